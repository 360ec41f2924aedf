//! The public face: theories, circuits, and the questions that can be put to them.

mod circuit;
mod dimacs;
mod distribution;
mod dot;
mod express;
mod learner;
mod learning_problem;
mod marginals;
mod options;
mod outlook;
mod polytope;
mod probability;
mod probes;
mod restriction;
mod route;
mod rows;
mod shards;
mod table;
mod theory;
mod worlds;

pub use circuit::Circuit;
pub(crate) use circuit::is_circuit_file;
pub use distribution::Distribution;
pub use dot::DotView;
pub use learner::{Learned, Learner};
pub use marginals::Marginals;
pub use options::Options;
pub(crate) use outlook::Outlook;
pub use polytope::Polytope;
pub use rows::Evaluator;
pub(crate) use shards::{Joined, Key};
pub use shards::{Merged, Part, Shard};
pub use theory::{ReadOptions, Theory};
pub(crate) use worlds::Weighted;
pub use worlds::{MostProbable, World, Worlds, next_worlds};
