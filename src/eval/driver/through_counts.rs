//! Real and complex values by way of exact ones.
//!
//! The result is a polynomial in the inexact weights. Its coefficients are a count distribution, which is exact, so
//! nothing cancels before the last sum. That beats a floating-point transform whose tails span thousands of digits.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::ExactJob;
use super::aim::Aim;
use super::certified::{Balls, DETAIL_CAP_BITS, next_bits};
use crate::circuit::Circuit;
use crate::error::Result;
use crate::eval::plan::Job;
use crate::eval::{Column, Method, Request};
use crate::number::Expression;
use crate::ring::ball::{Enclosure, bits_for_digits};

const MOST_INEXACT_WEIGHTS: usize = 4;
/// The plan is abandoned if it passes this, since it is only tried in the hope of a gain.
const MOST_BYTES: f64 = 1e9;

pub(super) struct ThroughCounts<'a> {
    request: &'a Request,
    /// The weights that became columns, after those of the request.
    counted: Vec<usize>,
    job: ExactJob,
    pub seconds: f64,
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
            if counted.len() > MOST_INEXACT_WEIGHTS || on_balls.points() <= 1.0 {
                return None;
            }
            exact.weights.truncate(1);
            counted.iter().for_each(|&id| exact.weights[0][id] = Expression::integer(1));
            exact.columns.extend(counted.iter().map(|&id| Column::Weight(id as u32)));
            exact.control = exact.control.clone().max_memory(request.control.memory_limit().min(MOST_BYTES) as u64);
        }
        let job = ExactJob::new(circuit, &exact).ok()?;
        let seconds = job.forecast().seconds + 3e-6 * job.rows().len() as f64;
        Some(Self { request, counted, job, seconds })
    }

    /// Each row that is not zero, at a precision that proves its digits or that reaches `cap`.
    pub fn balls(&self, aim: Aim, cap: u64) -> Result<Balls> {
        let Request { weights, columns, digits, control, .. } = self.request;
        let values = self.job.values()?;
        let components = &weights[..if self.counted.is_empty() { 1 } else { weights.len() }];
        let mut bits = bits_for_digits(*digits) + 96;
        loop {
            let mut sums = BTreeMap::from_iter(columns.is_empty().then(|| (Vec::new(), Enclosure::gaussian(0, 0))));
            for weights in components {
                let bases: Vec<Enclosure> =
                    self.counted.iter().map(|&id| weights[id].enclose(bits)).collect::<Result<_>>()?;
                let mut known = HashMap::new();
                for (counts, value) in self.job.rows().iter().zip(&values).filter(|(_, value)| !value.is_zero()) {
                    control.check()?;
                    let (row, degrees) = counts.split_at(columns.len());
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
