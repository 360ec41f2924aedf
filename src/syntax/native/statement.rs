//! A native text as a list of statements, in whatever order they come.

use super::formula::{Native, constraint};
use super::lookahead::{starts_constraint, starts_domain, starts_weight};
use crate::common::source::Span;
use crate::number::Expression;
use crate::syntax::build::soft::WrittenRule;
use crate::syntax::formula::grammar::{formula, term};
use crate::syntax::formula::tree::Node;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::literal::natural;
use crate::syntax::scan::word::Word;
use crate::syntax::weight::delimited;

pub(super) enum Statement<'a> {
    Domain {
        name: Word<'a>,
        size: u64,
        listed: Option<Vec<Word<'a>>>,
        span: Span,
    },
    Weights {
        predicate: Word<'a>,
        weights: [Expression; 2],
    },
    Constraint(Node<'a>),
    Hard(Node<'a>),
    Soft(WrittenRule<'a>),
    /// A formula with neither weight nor period: the sentence, a fact, or a rule to be learned.
    Bare(WrittenRule<'a>),
    /// A literal in a list with commas.
    Fact(Node<'a>),
}

pub(super) fn statements<'a>(cursor: &mut Cursor<'a>) -> Parsed<Vec<Statement<'a>>> {
    let mut statements = Vec::new();
    let mut in_list = false;
    while cursor.kind() != Kind::End {
        let statement = statement(cursor, in_list)?;
        in_list = cursor.eat(Kind::Comma) && !cursor.line_is_over();
        statements.push(statement);
    }
    Ok(statements)
}

fn statement<'a>(cursor: &mut Cursor<'a>, in_list: bool) -> Parsed<Statement<'a>> {
    if starts_domain(cursor) {
        return domain(cursor);
    }
    if starts_constraint(cursor) {
        let node = constraint(cursor, false)?;
        cursor.eat(Kind::Period);
        return Ok(Statement::Constraint(node));
    }
    let start = cursor.span();
    let log_weights = if starts_weight(cursor) { delimited(cursor)? } else { Vec::new() };
    let weight_span = cursor.since(start);
    if !log_weights.is_empty() && starts_weight(cursor) && !cursor.line_is_over() {
        return weights(cursor, log_weights, weight_span);
    }

    let formula_start = cursor.span();
    let node = formula::<Native>(cursor)?;
    let span = cursor.since(formula_start);
    let rule = WrittenRule { node, guards: Vec::new(), log_weights, weight_span, span, is_fixed: false };
    cursor.eat(Kind::Ampersand);
    let is_fact = rule.node.as_literal().is_some() && (in_list || cursor.kind() == Kind::Comma);
    let period = cursor.span();
    match (rule.log_weights.is_empty(), cursor.eat(Kind::Period)) {
        (false, true) => Err(Fault::input(period, "this rule has both a weight and a period")
            .mend("keep the weight for a soft rule, or the period for a hard one")),
        (false, false) => Ok(Statement::Soft(rule)),
        (true, _) if is_fact => Ok(Statement::Fact(rule.node)),
        (true, true) => Ok(Statement::Hard(rule.node)),
        (true, false) => Ok(Statement::Bare(rule)),
    }
}

fn domain<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    let name = cursor.expect(Kind::Name, "the domain's name")?;
    cursor.advance();
    let listed = (cursor.kind() == Kind::OpenBrace).then(|| cursor.list(Kind::CloseBrace, term)).transpose()?;
    let size = match &listed {
        Some(listed) => listed.len() as u64,
        None => natural(cursor, "the number of elements, or their names in braces")?,
    };
    let span = cursor.since(name.span);
    cursor.eat(Kind::Period);
    Ok(Statement::Domain { name, size, listed, span })
}

fn weights<'a>(cursor: &mut Cursor<'a>, when_true: Vec<Expression>, start: Span) -> Parsed<Statement<'a>> {
    let when_false = delimited(cursor)?;
    let weights = when_true.into_iter().chain(when_false).collect::<Vec<_>>().try_into().map_err(|_| {
        Fault::input(cursor.since(start), "a predicate's weight is one number; only soft rules take vectors")
    })?;
    let predicate = cursor.expect(Kind::Name, "the predicate that the two weights belong to")?;
    if cursor.kind() == Kind::Open && !cursor.line_is_over() {
        return Err(Fault::input(cursor.span(), "two weights are followed by a predicate's name alone")
            .mend("drop the arguments, or keep one weight for a soft rule"));
    }
    Ok(Statement::Weights { predicate, weights })
}
