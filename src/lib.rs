//! A knowledge compiler for weighted first-order model counting.
//!
//! A [`Theory`] compiles once into a [`Circuit`], which is then evaluated at any domain size and under any weights, as
//! the [`Options`] say. A result is a [`Value`]: exact, modular, or real or complex with every digit proved.
//! A theory with no lifted route is compiled for one size at a time, as [`Grounding`] describes.
//!
//! ```
//! use cellsum::{Arithmetic, Circuit, Options, Theory};
//!
//! // Graphs in which every vertex has three neighbours.
//! let theory = Theory::parse(
//!     r"\forall X: (~E(X,X)) &
//!       \forall X: (\forall Y: (E(X,Y) -> E(Y,X))) &
//!       \forall X: (\exists_{=3} Y: (E(X,Y)))",
//! )?;
//! let circuit = Circuit::compile(&theory)?;
//! assert_eq!(circuit.eval(&Options::new().size(10))?.to_string(), "11180820");
//!
//! let halved = Options::new().size(10).weight("E", "1/2").arithmetic(Arithmetic::Real).digits(5);
//! assert_eq!(circuit.eval(&halved)?.to_string(), "1.0413e-2");
//! # Ok::<(), cellsum::Error>(())
//! ```
//!
//! # Threads
//!
//! Work runs on the [rayon](https://docs.rs/rayon) pool that the call is made from, or else on the global one. To cap
//! the threads, call from within `ThreadPool::install`. Small jobs stay on the caller's thread.

mod circuit;
/// The entry points of the two programs. They are no part of the library's interface.
#[doc(hidden)]
pub mod cli;
mod common;
mod compile;
mod dominant;
mod elimination;
mod eval;
mod geometry;
mod learn;
mod logic;
mod number;
mod plot;
mod query;
mod ring;
mod sample;
mod syntax;
mod transform;

/// What the Python package shares with the command line. It is no part of the library's interface.
#[doc(hidden)]
pub mod front_end {
    pub use crate::cli::info_as_json;
    pub use crate::common::error::{diagnostic, needs_complex};
    pub use crate::common::setting::Setting;
    pub use crate::common::threads::pool_size;
    pub use crate::query::next_worlds;
}

pub use common::control::{Control, Event};
pub use common::error::{Error, ErrorKind, Result};
pub use common::source::{Dialect, Grounding};
pub use eval::{Arithmetic, Method};
pub use geometry::Hyperplane;
pub use num_bigint::BigInt;
pub use num_complex::Complex;
pub use num_rational::BigRational;
pub use number::Value;
pub use plot::Scale;
pub use query::{
    Circuit, Distribution, DotView, Estimate, Evaluator, Info, Learned, Learner, Marginals, Merged, MostProbable,
    Options, Part, Polynomial, Polytope, ReadOptions, Shard, Theory, WeightInfo, World, Worlds,
};
