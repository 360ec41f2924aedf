//! `φ(x,y) ^ φ(x,z) => y = z`: a use of three variables that a counting quantifier can say with two.

use std::collections::BTreeSet;

use crate::common::condition::{Comparator, Condition};
use crate::logic::Theory;
use crate::syntax::formula::tree::{Connective, Node, Shape};
use crate::syntax::names::vocabulary::is_alchemy_variable;
use crate::syntax::scan::word::Word;

/// Whether it is positive, and its atom or equality.
type Literal<'n, 'a> = (bool, &'n Node<'a>);

/// The hard rule `rule` as `∃≤1 y φ(x,y)`, if as a clause it says just that. φ is a conjunction of literals.
pub(super) fn as_at_most_one<'a>(theory: &Theory, rule: &Node<'a>) -> Option<Node<'a>> {
    let (mut rule, mut literals) = (rule.unbracketed(), Vec::new());
    while let Shape::Quantified(outer) = &rule.shape
        && outer.witnesses.is_none()
    {
        rule = outer.body.unbracketed();
    }
    collect_disjuncts(rule, true, &mut literals)?;
    let is_variable = |term: &Word| is_alchemy_variable(theory, term.text);
    let equates_variables = |(positive, node): &Literal| {
        *positive && matches!(&node.shape, Shape::Equal(terms) if terms.iter().all(is_variable))
    };
    let equality = literals.remove(literals.iter().position(equates_variables)?).1;
    let &[y, z] = equality.terms() else { return None };

    let mentions = |(_, node): &Literal, variable: Word| node.terms().iter().any(|term| term.text == variable.text);
    if literals.iter().any(|literal| mentions(literal, y) && mentions(literal, z)) {
        return None;
    }
    // The literals about a variable, each with a blank in its place.
    let about = |variable: Word<'a>| -> BTreeSet<_> {
        let pattern = |&(positive, node): &Literal<'_, 'a>| {
            let predicate = if let Shape::Atom(name, _) = &node.shape { Some(name.text) } else { None };
            let terms = node.terms().iter().map(|term| Some(term.text).filter(|&text| text != variable.text));
            (positive, predicate, terms.collect::<Vec<_>>())
        };
        literals.iter().filter(|literal| mentions(literal, variable)).map(pattern).collect()
    };
    let is_third = |term: &Word| is_variable(term) && term.text != y.text && term.text != z.text;
    if about(y).is_empty() || about(y) != about(z) || !literals.iter().flat_map(|(_, node)| node.terms()).any(is_third)
    {
        return None;
    }
    let signed = |positive: bool, node: &Node<'a>| if positive { node.clone() } else { node.clone().negated() };
    let (witness, rest): (Vec<Literal>, _) =
        literals.iter().filter(|literal| !mentions(literal, z)).partition(|literal| mentions(literal, y));
    let witness = witness.into_iter().map(|(positive, node)| signed(!positive, node)).collect();
    let at_most_one = Some(Condition::Compare(Comparator::AtMost, 1));
    let counted = Node::quantified(at_most_one, y, Node::chain(Connective::And, witness, rule.span), rule.span);
    let disjuncts = rest.into_iter().map(|(positive, node)| signed(positive, node)).chain([counted]);
    Some(Node::chain(Connective::Or, disjuncts.collect(), rule.span))
}

/// Fails unless `node`, or its negation if not `positive`, is a disjunction of literals.
fn collect_disjuncts<'n, 'a>(node: &'n Node<'a>, positive: bool, into: &mut Vec<Literal<'n, 'a>>) -> Option<()> {
    match (&node.shape, positive) {
        (Shape::Atom(..) | Shape::Equal(_), _) => {
            into.push((positive, node));
            Some(())
        }
        (Shape::Indivisible(body), _) => collect_disjuncts(body, positive, into),
        (Shape::Not(body), _) => collect_disjuncts(body, !positive, into),
        (Shape::Chain(Connective::Or, parts), true) | (Shape::Chain(Connective::And, parts), false) => {
            parts.iter().try_for_each(|part| collect_disjuncts(part, positive, into))
        }
        (Shape::Chain(Connective::Implies, parts), true) if parts.len() == 2 => {
            collect_disjuncts(&parts[0], false, into)?;
            collect_disjuncts(&parts[1], true, into)
        }
        _ => None,
    }
}
