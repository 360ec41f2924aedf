//! Real and complex values by way of exact ones.
//!
//! The result is a polynomial in the inexact weights. Its coefficients are a count distribution, which is exact, so
//! nothing cancels before the last sum. That beats a floating-point transform whose tails span thousands of digits.

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::aim::{Aim, Balls, DETAIL_CAP_BITS};
use super::exact::{self, ExactJob};
use super::forecast::Work;
use super::precision::next_bits;
use crate::circuit::Circuit;
use crate::common::error::Result;
use crate::eval::plan::{Job, JobPlan};
use crate::eval::{Column, Method, Request};
use crate::number::Expression;
use crate::ring::ball::{Enclosure, bits_for_digits};

const MOST_INEXACT_WEIGHTS: usize = 4;
/// The time for each row's term of the last sum.
const ROW_SECONDS: f64 = 3e-6;

pub(super) struct ThroughCounts<'a> {
    request: &'a Request,
    /// The weights that became columns, after those of the request.
    counted: Vec<usize>,
    exact: Request,
    pub description: Vec<String>,
    estimate: Work,
    /// It is scheduled once some caller would wait for as long as it may take.
    plan: Cell<Option<JobPlan>>,
    job: OnceCell<Option<ExactJob>>,
}

impl<'a> ThroughCounts<'a> {
    /// `None` where this way has no hope against the given job on balls.
    pub fn new(circuit: &Circuit, request: &'a Request, on_balls: &Job) -> Option<Self> {
        let mut exact = Request { method: Method::Ntt, ..request.clone() };
        let mut counted = Vec::new();
        if !on_balls.bound.inputs.is_empty() {
            let is_shared = |id: usize| request.weights.iter().all(|weights| weights[id] == request.weights[0][id]);
            counted.extend(
                (0..circuit.weights.len()).filter(|&id| !is_shared(id) || request.weights[0][id].exact().is_none()),
            );
            if counted.len() > MOST_INEXACT_WEIGHTS || on_balls.cost.points <= 1.0 || request.probes > 0 {
                return None;
            }
            exact.weights.truncate(1);
            counted.iter().for_each(|&id| exact.weights[0][id] = Expression::integer(1));
            exact.columns.extend(counted.iter().map(|&id| Column::Weight(id as u32)));
        }
        let plan = exact::plan_request(circuit, &exact).ok()?;
        let (description, estimate) = (plan.describe(), exact::estimate(&plan, &exact));
        Some(Self { request, counted, exact, description, estimate, plan: Cell::new(Some(plan)), job: OnceCell::new() })
    }

    /// The exact job, if this way takes no more than so many seconds.
    pub fn within(&self, seconds: f64) -> Option<&ExactJob> {
        let schedule = || ExactJob::from_plan(self.plan.take()?, &self.exact).ok();
        let job = exact::may_end_within(self.estimate, seconds).then(|| self.job.get_or_init(schedule))?.as_ref()?;
        (job.work().seconds + ROW_SECONDS * job.rows().len() as f64 <= seconds).then_some(job)
    }

    /// Each row that is not zero, at a precision that proves its digits or that reaches `cap`.
    pub fn balls(&self, job: &ExactJob, aim: Aim, cap: u64) -> Result<Balls> {
        let Request { weights, columns, probes, digits, control, .. } = self.request;
        let values = job.values()?;
        let components = &weights[..if self.counted.is_empty() { 1 } else { weights.len() }];
        let mut bits = bits_for_digits(*digits) + 96;
        loop {
            let mut sums =
                BTreeMap::from_iter((columns.len() + probes == 0).then(|| (Vec::new(), Enclosure::gaussian(0, 0))));
            for weights in components {
                let bases: Vec<Enclosure> =
                    self.counted.iter().map(|&id| weights[id].enclose(bits)).collect::<Result<_>>()?;
                let mut known = HashMap::new();
                for (counts, value) in job.rows().iter().zip(&values).filter(|(_, value)| !value.is_zero()) {
                    control.check()?;
                    let (row, degrees) = counts.split_at(counts.len() - self.counted.len());
                    let mut term = if value.is_real() { value.enclose(bits).real_part() } else { value.enclose(bits) };
                    for (index, &degree) in degrees.iter().enumerate() {
                        term = term
                            .mul(known.entry((index, degree)).or_insert_with(|| bases[index].pow(degree, bits)), bits);
                    }
                    sums.entry(row.to_vec()).and_modify(|sum| *sum = sum.add(&term, bits)).or_insert(term);
                }
            }
            let mut open = sums.values().filter(|sum| !sum.proves(*digits)).peekable();
            if open.peek().is_some() && bits < cap {
                bits = next_bits(bits, open, *digits);
            } else if 3 * bits <= DETAIL_CAP_BITS && !sums.values().all(|sum| aim.is_met_in_detail(sum)) {
                bits *= 3;
            } else {
                return Ok(sums.into_iter().collect());
            }
        }
    }
}
