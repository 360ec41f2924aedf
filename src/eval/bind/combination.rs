//! How the tables of terms combine in a decomposed circuit, and which of their rows matter.
//!
//! A table is a polynomial in some markers, its *columns*. An operand has those of its result first.

use super::Term;
use crate::circuit::DegreeTest;
use crate::common::condition::Comparator;
use crate::common::error::{Error, Result};

/// For each column, the least and the greatest degree.
pub(in crate::eval) type Window = Vec<(i64, i64)>;

/// No degree comes near the end of its type, so two can be added.
const LARGEST_DEGREE: i128 = 1 << 60;

#[derive(Clone, Debug)]
pub(in crate::eval) struct Combination {
    pub operation: Operation,
    /// The degrees that it may have, and once narrowed, those of them that are wanted.
    pub window: Window,
    /// For a product of any kind, the degrees that a product of only some of its factors may need.
    pub interim: Window,
}

#[derive(Clone, Debug)]
pub(in crate::eval) enum Operation {
    /// An index into the terms.
    Term(usize),
    Sum(Vec<Combination>),
    Product(Vec<Combination>),
    /// If the test has a marker, that is the operand's last column. It is for a domain of this size.
    Selection(Box<Combination>, DegreeTest, u64),
    Power(Box<Combination>, u64),
    Conditioned(Box<Conditioned>),
}

/// A bound [`Conditioning`](crate::circuit::Conditioning). All operands have a column for each cell, and `outer` then
/// has one for each exponent that varies.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Conditioned {
    pub outer: Combination,
    /// For each, its elements and its columns.
    pub partitions: Vec<(u64, usize)>,
    pub powers: Vec<(Combination, Repeats)>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) enum Repeats {
    Fixed(u64),
    /// A column of the outer table.
    Column(usize),
}

/// An operand of a product, with the least and the most copies of it.
type Copies<'a> = (&'a Combination, (u64, u64));

fn meet(a: (i64, i64), b: (i64, i64)) -> (i64, i64) {
    (a.0.max(b.0), a.1.min(b.1))
}

/// The degrees that, with one in `rest`, add up to one in `wanted`.
pub(in crate::eval) fn leaving(wanted: (i64, i64), rest: (i64, i64)) -> (i64, i64) {
    (wanted.0.saturating_sub(rest.1), wanted.1.saturating_sub(rest.0))
}

fn checked((least, most): (i128, i128)) -> Result<(i64, i64)> {
    let fits = -LARGEST_DEGREE < least && most < LARGEST_DEGREE;
    fits.then_some((least as i64, most as i64))
        .ok_or_else(|| Error::limit("a cardinality ranges over more than 2^60 values"))
}

impl Conditioned {
    /// The least and the most copies of a base.
    pub fn copies(&self, repeats: Repeats) -> (u64, u64) {
        match repeats {
            Repeats::Fixed(count) => (count, count),
            Repeats::Column(column) => {
                (self.outer.window[column].0.max(0) as u64, self.outer.window[column].1.max(0) as u64)
            }
        }
    }
}

impl Operation {
    /// The operands, if it is a product of any kind.
    pub fn factors(&self) -> Option<Vec<Copies<'_>>> {
        match self {
            Self::Product(factors) => Some(factors.iter().map(|factor| (factor, (1, 1))).collect()),
            Self::Power(base, count) => Some(vec![(base, (*count, *count))]),
            Self::Conditioned(own) => {
                let powers = own.powers.iter().map(|(base, repeats)| (base, own.copies(*repeats)));
                Some(std::iter::once((&own.outer, (1, 1))).chain(powers).collect())
            }
            _ => None,
        }
    }

    pub fn operands(&self) -> Vec<&Combination> {
        match self {
            Self::Sum(terms) => terms.iter().collect(),
            Self::Selection(child, ..) => vec![child],
            _ => self.factors().into_iter().flatten().map(|factor| factor.0).collect(),
        }
    }
}

impl Combination {
    pub(super) fn term(index: usize, term: &Term) -> Result<Self> {
        let window = term.columns.iter().map(|column| checked(term.degree_range(column.0))).collect::<Result<_>>()?;
        Ok(Self { operation: Operation::Term(index), window, interim: Vec::new() })
    }

    pub(super) fn sum(mut terms: Vec<Self>, width: usize) -> Self {
        if terms.len() == 1 {
            return terms.swap_remove(0);
        }
        let hull =
            |column: usize| terms.iter().map(|term| term.window[column]).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let window = (0..width).map(|column| hull(column).unwrap_or_default()).collect();
        Self { operation: Operation::Sum(terms), window, interim: Vec::new() }
    }

