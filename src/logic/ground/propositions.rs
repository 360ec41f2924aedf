//! Ground atoms, and the thresholds over them. Equal ones are shared.

use crate::common::collections::IndexSet;
use crate::common::condition::{Comparator, Condition};
use crate::common::error::{Error, Result};
use crate::logic::PredicateId;

/// No sum comes near the end of its type.
const LARGEST_SUM: i128 = 1 << 61;

/// A proposition, by its index, has this truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal {
    pub proposition: u32,
    pub truth: bool,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Proposition {
    /// The first.
    True,
    /// With the position of each argument in its sort.
    Atom(PredicateId, Vec<u32>),
    Threshold(Threshold),
}

/// The offset and the coefficients of the true terms add up to a number that meets the condition.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Threshold {
    /// At least two, of distinct earlier propositions, ascending. No coefficient is 0.
    pub terms: Vec<(u32, i64)>,
    pub offset: i64,
    pub condition: Condition,
}

/// All that the first terms of a threshold mean for the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum PartialSum {
    Decided(bool),
    Open(i64),
}

pub(crate) struct Propositions {
    pub list: IndexSet<Proposition>,
    pub bytes: f64,
}

impl Literal {
    pub const TRUE: Self = Self { proposition: 0, truth: true };
    pub const FALSE: Self = Self { proposition: 0, truth: false };

    pub fn constant(truth: bool) -> Self {
        Self { proposition: 0, truth }
    }

    pub fn as_constant(self) -> Option<bool> {
        (self.proposition == 0).then_some(self.truth)
    }
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { truth: !self.truth, ..self }
    }
}

impl Threshold {
    /// The least and the greatest sum.
    pub fn range(&self) -> (i64, i64) {
        self.terms
            .iter()
            .fold((self.offset, self.offset), |(low, high), &(_, own)| (low + own.min(0), high + own.max(0)))
    }

    /// An automaton that reads terms with these coefficients, from the sum `start` on. For each term and each state
    /// before it, it gives the states after a false and a true term. The last states are the two truths.
    ///
    /// `None` if it would have more than so many states at once.
    pub fn automaton(&self, start: i64, coefficients: &[i64], most_states: usize) -> Option<Vec<Vec<[u32; 2]>>> {
        let (mut low, mut high) =
            coefficients.iter().fold((0, 0), |(low, high), &own| (low + own.min(0), high + own.max(0)));
        let (mut states, mut layers) = (vec![PartialSum::Open(start)], Vec::new());
        for (index, &coefficient) in coefficients.iter().enumerate() {
            (low, high) = (low - coefficient.min(0), high - coefficient.max(0));
            let mut next = IndexSet::default();
            next.extend([false, true].map(PartialSum::Decided).into_iter().filter(|_| index + 1 == coefficients.len()));
            let mut after = |state: PartialSum, step: i64| {
                let PartialSum::Open(sum) = state else { return next.insert_full(state).0 as u32 };
                let sum = match self.condition {
                    Condition::Residue { modulus, .. } => (sum + step).rem_euclid(modulus.into()),
                    _ => sum + step,
                };
                let truth = self.condition.throughout(sum + low, sum + high);
                next.insert_full(truth.map_or(PartialSum::Open(sum), PartialSum::Decided)).0 as u32
            };
            layers.push(states.iter().map(|&state| [after(state, 0), after(state, coefficient)]).collect());
            states = Some(Vec::from_iter(next)).filter(|states| states.len() <= most_states)?;
        }
        Some(layers)
    }
}

impl Propositions {
    pub(super) fn new() -> Self {
        Self { list: IndexSet::from_iter([Proposition::True]), bytes: 0.0 }
    }

    pub fn threshold_at(&self, proposition: u32) -> Option<&Threshold> {
        if let Proposition::Threshold(threshold) = &self.list[proposition as usize] { Some(threshold) } else { None }
    }

    /// Each with its predicate and its arguments.
    pub fn atoms(&self) -> impl Iterator<Item = (Literal, PredicateId, &[u32])> {
        self.list.iter().zip(0..).filter_map(|(own, proposition)| match own {
            Proposition::Atom(id, arguments) => Some((Literal { proposition, truth: true }, *id, &arguments[..])),
            _ => None,
        })
    }

    pub(super) fn add(&mut self, proposition: Proposition) -> Literal {
        // With what compiling takes for it.
        let bytes = 256 + if let Proposition::Threshold(own) = &proposition { 32 * own.terms.len() } else { 0 };
        let (index, is_new) = self.list.insert_full(proposition);
        self.bytes += if is_new { bytes as f64 } else { 0.0 };
        Literal { proposition: index as u32, truth: true }
    }

    /// That `offset` and the coefficients of the true literals add up to a number which meets the condition.
    pub(super) fn threshold(
        &mut self,
        literals: impl IntoIterator<Item = (Literal, i64)>,
        mut offset: i128,
        condition: &Condition,
    ) -> Result<Literal> {
        let (mut terms, mut size) = (Vec::new(), offset.saturating_abs());
        for (Literal { proposition, truth }, coefficient) in literals {
            size = size.saturating_add(coefficient.unsigned_abs().into());
            offset = offset.saturating_add(if truth == (proposition == 0) { coefficient.into() } else { 0 });
            terms.extend(
                (proposition > 0).then(|| (proposition, if truth { coefficient } else { coefficient.wrapping_neg() })),
            );
        }
        if size > LARGEST_SUM || self.list.len() > i32::MAX as usize {
            return Err(Error::limit("a ground formula counts past 2^61, or there are more than 2^31 of them"));
        }
        terms.sort_unstable();
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        terms.retain(|term| term.1 != 0);
        let threshold = Threshold { terms, offset: offset as i64, condition: condition.clone() };
        let (low, high) = threshold.range();
        Ok(match (condition.throughout(low, high), &threshold.terms[..]) {
            (Some(truth), _) => Literal::constant(truth),
            (None, &[(proposition, coefficient)]) => {
                match [0, coefficient].map(|step| condition.holds(offset + i128::from(step))) {
                    [when_false, when_true] if when_false == when_true => Literal::constant(when_true),
                    [_, truth] => Literal { proposition, truth },
                }
            }
            _ => self.add(Proposition::Threshold(threshold)),
        })
    }

    /// That the number of true literals meets the condition.
    pub(super) fn count(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        condition: &Condition,
    ) -> Result<Literal> {
        self.threshold(literals.into_iter().map(|literal| (literal, 1)), 0, condition)
    }

    pub(super) fn exactly(&mut self, count: i64, literals: impl IntoIterator<Item = Literal>) -> Result<Literal> {
        self.count(literals, &Condition::Compare(Comparator::Equal, count))
    }

    pub(super) fn any(&mut self, literals: impl IntoIterator<Item = Literal>) -> Result<Literal> {
        let mut distinct = Vec::from_iter(literals);
        distinct.sort_unstable();
        distinct.dedup();
        self.count(distinct, &Condition::SOME)
    }

    pub(super) fn all(&mut self, literals: impl IntoIterator<Item = Literal>) -> Result<Literal> {
        Ok(!self.any(literals.into_iter().map(|literal| !literal))?)
    }

    /// That an even number of them are false.
    pub(super) fn iff(&mut self, literals: impl IntoIterator<Item = Literal>) -> Result<Literal> {
        self.count(literals.into_iter().map(|literal| !literal), &Condition::Residue { remainder: 0, modulus: 2 })
    }
}
