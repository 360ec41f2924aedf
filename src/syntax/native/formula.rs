//! The native formula grammar.

use super::cardinality;
use super::lookahead::{continues_constraint, opens_cardinality, starts_setting};
use crate::common::condition::Condition;
use crate::syntax::formula::grammar::{Grammar, atom_or_equality, formula, group, negation, prefixed};
use crate::syntax::formula::tree::{Connective, Node, Shape};
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::literal::natural;

pub(in crate::syntax) struct Native;

/// Between the bars of a cardinality, where a bar is a disjunction only if an operand follows on its line.
struct Counting;

impl Grammar for Counting {
    const IMPLICATIONS_CHAIN: bool = false;

    fn connective(cursor: &Cursor) -> Option<Connective> {
        if cursor.kind() != Kind::Bar {
            return Native::connective(cursor);
        }
        let next = cursor.ahead();
        let starts_operand = matches!(
            next.kind(),
            Kind::Name | Kind::Tilde | Kind::Open | Kind::OpenSquare | Kind::Forall | Kind::Exists | Kind::Truth(_)
        );
        (starts_operand && !next.line_is_over() && !continues_constraint(&next)).then_some(Connective::Or)
    }

    fn operand<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
        Native::operand(cursor)
    }
}

/// A cardinality constraint, `enclosed` in brackets or not.
pub(super) fn constraint<'a>(cursor: &mut Cursor<'a>, enclosed: bool) -> Parsed<Node<'a>> {
    cardinality::constraint(cursor, enclosed, between_bars)
}

/// The formula after an opening bar. It also takes the closing one.
fn between_bars<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    let node = cursor.nested(formula::<Counting>)?;
    if cursor.line_is_over() {
        return Err(Fault::input(cursor.after_previous(), "expected the `|` that closes this cardinality"));
    }
    cursor.expect(Kind::Bar, "a connective or `|`").map(|_| node)
}

impl Grammar for Native {
    const IMPLICATIONS_CHAIN: bool = false;

    fn connective(cursor: &Cursor) -> Option<Connective> {
        match cursor.kind() {
            Kind::Ampersand if !is_trailing(cursor) => Some(Connective::And),
            Kind::Bar if !opens_cardinality(cursor) => Some(Connective::Or),
            Kind::Vee => Some(Connective::Or),
            Kind::Arrow => Some(Connective::Implies),
            Kind::DoubleArrow => Some(Connective::Iff),
            _ => None,
        }
    }

    fn operand<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
        let start = cursor.span();
        let shape = match cursor.kind() {
            Kind::Tilde => return negation::<Self>(cursor),
            Kind::Open => return group::<Self>(cursor, Kind::Close),
            Kind::Forall | Kind::Exists => return quantified(cursor),
            Kind::Truth(truth) => {
                cursor.advance();
                Shape::Truth(truth)
            }
            Kind::OpenSquare => {
                cursor.advance();
                let node = constraint(cursor, true)?;
                cursor.close(Kind::CloseSquare, start)?;
                node.shape
            }
            Kind::Bar => {
                let advice = "inside a formula, a cardinality constraint stands in square brackets: `[|P| = 2]`";
                return Err(cursor.unexpected("a formula").mend(advice));
            }
            Kind::Name if cursor.ahead().kind() == Kind::OpenSquare && !cursor.ahead().line_is_over() => {
                let name = cursor.expect(Kind::Name, "an axiom")?;
                let predicates = cursor.list(Kind::CloseSquare, |cursor| cursor.expect(Kind::Name, "a predicate"))?;
                Shape::Bracketed(name, predicates.into())
            }
            _ => return atom_or_equality(cursor),
        };
        Ok(Node { shape, span: cursor.since(start) })
    }
}

/// Whether no operand follows the `&` at the cursor.
fn is_trailing(cursor: &Cursor) -> bool {
    let next = cursor.ahead();
    matches!(next.kind(), Kind::End | Kind::Period) || (next.line_is_over() && starts_setting(&next))
}

fn quantified<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    let is_existential = cursor.kind() == Kind::Exists;
    cursor.advance();
    let witnesses = is_existential.then(|| subscript(cursor)).transpose()?;
    let variable = cursor.expect(Kind::Name, "a variable")?;
    if !variable.text.starts_with(char::is_uppercase) {
        return Err(Fault::input(variable.span, format!("{variable} is a constant, so it cannot be quantified"))
            .mend("variables start with a capital"));
    }
    cursor
        .expect(Kind::Colon, "`:`")
        .map_err(|fault| fault.mend("a quantifier binds one variable: `\\forall X: (…)`"))?;
    let body = prefixed::<Native>(cursor)?;
    Ok(Node::quantified(witnesses, variable, body, cursor.since(start)))
}

fn subscript(cursor: &mut Cursor) -> Parsed<Condition> {
    let opening = cursor.span();
    if !cursor.eat(Kind::OpenSubscript) {
        return Ok(Condition::SOME);
    }
    let condition = match cursor.kind() {
        Kind::Compare(comparator) => {
            cursor.advance();
            Condition::Compare(comparator, natural(cursor, "a whole number")?)
        }
        _ => residue(cursor)?,
    };
    cursor.close(Kind::CloseBrace, opening)?;
    Ok(condition)
}

fn residue(cursor: &mut Cursor) -> Parsed<Condition> {
    const FORMS: &str = "a count is written as in `_{=2}`, `_{<=2}` or `_{1 mod 2}`";
    let start = cursor.span();
    let remainder = natural(cursor, "a comparator or a remainder").map_err(|fault| fault.mend(FORMS))?;
    if !cursor.text().starts_with("mod") {
        return Err(cursor.unexpected("`mod`").mend(FORMS));
    }
    // In `1mod2` the modulus is part of a name.
    cursor.advance_within("mod".len());
    let modulus = natural(cursor, "a modulus")?;
    if remainder >= modulus {
        return Err(Fault::input(cursor.since(start), "the remainder must be less than the modulus"));
    }
    Ok(Condition::Residue { remainder, modulus })
}
