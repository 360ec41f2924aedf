//! The derivatives of ln Z in the log-weights, which are the means and covariances of the counts.
//!
//! Along a direction d, each weight w becomes the jet w·exp(d·t), and Z becomes Z·(1 + E[d·N]·t + E[(d·N)²]·t²/2). The
//! directions e_i and e_i + e_j give all first and second moments.

use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::precision::{BallTask, Precision, absorb_all};
use crate::circuit::{Circuit, NodeId};
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::threads::map_indices;
use crate::eval::Request;
use crate::eval::bind::Bound;
use crate::eval::context::{Outcome, PARALLEL_WORK};
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{RingKind, Settings};
use crate::number::Expression;
use crate::ring::Jets;
use crate::ring::ball::{Certified, Enclosure, ShortReals};

/// The highest working precision.
pub(crate) const MOST_MOMENT_BITS: u64 = 1 << 17;
const SPARE_BITS: u64 = 24;
/// A product of jets takes so many products of numbers.
const JET_PRODUCTS: f64 = 6.0;

/// The form of a result: an integer k stands for k·2^-bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FixedPoint {
    pub bits: u64,
    /// The error is below 2^-proved_bits. They are no more than `bits`.
    pub proved_bits: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Moments {
    pub log_partition: BigInt,
    pub means: Vec<BigInt>,
    pub covariances: Vec<Vec<BigInt>>,
}

/// ln Z is a sum over the independent parts, each of which has only some of the weights.
pub(crate) struct MomentsJob {
    /// Each with the places of its weights among all that vary.
    parts: Vec<(PartJob, Vec<usize>)>,
}

struct PartJob {
    job: Job,
    control: Control,
    /// The bits that the last value, and the last derivatives, lost on the way. The next are likely to lose as many.
    lost_bits: [AtomicU64; 2],
}

/// Z, or its jet along each direction e_i + e_j with j ≤ i, where e_i + e_i stands for e_i.
struct Task<'a> {
    job: &'a Job,
    inputs: Vec<Expression>,
    /// Empty for Z alone.
    directions: &'a [(usize, usize)],
    run: Run<'a>,
}

