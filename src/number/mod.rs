//! Numbers as users write and read them: weight expressions, exact values and proved digits.

mod approximate;
mod cyclotomic;
mod expression;
pub(crate) mod fraction;
mod printed;
mod symbolic;
#[cfg(test)]
mod tests;
mod value;

pub(crate) use cyclotomic::Cyclotomic;
pub(crate) use expression::Expression;
pub(crate) use printed::Printed;
pub use value::Value;

/// A polynomial: for the exponents of its variables in turn, without trailing zeros, a coefficient that is not zero.
pub(crate) type Terms = std::collections::BTreeMap<Vec<u64>, num_rational::BigRational>;
