//! `P(x,y) ^ P(x,z) => y = z`: the one use of three variables that a counting quantifier can say with two.

use crate::condition::{Comparator, Condition};
use crate::syntax::tree::{Connective, Node, Shape};

/// The hard rule `rule` as `∃≤1 y P(x,y)`, if as a clause it says just that.
pub(super) fn as_at_most_one<'a>(mut rule: &Node<'a>) -> Option<Node<'a>> {
    let mut literals = Vec::new();
    while let Shape::Quantified(outer) = &rule.shape
        && outer.witnesses.is_none()
    {
        rule = &outer.body;
    }
    collect_disjuncts(rule, true, &mut literals)?;
    literals.sort_by_key(|(positive, _)| *positive);
    let [(false, one), (false, other), (true, equality)] = literals[..] else { return None };
    let (Shape::Atom(name, one_terms), Shape::Atom(other_name, other_terms), Shape::Equal(equal)) =
        (&one.shape, &other.shape, &equality.shape)
    else {
        return None;
    };
    if name.text != other_name.text || one_terms.len() != 2 || other_terms.len() != 2 {
        return None;
    }
    let shared = (0..2).find(|&position| one_terms[position].text == other_terms[position].text)?;
    let (x, y, z) = (one_terms[shared], one_terms[1 - shared], other_terms[1 - shared]);
    let equated = equal.map(|term| term.text);
    let are_distinct_variables =
        y.text != z.text && [y, z].iter().all(|term| term.text.starts_with(char::is_lowercase) && term.text != x.text);
    (are_distinct_variables && (equated == [y.text, z.text] || equated == [z.text, y.text]))
        .then(|| Node::quantified(Some(Condition::Compare(Comparator::AtMost, 1)), y, one.clone(), rule.span))
}

/// Fails unless `node`, or its negation if not `positive`, is a disjunction of literals.
fn collect_disjuncts<'n, 'a>(node: &'n Node<'a>, positive: bool, into: &mut Vec<(bool, &'n Node<'a>)>) -> Option<()> {
    match (&node.shape, positive) {
        (Shape::Atom(..) | Shape::Equal(_), _) => {
            into.push((positive, node));
            Some(())
        }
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
