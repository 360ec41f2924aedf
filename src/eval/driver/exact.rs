//! Exact values, from their residues modulo many primes.
//!
//! The result times a known denominator is a polynomial with integer coefficients in the user's root of unity ζ, modulo
//! ζ^h + 1. Its values at the h odd powers of a root give the coefficients, and a proved bound on those decides how
//! many primes it takes. One more is taken: a wrong residue would then give a number past the bound.

use std::ops::Range;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use num_rational::BigRational;

use super::precision::Precision;
use super::{Forecast, Table, on_all_threads, unlucky, warn_if_long, without_zeros};
use crate::circuit::Circuit;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::eval::bind::{Bound, Denominator};
use crate::eval::context::{Halt, Outcome, PARALLEL_WORK};
use crate::eval::plan::{Job, Run, Settings};
use crate::eval::{Arithmetic, Request};
use crate::number::{Cyclotomic, Value};
use crate::ring::ball::{Certified, Complexes, LongReals, to_dashu};
use crate::ring::{LANES, Lanes, Montgomery, Primes, Residues, Ring, powers};
use crate::threads::{join, map_indices};
use crate::transform::Remainders;

/// The time of one product in all lanes, and of remaindering and printing for each bit of a result.
const PRODUCT_SECONDS: f64 = 7e-9;
const BIT_SECONDS: f64 = 1.5e-7;

pub(crate) struct ExactJob {
    job: Job,
    denominator: Denominator,
    /// The h above.
    conjugates: usize,
    /// No coefficient's absolute value passes 2 to this power.
    bits: f64,
    uses_lanes: bool,
    control: Control,
}

impl ExactJob {
    pub fn new(circuit: &Circuit, request: &Request) -> Result<Self> {
        let bound = Bound::new(circuit, request, &[])?;
        super::arithmetic_for(&Request { arithmetic: Some(Arithmetic::Exact), ..request.clone() }, &bound)?;
        Self::from_bound(bound, request)
    }

    pub(super) fn from_bound(bound: Bound, request: &Request) -> Result<Self> {
        let (denominator, conjugates, n) = (Denominator::of(&bound), bound.root_order as usize / 2, bound.n as f64);
        let mut settings = Settings::new(request, &bound);
        (settings.modular, settings.exact) = (true, true);
        let job = Job::new(bound, settings)?;
        let control = request.control.clone();
        warn_if_long(job.estimate.products * PRODUCT_SECONDS / job.points(), &control);
        let largest = job.sizes().map_err(Halt::or_unlucky)?.iter().map(|size| size.log2()).fold(f64::MIN, f64::max);
        // The margin covers the roundings of the bound: fewer than 2¹⁰ for each pair, and one for each product.
        let margin = 1.0 + (1024.0 * (n * n + 1.0) + job.estimate.products) * f64::EPSILON * 2.0;
        let bits = (largest + denominator.log2()).max(0.0) * (1.0 + 1e-9) + margin;
        let uses_lanes = request.shortcuts.lanes && Lanes::are_available();
        let exact = Self { job, denominator, conjugates, bits, uses_lanes, control };
        exact.control.reserve(exact.shared_bytes() + exact.bytes_per_run(), "this exact result")?;
        Ok(exact)
    }

    /// The residues that each prime gives.
    pub fn residues_per_prime(&self) -> usize {
        self.job.rows.len() * self.conjugates
    }

    fn shared_bytes(&self) -> f64 {
        self.job.estimate.bytes
            + (self.bits + 800.0) * (8.0 + 0.8 * self.residues_per_prime() as f64)
            + self.denominator.log2()
    }

    fn bytes_per_run(&self) -> f64 {
        (self.job.estimate.elements + 2.0 * self.residues_per_prime() as f64) * 8.0 * LANES as f64
    }

    fn products_per_block(&self) -> f64 {
        (self.job.estimate.products + self.residues_per_prime() as f64) * self.conjugates as f64
    }

    pub(super) fn forecast(&self) -> Forecast {
        let primes = (self.bits / 50.0).ceil() + 2.0;
        let blocks = (primes / LANES as f64).ceil();
        let finishing =
            self.bits * BIT_SECONDS * (3.0 + self.residues_per_prime() as f64) * (self.bits / 1e6).min(1.0).max(0.1);
        Forecast {
            arithmetic: Arithmetic::Exact,
            plan: self.job.describe(),
            primes: Some(primes as usize),
            seconds: on_all_threads(blocks * self.products_per_block() * PRODUCT_SECONDS + finishing),
            bytes: self.shared_bytes() + self.bytes_per_run() * blocks.min(2.0),
        }
    }

    /// The same job always has the same primes.
    pub fn primes(&self) -> Result<Primes> {
        let order = self.job.root_order().and_then(|order| crate::ring::checked_lcm(order, 2 * self.conjugates as u64));
        let usable = |prime: u64| !self.denominator.is_multiple_of(prime);
        order.and_then(|order| Primes::exceeding(self.bits + 1.0 + Primes::BITS, order, usable)).ok_or_else(|| {
            Error::limit("there are too few primes with the roots of unity that this exact result needs")
                .mend("use a smaller domain, or --ring real")
        })
    }

    pub(super) fn values(&self) -> Result<Vec<Cyclotomic>> {
        let forecast = self.forecast();
        warn_if_long(forecast.seconds, &self.control);
        let primes = self.primes()?;
        let (residues, remainders) = join(
            primes.list.len() > 200,
            || self.residues(&primes, 0..primes.list.len()),
            || Remainders::new(&primes.list),
        );
        self.finish(&remainders, &residues?)
    }

