//! One rule: its weight, its formula and its period.

use super::arithmetic::{Definitions, continues_arithmetic, starts_arithmetic};
use super::count::count_constraint;
use super::formula::{Alchemy, guards};
use super::template::refuse_templates;
use super::tuffy::{clause, starts_clause};
use crate::common::error::ErrorKind;
use crate::common::source::Span;
use crate::number::Expression;
use crate::syntax::build::soft::WrittenRule;
use crate::syntax::formula::grammar::{Grammar, formula, starts_equality};
use crate::syntax::formula::tree::Node;
use crate::syntax::names::vocabulary::Vocabulary;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::word::Word;
use crate::syntax::weight::{delimited, logarithm};

pub(super) struct Statement<'a> {
    pub rule: WrittenRule<'a>,
    pub is_hard: bool,
    /// The variables that `#unique` lists.
    pub unique: Vec<Word<'a>>,
}

/// Alchemy's own reading comes first, so that `2*exp(x)` and `logx(A)` stay formulas.
pub(super) fn rule<'a>(
    cursor: &mut Cursor<'a>,
    vocabulary: &Vocabulary,
    definitions: &Definitions,
) -> Parsed<Statement<'a>> {
    let start = *cursor;
    let own = weight(cursor, vocabulary)
        .and_then(|log_weights| after_weight(cursor, vocabulary, log_weights, start.span(), formula::<Alchemy>));
    match own {
        Err(fault) if fault.error.kind() != ErrorKind::Limit => *cursor = start,
        result => return result,
    }
    let log_weights = match weight(cursor, vocabulary) {
        Ok(log_weights) if !log_weights.is_empty() && !continues_arithmetic(cursor) => log_weights,
        _ if starts_arithmetic(&start, vocabulary) => {
            *cursor = start;
            vec![definitions.weight(cursor)?]
        }
        result => result?,
    };
    let is_count = log_weights.is_empty() && cursor.at_name("count") && vocabulary.find_predicate("count").is_none();
    after_weight(cursor, vocabulary, log_weights, start.span(), |cursor| {
        if is_count && cursor.ahead().kind() == Kind::Open {
            count_constraint(cursor, vocabulary)
        } else if starts_clause(cursor) {
            clause(cursor)
        } else {
            formula::<Alchemy>(cursor)
        }
    })
}

/// The rest of the rule that began at `start`.
fn after_weight<'a>(
    cursor: &mut Cursor<'a>,
    vocabulary: &Vocabulary,
    log_weights: Vec<Expression>,
    start: Span,
    read_formula: impl FnOnce(&mut Cursor<'a>) -> Parsed<Node<'a>>,
) -> Parsed<Statement<'a>> {
    let weight_span = cursor.since(start);
    let formula_start = cursor.span();
    let node = read_formula(cursor)?;
    let guards = guards(cursor, vocabulary, &node)?;
    guards.iter().try_for_each(refuse_templates)?;
    let (span, period) = (cursor.since(formula_start), cursor.span());
    let is_hard = cursor.eat(Kind::Period);
    if !is_hard {
        end_of_line(cursor, "a connective, a period or the end of the line")?;
    } else if !log_weights.is_empty() {
        return Err(Fault::input(period, "this rule has both a weight and a period")
            .mend("keep the weight for a soft rule, or the period for a hard one"));
    }
    let rule = WrittenRule { node, guards, log_weights, weight_span, span, is_fixed: false };
    Ok(Statement { rule, is_hard, unique: Vec::new() })
}

pub(super) fn end_of_line(cursor: &mut Cursor, expected: &str) -> Parsed<()> {
    cursor.eat(Kind::Comma);
    if cursor.line_is_over() { Ok(()) } else { Err(cursor.unexpected(expected)) }
}

/// The weight at the start of a rule, if it has one.
fn weight(cursor: &mut Cursor, vocabulary: &Vocabulary) -> Parsed<Vec<Expression>> {
    let unsigned = if matches!(cursor.kind(), Kind::Plus | Kind::Minus) { cursor.ahead() } else { *cursor };
    let is_logarithm = unsigned.at_name("log")
        && unsigned.ahead().kind() == Kind::Open
        && (vocabulary.find_predicate("log").is_none() || unsigned.ahead().ahead().text().contains('.'));
    if is_logarithm {
        return Ok(vec![logarithm(cursor)?]);
    }
    let first = if cursor.kind() == Kind::OpenSquare { cursor.ahead() } else { unsigned };
    if first.kind() == Kind::Number && !starts_equality(&first) {
        return delimited(cursor);
    }
    // Square brackets also group, so they hold a complex weight only if they read as one and a formula follows.
    let mut rest = *cursor;
    if cursor.kind() == Kind::OpenSquare
        && let Ok(components) = delimited(&mut rest)
        && !(rest.line_is_over() || rest.kind() == Kind::Period || Alchemy::connective(&rest).is_some())
    {
        *cursor = rest;
        return Ok(components);
    }
    Ok(Vec::new())
}
