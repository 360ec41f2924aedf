//! Writing out a sort: each predicate over it becomes one for each element, with an argument fewer.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::common::condition::{Comparator, Condition};
use crate::logic::{
    ElementId, Factor, Formula, ListedAtom, PredicateId, Rule, SortId, Subtheory, Term, Variable, WeightedPredicate,
};

/// The most parts of formulas, and predicates, that writing out may leave.
const MOST_PARTS: f64 = 2e6;
/// A sort whose elements are not named is written out up to this size, and a predicate into so many.
const SHORT: f64 = 32.0;
/// Each atom without arguments may double the configuration sums.
const MOST_NULLARY_ATOMS: [f64; 2] = [6.0, 16.0];

impl Subtheory<'_> {
    /// Whether the count is cheaper with the sort written out. That is so if its elements are told apart anyway, or if
    /// they are only the values of functions, and if this leaves no quantifier to be repeated for each.
    pub(super) fn is_cheaper_written_out(&self, sort: SortId) -> bool {
        let Some(size) = self.size_to_write_out(sort).filter(|&size| size > 0.0) else { return false };
        let related = self.predicates.iter().flat_map(|own| &own.listed).filter(|atom| atom.relates_elements());
        let named =
            self.formulas().flat_map(|own| own.0.constants()).chain(related.flat_map(|atom| atom.arguments.clone()));
        let named =
            BTreeSet::from_iter(named.filter(|&element| self.whole.elements[element].sort == sort)).len() as f64;
        let users = || self.predicates.iter().enumerate().filter(|(_, own)| own.arguments.contains(&sort));
        let is_only_values = users().all(|(id, own)| own.arguments.len() > 1 && self.is_function_into(id, sort));
        let repeats = |part: &Formula| {
            part.binder().is_some_and(|bound| bound.sort != sort)
                && part.free_variables().iter().any(|own| own.sort == sort)
        };
        users().next().is_some()
            && users().all(|(_, own)| own.arguments.iter().filter(|&&other| other == sort).count() == 1)
            && (2.0 * named >= size || is_only_values && size <= SHORT)
            && self.nullary_atoms(sort, size) <= MOST_NULLARY_ATOMS[0]
            && !self.formulas().flat_map(|own| own.0.subformulas()).any(repeats)
    }

    /// Whether it may be written out where nothing else helps.
    pub(super) fn is_short(&self, sort: SortId) -> bool {
        self.size_to_write_out(sort).is_some_and(|size| {
            let copies = |arguments: &[SortId]| size.powi(arguments.iter().filter(|&&own| own == sort).count() as i32);
            self.predicates.iter().all(|own| copies(&own.arguments) <= SHORT)
                && size <= SHORT
                && self.nullary_atoms(sort, size) <= MOST_NULLARY_ATOMS[1]
        })
    }

    /// The open atoms that would have no argument left. Those of which one is true count as the bits of their number.
    fn nullary_atoms(&self, sort: SortId, size: f64) -> f64 {
        let open = self.predicates.iter().enumerate().filter(|(_, own)| !own.closed && !own.arguments.is_empty());
        let atoms = |(id, own): (PredicateId, &WeightedPredicate)| match own.arguments.len() {
            1 if self.is_function_into(id, sort) => (size + 1.0).log2(),
            arity => size.powi(arity as i32) - own.listed.len() as f64,
        };
        open.filter(|(_, own)| own.arguments.iter().all(|&other| other == sort)).map(atoms).sum()
    }

    fn is_function_into(&self, predicate: PredicateId, sort: SortId) -> bool {
        self.rules.iter().any(|rule| match &rule.formula {
            Formula::Exists(Condition::Compare(Comparator::Equal | Comparator::AtMost, 1), value, body) => {
                value.sort == sort && matches!(**body, Formula::Atom(id, _) if id == predicate)
            }
            _ => false,
        })
    }

    /// The sort's size, if that is known, and the formulas can be written out for it.
    fn size_to_write_out(&self, sort: SortId) -> Option<f64> {
        fn parts(formula: &Formula, sort: SortId, size: f64) -> Option<f64> {
            let below = formula.parts().iter().map(|part| parts(part, sort, size)).sum::<Option<f64>>()?;
            match formula {
                Formula::Cardinality(_) => None,
                _ if formula.binder().is_none_or(|bound| bound.sort != sort) => Some(1.0 + below),
                Formula::Exists(condition, ..) => counted(condition, Vec::new()).map(|_| 2.0 * size * below),
                _ => Some(size * below),
            }
        }
        let declared = &self.whole.sorts[sort];
        let size = declared.size.filter(|&size| size >= declared.roster.ids.len() as u64)? as f64;
        let copies =
            |sorts: &mut dyn Iterator<Item = SortId>| size.powi(sorts.filter(|&own| own == sort).count() as i32);
        let mut total: f64 =
            size + self.predicates.iter().map(|own| copies(&mut own.arguments.iter().copied())).sum::<f64>();
        for (formula, _) in self.formulas() {
            total += copies(&mut formula.free_variables().iter().map(|own| own.sort)) * parts(formula, sort, size)?;
        }
        (total <= MOST_PARTS && self.structural_predicates().is_empty()).then_some(size)
    }

    /// The same count without the sort, which must have a size to write out.
    pub(super) fn written_out(&self, sort: SortId) -> Self {
        let declared = &self.whole.sorts[sort];
        let names = self.whole.element_names(sort, declared.size.unwrap_or(0));
        let id = |(name, spare): (&String, ElementId)| declared.roster.ids.get(name).copied().unwrap_or(spare);
        let elements: Vec<ElementId> = names.iter().zip(self.whole.elements.len()..).map(id).collect();
        let positions = self.whole.positions_of(sort, &names);

        // The copies for one element stand together, which keeps the decision diagrams of their rules narrow.
        let mut copies: Vec<(Vec<usize>, PredicateId)> = Vec::new();
        for (id, predicate) in self.predicates.iter().enumerate() {
            let places = predicate.arguments.iter().filter(|&&own| own == sort).count();
            copies.extend(tuples(elements.len(), places).into_iter().map(|tuple| (tuple, id)));
        }
        copies.sort();
        let (mut predicates, mut ids) = (Vec::new(), HashMap::new());
        for (tuple, id) in copies {
            let (predicate, names) = (&self.predicates[id], Vec::from_iter(tuple.iter().map(|&at| names[at].as_str())));
            ids.insert((id, Vec::from_iter(tuple.iter().map(|&at| elements[at]))), predicates.len());
            let positions = Vec::from_iter(tuple.iter().map(|&at| positions[at]));
            predicates.push(predicate.specialized(|place| predicate.arguments[place] == sort, &names, &positions));
        }
        let writer = Writer { theory: self, sort, elements, ids };
        for (id, predicate) in self.predicates.iter().enumerate() {
            for atom in &predicate.listed {
                let (copy, rest) = writer.copy(id, &Vec::from_iter(atom.arguments.iter().copied().map(Term::Element)));
                predicates[copy]
                    .listed
                    .push(ListedAtom { arguments: rest.into_iter().filter_map(Term::element).collect(), ..*atom });
            }
        }
        let (mut rules, mut factors) = (Vec::new(), Vec::new());
        for rule in &self.rules {
            rules.extend(
                writer.instances(&rule.formula, Formula::for_all).into_iter().map(|formula| Rule { formula, ..*rule }),
            );
        }
        for factor in &self.factors {
            let instances = writer.instances(&factor.formula, Formula::over);
            factors.extend(instances.into_iter().map(|formula| Factor { formula, ..*factor }));
        }
        Self { whole: self.whole, predicates, rules, factors, axiom: None }
    }
}

