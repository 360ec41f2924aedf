//! The moments of the counts in one independent part.
//!
//! Along a direction d, each weight w becomes the jet w·exp(d·t), and Z becomes Z·(1 + E[d·N]·t + E[(d·N)²]·t²/2). The
//! directions e_i and e_i + e_j give all first and second moments. The first alone take one backward pass.

use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::precision::{BallTask, Precision, absorb_all};
use crate::circuit::{Circuit, NodeId};
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::threads::map_indices;
use crate::eval::Request;
use crate::eval::bind::Bound;
use crate::eval::context::{Halt, Outcome, PARALLEL_WORK};
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{RingKind, Settings};
use crate::number::Expression;
use crate::ring::Jets;
use crate::ring::ball::{Certified, Enclosure, ShortReals};
use crate::ring::tape::{Fused, Room};

/// The highest working precision.
pub(crate) const MOST_MOMENT_BITS: u64 = 1 << 17;
const SPARE_BITS: u64 = 24;
/// A product of jets takes so many products of numbers.
const JET_PRODUCTS: f64 = 6.0;
/// A search for weights takes about so many derivatives beyond the precision of two words.
const LIKELY_STEPS: f64 = 4.0;
/// Covariances as differences of means take a step of 2 to the minus this.
const STEP_BITS: u64 = 50;
/// Floats leave out terms that are so many bits below the wanted ones, since there may be millions, with large counts.
const NEGLIGIBLE_BITS: u64 = 40;

/// The form of a result: an integer k stands for k·2^-bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FixedPoint {
    pub bits: u64,
    /// The error is below 2^-proved_bits. They are no more than `bits`.
    pub proved_bits: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Value,
    Means,
    Covariances,
}

pub(super) struct PartJob {
    job: Job,
    /// The job by dominant terms, which is tried first.
    pruning: Option<Job>,
    control: Control,
    /// The bits that the last value, and the last derivatives, lost on the way. The next are likely to lose as many.
    lost_bits: [AtomicU64; 2],
    /// The logarithms of the inputs that do not vary, if all are positive.
    fixed_logarithms: Option<Vec<f64>>,
}

/// Z, or its jet along each direction e_i + e_j with j ≤ i, where e_i + e_i stands for e_i.
struct Task<'a> {
    job: &'a Job,
    inputs: Vec<Expression>,
    /// If positive, Z and its derivatives in the logarithms of so many inputs are wanted.
    means: usize,
    /// Empty for Z alone.
    directions: &'a [(usize, usize)],
    run: Run<'a>,
}

impl BallTask for Task<'_> {
    type Output = Vec<Vec<Enclosure>>;

    fn run<R: Certified>(&self, ring: &R) -> Outcome<Self::Output> {
        let (Self { job, directions, run, .. }, jets, values) = (self, Jets(ring), absorb_all(ring, &self.inputs)?);
        let enclosed = |parts: &[R::Element]| parts.iter().map(|part| ring.enclose(part).real_part()).collect();
        if self.means > 0 {
            let mut row = job.gradient(ring, &values, self.means, run)?;
            row[1..].iter_mut().zip(&values).for_each(|(derivative, value)| *derivative = ring.mul(derivative, value));
            return Ok(vec![enclosed(&row)]);
        } else if directions.is_empty() {
            return Ok(vec![enclosed(&job.run(ring, &values, 1, run)?)]);
        }
        let along = |index: usize| {
            let (i, j) = directions[index];
            let jet = |(k, value): (usize, &R::Element)| {
                if k == i || k == j { jets.exponential(value) } else { jets.constant(value) }
            };
            let inputs: Vec<_> = values.iter().enumerate().map(jet).collect();
            Ok(enclosed(&job.run(&jets, &inputs, 1, run)?[0]))
        };
        map_indices(directions.len(), 100.0 * job.cost.products > PARALLEL_WORK, along).into_iter().collect()
    }
}

impl PartJob {
    pub fn new(circuit: &Circuit, root: NodeId, request: &Request, varying: &[usize]) -> Result<Self> {
        let bound = Bound::of_part(circuit, root, request, varying)?;
        let plan = |request: &Request| JobPlan::new(bound.clone(), Settings::new(request, RingKind::Balls, 1000.0));
        let (best, control) = (Job::new(plan(request)?)?, request.control.clone());
        let (job, pruning) =
            if best.prunes { (Job::new(plan(&request.without_pruning())?)?, Some(best)) } else { (best, None) };
        Precision::first(&job, true, 256).admit(&job, LIKELY_STEPS * JET_PRODUCTS, &control)?;
        if super::zeros::likely(&job, request)?[0] && super::has_no_models(circuit, request)? {
            return Err(Error::input("the theory has no models at this size"));
        }
        let logarithm =
            |weight: &Expression| Some(weight.enclose(64).ok().filter(Enclosure::is_positive)?.ln(64)?.to_f64());
        let fixed_logarithms = job.bound.inputs[varying.len()..].iter().map(logarithm).collect();
        Ok(Self { job, pruning, control, lost_bits: Default::default(), fixed_logarithms })
    }

