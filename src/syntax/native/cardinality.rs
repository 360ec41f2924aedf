//! Linear constraints on the numbers of true atoms, or of a formula's true groundings.

use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{One, ToPrimitive, Zero};

use crate::common::condition::Condition;
use crate::common::source::Span;
use crate::syntax::formula::tree::{Constraint, Counted, Node, Shape};
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::literal::{decimal, is_negative};

/// Both parts stay within [`MAGNITUDE_LIMIT`], so that no single operation overflows.
type Coefficient = Ratio<i128>;

const MAGNITUDE_LIMIT: u128 = 1 << 62;
/// What scaling one term counts as against the limit on arithmetic.
const SCALING_BITS: u64 = 256;

#[derive(Clone, Copy)]
enum Quantity<'a> {
    One,
    DomainSize,
    Count(Counted<'a>),
}

type Linear<'a> = Vec<(Coefficient, Quantity<'a>)>;

/// Reads the formula after an opening bar, and the closing bar.
type BetweenBars<'a> = fn(&mut Cursor<'a>) -> Parsed<Node<'a>>;

/// The formulas that a constraint counts.
struct Formulas<'a> {
    read: BetweenBars<'a>,
    nodes: Vec<Node<'a>>,
}

/// A constraint. Unless it is `enclosed` in brackets, its last line is the one where its right side begins.
pub(super) fn constraint<'a>(cursor: &mut Cursor<'a>, enclosed: bool, read: BetweenBars<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    let (mut formulas, mut values) = (Formulas { read, nodes: Vec::new() }, Vec::new());
    let mut linear = sum(cursor, true, &mut formulas)?;
    let comparator = if let Kind::Compare(comparator) = cursor.kind() {
        cursor.advance();
        let right = sum(cursor, enclosed, &mut formulas)?;
        linear.extend(right.into_iter().map(|(coefficient, quantity)| (-coefficient, quantity)));
        Some(comparator)
    } else if cursor.at_name("in") && cursor.ahead().kind() == Kind::OpenBrace {
        cursor.advance();
        values = cursor.list(Kind::CloseBrace, |cursor| Ok(sign(cursor) * number(cursor)?))?;
        None
    } else {
        return Err(cursor.unexpected("a comparator or `in {…}`"));
    };

    let span = cursor.since(start);
    let mut scale = Coefficient::one();
    for coefficient in linear.iter().map(|(coefficient, _)| coefficient).chain(&values) {
        scale = bounded(scale.numer().lcm(coefficient.denom()).into(), span)?;
    }
    let whole = |value: Coefficient| Ok(bounded(value * scale, span)?.to_integer() as i64);
    let (mut terms, mut per_element, mut constant) = (Vec::new(), Coefficient::zero(), Coefficient::zero());
    for (coefficient, quantity) in linear {
        match quantity {
            Quantity::One => constant = bounded(constant + coefficient, span)?,
            Quantity::DomainSize => per_element = bounded(per_element + coefficient, span)?,
            Quantity::Count(counted) => terms.push((whole(coefficient)?, counted)),
        }
    }
    let condition = match comparator {
        Some(comparator) => Condition::Compare(comparator, whole(-constant)?),
        None => {
            let shifted = values.into_iter().map(|value| whole(bounded(value - constant, span)?));
            let mut values = shifted.collect::<Parsed<Vec<i64>>>()?;
            values.sort_unstable();
            values.dedup();
            Condition::Among(values)
        }
    };
    let constraint = Constraint { terms, formulas: formulas.nodes, per_element: whole(per_element)?, condition };
    Ok(Node { shape: Shape::Cardinality(Box::new(constraint)), span })
}

fn sum<'a>(cursor: &mut Cursor<'a>, spans_lines: bool, formulas: &mut Formulas<'a>) -> Parsed<Linear<'a>> {
    let mut linear = Vec::new();
    loop {
        let sign = sign(cursor);
        let terms = product(cursor, formulas)?;
        linear.extend(terms.into_iter().map(|(coefficient, quantity)| (sign * coefficient, quantity)));
        if !matches!(cursor.kind(), Kind::Plus | Kind::Minus) || (cursor.line_is_over() && !spans_lines) {
            return Ok(linear);
        }
    }
}

