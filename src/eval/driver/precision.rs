//! The ladder of ball rings, and what a run on each rung takes.

use super::forecast::{Work, warn_if_long};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;
use crate::eval::context::{Halt, Outcome};
use crate::eval::plan::{Job, Run};
use crate::eval::problem::{Cost, RingKind};
use crate::number::Expression;
use crate::ring::ball::{Certified, Complexes, Enclosure, LongReals, ShortReals, bits_for_digits};
use crate::ring::{Jets, Ring};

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
        Self::lowest(job.bound.effective_size(), complex, wanted_bits)
    }

    pub fn lowest(n: u64, complex: bool, wanted_bits: u64) -> Self {
        Self { bits: Self::needed_bits(n, wanted_bits).max(ShortReals.bits()), complex }
    }

    /// With those that powers of n² lose.
    pub fn needed_bits(n: u64, wanted_bits: u64) -> u64 {
        wanted_bits + 2 * u64::from(n.max(1).ilog2()) + 8
    }

    /// The rung to try after a run that could not divide. The plan for a vanishing divisor has a transform, and if the
    /// ring had the roots for that, the divisor may only be small.
    pub fn past_a_divisor(self) -> Self {
        if self.complex { Self { bits: 3 * self.bits, ..self } } else { Self { complex: true, ..self } }
    }

    fn is_short(self) -> bool {
        self.bits <= ShortReals.bits()
    }

    /// What one run takes.
    pub fn work(self, cost: Cost) -> Work {
        let (product, element) = match self.is_short() {
            true => (RingKind::Balls.product_seconds(), RingKind::Balls.element_bytes()),
            false => (2.3e-7 + 3e-9 * (self.bits as f64 / 64.0).powf(1.7), 96.0 + self.bits as f64 / 8.0),
        };
        let (products, parts) = if self.complex { (5.0, 2.0) } else { (1.0, 1.0) };
        let (seconds, bytes) = (cost.products * products * product, cost.bytes + cost.elements * parts * element);
        Work { primes: None, setup: cost.setup, seconds, bytes }
    }

    pub fn seconds(self, job: &Job) -> f64 {
        self.work(job.cost).seconds
    }

    /// Refuses so many runs if one does not fit in memory, and warns if they will take long.
    pub fn admit(self, job: &Job, runs: f64, control: &Control) -> Result<()> {
        control.reserve(self.work(job.cost).bytes, &format!("this evaluation at {} bits", self.bits))?;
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

/// The precision for the next round, from the balls that are still too wide.
pub(super) fn next_bits<'a>(bits: u64, open: impl Iterator<Item = &'a Enclosure>, digits: u32) -> u64 {
    bits_with_margin(bits, open, digits, 64)
}

pub(super) fn bits_with_margin<'a>(
    bits: u64,
    open: impl Iterator<Item = &'a Enclosure>,
    digits: u32,
    margin: u64,
) -> u64 {
    let needed = |ball: &Enclosure| match ball.accurate_bits() {
        accurate @ 2.. => bits + bits_for_digits(digits).saturating_sub(accurate as u64) + margin,
        _ => 3 * bits,
    };
    open.map(needed).max().unwrap_or(bits)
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

/// The count and its derivatives. A search for dominant terms cannot be recorded, so each takes a run of its own.
fn by_each_probe<R: Certified>(ring: &R, job: &Job, inputs: &[R::Element], run: &Run<'_>) -> Outcome<Vec<R::Element>> {
    let (jets, count) = (Jets(ring), job.bound.probes);
    let inputs = Vec::from_iter(inputs.iter().map(|input| jets.constant(input)));
    let along = |probe: usize| {
        let mut probes = vec![jets.zero(); count];
        probes[probe][1] = ring.one();
        job.at_probes(&jets, [&inputs, &probes], run)
    };
    let values: Vec<_> = map_indices(count, true, along).into_iter().collect::<Outcome<_>>()?;
    Ok(std::iter::once(&values[0][0]).chain(values.iter().map(|jet| &jet[1])).cloned().collect())
}

impl BallTask for Rows<'_> {
    type Output = Vec<Enclosure>;

    fn run<R: Certified>(&self, ring: &R) -> Outcome<Vec<Enclosure>> {
        let (Self { job, run, .. }, inputs) = (self, absorb_all(ring, self.inputs)?);
        let by_jets = job.prunes && job.bound.probes > 0;
        let values = if by_jets { by_each_probe(ring, job, &inputs, run)? } else { job.run(ring, &inputs, 1, run)? };
        Ok(values.iter().map(|value| ring.enclose(value)).collect())
    }
}
