//! Telling a value that is zero from one that is merely small, which no precision can do.

use std::hash::Hasher;

use siphasher::sip::SipHasher;

use super::exact::ExactJob;
use crate::circuit::Circuit;
use crate::common::error::Result;
use crate::eval::bind::Bound;
use crate::eval::context::Halt;
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{RingKind, Settings};
use crate::eval::{Method, Request};
use crate::number::Expression;
use crate::ring::{Montgomery, Residues, Ring, checked_lcm, is_prime};

/// The primes lie between this and its double.
const LEAST_PRIME: u64 = 1 << 61;
/// Convolutions are quick modulo a prime with roots of unity of this order.
const TWO_POWER_ORDER: u64 = 1 << 24;
/// With a larger order of roots there would be too few primes to draw from.
const LARGEST_ORDER: u64 = 1 << 44;

/// For each row, whether it vanishes modulo two large primes at arbitrary values of the inexact weights. A row that
/// does not is proved not to be zero. One that does is only likely to be, which ends the rise in precision.
///
/// The primes and the values follow from a hash of the weights and the sizes. There are billions of primes to draw
/// from, and a weight that is made a multiple of some draws others.
pub(super) fn likely(job: &Job, request: &Request) -> Result<Vec<bool>> {
    let order = job.root_order().and_then(|order| checked_lcm(order, TWO_POWER_ORDER));
    let Some(order) = order.filter(|&order| order <= LARGEST_ORDER) else { return Ok(vec![false; job.rows.len()]) };
    let mut hash = SipHasher::new();
    request.weights.iter().flatten().for_each(|weight| hash.write(format!("{weight}\n").as_bytes()));
    request.sizes.iter().for_each(|size| hash.write(&size.to_le_bytes()));
    let mut draw = || {
        hash.write(b"\n");
        hash.finish()
    };
    let (mut zero, multiples) = (vec![true; job.rows.len()], LEAST_PRIME / order);
    for _ in 0..2 {
        let mut candidates = std::iter::repeat_with(|| (multiples + draw() % multiples) * order + 1);
        let ring = Montgomery::new(&Vec::from_iter(candidates.find(|&candidate| is_prime(candidate))), order);
        let inputs: Vec<u64> = job.bound.inputs.iter().map(|_| ring.integer(draw() as i64)).collect();
        match job.run(&ring, &inputs, 1, &Run::new(&request.control, true, 0.0)) {
            Ok(values) => zero.iter_mut().zip(values).for_each(|(zero, value)| *zero &= value == 0),
            Err(Halt::Lacking) => zero.fill(false),
            Err(Halt::Error(error)) => return Err(error),
        }
        if !zero.contains(&true) {
            break;
        }
    }
    Ok(zero)
}

/// Whether it is proved that nothing satisfies the hard rules. The circuit must have no fixed weights.
pub(crate) fn has_no_models(circuit: &Circuit, request: &Request) -> Result<bool> {
    let weights = vec![vec![Expression::integer(1); circuit.weights.len()]];
    let request = Request { weights, columns: Vec::new(), method: Method::Ntt, ..request.clone() };
    let plan = JobPlan::new(Bound::new(circuit, &request, &[])?, Settings::new(&request, RingKind::Modular, 2.0))?;
    Ok(likely(&Job::new(plan)?, &request)?[0] && ExactJob::new(circuit, &request)?.values()?[0].is_zero())
}

/// Those of the `open` rows that have no model of non-zero weight at all, if that can be found out in time.
pub(super) fn proved(circuit: &Circuit, request: &Request, job: &Job, open: &[usize], seconds: f64) -> Vec<usize> {
    // The leaves hold fixed weights, and negative ones could cancel in a count of models.
    let is_negative =
        |weight: &Expression| matches!(weight, Expression::Rational(value) if *value < Default::default());
    if circuit
        .weights
        .iter()
        .any(|symbol| symbol.fixed && symbol.soft_rule.is_none() && symbol.defaults.iter().any(is_negative))
    {
        return Vec::new();
    }
    let vanishes = |id: usize| request.weights.iter().all(|weights| weights[id] == Expression::integer(0));
    let weights = vec![(0..circuit.weights.len()).map(|id| Expression::integer((!vanishes(id)).into())).collect()];
    let models = ExactJob::within(circuit, &Request { weights, method: Method::Ntt, ..request.clone() }, seconds);
    let Some((models, Ok(counts))) = models.as_ref().map(|models| (models, models.values())) else { return Vec::new() };
    let has_none =
        |row: &usize| models.rows().binary_search(&job.rows[*row]).ok().is_none_or(|at| counts[at].is_zero());
    open.iter().copied().filter(has_none).collect()
}
