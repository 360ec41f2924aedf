//! Values modulo the user's prime. Where that lacks an inverse or a root of unity, the exact value is reduced.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::{ExactJob, Forecast, Table, warn_if_long};
use crate::error::{Error, Result};
use crate::eval::bind::Bound;
use crate::eval::context::Halt;
use crate::eval::plan::{Job, Run, Settings};
use crate::eval::{Arithmetic, Method, Request};
use crate::number::{Cyclotomic, Value};
use crate::ring::{Montgomery, Residues, is_prime};

const PRODUCT_SECONDS: f64 = 2.5e-9;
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

/// A plan that needs nothing that the prime plainly lacks, and the order of the roots to give its ring.
pub(super) fn direct_job(bound: &Bound, request: &Request, prime: u64, runs: f64) -> Result<Option<Job>> {
    if prime <= bound.n.max(2) || bound.root_order > 2 || request.method == Method::Dft {
        return Ok(None);
    }
    let mut settings = Settings::new(request, bound);
    (settings.modular, settings.runs) = (true, runs);
    let has_roots = |job: &Job| job.root_order().is_some_and(|order| (prime - 1).is_multiple_of(order));
    let job = Job::new(bound.clone(), settings.clone())?;
    if has_roots(&job) {
        return Ok(Some(job));
    }
    settings.lagrange = true;
    Ok(Job::new(bound.clone(), settings).ok().filter(has_roots))
}

/// The order of roots to ask of the ring for a direct job.
pub(super) fn root_order(job: &Job, prime: u64) -> u64 {
    job.root_order().unwrap_or(1).lcm(&TWO_POWER_ORDER.gcd(&(prime - 1)))
}

impl ModularJob {
    pub fn new(bound: Bound, request: &Request, prime: u64) -> Result<Self> {
        check_prime(prime)?;
        let way = match direct_job(&bound, request, prime, 0.3)? {
            None => Way::Reduced(ExactJob::from_bound(bound, request)?.into()),
            Some(job) => {
                // Interpolation is quadratic in its points, so a few primes with roots may be quicker than this one.
                let seconds = job.estimate.products * PRODUCT_SECONDS;
                let rival =
                    (job.points() > 1.0 && seconds > 0.1).then(|| ExactJob::from_bound(bound, request).ok()).flatten();
                match rival.filter(|exact| exact.forecast().seconds < seconds) {
                    Some(exact) => Way::Reduced(exact.into()),
                    None => Way::Direct(job.into()),
                }
            }
        };
        Ok(Self { prime, way })
    }

    pub fn forecast(&self) -> Forecast {
        let arithmetic = Arithmetic::Modular(self.prime);
        match &self.way {
            Way::Reduced(exact) => Forecast { arithmetic, ..exact.forecast() },
            Way::Direct(job) => Forecast {
                arithmetic,
                plan: job.describe(),
                primes: None,
                seconds: job.estimate.products * PRODUCT_SECONDS,
                bytes: job.estimate.bytes + 8.0 * job.estimate.elements,
            },
        }
    }

    pub fn table(self, request: &Request) -> Result<Table> {
        let (prime, seconds) = (self.prime, self.forecast().seconds);
        let exact = match self.way {
            Way::Reduced(exact) => *exact,
            Way::Direct(job) => {
                warn_if_long(seconds, &request.control);
                let ring = Montgomery::new(&[prime], root_order(&job, prime));
                match job.run(&ring, &[], 1, &Run::new(&request.control, true, job.estimate.products)) {
                    Ok(values) => {
                        let values = values.iter().map(|value| Value::residue(ring.residue(value, 0), prime));
                        return Ok(job.rows.iter().cloned().zip(values).collect());
                    }
                    Err(Halt::Error(error)) => return Err(error),
                    Err(Halt::Lacking) => ExactJob::from_bound(job.bound, request)?,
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
        return Err(Error::input("the count is not rational, so it has no one residue").mend("use --ring exact"));
    };
    let residue = reduce(rational, prime)
        .ok_or_else(|| Error::input(format!("{prime} divides the count's denominator, so it has no residue")));
    Ok(Value::residue(residue?, prime))
}
