//! Real and complex values whose digits are proved: the precision rises until every ball is narrow enough.

use std::cell::OnceCell;

use super::aim::{Aim, Balls, DETAIL_CAP_BITS, within_range};
use super::arithmetic::unlucky;
use super::exact::ExactJob;
use super::forecast::{Forecast, Work};
use super::precision::{Precision, Rows, bits_with_margin, next_bits};
use super::through_counts::ThroughCounts;
use super::{Table, evaluate, rough_seconds, zeros};
use crate::circuit::Circuit;
use crate::common::error::Result;
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::{Arithmetic, Method, Request};
use crate::ring::Jets;
use crate::ring::ball::{Enclosure, bits_for_digits};

/// A shorter round is not worth planning an exact rival to.
const SHORT_ROUND_SECONDS: f64 = 0.05;
/// Rounds go on up to this precision as long as each is quick, whatever the weights suggest.
const CHEAP_CAP_BITS: u64 = 1 << 16;
const CHEAP_ROUND_SECONDS: f64 = 0.1;
/// A proof of a zero is sought if it takes no longer than this, or than some rounds on balls.
const PROOF_SECONDS: f64 = 2.0;
/// The details of a result are pursued while a round takes this long, or as long as so many first rounds.
const DETAIL_SECONDS: f64 = 0.2;
const DETAIL_ROUNDS: f64 = 30.0;
/// Each further bit takes more dominant terms, so a round adds only so many to those that were missing.
const ACCURACY_MARGIN: u64 = 6;
const WHOLE_SUM_SECONDS: f64 = 30.0;
const HIGHEST_CAP_BITS: f64 = (1u64 << 22) as f64;

pub(super) struct CertifiedJob<'a> {
    circuit: &'a Circuit,
    request: &'a Request,
    job: Job,
    aim: Aim,
    first: Precision,
    rival: OnceCell<Option<ThroughCounts<'a>>>,
}

/// What the first round of a plan is estimated to take.
pub(super) fn estimate(plan: &JobPlan, request: &Request) -> Work {
    let complex = !request.is_real() || plan.transform_order().max(plan.bound.root_order.into()) > 2;
    Precision::lowest(plan.bound.effective_size(), complex, bits_for_digits(request.digits)).work(plan.cost)
}

impl<'a> CertifiedJob<'a> {
    pub fn new(circuit: &'a Circuit, plan: JobPlan, request: &'a Request, arithmetic: Arithmetic) -> Result<Self> {
        let (job, is_real) = (Job::new(plan)?, request.is_real());
        let first = Precision::first(&job, is_real, bits_for_digits(request.digits));
        Ok(Self { circuit, request, job, aim: Aim::new(request, arithmetic, is_real), first, rival: OnceCell::new() })
    }

    /// The forecast for its plan, now that it is scheduled.
    pub fn forecast(&self, rough: Forecast) -> Forecast {
        let work = self.first.work(self.job.cost);
        match self.rival_to_round(work.seconds, 1.0) {
            Some((rival, job)) => Forecast { plan: rival.description.clone(), work: job.work(), ..rough },
            None => Forecast { work, ..rough },
        }
    }

    pub fn table(&self) -> Result<Table> {
        let value =
            |(counts, ball): (Vec<u64>, Enclosure)| Ok((counts, self.aim.finished(ball, &self.request.control)?));
        match self.balls()? {
            Some(balls) => balls.into_iter().map(value).collect(),
            None => evaluate(self.circuit, &self.request.without_pruning()),
        }
    }

    /// Whether the plan for all terms is soon done. Only that can tell a zero.
    fn may_sum_all(&self) -> bool {
        rough_seconds(self.circuit, &self.request.without_pruning(), &[])
            .is_ok_and(|seconds| seconds <= WHOLE_SUM_SECONDS)
    }

