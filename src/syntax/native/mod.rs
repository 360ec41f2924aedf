//! The native dialect: `.wfomcs` sentences and `.mln` rules.

mod cardinality;
mod formula;
mod lookahead;
mod statement;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

pub(super) use formula::Native;
use statement::{Statement, statements};

use super::build::builder::Builder;
use super::build::soft::WrittenRule;
use super::files::dialect::is_named_as_sentence;
use super::files::include::ignored_include;
use super::formula::tree::{Connective, Node, Shape};
use super::names::axiom;
use super::names::resolve::resolve;
use super::names::scope::free_variables;
use super::names::vocabulary::{Origin, Vocabulary};
use super::scan::cursor::{Cursor, Nesting};
use super::scan::fault::{Fault, Parsed};
use super::scan::lexer::Lexis;
use super::scan::word::Word;
use crate::common::files::has_extension;
use crate::common::source::{FileRole, Span};
use crate::logic::{OrderRelation, Rule};
use crate::number::Expression;

/// The name of the domain when no line gives it one.
const UNNAMED_DOMAIN: &str = "V";

pub(super) fn read(builder: &mut Builder, nesting: Nesting) -> Parsed<()> {
    let file = &builder.source.files[0];
    let statements = statements(&mut Cursor::new(&file.text, 0, Lexis::Native, nesting))?;
    declare_domain(&mut builder.vocabulary, &statements)?;
    if let Some(span) = ignored_include(&file.text) {
        builder.vocabulary.remark(span, "this file is read in the native dialect, where `#include` is only a comment");
    }
    let order = declare_predicates(&mut builder.vocabulary, &statements)?;
    let is_network = is_network(builder, &statements);
    let mut reader = Reader { builder, is_network, order, axiom: None, has_sentence: false, weighted: HashMap::new() };
    if statements.iter().all(|statement| matches!(statement, Statement::Domain { .. })) {
        return Err(Fault::input(Span::default(), "this theory has neither a sentence nor rules"));
    }
    statements.into_iter().try_for_each(|statement| reader.add(statement))?;
    if builder.source.unit_clauses && !is_network {
        return Err(Fault::input(Span::default(), "unit clauses belong to a network, but this theory is a sentence"));
    }
    builder.read_databases()?;
    // Constants alone say nothing of the size, but a database is taken to name the whole domain.
    if builder.source.files.iter().any(|file| file.role == FileRole::Database) {
        builder.size_by_names();
    }
    Ok(())
}

fn declare_domain(vocabulary: &mut Vocabulary, statements: &[Statement]) -> Parsed<()> {
    for statement in statements {
        let Statement::Domain { name, size, listed, span } = statement else { continue };
        if !vocabulary.theory.sorts.is_empty() {
            return Err(Fault::input(name.span, "this is a second domain, and the native dialect has only one"));
        }
        let sort = vocabulary.add_sort(name.text, name.text.to_owned());
        vocabulary.theory.sorts[sort].size = Some(*size);
        vocabulary.theory.sorts[sort].declaration = Some(*span);
        vocabulary.theory.sorts[sort].roster.complete = listed.is_some();
        if let Some(repeated) = listed.iter().flatten().find(|element| !vocabulary.list(sort, element.text)) {
            return Err(Fault::input(repeated.span, format!("the domain lists {repeated} twice")));
        }
    }
    if vocabulary.theory.sorts.is_empty() {
        vocabulary.add_sort(UNNAMED_DOMAIN, UNNAMED_DOMAIN.to_owned());
    }
    Ok(())
}

