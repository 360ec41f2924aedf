//! The `.mln` dialect of Alchemy, Forclift, pracmln, ProbCog and Tuffy.

mod arithmetic;
mod count;
mod declaration;
mod directive;
#[cfg(test)]
mod foreign_tests;
mod formula;
mod functional;
mod rule;
mod statements;
mod template;
#[cfg(test)]
mod tests;
mod tuffy;
mod unsupported;

pub(super) use formula::{Alchemy, guards};
use functional::as_at_most_one;
use rule::Statement;
use statements::statements;
pub(super) use template::refuse_templates;
use template::{collect_example_constants, expand, is_template};

use super::build::builder::Builder;
use super::build::soft::WrittenRule;
use super::files::question_marks::has_question_marks;
use super::formula::tree::{Connective, Node};
use super::names::resolve::resolve;
use super::names::scope::Typing;
use super::names::vocabulary::{Origin, Vocabulary};
use super::scan::cursor::Nesting;
use super::scan::fault::{Fault, Parsed};
use crate::common::source::{FileRole, Span};
use crate::logic::Rule;

pub(super) fn read(builder: &mut Builder, nesting: Nesting) -> Parsed<()> {
    let mut parts =
        builder.source.files.iter().filter(|file| matches!(file.role, FileRole::Theory | FileRole::Include));
    builder.vocabulary.theory.has_question_marks = parts.any(|file| has_question_marks(&file.text));
    let statements = statements(builder.source, &mut builder.vocabulary, nesting)?;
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

    for Statement { rule, is_hard, unique } in statements {
        let add = |builder: &mut Builder, rule: WrittenRule, is_generated: bool| {
            if is_hard { add_hard(&mut builder.vocabulary, rule) } else { builder.add_soft(rule, is_generated) }
        };
        if is_template(&rule.node) || !unique.is_empty() {
            expand(builder, &rule, &unique, |builder, instance| add(builder, instance, true))?;
        } else {
            add(builder, rule, false)?;
        }
    }
    builder.size_by_names();
    Ok(())
}

fn add_hard(vocabulary: &mut Vocabulary, rule: WrittenRule) -> Parsed<()> {
    let mut disjuncts: Vec<Node> = rule.guards.into_iter().map(Node::negated).collect();
    disjuncts.push(rule.node);
    let node = Node::chain(Connective::Or, disjuncts, rule.span);
    let node = as_at_most_one(vocabulary.theory, &node).unwrap_or(node);
    let formula = resolve(vocabulary, &node, Origin::Theory)?;
    vocabulary.theory.rules.push(Rule { formula, span: rule.span });
    Ok(())
}
