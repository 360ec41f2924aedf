//! Weights: numbers, expressions and vectors of them.

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::scan::cursor::{Cursor, with_stack};
use super::scan::fault::{Fault, Parsed, quoted};
use super::scan::lexer::{Kind, Lexis};
use super::scan::literal::{decimal_or_pointed, is_negative, signed_fraction};
use crate::common::error::Result;
use crate::common::source::Span;
use crate::number::{Expression, fraction};

/// What an error calls a weight that came from no file.
pub(super) const ARGUMENT: &str = "<weight>";

/// One weight, with or without brackets. A vector `[a, b]` gives one expression for each component.
pub(crate) fn parse_weight(text: &str) -> Result<Vec<Expression>> {
    read_argument(text, |cursor| {
        let weight = free_standing(cursor)?;
        cursor.expect(Kind::End, "the end of the weight")?;
        Ok(weight)
    })
}

/// `W` or `W,WBAR`, each as [`parse_weight`] reads it.
pub(crate) fn parse_weight_pair(text: &str) -> Result<(Vec<Expression>, Option<Vec<Expression>>)> {
    read_argument(text, |cursor| {
        let when_true = free_standing(cursor)?;
        let when_false = cursor.eat(Kind::Comma).then(|| free_standing(cursor)).transpose()?;
        cursor.expect(Kind::End, "the end of the weights")?;
        Ok((when_true, when_false))
    })
}

fn read_argument<T: Send>(text: &str, read: fn(&mut Cursor) -> Parsed<T>) -> Result<T> {
    with_stack(|nesting| {
        let mut cursor = Cursor::new(text, 0, Lexis::Native, nesting);
        refuse_comment(text).and_then(|()| read(&mut cursor)).map_err(|fault| fault.in_text(ARGUMENT, text))
    })
}

/// For a weight that stands alone. The lexer would skip the end of `1//2` or `1#x`, and leave 1.
pub(super) fn refuse_comment(text: &str) -> Parsed<()> {
    let Some(start) = ["#", "//", "/*"].into_iter().filter_map(|mark| text.find(mark)).min() else { return Ok(()) };
    Err(Fault::input(Span { file: 0, start, end: text.len() }, format!("{} is not a number", quoted(text)))
        .mend("a weight holds no comment, and a fraction has one slash"))
}

/// A weight that nothing follows, so that its brackets are optional.
pub(super) fn free_standing(cursor: &mut Cursor) -> Parsed<Vec<Expression>> {
    if cursor.kind() == Kind::OpenSquare { vector(cursor) } else { Ok(vec![sum(cursor)?]) }
}

/// A weight in a theory: a signed fraction, or expressions in brackets.
pub(super) fn delimited(cursor: &mut Cursor) -> Parsed<Vec<Expression>> {
    if cursor.kind() != Kind::OpenSquare {
        return Ok(vec![Expression::Rational(signed_fraction(cursor)?)]);
    }
    as_arithmetic(cursor, vector)
}

/// pracmln's `log(…)`, with its sign.
pub(super) fn logarithm(cursor: &mut Cursor) -> Parsed<Expression> {
    let negative = is_negative(cursor);
    let start = cursor.span();
    cursor.advance();
    let argument = as_arithmetic(cursor, parenthesized)?;
    let value = real_ln(argument, cursor.since(start))?;
    Ok(if negative { negated(value) } else { value })
}

pub(super) fn real_ln(argument: Expression, span: Span) -> Parsed<Expression> {
    if matches!(&argument, Expression::Rational(value) if value.is_negative()) {
        return Err(Fault::input(span, "a negative number has no real logarithm"));
    }
    ln(argument, span)
}