fn product<'a>(cursor: &mut Cursor<'a>, formulas: &mut Formulas<'a>) -> Parsed<Linear<'a>> {
    let start = cursor.span();
    let mut linear = factor(cursor, formulas)?;
    while !cursor.line_is_over() {
        let juxtaposed = as_number(&linear).is_some() && starts_quantity(cursor);
        let multiplier = if cursor.eat(Kind::Slash) {
            let span = cursor.span();
            let divisor = number(cursor)?;
            if divisor.is_zero() {
                return Err(Fault::input(span, "division by zero"));
            }
            divisor.recip()
        } else if juxtaposed || cursor.eat(Kind::Star) {
            let mut other = factor(cursor, formulas)?;
            if as_number(&other).is_none() {
                std::mem::swap(&mut linear, &mut other);
            }
            as_number(&other).ok_or_else(|| Fault::input(cursor.since(start), "this product is not linear"))?
        } else {
            break;
        };
        for (coefficient, _) in &mut linear {
            cursor.charge(SCALING_BITS, start)?;
            *coefficient = bounded(*coefficient * multiplier, cursor.since(start))?;
        }
    }
    Ok(linear)
}

fn starts_quantity(cursor: &Cursor) -> bool {
    matches!(cursor.kind(), Kind::Bar | Kind::Open) || cursor.at_name("n")
}

fn as_number(linear: &Linear) -> Option<Coefficient> {
    if let [(value, Quantity::One)] = linear[..] { Some(value) } else { None }
}

fn factor<'a>(cursor: &mut Cursor<'a>, formulas: &mut Formulas<'a>) -> Parsed<Linear<'a>> {
    let opening = cursor.span();
    if cursor.kind() == Kind::Number {
        return Ok(vec![(number(cursor)?, Quantity::One)]);
    }
    if cursor.eat(Kind::Open) {
        let linear = cursor.nested(|cursor| sum(cursor, true, formulas))?;
        cursor.close(Kind::Close, opening)?;
        return Ok(linear);
    }
    if cursor.at_name("n") {
        cursor.advance();
        return Ok(vec![(Coefficient::one(), Quantity::DomainSize)]);
    }
    cursor.expect(Kind::Bar, "a number, `n` or `|P|`")?;
    Ok(vec![(Coefficient::one(), Quantity::Count(counted(cursor, formulas)?))])
}

/// What follows an opening bar. In `|Q | P(X)|` the second bar is a disjunction, and in `3 = |Q| P(a)` it closes.
fn counted<'a>(cursor: &mut Cursor<'a>, formulas: &mut Formulas<'a>) -> Parsed<Counted<'a>> {
    let mut after_formula = *cursor;
    let formula = (formulas.read)(&mut after_formula);
    let is_name = cursor.kind() == Kind::Name && cursor.ahead().kind() == Kind::Bar;
    if is_name && !formula.as_ref().is_ok_and(|node| matches!(node.shape, Shape::Chain(..))) {
        let predicate = cursor.expect(Kind::Name, "a predicate")?;
        cursor.advance();
        return Ok(Counted::Predicate(predicate));
    }
    formulas.nodes.push(formula?);
    *cursor = after_formula;
    Ok(Counted::Formula(formulas.nodes.len() - 1))
}

fn sign(cursor: &mut Cursor) -> Coefficient {
    Coefficient::from_integer(if is_negative(cursor) { -1 } else { 1 })
}

fn number(cursor: &mut Cursor) -> Parsed<Coefficient> {
    let span = cursor.span();
    let value = decimal(cursor)?;
    let part = |part: &num_bigint::BigInt| part.to_i128().unwrap_or(i128::MAX);
    bounded(Coefficient::new_raw(part(value.numer()), part(value.denom())), span)
}

fn bounded(value: Coefficient, span: Span) -> Parsed<Coefficient> {
    if value.numer().unsigned_abs().max(value.denom().unsigned_abs()) > MAGNITUDE_LIMIT {
        return Err(Fault::limit(span, "a number in this constraint is too large: the limit is 2^62"));
    }
    Ok(value)
}
