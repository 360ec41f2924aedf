//! Alchemy's formula grammar.

use std::collections::HashSet;

use crate::common::condition::Condition;
use crate::common::source::Span;
use crate::syntax::formula::grammar::{
    Grammar, atom, atom_or_equality, equality, formula, group, negation, plain_term, starts_equality,
    starts_question_variable,
};
use crate::syntax::formula::tree::{Connective, Node, Shape};
use crate::syntax::names::scope::free_variables;
use crate::syntax::names::vocabulary::Vocabulary;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{EQUALS, Kind};
use crate::syntax::scan::word::Word;

pub(in crate::syntax) struct Alchemy;

impl Grammar for Alchemy {
    const IMPLICATIONS_CHAIN: bool = true;

    fn connective(cursor: &Cursor) -> Option<Connective> {
        match cursor.kind() {
            Kind::Caret => Some(Connective::And),
            Kind::FatArrow => Some(Connective::Implies),
            Kind::FatDoubleArrow => Some(Connective::Iff),
            Kind::Name if cursor.at_name("v") && !(cursor.line_is_over() && starts_equality(cursor)) => {
                Some(Connective::Or)
            }
            _ => None,
        }
    }

    fn operand<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
        let start = cursor.span();
        match cursor.kind() {
            Kind::Bang => negation::<Self>(cursor),
            Kind::Open => group::<Self>(cursor, Kind::Close),
            Kind::OpenSquare => {
                let body = group::<Self>(cursor, Kind::CloseSquare)?;
                Ok(Node { span: body.span, shape: Shape::Indivisible(Box::new(body)) })
            }
            Kind::Star => {
                cursor.advance();
                let (predicate, terms) = atom(cursor)?;
                let shape = Shape::Atom(Word { marked: true, ..predicate }, terms.into());
                Ok(Node { shape, span: cursor.since(start) })
            }
            _ if starts_quantifier(cursor) => quantifier(cursor, quantifier_body),
            _ => atom_or_equality(cursor),
        }
    }
}

pub(super) fn starts_quantifier(cursor: &Cursor) -> bool {
    ["exist", "exists", "forall"].iter().any(|keyword| cursor.text().eq_ignore_ascii_case(keyword))
        && (cursor.ahead().kind() == Kind::Name || starts_question_variable(&cursor.ahead()))
        && !cursor.ahead().line_is_over()
}

type Body<'a> = fn(&mut Cursor<'a>) -> Parsed<Node<'a>>;

/// The quantifier at the cursor, with its variables and what `body` reads.
pub(super) fn quantifier<'a>(cursor: &mut Cursor<'a>, body: Body<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    let witnesses = (!cursor.text().eq_ignore_ascii_case("forall")).then_some(Condition::SOME);
    cursor.advance();
    quantified(cursor, &witnesses, start, body)
}

/// The variables from the cursor on, and the body.
fn quantified<'a>(
    cursor: &mut Cursor<'a>,
    witnesses: &Option<Condition>,
    start: Span,
    body: Body<'a>,
) -> Parsed<Node<'a>> {
    let variable = bound_variable(cursor)?;
    let body = cursor.nested(|cursor| {
        if cursor.eat(Kind::Comma) { quantified(cursor, witnesses, start, body) } else { body(cursor) }
    })?;
    Ok(Node::quantified(witnesses.clone(), variable, body, cursor.since(start)))
}

fn bound_variable<'a>(cursor: &mut Cursor<'a>) -> Parsed<Word<'a>> {
    let start = cursor.span();
    if starts_question_variable(cursor) {
        cursor.advance();
        plain_term(cursor)?;
        return Ok(cursor.word_since(start));
    }
    let variable = cursor.expect(Kind::Name, "a variable")?;
    let advice = match cursor.has_question_marks() {
        true => "in a network that has `?x`, every variable starts with `?`",
        false if variable.text.starts_with(char::is_lowercase) => return Ok(variable),
        false => "in the Alchemy dialect, variables start with a lowercase letter",
    };
    Err(Fault::input(variable.span, format!("{variable} is a constant, so it cannot be quantified")).mend(advice))
}

/// It reaches as far right as it can. In pracmln's `EXIST ?x (…)` it ends with the parentheses.
fn quantifier_body<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    if cursor.has_question_marks() && cursor.kind() == Kind::Open {
        group::<Alchemy>(cursor, Kind::Close)
    } else {
        formula::<Alchemy>(cursor)
    }
}

/// Forclift's `, x != y` after the formula `node`.
pub(in crate::syntax) fn guards<'a>(
    cursor: &mut Cursor<'a>,
    vocabulary: &Vocabulary,
    node: &Node,
) -> Parsed<Vec<Node<'a>>> {
    let mut guards = Vec::new();
    while cursor.kind() == Kind::Comma && (!cursor.ahead().line_is_over() || starts_guard(&cursor.ahead())) {
        cursor.advance();
        guards.push(equality(cursor)?);
    }
    if guards.is_empty() {
        return Ok(guards);
    }
    let free: HashSet<&str> = free_variables(vocabulary, node).iter().map(|variable| variable.text).collect();
    let mut used = guards.iter().flat_map(|guard| free_variables(vocabulary, guard));
    if let Some(stranger) = used.find(|variable| !free.contains(variable.text)) {
        return Err(Fault::input(stranger.span, format!("{stranger} is not a free variable of the formula")));
    }
    Ok(guards)
}

/// On a new line, `t = 3` is a type and not a condition.
fn starts_guard(cursor: &Cursor) -> bool {
    starts_equality(cursor) && !starts_type(cursor)
}

/// `t = {`, or `t = 5` with nothing but a list after it.
pub(super) fn starts_type(cursor: &Cursor) -> bool {
    if cursor.kind() != Kind::Name || cursor.ahead().kind() != EQUALS {
        return false;
    }
    let value = cursor.ahead().ahead();
    let next = value.ahead();
    value.kind() == Kind::OpenBrace
        || (value.kind() == Kind::Number && (next.kind() == Kind::OpenBrace || next.line_is_over()))
}
