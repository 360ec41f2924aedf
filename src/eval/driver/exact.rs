//! Exact values, from their residues modulo many primes.
//!
//! The result over a known fraction is a polynomial with integer coefficients in the user's root of unity ζ, modulo
//! ζ^h + 1. Its values at the h odd powers of a root give the coefficients, and a proved bound on those decides how
//! many primes it takes. One more is taken: a wrong residue would then give a number past the bound.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Table;
use super::arithmetic::{arithmetic_for, unlucky};
use super::forecast::{Work, warn_if_long};
use super::precision::Precision;
use super::recovery::Recovery;
use super::slice::Slice;
use crate::circuit::Circuit;
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::setting::Setting;
use crate::common::threads::{join, map_indices};
use crate::eval::bind::{Bound, Scale};
use crate::eval::context::{Halt, Outcome, PARALLEL_WORK};
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{Cost, RingKind, Settings};
use crate::eval::{Arithmetic, Method, Request};
use crate::number::{Cyclotomic, Value};
use crate::ring::ball::{Certified, Complexes, LongReals, to_dashu};
use crate::ring::{LANES, LaneKind, Primes, ResidueTask, Residues, Ring, Sizes, powers};
use crate::transform::Remainders;

/// The time of remaindering and printing, for each bit of a result.
const BIT_SECONDS: f64 = 1.5e-7;
/// With more primes, their product tree is built beside the residues.
const OVERLAPPED_PRIMES: usize = 200;
/// An estimate of a result's length can be this many times too high.
const ESTIMATE_SLACK: f64 = 8.0;

pub(crate) struct ExactJob {
    job: Job,
    recovery: Recovery,
    lanes: LaneKind,
    uses_dft: bool,
    control: Control,
}

pub(super) fn plan(bound: Bound, request: &Request) -> Result<JobPlan> {
    let conjugates = f64::from(bound.root_order / 2);
    JobPlan::new(bound, Settings::new(request, RingKind::Exact, conjugates))
}

/// A plan for exact values, whatever ring the request names.
pub(super) fn plan_request(circuit: &Circuit, request: &Request) -> Result<JobPlan> {
    let bound = Bound::new(circuit, request, &[])?;
    arithmetic_for(&Request { arithmetic: Some(Arithmetic::Exact), ..request.clone() }, &bound)?;
    plan(bound, request)
}

pub(super) fn estimate(plan: &JobPlan, request: &Request) -> Work {
    let (scale, conjugates) = (Scale::of(&plan.bound), plan.bound.root_order as usize / 2);
    let bits = (plan.rough_bits + scale.inverse(&Sizes).map_or(0.0, |size| size.log2())).max(0.0);
    let rows = if plan.bound.columns.is_empty() { 1.0 + plan.bound.probes as f64 } else { plan.cost.values };
    let (recovery, is_scaled) = (&Recovery { scale, conjugates, bits }, plan.bound.probes == 0);
    Load { cost: plan.cost, recovery, rows, lanes: request.lanes, is_scaled }.work()
}

/// Whether a job that is only tried in the hope of a gain is worth scheduling.
pub(super) fn may_end_within(estimate: Work, seconds: f64) -> bool {
    estimate.setup + estimate.seconds / ESTIMATE_SLACK <= seconds
}

/// What decides the time and the memory of an exact job.
struct Load<'a> {
    cost: Cost,
    recovery: &'a Recovery,
    rows: f64,
    lanes: LaneKind,
    is_scaled: bool,
}

