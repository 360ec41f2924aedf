//! The wanted coefficients on some axes, for a solver that gives those axes values.

use num_rational::BigRational;

use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::problem::{Axis, Degrees, Problem, radius, tilts};
use crate::ring::{Ring, powers};

/// They are numbered with the first axis changing fastest.
#[derive(Debug)]
pub(in crate::eval) struct Coefficients {
    /// Each after its index.
    pub axes: Vec<(usize, Axis)>,
    /// The number of all the problem's axes.
    pub width: usize,
}

impl Coefficients {
    pub fn new(problem: &Problem, chosen: &[u32]) -> Self {
        let axes = chosen.iter().map(|&index| (index as usize, problem.axes[index as usize]));
        Self { axes: axes.collect(), width: problem.axes.len() }
    }

    pub fn count(&self) -> f64 {
        self.axes.iter().map(|(_, axis)| axis.wanted_count() as f64).product()
    }

    /// The problem with values for these axes, which is solved so many times for each run.
    pub fn subproblem(&self, problem: &Problem, repeats: f64, is_truncated: bool) -> Problem {
        let mut subproblem = Problem { runs: problem.runs * repeats, ..problem.clone() };
        for &(index, axis) in &self.axes {
            subproblem.axes[index] = Axis { is_evaluated: true, is_truncated, ..axis };
        }
        subproblem
    }

    /// The degree on each axis of the coefficient with this number.
    pub fn degrees(&self, number: u64) -> impl Iterator<Item = u64> {
        self.axes.iter().scan(number, |rest, (_, axis)| {
            let count = axis.wanted_count();
            Some(axis.wanted.0 as u64 + std::mem::replace(rest, *rest / count) % count)
        })
    }

    /// All coefficients for each row of the subproblem in turn.
    pub fn rows(&self, inner: &Degrees, control: &Control) -> Result<Degrees> {
        let mut rows = Degrees::new(self.width);
        for mut row in inner.iter().map(<[u64]>::to_vec) {
            control.check()?;
            for number in 0..self.count() as u64 {
                self.axes.iter().zip(self.degrees(number)).for_each(|(axis, degree)| row[axis.0] = degree);
                rows.push(&row);
            }
        }
        Ok(rows)
    }

    /// For each axis the circle that bounds its coefficients best. Each `variant` of an axis has another.
    pub fn radii(&self, problem: &Problem, variant: impl Fn(usize) -> i64) -> Vec<BigRational> {
        let tilts = tilts(&self.subproblem(problem, 1.0, false), &[]);
        self.axes.iter().map(|&(index, _)| radius(tilts[index], variant(index))).collect()
    }

    /// The table of the subproblem, with these values for the axes.
    pub fn at_radii<R: Ring>(&self, context: &Context<'_, R>, radii: &[BigRational]) -> Outcome<Vec<R::Element>> {
        let mut point = context.point.to_vec();
        point.resize(self.width, context.ring.one());
        for (axis, radius) in self.axes.iter().zip(radii) {
            point[axis.0] = context.ring.rational(radius).ok_or(Halt::Lacking)?;
        }
        (context.subproblems)(0, &point, context.parallel)
    }

    /// A coefficient of degree k is at most the subproblem's bound at a radius τ, over τ^k.
    pub fn bounds<R: Ring>(&self, context: &Context<'_, R>, radii: &[BigRational]) -> Outcome<Vec<R::Element>> {
        let ring = context.ring;
        let mut scales = vec![ring.one()];
        for ((_, axis), radius) in self.axes.iter().zip(radii) {
            let inverse = ring.rational(&radius.recip()).ok_or(Halt::Lacking)?;
            let first = ring.pow(&inverse, axis.wanted.0 as u64);
            scales = powers(ring, &inverse, axis.wanted_count() as usize)
                .iter()
                .flat_map(|step| scales.iter().map(|scale| ring.mul(&ring.mul(scale, step), &first)))
                .collect();
        }
        let values = self.at_radii(context, radii)?;
        Ok(values.iter().flat_map(|value| scales.iter().map(move |scale| ring.mul(value, scale))).collect())
    }
}
