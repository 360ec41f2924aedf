//! The ladder of ball rings, and what a run on each rung takes.

use super::warn_if_long;
use crate::control::Control;
use crate::error::Result;
use crate::eval::context::{Halt, Outcome};
use crate::eval::plan::{Job, Run};
use crate::number::Expression;
use crate::ring::ball::{Certified, Complexes, Enclosure, LongReals, ShortReals};

#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    pub bits: u64,
    pub complex: bool,
}

/// Work that can be done in any ring of balls.
pub(super) trait BallTask {
    type Output;

    fn run<R: Certified>(&self, ring: &R) -> Outcome<Self::Output>;
}

impl Precision {
    /// The lowest rung that serves a job. Roots of unity make it complex even if the weights are real.
    pub fn first(job: &Job, weights_are_real: bool, wanted_bits: u64) -> Self {
        let complex = !weights_are_real || job.root_order().is_none_or(|order| order > 2);
        let lost_to_powers = 2 * u64::from(job.bound.n.max(1).ilog2()) + 8;
        Self { bits: (wanted_bits + lost_to_powers).max(ShortReals.bits()), complex }
    }

    /// The rung to try after a run that could not divide. The plan for a vanishing divisor has a transform, and if the
    /// ring had the roots for that, the divisor may only be small.
    pub fn past_a_divisor(self) -> Self {
        if self.complex { Self { bits: 3 * self.bits, ..self } } else { Self { complex: true, ..self } }
    }

    fn is_short(self) -> bool {
        self.bits <= ShortReals.bits()
    }

    pub fn seconds(self, job: &Job) -> f64 {
        let product = if self.is_short() { 15e-9 } else { 2.3e-7 + 3e-9 * (self.bits as f64 / 64.0).powf(1.7) };
        job.estimate.products * product * if self.complex { 5.0 } else { 1.0 }
    }

    pub fn bytes(self, job: &Job) -> f64 {
        let element = if self.is_short() { 48.0 } else { 96.0 + self.bits as f64 / 8.0 };
        job.estimate.bytes + job.estimate.elements * element * if self.complex { 2.0 } else { 1.0 }
    }

    /// Refuses so many runs if one does not fit in memory, and warns if they will take long.
    pub fn admit(self, job: &Job, runs: f64, control: &Control) -> Result<()> {
        control.reserve(self.bytes(job), &format!("this evaluation at {} bits", self.bits))?;
        warn_if_long(self.seconds(job) * runs, control);
        Ok(())
    }

    /// `None` if a divisor cannot be told from zero at this precision.
    pub fn run<T: BallTask>(self, task: &T) -> Result<Option<T::Output>> {
        let outcome = match (self.is_short(), self.complex) {
            (true, false) => task.run(&ShortReals),
            (true, true) => task.run(&Complexes(ShortReals)),
            (false, false) => task.run(&LongReals::new(self.bits)),
            (false, true) => task.run(&Complexes(LongReals::new(self.bits))),
        };
        match outcome {
            Err(Halt::Error(error)) => Err(error),
            outcome => Ok(outcome.ok()),
        }
    }
}

pub(super) fn absorb_all<R: Certified>(ring: &R, weights: &[Expression]) -> Result<Vec<R::Element>> {
    weights.iter().map(|weight| Ok(ring.absorb(&weight.enclose(ring.bits() + 8)?))).collect()
}

/// A ball around each row of a job.
pub(super) struct Rows<'a> {
    pub job: &'a Job,
    pub inputs: &'a [Expression],
    pub run: Run<'a>,
}

impl BallTask for Rows<'_> {
    type Output = Vec<Enclosure>;

    fn run<R: Certified>(&self, ring: &R) -> Outcome<Vec<Enclosure>> {
        let values = self.job.run(ring, &absorb_all(ring, self.inputs)?, 1, &self.run)?;
        Ok(values.iter().map(|value| ring.enclose(value)).collect())
    }
}
