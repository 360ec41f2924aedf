//! Many rows of weights through one plan. A row that the plan cannot serve is evaluated by itself.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::ball_rows::BallRows;
use super::{evaluate, modular};
use crate::circuit::Circuit;
use crate::common::control::Event;
use crate::common::error::Result;
use crate::common::setting::Setting;
use crate::common::threads::map_indices;
use crate::eval::bind::Bound;
use crate::eval::plan::{Job, Run};
use crate::eval::{Arithmetic, Request};
use crate::number::{Expression, Value};
use crate::ring::ball::BALL_LANES;
use crate::ring::{LANE_PRIME_LIMIT, LaneKind, ResidueTask, Residues};

/// The plan is made for this many runs, since the number of rows is not known.
const EXPECTED_RUNS: f64 = 100.0;
/// An exact row takes a run for every two steps of its roots of unity. So many steps in all earn a note.
const MANY_ROOT_STEPS: u64 = 256;

pub(crate) struct Batch {
    circuit: Arc<Circuit>,
    request: Request,
    /// The weights that a row gives, in its order.
    varying: Vec<usize>,
    bound: Bound,
    modular_job: OnceLock<Option<Job>>,
    balls: BallRows,
    root_steps: AtomicU64,
}

/// For each component in turn, the value of each varying weight.
pub(crate) type Row = Vec<Expression>;

/// Gives the values of those rows that it can serve. It may leave out the rest at the end.
type Way<'a> = dyn Fn(&[&[Expression]]) -> Vec<Option<Value>> + 'a;

struct Block<'a> {
    batch: &'a Batch,
    rows: &'a [&'a [Expression]],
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
        let bound = Bound::new(&circuit, &request, &varying)?;
        let (balls, root_steps) = (BallRows::new(bound.clone(), &request, EXPECTED_RUNS), AtomicU64::new(0));
        Ok(Self { circuit, request, varying, bound, modular_job: OnceLock::new(), balls, root_steps })
    }

    /// Each way takes the rows that those before it have left: by dominant terms, in lanes, by a shared plan, and alone.
    pub fn evaluate(&self, rows: &[Row]) -> Vec<Result<Value>> {
        let (mut values, control) = (vec![None; rows.len()], &self.request.control);
        let mut left = Vec::from_iter((0..rows.len()).filter(|&index| !self.is_exact(&rows[index])));
        let mut try_way = |way: &Way<'_>| {
            let found = way(&Vec::from_iter(left.iter().map(|&index| &rows[index][..])));
            left.iter().zip(found).for_each(|(&index, value)| values[index] = value);
            left.retain(|&index| values[index].is_none());
        };
        let on_balls = |rows: &[&[Expression]], prunes: bool| match self.request.arithmetic {
            Some(Arithmetic::Modular(_)) => Vec::new(),
            _ if rows.is_empty() || prunes && !self.balls.prunes() => Vec::new(),
            _ => map_indices(rows.len(), true, |index| {
                control.check().ok().and_then(|()| self.balls.single(rows[index], prunes))
            }),
        };
        try_way(&|rows| on_balls(rows, true));
        try_way(&|rows| self.in_lanes(rows));
        try_way(&|rows| on_balls(rows, false));
        let left = Vec::from_iter(rows.iter().zip(&values).filter(|own| own.1.is_none()).map(|own| own.0));
        let mut others =
            map_indices(left.len(), true, |index| control.check().and_then(|()| self.alone(left[index]))).into_iter();
        values.into_iter().filter_map(|value| value.map(Ok).or_else(|| others.next())).collect()
    }

    /// Whether the row is for the exact ring, which has no shared plan.
    fn is_exact(&self, row: &Row) -> bool {
        if self.request.arithmetic.is_some() || self.bound.inputs.len() > row.len() {
            return self.request.arithmetic == Some(Arithmetic::Exact);
        }
        let Some(order) = row.iter().try_fold(0, |order, weight| Some(weight.exact()?.order().max(order))) else {
            return false;
        };
        let steps = if order > 4 { order } else { 0 };
        let before = self.root_steps.fetch_add(steps, Ordering::Relaxed);
        if before < MANY_ROOT_STEPS && before + steps >= MANY_ROOT_STEPS {
            let note = format!("roots of unity are slow in the exact ring; {} is far faster", Setting::Ring("complex"));
            self.request.control.report(Event::Note(&note));
        }
        true
    }

    fn in_lanes(&self, rows: &[&[Expression]]) -> Vec<Option<Value>> {
        let (lanes, width) = match (self.request.arithmetic, self.request.lanes) {
            (Some(Arithmetic::Modular(prime)), _) if prime >= LANE_PRIME_LIMIT => (LaneKind::Scalar, 1),
            (Some(Arithmetic::Modular(_)), lanes) => (lanes, lanes.width()),
            (_, lanes) if !rows.is_empty() && self.balls.suit_lanes(rows.len()) => (lanes, BALL_LANES),
            _ => return Vec::new(),
        };
        let blocks = Vec::from_iter(rows.chunks(width));
        let of_block = |index: usize| match (blocks[index], self.request.arithmetic) {
            (rows, _) if self.request.control.check().is_err() => vec![None; rows.len()],
            (rows, Some(Arithmetic::Modular(prime))) => match lanes.run(Block { batch: self, rows, prime }) {
                Some(values) => values.into_iter().map(Some).collect(),
                None => vec![None; rows.len()],
            },
            (rows, _) => self.balls.in_lanes(rows),
        };
        map_indices(blocks.len(), true, of_block).into_iter().flatten().collect()
    }

    fn alone(&self, row: &Row) -> Result<Value> {
        let mut request = Request { control: self.request.control.without_progress(), ..self.request.clone() };
        for (weights, values) in request.weights.iter_mut().zip(row.chunks(self.varying.len().max(1))) {
            self.varying.iter().zip(values).for_each(|(&id, value)| weights[id] = value.clone());
        }
        Ok(evaluate(&self.circuit, &request)?.swap_remove(0).1)
    }

    /// One row in each lane.
    fn modulo<R: Residues>(&self, rows: &[&[Expression]], prime: u64) -> Option<Vec<Value>> {
        let plan = || {
            let plan = modular::direct_plan(&self.bound, &self.request, prime, EXPECTED_RUNS).ok()??;
            modular::with_roots(Job::new(plan).ok()?, prime)
        };
        let job = self.modular_job.get_or_init(plan).as_ref().filter(|_| self.bound.inputs.len() == rows[0].len())?;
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
}
