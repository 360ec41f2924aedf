//! Numbers as users write and read them: weight expressions, exact values and proved digits.

mod expression;

pub(crate) use expression::Expression;
