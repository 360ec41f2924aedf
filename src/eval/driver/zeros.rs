//! Telling a value that is zero from one that is merely small, which no precision can do.

use super::ExactJob;
use crate::circuit::Circuit;
use crate::error::Result;
use crate::eval::context::Halt;
use crate::eval::plan::{Job, Run};
use crate::eval::{Method, Request};
use crate::number::Expression;
use crate::ring::{Montgomery, Primes, Residues, Ring};

/// The finalizer of SplitMix64.
fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// For each row, whether it vanishes modulo two large primes at arbitrary values of the inexact weights. That only
/// ends the rise in precision: such a row keeps its ball, unless it is [`proved`] zero.
pub(super) fn likely(job: &Job, request: &Request) -> Result<Vec<bool>> {
    let mut zero = vec![true; job.rows.len()];
    // The primes and the values follow from a hash of the weights, so that no pattern in those can meet them.
    let seed = request
        .weights
        .iter()
        .flatten()
        .fold(0, |seed, weight| mix(seed ^ u64::from(crc32fast::hash(weight.to_string().as_bytes()))));
    let is_chosen = |prime: u64| mix(seed ^ prime).is_multiple_of(64);
    let supply = |order| Primes::exceeding(Primes::BITS + 2.0, order, is_chosen, &request.control);
    let Some(primes) = job.root_order().map_or(Ok(None), supply)? else {
        return Ok(vec![false; job.rows.len()]);
    };
    for &prime in &primes.list {
        let ring = Montgomery::new(&[prime], primes.order);
        let arbitrary = |index: usize| ring.integer(mix(mix(seed ^ !prime) ^ index as u64) as i64);
        let inputs: Vec<u64> = (0..job.bound.inputs.len()).map(arbitrary).collect();
        match job.run(&ring, &inputs, 1, &Run::new(&request.control, true, 0.0)) {
            Ok(values) => zero.iter_mut().zip(values).for_each(|(zero, value)| *zero &= value == 0),
            Err(Halt::Lacking) => zero.fill(false),
            Err(Halt::Error(error)) => return Err(error),
        }
    }
    Ok(zero)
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
    let models = ExactJob::new(circuit, &Request { weights, method: Method::Ntt, ..request.clone() }).ok();
    let models = models.filter(|models| models.forecast().seconds < seconds);
    let Some((models, Ok(counts))) = models.as_ref().map(|models| (models, models.values())) else { return Vec::new() };
    let has_none =
        |row: &usize| models.rows().binary_search(&job.rows[*row]).ok().is_none_or(|at| counts[at].is_zero());
    open.iter().copied().filter(has_none).collect()
}
