//! A knowledge compiler for weighted first-order model counting.

mod circuit;
mod compile;
mod condition;
mod control;
mod error;
mod eval;
mod interner;
mod logic;
mod number;
mod ring;
mod source;
mod syntax;
mod threads;
mod transform;

pub use control::{Control, Event};
pub use error::{Error, ErrorKind, Result};
pub use number::Value;
