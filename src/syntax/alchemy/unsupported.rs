//! What other tools read and cellsum does not, each refused by its name.

use super::formula::starts_quantifier;
use crate::common::error::ErrorKind;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{DIFFERS, EQUALS, Kind};

/// `person MotherOf(person)`
pub(super) fn refuse_function(cursor: &Cursor) -> Parsed<()> {
    let name = cursor.ahead();
    let is_function = [cursor.kind(), name.kind(), name.ahead().kind()] == [Kind::Name, Kind::Name, Kind::Open];
    if is_function && !name.line_is_over() && !name.at_name("v") && !starts_quantifier(cursor) {
        return Err(Fault::input(name.span(), "functions are not supported")
            .mend("declare a predicate with one value, as in `MotherOf(person, person!)`"));
    }
    Ok(())
}

/// The `fault` of the statement at `start`, or a better one if the statement has a meaning in another tool.
pub(super) fn by_name(start: Cursor, fault: Fault) -> Fault {
    if fault.error.kind() == ErrorKind::Limit {
        return fault;
    } else if let Some(cause) = whole_statement(start) {
        return Fault::input(start.span(), cause);
    }
    let (mut previous, mut cursor) = (None, start);
    while cursor.kind() != Kind::End && cursor.span().start < fault.span.start {
        previous = Some(cursor);
        cursor.advance();
    }
    match at_token(previous, &cursor).filter(|_| cursor.span() == fault.span) {
        Some(cause) => Fault::input(fault.span, cause),
        None => fault,
    }
}

fn whole_statement(start: Cursor) -> Option<&'static str> {
    match start.text() {
        "P" if is_given_a_number(start.ahead()) => Some("probability constraints are not supported"),
        "R" | "SE" if is_given_a_number(start.ahead()) => {
            Some("soft evidence and probability constraints are not supported")
        }
        "FD" | "FUNCTIONAL" if start.ahead().kind() == Kind::Colon || start.ahead().at_name("DEPENDENCY") => {
            Some("functional dependencies are not supported")
        }
        _ => None,
    }
}

/// `(…) = 0.3`
fn is_given_a_number(mut cursor: Cursor) -> bool {
    let mut depth = usize::from(cursor.eat(Kind::Open));
    while depth > 0 && !cursor.line_is_over() {
        depth = depth + usize::from(cursor.kind() == Kind::Open) - usize::from(cursor.kind() == Kind::Close);
        cursor.advance();
        if depth == 0 {
            return cursor.eat(EQUALS) && cursor.kind() == Kind::Number;
        }
    }
    false
}

/// By the token that no rule of the grammar takes, and the one before it.
fn at_token(previous: Option<Cursor>, cursor: &Cursor) -> Option<&'static str> {
    let before = previous.filter(|_| !cursor.line_is_over()).map(|previous| previous.kind());
    let next = cursor.ahead();
    Some(match (before, cursor.kind(), next.kind()) {
        (Some(Kind::Close), Kind::Colon, Kind::Minus) => "Datalog rules and definite clauses are not supported",
        (Some(Kind::Close), Kind::Colon, EQUALS) => "scoping rules are not supported",
        (None | Some(Kind::Number), Kind::Colon, Kind::Number | Kind::Minus | Kind::Plus) => {
            "utilities are not supported"
        }
        (Some(Kind::Name), Kind::Colon, _) if previous?.line_is_over() => {
            "weights that are variables are not supported"
        }
        (Some(Kind::Close), Kind::Star, Kind::Open | Kind::Minus | Kind::Number | Kind::Name) => {
            "real-valued terms, as in a hybrid network, are not supported"
        }
        (Some(Kind::Close), EQUALS | DIFFERS, _) => "this compares a function's value, and functions are not supported",
        (Some(Kind::Name), Kind::Bar, Kind::Name) if cursor.gap().is_empty() && next.ahead().kind() != Kind::Close => {
            "groups of predicates are not supported"
        }
        (Some(Kind::Name | Kind::Number), Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash, _)
            if matches!(next.kind(), Kind::Number | Kind::Name | Kind::Plus | Kind::Minus) && !next.line_is_over() =>
        {
            "arithmetic on terms needs functions, and functions are not supported"
        }
        (Some(Kind::Name | Kind::Number), Kind::Compare(_), Kind::Name | Kind::Number)
            if !matches!(cursor.kind(), EQUALS | DIFFERS) =>
        {
            "comparisons of terms by size are not supported"
        }
        _ => return None,
    })
}
