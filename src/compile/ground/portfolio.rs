//! Which atoms to decide first. No one order suits all theories, so several take turns, and share the cache.
//!
//! Where one relation is tightly constrained and the rest hangs on it, it pays to let that relation *lead*: its atoms
//! are decided first, and only they make the prefixes.

use std::collections::BTreeSet;

use super::network::Network;
use super::prefixes::Prefixes;
use super::search::Search;
use crate::common::control::{Control, Event};
use crate::common::error::Result;
use crate::compile::explosion::allowance;
use crate::logic::PredicateId;
use crate::logic::ground::GroundTheory;
use crate::ring::tape::Wire;

const FIRST_ROUND_STEPS: f64 = 3e4;
/// A search is given up once its steps times the bits of the share that it has covered pass this. The bits count only
/// within a range, since a cache makes a search far faster than its start.
const HOPELESS_STEPS: f64 = 1.5e10;
const HOPELESS_BITS: (f64, f64) = (30.0, 150.0);
/// With more relations, none leads on its own.
const MOST_LEADERS: usize = 4;

/// The steps of a search that is unlikely to gain anything.
pub(super) const BRIEF_SEARCH_STEPS: f64 = HOPELESS_STEPS / HOPELESS_BITS.1;

pub(super) struct Portfolio {
    /// Each with the strategies that search under it.
    pub leads: Vec<(Prefixes, Vec<Strategy>)>,
}

pub(super) struct Strategy {
    /// Each atom's rank among the decisions.
    pub ranks: Vec<u32>,
    /// The share that it has covered of so many cases.
    covered: (f64, usize),
    /// The steps that it would still take at its last pace.
    rest: f64,
}

impl Strategy {
    fn new(ranks: Vec<u32>) -> Self {
        Self { ranks, covered: (0.0, 0), rest: f64::INFINITY }
    }

    /// The leading atoms first. Once the atoms on one element are decided too, the pairs are often independent.
    fn by_key(ground: &GroundTheory, leaders: &[PredicateId], key: fn(&mut Vec<u32>)) -> Self {
        let mut atoms = Vec::from_iter(ground.propositions.atoms());
        atoms.sort_by_cached_key(|&(_, predicate, arguments)| {
            let mut elements = arguments.to_vec();
            key(&mut elements);
            (!leaders.contains(&predicate), arguments.iter().any(|own| *own != arguments[0]), elements)
        });
        let mut ranks = vec![u32::MAX; ground.propositions.list.len()];
        atoms.iter().zip(0..).for_each(|(atom, rank)| ranks[atom.0.proposition as usize] = rank);
        Self::new(ranks)
    }

    /// Goes on for so many steps, and gives the sum if that ends the search.
    fn advance(&mut self, search: &mut Search<'_>, prefixes: &mut Prefixes, steps: f64) -> Result<Option<Wire>> {
        let (start, cases) = (search.steps(), prefixes.cases.len());
        let own = if self.covered.1 == cases { self.covered.0 } else { 0.0 };
        let before = own.max(prefixes.finished.0 as f64 / cases as f64);
        let sum = search.sum_under(prefixes, &self.ranks, start + steps)?;
        self.covered = (search.covered.max(own), cases);
        self.rest = (search.steps() - start) * (1.0 - search.covered) / (search.covered - before).max(0.0);
        Ok(sum)
    }
}

impl Portfolio {
    pub fn new(ground: &GroundTheory, network: Option<&Network<'_>>) -> Self {
        let relations =
            BTreeSet::from_iter(ground.propositions.atoms().filter(|atom| atom.2.len() > 1).map(|atom| atom.1));
        let mut leaders = vec![Vec::new()];
        if !ground.structural.is_empty() {
            leaders
                .extend(relations.iter().any(|id| !ground.structural.contains(id)).then(|| ground.structural.clone()));
        } else if (2..=MOST_LEADERS).contains(&relations.len()) {
            leaders.extend(relations.iter().map(|&id| vec![id]));
        }
        // Element by element, row by row, and column by column.
        let keys: [fn(&mut Vec<u32>); 3] = [|elements| elements.sort_unstable(), |_| {}, |elements| elements.reverse()];
        let lead = |leaders: &Vec<PredicateId>| {
            (Prefixes::new(ground, leaders), Vec::from_iter(keys.map(|key| Strategy::by_key(ground, leaders, key))))
        };
        let mut leads = Vec::from_iter(leaders.iter().map(lead));
        leads[0].1.extend(network.filter(|own| !own.order.is_cut_short()).map(|own| Strategy::new(own.ranks())));
        Self { leads }
    }

    pub fn has_symmetry(&self) -> bool {
        self.leads.iter().any(|lead| lead.0.can_grow())
    }

    /// Each round is longer than the last. The prefixes grow, every strategy has a turn, and that with the nearest end
    /// has a long one. `None` if the steps run out, or if the end is hopelessly far.
    pub fn run(&mut self, search: &mut Search<'_>, most_steps: f64, control: &Control) -> Result<Option<Wire>> {
        let (mut steps, count) = (FIRST_ROUND_STEPS, self.strategies().count() as f64);
        loop {
            let (rest, leads) =
                (self.strategies().map(|own| own.rest).fold(f64::INFINITY, f64::min), self.leads.len() as f64);
            for (prefixes, strategies) in &mut self.leads {
                prefixes.grow(search, steps / leads, rest)?;
                for strategy in strategies {
                    if let Some(sum) = strategy.advance(search, prefixes, steps / 3.0 / count)? {
                        return Ok(Some(sum));
                    }
                }
            }
            let places = self
                .leads
                .iter()
                .enumerate()
                .flat_map(|(lead, own)| own.1.iter().enumerate().map(move |(at, own)| (own.rest, lead, at)));
            let (_, lead, at) = places.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            let (prefixes, strategies) = &mut self.leads[lead];
            if let Some(sum) = strategies[at].advance(search, prefixes, steps.min(most_steps - search.steps()))? {
                return Ok(Some(sum));
            }
            let covered = self.strategies().map(|own| own.covered.0).fold(0.0, f64::max);
            let bits = (-covered.log2()).min(HOPELESS_BITS.1);
            if search.steps() >= most_steps
                || bits > HOPELESS_BITS.0 && search.steps() * bits > allowance(HOPELESS_STEPS, control)
            {
                return Ok(None);
            }
            control.report(Event::Progress(covered));
            steps = steps.max(search.steps() / 3.0);
        }
    }

    fn strategies(&self) -> impl Iterator<Item = &Strategy> {
        self.leads.iter().flat_map(|lead| &lead.1)
    }
}