    pub fn covariance_seconds(&self, weights: usize) -> f64 {
        JET_PRODUCTS * (weights * (weights + 1) / 2) as f64 * Precision::first(&self.job, true, 256).seconds(&self.job)
    }

    pub fn admit(&self, weights: usize, is_by_backward_pass: bool) -> Result<()> {
        let Self { job, control, .. } = self;
        if !is_by_backward_pass {
            let runs = LIKELY_STEPS * JET_PRODUCTS * (weights * (weights + 1) / 2) as f64;
            return Precision::first(job, true, 256).admit(job, runs, control);
        }
        // The passes for the covariances hold more than the balls.
        let work = Precision::first(job, true, 0).work(job.cost.with_derivatives(1));
        control.reserve(2.0 * work.bytes, "the derivatives")?;
        control.warn_if_long(work.seconds * (100.0 + weights as f64));
        Ok(())
    }

    /// The record of a run, and the logarithms of all its inputs. `None` if floats cannot run it.
    fn for_floats(&self, log_weights: &[BigRational]) -> Result<Option<(&Fused, Vec<f64>)>> {
        self.control.check()?;
        let varying = log_weights.iter().map(|weight| weight.to_f64().unwrap_or(f64::NAN));
        let logarithms = self.fixed_logarithms.as_ref().map(|fixed| varying.chain(fixed.iter().copied()).collect());
        match self.job.fused() {
            Err(Halt::Error(error)) => Err(error),
            fused => Ok(fused.ok().zip(logarithms)),
        }
    }

    /// Whether floats lose no digits on it.
    pub fn suits_floats(&self) -> Result<bool> {
        Ok(self.for_floats(&[])?.is_some_and(|(fused, _)| !fused.has_signs))
    }

    /// ln Z in floats, if they can run it.
    pub fn rough_log_partition(&self, log_weights: &[BigRational], room: &mut Room) -> Result<Option<f64>> {
        Ok(self.for_floats(log_weights)?.and_then(|(fused, logarithms)| fused.logarithm(&logarithms, room)))
    }

    /// The [`cumulants`] in floats, without the worlds that cannot reach so many bits. Where signs defeat floats, the
    /// covariances are differences of proved means.
    pub fn rough_numbers(&self, log_weights: &[BigRational], bits: u64, room: &mut Room) -> Result<Option<Vec<f64>>> {
        let (count, negligible) = (log_weights.len(), (-((bits + NEGLIGIBLE_BITS) as f64)).exp2());
        if let Some((fused, logarithms)) = self.for_floats(log_weights)?
            && let Some(numbers) = fused.log_derivatives((&logarithms, count), negligible, room, &self.control)?
        {
            return Ok(Some(numbers));
        }
        let form = FixedPoint { bits: 2 * STEP_BITS + 10, proved_bits: 2 * STEP_BITS + 10 };
        let means_after = |moved: usize| {
            let mut weights = log_weights.to_vec();
            weights
                .iter_mut()
                .skip(moved)
                .take(1)
                .for_each(|weight| *weight += BigRational::new(1.into(), BigInt::from(1) << STEP_BITS));
            self.numbers(&weights, Wanted::Means, form, MOST_MOMENT_BITS)
        };
        let means: Option<Vec<Vec<BigInt>>> = (0..=count).map(means_after).collect::<Result<_>>()?;
        let float = |number: &BigInt| number.to_f64().unwrap_or(f64::NAN) * (-(form.bits as f64)).exp2();
        Ok(means.map(|means| {
            let differences = means[..count].iter().flat_map(|moved| moved.iter().zip(&means[count]).skip(1));
            let covariances = differences.map(|(moved, still)| float(&((moved - still) << STEP_BITS)));
            means[count].iter().map(float).chain(covariances).collect()
        }))
    }

