//! The names that take predicates in square brackets: the graph axioms and `ExactlyOne`.

use std::collections::HashSet;

use crate::logic::{Axiom, PredicateId};
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::word::Word;

pub(crate) const EXACTLY_ONE: &str = "ExactlyOne";

/// Each name and how it is written.
const FORMS: [(&str, &str); 8] = [
    (EXACTLY_ONE, "ExactlyOne[P, Q, …]"),
    ("Tree", "Tree[E] or Tree[E, Leaf]"),
    ("DirectedRootedTree", "DirectedRootedTree[Root, E, Leaf]"),
    ("BinaryOrderedTree", "BinaryOrderedTree[Root, Left, Right, Leaf]"),
    ("OrderedTree", "OrderedTree[Root, C1, …, Ck, Leaf]"),
    ("Forest", "Forest[E]"),
    ("Connected", "Connected[E]"),
    ("DAG", "DAG[E]"),
];

/// The arity that `name` asks of each of its predicates, which must be distinct and of the right number.
pub(crate) fn arities(name: Word, predicates: &[Word]) -> Parsed<Vec<usize>> {
    let Some((_, form)) = FORMS.iter().find(|(known, _)| *known == name.text) else {
        let fault = Fault::input(name.span, format!("there is no axiom {name}"));
        return Err(fault.suggest(name.text, FORMS.map(|(known, _)| known)));
    };
    let mut seen = HashSet::new();
    if let Some(repeated) = predicates.iter().find(|predicate| !seen.insert(predicate.text)) {
        return Err(Fault::input(repeated.span, format!("{name} names {repeated} twice")));
    }
    Ok(match (name.text, predicates.len()) {
        (EXACTLY_ONE, count @ 1..) => vec![1; count],
        ("Tree" | "Forest" | "Connected" | "DAG", 1) => vec![2],
        ("Tree", 2) => vec![2, 1],
        ("DirectedRootedTree", count @ 3) | ("BinaryOrderedTree", count @ 4) | ("OrderedTree", count @ 3..) => {
            [vec![1], vec![2; count - 2], vec![1]].concat()
        }
        _ => {
            let fault = Fault::input(name.span, format!("{name} has the wrong number of predicates"));
            return Err(fault.mend(format!("write {form}")));
        }
    })
}

/// The axiom `name`, whose predicates have passed [`arities`].
pub(crate) fn graph_axiom(name: &str, predicates: &[PredicateId]) -> Axiom {
    let (first, last) = (predicates[0], predicates.len() - 1);
    match name {
        "Tree" => Axiom::Tree { edge: first, leaf: predicates.get(1).copied() },
        "Forest" => Axiom::Forest { edge: first },
        "Connected" => Axiom::Connected { edge: first },
        "DAG" => Axiom::Dag { arc: first },
        "DirectedRootedTree" => Axiom::DirectedRootedTree { root: first, parent: predicates[1], leaf: predicates[2] },
        _ => Axiom::OrderedTree { root: first, children: predicates[1..last].to_vec(), leaf: predicates[last] },
    }
}