    /// `None` if pruning gives up.
    fn balls(&self) -> Result<Option<Balls>> {
        let (job, Request { control, digits, .. }) = (&self.job, self.request);
        let (mut precision, cap) = (self.first, precision_cap(self.request, job.bound.effective_size())?);
        let first_accuracy = self.request.accuracy() + if job.bound.probes > 0 { Jets::<()>::NORM_BITS + 8 } else { 0 };
        let (mut likely_zero, mut accuracy) = (None, first_accuracy);
        loop {
            let seconds = precision.seconds(job);
            let patience = if precision.bits == self.first.bits { 1.0 } else { 4.0 };
            if let Some((rival, exact)) = self.rival_to_round(seconds, patience) {
                return rival.balls(exact, self.aim, cap).map(Some);
            }
            precision.admit(job, 1.0, control)?;
            let run = Run::new(control, true, job.cost.products).with_accuracy(accuracy);
            let Some(balls) = precision.run(&Rows { job, inputs: &job.bound.inputs, run })? else {
                if job.prunes {
                    return Ok(None);
                }
                precision = Some(precision.past_a_divisor()).filter(|next| next.bits <= cap).ok_or_else(unlucky)?;
                continue;
            };
            balls.iter().try_for_each(within_range)?;
            let mut open: Vec<usize> = (0..balls.len()).filter(|&row| !balls[row].proves(*digits)).collect();
            let has_doubts = open.iter().any(|&row| balls[row].contains_zero());
            if has_doubts && job.prunes && accuracy > first_accuracy && self.may_sum_all() {
                return Ok(None);
            } else if has_doubts && !job.prunes {
                let zero = likely_zero.take().map_or_else(|| zeros::likely(job, self.request), Ok)?;
                open.retain(|&row| !(zero[row] && balls[row].contains_zero()));
                likely_zero = Some(zero);
            }
            let open_balls = open.iter().map(|&row| &balls[row]);
            let mut next = Precision { bits: next_bits(precision.bits, open_balls.clone(), *digits), ..precision };
            if job.prunes {
                accuracy = bits_with_margin(accuracy, open_balls, *digits, ACCURACY_MARGIN);
                next.bits = Precision::needed_bits(job.bound.effective_size(), accuracy).max(precision.bits);
            }
            let is_cheap = next.bits <= CHEAP_CAP_BITS && next.seconds(job) < CHEAP_ROUND_SECONDS;
            if !open.is_empty() && (precision.bits < cap || is_cheap) {
                precision = next;
                continue;
            }
            if !balls.iter().all(|ball| self.aim.is_met_in_detail(ball)) {
                let patience = DETAIL_SECONDS.max(DETAIL_ROUNDS * self.first.seconds(job));
                if let Some((rival, exact)) = job.bound.inputs.is_empty().then(|| self.rival(patience)).flatten() {
                    return rival.balls(exact, self.aim, cap).map(Some);
                }
                (precision.bits, accuracy) = (3 * precision.bits, 3 * accuracy);
                if precision.bits <= DETAIL_CAP_BITS + self.first.bits && precision.seconds(job) <= patience {
                    continue;
                }
            }
            return self.settle_zeros(balls, seconds, cap).map(Some);
        }
    }

    /// The way through exact values, if it takes no longer than this.
    fn rival(&self, seconds: f64) -> Option<(&ThroughCounts<'a>, &ExactJob)> {
        let rival = self.rival.get_or_init(|| ThroughCounts::new(self.circuit, self.request, &self.job)).as_ref()?;
        Some((rival, rival.within(seconds)?))
    }

    /// The same, if it beats so many rounds of this length.
    fn rival_to_round(&self, seconds: f64, rounds: f64) -> Option<(&ThroughCounts<'a>, &ExactJob)> {
        (seconds > SHORT_ROUND_SECONDS && self.request.method == Method::Ntt).then(|| self.rival(rounds * seconds))?
    }

    /// Makes the balls that hold zero exact zeros, where a proof is within reach.
    fn settle_zeros(&self, mut balls: Vec<Enclosure>, round_seconds: f64, cap: u64) -> Result<Balls> {
        let is_doubtful = |ball: &Enclosure| ball.contains_zero() && !ball.is_exact_zero();
        let doubtful: Vec<usize> = (0..balls.len()).filter(|&row| is_doubtful(&balls[row])).collect();
        let seconds = PROOF_SECONDS.max(10.0 * round_seconds);
        if !doubtful.is_empty() && self.job.bound.inputs.is_empty() {
            if let Some((rival, exact)) = self.rival(10.0 * seconds) {
                return rival.balls(exact, self.aim, cap);
            }
        } else if !doubtful.is_empty() {
            for row in zeros::proved(self.circuit, self.request, &self.job, &doubtful, seconds) {
                balls[row] = Enclosure::gaussian(0, 0);
            }
        }
        Ok(self.job.rows.iter().cloned().zip(balls).collect())
    }
}

/// More bits than terms of such different sizes can cancel, short of a coincidence among the weights.
fn precision_cap(request: &Request, n: u64) -> Result<u64> {
    let mut spread = 0.0;
    for weight in request.weights.iter().flatten() {
        spread += 1.0 + Some(weight.enclose(32)?.log2_upper().abs()).filter(|size| size.is_finite()).unwrap_or(0.0);
    }
    let n = n as f64 + 1.0;
    Ok((4096.0 + n * n * spread).min(HIGHEST_CAP_BITS) as u64 + 4 * bits_for_digits(request.digits))
}
