//! Long series in one variable, held by their values at roots of unity.
//!
//! Sums and products are then pointwise. A series is cut off, by two transforms, only when the degree of a product would
//! reach the number of points. So a sum of many products is cut off once.

use super::Record;
use crate::eval::context::{Context, Halt, Outcome};
use crate::ring::tape::Gate;
use crate::ring::{Ring, multiply_each};
use crate::transform::{Fourier, solve_online};

impl Record {
    /// A bound on the degree of a gate's value, and its operands that must first be cut off. Those get their new degrees.
    fn degree(&self, gate: Gate, degrees: &mut [usize], last: usize, points: usize) -> (usize, Vec<usize>) {
        let mut cut = Vec::new();
        let [a, b] = gate.operands().unwrap_or_default().map(|operand| operand as usize);
        let degree = match gate {
            Gate::Input(input) => self.inputs[input as usize].last().map_or(0, |term| term.0 as usize),
            Gate::Number(_) | Gate::Root(_) => 0,
            Gate::Sum(..) | Gate::Difference(..) => degrees[a].max(degrees[b]),
            Gate::Inverse(_) => {
                if degrees[a] == 0 {
                    0
                } else {
                    last
                }
            }
            Gate::Product(..) => {
                while degrees[a] + degrees[b] >= points {
                    let longer = if degrees[a] > degrees[b] { a } else { b };
                    degrees[longer] = last;
                    cut.push(longer);
                }
                degrees[a] + degrees[b]
            }
        };
        (degree, cut)
    }

    /// The products of one replay, up to the `last` degree.
    pub(super) fn long_products(&self, last: usize, points: usize) -> f64 {
        let (mut degrees, mut products) = (vec![0; self.replay.register_count], 0);
        for (gate, target) in self.replay.steps() {
            let (degree, cut) = self.degree(gate, &mut degrees, last, points);
            products += if degree == 0 { 10 } else { points * (1 + cut.len() * points.ilog2() as usize) };
            degrees[target] = degree;
        }
        products as f64
    }

    /// The `wanted` coefficients for each row of the subproblem. A series of degree 0 has one value.
    pub(super) fn replay_long<R: Ring>(
        &self,
        context: &Context<'_, R>,
        wanted: (i64, i64),
        points: usize,
    ) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, weights, control, .. }, last) = (context, wanted.1 as usize);
        let fourier = Fourier::new(ring, points).ok_or(Halt::Lacking)?;
        let to_coefficients = |series: &mut Vec<R::Element>| {
            if series.len() > 1 {
                fourier.interpolate(ring, series);
                series.truncate(last + 1);
                multiply_each(ring, series, std::iter::repeat(&fourier.scale));
            }
        };
        let to_values = |series: &mut Vec<R::Element>| {
            if series.len() > 1 {
                series.resize(points, ring.zero());
                fourier.evaluate(ring, series);
            }
        };
        let count = self.replay.register_count;
        let (mut registers, mut degrees, mut next) = (vec![Vec::new(); count], vec![0; count], Vec::new());
        for (gate, target) in self.replay.steps() {
            let (degree, cut) = self.degree(gate, &mut degrees, last, points);
            if degree > 0 {
                control.check()?;
            }
            for operand in cut {
                to_coefficients(&mut registers[operand]);
                to_values(&mut registers[operand]);
            }
            next.clear();
            match (gate, gate.operands()) {
                (Gate::Input(input), _) => {
                    next.resize(degree + 1, ring.zero());
                    self.inputs[input as usize]
                        .iter()
                        .for_each(|&(place, weight)| next[place as usize] = weights[weight].clone());
                    to_values(&mut next);
                }
                (Gate::Inverse(a), _) => {
                    next.clone_from(&registers[a as usize]);
                    to_coefficients(&mut next);
                    let scale = ring.invert(&next[0]).ok_or(Halt::Lacking)?;
                    let finish =
                        |degree: usize, sum: &_| ring.mul(&ring.sub(&ring.integer((degree == 0).into()), sum), &scale);
                    next = solve_online(ring, &next, &finish, false, control)?;
                    to_values(&mut next);
                }
                (_, Some([a, b])) => pointwise(ring, gate, &registers[a as usize], &registers[b as usize], &mut next),
                _ => next.push(self.replay.tape.constant(gate, ring).ok_or(Halt::Lacking)?),
            }
            degrees[target] = degree;
            std::mem::swap(&mut next, &mut registers[target]);
        }
        let mut table = Vec::new();
        for &output in &self.outputs {
            next.clone_from(&registers[output as usize]);
            to_coefficients(&mut next);
            table.extend(
                (wanted.0 as usize..=last).map(|degree| next.get(degree).cloned().unwrap_or_else(|| ring.zero())),
            );
        }
        Ok(table)
    }
}

/// Each operand has one value, or a power of two of them.
fn pointwise<R: Ring>(ring: &R, gate: Gate, a: &[R::Element], b: &[R::Element], values: &mut Vec<R::Element>) {
    ring.vectorized(
        #[inline(always)]
        |ring| {
            for point in 0..a.len().max(b.len()) {
                let (a, b) = (&a[point & (a.len() - 1)], &b[point & (b.len() - 1)]);
                values.push(match gate {
                    Gate::Product(..) => ring.mul(a, b),
                    Gate::Sum(..) => ring.add(a, b),
                    _ => ring.sub(a, b),
                });
            }
        },
    );
}
