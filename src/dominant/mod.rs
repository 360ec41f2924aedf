//! The terms that dominate a configuration sum, and a proved bound on all the others.
//!
//! A term's logarithm is a quadratic form in the counts, of size n², so nearly all terms lie far below the last digit.
//! This is a branch and bound on floats. It knows nothing of rings.

mod envelope;
mod form;
mod peak;
mod pruning;
mod quadratic;
mod region;
mod search;
mod spectrum;
mod tangent;
#[cfg(test)]
mod tests;

pub(crate) use form::{Form, Slot, log_factorials};
pub(crate) use peak::Estimate;
pub(crate) use search::{Branching, Terms};
