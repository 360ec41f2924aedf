//! Rows of real or complex weights through shared plans: by dominant terms, in vector lanes, or one at a time.

use std::sync::OnceLock;

use super::aim::Aim;
use super::precision::{Precision, Rows};
use crate::eval::bind::Bound;
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{RingKind, Settings};
use crate::eval::{Arithmetic, Request};
use crate::number::{Expression, Value};
use crate::ring::LaneKind;
use crate::ring::ball::{BallLanes, Enclosure, bits_for_digits};

/// A longer run is not worth recording for a few rows, and a still longer one not at all.
const QUICK_PRODUCTS: f64 = 2e4;
const FEW_ROWS: usize = 8;
const MOST_LANE_PRODUCTS: f64 = 4e6;
/// A plan for all terms is shared only if it takes no longer than this to schedule. A row by itself would warn.
const MOST_SETUP_SECONDS: f64 = 60.0;
/// Up to this precision, an exponential takes only short balls.
const QUICK_BITS: u64 = 90;

pub(super) struct BallRows {
    request: Request,
    bound: Bound,
    runs: f64,
    /// Whether the weights that do not vary are all real.
    is_real: bool,
    pruning: OnceLock<Option<Job>>,
    whole: OnceLock<Option<Job>>,
    /// For real rows, and for complex ones.
    lanes: [OnceLock<Option<BallLanes>>; 2],
    constants: OnceLock<Option<Vec<Enclosure>>>,
}

impl BallRows {
    pub fn new(bound: Bound, request: &Request, runs: f64) -> Self {
        let (is_real, request) = (request.is_real(), request.clone());
        let (pruning, whole, lanes, constants) = Default::default();
        Self { request, bound, runs, is_real, pruning, whole, lanes, constants }
    }

    fn plan(&self, request: &Request) -> Option<JobPlan> {
        JobPlan::new(self.bound.clone(), Settings::new(request, RingKind::Balls, self.runs)).ok()
    }

    fn pruning(&self) -> Option<&Job> {
        self.pruning.get_or_init(|| Job::new(self.plan(&self.request).filter(JobPlan::prunes)?).ok()).as_ref()
    }

    pub fn prunes(&self) -> bool {
        self.pruning().is_some()
    }

    fn whole(&self) -> Option<&Job> {
        let plan = || self.plan(&self.request.without_pruning()).filter(|plan| plan.cost.setup <= MOST_SETUP_SECONDS);
        self.whole.get_or_init(|| Job::new(plan()?).ok()).as_ref()
    }

    fn needed_bits(&self) -> u64 {
        Precision::needed_bits(self.bound.effective_size(), bits_for_digits(self.request.digits))
    }

    /// Whether so many rows go through the lanes. Once some have, all later ones do.
    pub fn suit_lanes(&self, rows: usize) -> bool {
        let most = if rows >= FEW_ROWS { MOST_LANE_PRODUCTS } else { QUICK_PRODUCTS };
        let is_short = |job: &Job| job.cost.products <= most || self.lanes.iter().any(|own| own.get().is_some());
        let has_lanes = self.request.lanes != LaneKind::Scalar && self.needed_bits() <= BallLanes::BITS;
        has_lanes && self.whole().is_some_and(is_short)
    }

    /// A ball around each input.
    fn enclosed(&self, row: &[Expression]) -> Option<Vec<Enclosure>> {
        let precise = |weight: &Expression| weight.enclose(BallLanes::BITS + 4).ok();
        let quick = |weight: &Expression| match weight.has_series() {
            true => weight.enclose(self.needed_bits().max(QUICK_BITS)).ok(),
            false => precise(weight),
        };
        let constants = self.constants.get_or_init(|| self.bound.inputs[row.len()..].iter().map(precise).collect());
        row.iter().map(quick).chain(constants.as_ref()?.iter().cloned().map(Some)).collect()
    }

    /// At most a row for each lane. One that is not proved has no value.
    pub fn in_lanes(&self, rows: &[&[Expression]]) -> Vec<Option<Value>> {
        let (inputs, mut values) = (Vec::from_iter(rows.iter().map(|row| self.enclosed(row))), vec![None; rows.len()]);
        for (is_real, lanes) in [true, false].into_iter().zip(&self.lanes) {
            let is_of_kind = |balls: &&[Enclosure]| is_real == (self.is_real && balls.iter().all(Enclosure::is_real));
            let chosen =
                inputs.iter().enumerate().filter_map(|(row, balls)| Some((row, balls.as_deref().filter(is_of_kind)?)));
            let (places, inputs): (Vec<usize>, Vec<&[Enclosure]>) = chosen.unzip();
            let record = || {
                let job = self.whole()?;
                self.request.control.reserve(3.0 * job.cost.with_derivatives(1).bytes, "the lanes").ok()?;
                let (tape, outputs) = job.tape().ok()?;
                BallLanes::new(
                    &tape,
                    outputs,
                    Precision::first(job, is_real, 0).complex,
                    self.request.lanes,
                    &self.request.control,
                )
            };
            let lanes = (!places.is_empty()).then(|| lanes.get_or_init(record).as_ref()).flatten();
            let outputs = lanes.and_then(|lanes| lanes.run(&inputs, &self.request.control).ok()).unwrap_or_default();
            for (place, output) in places.into_iter().zip(outputs) {
                values[place] = output.and_then(|mut balls| self.finished(balls.pop()?, is_real));
            }
        }
        values
    }

    /// One round at the lowest precision, by dominant terms or by all.
    pub fn single(&self, row: &[Expression], prunes: bool) -> Option<Value> {
        let (job, is_real) =
            (if prunes { self.pruning() } else { self.whole() }?, self.is_real && row.iter().all(Expression::is_real));
        let run =
            Run::new(&self.request.control, false, 0.0).without_second_plan().with_accuracy(self.request.accuracy());
        let task = Rows { job, inputs: &[row, &self.bound.inputs[row.len()..]].concat(), run };
        let ball = Precision::first(job, is_real, bits_for_digits(self.request.digits)).run(&task).ok()??.pop()?;
        self.finished(ball, is_real)
    }

    fn finished(&self, ball: Enclosure, is_real: bool) -> Option<Value> {
        let Request { arithmetic, digits, control, .. } = &self.request;
        let natural = if is_real { Arithmetic::Real } else { Arithmetic::Complex };
        let aim = Aim::new(&self.request, arithmetic.unwrap_or(natural), is_real);
        (ball.proves(*digits) && aim.is_met_in_detail(&ball)).then(|| aim.finished(ball, control).ok())?
    }
}
