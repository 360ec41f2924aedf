//! Drivers: each takes a request through one kind of ring to finished values.

mod aim;
mod batch;
mod certified;
mod exact;
mod modular;
mod moments;
mod precision;
mod recovery;
mod slice;
mod through_counts;
mod zeros;

pub(crate) use batch::Batch;
pub(crate) use exact::ExactJob;
pub(crate) use moments::{FixedPoint, MOST_MOMENT_BITS, MomentsJob};
pub(crate) use slice::Slice;
pub(crate) use zeros::has_no_models;

use self::aim::Aim;
use super::bind::Bound;
use super::{Arithmetic, Request};
use crate::circuit::Circuit;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::number::{Expression, Value};
use crate::ring::ball::bits_for_digits;

/// The counts in the columns with the weight of their models, ascending. Rows that are proved zero are left out, but
/// with no columns there is always one row.
pub(crate) type Table = Vec<(Vec<u64>, Value)>;

/// What an evaluation would do and take.
#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub arithmetic: Arithmetic,
    /// The method for each configuration sum.
    pub plan: Vec<String>,
    /// For an exact result, how many primes it takes.
    pub primes: Option<usize>,
    /// On one thread. Routes are chosen by this, so that the number of threads never changes a result.
    pub seconds: f64,
    pub bytes: f64,
}

impl Forecast {
    /// The seconds that the user would wait.
    pub fn elapsed_seconds(&self) -> f64 {
        on_all_threads(self.seconds)
    }
}

/// A request made ready for its ring.
enum Prepared<'a> {
    Exact(Box<ExactJob>),
    Modular(modular::ModularJob),
    Certified(Box<certified::CertifiedJob<'a>>),
}

impl<'a> Prepared<'a> {
    fn new(circuit: &'a Circuit, request: &'a Request) -> Result<Self> {
        let bound = Bound::new(circuit, request, &[])?;
        Ok(match arithmetic_for(request, &bound)? {
            Arithmetic::Exact => Self::Exact(ExactJob::from_bound(bound, request)?.into()),
            Arithmetic::Modular(prime) => Self::Modular(modular::ModularJob::new(bound, request, prime)?),
            arithmetic => Self::Certified(certified::CertifiedJob::new(circuit, bound, request, arithmetic)?.into()),
        })
    }

    fn forecast(&self) -> Forecast {
        match self {
            Self::Exact(job) => job.forecast(),
            Self::Modular(job) => job.forecast(),
            Self::Certified(job) => job.forecast(),
        }
    }
}

pub(crate) fn forecast(circuit: &Circuit, request: &Request) -> Result<Forecast> {
    Ok(Prepared::new(circuit, request)?.forecast())
}

pub(crate) fn evaluate(circuit: &Circuit, request: &Request) -> Result<Table> {
    let table = match Prepared::new(circuit, request)? {
        Prepared::Exact(job) => job.table(job.values()?),
        Prepared::Modular(job) => job.table(request)?,
        Prepared::Certified(job) => job.table()?,
    };
    Ok(without_zeros(table))
}

/// A lone weight, in the ring that it would give a result.
pub(crate) fn weight_value(
    weight: &Expression,
    arithmetic: Option<Arithmetic>,
    digits: u32,
    control: &Control,
) -> Result<Value> {
    let natural = if weight.is_real() { Arithmetic::Real } else { Arithmetic::Complex };
    match (arithmetic, weight.exact()) {
        (Some(Arithmetic::Modular(prime)), Some(exact)) => modular::residue_of(&exact, prime),
        (None | Some(Arithmetic::Exact), Some(exact)) => Ok(Value::exact(exact)),
        (Some(Arithmetic::Exact | Arithmetic::Modular(_)), None) => Err(not_exact(weight)),
        _ => Aim::of_digits(digits, arithmetic.unwrap_or(natural), weight.is_real())
            .finished(weight.enclose(bits_for_digits(digits) + 32)?, control),
    }
}

fn not_exact(weight: &Expression) -> Error {
    Error::input(format!("the weight {weight} has no exact value")).mend("use --ring real or --ring complex")
}

fn without_zeros(mut table: Table) -> Table {
    table.retain(|(counts, value)| counts.is_empty() || !value.is_zero() || value.zero_bound().is_some());
    table
}

fn arithmetic_for(request: &Request, bound: &Bound) -> Result<Arithmetic> {
    match (request.arithmetic, bound.inputs.first()) {
        (Some(Arithmetic::Exact | Arithmetic::Modular(_)), Some(weight)) => Err(not_exact(weight)),
        (Some(arithmetic), _) => Ok(arithmetic),
        (None, None) => Ok(Arithmetic::Exact),
        (None, Some(_)) => Ok(if request.is_real() { Arithmetic::Real } else { Arithmetic::Complex }),
    }
}

/// Says so if work of this many seconds on one thread is about to take more than a minute.
fn warn_if_long(seconds: f64, control: &Control) {
    control.warn_if_long(on_all_threads(seconds));
}

/// The seconds for work of this many seconds on one thread. Short work does not ask, which would start the pool.
fn on_all_threads(seconds: f64) -> f64 {
    if seconds < 0.1 { seconds } else { seconds / crate::threads::count() as f64 }
}

/// The error for a division that fails in a ring in which it should not.
fn unlucky() -> Error {
    Error::input("a divisor vanished in every way that was tried").mend("this is a fault in cellsum; please report it")
}