    /// Raises the precision until all [`cumulants`] are narrow enough to round.
    ///
    /// A divisor such as 1 − exp(w) vanishes at just the weights where a search starts. The plan that does without it
    /// is far slower, so first the weights are nudged, by too little to show in the result.
    pub fn numbers(
        &self,
        log_weights: &[BigRational],
        order: Wanted,
        FixedPoint { bits, proved_bits }: FixedPoint,
        most_bits: u64,
    ) -> Result<Option<Vec<BigInt>>> {
        let (job, lost_bits) = (&self.job, &self.lost_bits[usize::from(order != Wanted::Value)]);
        let [means, jets] =
            [Wanted::Means, Wanted::Covariances].map(|own| if order == own { log_weights.len() } else { 0 });
        let directions = &Vec::from_iter((0..jets).flat_map(|i| (0..=i).map(move |j| (i, j))))[..];
        let (first, short) = (Precision::first(job, true, 0), ShortReals.bits());
        let wanted = |lost: u64| match proved_bits + lost {
            needed if needed + 4 < short => short,
            needed => needed + lost / 8 + SPARE_BITS,
        };
        // The derivatives of a covariance are third cumulants, and no count passes n².
        let nudge_bits = proved_bits + 6 * u64::from((job.bound.effective_size() + 1).ilog2() + 1) + SPARE_BITS;
        let mut precision = Precision { bits: wanted(lost_bits.load(Ordering::Relaxed)).min(most_bits), ..first };
        let mut failed_divisions = 0;
        while precision.bits <= most_bits {
            self.control.check()?;
            self.control.reserve(3.0 * precision.work(job.cost).bytes, "the derivatives")?;
            let (inputs, run) = (
                self.inputs(log_weights, (failed_divisions > 0).then_some(nudge_bits)),
                Run::new(&self.control, directions.len() < 2, 0.0),
            );
            let run = if failed_divisions < 2 { run.without_second_plan() } else { run };
            let pruned = self.by_dominant_terms(precision, &inputs, directions, means)?;
            let whole = || precision.run(&Task { job, inputs, means, directions, run });
            let Some(rows) = pruned.map_or_else(whole, |rows| Ok(Some(rows)))? else {
                failed_divisions += 1;
                precision = match failed_divisions {
                    1 => Precision { bits: precision.bits + 4 * nudge_bits, ..precision },
                    _ => precision.past_a_divisor(),
                };
                continue;
            };
            let Some(balls) = cumulants(&rows, jets, precision.bits) else {
                precision.bits *= 2;
                continue;
            };
            let log2_radius = balls.iter().map(Enclosure::log2_radius).fold(f64::MIN, f64::max);
            let lost = (precision.bits as f64 + log2_radius).clamp(0.0, most_bits as f64) as u64;
            if log2_radius < -2.0 - proved_bits as f64 {
                if failed_divisions == 0 {
                    lost_bits.store(lost, Ordering::Relaxed);
                }
                let unit = Enclosure::gaussian(2, 0).pow(bits, precision.bits);
                return Ok(Some(balls.iter().map(|ball| ball.mul(&unit, 2 * precision.bits).rounded()).collect()));
            }
            precision.bits = wanted(lost).max(precision.bits + SPARE_BITS);
        }
        Ok(None)
    }

    /// The results of a [`Task`], if few terms matter. A backward pass needs the plan for all.
    fn by_dominant_terms(
        &self,
        precision: Precision,
        inputs: &[Expression],
        directions: &[(usize, usize)],
        means: usize,
    ) -> Result<Option<Vec<Vec<Enclosure>>>> {
        let Some(job) = self.pruning.as_ref().filter(|_| means == 0) else { return Ok(None) };
        let accuracy = precision.bits + if directions.is_empty() { 0 } else { Jets::<()>::NORM_BITS };
        let run = Run::new(&self.control, directions.len() < 2, 0.0).with_accuracy(accuracy);
        precision.run(&Task { job, inputs: inputs.to_vec(), means, directions, run })
    }

    /// The nudges are below 2^-`nudge_bits`, and no short sum of them cancels.
    fn inputs(&self, log_weights: &[BigRational], nudge_bits: Option<u64>) -> Vec<Expression> {
        let nudge = |k: u64| nudge_bits.map(|bits| BigRational::new(1.into(), BigInt::from(1009 + k) << bits));
        let varying = log_weights.iter().zip(0..).map(|(weight, k)| weight + nudge(k).unwrap_or_default());
        let varying = varying.map(|weight| Expression::Exp(Box::new(Expression::Rational(weight))));
        varying.chain(self.job.bound.inputs[log_weights.len()..].iter().cloned()).collect()
    }
}

/// ln Z and the means that come with it, or from the jets for so many weights, the means and the covariances row by row.
/// `None` if Z may be zero.
fn cumulants(jets: &[Vec<Enclosure>], count: usize, bits: u64) -> Option<Vec<Enclosure>> {
    let mut numbers = vec![Some(&jets[0][0]).filter(|partition| partition.is_positive())?.ln(bits)?];
    if count == 0 {
        let inverse = Enclosure::gaussian(1, 0).div(&jets[0][0], bits)?;
        numbers.extend(jets[0][1..].iter().map(|derivative| derivative.mul(&inverse, bits)));
        return Some(numbers);
    }
    let mean_and_variance = |jet: &Vec<Enclosure>| {
        let (mean, square) = (jet[1].div(&jet[0], bits)?, jet[2].div(&jet[0], bits)?);
        Some((mean.clone(), square.sub(&mean.mul(&mean, bits), bits)))
    };
    let moments: Vec<(Enclosure, Enclosure)> = jets.iter().map(mean_and_variance).collect::<Option<_>>()?;
    let along = |i: usize, j: usize| &moments[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
    let half = Enclosure::from_rational(&BigRational::new(1.into(), 2.into()), bits);
    let covariance = |i: usize, j: usize| match i == j {
        true => along(i, i).1.clone(),
        false => along(i, j).1.sub(&along(i, i).1.add(&along(j, j).1, bits), bits).mul(&half, bits),
    };
    numbers.extend((0..count).map(|i| along(i, i).0.clone()));
    numbers.extend((0..count * count).map(|entry| covariance(entry / count, entry % count)));
    Some(numbers)
}
