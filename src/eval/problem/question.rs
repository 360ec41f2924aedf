//! A problem: some coefficients of a configuration sum.

use std::sync::Arc;

use crate::circuit::{DegreeTest, Structure};
use crate::common::condition::{Comparator, Condition};
use crate::eval::bind::{BoundSum, Reading, Term};
use crate::eval::polynomial::{Monomial, Polynomial, Variable, ZERO};

/// Of one cell. To plan a sum over them takes cubic time.
const MOST_SUBCELLS: usize = 200;

/// The sum is a polynomial in one marker for each axis. The answer is a table of its wanted coefficients.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Problem {
    pub sum: Arc<BoundSum>,
    pub axes: Vec<Axis>,
    /// How often it will be solved: for each block of primes, row of weights and point of a transform.
    pub runs: f64,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Axis {
    /// All degrees lie from 0 to here.
    pub top: i64,
    /// The least and the greatest degree that may be needed.
    pub wanted: (i64, i64),
    pub in_pairs: bool,
    /// Whether the user asked for a transform.
    pub must_be_evaluated: bool,
    /// Whether a solver above gives the marker a value, so that no coefficient is asked for. Otherwise it is *open*.
    pub is_evaluated: bool,
    /// Whether that value is the variable of a series, which has no inverse.
    pub is_truncated: bool,
    /// Whether those series are to keep few terms, as an inverse does not.
    pub is_sparse: bool,
}

impl Axis {
    pub fn open(top: i64, wanted: (i64, i64), in_pairs: bool) -> Self {
        Self {
            top,
            wanted,
            in_pairs,
            must_be_evaluated: false,
            is_evaluated: false,
            is_truncated: false,
            is_sparse: false,
        }
    }

    /// Whether a configuration shows the degree, once each cell is split by its own.
    pub fn is_unary(&self) -> bool {
        !self.in_pairs && !self.must_be_evaluated
    }

    pub fn wanted_count(&self) -> u64 {
        (self.wanted.1 - self.wanted.0) as u64 + 1
    }
}

impl Problem {
    pub fn open_axes(&self) -> impl Iterator<Item = (u32, &Axis)> {
        (0..).zip(&self.axes).filter(|(_, axis)| !axis.is_evaluated)
    }

    pub fn is_at_a_point(&self) -> bool {
        self.axes.iter().any(|axis| axis.is_evaluated)
    }

    /// Whether configurations can show all open degrees, with no cell split into too many.
    pub fn has_only_unary_axes(&self) -> bool {
        let is_open = |own| matches!(own, Variable::Marker(axis) if !self.axes[axis as usize].is_evaluated);
        let has_few_parts =
            |weight: &Polynomial| weight.terms().len() <= MOST_SUBCELLS || weight.split(is_open).len() <= MOST_SUBCELLS;
        self.open_axes().all(|(_, axis)| axis.is_unary()) && self.sum.weights.iter().all(has_few_parts)
    }

    /// Whether a weight may have an inverse: in a series, it needs a constant term.
    pub fn may_divide_by(&self, weight: &Polynomial) -> bool {
        let has = |monomial: &Monomial, is_chosen: fn(&Axis) -> bool| {
            monomial.iter().any(|own| matches!(own.0, Variable::Marker(axis) if is_chosen(&self.axes[axis as usize])))
        };
        weight.monomials().any(|monomial| !has(monomial, |axis| axis.is_truncated))
            && !weight.monomials().any(|monomial| has(monomial, |axis| axis.is_sparse))
    }

    /// Whether nothing rules a configuration out.
    pub fn is_dense(&self) -> bool {
        let sum = &self.sum;
        let is_plain = sum.structure == Structure::Free && !sum.has_counters() && !sum.tables[0].contains(&ZERO);
        is_plain && self.axes.iter().all(|axis| axis.in_pairs)
    }

    /// The same question as a term whose markers are the axes, for a solver to rewrite. It must not be at a point.
    pub fn as_term(&self) -> Term {
        let bounds = |(marker, axis): (u32, &Axis)| {
            [(Comparator::AtLeast, axis.wanted.0), (Comparator::AtMost, axis.wanted.1)].map(|(comparator, bound)| {
                let condition = Condition::Compare(comparator, bound);
                DegreeTest { marker: Some(marker), per_element: 0, condition, holds: true }
            })
        };
        let tests = self.open_axes().flat_map(bounds).collect();
        let columns = (0..self.axes.len() as u32).map(|marker| (marker, 0)).collect();
        let readings = vec![Reading { tests, shift: Vec::new(), coefficient: Polynomial::integer(1) }];
        Term { sum: BoundSum::clone(&self.sum), markers: (0..self.axes.len() as u32).collect(), readings, columns }
    }
}

/// The rows of a table of coefficients: for each, its degree on every axis. That of an evaluated axis is 0.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Degrees {
    width: usize,
    length: usize,
    degrees: Vec<u64>,
}

impl Degrees {
    pub fn new(width: usize) -> Self {
        Self { width, length: 0, degrees: Vec::new() }
    }

    /// The one row of a problem with no open axis.
    pub fn constant(width: usize) -> Self {
        Self { width, length: 1, degrees: vec![0; width] }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn bytes(&self) -> f64 {
        8.0 * self.degrees.len() as f64
    }

    pub fn push(&mut self, row: &[u64]) {
        self.degrees.extend_from_slice(row);
        self.length += 1;
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u64]> {
        (0..self.length).map(|row| &self.degrees[row * self.width..][..self.width])
    }
}
