//! Binary evidence becomes links: a graph on the elements, whose pairs have tables of their own.
//!
//! The alternative is a singleton for each element, with cells of its own. That suits every solver, and costs time
//! that is exponential in their number.

use std::collections::{BTreeMap, BTreeSet};

use super::Arguments::{Xy, Yx};
use super::elements::facts;
use super::{Pattern, Rewriter};
use crate::circuit::{Demand, Links, Structure};
use crate::common::collections::IndexSet;
use crate::logic::ElementId;

/// So many elements stay singletons: without counters, and with them, since links take counters only at a high price.
const MOST_SINGLETONS: [usize; 2] = [4, 32];

impl Rewriter<'_> {
    /// The elements that binary facts name, ascending, unless they are to be singletons.
    pub(super) fn linked_elements(&self) -> Vec<ElementId> {
        let related = facts(self.theory).filter(|(_, fact)| fact.relates_elements());
        let elements = BTreeSet::from_iter(related.flat_map(|(_, fact)| fact.arguments.iter().copied()));
        let has_counters = self.form.counters.iter().any(|own| own.0.demand != Demand::Exactly(0));
        let are_many = elements.len() > MOST_SINGLETONS[usize::from(has_counters)];
        Vec::from_iter(elements.into_iter().filter(|_| are_many && self.form.structure == Structure::Free))
    }

    /// For the linked elements, and the group of each.
    pub(super) fn link(&mut self, elements: &[ElementId], groups: Vec<u32>) {
        let closed =
            self.theory.predicates.iter().enumerate().filter(|(_, own)| own.closed && own.arguments.len() == 2);
        let usual =
            BTreeMap::from_iter(closed.flat_map(|(id, _)| [Xy, Yx].map(|way| ((id, way), (Some(false), None)))));
        let mut pairs = BTreeMap::new();
        for (id, fact) in facts(self.theory).filter(|(_, fact)| fact.relates_elements()) {
            let [from, to] =
                [0, 1].map(|place| elements.partition_point(|&other| other < fact.arguments[place]) as u32);
            let atoms = pairs.entry([from.min(to), from.max(to)]).or_insert_with(|| usual.clone());
            atoms.insert((id, if from < to { Xy } else { Yx }), (fact.truth, fact.probe));
        }
        let mut patterns = IndexSet::default();
        let mut table_of = |atoms: BTreeMap<_, (Option<bool>, Option<u32>)>| {
            let literals = atoms.iter().filter_map(|(&(id, way), atom)| Some((id, way, atom.0?))).collect();
            let probes = atoms.iter().filter_map(|(&(id, way), atom)| Some((atom.1?, (id, way, true)))).collect();
            patterns.insert_full(Pattern { literals, probes }).0 as u32
        };
        table_of(usual);
        let pairs = pairs.into_iter().map(|([first, second], atoms)| [first, second, table_of(atoms)]);
        let pairs = pairs.filter(|pair| pair[2] > 0).collect();
        self.form.structure = Structure::Linked(Links { groups, pairs, table_count: patterns.len() as u32 }.into());
        self.form.pair_kinds = Vec::from_iter(patterns);
    }
}