struct Writer<'t, 'a> {
    theory: &'t Subtheory<'a>,
    sort: SortId,
    elements: Vec<ElementId>,
    /// The copy of each predicate for its arguments of the sort.
    ids: HashMap<(PredicateId, Vec<ElementId>), PredicateId>,
}

impl Writer<'_, '_> {
    /// The predicate and the terms that stand for an atom whose terms of the sort are elements.
    fn copy(&self, id: PredicateId, terms: &[Term]) -> (PredicateId, Vec<Term>) {
        let places = || terms.iter().zip(&self.theory.predicates[id].arguments);
        let own = places().filter(|place| *place.1 == self.sort).filter_map(|place| place.0.element()).collect();
        (self.ids[&(id, own)], places().filter(|place| *place.1 != self.sort).map(|place| *place.0).collect())
    }

    /// The formula for all values of its free variables of the sort. `keep` gives each instance the others.
    fn instances(&self, formula: &Formula, keep: fn(Formula, &[Variable]) -> Formula) -> Vec<Formula> {
        let (own, others): (Vec<Variable>, Vec<Variable>) =
            formula.free_variables().iter().partition(|own| own.sort == self.sort);
        let instance = |tuple: Vec<usize>| {
            let values = own.iter().zip(tuple).map(|(&variable, at)| (variable, Term::Element(self.elements[at])));
            keep(
                self.written(
                    &values.fold(formula.clone(), |rest, (variable, value)| rest.substituted(variable, value)),
                ),
                &others,
            )
        };
        tuples(self.elements.len(), own.len()).into_iter().map(instance).collect()
    }

    fn written(&self, formula: &Formula) -> Formula {
        formula.rewritten(&mut |part| {
            if let Formula::Atom(id, terms) = part {
                let (copy, rest) = self.copy(*id, terms);
                return Some(Formula::Atom(copy, rest));
            }
            let bound = part.binder().filter(|bound| bound.sort == self.sort)?;
            let case = |&element: &ElementId| self.written(&part.parts()[0].substituted(bound, Term::Element(element)));
            let cases = self.elements.iter().map(case).collect();
            if let Formula::Exists(condition, ..) = part {
                counted(condition, cases)
            } else {
                Some(Formula::And(cases))
            }
        })
    }
}

/// The number of true cases meets the condition, if a short formula says so.
fn counted(condition: &Condition, mut cases: Vec<Formula>) -> Option<Formula> {
    match condition {
        Condition::Compare(Comparator::AtLeast, 1) => Some(Formula::Or(cases)),
        Condition::Compare(Comparator::Equal, 1) => Some(Formula::ExactlyOne(cases)),
        Condition::Compare(Comparator::AtMost, 1) => {
            cases.push(Formula::Or(cases.clone()).folded().negated().folded());
            Some(Formula::ExactlyOne(cases))
        }
        _ => None,
    }
}

/// All lists of this length over the numbers below `base`.
fn tuples(base: usize, length: usize) -> Vec<Vec<usize>> {
    let longer = |lists: Vec<Vec<usize>>| {
        lists.iter().flat_map(|list| (0..base).map(move |last| [&list[..], &[last]].concat())).collect()
    };
    (0..length).fold(vec![Vec::new()], |lists, _| longer(lists))
}
