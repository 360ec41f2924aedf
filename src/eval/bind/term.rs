//! A bound configuration sum, with the coefficients to read off it.

use super::BoundSum;
use crate::circuit::DegreeTest;
use crate::common::condition::{Comparator, Condition};
use crate::eval::polynomial::{Monomial, Polynomial, Variable, exponent};

/// A configuration sum, as a polynomial in its markers, and the ways in which the result uses its coefficients.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Term {
    pub sum: BoundSum,
    /// Ascending. All others have been set to 1.
    pub markers: Vec<u32>,
    pub readings: Vec<Reading>,
    /// The markers that its table is by, each with the degree that counts as 0 there.
    pub columns: Vec<(u32, i64)>,
}

/// The terms of `coefficient·shift·sum` that pass all tests.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Reading {
    pub tests: Vec<DegreeTest>,
    pub shift: Monomial,
    pub coefficient: Polynomial,
}

impl Term {
    /// The least and the greatest degree that a marker may have.
    pub(super) fn degree_range(&self, marker: u32) -> (i128, i128) {
        let extremes = |monomials: &mut dyn Iterator<Item = &Monomial>| {
            let degrees = monomials.map(|monomial| i128::from(exponent(monomial, Variable::Marker(marker))));
            degrees.map(|degree| (degree, degree)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
        };
        let mut range = extremes(&mut self.readings.iter().map(|reading| &reading.shift));
        for (kind, weights) in self.sum.factor_kinds() {
            let (least, most) = extremes(&mut weights.iter().flat_map(|&weight| self.sum.weights[weight].monomials()));
            let uses = i128::from(self.sum.uses(kind));
            range = (range.0 + uses * least, range.1 + uses * most);
        }
        range
    }

    /// Only terms in which the marker's degree compares so are wanted.
    pub fn require(&mut self, marker: u32, comparator: Comparator, bound: i64) {
        let condition = Condition::Compare(comparator, bound);
        let test = DegreeTest { marker: Some(marker), per_element: 0, condition, holds: true };
        self.readings.iter_mut().for_each(|reading| reading.tests.push(test.clone()));
    }

    /// Undoes each requirement of a least degree.
    pub fn forget_least(&mut self, marker: u32) {
        let is_least = |test: &DegreeTest| matches!(test.condition, Condition::Compare(Comparator::AtLeast, _));
        self.readings
            .iter_mut()
            .for_each(|own| own.tests.retain(|test| test.marker != Some(marker) || !is_least(test)));
    }

    pub fn new_marker(&mut self) -> u32 {
        let marker = self.markers.last().map_or(0, |last| last + 1);
        self.markers.push(marker);
        marker
    }
}