/// Declares each predicate at its first use, and gives the first that is reserved for the order.
fn declare_predicates<'a>(vocabulary: &mut Vocabulary, statements: &[Statement<'a>]) -> Parsed<Option<Word<'a>>> {
    let (mut first_order, mut successor) = (None, None);
    let mut declare = |name: Word<'a>, arity: usize| {
        let order = OrderRelation::named(name.text);
        if order.is_some() && arity != 2 {
            return Err(Fault::input(name.span, format!("{name} is reserved for the order, and takes 2 arguments")));
        }
        if order.is_none() && name.text.strip_prefix("PRED").is_some_and(|k| k.bytes().all(|b| b.is_ascii_digit())) {
            return Err(Fault::input(name.span, format!("in {name}, the distance must be positive and below 2^32")));
        }
        first_order = first_order.or(order.map(|_| name));
        successor = successor.or((name.text == "SUC" && arity == 2).then_some(name.span));
        if vocabulary.find_predicate(name.text).is_none() {
            vocabulary.add_predicate(name, vec![0; arity], order)?;
        }
        Ok(())
    };
    let mut has_formula = false;
    for statement in statements {
        let (node, may_be_fact) = match statement {
            Statement::Hard(node) | Statement::Soft(WrittenRule { node, .. }) => (node, false),
            Statement::Bare(rule) => (&rule.node, has_formula),
            Statement::Fact(node) => (node, true),
            Statement::Constraint(node) if !node.parts().is_empty() => (node, false),
            _ => continue,
        };
        // A stray word must not pass for evidence about a new nullary predicate.
        if may_be_fact && node.as_literal().is_some_and(|(_, _, terms)| terms.is_empty()) {
            continue;
        }
        has_formula |= !matches!(statement, Statement::Constraint(_));
        for node in node.descendants() {
            match &node.shape {
                Shape::Atom(name, terms) => declare(*name, terms.len())?,
                Shape::Bracketed(name, predicates) => {
                    let arities = axiom::arities(*name, predicates)?;
                    predicates.iter().zip(arities).try_for_each(|(name, arity)| declare(*name, arity))?;
                }
                _ => {}
            }
        }
    }
    if let Some(span) = successor.filter(|_| vocabulary.find_predicate("LEQ").is_some()) {
        vocabulary.remark(span, "`SUC` is an ordinary predicate here, though another tool reads it as a second order");
    }
    Ok(first_order)
}

fn is_ground_literal(vocabulary: &Vocabulary, node: &Node) -> bool {
    let is_constant = |term: &Word| !vocabulary.is_variable(term.text, Origin::Theory);
    node.as_literal().is_some_and(|(_, _, terms)| terms.iter().all(is_constant))
}

/// Whether bare formulas are rules to be learned. Where no rule has a weight or a period, an open formula may as
/// well be a sentence that lacks a quantifier, and only then does the file's name decide.
fn is_network(builder: &Builder, statements: &[Statement]) -> bool {
    let mut bare = Vec::new();
    for statement in statements {
        match statement {
            Statement::Soft(_) => return true,
            Statement::Hard(node) if !is_ground_literal(&builder.vocabulary, node) => return true,
            Statement::Bare(rule) if !is_ground_literal(&builder.vocabulary, &rule.node) => bare.push(&rule.node),
            _ => {}
        }
    }
    let name = &builder.source.files[0].name;
    let is_open = |node: &&Node| !free_variables(&builder.vocabulary, node).is_empty();
    if has_extension(name, "mln") {
        bare.len() > 1 || bare.iter().any(is_open)
    } else {
        !is_named_as_sentence(name) && bare.len() > 1 && bare.first().is_some_and(is_open)
    }
}

struct Reader<'r, 'a> {
    builder: &'r mut Builder<'a>,
    is_network: bool,
    order: Option<Word<'a>>,
    axiom: Option<Word<'a>>,
    has_sentence: bool,
    /// Where each predicate got its weights.
    weighted: HashMap<usize, Span>,
}

