//! The function to minimize, and its derivatives.
//!
//! Near a face of the polytope the Hessian's eigenvalues differ by far more than floats can hold. So numbers are in
//! fixed point: an integer k stands for k·2^-bits.

use std::cell::RefCell;
use std::rc::Rc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{FromPrimitive, One, ToPrimitive, Zero};

use super::cholesky::{FloatMatrix, dot, project_away};
use super::matrix::Matrix;
use super::{Observations, Problem};
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::eval::{FixedPoint, MomentsJob};
use crate::ring::tape::Room;

/// A log-weight times its groundings must stay below this, for the exponents of balls to hold a world's weight.
const LARGEST_EXPONENT: f64 = (1u64 << 55) as f64;

/// A damping of 2^GUARD_BITS units drowns every rounding error.
const GUARD_BITS: u64 = 64;
/// With a Hessian in floats, the damping is so many bits above the proved ones.
const DAMPED_BITS: u64 = 10;
/// The proved bits of a rough loss, and those that its damping leaves.
const ROUGH_BITS: (u64, u64) = (40, 8);
/// Floats err in a loss by less than this, for each grounding and each unit of its weight.
const FLOAT_NOISE: f64 = 1e-14;
/// With more, that would show long before the optimum.
const MOST_FLOATING_GROUNDINGS: f64 = 1e9;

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
    /// If the Hessian is in floats, an orthonormal basis of the directions that change no probability.
    flat: Option<Rc<[Vec<f64>]>>,
    /// Otherwise floats give the value and the gradient too.
    is_proved: bool,
    floats: Rc<RefCell<Floats>>,
}

/// What the passes in floating point share.
#[derive(Default)]
struct Floats {
    room: Room,
    /// The latest weights, the bits that were wanted, and the moments. Each stage starts where the one before has ended.
    last: (Vec<BigInt>, u64, Vec<f64>),
}

pub(super) enum Hessian {
    Proved(Matrix),
    Floating(FloatMatrix),
}