/// Alchemy's names may hold a hyphen, which would swallow the minus of `pi-1`.
pub(super) fn as_arithmetic<T>(cursor: &mut Cursor, read: impl FnOnce(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
    let lexis = cursor.lexis();
    cursor.set_lexis(Lexis::Native);
    let result = read(cursor);
    cursor.set_lexis(lexis);
    result
}

fn vector(cursor: &mut Cursor) -> Parsed<Vec<Expression>> {
    let start = cursor.span();
    let components = cursor.list(Kind::CloseSquare, sum)?;
    if components.is_empty() {
        return Err(Fault::input(cursor.since(start), "these brackets hold no weight"));
    }
    Ok(components)
}

fn sum(cursor: &mut Cursor) -> Parsed<Expression> {
    let start = cursor.span();
    let first = product(cursor)?;
    if !matches!(cursor.kind(), Kind::Plus | Kind::Minus) {
        return Ok(first);
    }
    let mut terms = vec![first];
    while matches!(cursor.kind(), Kind::Plus | Kind::Minus) {
        let negative = is_negative(cursor);
        let term = product(cursor)?;
        terms.push(if negative { negated(term) } else { term });
    }
    fold(cursor, start, terms, BigRational::zero(), fraction::add, Expression::Sum)
}

fn product(cursor: &mut Cursor) -> Parsed<Expression> {
    let start = cursor.span();
    let first = signed(cursor)?;
    let mut factors = Vec::new();
    loop {
        // `3/4i` is how results are printed, and means (3/4)·i.
        let juxtaposed = cursor.gap().is_empty() && ["i", "pi", "π"].iter().any(|name| cursor.at_name(name));
        if juxtaposed || cursor.eat(Kind::Star) {
            factors.push(signed(cursor)?);
        } else if cursor.eat(Kind::Slash) {
            let start = cursor.span();
            let divisor = signed(cursor)?;
            factors.push(reciprocal(divisor, cursor.since(start))?);
        } else if factors.is_empty() {
            return Ok(first);
        } else {
            factors.insert(0, first);
            return fold(cursor, start, factors, BigRational::one(), fraction::mul, Expression::Product);
        }
    }
}

/// Combines the rational operands into one, which comes first.
pub(super) fn fold(
    cursor: &mut Cursor,
    start: Span,
    operands: Vec<Expression>,
    neutral: BigRational,
    combine: fn(&BigRational, &BigRational) -> BigRational,
    wrap: fn(Vec<Expression>) -> Expression,
) -> Parsed<Expression> {
    let bits = |value: &BigRational| value.numer().bits().max(value.denom().bits());
    let mut constant = neutral.clone();
    let mut rest = Vec::new();
    for operand in operands {
        match operand {
            Expression::Rational(value) if constant == neutral => constant = value,
            Expression::Rational(value) => {
                cursor.charge(bits(&constant) + bits(&value), cursor.since(start))?;
                constant = combine(&constant, &value);
            }
            other => rest.push(other),
        }
    }
    if constant != neutral || rest.is_empty() {
        rest.insert(0, Expression::Rational(constant));
    }
    Ok(if rest.len() == 1 { rest.remove(0) } else { wrap(rest) })
}

fn signed(cursor: &mut Cursor) -> Parsed<Expression> {
    let mut negative = false;
    while matches!(cursor.kind(), Kind::Plus | Kind::Minus) {
        negative ^= is_negative(cursor);
    }
    let value = primary(cursor)?;
    Ok(if negative { negated(value) } else { value })
}

fn primary(cursor: &mut Cursor) -> Parsed<Expression> {
    match cursor.kind() {
        Kind::Number => return Ok(Expression::Rational(decimal_or_pointed(cursor)?)),
        Kind::Open => return parenthesized(cursor),
        _ => {}
    }
    let name = cursor.expect(Kind::Name, "a number")?;
    match name.text {
        "i" => Ok(Expression::I),
        "pi" | "π" => Ok(Expression::Pi),
        "exp" => Ok(Expression::Exp(Box::new(parenthesized(cursor)?))),
        "ln" => ln(parenthesized(cursor)?, cursor.since(name.span)),
        "root" => match parenthesized(cursor)? {
            Expression::Rational(turn) => Ok(Expression::Root(turn)),
            _ => Err(Fault::input(cursor.since(name.span), "`root` takes a fraction of a turn, as in `root(1/3)`")),
        },
        _ => Err(Fault::input(name.span, format!("{name} is not a number"))
            .mend("a weight is made of numbers, + - * /, i, pi, exp(…), ln(…) and root(c/d)")),
    }
}

fn parenthesized(cursor: &mut Cursor) -> Parsed<Expression> {
    cursor.nested(|cursor| {
        let opening = cursor.expect(Kind::Open, "`(`")?;
        let value = sum(cursor)?;
        cursor.close(Kind::Close, opening.span)?;
        Ok(value)
    })
}

pub(super) fn negated(value: Expression) -> Expression {
    match value {
        Expression::Rational(value) => Expression::Rational(-value),
        other => Expression::Negative(Box::new(other)),
    }
}

pub(super) fn reciprocal(value: Expression, span: Span) -> Parsed<Expression> {
    match value {
        Expression::Rational(value) if value.is_zero() => Err(Fault::input(span, "division by zero")),
        Expression::Rational(value) => Ok(Expression::Rational(value.recip())),
        other => Ok(Expression::Reciprocal(Box::new(other))),
    }
}

fn ln(value: Expression, span: Span) -> Parsed<Expression> {
    match value {
        Expression::Rational(value) if value.is_zero() => Err(Fault::input(span, "zero has no logarithm")),
        other => Ok(Expression::Ln(Box::new(other))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::syntax::testing::{assert_refused, rational};
    use Expression::{I, Pi, Product, Root, Sum};

    #[test]
    fn rational_arithmetic_is_exact() {
        let cases = [("2.7", "27/10"), ("−1E-05", "-1/100000"), ("[1 - 2*(3 + .5)/-4]", "11/4"), ("2.", "2")];
        for (text, value) in cases.into_iter().chain([("0.0e-30", "0"), ("25e-22", "1/400000000000000000000")]) {
            assert_eq!(parse_weight(text).unwrap(), [rational(value)], "{text}");
        }
        assert_eq!(parse_weight("1.5e21").unwrap(), [rational("1500000000000000000000")]);
    }

    #[test]
    fn the_rest_stays_symbolic() {
        assert_eq!(parse_weight("[0, pi*i]").unwrap(), [rational("0"), Product(vec![Pi, I])]);
        assert_eq!(parse_weight("1+3/4i").unwrap(), [Sum(vec![rational("1"), Product(vec![rational("3/4"), I])])]);
        assert_eq!(parse_weight("root(2/6)").unwrap(), [Root("1/3".parse().unwrap())]);
    }

    #[test]
    fn a_pair_splits_outside_brackets() {
        assert_eq!(parse_weight_pair("5,-3").unwrap(), (vec![rational("5")], Some(vec![rational("-3")])));
        assert_eq!(parse_weight_pair("[1,i]").unwrap(), (vec![rational("1"), I], None));
        assert_refused(parse_weight_pair("1,2,3"), "1:4", "expected the end");
    }

    #[test]
    fn a_comment_does_not_cut_a_weight_short() {
        for text in ["1//2", "1#x", "1/*2*/+3", "1//2\n+3"] {
            assert_refused(parse_weight(text), "1:2", "not a number");
        }
        assert_refused(parse_weight_pair("3,1//2"), "1:4", "not a number");
    }

    #[test]
    fn bad_weights_are_refused() {
        assert_refused(parse_weight("1/(2-2)"), "1:3", "division by zero");
        assert_refused(parse_weight("ln(0)"), "1:1", "no logarithm");
        assert_refused(parse_weight("1.2.3"), "1:4", "second point");
        assert_refused(parse_weight("NaN"), "1:1", "not a number");
        for text in ["1e999999999".to_owned(), "9".repeat(100_001), "1e99999*".repeat(99) + "1", "(".repeat(1001)] {
            assert_eq!(parse_weight(&text).unwrap_err().kind(), ErrorKind::Limit);
        }
        assert!(parse_weight(&format!("{}1{}", "exp(".repeat(1000), ")".repeat(1000))).is_ok());
    }
}
