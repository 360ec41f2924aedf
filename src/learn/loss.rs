//! The function to minimize, and its derivatives.
//!
//! Near a face of the polytope the Hessian's eigenvalues differ by far more than floats can hold. So numbers are in
//! fixed point: an integer k stands for k·2^-bits.

use std::rc::Rc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{FromPrimitive, ToPrimitive, Zero};

use super::matrix::Matrix;
use super::{Observations, Problem};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::{FixedPoint, MomentsJob};

/// A log-weight times its groundings must stay below this, for the exponents of balls to hold a world's weight.
const LARGEST_EXPONENT: f64 = (1u64 << 55) as f64;

/// A damping of 2^GUARD_BITS units drowns every rounding error.
const GUARD_BITS: u64 = 64;
/// The proved bits of a rough loss, and those that its damping leaves.
const ROUGH_BITS: (u64, u64) = (40, 8);

/// Σ ln Z(w) − w·counts, plus |w|²/2σ² under a prior.
#[derive(Clone)]
pub(super) struct Loss<'a> {
    pub bits: u64,
    proved_bits: u64,
    /// Curvature below 2^least_damping units is not to be trusted.
    pub least_damping: u64,
    pub observations: &'a Observations,
    pub control: &'a Control,
    /// Each with its number of examples.
    jobs: Rc<[(MomentsJob, u64)]>,
    /// 1/σ²
    stiffness: BigInt,
}

/// The loss and its derivatives at one point.
pub(super) struct Local {
    pub value: BigInt,
    pub gradient: Vec<BigInt>,
    pub hessian: Matrix,
}

impl<'a> Loss<'a> {
    /// Precise enough to bring the Newton decrement down to `accuracy`.
    pub fn new(problem: &'a Problem<'a>, accuracy: f64) -> Result<Self> {
        let Problem { rules, domains, observations, control } = problem;
        let bits = (2.0 * (observations.span() / accuracy).log2()) as u64 + GUARD_BITS + 8;
        let jobs = domains
            .iter()
            .map(|(circuit, request, examples)| Ok((MomentsJob::new(circuit, request, rules)?, *examples)));
        let (jobs, stiffness) = (jobs.collect::<Result<_>>()?, BigInt::zero());
        Ok(Self { bits, proved_bits: bits, least_damping: GUARD_BITS, observations, control, jobs, stiffness })
    }

    /// Good enough far from the optimum, and many times faster where its numbers fit in two machine words.
    pub fn rough(&self) -> Self {
        Self { proved_bits: ROUGH_BITS.0, least_damping: self.bits - ROUGH_BITS.1, ..self.clone() }
    }

    pub fn with_prior(&self, deviation: Option<f64>) -> Self {
        let stiffness = deviation.and_then(BigRational::from_f64).map(|deviation| self.fixed(&deviation.pow(-2)));
        Self { stiffness: stiffness.unwrap_or_default(), ..self.clone() }
    }

    pub fn fixed(&self, number: &BigRational) -> BigInt {
        (number.numer() << self.bits) / number.denom()
    }

    pub fn rational(&self, number: &BigInt) -> BigRational {
        BigRational::new(number.clone(), BigInt::from(1) << self.bits)
    }

    pub fn float(&self, number: &BigInt) -> f64 {
        number.to_f64().unwrap_or(f64::NAN) * (-(self.bits as f64)).exp2()
    }

    pub fn inner(&self, u: &[BigInt], v: &[BigInt]) -> BigInt {
        u.iter().zip(v).map(|(u, v)| u * v).sum::<BigInt>() >> self.bits
    }

    /// The most by which these weights can make the logarithms of two worlds' weights differ.
    pub fn reach(&self, weights: &[BigInt]) -> f64 {
        weights.iter().zip(&self.observations.groundings).map(|(w, groundings)| self.float(w).abs() * groundings).sum()
    }

    /// Whether this value shows that the counts are outside the polytope. For counts inside it, some model N has
    /// w·N ≥ w·counts, so the loss is at least the logarithm of that model's own weight.
    pub fn is_impossible(&self, value: &BigInt) -> bool {
        let least = self.observations.least_log_weight;
        self.float(value) < least - 1e-9 * (1.0 + least.abs())
    }

    /// `None` if the weights are too large, or if it would take more than `most_bits` of precision.
    pub fn value(&self, weights: &[BigInt], most_bits: u64) -> Result<Option<BigInt>> {
        if self.reach(weights) > LARGEST_EXPONENT {
            return Ok(None);
        }
        let (log_weights, mut value) = (self.rationals(weights), self.outer_terms(weights));
        for (job, examples) in self.jobs.iter() {
            let Some(log_partition) = job.log_partition(&log_weights, self.form(), most_bits)? else { return Ok(None) };
            value += log_partition * examples;
        }
        Ok(Some(value))
    }

    pub fn local(&self, weights: &[BigInt]) -> Result<Local> {
        let pull = |(weight, count)| ((&self.stiffness * weight) >> self.bits) - self.fixed(count);
        let mut gradient: Vec<BigInt> = weights.iter().zip(&self.observations.counts).map(pull).collect();
        let mut hessian = Matrix(vec![vec![BigInt::zero(); weights.len()]; weights.len()]).damped(&self.stiffness);
        let (log_weights, mut value) = (self.rationals(weights), self.outer_terms(weights));
        for (job, examples) in self.jobs.iter() {
            let moments = job.moments(&log_weights, self.form())?;
            value += moments.log_partition * examples;
            let totals = gradient.iter_mut().chain(hessian.0.iter_mut().flatten());
            for (total, moment) in totals.zip(moments.means.iter().chain(moments.covariances.iter().flatten())) {
                *total += moment * examples;
            }
        }
        Ok(Local { value, gradient, hessian })
    }

    fn form(&self) -> FixedPoint {
        FixedPoint { bits: self.bits, proved_bits: self.proved_bits }
    }

    fn rationals(&self, weights: &[BigInt]) -> Vec<BigRational> {
        weights.iter().map(|weight| self.rational(weight)).collect()
    }

    /// All of the loss but the partition functions.
    fn outer_terms(&self, weights: &[BigInt]) -> BigInt {
        let observed =
            weights.iter().zip(&self.observations.counts).map(|(w, count)| w * count.numer() / count.denom());
        let square: BigInt = weights.iter().map(|weight| weight * weight).sum();
        ((&self.stiffness * square) >> (2 * self.bits + 1)) - observed.sum::<BigInt>()
    }
}
