//! The native formula grammar.

use super::cardinality::{constraint, starts_constraint};
use super::statement::starts_setting;
use crate::condition::Condition;
use crate::syntax::cursor::Cursor;
use crate::syntax::fault::{Fault, Parsed};
use crate::syntax::grammar::{Grammar, atom_or_equality, group, negation, prefixed};
use crate::syntax::lexer::Kind;
use crate::syntax::literal::natural;
use crate::syntax::tree::{Connective, Node, Shape};

pub(in crate::syntax) struct Native;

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

/// Whether the bar at the cursor opens `|P|`, and so is no disjunction.
fn opens_cardinality(cursor: &Cursor) -> bool {
    let closing = cursor.ahead().ahead();
    if closing.kind() != Kind::Bar || !starts_constraint(cursor) {
        return false;
    }
    let next = closing.ahead();
    matches!(next.kind(), Kind::Compare(_) | Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash)
        || (next.at_name("in") && next.ahead().kind() == Kind::OpenBrace)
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
