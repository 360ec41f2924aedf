//! The few values of a variable at which closed evidence leaves a formula open. They make grounding a join.

use std::borrow::Cow;

use super::formulas::Grounder;
use crate::logic::{Formula, PredicateId, Term};

/// At every other value of the variable the formula has this truth, whatever the variables without a value are.
pub(super) struct Exceptions<'t> {
    pub otherwise: bool,
    /// Ascending.
    pub values: Cow<'t, [u32]>,
}

impl Exceptions<'_> {
    fn none(otherwise: bool) -> Self {
        Self { otherwise, values: Cow::Borrowed(&[]) }
    }

    /// Those of all parts, and a truth that follows from their number and from that of the true ones.
    fn of_all(parts: Vec<Self>, truth: impl Fn(usize, usize) -> bool) -> Self {
        let otherwise = truth(parts.len(), parts.iter().filter(|part| part.otherwise).count());
        let mut values = Vec::from_iter(parts.iter().flat_map(|part| part.values.iter().copied()));
        values.sort_unstable();
        values.dedup();
        Self { otherwise, values: values.into() }
    }
}

impl<'t> Grounder<'t> {
    /// For the variable at this place of the binding, which has no value.
    pub(super) fn exceptions(&mut self, formula: &Formula, variable: usize) -> Option<Exceptions<'t>> {
        self.steps += 1.0;
        let mut parts = || Vec::from_iter(formula.parts().iter().map(|part| self.exceptions(part, variable)));
        match formula {
            Formula::Truth(truth) => Some(Exceptions::none(*truth)),
            Formula::Cardinality(_) => None,
            Formula::Atom(predicate, terms) => self.exceptions_of_atom(*predicate, terms, variable),
            Formula::Equal(left, right) if left == right => Some(Exceptions::none(true)),
            Formula::Equal(left, right) => match [left, right].map(|term| (self.place_of(*term), self.value_of(*term)))
            {
                [(_, Some(a)), (_, Some(b))] => Some(Exceptions::none(a == b)),
                [(place, _), (_, Some(value))] | [(_, Some(value)), (place, _)] if place == Some(variable) => {
                    Some(Exceptions { otherwise: false, values: vec![value].into() })
                }
                _ => None,
            },
            Formula::Not(_) => parts().pop()?.map(|body| Exceptions { otherwise: !body.otherwise, ..body }),
            Formula::And(_) | Formula::Or(_) => {
                let (mut parts, decisive) = (parts(), matches!(formula, Formula::Or(_)));
                let deciding =
                    parts.iter_mut().filter(|part| part.as_ref().is_some_and(|own| own.otherwise == decisive));
                match deciding.min_by_key(|part| part.as_ref().map(|own| own.values.len())) {
                    Some(fewest) => fewest.take(),
                    None => Some(Exceptions::of_all(parts.into_iter().collect::<Option<_>>()?, |_, _| !decisive)),
                }
            }
            Formula::Iff(_) | Formula::ExactlyOne(_) => {
                let truth =
                    |all, trues| if let Formula::Iff(_) = formula { (all - trues) % 2 == 0 } else { trues == 1 };
                Some(Exceptions::of_all(parts().into_iter().collect::<Option<_>>()?, truth))
            }
            Formula::Forall(bound, body) | Formula::Exists(_, bound, body) => {
                self.binding.push((*bound, None));
                let (body, size) = (self.exceptions(body, variable), self.sizes[bound.sort]);
                self.binding.pop();
                let witnesses = if body.as_ref()?.otherwise { size } else { 0 };
                let otherwise = if let Formula::Exists(condition, ..) = formula {
                    condition.holds(witnesses.into())
                } else {
                    witnesses == size
                };
                Some(Exceptions { otherwise, ..body? })
            }
        }
    }

    fn exceptions_of_atom(
        &mut self,
        predicate: PredicateId,
        terms: &[Term],
        variable: usize,
    ) -> Option<Exceptions<'t>> {
        let (facts, known) = (&self.facts[predicate], Vec::from_iter(terms.iter().map(|&term| self.value_of(term))));
        if let Some(arguments) = known.iter().copied().collect::<Option<Vec<u32>>>() {
            return facts.truth(&arguments).map(Exceptions::none);
        }
        facts.is_closed.then_some(())?;
        let lists = known.iter().enumerate().filter_map(|(place, value)| Some(facts.having(place, (*value)?)));
        let place = terms.iter().position(|&term| self.place_of(term) == Some(variable));
        let values = match (lists.min_by_key(|list| list.len()), place) {
            (Some([]), _) => Cow::Borrowed(&[][..]),
            (_, None) => return None,
            (None, Some(place)) => Cow::Borrowed(&facts.values[place][..]),
            (Some(list), Some(place)) => {
                let fits = |tuple: &&Vec<u32>| {
                    tuple.iter().zip(&known).all(|(own, known)| known.is_none_or(|value| value == *own))
                };
                let mut values = Vec::from_iter(
                    list.iter().map(|&at| &facts.possible[at as usize]).filter(fits).map(|own| own[place]),
                );
                values.sort_unstable();
                values.dedup();
                self.steps += list.len() as f64;
                values.into()
            }
        };
        Some(Exceptions { otherwise: false, values })
    }
}
