//! Ground circuits, by one of two engines.
//!
//! Networks with evidence are narrow and have little determinism, so their variables are eliminated. Hard theories are
//! the opposite, so they are searched, with propagation, a cache of components, and one case for all that are isomorphic.

mod components;
mod gates;
mod isomorphism;
mod network;
mod portfolio;
mod prefixes;
mod propagation;
mod search;
#[cfg(test)]
mod tests;

use self::gates::Gates;
use self::network::Network;
use self::portfolio::{BRIEF_SEARCH_STEPS, Portfolio};
use self::propagation::Propagator;
use self::search::Search;
use crate::circuit::{Builder, Ground, Node, NodeId};
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::stack::on_deep_stack;
use crate::common::text::{about, counted, memory_text};
use crate::logic::Subtheory;
use crate::logic::ground::GroundTheory;
use crate::ring::Ring;
use crate::ring::tape::{Recorder, Tape, Wire};

/// Work is counted in steps, never by the clock, so that a circuit does not depend on the machine.
const STEP_SECONDS: f64 = 1.5e-8;
/// What the search for an order of elimination takes for each proposition.
const ORDERING_STEPS: f64 = 400.0;
/// What an entry of a bag takes, from its gates to their evaluation.
const ENTRY_STEPS: f64 = 15.0;
const ENTRY_BYTES: f64 = 100.0;
/// An elimination is narrow if it has no more entries than this for each variable, or in all.
const NARROW: (f64, f64) = (256.0, 3e4);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Engines {
    Any,
    NarrowElimination,
    #[cfg(test)]
    Elimination,
    /// By the lead, the strategy and the length of prefix that follow from this number.
    #[cfg(test)]
    Search(usize),
}

/// The steps that are left.
pub(crate) struct Budget(f64);

impl Budget {
    pub fn of_seconds(seconds: f64) -> Self {
        Self(seconds / STEP_SECONDS)
    }

    pub fn seconds_left(&self) -> f64 {
        self.0 * STEP_SECONDS
    }

    /// Pays for [`Subtheory::ground`].
    pub fn ground(&mut self, theory: &Subtheory<'_>, lists_all_atoms: bool, control: &Control) -> Result<GroundTheory> {
        let ground = theory.ground(lists_all_atoms, self.0, control)?;
        self.0 -= ground.propositions.bytes + ORDERING_STEPS * ground.propositions.list.len() as f64;
        if self.0 < 0.0 { Err(Error::limit("the grounding would take too long")) } else { Ok(ground) }
    }
}

/// It fails as a limit once the budget is spent.
pub(super) fn compile_ground(
    theory: &Subtheory<'_>,
    engines: Engines,
    budget: &mut Budget,
    builder: &mut Builder,
    control: &Control,
) -> Result<NodeId> {
    let ground = budget.ground(theory, false, control)?;
    let (families, gates) = Gates::new(&ground, builder);
    let Some((tape, treewidth)) = record(&ground, gates, engines, budget, control)? else { return Ok(Builder::ZERO) };
    let (tape, atoms) = (tape.into(), ground.propositions.atoms().count() as u64);
    Ok(builder.add(Node::Ground(Ground { families, tape, atoms, treewidth }.into())))
}

/// The sum over the open members alone, unless it is zero. Each proposition takes one input of each of its pairs, by
/// its truth. Of the terms that a permutation of the [`GroundTheory::classes`] exchanges, one may stand for all.
pub(crate) fn record_with_inputs(
    ground: &GroundTheory,
    inputs: &[Vec<[Option<usize>; 2]>],
    engines: Engines,
    budget: &mut Budget,
    control: &Control,
) -> Result<Option<Tape>> {
    Ok(record(ground, Gates::with_inputs(inputs), engines, budget, control)?.map(|found| found.0))
}