/// The loss and its derivatives at one point.
pub(super) struct Local {
    pub value: BigInt,
    pub gradient: Vec<BigInt>,
    pub hessian: Hessian,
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
        Ok(Self {
            bits,
            proved_bits: bits,
            least_damping: GUARD_BITS,
            observations,
            control,
            jobs,
            stiffness,
            flat: None,
            is_proved: true,
            floats: Rc::default(),
        })
    }

    pub fn origin(&self) -> Vec<BigInt> {
        vec![BigInt::zero(); self.observations.counts.len()]
    }

    /// About the seconds to prove one Hessian and to find a step from it.
    pub fn hessian_seconds(&self) -> f64 {
        let to_solve = (self.observations.counts.len() as f64).powi(3) * 1e-6;
        to_solve + self.jobs.iter().map(|(job, _)| job.covariance_seconds()).sum::<f64>()
    }

    pub fn admit_hessians(&self) -> Result<()> {
        self.control.reserve(512.0 * (self.observations.counts.len() as f64).powi(2), "the derivatives")?;
        self.jobs.iter().try_for_each(|(job, _)| job.admit(false))
    }

    /// The same loss with its Hessian in floats. It has no prior.
    pub fn floating(&self, tolerance: f64) -> Result<Self> {
        let count = self.observations.counts.len();
        self.control.reserve(32.0 * (count as f64).powi(2), "the derivatives")?;
        self.control.warn_if_long(1e-8 * (count as f64).powi(3));
        self.jobs.iter().try_for_each(|(job, _)| job.admit(true))?;
        let proved_bits = ((40.0 - tolerance.log2().min(-20.0)) as u64).min(self.bits);
        let least_damping = self.bits - proved_bits + DAMPED_BITS;
        let loss = Self { proved_bits, least_damping, flat: Some(Rc::new([])), ..self.clone() };
        // Under zero weights every model counts, so only these directions are flat.
        let origin = self.origin();
        let (.., hessian) = loss.in_floats(&origin)?;
        if hessian.flat_directions(|_| true).is_empty() {
            return Ok(loss);
        }
        let Local { gradient, .. } = loss.proved(&origin, false)?;
        let gradient = Vec::from_iter(gradient.iter().map(|slope| self.float(slope)));
        let noise = 1e-9 * gradient.iter().fold(1.0, |most: f64, slope| most.max(slope.abs()));
        let flat = hessian
            .flat_directions(|direction| dot(direction, &gradient).abs() <= noise * dot(direction, direction).sqrt());
        Ok(Self { flat: Some(flat.into()), ..loss })
    }

    /// The same loss all in floats, unless it has signs or is too large for them.
    pub fn unproved(&self) -> Result<Option<Self>> {
        let is_small = self.observations.span() <= MOST_FLOATING_GROUNDINGS;
        let suits = self.jobs.iter().try_fold(is_small, |all, (job, _)| Ok::<_, Error>(all && job.suits_floats()?))?;
        Ok(suits.then(|| Self { is_proved: false, ..self.clone() }))
    }

    /// The change in the value that may be lost in rounding. A proved one has none that matters.
    pub fn noise(&self, weights: &[BigInt]) -> f64 {
        if self.is_proved { 0.0 } else { FLOAT_NOISE * (self.observations.span() + self.reach(weights)) }
    }

    /// Whether floats have shown that all models have one count of this rule.
    pub fn is_constant(&self, rule: usize) -> bool {
        self.flat.iter().flat_map(|flat| flat.iter()).map(|direction| direction[rule].powi(2)).sum::<f64>() > 0.999_999
    }

    /// Newton's step for the Hessian plus 2^`damping` units.
    pub fn step(&self, local: &Local, damping: u64) -> Vec<BigInt> {
        let (damping, downhill) = (BigInt::one() << damping, Vec::from_iter(local.gradient.iter().map(|slope| -slope)));
        match &local.hessian {
            Hessian::Proved(hessian) => hessian.damped(&damping).solve(&downhill, self.bits),
            Hessian::Floating(hessian) => {
                let mut step =
                    hessian.solve(self.float(&damping), &Vec::from_iter(downhill.iter().map(|own| self.float(own))));
                project_away(&mut step, self.flat.as_deref().unwrap_or_default());
                step.into_iter().map(|entry| self.nearest(entry)).collect()
            }
        }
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
            let log_partition = match self.is_proved {
                true => job.log_partition(&log_weights, self.form(), most_bits)?,
                false => job
                    .rough_log_partition(&log_weights, &mut self.floats.borrow_mut().room)?
                    .map(|own| self.nearest(own)),
            };
            let Some(log_partition) = log_partition else { return Ok(None) };
            value += log_partition * examples;
        }
        Ok(Some(value))
    }

    pub fn local(&self, weights: &[BigInt]) -> Result<Local> {
        if self.flat.is_none() {
            return self.proved(weights, true);
        }
        let (log_partition, means, hessian) = self.in_floats(weights)?;
        let Local { value, gradient, .. } = if self.is_proved {
            self.proved(weights, false)?
        } else {
            let mut local = self.without_moments(weights, false);
            local.value += self.nearest(log_partition);
            local.gradient.iter_mut().zip(means).for_each(|(total, mean)| *total += self.nearest(mean));
            local
        };
        Ok(Local { value, gradient, hessian: Hessian::Floating(hessian) })
    }

    /// What the counts and the prior add to the loss and its derivatives.
    fn without_moments(&self, weights: &[BigInt], with_hessian: bool) -> Local {
        let pull = |(weight, count)| ((&self.stiffness * weight) >> self.bits) - self.fixed(count);
        let size = if with_hessian { weights.len() } else { 0 };
        Local {
            value: self.outer_terms(weights),
            gradient: weights.iter().zip(&self.observations.counts).map(pull).collect(),
            hessian: Hessian::Proved(Matrix(vec![vec![BigInt::zero(); size]; size]).damped(&self.stiffness)),
        }
    }

    fn proved(&self, weights: &[BigInt], with_hessian: bool) -> Result<Local> {
        let (log_weights, mut local) = (self.rationals(weights), self.without_moments(weights, with_hessian));
        for (job, examples) in self.jobs.iter() {
            let moments = job.moments(&log_weights, self.form(), with_hessian)?;
            local.value += moments.log_partition * examples;
            local.gradient.iter_mut().zip(moments.means).for_each(|(total, mean)| *total += mean * examples);
            if let Hessian::Proved(Matrix(rows)) = &mut local.hessian {
                let entries = rows.iter_mut().flatten().zip(moments.covariances.iter().flatten());
                entries.for_each(|(total, covariance)| *total += covariance * examples);
            }
        }
        Ok(local)
    }

    /// The sums over the examples of ln Z and of the means, and the Hessian.
    fn in_floats(&self, weights: &[BigInt]) -> Result<(f64, Vec<f64>, FloatMatrix)> {
        let (size, bits) = (weights.len(), self.bits - self.least_damping + DAMPED_BITS);
        let Floats { room, last } = &mut *self.floats.borrow_mut();
        if last.0 != weights || last.1 < bits {
            let (log_weights, mut totals) = (self.rationals(weights), vec![0.0; 1 + size + size * size]);
            for (job, examples) in self.jobs.iter() {
                job.add_rough_moments(&log_weights, bits, *examples as f64, &mut totals, room)?;
            }
            *last = (weights.to_vec(), bits, totals);
        }
        let mut totals = last.2.clone();
        let mut entries = totals.split_off(1 + size);
        entries.iter_mut().step_by(size + 1).for_each(|entry| *entry += self.float(&self.stiffness));
        Ok((totals[0], totals.split_off(1), FloatMatrix { size, entries }))
    }

    pub fn nearest(&self, number: f64) -> BigInt {
        BigInt::from_f64(number * (self.bits as f64).exp2()).unwrap_or_default()
    }

    fn form(&self) -> FixedPoint {
        FixedPoint { bits: self.bits, proved_bits: self.proved_bits }
    }

    fn rationals(&self, weights: &[BigInt]) -> Vec<BigRational> {
        // In lowest terms, without a gcd.
        let reduced = |weight: &BigInt| {
            let shift = weight.trailing_zeros().unwrap_or(self.bits).min(self.bits);
            BigRational::new_raw(weight >> shift, BigInt::one() << (self.bits - shift))
        };
        weights.iter().map(reduced).collect()
    }

    /// All of the loss but the partition functions.
    fn outer_terms(&self, weights: &[BigInt]) -> BigInt {
        let observed =
            weights.iter().zip(&self.observations.counts).map(|(w, count)| w * count.numer() / count.denom());
        let square: BigInt = weights.iter().map(|weight| weight * weight).sum();
        ((&self.stiffness * square) >> (2 * self.bits + 1)) - observed.sum::<BigInt>()
    }
}
