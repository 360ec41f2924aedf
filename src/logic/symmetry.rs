//! Which elements a theory cannot tell apart.

use std::collections::BTreeMap;

use super::{ElementId, Formula, PredicateId, SortId, Subtheory, Theory};
use crate::common::collections::IndexSet;

/// An atom of the evidence with its truth, and whether it tells its elements from all others in any case.
type Statement<'a> = (PredicateId, &'a [ElementId], Option<bool>, bool);

/// A class for each of so many named elements. Class 0 is that of the elements which nothing is said of.
fn classes<'a>(
    count: usize,
    formulas: impl Iterator<Item = &'a Formula>,
    evidence: impl Iterator<Item = Statement<'a>>,
) -> Vec<usize> {
    let (mut singled_out, mut facts) = (vec![None; count], vec![Vec::new(); count]);
    for element in formulas.flat_map(Formula::constants) {
        singled_out[element] = Some(element);
    }
    for (predicate, arguments, truth, singles_out) in evidence {
        match arguments.first() {
            Some(&only) if !singles_out && arguments.iter().all(|&other| other == only) => {
                facts[only].push((predicate, truth))
            }
            _ => arguments.iter().for_each(|&element| singled_out[element] = Some(element)),
        }
    }
    let mut classes = IndexSet::default();
    classes.insert((None, Vec::new()));
    facts.iter_mut().for_each(|facts| facts.sort_unstable());
    singled_out.into_iter().zip(facts).map(|signature| classes.insert_full(signature).0).collect()
}

impl Theory {
    /// A class for each of [`Theory::elements`]. Class 0 is that of the elements which nothing is said of.
    pub fn element_classes(&self) -> Vec<usize> {
        let evidence = self.evidence.iter().map(|fact| (fact.predicate, &fact.arguments[..], fact.truth, false));
        classes(self.elements.len(), self.formulas(), evidence)
    }
}

impl Subtheory<'_> {
    /// The classes of all elements, each by its sort and the positions in that, with the smallest first.
    pub(super) fn interchangeable_elements(&self, positions: &[u32]) -> Vec<(SortId, Vec<u32>)> {
        let listed =
            self.predicates.iter().enumerate().flat_map(|(id, own)| own.listed.iter().map(move |atom| (id, atom)));
        let evidence = listed.map(|(id, atom)| (id, &atom.arguments[..], atom.truth, atom.probe.is_some()));
        let (whole, sorts) = (self.whole, self.sorts());
        let named = classes(whole.elements.len(), self.formulas().map(|own| own.0), evidence);
        let mut members: BTreeMap<(SortId, usize), Vec<u32>> = BTreeMap::new();
        for ((element, class), &position) in whole.elements.iter().zip(named).zip(positions) {
            members.entry((element.sort, class)).or_default().push(position);
        }
        members.retain(|(sort, _), _| sorts.contains(sort));
        for &sort in &sorts {
            let unnamed = whole.sorts[sort].roster.ids.len() as u32..whole.ground_size(sort) as u32;
            members.entry((sort, 0)).or_default().extend(unnamed);
        }
        let mut classes = Vec::from_iter(members.into_iter().map(|((sort, _), members)| (sort, members)));
        classes.sort_by_key(|(_, members)| members.len());
        classes
    }
}
