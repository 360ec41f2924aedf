//! Weight expressions in a file, as a flat list with operands first, so that reading one needs no recursion.

use num_rational::BigRational;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::validate::is_reduced;
use crate::number::Expression;

/// Each level of nesting in a theory can add a sum, a negation, a product, a reciprocal and a function.
const DEEPEST: usize = 5 * 1024;

#[derive(Serialize, Deserialize)]
enum Token {
    Rational(BigRational),
    I,
    Pi,
    Root(BigRational),
    Sum(usize),
    Product(usize),
    Negative,
    Reciprocal,
    Exp,
    Ln,
}

impl Token {
    fn of(expression: &Expression) -> Self {
        match expression {
            Expression::Rational(value) => Self::Rational(value.clone()),
            Expression::I => Self::I,
            Expression::Pi => Self::Pi,
            Expression::Root(turn) => Self::Root(turn.clone()),
            Expression::Sum(terms) => Self::Sum(terms.len()),
            Expression::Product(factors) => Self::Product(factors.len()),
            Expression::Negative(_) => Self::Negative,
            Expression::Reciprocal(_) => Self::Reciprocal,
            Expression::Exp(_) => Self::Exp,
            Expression::Ln(_) => Self::Ln,
        }
    }
}

pub(super) fn serialize<S: Serializer>(expressions: &[Expression], serializer: S) -> Result<S::Ok, S::Error> {
    let (mut pending, mut tokens) = (Vec::from_iter(expressions), Vec::new());
    while let Some(expression) = pending.pop() {
        tokens.push(Token::of(expression));
        pending.extend(expression.operands());
    }
    tokens.reverse();
    tokens.serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Expression>, D::Error> {
    rebuild(Vec::deserialize(deserializer)?).ok_or_else(|| D::Error::custom("a weight is malformed"))
}

fn rebuild(tokens: Vec<Token>) -> Option<Vec<Expression>> {
    let (mut stack, mut depths) = (Vec::new(), Vec::<usize>::new());
    for token in tokens {
        let arity = match token {
            Token::Rational(_) | Token::I | Token::Pi | Token::Root(_) => 0,
            Token::Sum(count) | Token::Product(count) => count,
            _ => 1,
        };
        let first = stack.len().checked_sub(arity)?;
        let depth = Some(depths.drain(first..).max().unwrap_or(0) + 1).filter(|&depth| depth <= DEEPEST)?;
        let mut operands = stack.split_off(first);
        depths.push(depth);
        stack.push(match token {
            Token::Rational(value) => Expression::Rational(Some(value).filter(is_reduced)?),
            Token::I => Expression::I,
            Token::Pi => Expression::Pi,
            Token::Root(turn) => Expression::Root(Some(turn).filter(is_reduced)?),
            Token::Sum(_) => Expression::Sum(operands),
            Token::Product(_) => Expression::Product(operands),
            Token::Negative => Expression::Negative(operands.pop()?.into()),
            Token::Reciprocal => Expression::Reciprocal(operands.pop()?.into()),
            Token::Exp => Expression::Exp(operands.pop()?.into()),
            Token::Ln => Expression::Ln(operands.pop()?.into()),
        });
    }
    Some(stack)
}
