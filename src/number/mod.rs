//! Numbers as users write and read them: weight expressions, exact values and proved digits.

mod approximate;
mod cyclotomic;
mod expression;
pub(crate) mod fraction;
mod symbolic;
#[cfg(test)]
mod tests;
mod value;

pub(crate) use cyclotomic::Cyclotomic;
pub(crate) use expression::Expression;
pub use value::Value;
