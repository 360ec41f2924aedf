//! A model counter that visits every world, and random theories to feed it. It shares no code with the compiler.

mod enumeration;
mod random;
mod sorted;
mod syntax;
mod tests;
mod theory;
pub mod wide;

pub use enumeration::Census;
pub use random::{AxiomChoice, Features};
pub use sorted::Sorted;
pub use syntax::*;
pub use theory::{Literal, SoftRule, Theory, ratio};
