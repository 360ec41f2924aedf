//! The public face: theories, circuits, and the questions that can be put to them.

mod circuit;
mod distribution;
mod options;
mod probability;
mod rows;
mod theory;

pub use circuit::Circuit;
pub(crate) use circuit::is_circuit_file;
pub use distribution::Distribution;
pub use options::Options;
pub use probability::Marginals;
pub use rows::Evaluator;
pub use theory::{ReadOptions, Theory};