/// The tape of the count, unless that is zero, and the treewidth if it came by elimination.
fn record(
    ground: &GroundTheory,
    mut gates: Gates,
    engines: Engines,
    budget: &mut Budget,
    control: &Control,
) -> Result<Option<(Tape, Option<u32>)>> {
    let mut propagator = Propagator::new(&ground.propositions);
    if !propagator.assume(&ground.required) {
        return Ok(None);
    }
    let forced = gates.of_assignment(&propagator, 0);
    let (sum, treewidth) = open_sum(ground, propagator, &mut gates, engines, budget, control)?;
    let output = gates.recorder.mul(&gates.recorder.mul(&forced, &gates.constant), &sum);
    (output != Recorder::ZERO).then(|| Ok((gates.recorder.finish(output)?, treewidth))).transpose()
}

/// The sum over the propositions that are not yet assigned, and the treewidth if they were eliminated.
fn open_sum<'g>(
    ground: &'g GroundTheory,
    mut propagator: Propagator<'g>,
    gates: &mut Gates,
    engines: Engines,
    budget: &mut Budget,
    control: &Control,
) -> Result<(Wire, Option<u32>)> {
    let network = Network::new(&ground.propositions, &mut propagator, gates, control)?;
    let entries = network.as_ref().map_or(f64::INFINITY, |network| network.order.entries());
    let is_narrow =
        entries <= NARROW.1.max(NARROW.0 * network.as_ref().map_or(0.0, |own| own.order.variables.len() as f64));
    let fits = ENTRY_BYTES * entries <= control.memory_limit() && ENTRY_STEPS * entries <= budget.0;
    match engines {
        Engines::NarrowElimination if !is_narrow => return Err(Error::limit("the grounding is not narrow")),
        #[cfg(test)]
        Engines::Elimination => {}
        #[cfg(test)]
        Engines::Search(way) => {
            return Ok((tests::search(propagator, gates, Portfolio::new(ground, network.as_ref()), way)?, None));
        }
        _ if is_narrow => {}
        _ => {
            let mut portfolio = Portfolio::new(ground, network.as_ref());
            // Where no rule is hard and no two elements are alike, a search can only find the same tables.
            let may_gain = portfolio.has_symmetry() || network.as_ref().is_none_or(|network| network.has_constraints);
            let steps = match (fits, may_gain) {
                (true, true) => ENTRY_STEPS * entries / 2.0,
                (true, false) => 0.0,
                (false, true) => budget.0,
                (false, false) => budget.0.min(BRIEF_SEARCH_STEPS),
            };
            let mut search = Search::new(propagator, gates, control);
            let found = on_deep_stack(|| portfolio.run(&mut search, steps, control))?;
            budget.0 -= search.steps();
            if let Some(sum) = found? {
                return Ok((sum, None));
            }
        }
    }
    match network {
        Some(network) if fits => {
            budget.0 -= ENTRY_STEPS * entries;
            Ok((network.eliminate(gates, control)?, Some(network.order.treewidth as u32)))
        }
        _ => Err(refusal(ground, network.as_ref(), control)),
    }
}

fn refusal(ground: &GroundTheory, network: Option<&Network<'_>>, control: &Control) -> Error {
    let atoms = counted(ground.propositions.atoms().count(), "open atom");
    let width = network.map_or("counts that join them all".into(), |Network { order, .. }| {
        let (bytes, or_more) =
            (memory_text(ENTRY_BYTES * order.entries()), if order.is_cut_short() { " or more" } else { "" });
        let (entries, limit) = (about(order.entries(), "case"), memory_text(control.memory_limit()));
        format!(
            "treewidth {}{or_more}, so its tables have {entries} and need {bytes}{or_more}, where the limit is {limit}",
            order.treewidth
        )
    });
    Error::limit(format!("the grounding has {atoms} and {width}; a search found no end in reach either"))
        .mend("use a smaller domain, give more evidence, or close the predicates whose unlisted atoms are false")
}
