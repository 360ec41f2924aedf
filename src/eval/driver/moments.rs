//! The derivatives of ln Z in the log-weights, which are the means and covariances of the counts.
//!
//! Along a direction d, each weight w becomes the jet w·exp(d·t), and Z becomes Z·(1 + E[d·N]·t + E[(d·N)²]·t²/2). The
//! directions e_i and e_i + e_j give all first and second moments.
//!
//! Results are in fixed point: an integer k stands for k·2^-bits, and is proved to be within one unit of the truth.

use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::precision::{BallTask, Precision, Rows, absorb_all};
use crate::circuit::Circuit;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::eval::Request;
use crate::eval::bind::Bound;
use crate::eval::context::{Outcome, PARALLEL_WORK};
use crate::eval::plan::{Job, Run, Settings};
use crate::number::Expression;
use crate::ring::Jets;
use crate::ring::ball::{Certified, Enclosure};
use crate::threads::map_indices;

/// The highest working precision.
pub(crate) const MOST_MOMENT_BITS: u64 = 1 << 17;
const SPARE_BITS: u64 = 24;
/// A product of jets takes so many products of numbers.
const JET_PRODUCTS: f64 = 6.0;

#[derive(Clone, Debug)]
pub(crate) struct Moments {
    pub log_partition: BigInt,
    pub means: Vec<BigInt>,
    pub covariances: Vec<Vec<BigInt>>,
}

pub(crate) struct MomentsJob {
    job: Job,
    control: Control,
    /// The bits that the last value, and the last derivatives, lost on the way. The next are likely to lose as many.
    lost_bits: [AtomicU64; 2],
}

/// The jet of Z along each direction e_i + e_j with j ≤ i, where e_i + e_i stands for e_i.
struct Directions<'a> {
    job: &'a MomentsJob,
    inputs: Vec<Expression>,
    pairs: Vec<(usize, usize)>,
}

impl BallTask for Directions<'_> {
    type Output = Vec<[Enclosure; 3]>;

    fn run<R: Certified>(&self, ring: &R) -> Outcome<Self::Output> {
        let (MomentsJob { job, control, .. }, jets, values) = (self.job, Jets(ring), absorb_all(ring, &self.inputs)?);
        let along = |index: usize| {
            let (i, j) = self.pairs[index];
            let jet = |(k, value): (usize, &R::Element)| {
                if k == i || k == j { jets.exponential(value) } else { jets.constant(value) }
            };
            let inputs: Vec<_> = values.iter().enumerate().map(jet).collect();
            Ok(job.run(&jets, &inputs, 1, &Run::new(control, false, 0.0))?[0].each_ref().map(|part| ring.enclose(part)))
        };
        map_indices(self.pairs.len(), 100.0 * job.estimate.products > PARALLEL_WORK, along).into_iter().collect()
    }
}

