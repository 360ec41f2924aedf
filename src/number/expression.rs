//! A weight as written, before it is taken into any ring.

use num_bigint::BigInt;
use num_rational::BigRational;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expression {
    Rational(BigRational),
    /// The imaginary unit.
    I,
    Pi,
    /// e^(2πi·turn)
    Root(BigRational),
    Sum(Vec<Expression>),
    Product(Vec<Expression>),
    Negative(Box<Expression>),
    Reciprocal(Box<Expression>),
    Exp(Box<Expression>),
    /// The principal branch.
    Ln(Box<Expression>),
}

impl Expression {
    pub fn integer(value: i64) -> Self {
        Self::Rational(BigInt::from(value).into())
    }
}