impl<'a> Reader<'_, 'a> {
    fn add(&mut self, statement: Statement<'a>) -> Parsed<()> {
        match statement {
            Statement::Domain { .. } => Ok(()),
            Statement::Weights { predicate, weights } => self.add_weights(predicate, weights),
            Statement::Constraint(node) | Statement::Hard(node) => self.add_hard(node, true),
            Statement::Soft(rule) => self.builder.add_soft(rule, false),
            Statement::Fact(node) => self.add_fact(&node),
            Statement::Bare(rule) => self.add_bare(rule),
        }
    }

    fn add_bare(&mut self, rule: WrittenRule<'a>) -> Parsed<()> {
        let terms = rule.node.as_literal().map(|(_, _, terms)| terms.len());
        let is_fact = match (self.is_network, self.has_sentence) {
            (true, _) => is_ground_literal(&self.builder.vocabulary, &rule.node),
            (false, true) => terms.is_some(),
            (false, false) => terms > Some(0) && is_ground_literal(&self.builder.vocabulary, &rule.node),
        };
        if is_fact {
            self.add_fact(&rule.node)
        } else if self.is_network {
            self.builder.add_soft(rule, false)
        } else if std::mem::replace(&mut self.has_sentence, true) {
            Err(Fault::input(rule.span, "this is a second sentence").mend("join it to the first with `&`"))
        } else {
            self.add_hard(rule.node, false)
        }
    }

    fn add_fact(&mut self, node: &Node) -> Parsed<()> {
        let Some((truth, predicate, terms)) = node.as_literal() else { return Ok(()) };
        self.builder.add_fact(predicate, terms, Some(truth), node.span, Origin::Theory)
    }

    fn add_weights(&mut self, name: Word, weights: [Expression; 2]) -> Parsed<()> {
        let predicate = self.builder.vocabulary.predicate(name)?;
        if let Some(first) = self.weighted.insert(predicate, name.span) {
            let first = self.builder.source.line_of(first);
            return Err(Fault::input(name.span, format!("{name} already has weights, at {first}")));
        }
        self.builder.vocabulary.theory.predicates[predicate].weights = weights;
        Ok(())
    }

    fn add_hard(&mut self, node: Node<'a>, may_be_open: bool) -> Parsed<()> {
        let span = node.span;
        let mut conjuncts = Vec::new();
        self.separate_axioms(node, &mut conjuncts)?;
        if conjuncts.is_empty() {
            return Ok(());
        }
        let node = Node::chain(Connective::And, conjuncts, span);
        if !may_be_open && let Some(free) = free_variables(&self.builder.vocabulary, &node).first() {
            return Err(Fault::input(free.span, format!("no quantifier binds the variable {free}")).mend(
                "a quantifier reaches only as far as its parentheses, and a constant starts with a lowercase letter",
            ));
        }
        let formula = resolve(&mut self.builder.vocabulary, &node, Origin::Theory)?;
        self.builder.vocabulary.theory.rules.push(Rule { formula, span });
        Ok(())
    }

    fn separate_axioms(&mut self, node: Node<'a>, conjuncts: &mut Vec<Node<'a>>) -> Parsed<()> {
        match node.shape {
            Shape::Chain(Connective::And, parts) => {
                parts.into_iter().try_for_each(|part| self.separate_axioms(part, conjuncts))
            }
            Shape::Bracketed(name, predicates) if name.text != axiom::EXACTLY_ONE => self.add_axiom(name, &predicates),
            _ => {
                conjuncts.push(node);
                Ok(())
            }
        }
    }

    fn add_axiom(&mut self, name: Word<'a>, predicates: &[Word]) -> Parsed<()> {
        if let Some(other) = self.axiom.replace(name).or(self.order) {
            let place = self.builder.source.line_of(other.span);
            return Err(Fault::input(name.span, format!("{name} cannot be combined with {other}, at {place}"))
                .mend("a theory may have one graph axiom or the order predicates"));
        }
        let vocabulary = &mut self.builder.vocabulary;
        let arities = axiom::arities(name, predicates)?;
        let ids = predicates.iter().zip(arities).map(|(name, arity)| vocabulary.predicate_of_arity(*name, arity));
        vocabulary.theory.axiom = Some(axiom::graph_axiom(name.text, &ids.collect::<Parsed<Vec<_>>>()?));
        vocabulary.theory.axiom_span = name.span;
        Ok(())
    }
}
