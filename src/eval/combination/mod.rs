//! Sums, products and powers of tables: the part of an evaluation that lies above the solvers.

mod estimate;
mod listing;
mod product;
mod program;
mod tables;

pub(super) use estimate::{describe, estimate};
pub(super) use listing::schedule;
pub(super) use program::Program;
