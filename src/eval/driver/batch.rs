//! Many rows of weights through one plan. A row that the plan cannot serve is evaluated by itself.

use std::sync::{Arc, OnceLock};

use super::aim::Aim;
use super::precision::{Precision, Rows};
use super::{evaluate, modular};
use crate::circuit::Circuit;
use crate::common::error::Result;
use crate::common::threads::map_indices;
use crate::eval::bind::Bound;
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{RingKind, Settings};
use crate::eval::{Arithmetic, Request};
use crate::number::{Expression, Value};
use crate::ring::ball::bits_for_digits;
use crate::ring::{LANE_PRIME_LIMIT, LaneKind, ResidueTask, Residues};

/// The plan is made for this many runs, since the number of rows is not known.
const EXPECTED_RUNS: f64 = 100.0;

pub(crate) struct Batch {
    circuit: Arc<Circuit>,
    request: Request,
    /// The weights that a row gives, in its order.
    varying: Vec<usize>,
    bound: Bound,
    /// Whether the other weights are all real.
    is_real: bool,
    job: OnceLock<Option<Job>>,
}

/// For each component in turn, the value of each varying weight.
pub(crate) type Row = Vec<Expression>;

struct Block<'a> {
    batch: &'a Batch,
    rows: &'a [Row],
    prime: u64,
}

impl ResidueTask for Block<'_> {
    type Output = Option<Vec<Value>>;

    fn run<R: Residues>(self) -> Self::Output {
        self.batch.modulo::<R>(self.rows, self.prime)
    }
}

impl Batch {
    /// The request has no columns.
    pub fn new(circuit: Arc<Circuit>, mut request: Request, varying: Vec<usize>) -> Result<Self> {
        if let Some(Arithmetic::Modular(prime)) = request.arithmetic {
            modular::check_prime(prime)?;
        }
        request
            .weights
            .iter_mut()
            .for_each(|weights| varying.iter().for_each(|&id| weights[id] = Expression::integer(1)));
        let (bound, is_real) = (Bound::new(&circuit, &request, &varying)?, request.is_real());
        Ok(Self { circuit, request, varying, bound, is_real, job: OnceLock::new() })
    }

    pub fn evaluate(&self, rows: &[Row]) -> Vec<Result<Value>> {
        let blocks: Vec<&[Row]> = rows.chunks(self.lanes().width()).collect();
        map_indices(blocks.len(), true, |index| self.evaluate_block(blocks[index])).into_iter().flatten().collect()
    }

    fn lanes(&self) -> LaneKind {
        match self.request.arithmetic {
            Some(Arithmetic::Modular(prime)) if prime < LANE_PRIME_LIMIT => self.request.lanes,
            _ => LaneKind::Scalar,
        }
    }

    fn evaluate_block(&self, rows: &[Row]) -> Vec<Result<Value>> {
        if let Err(error) = self.request.control.check() {
            return vec![Err(error); rows.len()];
        }
        let shared = match self.request.arithmetic {
            Some(Arithmetic::Modular(prime)) => self.lanes().run(Block { batch: self, rows, prime }),
            _ => self.on_balls(&rows[0]).map(|value| vec![value]),
        };
        shared.map_or_else(
            || rows.iter().map(|row| self.alone(row)).collect(),
            |values| values.into_iter().map(Ok).collect(),
        )
    }

    fn alone(&self, row: &Row) -> Result<Value> {
        let mut request = Request { control: self.request.control.without_progress(), ..self.request.clone() };
        for (weights, values) in request.weights.iter_mut().zip(row.chunks(self.varying.len().max(1))) {
            self.varying.iter().zip(values).for_each(|(&id, value)| weights[id] = value.clone());
        }
        Ok(evaluate(&self.circuit, &request)?.swap_remove(0).1)
    }

    /// One row in each lane.
    fn modulo<R: Residues>(&self, rows: &[Row], prime: u64) -> Option<Vec<Value>> {
        let plan = || {
            let plan = modular::direct_plan(&self.bound, &self.request, prime, EXPECTED_RUNS).ok()??;
            modular::with_roots(Job::new(plan).ok()?, prime)
        };
        let job = self.job.get_or_init(plan).as_ref().filter(|_| self.bound.inputs.len() == rows[0].len())?;
        let ring = R::new(&[prime], modular::root_order(job, prime));
        let residue = |weight: &Expression| match weight {
            Expression::Rational(value) => modular::reduce(value, prime),
            _ => modular::reduce(weight.exact()?.as_rational()?, prime),
        };
        let input =
            |index: usize| Some(ring.pack(&rows.iter().map(|row| residue(&row[index])).collect::<Option<Vec<_>>>()?));
        let inputs: Vec<R::Element> = (0..rows[0].len()).map(input).collect::<Option<_>>()?;
        let values =
            job.run(&ring, &inputs, 1, &Run::new(&self.request.control, false, 0.0).without_second_plan()).ok()?;
        Some((0..rows.len()).map(|lane| Value::residue(ring.residue(&values[0], lane), prime)).collect())
    }

    /// One round at the lowest precision.
    fn on_balls(&self, row: &Row) -> Option<Value> {
        let Request { arithmetic, digits, control, .. } = &self.request;
        let is_exact = || self.bound.inputs.len() == row.len() && row.iter().all(|weight| weight.exact().is_some());
        let is_real = self.is_real && row.iter().all(Expression::is_real);
        let arithmetic = match arithmetic {
            Some(Arithmetic::Exact) => return None,
            None if is_exact() => return None,
            None if is_real => Arithmetic::Real,
            _ => arithmetic.unwrap_or(Arithmetic::Complex),
        };
        let plan = || {
            let settings = Settings::new(&self.request, RingKind::Balls, EXPECTED_RUNS);
            JobPlan::new(self.bound.clone(), settings).and_then(Job::new).ok()
        };
        let job = self.job.get_or_init(plan).as_ref()?;
        let inputs = [&row[..], &self.bound.inputs[row.len()..]].concat();
        let task = Rows { job, inputs: &inputs, run: Run::new(control, false, 0.0).without_second_plan() };
        let ball = Precision::first(job, is_real, bits_for_digits(*digits)).run(&task).ok()??.pop()?;
        let aim = Aim::new(&self.request, arithmetic, is_real);
        (ball.proves(*digits) && aim.is_met_in_detail(&ball)).then(|| aim.finished(ball, control).ok())?
    }
}