impl Load<'_> {
    fn residues_per_prime(&self) -> f64 {
        self.rows * self.recovery.conjugates as f64
    }

    fn result_bytes(&self) -> f64 {
        let unscaled = (!self.is_scaled).then(|| self.recovery.unscaled());
        unscaled.as_ref().unwrap_or(self.recovery).bytes(self.rows as usize)
    }

    fn bytes_per_run(&self) -> f64 {
        (self.cost.elements + 2.0 * self.residues_per_prime()) * 8.0 * self.lanes.width() as f64
    }

    fn products_per_block(&self) -> f64 {
        (self.cost.products + self.residues_per_prime()) * self.recovery.conjugates as f64
    }

    fn work(&self) -> Work {
        let primes = (self.recovery.bits / 50.0).ceil() + 2.0;
        let blocks = (primes / LANES as f64).ceil();
        let length = self.recovery.bits + if self.is_scaled { self.recovery.scale.bits() } else { 0.0 };
        let finishing = length * BIT_SECONDS * (3.0 + self.residues_per_prime()) * (length / 1e6).clamp(0.1, 1.0);
        // The bound on the result takes about as long as a block.
        let products = blocks * self.products_per_block() + self.cost.products;
        Work {
            primes: Some(primes as usize),
            setup: self.cost.setup,
            seconds: products * RingKind::Exact.product_seconds() + finishing,
            bytes: self.cost.bytes + self.result_bytes() + self.bytes_per_run() * blocks.min(2.0),
        }
    }
}

impl ExactJob {
    pub fn new(circuit: &Circuit, request: &Request) -> Result<Self> {
        Self::from_plan(plan_request(circuit, request)?, request)
    }

    /// The job, if it can be done and is estimated to take no more than so many seconds on one thread.
    pub fn within(circuit: &Circuit, request: &Request, seconds: f64) -> Option<Self> {
        let plan = plan_request(circuit, request).ok().filter(|plan| may_end_within(estimate(plan, request), seconds));
        Self::from_plan(plan?, request).ok().filter(|job| job.work().seconds <= seconds)
    }

    /// A job to take a [`Slice`] of, unless the request is for another ring or has an inexact weight.
    pub fn for_slices(circuit: &Circuit, request: &Request) -> Result<Option<Self>> {
        let bound = Bound::new(circuit, request, &[])?;
        let is_exact = arithmetic_for(request, &bound)? == Arithmetic::Exact;
        is_exact.then(|| Self::scheduled(plan(bound, request)?, request)).transpose()
    }

    /// A job whose whole result fits in memory.
    pub(super) fn from_plan(plan: JobPlan, request: &Request) -> Result<Self> {
        let exact = Self::scheduled(plan, request)?;
        exact.admit(exact.load().result_bytes()).map(|()| exact)
    }

    fn scheduled(plan: JobPlan, request: &Request) -> Result<Self> {
        let (job, control) = (Job::new(plan)?, request.control.clone());
        let (conjugates, n) = (job.bound.root_order as usize / 2, job.bound.n as f64);
        warn_if_long(job.cost.products * RingKind::Exact.product_seconds() / job.cost.points.max(1.0), &control);
        let largest = job.sizes().map_err(Halt::or_unlucky)?.iter().map(|size| size.log2()).fold(f64::MIN, f64::max);
        // Zero is a multiple of anything, but would be charged for the length of its scale.
        let scale = if largest == f64::MIN { Scale::default() } else { Scale::of(&job.bound) };
        // The margin covers the roundings of the bound: fewer than 2¹⁰ for each pair, and one for each product.
        let margin = 1.0 + (1024.0 * (n * n + 1.0) + job.cost.products) * job.bound.repeats() * f64::EPSILON * 2.0;
        let multiple = (largest + scale.inverse(&Sizes).ok_or_else(unlucky)?.log2()).max(0.0);
        // A whole number, so that machines whose logarithms round differently agree on it.
        let bits = (multiple + 1e-9 * (multiple + scale.bits()) + margin).ceil();
        let (recovery, uses_dft) = (Recovery { scale, conjugates, bits }, request.method == Method::Dft);
        Ok(Self { job, recovery, lanes: request.lanes, uses_dft, control })
    }

