//! Random choices that do not depend on a formula's scope.

use fastrand::Rng;
use num_rational::BigRational;

use crate::reference::{Axiom, AxiomKind, Comparator, Constraint, Formula, Linear, Quantifier, ratio};

pub fn chance(rng: &mut Rng, percent: u8) -> bool {
    rng.u8(0..100) < percent
}

pub fn pick<T: Clone>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(0..options.len())].clone()
}

/// The formula or its negation.
pub fn signed(rng: &mut Rng, formula: Formula) -> Formula {
    if chance(rng, 35) { !formula } else { formula }
}

/// Joins two formulas, favouring the connectives that leave models.
pub fn connected(rng: &mut Rng, a: Formula, b: Formula) -> Formula {
    let (a, b) = if rng.bool() { (a, b) } else { (b, a) };
    let joined = match rng.u8(0..10) {
        0..2 => a & b,
        2..5 => a | b,
        5..8 => a.implies(b),
        _ => a.iff(b),
    };
    if chance(rng, 8) { !joined } else { joined }
}

pub fn counting_quantifier(rng: &mut Rng) -> Quantifier {
    let bound = pick(rng, &[0, 1, 1, 1, 1, 2, 2, 2, 3]);
    match rng.u8(0..10) {
        0..2 => {
            let modulus = pick(rng, &[1, 2, 2, 2, 2, 3, 3]);
            Quantifier::Modulo { remainder: rng.u64(0..modulus), modulus }
        }
        2..4 => Quantifier::Count(Comparator::Equal, bound),
        _ => Quantifier::Count(pick(rng, &Comparator::ALL), bound),
    }
}

pub fn constraint(rng: &mut Rng, predicates: &[String]) -> Constraint {
    if chance(rng, 15) {
        let mut allowed: Vec<_> = (0..rng.usize(1..=3)).map(|_| rng.u64(0..=4)).collect();
        allowed.sort_unstable();
        allowed.dedup();
        return Constraint::In(pick(rng, predicates), allowed);
    }
    let mut left = Linear { terms: vec![(pick(rng, &[1, 1, 1, 1, 2, 3]), pick(rng, predicates))], ..Linear::default() };
    let mut right = Linear { per_element: pick(rng, &[0, 0, 0, 0, 1, 1, 2]), ..Linear::default() };
    right.constant = if right.per_element == 0 { rng.i64(0..=4) } else { rng.i64(-2..=1) };
    match rng.u8(0..10) {
        0..2 => left.terms.push((pick(rng, &[1, -1, -1, 2, -2]), pick(rng, predicates))),
        2 => right.terms.push((pick(rng, &[1, 2]), pick(rng, predicates))),
        3 => left.per_element = pick(rng, &[1, -1]),
        _ => {}
    }
    if chance(rng, 8) {
        std::mem::swap(&mut left, &mut right);
    }
    Constraint::Compare(left, pick(rng, &Comparator::ALL), right)
}

pub fn axiom(rng: &mut Rng, kind: AxiomKind) -> Axiom {
    let arguments: &[&str] = match kind {
        AxiomKind::Tree if rng.bool() => &["E", "Leaf"],
        AxiomKind::Tree | AxiomKind::Forest | AxiomKind::Connected | AxiomKind::Dag => &["E"],
        AxiomKind::DirectedRootedTree => &["Root", "E", "Leaf"],
        AxiomKind::BinaryOrderedTree => &["Root", "Left", "Right", "Leaf"],
        AxiomKind::OrderedTree => match rng.u8(0..4) {
            0 => &["Root", "C1", "Leaf"],
            1 => &["Root", "C1", "C2", "Leaf"],
            _ => &["Root", "C1", "C2", "C3", "Leaf"],
        },
    };
    Axiom::new(kind, arguments)
}

/// The weights of a true and a false atom; some are zero, and some sum to zero.
pub fn weights(rng: &mut Rng) -> (BigRational, BigRational) {
    let mut nonzero = || ratio(pick(rng, &[1, 2, 2, 3, 3, 5, 7, -1, -2, -3]), pick(rng, &[1, 1, 1, 1, 2, 3]));
    let (first, second) = (nonzero(), nonzero());
    match rng.u8(0..25) {
        0 => (ratio(0, 1), second),
        1 => (first, ratio(0, 1)),
        2..4 => (first.clone(), -first),
        4..12 => (first, ratio(1, 1)),
        _ => (first, second),
    }
}

pub fn soft_factor(rng: &mut Rng) -> BigRational {
    ratio(pick(rng, &[1, 2, 3, 5, 7]), pick(rng, &[1, 1, 2, 3]))
}
