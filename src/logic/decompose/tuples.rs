//! Theories in which all variables separate at once: each formula speaks of one tuple, which every atom has.

use std::collections::BTreeMap;

use crate::circuit::Exponent;
use crate::logic::{CopiedPredicate, Copies, Factor, Formula, ListedAtom, Rule, Subtheory};

impl Subtheory<'_> {
    /// For each pattern of evidence, the theory of one tuple and those that have it.
    pub(super) fn by_tuples(&self) -> Option<Vec<(Self, Copies)>> {
        let sorts = &self.predicates.first()?.arguments;
        let has_one_tuple = |formula: &Formula| {
            let first = formula.atoms().next();
            first.is_some_and(|first| formula.is_local() && formula.atoms().all(|atom| atom.1 == first.1))
        };
        let has_one_signature = self.predicates.iter().all(|predicate| predicate.arguments == *sorts);
        if !has_one_signature
            || !self.structural_predicates().is_empty()
            || !self.formulas().all(|own| has_one_tuple(own.0))
        {
            return None;
        }
        let of_tuple = |formula: &Formula| {
            formula.rewritten(&mut |part| {
                if let Formula::Atom(id, _) = part { Some(Formula::Atom(*id, Vec::new())) } else { None }
            })
        };
        let unlisted = Self {
            whole: self.whole,
            predicates: self
                .predicates
                .iter()
                .zip(0..)
                .map(|(predicate, tag)| predicate.copied(|_| true, tag))
                .collect(),
            rules: self.rules.iter().map(|rule| Rule { formula: of_tuple(&rule.formula), ..*rule }).collect(),
            factors: self
                .factors
                .iter()
                .map(|factor| Factor { formula: of_tuple(&factor.formula), ..*factor })
                .collect(),
            axiom: None,
        };
        let mut tuples: BTreeMap<&[usize], Vec<_>> = BTreeMap::new();
        for (id, predicate) in self.predicates.iter().enumerate() {
            predicate
                .listed
                .iter()
                .for_each(|atom| tuples.entry(&atom.arguments).or_default().push((id, atom.truth, atom.probe)));
        }
        let mut patterns: BTreeMap<_, Vec<_>> = BTreeMap::new();
        tuples.iter().for_each(|(tuple, pattern)| patterns.entry(pattern).or_default().push(tuple.to_vec()));
        let origins = self.predicates.iter().map(|predicate| predicate.origin.clone());
        let predicates = Vec::from_iter(origins.map(|origin| CopiedPredicate { origin, place: 0, sorts: Vec::new() }));
        let copies = |exponent, listed| Copies { exponent, listed, predicates: predicates.clone() };
        let mut powers = Vec::new();
        for (pattern, listed) in patterns {
            let mut theory = unlisted.clone();
            for &(id, truth, probe) in pattern {
                theory.predicates[id].listed.push(ListedAtom { arguments: Vec::new(), truth, probe });
            }
            powers.push((theory, copies(Exponent::Constant(listed.len() as u64), listed)));
        }
        let others = Exponent::Tuples { sorts: sorts.clone(), less: tuples.len() as u64 };
        powers.push((unlisted, copies(others, tuples.keys().map(|tuple| tuple.to_vec()).collect())));
        Some(powers)
    }
}