impl MomentsJob {
    /// For the counts of the `varying` weights, of which there is at least one. The request has one component, no
    /// columns, and positive weights.
    pub fn new(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Self> {
        const LIKELY_STEPS: f64 = 20.0;
        let bound = Bound::new(circuit, request, varying)?;
        let mut settings = Settings::new(request, &bound);
        settings.runs = 1000.0;
        let (job, control) = (Job::new(bound, settings)?, request.control.clone());
        let directions = (varying.len() * (varying.len() + 1) / 2) as f64;
        control.reserve(1024.0 * directions, "the derivatives")?;
        Precision::first(&job, true, 256).admit(&job, LIKELY_STEPS * JET_PRODUCTS * directions, &control)?;
        if super::zeros::likely(&job, &control)?[0] {
            return Err(Error::input("the theory has no models at this size"));
        }
        Ok(Self { job, control, lost_bits: [64, 96].map(AtomicU64::new) })
    }

    /// ln Z, unless it takes a working precision above `most_bits`.
    pub fn log_partition(&self, log_weights: &[BigRational], bits: u64, most_bits: u64) -> Result<Option<BigInt>> {
        let inputs = self.inputs(log_weights);
        let task = Rows { job: &self.job, inputs: &inputs, run: Run::new(&self.control, true, 0.0) };
        let balls = |precision: Precision| {
            Ok(precision.run(&task)?.and_then(|rows| Some(vec![logarithm(&rows[0], precision.bits)?])))
        };
        Ok(self.refine(&self.lost_bits[0], bits, most_bits, balls)?.and_then(|mut numbers| numbers.pop()))
    }

    pub fn moments(&self, log_weights: &[BigRational], bits: u64) -> Result<Moments> {
        let count = log_weights.len();
        let pairs = (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        let task = Directions { job: self, inputs: self.inputs(log_weights), pairs };
        let balls =
            |precision: Precision| Ok(precision.run(&task)?.and_then(|jets| cumulants(&jets, count, precision.bits)));
        let numbers = self.refine(&self.lost_bits[1], bits, MOST_MOMENT_BITS, balls)?;
        let numbers = numbers.ok_or_else(|| Error::limit("too much cancels in the derivatives at these weights"))?;
        let mut rows = numbers[1..].chunks(count).map(<[BigInt]>::to_vec);
        let means = rows.next().unwrap_or_default();
        Ok(Moments { log_partition: numbers[0].clone(), means, covariances: rows.collect() })
    }

    fn inputs(&self, log_weights: &[BigRational]) -> Vec<Expression> {
        let varying = log_weights.iter().map(|weight| Expression::Exp(Box::new(Expression::Rational(weight.clone()))));
        varying.chain(self.job.bound.inputs[log_weights.len()..].iter().cloned()).collect()
    }

    /// Raises the precision until all balls are narrow enough to round.
    fn refine(
        &self,
        lost_bits: &AtomicU64,
        bits: u64,
        most_bits: u64,
        balls: impl Fn(Precision) -> Result<Option<Vec<Enclosure>>>,
    ) -> Result<Option<Vec<BigInt>>> {
        let wanted = |lost: u64| bits + lost + lost / 8 + SPARE_BITS;
        let first = Precision::first(&self.job, true, 0);
        let mut precision = Precision { bits: wanted(lost_bits.load(Ordering::Relaxed)).min(most_bits), ..first };
        while precision.bits <= most_bits {
            self.control.check()?;
            self.control.reserve(3.0 * precision.bytes(&self.job), "the derivatives")?;
            let Some(balls) = balls(precision)? else {
                precision = precision.past_a_divisor();
                continue;
            };
            let log2_radius = balls.iter().map(Enclosure::log2_radius).fold(f64::MIN, f64::max);
            let lost = (precision.bits as f64 + log2_radius).clamp(0.0, most_bits as f64) as u64;
            if log2_radius < -1.0 - bits as f64 {
                lost_bits.store(lost, Ordering::Relaxed);
                let unit = Enclosure::gaussian(2, 0).pow(bits, precision.bits);
                return Ok(Some(balls.iter().map(|ball| ball.mul(&unit, 2 * precision.bits).rounded()).collect()));
            }
            precision.bits = wanted(lost).max(precision.bits + SPARE_BITS);
        }
        Ok(None)
    }
}

fn logarithm(partition: &Enclosure, bits: u64) -> Option<Enclosure> {
    Some(partition.real_part()).filter(Enclosure::is_positive)?.ln(bits)
}

/// ln Z, the means, and the covariances row by row. `None` if Z cannot be told from zero.
fn cumulants(jets: &[[Enclosure; 3]], count: usize, bits: u64) -> Option<Vec<Enclosure>> {
    let mean_and_variance = |jet: &[Enclosure; 3]| {
        let [mean, square] = [1, 2].map(|order| jet[order].real_part().div(&jet[0].real_part(), bits));
        mean.zip(square).map(|(mean, square)| (mean.clone(), square.sub(&mean.mul(&mean, bits), bits)))
    };
    let moments: Vec<(Enclosure, Enclosure)> = jets.iter().map(mean_and_variance).collect::<Option<_>>()?;
    let along = |i: usize, j: usize| &moments[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
    let half = Enclosure::from_rational(&BigRational::new(1.into(), 2.into()), bits);
    let covariance = |i: usize, j: usize| match i == j {
        true => along(i, i).1.clone(),
        false => along(i, j).1.sub(&along(i, i).1.add(&along(j, j).1, bits), bits).mul(&half, bits),
    };
    let mut numbers = vec![logarithm(&jets[0][0], bits)?];
    numbers.extend((0..count).map(|i| along(i, i).0.clone()));
    numbers.extend((0..count * count).map(|entry| covariance(entry / count, entry % count)));
    Some(numbers)
}
