//! A weight as written, before it is taken into any ring.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::fraction::Fraction;
use crate::common::stack::{is_too_deep, on_deep_stack};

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

    /// Whether algebra shows it to be 1.
    pub fn is_one(&self) -> bool {
        self.exact().is_some_and(|own| own.as_rational().is_some_and(One::is_one))
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Rational(_) | Self::I | Self::Pi | Self::Root(_) => &[],
            Self::Sum(operands) | Self::Product(operands) => operands,
            Self::Negative(inner) | Self::Reciprocal(inner) | Self::Exp(inner) | Self::Ln(inner) => {
                std::slice::from_ref(inner)
            }
        }
    }

    /// Whether its value takes the sum of a series.
    pub fn has_series(&self) -> bool {
        let mut pending = vec![self];
        while let Some(part) = pending.pop() {
            if matches!(part, Self::Root(_) | Self::Exp(_) | Self::Ln(_)) {
                return true;
            }
            pending.extend(part.operands());
        }
        false
    }

    pub(super) fn is_too_deep(&self) -> bool {
        is_too_deep(self, Self::operands)
    }
}

/// How tightly an expression's text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    /// A sum, or anything that starts with a minus sign.
    Sum,
    Product,
    Atom,
}

impl Expression {
    fn binding(&self) -> Binding {
        match self {
            Self::Rational(value) if value.is_negative() => Binding::Sum,
            Self::Rational(value) if !value.is_integer() => Binding::Product,
            Self::Sum(_) | Self::Negative(_) => Binding::Sum,
            Self::Product(_) | Self::Reciprocal(_) => Binding::Product,
            _ => Binding::Atom,
        }
    }

    /// The text, for a thread with room for it.
    fn text(&self) -> String {
        self.to_string()
    }

    /// Writes the operator, then this operand, in parentheses if it binds less tightly than `needed`.
    fn write_after(&self, operator: &str, needed: Binding, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.binding() < needed { write!(f, "{operator}({self})") } else { write!(f, "{operator}{self}") }
    }
}

/// The input syntax, without the square brackets around a weight.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_too_deep()
            && let Ok(text) = on_deep_stack(|| self.text())
        {
            return f.write_str(&text);
        }
        match self {
            Self::Rational(value) => Fraction(value).fmt(f),
            Self::I => f.write_str("i"),
            Self::Pi => f.write_str("pi"),
            Self::Root(turn) => write!(f, "root({}/{})", turn.numer().mod_floor(turn.denom()), turn.denom()),
            Self::Sum(terms) => {
                let Some((first, rest)) = terms.split_first() else { return f.write_str("0") };
                first.fmt(f)?;
                rest.iter().try_for_each(|term| match term {
                    Self::Negative(inner) => inner.write_after(" - ", Binding::Product, f),
                    _ => term.write_after(" + ", Binding::Product, f),
                })
            }
            Self::Product(factors) => {
                let Some((first, rest)) = factors.split_first() else { return f.write_str("1") };
                first.write_after("", Binding::Product, f)?;
                rest.iter().try_for_each(|factor| match factor {
                    Self::Reciprocal(inner) => inner.write_after("/", Binding::Atom, f),
                    _ => factor.write_after("*", Binding::Atom, f),
                })
            }
            Self::Negative(inner) => inner.write_after("-", Binding::Product, f),
            Self::Reciprocal(inner) => inner.write_after("1/", Binding::Atom, f),
            Self::Exp(inner) => write!(f, "exp({inner})"),
            Self::Ln(inner) => write!(f, "ln({inner})"),
        }
    }
}