    fn load(&self) -> Load<'_> {
        let (rows, is_scaled) = (self.job.rows.len() as f64, self.job.bound.probes == 0);
        Load { cost: self.job.cost, recovery: &self.recovery, rows, lanes: self.lanes, is_scaled }
    }

    pub fn work(&self) -> Work {
        self.load().work()
    }

    /// Refuses the job unless one run fits beside so many bytes of residues and results.
    fn admit(&self, result_bytes: f64) -> Result<()> {
        self.control.reserve(self.job.cost.bytes + result_bytes + self.load().bytes_per_run(), "this exact result")
    }

    /// The residues that each prime gives.
    fn residues_per_prime(&self) -> usize {
        self.job.rows.len() * self.recovery.conjugates
    }

    /// The same job always has the same primes.
    fn primes(&self) -> Result<Primes> {
        let order = self
            .job
            .root_order()
            .and_then(|order| crate::ring::checked_lcm(order, 2 * self.recovery.conjugates as u64));
        let usable = |prime: u64| !self.recovery.scale.has_factor(prime);
        let supply = |order| Primes::exceeding(self.recovery.modulus_bits(), order, usable, &self.control);
        order.map_or(Ok(None), supply)?.ok_or_else(|| {
            Error::limit("there are too few primes with the roots of unity that this exact result needs")
                .mend_by("use a smaller domain, or {}", [Setting::Ring("real")])
        })
    }

    /// The value of each row, by the request's method.
    pub(super) fn values(&self) -> Result<Vec<Cyclotomic>> {
        if self.uses_dft {
            return self.values_by_dft();
        }
        warn_if_long(self.work().seconds, &self.control);
        let Primes { list, order } = self.primes()?;
        let is_long = list.len() > OVERLAPPED_PRIMES;
        let (residues, remainders) = join(
            is_long,
            || self.residues(&list, order, self.load().result_bytes()),
            || Remainders::new(&list, self.lanes, &self.control),
        );
        let residues = residues?;
        // Derivatives are only compared with the count, so they do without the scale, which may be far longer.
        let unscaled = (self.job.bound.probes > 0).then(|| self.recovery.unscaled());
        unscaled.as_ref().unwrap_or(&self.recovery).values(self.job.rows.len(), &remainders?, &residues, &self.control)
    }

    /// The residues for some of the primes. Those that share a vector stay together, in the blocks that `choose` picks
    /// out of so many.
    pub fn slice(self, choose: impl Fn(usize) -> Range<usize>) -> Result<Slice> {
        // All primes are listed. Of the residues only its own are held, and once more as the bytes of a file.
        let count = self.recovery.modulus_bits() / (Primes::BITS + 1.0);
        let own = (choose((count / LANES as f64) as usize).len() * LANES) as f64;
        let bytes = 8.0 * count + 24.0 * own * (1 + self.residues_per_prime()) as f64;
        self.admit(bytes)?;
        let Primes { list, order } = self.primes()?;
        let blocks = choose(list.len().div_ceil(LANES));
        let primes: Vec<u64> = list.chunks(LANES).take(blocks.end).skip(blocks.start).flatten().copied().collect();
        warn_if_long(self.work().seconds * primes.len() as f64 / list.len() as f64, &self.control);
        let residues = self.residues(&primes, order, bytes)?;
        Ok(Slice { recovery: self.recovery, rows: self.job.rows, order, primes, residues })
    }

    /// For each prime in turn, the residue of each coefficient of each row.
    fn residues(&self, primes: &[u64], order: u64, result_bytes: f64) -> Result<Vec<u64>> {
        struct InBlocks<'a>(&'a ExactJob, &'a [u64], u64, f64);

        impl ResidueTask for InBlocks<'_> {
            type Output = Result<Vec<u64>>;

            fn run<R: Residues>(self) -> Self::Output {
                self.0.in_blocks::<R>(self.1, self.2, self.3)
            }
        }
        self.lanes.run(InBlocks(self, primes, order, result_bytes))
    }

    fn in_blocks<R: Residues>(&self, primes: &[u64], order: u64, result_bytes: f64) -> Result<Vec<u64>> {
        let blocks: Vec<&[u64]> = primes.chunks(R::WIDTH).collect();
        let products = blocks.len() as f64 * self.load().products_per_block();
        let threads = if products > PARALLEL_WORK { crate::common::threads::count() } else { 1 };
        let fits = |runs: usize| {
            self.job.cost.bytes + result_bytes + runs as f64 * self.load().bytes_per_run()
                <= self.control.memory_limit()
        };
        // A thread that waits inside one block may start another, so splitting both ways needs room for all of them.
        let across = threads > 1 && fits(threads.min(blocks.len()));
        let within = threads > 1 && (!across || blocks.len() < 4 * threads && fits(blocks.len()));
        let run = Run::new(&self.control, within, products);
        // A block leaves nothing on the heap. Small remains would keep its freed tables from being used again.
        let (width, failure) = (self.residues_per_prime(), OnceLock::new());
        let residues: Vec<AtomicU64> = (0..primes.len() * width).map(|_| AtomicU64::new(0)).collect();
        let block = |index: usize| {
            let ring = &R::new(blocks[index], order);
            let (coefficients, lanes) = (self.coefficients(ring, &run)?, 0..blocks[index].len());
            let own = lanes.flat_map(|lane| coefficients.iter().map(move |value| ring.residue(value, lane)));
            own.zip(&residues[index * R::WIDTH * width..])
                .for_each(|(value, slot)| slot.store(value, Ordering::Relaxed));
            Ok(())
        };
        map_indices(blocks.len(), across, |index| {
            if failure.get().is_none()
                && let Err(halt) = block(index)
            {
                failure.get_or_init(|| Halt::or_unlucky(halt));
            }
        });
        failure.into_inner().map_or_else(|| Ok(residues.into_iter().map(AtomicU64::into_inner).collect()), Err)
    }

    /// The h integer coefficients of each row: c_k = Σ_j value_j·ω^(−(2j+1)k)/h, for ω of order 2h.
    fn coefficients<R: Ring>(&self, ring: &R, run: &Run<'_>) -> Outcome<Vec<R::Element>> {
        let (h, to_whole) = (self.recovery.conjugates, self.recovery.scale.inverse(ring).ok_or(Halt::Lacking)?);
        let by_conjugate =
            (0..h as u64).map(|j| self.job.run(ring, &[], 2 * j + 1, run)).collect::<Outcome<Vec<_>>>()?;
        if let [values] = &by_conjugate[..] {
            return Ok(values.iter().map(|value| ring.mul(value, &to_whole)).collect());
        }
        let roots = powers(ring, &ring.root_of_unity(2 * h as u64).ok_or(Halt::Lacking)?, 2 * h);
        let scale = ring.mul(&to_whole, &ring.invert(&ring.integer(h as i64)).ok_or(Halt::Lacking)?);
        let coefficient = |index: usize| {
            let term = |(j, values): (usize, &Vec<_>)| {
                ring.mul(&values[index / h], &roots[(2 * j + 1) * (2 * h - index % h) % (2 * h)])
            };
            self.control.check()?;
            Ok(ring.mul(&by_conjugate.iter().enumerate().map(term).fold(ring.zero(), |a, b| ring.add(&a, &b)), &scale))
        };
        (0..self.residues_per_prime()).map(coefficient).collect()
    }

    /// The same values by complex arithmetic, precise enough that each coefficient's ball holds one integer.
    fn values_by_dft(&self) -> Result<Vec<Cyclotomic>> {
        let mut precision = Precision { bits: self.recovery.bits as u64 + 128, complex: true };
        for _ in 0..8 {
            precision.admit(&self.job, self.recovery.conjugates as f64, &self.control)?;
            let ring = Complexes(LongReals::new(precision.bits));
            let balls = match self.coefficients(&ring, &Run::new(&self.control, true, self.load().products_per_block()))
            {
                Err(Halt::Error(error)) => return Err(error),
                outcome => outcome.ok(),
            };
            let integers = balls.and_then(|all| {
                all.iter().map(|ball| ring.enclose(ball).nearest_integer()).collect::<Option<Vec<_>>>()
            });
            if let Some(integers) = integers {
                return self
                    .recovery
                    .assemble(self.job.rows.len(), &self.control, |index| Ok(to_dashu(&integers[index])));
            }
            precision.bits *= 2;
        }
        Err(unlucky())
    }

    pub(super) fn rows(&self) -> &[Vec<u64>] {
        &self.job.rows
    }

    pub(super) fn table(&self, values: Vec<Cyclotomic>) -> Table {
        self.job.rows.iter().cloned().zip(values.into_iter().map(Value::exact)).collect()
    }
}
