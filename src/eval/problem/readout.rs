//! From a term to its problem, and from that problem's coefficients back to the term's value.

use std::sync::Arc;

use super::axes::Axes;
use super::{Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Table};
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::eval::bind::{Reading, Term};
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::Polynomial;
use crate::ring::Ring;

/// The time to test one coefficient against one reading.
const TEST_SECONDS: f64 = 5e-8;

/// How a term is read off the coefficients of its problem, by the degrees of some of its markers.
#[derive(Debug)]
pub(in crate::eval) struct Readout {
    axes: Axes,
    readings: Vec<Reading>,
    columns: Vec<(u32, i64)>,
    n: u64,
    /// The factor that was taken out of every pair, and the number of pairs.
    pair_factor: (Polynomial, u64),
}

/// Adds up coefficients, each times the factor of a reading. The pair factor is the weight after those.
#[derive(Debug)]
pub(in crate::eval) struct Extraction {
    summands: Vec<Summand>,
    rows: usize,
    pairs: u64,
}

#[derive(Debug)]
struct Summand {
    /// A row of the problem's table.
    coefficient: u32,
    reading: u32,
    row: u32,
}

impl Readout {
    /// The problem is `None` if the term is plainly zero. No term that matters has a degree above `cap` in its marker.
    pub fn new(
        mut term: Term,
        cap: Option<(u32, u64)>,
        runs: f64,
        settings: &Settings,
    ) -> Result<(Self, Option<Problem>)> {
        let mut axes = Axes::normalize(&mut term, cap)?;
        axes.list.iter_mut().for_each(|axis| axis.must_be_evaluated = settings.evaluates_every_axis);
        let Term { mut sum, readings, columns, .. } = term;
        let (n, pair_factor) = (sum.n(), (sum.take_common_pair_weight()?, sum.pair_count()));
        let problem = (!readings.is_empty()).then(|| Problem { sum: Arc::new(sum), axes: axes.list.clone(), runs });
        Ok((Self { axes, readings, columns, n, pair_factor }, problem))
    }

    /// Hands back a term that a solver has made of [`Problem::as_term`].
    pub fn propose(
        term: Term,
        cap: Option<(u32, u64)>,
        original: &Problem,
        planner: &mut dyn Planning,
    ) -> Result<Option<Proposal<Self>>> {
        let (readout, problem) = Self::new(term, cap, original.runs, planner.settings())?;
        let Some(problem) = problem else { return Ok(Some(Proposal::finished(readout))) };
        Ok(planner
            .solve(problem, planner.ceiling())?
            .map(|subplan| Proposal { plan: readout, subplans: vec![subplan] }))
    }

    /// log₂ of what the problem's values are multiplied by, apart from the readings.
    pub fn log2_factor(&self) -> f64 {
        let (factor, pairs) = &self.pair_factor;
        factor
            .small_number()
            .and_then(|number| num_traits::ToPrimitive::to_f64(&number))
            .map_or(0.0, |number| number.abs().log2())
            * *pairs as f64
    }

    pub fn cost(&self, subproblems: &[Cost]) -> Cost {
        let Some(&inner) = subproblems.first() else { return Cost::default() };
        let (values, tests) = (inner.values, inner.values * self.readings.len() as f64);
        let rows = if self.columns.is_empty() { 1.0 } else { values };
        let (setup, bytes) = (TEST_SECONDS * tests, 12.0 * values + 8.0 * rows * self.columns.len() as f64);
        Cost {
            values: rows,
            ..inner + Cost { setup, bytes, products: 3.0 * values, elements: rows, ..Cost::default() }
        }
    }

    pub fn schedule(self, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Extraction>> {
        let (mut summands, mut rows, control) = (Vec::new(), IndexSet::<Vec<u64>>::default(), &settings.control);
        if subproblems.iter().any(|table| table.rows.len() > u32::MAX as usize / 2) {
            return Err(Error::limit("the table has more than two billion rows"));
        }
        for (degrees, coefficient) in subproblems.iter().flat_map(|table| table.rows.iter()).zip(0..) {
            for (reading, index) in self.readings.iter().zip(0..) {
                let degree = |marker: u32| self.axes.degree(marker, reading, degrees);
                // A true count is never negative, so the coefficient of such a degree is zero.
                if reading.tests.iter().all(|test| test.passes(test.marker.map_or(0, degree), self.n))
                    && let Ok(counts) = self
                        .columns
                        .iter()
                        .map(|&(marker, origin)| u64::try_from(degree(marker) - i128::from(origin)))
                        .collect()
                {
                    summands.push(Summand { coefficient, reading: index, row: rows.insert_full(counts).0 as u32 });
                }
            }
            if coefficient % 4096 == 4095 {
                control.check()?;
                control.reserve((12 * summands.len() + 64 * rows.len()) as f64, "the list of coefficients")?;
            }
        }
        let cost = self.cost(&Vec::from_iter(subproblems.iter().map(|table| table.cost)));
        let mut table =
            Table { rows: Degrees::new(self.columns.len()), cost: Cost { values: rows.len() as f64, ..cost } };
        rows.iter().for_each(|counts| table.rows.push(counts));
        let (factor, pairs) = self.pair_factor;
        let weights = self.readings.into_iter().map(|reading| reading.coefficient).chain([factor]).collect();
        Ok(Scheduled { kernel: Extraction { summands, rows: rows.len(), pairs }, table, weights, last_factorial: 0 })
    }
}

impl Kernel for Extraction {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        self.read(context, context.weights, 0)
    }
}

impl Extraction {
    /// Its table, from its own weights and the subproblem with this index.
    pub fn read<R: Ring>(
        &self,
        context: &Context<'_, R>,
        weights: &[R::Element],
        index: usize,
    ) -> Outcome<Vec<R::Element>> {
        let ring = context.ring;
        let mut rows = vec![ring.zero(); self.rows];
        let Some((factor, readings)) = weights.split_last().filter(|_| self.rows > 0) else { return Ok(rows) };
        let (values, scale) = (context.subproblem(index)?, ring.pow(factor, self.pairs));
        let factors: Vec<R::Element> = readings.iter().map(|reading| ring.mul(reading, &scale)).collect();
        for &Summand { coefficient, reading, row } in &self.summands {
            let row = &mut rows[row as usize];
            *row = ring.mul_add(&values[coefficient as usize], &factors[reading as usize], row);
        }
        Ok(rows)
    }
}
