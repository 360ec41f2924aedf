//! Cardinalities, as axes or by rejection.
//!
//! One that is left to rejection weighs e^θ for each count, which moves the counts to where they pass. If those lie
//! from a to b and θ is positive, a world with the count k weighs e^(θ·(k−a)) too much, and is kept with the inverse
//! of that as its probability. If θ is negative, b takes the place of a.

use super::{Builder, Canvas};
use crate::circuit::{DegreeTest, Symbol};
use crate::common::error::Result;
use crate::compile::bdd::{Bdd, Level, Operation};
use crate::sample::graph::{Axis, Leaf, Marker, Table};
use crate::sample::plans::Omission;

pub(super) struct Tilt {
    pub marker: u32,
    /// Into the graph's tilts.
    index: usize,
    tests: Vec<DegreeTest>,
    range: [i64; 2],
    /// e^−|θ|
    decay: Table,
}

impl Builder<'_> {
    /// Gives each marker from this one on an axis or a tilt. It returns the factor that the tilts take.
    pub fn bind_markers(&mut self, first: u32, ground: Bdd) -> Result<Table> {
        let (form, n, mut envelope) = (self.form, self.size(), Vec::new());
        for marker in first..form.markers.len() as u32 {
            let mut tests = Vec::new();
            for ((_, test), level) in form.tests.iter().zip(0..).filter(|own| own.0.1.marker == Some(marker)) {
                let required = self.required_truth(ground, level)?;
                tests.push((DegreeTest { holds: required.unwrap_or(true), ..test.clone() }, required.is_some()));
            }
            let powers =
                form.relations.iter().flat_map(|own| own.weights[1].powers.iter().map(|power| (power, own.arity)));
            let powers =
                Vec::from_iter(powers.filter(|own| own.0.0 == Symbol::Marker(marker)).map(|own| (own.0.1, own.1)));
            let reach = powers
                .iter()
                .map(|&(exponent, arity)| (exponent as f64).abs() * (n as f64).powi(arity as i32))
                .sum::<f64>();
            let omission = if powers.iter().any(|own| own.1 == 2) {
                Omission::BinaryCardinalities
            } else {
                Omission::UnaryCardinalities
            };
            if reach > 1e12 || !tests.iter().all(|own| own.1) || !self.plan.omits(omission) {
                let axis = self.graph.open(Axis::for_tests(&tests, n, powers.iter().any(|own| own.0 < 0)))?;
                self.graph.markers.insert(marker, Marker::Axis(axis));
                continue;
            }
            let (index, reach) = (self.graph.tilts.len(), reach as i128);
            let hull = tests.iter().map(|own| own.0.hull(n)).fold((-reach, reach), |a, b| (a.0.max(b.0), a.1.min(b.1)));
            if hull.0 > hull.1 {
                envelope.push(Table::ZERO);
            }
            let range = [hull.0, hull.1].map(|end| end.clamp(-reach, reach) as i64);
            self.graph.tilts.push(0.0);
            self.graph.tilted.push(index);
            self.graph.markers.insert(marker, Marker::Tilt(index));
            envelope.push(self.graph.leaf(Leaf::Tilt(index, range.map(|end| -end)))?);
            let (tests, decay) =
                (tests.into_iter().map(|own| own.0).collect(), self.graph.leaf(Leaf::Tilt(index, [-1, 1]))?);
            self.domain.tilts.push(Tilt { marker, index, tests, range, decay });
        }
        self.graph.product(envelope)
    }

    /// The truth that the atom at this level has wherever a function holds.
    fn required_truth(&mut self, function: Bdd, level: Level) -> Result<Option<bool>> {
        for truth in [true, false] {
            let opposite = self.diagrams.literal(level, !truth);
            if self.diagrams.apply(Operation::And, function, opposite)? == Bdd::FALSE {
                return Ok(Some(truth));
            }
        }
        Ok(None)
    }
}

impl Canvas<'_, '_> {
    pub fn passes_tilts(&mut self) -> Result<bool> {
        let n = self.domain.positions.len() as u64;
        for (tilt, &degree) in self.domain.tilts.iter().zip(&self.degrees) {
            if !tilt.tests.iter().all(|test| test.passes(degree.into(), n)) {
                return Ok(false);
            }
            let end = tilt.range[usize::from(self.walker.graph.tilts[tilt.index] <= 0.0)];
            for _ in 0..if tilt.decay == Table::ONE { 0 } else { degree.abs_diff(end) } {
                if !self.walker.passes(tilt.decay.first, Table::ONE.first)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