    pub(super) fn selection(child: Self, test: DegreeTest, n: u64) -> Self {
        let window = child.window[..child.window.len() - usize::from(test.marker.is_some())].to_vec();
        Self { operation: Operation::Selection(child.into(), test, n), window, interim: Vec::new() }
    }

    pub(super) fn product(factors: Vec<Self>, width: usize) -> Result<Self> {
        Self::multiplying(Operation::Product(factors), width)
    }

    pub(super) fn power(base: Self, exponent: u64) -> Result<Self> {
        let width = base.window.len();
        Self::multiplying(Operation::Power(base.into(), exponent), width)
    }

    pub(super) fn conditioned(own: Conditioned, width: usize) -> Result<Self> {
        Self::multiplying(Operation::Conditioned(own.into()), width)
    }

    /// Until it is narrowed, `interim` has the degrees of all products of some factors.
    fn multiplying(operation: Operation, width: usize) -> Result<Self> {
        let factors = operation.factors().unwrap_or_default();
        let range = |column: usize, may_leave_out: bool| {
            let add = |all: (i128, i128), (factor, (fewest, most)): &Copies<'_>| {
                let copies = [if may_leave_out { 0 } else { *fewest }, *most].map(i128::from);
                let [low, high] = [factor.window[column].0, factor.window[column].1]
                    .map(|degree| copies.map(|count| count * i128::from(degree)));
                (all.0.saturating_add(low[0].min(low[1])), all.1.saturating_add(high[0].max(high[1])))
            };
            checked(factors.iter().fold((0, 0), add))
        };
        let [window, interim] =
            [false, true].map(|flag| (0..width).map(|column| range(column, flag)).collect::<Result<_>>());
        Ok(Self { operation, window: window?, interim: interim? })
    }

    /// Keeps to the wanted degrees, here and in all operands. It is done once.
    pub(super) fn narrow(&mut self, wanted: &[(i64, i64)], terms: &mut [Term]) {
        let possible = self.window.clone();
        self.window.iter_mut().zip(wanted).for_each(|(own, &wanted)| *own = meet(*own, wanted));
        self.interim.iter_mut().zip(&self.window).for_each(|(rest, &wanted)| *rest = leaving(wanted, *rest));
        let Self { operation, window, interim } = self;
        match operation {
            Operation::Term(index) => {
                let term = &mut terms[*index];
                for (column, (&(least, most), possible)) in window.iter().zip(possible).enumerate() {
                    term.columns[column].1 = least;
                    if (least, most) != possible {
                        term.require(term.columns[column].0, Comparator::AtLeast, least);
                        term.require(term.columns[column].0, Comparator::AtMost, most);
                    }
                }
            }
            Operation::Sum(parts) => parts.iter_mut().for_each(|part| part.narrow(window, terms)),
            Operation::Selection(child, test, n) => {
                let [least, most] =
                    <[i128; 2]>::from(test.hull(*n)).map(|end| end.clamp(-LARGEST_DEGREE, LARGEST_DEGREE) as i64);
                child.narrow(&[&window[..], &[(least, most)]].concat(), terms);
            }
            Operation::Product(factors) => {
                for factor in factors {
                    let rest = possible.iter().zip(&factor.window).map(|(all, own)| (all.0 - own.0, all.1 - own.1));
                    let wanted: Window = window.iter().zip(rest).map(|(&wanted, rest)| leaving(wanted, rest)).collect();
                    factor.narrow(&wanted, terms);
                }
            }
            Operation::Power(base, _) => base.narrow(interim, terms),
            Operation::Conditioned(own) => {
                own.outer.narrow(interim, terms);
                let wanted = [&interim[..], &own.outer.window[interim.len()..]].concat();
                own.powers.iter_mut().for_each(|(base, _)| base.narrow(&wanted, terms));
            }
        }
    }

    /// The most that a measure of the terms adds up to over the factors of one product of the result.
    pub fn sum_over_factors(&self, measure: &dyn Fn(usize) -> f64) -> f64 {
        match (&self.operation, self.operation.factors()) {
            (Operation::Term(index), _) => measure(*index),
            (_, Some(factors)) => {
                factors.iter().map(|(factor, copies)| copies.1 as f64 * factor.sum_over_factors(measure)).sum()
            }
            (operation, None) => {
                operation.operands().iter().map(|part| part.sum_over_factors(measure)).fold(0.0, f64::max)
            }
        }
    }
}
