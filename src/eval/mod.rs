//! Evaluation of a circuit at one domain size. It sees circuits and rings, never formulas.
//!
//! A request is *bound* into configuration sums over polynomials, each sum is *planned* into a schedule of joins and
//! kernels, and a *driver* runs the schedules in the rings that it takes to finish the result.

mod bind;
mod context;
mod driver;
mod join;
mod kernel;
mod keys;
mod plan;
mod polynomial;
mod request;
#[cfg(test)]
mod tests;

pub(crate) use driver::{
    Batch, ExactJob, FixedPoint, Forecast, MOST_MOMENT_BITS, MomentsJob, Slice, Table, evaluate, forecast,
    has_no_models, weight_value,
};
pub use request::{Arithmetic, Method};
pub(crate) use request::{Column, Request};
