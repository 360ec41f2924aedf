//! Conditional likelihood: each database has its own distribution, in which the given predicates are as it has them.

use crate::common::source::Span;
use crate::logic::{Fact, PredicateId, Theory};
use crate::syntax::Example;

/// The theory on the example's domain, with its atoms of these predicates as closed evidence.
///
/// If one of them is an order predicate, the order is given, and all its predicates become plain ones.
pub(crate) fn conditioned(theory: &Theory, example: &Example, given: &[PredicateId]) -> Theory {
    let (mut theory, has_order) = (theory.clone(), given.iter().any(|&id| theory.predicates[id].order.is_some()));
    let mut is_given = vec![false; theory.predicates.len()];
    for (id, predicate) in theory.predicates.iter_mut().enumerate() {
        is_given[id] = predicate.order.take_if(|_| has_order).is_some() || given.contains(&id);
        predicate.closed |= is_given[id];
    }
    theory.evidence.retain(|fact| !is_given[fact.predicate]);
    for (predicate, positions) in example.atoms.iter().filter(|atom| is_given[atom.0]) {
        let sorts = theory.predicates[*predicate].arguments.clone();
        let element = |(sort, &position): (usize, &usize)| theory.element_id(sort, &example.elements[sort][position]);
        let arguments = sorts.into_iter().zip(positions).map(element).collect();
        theory.evidence.push(Fact { predicate: *predicate, arguments, truth: Some(true), span: Span::default() });
    }
    theory.sorts.iter_mut().zip(&example.elements).for_each(|(sort, names)| sort.size = Some(names.len() as u64));
    theory
}
