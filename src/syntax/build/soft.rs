//! Soft rules, as written and as the options generate them.

use std::collections::HashSet;

use num_rational::BigRational;
use num_traits::One;

use super::builder::Builder;
use super::clauses::weighted_clauses;
use crate::common::source::Span;
use crate::logic::{Formula, SoftRule, Term};
use crate::number::Expression;
use crate::syntax::formula::print::print;
use crate::syntax::formula::tree::{Connective, Node, Shape};
use crate::syntax::names::resolve::resolve;
use crate::syntax::names::vocabulary::Origin;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::on_one_line;
use crate::syntax::scan::word::Word;

#[derive(Clone)]
pub(crate) struct WrittenRule<'a> {
    pub node: Node<'a>,
    /// Forclift's trailing conditions. The groundings that fail one are removed.
    pub guards: Vec<Node<'a>>,
    pub log_weights: Vec<Expression>,
    /// Empty, and just before the formula, if there is no weight.
    pub weight_span: Span,
    /// The formula and its guards.
    pub span: Span,
    /// Whether learning must leave its weight as it is.
    pub is_fixed: bool,
}

impl WrittenRule<'_> {
    /// Roughly the number of formula nodes that take as much memory as a copy of the weights.
    pub fn weight_size(&self) -> usize {
        self.log_weights.iter().map(size).sum()
    }
}

impl Builder<'_> {
    /// Adds `rule`, or its clauses. It `is_generated` if it differs from the text at its span.
    pub fn add_soft(&mut self, rule: WrittenRule, is_generated: bool) -> Parsed<()> {
        self.check_components(&rule)?;
        let span = Span { start: rule.weight_span.start, ..rule.span };
        let mut clauses = Vec::new();
        if self.source.split_clauses {
            clauses = weighted_clauses(self, &rule.node)?;
            let guard_size: usize = rule.guards.iter().map(|guard| guard.span.end - guard.span.start).sum();
            self.vocabulary.grow(clauses.len().saturating_mul(rule.weight_size() + guard_size), span)?;
        }
        if clauses.is_empty() {
            let written = (!is_generated).then_some((rule.weight_span, rule.span));
            return self.push_soft(guarded(rule.node, rule.guards), rule.log_weights, rule.is_fixed, span, written);
        }
        for (share, clause) in clauses {
            let log_weights = rule.log_weights.iter().map(|weight| scaled(weight, &share)).collect();
            self.push_soft(guarded(clause, rule.guards.clone()), log_weights, rule.is_fixed, span, None)?;
        }
        Ok(())
    }

    /// Adds a rule to be learned for each predicate that no soft rule weighs on its own.
    pub fn add_unit_clauses(&mut self) -> Parsed<()> {
        if !self.source.unit_clauses {
            return Ok(());
        }
        let theory = &self.vocabulary.theory;
        let weighed: HashSet<_> = theory.soft_rules.iter().filter_map(|rule| unit_predicate(&rule.formula)).collect();
        let unweighed: Vec<(String, usize)> = (theory.predicates.iter().enumerate())
            .filter(|(id, predicate)| !weighed.contains(id) && predicate.order.is_none())
            .map(|(_, predicate)| (predicate.name.clone(), predicate.arguments.len()))
            .collect();
        let end = self.source.files[0].text.len();
        let span = Span { file: 0, start: end, end };
        let variables = self.vocabulary.fresh_variables();
        for (name, arity) in unweighed {
            let terms = variables[..arity].iter().map(|variable| Word::new(variable, span)).collect();
            let node = Node { shape: Shape::Atom(Word::new(&name, span), terms), span };
            self.push_soft(node, Vec::new(), false, span, None)?;
        }
        Ok(())
    }

    fn check_components(&mut self, rule: &WrittenRule) -> Parsed<()> {
        let (count, earlier) = (rule.log_weights.len(), self.components);
        if count > 1 && earlier > 1 && count != earlier {
            let cause = format!("this weight has {count} components, but an earlier one has {earlier}");
            return Err(Fault::input(rule.weight_span, cause));
        }
        self.components = earlier.max(count);
        Ok(())
    }

    /// `written` holds the spans of the weight and of the formula.
    fn push_soft(
        &mut self,
        node: Node,
        log_weights: Vec<Expression>,
        is_fixed: bool,
        span: Span,
        written: Option<(Span, Span)>,
    ) -> Parsed<()> {
        let formula = resolve(&mut self.vocabulary, &node, Origin::Theory)?;
        let text = match written {
            Some((_, formula_span)) => on_one_line(self.source.text(formula_span), self.source.dialect.into()),
            None => print(self.source, &node),
        };
        let weight_span = written.map(|(weight_span, _)| weight_span);
        self.vocabulary.theory.soft_rules.push(SoftRule { formula, log_weights, span, text, weight_span, is_fixed });
        Ok(())
    }
}

/// A removed grounding adds no weight, just as a false one.
fn guarded<'a>(node: Node<'a>, mut guards: Vec<Node<'a>>) -> Node<'a> {
    let span = node.span;
    guards.insert(0, node);
    Node::chain(Connective::And, guards, span)
}

/// The predicate of a literal whose groundings are all of that predicate's atoms.
fn unit_predicate(formula: &Formula) -> Option<usize> {
    let atom = if let Formula::Not(atom) = formula { atom } else { formula };
    let Formula::Atom(predicate, terms) = atom else { return None };
    let is_general =
        terms.iter().all(|term| matches!(term, Term::Variable(_))) && terms.windows(2).all(|t| t[0] != t[1]);
    is_general.then_some(*predicate)
}

fn scaled(weight: &Expression, share: &BigRational) -> Expression {
    match weight {
        _ if share.is_one() => weight.clone(),
        Expression::Rational(value) => Expression::Rational(value * share),
        _ => Expression::Product(vec![Expression::Rational(share.clone()), weight.clone()]),
    }
}

pub(crate) fn size(weight: &Expression) -> usize {
    1 + match weight {
        Expression::Rational(value) | Expression::Root(value) => {
            (value.numer().bits() + value.denom().bits()) as usize / 8
        }
        _ => weight.operands().iter().map(size).sum(),
    }
}
