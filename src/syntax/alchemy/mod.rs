//! The `.mln` dialect of Alchemy, Forclift and pracmln.

mod declaration;
mod formula;
mod functional;
mod template;
#[cfg(test)]
mod tests;

use declaration::Types;
use formula::starts_type;
pub(super) use formula::{Alchemy, guards};
use functional::as_at_most_one;
pub(super) use template::refuse_templates;
use template::{collect_example_constants, expand, is_template};

use super::build::builder::Builder;
use super::build::soft::WrittenRule;
use super::files::include::included_path;
use super::formula::grammar::{Grammar, formula, starts_equality};
use super::formula::tree::{Connective, Node};
use super::names::resolve::resolve;
use super::names::scope::Typing;
use super::names::vocabulary::{Origin, Vocabulary};
use super::scan::cursor::{Cursor, Nesting};
use super::scan::fault::{Fault, Parsed};
use super::scan::lexer::{Kind, Lexis};
use super::weight::{delimited, logarithm};
use crate::common::source::{FileRole, Span};
use crate::logic::Rule;
use crate::number::Expression;

struct Statement<'a> {
    rule: WrittenRule<'a>,
    is_hard: bool,
}

pub(super) fn read(builder: &mut Builder, nesting: Nesting) -> Parsed<()> {
    let statements = statements(builder, nesting)?;
    if builder.vocabulary.theory.predicates.is_empty() && statements.is_empty() {
        return Err(Fault::input(Span::default(), "this network declares no predicate, so it has nothing to count")
            .mend("declare one, as in `Smokes(person)`, or include this file in a network that does"));
    }
    // Templates range over constants from anywhere, so all are collected before the first rule is resolved.
    for Statement { rule, .. } in &statements {
        let typing = Typing::infer(&builder.vocabulary, &rule.node)?;
        for (name, sort) in typing.constants {
            builder.vocabulary.element(name, sort, Origin::Theory)?;
        }
    }
    builder.read_databases()?;
    collect_example_constants(builder, statements.iter().map(|statement| &statement.rule.node))?;

    for Statement { rule, is_hard } in statements {
        let add = |builder: &mut Builder, rule: WrittenRule, is_generated: bool| {
            if is_hard { add_hard(&mut builder.vocabulary, rule) } else { builder.add_soft(rule, is_generated) }
        };
        if is_template(&rule.node) {
            expand(builder, &rule, |builder, instance| add(builder, instance, true))?;
        } else {
            add(builder, rule, false)?;
        }
    }
    builder.size_by_names();
    Ok(())
}

/// Takes in the declarations of the theory and its includes, and gives their rules.
fn statements<'a>(builder: &mut Builder<'a>, nesting: Nesting) -> Parsed<Vec<Statement<'a>>> {
    let (files, vocabulary) = (&builder.source.files, &mut builder.vocabulary);
    let cursor_at = |file: usize| Cursor::new(&files[file].text, file, Lexis::Alchemy, nesting);
    let mut unread = (0..files.len()).filter(|&file| files[file].role == FileRole::Include);
    let (mut types, mut statements) = (Types::default(), Vec::new());
    let mut open = vec![cursor_at(0)];
    while let Some(cursor) = open.last_mut() {
        let start = cursor.span();
        if cursor.kind() == Kind::End {
            open.pop();
            continue;
        }
        if cursor.eat(Kind::Include) {
            included_path(cursor)?;
            let missing = Fault::input(cursor.since(start), "the source lacks the file that is included here");
            open.push(cursor_at(unread.next().ok_or(missing)?));
            continue;
        }
        if starts_type(cursor) {
            types.declare_type(cursor, vocabulary)?;
        } else if types.starts_predicate(cursor, vocabulary) {
            types.declare_predicate(cursor, vocabulary)?;
        } else {
            refuse_function(cursor)?;
            statements.push(rule(cursor, vocabulary)?);
            continue;
        }
        end_of_line(cursor, "the end of the declaration")?;
    }
    Ok(statements)
}

/// `person MotherOf(person)`
fn refuse_function(cursor: &Cursor) -> Parsed<()> {
    let name = cursor.ahead();
    let is_function = [cursor.kind(), name.kind(), name.ahead().kind()] == [Kind::Name, Kind::Name, Kind::Open];
    if is_function && !name.line_is_over() && !name.at_name("v") && !formula::starts_quantifier(cursor) {
        return Err(Fault::input(name.span(), "functions are not supported")
            .mend("declare a predicate with one value, as in `MotherOf(person, person!)`"));
    }
    Ok(())
}

fn end_of_line(cursor: &mut Cursor, expected: &str) -> Parsed<()> {
    cursor.eat(Kind::Comma);
    if cursor.line_is_over() { Ok(()) } else { Err(cursor.unexpected(expected)) }
}

fn rule<'a>(cursor: &mut Cursor<'a>, vocabulary: &Vocabulary) -> Parsed<Statement<'a>> {
    let start = cursor.span();
    let log_weights = weight(cursor, vocabulary)?;
    let weight_span = cursor.since(start);
    let formula_start = cursor.span();
    let node = formula::<Alchemy>(cursor)?;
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
    Ok(Statement { rule: WrittenRule { node, guards, log_weights, weight_span, span }, is_hard })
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

fn add_hard(vocabulary: &mut Vocabulary, rule: WrittenRule) -> Parsed<()> {
    let mut disjuncts: Vec<Node> = rule.guards.into_iter().map(Node::negated).collect();
    disjuncts.push(rule.node);
    let node = Node::chain(Connective::Or, disjuncts, rule.span);
    let formula = resolve(vocabulary, &as_at_most_one(&node).unwrap_or(node), Origin::Theory)?;
    vocabulary.theory.rules.push(Rule { formula, span: rule.span });
    Ok(())
}
