//! Telling formulas, domains, weights and constraints apart before they are read.

use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::lexer::{EQUALS, Kind};

/// The most tokens between a constraint's start and its first bar or comparator.
const LOOKAHEAD: usize = 32;
/// The most tokens between the bars of a cardinality that follows a formula.
const LONGEST_COUNTED_FORMULA: usize = 10_000;

/// Whether what starts here is a domain, a weight or a constraint, none of which can continue a formula.
pub(super) fn starts_setting(cursor: &Cursor) -> bool {
    starts_domain(cursor) || starts_constraint(cursor) || starts_weight(cursor)
}

pub(super) fn starts_domain(cursor: &Cursor) -> bool {
    if cursor.kind() != Kind::Name || cursor.ahead().kind() != EQUALS {
        return false;
    }
    let value = cursor.ahead().ahead();
    let next = value.ahead();
    let compares_size = cursor.at_name("n")
        && !next.line_is_over()
        && matches!(next.kind(), Kind::Bar | Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash | Kind::Open);
    match value.kind() {
        Kind::OpenBrace | Kind::End => true,
        Kind::Number | Kind::Minus => !compares_size,
        _ => false,
    }
}

pub(super) fn starts_weight(cursor: &Cursor) -> bool {
    match cursor.kind() {
        Kind::Number | Kind::Plus | Kind::Minus => true,
        Kind::OpenSquare => !starts_constraint(&cursor.ahead()),
        _ => false,
    }
}

/// Whether a constraint starts here, and not a weight or a formula.
pub(super) fn starts_constraint(cursor: &Cursor) -> bool {
    let mut rest = *cursor;
    let mut has_size = false;
    for _ in 0..LOOKAHEAD {
        match rest.kind() {
            Kind::Bar => return true,
            Kind::Compare(_) => return rest.ahead().kind() != Kind::Name || rest.ahead().at_name("n"),
            Kind::Number | Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash | Kind::Open | Kind::Close => {}
            Kind::Name if rest.at_name("n") && rest.ahead().kind() != Kind::Bar => has_size = true,
            _ => return has_size && rest.at_name("in"),
        }
        rest.advance();
        if rest.line_is_over() {
            break;
        }
    }
    false
}

/// Whether the bar at the cursor opens a cardinality, and so is no disjunction. That of a formula begins its line.
pub(super) fn opens_cardinality(cursor: &Cursor) -> bool {
    let closes = |bar: &Cursor| bar.kind() == Kind::Bar && continues_constraint(&bar.ahead());
    let counts_predicate =
        |bar: &Cursor| bar.kind() == Kind::Bar && bar.ahead().kind() == Kind::Name && closes(&bar.ahead().ahead());
    if counts_predicate(cursor) || !cursor.line_is_over() {
        return counts_predicate(cursor);
    }
    let (mut rest, mut depth, mut is_continued) = (cursor.ahead(), 0usize, false);
    for _ in 0..LONGEST_COUNTED_FORMULA {
        let is_open = depth > 0 || is_continued;
        if rest.kind() == Kind::End || !is_open && (rest.line_is_over() || counts_predicate(&rest)) {
            break;
        }
        match rest.kind() {
            Kind::Bar if depth == 0 && closes(&rest) => return true,
            Kind::Open | Kind::OpenSquare => depth += 1,
            Kind::Close | Kind::CloseSquare if depth == 0 => break,
            Kind::Close | Kind::CloseSquare => depth -= 1,
            Kind::Period | Kind::Comma if depth == 0 => break,
            _ => {}
        }
        is_continued = matches!(rest.kind(), Kind::Ampersand | Kind::Vee | Kind::Arrow | Kind::DoubleArrow);
        rest.advance();
    }
    false
}

/// Whether what starts here may follow a cardinality on the left of a constraint.
pub(super) fn continues_constraint(cursor: &Cursor) -> bool {
    matches!(cursor.kind(), Kind::Compare(_) | Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash)
        || (cursor.at_name("in") && cursor.ahead().kind() == Kind::OpenBrace)
}
