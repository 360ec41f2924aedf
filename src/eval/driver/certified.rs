//! Real and complex values whose digits are proved: the precision rises until every ball is narrow enough.

use std::cell::OnceCell;

use super::aim::{Aim, within_range};
use super::precision::{Precision, Rows};
use super::through_counts::ThroughCounts;
use super::{Forecast, Table, zeros};
use crate::circuit::Circuit;
use crate::error::Result;
use crate::eval::bind::Bound;
use crate::eval::plan::{Job, Run, Settings};
use crate::eval::{Arithmetic, Method, Request};
use crate::ring::ball::{Enclosure, bits_for_digits};

/// A shorter round is not worth planning an exact rival to.
const SHORT_ROUND_SECONDS: f64 = 0.05;
/// Rounds go on up to this precision as long as each is quick, whatever the weights suggest.
const CHEAP_CAP_BITS: u64 = 1 << 16;
const CHEAP_ROUND_SECONDS: f64 = 0.1;
/// A proof of a zero is sought if it takes no longer than this, or than some rounds on balls.
const PROOF_SECONDS: f64 = 2.0;
/// The details of a result are pursued up to this precision, while a round takes this long or so many first rounds.
pub(super) const DETAIL_CAP_BITS: u64 = 1 << 14;
const DETAIL_SECONDS: f64 = 0.2;
const DETAIL_ROUNDS: f64 = 30.0;
const HIGHEST_CAP_BITS: f64 = (1u64 << 22) as f64;

pub(super) struct CertifiedJob<'a> {
    circuit: &'a Circuit,
    request: &'a Request,
    job: Job,
    arithmetic: Arithmetic,
    aim: Aim,
    first: Precision,
    rival: OnceCell<Option<ThroughCounts<'a>>>,
}

/// The counts in the columns of each row, with a ball around its value.
pub(super) type Balls = Vec<(Vec<u64>, Enclosure)>;

impl<'a> CertifiedJob<'a> {
    pub fn new(circuit: &'a Circuit, bound: Bound, request: &'a Request, arithmetic: Arithmetic) -> Result<Self> {
        let settings = Settings::new(request, &bound);
        let job = Job::new(bound, settings)?;
        let is_real = request.is_real();
        let first = Precision::first(&job, is_real, bits_for_digits(request.digits));
        Ok(Self {
            circuit,
            request,
            job,
            arithmetic,
            aim: Aim::new(request, arithmetic, is_real),
            first,
            rival: OnceCell::new(),
        })
    }

    pub fn forecast(&self) -> Forecast {
        let (seconds, bytes) = (self.first.seconds(&self.job), self.first.bytes(&self.job));
        Forecast { arithmetic: self.arithmetic, plan: self.job.describe(), primes: None, seconds, bytes }
    }

    pub fn table(&self) -> Result<Table> {
        let value =
            |(counts, ball): (Vec<u64>, Enclosure)| Ok((counts, self.aim.finished(ball, &self.request.control)?));
        self.balls()?.into_iter().map(value).collect()
    }

    fn balls(&self) -> Result<Balls> {
        let (job, Request { control, digits, .. }) = (&self.job, self.request);
        let (mut precision, cap) = (self.first, precision_cap(self.request, job.bound.n)?);
        let mut likely_zero = None;
        loop {
            let seconds = precision.seconds(job);
            let patience = if precision.bits == self.first.bits { 1.0 } else { 4.0 };
            if seconds > SHORT_ROUND_SECONDS
                && self.request.method == Method::Ntt
                && let Some(rival) = self.rival(patience * seconds)
            {
                return rival.balls(self.aim, cap);
            }
            precision.admit(job, 1.0, control)?;
            let run = Run::new(control, true, job.estimate.products);
            let Some(balls) = precision.run(&Rows { job, inputs: &job.bound.inputs, run })? else {
                precision =
                    Some(precision.past_a_divisor()).filter(|next| next.bits <= cap).ok_or_else(super::unlucky)?;
                continue;
            };
            balls.iter().try_for_each(within_range)?;
            let mut open: Vec<usize> = (0..balls.len()).filter(|&row| !balls[row].proves(*digits)).collect();
            if open.iter().any(|&row| balls[row].contains_zero()) {
                let zero = likely_zero.take().map_or_else(|| zeros::likely(job, self.request), Ok)?;
                open.retain(|&row| !(zero[row] && balls[row].contains_zero()));
                likely_zero = Some(zero);
            }
            let next = Precision {
                bits: next_bits(precision.bits, open.iter().map(|&row| &balls[row]), *digits),
                ..precision
            };
            let is_cheap = next.bits <= CHEAP_CAP_BITS && next.seconds(job) < CHEAP_ROUND_SECONDS;
            if !open.is_empty() && (precision.bits < cap || is_cheap) {
                precision = next;
                continue;
            }
            if !balls.iter().all(|ball| self.aim.is_met_in_detail(ball)) {
                let patience = DETAIL_SECONDS.max(DETAIL_ROUNDS * self.first.seconds(job));
                if let Some(rival) = job.bound.inputs.is_empty().then(|| self.rival(patience)).flatten() {
                    return rival.balls(self.aim, cap);
                }
                precision.bits *= 3;
                if precision.bits <= DETAIL_CAP_BITS + self.first.bits && precision.seconds(job) <= patience {
                    continue;
                }
            }
            return self.settle_zeros(balls, seconds, cap);
        }
    }

    /// The way through exact values, if it takes no longer than this.
    fn rival(&self, seconds: f64) -> Option<&ThroughCounts<'a>> {
        let rival = self.rival.get_or_init(|| ThroughCounts::new(self.circuit, self.request, &self.job));
        rival.as_ref().filter(|rival| rival.seconds <= seconds)
    }

    /// Makes the balls that hold zero exact zeros, where a proof is within reach.
    fn settle_zeros(&self, mut balls: Vec<Enclosure>, round_seconds: f64, cap: u64) -> Result<Balls> {
        let is_doubtful = |ball: &Enclosure| ball.contains_zero() && !ball.is_exact_zero();
        let doubtful: Vec<usize> = (0..balls.len()).filter(|&row| is_doubtful(&balls[row])).collect();
        let seconds = PROOF_SECONDS.max(10.0 * round_seconds);
        if !doubtful.is_empty() && self.job.bound.inputs.is_empty() {
            if let Some(rival) = self.rival(10.0 * seconds) {
                return rival.balls(self.aim, cap);
            }
        } else if !doubtful.is_empty() {
            for row in zeros::proved(self.circuit, self.request, &self.job, &doubtful, seconds) {
                balls[row] = Enclosure::gaussian(0, 0);
            }
        }
        Ok(self.job.rows.iter().cloned().zip(balls).collect())
    }
}

/// The precision for the next round, from the balls that are still too wide.
pub(super) fn next_bits<'a>(bits: u64, open: impl Iterator<Item = &'a Enclosure>, digits: u32) -> u64 {
    let needed = |ball: &Enclosure| match ball.accurate_bits() {
        accurate @ 2.. => bits + bits_for_digits(digits).saturating_sub(accurate as u64) + 64,
        _ => 3 * bits,
    };
    open.map(needed).max().unwrap_or(bits)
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
