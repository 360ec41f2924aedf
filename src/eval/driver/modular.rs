//! Values modulo the user's prime. Where that lacks an inverse or a root of unity, the exact value is reduced.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::Table;
use super::exact::{self, ExactJob};
use super::forecast::{Work, warn_if_long};
use crate::common::error::{Error, Result};
use crate::common::setting::Setting;
use crate::eval::bind::Bound;
use crate::eval::context::Halt;
use crate::eval::plan::{Job, JobPlan, Run};
use crate::eval::problem::{Cost, RingKind, Settings};
use crate::eval::{Method, Request};
use crate::number::{Cyclotomic, Value};
use crate::ring::{Montgomery, Residues, is_prime};

/// A shorter run is not worth planning an exact rival to.
const SHORT_RUN_SECONDS: f64 = 0.1;
/// Offered to convolutions, which take as much of it as the prime has.
const TWO_POWER_ORDER: u64 = 1 << 32;

pub(super) struct ModularJob {
    prime: u64,
    way: Way,
}

enum Way {
    Direct(Box<Job>),
    Reduced(Box<ExactJob>),
}

pub(super) fn check_prime(prime: u64) -> Result<()> {
    match prime {
        _ if prime >> 62 > 0 => Err(Error::usage(format!("the modulus {prime} is not below 2^62"))),
        _ if !is_prime(prime) => Err(Error::usage(format!("the modulus {prime} is not a prime"))),
        _ => Ok(()),
    }
}

/// `None` if the prime divides the denominator.
pub(super) fn reduce(value: &BigRational, prime: u64) -> Option<u64> {
    let residue = |integer: &BigInt| match integer.to_i64() {
        Some(small) => Some(small.rem_euclid(prime as i64) as u64),
        None => integer.mod_floor(&prime.into()).to_u64(),
    };
    if value.denom().is_one() {
        return residue(value.numer());
    }
    let euclid = (residue(value.denom())? as i64).extended_gcd(&(prime as i64));
    let inverse = (euclid.gcd == 1).then_some(euclid.x.rem_euclid(prime as i64))?;
    Some((u128::from(residue(value.numer())?) * inverse as u128 % u128::from(prime)) as u64)
}

/// A plan that needs nothing that the prime plainly lacks.
pub(super) fn direct_plan(bound: &Bound, request: &Request, prime: u64, runs: f64) -> Result<Option<JobPlan>> {
    if prime <= bound.n.max(2) || bound.root_order > 2 || request.method == Method::Dft {
        return Ok(None);
    }
    let settings = Settings::new(request, RingKind::Modular, runs);
    let plan = JobPlan::new(bound.clone(), settings.clone())?;
    if (prime - 1).is_multiple_of(plan.transform_order()) {
        return Ok(Some(plan));
    }
    Ok(JobPlan::new(plan.bound, Settings { lagrange: true, ..settings }).ok())
}

/// A direct plan, or one for the exact value.
pub(super) fn plan(bound: Bound, request: &Request, prime: u64) -> Result<JobPlan> {
    check_prime(prime)?;
    let Some(direct) = direct_plan(&bound, request, prime, 1.0)? else { return exact::plan(bound, request) };
    // Interpolation is quadratic in its points, so a few primes with roots may be quicker than this one.
    let own = work(direct.cost);
    let rival = (direct.cost.points > 1.0 && own.seconds > SHORT_RUN_SECONDS).then(|| exact::plan(bound, request).ok());
    let is_better = |rival: Work| {
        rival.setup + rival.seconds < own.setup + own.seconds && rival.bytes <= request.control.memory_limit()
    };
    Ok(rival.flatten().filter(|rival| is_better(exact::estimate(rival, request))).unwrap_or(direct))
}

pub(super) fn work(cost: Cost) -> Work {
    let seconds = cost.products * RingKind::Modular.product_seconds();
    Work {
        primes: None,
        setup: cost.setup,
        seconds,
        bytes: cost.bytes + RingKind::Modular.element_bytes() * cost.elements,
    }
}

/// `None` if the prime lacks the roots of unity that its weights hold.
pub(super) fn with_roots(job: Job, prime: u64) -> Option<Job> {
    job.root_order().is_some_and(|order| (prime - 1).is_multiple_of(order)).then_some(job)
}

/// The order of roots to ask of the ring for a direct job.
pub(super) fn root_order(job: &Job, prime: u64) -> u64 {
    job.root_order().unwrap_or(1).lcm(&TWO_POWER_ORDER.gcd(&(prime - 1)))
}

impl ModularJob {
    pub fn new(plan: JobPlan, request: &Request, prime: u64) -> Result<Self> {
        let reduced = |plan| Ok(Self { prime, way: Way::Reduced(ExactJob::from_plan(plan, request)?.into()) });
        if plan.settings.ring == RingKind::Exact {
            return reduced(plan);
        }
        let bound = plan.bound.clone();
        match with_roots(Job::new(plan)?, prime) {
            Some(job) => Ok(Self { prime, way: Way::Direct(job.into()) }),
            None => reduced(exact::plan(bound, request)?),
        }
    }

    pub fn work(&self) -> Work {
        match &self.way {
            Way::Reduced(exact) => exact.work(),
            Way::Direct(job) => work(job.cost),
        }
    }

    pub fn table(self, request: &Request) -> Result<Table> {
        let (prime, seconds) = (self.prime, self.work().seconds);
        let exact = match self.way {
            Way::Reduced(exact) => *exact,
            Way::Direct(job) => {
                warn_if_long(seconds, &request.control);
                let ring = Montgomery::new(&[prime], root_order(&job, prime));
                match job.run(&ring, &[], 1, &Run::new(&request.control, true, job.cost.products)) {
                    Ok(values) => {
                        let values = values.iter().map(|value| Value::residue(ring.residue(value, 0), prime));
                        return Ok(job.rows.iter().cloned().zip(values).collect());
                    }
                    Err(Halt::Error(error)) => return Err(error),
                    Err(Halt::Lacking) => ExactJob::from_plan(exact::plan(job.bound, request)?, request)?,
                }
            }
        };
        let values = exact.values()?;
        exact
            .rows()
            .iter()
            .zip(&values)
            .map(|(counts, value)| Ok((counts.clone(), residue_of(value, prime)?)))
            .collect()
    }
}

pub(crate) fn residue_of(value: &Cyclotomic, prime: u64) -> Result<Value> {
    let Some(rational) = value.as_rational() else {
        return Err(Error::input("the count is not rational, so it has no one residue")
            .mend_by("use {}", [Setting::Ring("exact")]));
    };
    let residue = reduce(rational, prime)
        .ok_or_else(|| Error::input(format!("{prime} divides the count's denominator, so it has no residue")));
    Ok(Value::residue(residue?, prime))
}
