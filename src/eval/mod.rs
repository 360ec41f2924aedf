//! Evaluation of a circuit at one domain size. It sees circuits and rings, never formulas.
//!
//! A request is *bound* into configuration sums over polynomials. Each is a *problem*, for which the *solvers* propose
//! *plans*. The cheapest plan becomes a *schedule*, which a *driver* runs in the rings that the result takes.

mod bind;
mod combination;
mod context;
mod division;
mod driver;
mod join;
mod kernel;
mod keys;
mod plan;
mod polynomial;
mod problem;
mod request;
mod solvers;
#[cfg(test)]
mod tests;

pub(crate) use driver::{
    Batch, ExactJob, FixedPoint, Forecast, MOST_MOMENT_BITS, MomentsJob, Slice, SupportFunction, Table,
    counted_seconds, evaluate, forecast, has_no_models, rough_seconds, weight_value,
};
pub use request::{Arithmetic, Method};
pub(crate) use request::{Column, Request};
