//! Evaluation of a circuit at one domain size. It sees circuits and rings, never formulas.

mod request;

pub use request::{Arithmetic, Method};
pub(crate) use request::{Column, Request};