impl BallTask for Task<'_> {
    type Output = Vec<Vec<Enclosure>>;

    fn run<R: Certified>(&self, ring: &R) -> Outcome<Self::Output> {
        let (Self { job, directions, run, .. }, jets, values) = (self, Jets(ring), absorb_all(ring, &self.inputs)?);
        let enclosed = |parts: &[R::Element]| parts.iter().map(|part| ring.enclose(part).real_part()).collect();
        if directions.is_empty() {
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

impl MomentsJob {
    /// For the counts of the `varying` weights. The request has one component, no columns, and positive weights.
    pub fn new(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Self> {
        request.control.reserve(512.0 * (varying.len() as f64).powi(2), "the derivatives")?;
        let part = |root: NodeId| {
            let used = circuit.weights_below(root);
            let (places, own): (Vec<usize>, Vec<usize>) =
                varying.iter().enumerate().filter(|own| used.contains(own.1)).unzip();
            Ok((PartJob::new(circuit, root, request, &own)?, places))
        };
        Ok(Self { parts: circuit.independent_parts().into_iter().map(part).collect::<Result<_>>()? })
    }

    /// The sums over the parts of their [`cumulants`], for so many weights or for none.
    fn numbers(
        &self,
        log_weights: &[BigRational],
        count: usize,
        form: FixedPoint,
        most_bits: u64,
    ) -> Result<Option<Vec<BigInt>>> {
        let spare = if self.parts.len() > 1 { u64::from(self.parts.len().ilog2()) + 3 } else { 0 };
        let finer = FixedPoint { bits: form.bits + spare, proved_bits: form.proved_bits + spare };
        let mut totals = vec![BigInt::ZERO; 1 + count + count * count];
        for (part, places) in &self.parts {
            let own: Vec<BigRational> = places.iter().map(|&place| log_weights[place].clone()).collect();
            let places = if count == 0 { &[] } else { &places[..] };
            let directions: Vec<_> = (0..places.len()).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
            let Some(numbers) = part.numbers(&own, &directions, finer, most_bits)? else { return Ok(None) };
            let pairs = places.iter().flat_map(|i| places.iter().map(move |j| 1 + count * (1 + i) + j));
            let entries = std::iter::once(0).chain(places.iter().map(|i| 1 + i)).chain(pairs);
            entries.zip(numbers).for_each(|(entry, number)| totals[entry] += number);
        }
        Ok(Some(totals.into_iter().map(|total| (total + (BigInt::from(1) << spare >> 1)) >> spare).collect()))
    }

    /// ln Z, unless it takes a working precision above `most_bits`.
    pub fn log_partition(&self, weights: &[BigRational], form: FixedPoint, most_bits: u64) -> Result<Option<BigInt>> {
        Ok(self.numbers(weights, 0, form, most_bits)?.and_then(|mut numbers| numbers.pop()))
    }

    /// There is at least one weight.
    pub fn moments(&self, log_weights: &[BigRational], form: FixedPoint) -> Result<Moments> {
        let numbers = self.numbers(log_weights, log_weights.len(), form, MOST_MOMENT_BITS)?;
        let numbers = numbers.ok_or_else(|| Error::limit("too much cancels in the derivatives at these weights"))?;
        let mut rows = numbers[1..].chunks(log_weights.len()).map(<[BigInt]>::to_vec);
        let means = rows.next().unwrap_or_default();
        Ok(Moments { log_partition: numbers[0].clone(), means, covariances: rows.collect() })
    }
}

impl PartJob {
    fn new(circuit: &Circuit, root: NodeId, request: &Request, varying: &[usize]) -> Result<Self> {
        /// A search for weights takes about so many derivatives beyond the precision of two words.
        const LIKELY_STEPS: f64 = 4.0;
        let bound = Bound::of_part(circuit, root, request, varying)?;
        let plan = JobPlan::new(bound, Settings::new(request, RingKind::Balls, 1000.0))?;
        let (job, control) = (Job::new(plan)?, request.control.clone());
        let directions = (varying.len() * (varying.len() + 1) / 2) as f64;
        Precision::first(&job, true, 256).admit(&job, LIKELY_STEPS * JET_PRODUCTS * directions, &control)?;
        if super::zeros::likely(&job, request)?[0] && super::has_no_models(circuit, request)? {
            return Err(Error::input("the theory has no models at this size"));
        }
        Ok(Self { job, control, lost_bits: Default::default() })
    }

    /// Raises the precision until all [`cumulants`] are narrow enough to round.
    ///
    /// A divisor such as 1 − exp(w) vanishes at just the weights where a search starts. The plan that does without it
    /// is far slower, so first the weights are nudged, by too little to show in the result.
    fn numbers(
        &self,
        log_weights: &[BigRational],
        directions: &[(usize, usize)],
        FixedPoint { bits, proved_bits }: FixedPoint,
        most_bits: u64,
    ) -> Result<Option<Vec<BigInt>>> {
        let (job, lost_bits) = (&self.job, &self.lost_bits[directions.len().min(1)]);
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
            let Some(jets) = precision.run(&Task { job, inputs, directions, run })? else {
                failed_divisions += 1;
                precision = match failed_divisions {
                    1 => Precision { bits: precision.bits + 4 * nudge_bits, ..precision },
                    _ => precision.past_a_divisor(),
                };
                continue;
            };
            let Some(balls) = cumulants(&jets, log_weights.len(), precision.bits) else {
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

    /// The nudges are below 2^-`nudge_bits`, and no short sum of them cancels.
    fn inputs(&self, log_weights: &[BigRational], nudge_bits: Option<u64>) -> Vec<Expression> {
        let nudge = |k: u64| nudge_bits.map(|bits| BigRational::new(1.into(), BigInt::from(1009 + k) << bits));
        let varying = log_weights.iter().zip(0..).map(|(weight, k)| weight + nudge(k).unwrap_or_default());
        let varying = varying.map(|weight| Expression::Exp(Box::new(Expression::Rational(weight))));
        varying.chain(self.job.bound.inputs[log_weights.len()..].iter().cloned()).collect()
    }
}

/// ln Z, and if there are derivatives, the means and the covariances row by row. `None` if Z may be zero.
fn cumulants(jets: &[Vec<Enclosure>], count: usize, bits: u64) -> Option<Vec<Enclosure>> {
    let mut numbers = vec![Some(&jets[0][0]).filter(|partition| partition.is_positive())?.ln(bits)?];
    if jets[0].len() == 1 {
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
