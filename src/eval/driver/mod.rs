//! Drivers: each takes a request through one kind of ring to finished values.

mod aim;
mod arithmetic;
mod ball_rows;
mod batch;
mod certified;
mod components;
mod exact;
mod forecast;
mod modular;
mod moments;
mod part_moments;
mod precision;
mod recovery;
mod slice;
mod support_function;
mod table;
mod through_counts;
mod zeros;

use std::borrow::Cow;
use std::time::Duration;

pub(crate) use batch::Batch;
pub(crate) use exact::ExactJob;
pub(crate) use forecast::Forecast;
pub(crate) use moments::MomentsJob;
pub(crate) use part_moments::{FixedPoint, MOST_MOMENT_BITS};
pub(crate) use slice::Slice;
pub(crate) use support_function::SupportFunction;
pub(crate) use table::Table;
pub(crate) use zeros::has_no_models;

use self::aim::Aim;
use self::arithmetic::{arithmetic_for, not_exact};
use self::certified::CertifiedJob;
use self::forecast::Work;
use self::modular::ModularJob;
use self::table::without_zeros;
use super::bind::Bound;
use super::plan::{Job, JobPlan};
use super::problem::{RingKind, Settings};
use super::{Arithmetic, Method, Request};
use crate::circuit::Circuit;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::number::{Expression, Value};
use crate::ring::ball::bits_for_digits;

/// A forecast looks this long for a better plan, and tries this long to replace estimates by counts.
const FORECAST_PATIENCE_SECONDS: f64 = 0.15;
const FORECAST_TRIAL: Duration = Duration::from_millis(350);

const SMALL_SCHEDULE_BYTES: u64 = 32 << 20;

const DFT_DELAY: Duration = Duration::from_secs(1);
const SLOW_DFT: &str = "the DFT must work at the precision of the table's whole range, which is slow; the default \
                        method gives the same table far sooner";

/// A request with a plan for its ring.
pub(super) struct Planned {
    arithmetic: Arithmetic,
    plan: JobPlan,
}

/// A request that is ready to run.
enum Prepared<'a> {
    Exact(Box<ExactJob>),
    Modular(ModularJob),
    Certified(Box<CertifiedJob<'a>>),
}

impl Planned {
    pub fn new(circuit: &Circuit, request: &Request) -> Result<Self> {
        let bound = Bound::new(circuit, request, &[])?;
        let arithmetic = arithmetic_for(request, &bound)?;
        let plan = match arithmetic {
            Arithmetic::Exact => exact::plan(bound, request)?,
            Arithmetic::Modular(prime) => modular::plan(bound, request, prime)?,
            _ => JobPlan::new(bound, Settings::new(request, RingKind::Balls, 1.0))?,
        };
        Ok(Self { arithmetic, plan })
    }

    /// By estimates alone.
    fn work(&self, request: &Request) -> Work {
        match self.plan.settings.ring {
            RingKind::Exact => exact::estimate(&self.plan, request),
            RingKind::Modular => modular::work(self.plan.cost),
            RingKind::Balls => certified::estimate(&self.plan, request),
        }
    }

    pub fn forecast(&self, request: &Request) -> Forecast {
        Forecast { arithmetic: self.arithmetic, plan: self.plan.describe(), work: self.work(request) }
    }

    fn prepare<'a>(self, circuit: &'a Circuit, request: &'a Request) -> Result<Prepared<'a>> {
        Ok(match self.arithmetic {
            Arithmetic::Exact => Prepared::Exact(ExactJob::from_plan(self.plan, request)?.into()),
            Arithmetic::Modular(prime) => Prepared::Modular(ModularJob::new(self.plan, request, prime)?),
            arithmetic => Prepared::Certified(CertifiedJob::new(circuit, self.plan, request, arithmetic)?.into()),
        })
    }
}

/// It takes a fraction of a second, whatever the evaluation would.
pub(crate) fn forecast(circuit: &Circuit, request: &Request) -> Result<Forecast> {
    let hurried = Request { patience: FORECAST_PATIENCE_SECONDS, ..request.clone() };
    let mut planned = Planned::new(circuit, &hurried)?;
    let rough = planned.forecast(request);
    let trial = Request { control: request.control.for_trial(FORECAST_TRIAL), ..hurried };
    planned.plan.settings.control = trial.control.clone();
    match planned.prepare(circuit, &trial) {
        Ok(Prepared::Exact(job)) => Ok(Forecast { work: job.work(), ..rough }),
        Ok(Prepared::Modular(job)) => Ok(Forecast { work: job.work(), ..rough }),
        Ok(Prepared::Certified(job)) => Ok(job.forecast(rough)),
        Err(_) if trial.control.is_overdue() => request.control.check().map(|()| rough),
        Err(error) => Err(error),
    }
}

/// A quick plan, for which the `varying` weights are real.
fn hurried_plan(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Planned> {
    let hurried = &Request { patience: FORECAST_PATIENCE_SECONDS, ..request.clone() };
    if varying.is_empty() {
        return Planned::new(circuit, hurried);
    }
    let plan = JobPlan::new(Bound::new(circuit, hurried, varying)?, Settings::new(hurried, RingKind::Balls, 1.0))?;
    Ok(Planned { arithmetic: Arithmetic::Real, plan })
}

/// The seconds that one evaluation is estimated to take on one thread, with its setup.
pub(crate) fn rough_seconds(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<f64> {
    let work = hurried_plan(circuit, request, varying)?.work(request);
    Ok(work.setup + work.seconds)
}

/// The same from a schedule, if that is small.
pub(crate) fn counted_seconds(circuit: &Circuit, request: &Request, varying: &[usize]) -> Option<f64> {
    let mut planned = hurried_plan(circuit, request, varying).ok()?;
    let (estimate, products) = (planned.work(request), planned.plan.cost.products);
    planned.plan.settings.control = request.control.for_trial_within(SMALL_SCHEDULE_BYTES);
    let cost = Job::new(planned.plan).ok()?.cost;
    Some(cost.setup + estimate.seconds * cost.products / products)
}

pub(crate) fn evaluate(circuit: &Circuit, request: &Request) -> Result<Table> {
    if request.polynomials.is_empty()
        && let Some(table) = components::from_one_table(circuit, request)?
    {
        return Ok(table);
    }
    let warned =
        || Request { control: request.control.clone().warning_after(DFT_DELAY, SLOW_DFT.into()), ..request.clone() };
    let request = &if request.method == Method::Dft { Cow::Owned(warned()) } else { Cow::Borrowed(request) };
    let table = match Planned::new(circuit, request)?.prepare(circuit, request)? {
        Prepared::Exact(job) => job.table(job.values()?),
        Prepared::Modular(job) => job.table(request)?,
        Prepared::Certified(job) => job.table()?,
    };
    Ok(if request.probes > 0 { table } else { without_zeros(table) })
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
