//! The derivatives of ln Z in the log-weights, which are the means and covariances of the counts.
//!
//! Along a direction d, each weight w becomes the jet w·exp(d·t), and Z becomes Z·(1 + E[d·N]·t + E[(d·N)²]·t²/2). The
//! directions e_i and e_i + e_j give all first and second moments.

use num_rational::BigRational;

use super::precision::{BallTask, Precision, absorb_all};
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

/// Every result is this close to the truth before it is rounded to a float.
const LOG2_ERROR: f64 = -56.0;
const HIGHEST_BITS: u64 = 1 << 16;

/// Taken about a centre, so that floats keep the small differences that matter near an optimum.
#[derive(Clone, Debug)]
pub(crate) struct Moments {
    /// ln Z − Σ log-weight·centre
    pub log_partition: f64,
    /// The mean of each count, less its centre.
    pub means: Vec<f64>,
    pub covariances: Vec<Vec<f64>>,
}

pub(crate) struct MomentsJob {
    job: Job,
    control: Control,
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
        let (MomentsJob { job, control }, jets, values) = (self.job, Jets(ring), absorb_all(ring, &self.inputs)?);
        let along = |index: usize| {
            let (i, j) = self.pairs[index];
            let jet = |(k, value): (usize, &R::Element)| {
                if k == i || k == j { jets.exponential(value) } else { jets.constant(value) }
            };
            let inputs: Vec<_> = values.iter().enumerate().map(jet).collect();
            Ok(job.run(&jets, &inputs, 1, &Run::new(control, false, 0.0))?[0].each_ref().map(|part| ring.enclose(part)))
        };
        map_indices(self.pairs.len(), 10.0 * job.estimate.products > PARALLEL_WORK, along).into_iter().collect()
    }
}

impl MomentsJob {
    /// For the counts of the `varying` weights. The request has one component, no columns, and real weights.
    pub fn new(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Self> {
        let bound = Bound::new(circuit, request, varying)?;
        let mut settings = Settings::new(request, &bound);
        settings.runs = 1000.0;
        Ok(Self { job: Job::new(bound, settings)?, control: request.control.clone() })
    }

    pub fn at(&self, log_weights: &[BigRational], centre: &[BigRational]) -> Result<Moments> {
        let count = log_weights.len();
        let varying = log_weights.iter().map(|weight| Expression::Exp(Box::new(Expression::Rational(weight.clone()))));
        let inputs = varying.chain(self.job.bound.inputs[count..].iter().cloned()).collect();
        let pairs = (0..count.max(1)).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        let task = Directions { job: self, inputs, pairs };
        let mut precision = Precision::first(&self.job, true, 64);
        while precision.bits <= HIGHEST_BITS {
            self.control.reserve(3.0 * precision.bytes(&self.job), "the derivatives")?;
            let jets = precision.run(&task)?;
            if jets.as_ref().is_some_and(|jets| jets[0][0].contains_zero())
                && super::zeros::likely(&self.job, &self.control)?[0]
            {
                return Err(Error::input("the theory has no models at this size"));
            }
            if let Some(moments) = jets.and_then(|jets| moments(&jets, log_weights, centre, precision.bits + 32)) {
                return Ok(moments);
            }
            precision.bits *= 2;
        }
        Err(Error::input("the partition function cannot be shown to be positive"))
    }
}

/// `None` unless the jets are precise enough.
fn moments(jets: &[[Enclosure; 3]], log_weights: &[BigRational], centre: &[BigRational], bits: u64) -> Option<Moments> {
    let float = |ball: Enclosure| (ball.log2_radius() < LOG2_ERROR).then(|| ball.to_f64());
    let rational = |value: &BigRational| Enclosure::from_rational(value, bits);
    let moment = |i: usize, j: usize, order: usize| {
        let jet = &jets[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
        jet[order].real_part().div(&jet[0].real_part(), bits)
    };
    let variance = |i: usize, j: usize| {
        let mean = moment(i, j, 1)?;
        Some(moment(i, j, 2)?.sub(&mean.mul(&mean, bits), bits))
    };
    let covariance = |i: usize, j: usize| match i == j {
        true => float(variance(i, i)?),
        false => {
            float(variance(i, j)?.sub(&variance(i, i)?.add(&variance(j, j)?, bits), bits)).map(|twice| twice / 2.0)
        }
    };
    let shift: BigRational = log_weights.iter().zip(centre).map(|(weight, centre)| weight * centre).sum();
    let partition = Some(jets[0][0].real_part()).filter(Enclosure::is_positive)?;
    let all = || 0..log_weights.len();
    Some(Moments {
        log_partition: float(partition.ln(bits)?.sub(&rational(&shift), bits))?,
        means: all().map(|i| float(moment(i, i, 1)?.sub(&rational(&centre[i]), bits))).collect::<Option<_>>()?,
        covariances: all().map(|i| all().map(|j| covariance(i, j)).collect()).collect::<Option<_>>()?,
    })
}
