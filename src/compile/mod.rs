//! From a theory to its circuit: a node for each step of its decomposition, and for what is left, configuration sums or
//! a ground circuit.

mod assembly;
pub(crate) mod bdd;
mod branches;
mod cells;
mod dimacs;
mod domain;
pub(crate) mod encode;
pub(crate) mod explosion;
pub(crate) mod ground;
mod pairs;
mod routes;

pub(crate) use dimacs::WeightedClauses;

use self::assembly::Assembly;
use crate::circuit::{Circuit, Group};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::source::Span;
use crate::common::stack::{is_too_deep, on_deep_stack};
use crate::logic::decompose::{Decomposed, Decomposition, decompose};
use crate::logic::{ElementId, Factor, Formula, PredicateId, SortId, Subtheory, Theory};

/// What the normal form and the tables of levels take for one predicate or soft rule.
const BYTES_PER_SYMBOL: f64 = 2048.0;

/// What a circuit is to hold beside its theory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    /// The weights that become constants.
    pub fixed: &'a [String],
    /// The first markers count their true groundings.
    pub columns: &'a [Formula],
    /// Atoms that the evidence leaves open, each of which gets a probe.
    pub probes: &'a [(PredicateId, Vec<ElementId>)],
    /// A part is grounded, whatever its lifted route, if that takes no more than so many seconds.
    pub ground_within: f64,
}

pub(crate) fn compile(theory: &Theory, extras: Extras<'_>, control: &Control) -> Result<Circuit> {
    if theory.formulas().chain(extras.columns).any(|formula| is_too_deep(formula, Formula::parts)) {
        return on_deep_stack(|| compile(theory, extras, control))?;
    }
    let symbols = theory.predicates.len() + theory.soft_rules.len();
    control.reserve(symbols as f64 * BYTES_PER_SYMBOL, "compiling the theory")?;
    let (mut whole, weights) = Subtheory::of(theory, extras.fixed)?;
    let marking = |(formula, marker): (&Formula, u32)| Factor::marking(formula.clone(), marker, Span::default());
    whole.factors.extend(extras.columns.iter().zip(0..).map(marking));
    whole.add_probes(extras.probes);
    let columns: Vec<String> = (1..=extras.columns.len()).map(|column| format!("column {column}")).collect();

    let Decomposed { root, markers, written_out, is_unchanged } = decompose(&whole, &columns, control)?;
    let (mut assembly, mut groups) = (Assembly::new(markers, extras.ground_within, control), None);
    let mut in_one_piece = |assembly: &mut Assembly<'_>| {
        let (root, own) = assembly.domain(&whole, &Vec::from_iter(0..theory.sorts.len()))?;
        groups = Some(own);
        Ok(root)
    };
    let root = match &root {
        Decomposition::Part(part, _) if is_unchanged => assembly.part(part, Some(&mut in_one_piece))?,
        _ => match assembly.node(&root) {
            // Writing out a sort was only thought to be cheaper.
            Err(error) if !written_out.is_empty() && !whole.is_wide() => {
                assembly = Assembly::new(columns, 0.0, control);
                in_one_piece(&mut assembly).map_err(|_| error)?
            }
            root => root?,
        },
    };
    Ok(Circuit {
        nodes: assembly.builder.finish(root),
        predicates: theory.predicates.iter().map(|p| (p.name.clone(), p.arguments.len() as u8)).collect(),
        weights,
        markers: assembly.markers,
        counters: assembly.counters,
        sorts: theory.sort_table(),
        groups: groups.unwrap_or_else(|| outer_groups(&whole, &written_out, &assembly.grounded)),
        source: theory.source.clone(),
    })
}

/// The groups of a decomposed circuit only tell which sizes it serves.
fn outer_groups(theory: &Subtheory<'_>, written_out: &[SortId], grounded: &[SortId]) -> Vec<Group> {
    let (whole, named, mut groups) = (theory.whole, theory.named_elements(), Vec::new());
    for (sort, declared) in whole.sorts.iter().enumerate() {
        if written_out.contains(&sort) || grounded.contains(&sort) {
            let label =
                format!("{}, {}", declared.name, if grounded.contains(&sort) { "ground" } else { "written out" });
            groups.push(Group { label, sort, size: Some(whole.ground_size(sort)) });
            continue;
        }
        let own = Vec::from_iter(named.iter().copied().filter(|&element| whole.elements[element].sort == sort));
        groups.extend((!own.is_empty()).then(|| whole.group_of(sort, &own)));
        groups.push(Group { label: declared.name.clone(), sort, size: None });
    }
    groups
}