    /// For each of the chosen primes in turn, the residue of each coefficient of each row.
    pub fn residues(&self, primes: &Primes, chosen: Range<usize>) -> Result<Vec<u64>> {
        let list = &primes.list[chosen];
        if self.uses_lanes {
            self.in_blocks::<Lanes>(list, primes.order)
        } else {
            self.in_blocks::<Montgomery>(list, primes.order)
        }
    }

    fn in_blocks<R: Residues>(&self, primes: &[u64], order: u64) -> Result<Vec<u64>> {
        let blocks: Vec<&[u64]> = primes.chunks(R::WIDTH).collect();
        let products = blocks.len() as f64 * self.products_per_block();
        let threads = if products > PARALLEL_WORK { crate::threads::count() } else { 1 };
        let fits =
            |runs: usize| self.shared_bytes() + runs as f64 * self.bytes_per_run() <= self.control.memory_limit();
        // A thread that waits inside one block may start another, so splitting both ways needs room for all of them.
        let across = threads > 1 && fits(threads.min(blocks.len()));
        let within = threads > 1 && (!across || blocks.len() < 4 * threads && fits(blocks.len()));
        let run = Run::new(&self.control, within, products);
        let block = |index: usize| {
            let ring = R::new(blocks[index], order);
            let coefficients = self.coefficients(&ring, &run).map_err(Halt::or_unlucky)?;
            let (ring, lanes) = (&ring, 0..blocks[index].len());
            Ok(lanes.flat_map(|lane| coefficients.iter().map(move |value| ring.residue(value, lane))).collect())
        };
        Ok(map_indices(blocks.len(), across, block).into_iter().collect::<Result<Vec<Vec<u64>>>>()?.concat())
    }

    /// The h integer coefficients of each row: c_k = Σ_j value_j·ω^(−(2j+1)k)/h, for ω of order 2h.
    fn coefficients<R: Ring>(&self, ring: &R, run: &Run<'_>) -> Outcome<Vec<R::Element>> {
        let (h, denominator) = (self.conjugates, self.denominator.value(ring));
        let by_conjugate =
            (0..h as u64).map(|j| self.job.run(ring, &[], 2 * j + 1, run)).collect::<Outcome<Vec<_>>>()?;
        if let [values] = &by_conjugate[..] {
            return Ok(values.iter().map(|value| ring.mul(value, &denominator)).collect());
        }
        let roots = powers(ring, &ring.root_of_unity(2 * h as u64).ok_or(Halt::Lacking)?, 2 * h);
        let scale = ring.mul(&denominator, &ring.invert(&ring.integer(h as i64)).ok_or(Halt::Lacking)?);
        let coefficient = |index: usize| {
            let term = |(j, values): (usize, &Vec<_>)| {
                ring.mul(&values[index / h], &roots[(2 * j + 1) * (2 * h - index % h) % (2 * h)])
            };
            self.control.check()?;
            Ok(ring.mul(&by_conjugate.iter().enumerate().map(term).fold(ring.zero(), |a, b| ring.add(&a, &b)), &scale))
        };
        (0..self.residues_per_prime()).map(coefficient).collect()
    }

    /// The table, from the residues for all primes.
    pub fn table_from(&self, primes: &Primes, residues: &[u64]) -> Result<Table> {
        Ok(without_zeros(self.table(self.finish(&Remainders::new(&primes.list), residues)?)))
    }

    fn finish(&self, remainders: &Remainders, residues: &[u64]) -> Result<Vec<Cyclotomic>> {
        self.assemble(|index| {
            let own: Vec<u64> = residues[index..].iter().step_by(self.residues_per_prime()).copied().collect();
            let integer = remainders.integer(&own);
            if (&integer).unsigned_abs().bit_len() as f64 > self.bits + 1.0 {
                return Err(Error::input("the result failed its check against a spare prime")
                    .mend("if the circuit is as cellsum wrote it, this is a fault in cellsum; please report it"));
            }
            Ok(integer)
        })
    }

    /// The value of each row, from a function that gives each integer coefficient.
    fn assemble(&self, coefficient: impl Fn(usize) -> Result<IBig> + Sync) -> Result<Vec<Cyclotomic>> {
        let (h, divide) = (self.conjugates, self.denominator.divider());
        let row = |row: usize| {
            self.control.check()?;
            if h == 1 {
                return Ok(divide(coefficient(row)?).into());
            }
            let term = |k: usize| Ok((BigRational::new(k.into(), (2 * h).into()), divide(coefficient(row * h + k)?)));
            Ok(Cyclotomic::from_terms((0..h).map(term).collect::<Result<Vec<_>>>()?))
        };
        map_indices(self.job.rows.len(), self.bits * self.job.rows.len() as f64 > 1e5, row).into_iter().collect()
    }

    /// The same values by complex arithmetic, precise enough that each coefficient's ball holds one integer.
    pub(super) fn values_by_dft(&self) -> Result<Vec<Cyclotomic>> {
        let mut precision = Precision { bits: self.bits as u64 + 128, complex: true };
        for _ in 0..8 {
            precision.admit(&self.job, self.conjugates as f64, &self.control)?;
            let ring = Complexes(LongReals::new(precision.bits));
            let balls = match self.coefficients(&ring, &Run::new(&self.control, true, self.products_per_block())) {
                Err(Halt::Error(error)) => return Err(error),
                outcome => outcome.ok(),
            };
            let integers = balls.and_then(|all| {
                all.iter().map(|ball| ring.enclose(ball).nearest_integer()).collect::<Option<Vec<_>>>()
            });
            if let Some(integers) = integers {
                return self.assemble(|index| Ok(to_dashu(&integers[index])));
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

impl Halt {
    pub(super) fn or_unlucky(self) -> Error {
        if let Self::Error(error) = self { error } else { unlucky() }
    }
}
