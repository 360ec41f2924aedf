//! Real and complex values whose digits are proved: the precision rises until every ball is narrow enough.

use super::precision::{Precision, Rows};
use super::through_counts::ThroughCounts;
use super::{Forecast, Table, zeros};
use crate::circuit::Circuit;
use crate::error::{Error, Result};
use crate::eval::bind::Bound;
use crate::eval::plan::{Job, Run, Settings};
use crate::eval::{Arithmetic, Method, Request};
use crate::number::Value;
use crate::ring::ball::{Enclosure, bits_for_digits};

/// A shorter round is not worth planning an exact rival to.
const SHORT_ROUND_SECONDS: f64 = 0.05;
/// Rounds go on up to this precision as long as each takes under a second, whatever the weights suggest.
const CHEAP_CAP_BITS: u64 = 1 << 16;
const HIGHEST_CAP_BITS: f64 = (1u64 << 22) as f64;

pub(super) struct CertifiedJob<'a> {
    circuit: &'a Circuit,
    request: &'a Request,
    job: Job,
    arithmetic: Arithmetic,
    first: Precision,
}

impl<'a> CertifiedJob<'a> {
    pub fn new(circuit: &'a Circuit, bound: Bound, request: &'a Request, arithmetic: Arithmetic) -> Result<Self> {
        let settings = Settings::new(request, &bound);
        let job = Job::new(bound, settings)?;
        let first = Precision::first(&job, request.is_real(), bits_for_digits(request.digits));
        Ok(Self { circuit, request, job, arithmetic, first })
    }

    pub fn forecast(&self) -> Forecast {
        let (seconds, bytes) = (self.first.seconds(&self.job), self.first.bytes(&self.job));
        Forecast { arithmetic: self.arithmetic, plan: self.job.describe(), primes: None, seconds, bytes }
    }

    pub fn table(&self) -> Result<Table> {
        let value =
            |(counts, ball): (Vec<u64>, Enclosure)| Ok((counts, finished(ball, self.arithmetic, self.request.digits)?));
        self.balls()?.into_iter().map(value).collect()
    }

    fn balls(&self) -> Result<Vec<(Vec<u64>, Enclosure)>> {
        let (job, Request { control, digits, .. }) = (&self.job, self.request);
        let (mut precision, cap) = (self.first, precision_cap(self.request, job.bound.n)?);
        let (mut rival, mut zero_rows) = (None, None);
        loop {
            // Exact weights always have an exact answer, and a zero among them is to be an exact one.
            let must_be_exact = job.bound.inputs.is_empty() && precision.bits > 8 * self.first.bits;
            let seconds = precision.seconds(job);
            if must_be_exact || seconds > SHORT_ROUND_SECONDS && self.request.method == Method::Ntt {
                let rival = rival.get_or_insert_with(|| ThroughCounts::new(self.circuit, self.request, job));
                let patience = if precision.bits == self.first.bits { 1.0 } else { 4.0 };
                if let Some(rival) = rival.as_ref().filter(|r| {
                    r.seconds < (patience * seconds).max(SHORT_ROUND_SECONDS)
                        || zero_rows.as_ref().is_some_and(|z: &Vec<bool>| must_be_exact && z.contains(&true))
                }) {
                    return rival.balls(cap);
                }
            }
            precision.admit(job, 1.0, control)?;
            let run = Run::new(control, true, job.estimate.products);
            let balls = precision.run(&Rows { job, inputs: &job.bound.inputs, run })?;
            let mut open: Vec<usize> = (0..job.rows.len()).collect();
            if let Some(balls) = &balls {
                open.retain(|&row| !balls[row].proves(*digits));
                if open.iter().any(|&row| balls[row].contains_zero()) && zero_rows.is_none() {
                    zero_rows = Some(zeros::likely(job, control)?);
                }
            }
            let is_zero = |row: usize| {
                zero_rows.as_ref().is_some_and(|zero| zero[row])
                    && balls.as_ref().is_some_and(|b| b[row].contains_zero())
            };
            let only_zeros = open.iter().all(|&row| is_zero(row)) && (!job.bound.inputs.is_empty() || must_be_exact);
            let next = Precision {
                bits: next_bits(
                    precision.bits,
                    open.iter().filter(|&&row| !is_zero(row)).map(|&row| balls.as_ref().map(|b| &b[row])),
                    *digits,
                ),
                ..precision
            };
            let at_cap = precision.bits >= cap && (precision.bits >= CHEAP_CAP_BITS || next.seconds(job) > 1.0);
            if open.is_empty() || only_zeros || at_cap {
                let mut balls = balls.ok_or_else(super::unlucky)?;
                open.retain(|&row| balls[row].contains_zero());
                if !open.is_empty() {
                    for row in zeros::proved(self.circuit, self.request, job, &open, seconds) {
                        balls[row] = Enclosure::gaussian(0, 0);
                    }
                }
                return Ok(job.rows.iter().cloned().zip(balls).collect());
            }
            precision = next;
        }
    }
}

/// The precision for the next round, from the balls that are still too wide.
pub(super) fn next_bits<'a>(bits: u64, open: impl Iterator<Item = Option<&'a Enclosure>>, digits: u32) -> u64 {
    let needed = |ball: Option<&Enclosure>| match ball.map(Enclosure::accurate_bits) {
        Some(accurate @ 2..) => bits + bits_for_digits(digits).saturating_sub(accurate as u64) + 64,
        _ => 3 * bits,
    };
    open.map(needed).max().unwrap_or(3 * bits)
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

pub(super) fn finished(ball: Enclosure, arithmetic: Arithmetic, digits: u32) -> Result<Value> {
    if ball.is_unbounded() {
        return Err(Error::limit("the result's exponent passes 10^16"));
    }
    match arithmetic {
        Arithmetic::Complex => Ok(Value::complex(ball, digits)),
        _ if ball.imaginary_part().contains_zero() => Ok(Value::real(ball, digits)),
        _ => Err(Error::input("the result is not real").mend("use --ring complex")),
    }
}
