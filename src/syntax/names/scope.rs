//! Which quantifier binds each variable, and the sorts that argument positions give to terms.

use std::collections::{HashMap, HashSet};

use super::vocabulary::{Origin, Vocabulary};
use crate::logic::SortId;
use crate::syntax::formula::tree::{Node, Shape};
use crate::syntax::scan::fault::{Fault, Parsed, quoted};
use crate::syntax::scan::word::Word;

/// A variable's name, and the offset of the quantifier that binds it unless it is free.
pub(crate) type Binding<'a> = (&'a str, Option<usize>);

#[derive(Default)]
pub(crate) struct Scope<'a>(HashMap<&'a str, Vec<usize>>);

impl<'a> Scope<'a> {
    pub fn enter(&mut self, variable: Word<'a>) -> Binding<'a> {
        self.0.entry(variable.text).or_default().push(variable.span.start);
        (variable.text, Some(variable.span.start))
    }

    pub fn leave(&mut self, variable: Word<'a>) {
        self.0.get_mut(variable.text).and_then(Vec::pop);
    }

    pub fn binds(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|binders| !binders.is_empty())
    }

    /// `None` for a constant. A quantifier hides an element of the same name.
    pub fn binding(&self, vocabulary: &Vocabulary, term: Word<'a>) -> Option<Binding<'a>> {
        let binder = self.0.get(term.text).and_then(|binders| binders.last()).copied();
        (binder.is_some() || vocabulary.is_variable(term.text, Origin::Theory)).then_some((term.text, binder))
    }

    /// Calls `visit` on each node without parts, in the order of the text. A cardinality has its own variables.
    fn visit_leaves(&mut self, node: &Node<'a>, visit: &mut impl FnMut(&Self, &Node<'a>)) {
        match &node.shape {
            Shape::Quantified(quantified) => {
                self.enter(quantified.variable);
                self.visit_leaves(&quantified.body, visit);
                self.leave(quantified.variable);
            }
            Shape::Cardinality(_) => {}
            _ if node.parts().is_empty() => visit(self, node),
            _ => node.parts().iter().for_each(|part| self.visit_leaves(part, visit)),
        }
    }
}

/// The first use of each free variable.
pub(crate) fn free_variables<'a>(vocabulary: &Vocabulary, node: &Node<'a>) -> Vec<Word<'a>> {
    let (mut free, mut seen) = (Vec::new(), HashSet::new());
    Scope::default().visit_leaves(node, &mut |scope, leaf| {
        let is_free = |term: &&Word<'a>| matches!(scope.binding(vocabulary, **term), Some((_, None)));
        free.extend(leaf.terms().iter().filter(is_free).filter(|term| seen.insert(term.text)));
    });
    free
}

#[derive(Default)]
pub(crate) struct Typing<'a> {
    pub variables: HashMap<Binding<'a>, SortId>,
    /// The constants whose sort an argument position or a variable shows.
    pub constants: Vec<(Word<'a>, SortId)>,
}

impl<'a> Typing<'a> {
    pub fn infer(vocabulary: &Vocabulary, node: &Node<'a>) -> Parsed<Self> {
        let mut typing = Self::default();
        let mut equalities = Vec::new();
        let mut outcome = Ok(());
        Scope::default().visit_leaves(node, &mut |scope, leaf| {
            let bound = |term: Word<'a>| (term, scope.binding(vocabulary, term));
            match &leaf.shape {
                Shape::Atom(name, terms) if outcome.is_ok() => {
                    outcome = vocabulary.predicate_of_arity(*name, terms.len()).and_then(|predicate| {
                        let mut positions = terms.iter().zip(&vocabulary.theory.predicates[predicate].arguments);
                        positions.try_for_each(|(term, &sort)| typing.assign(vocabulary, bound(*term), sort))
                    });
                }
                Shape::Equal(terms) => equalities.push(terms.map(bound)),
                _ => {}
            }
        });
        outcome?;

        // Sorts spread along equalities.
        let mut neighbours: HashMap<Binding, Vec<_>> = HashMap::new();
        let mut pending = Vec::new();
        for (one, other) in equalities.into_iter().flat_map(|[left, right]| [(left, right), (right, left)]) {
            if let Some(binding) = one.1 {
                neighbours.entry(binding).or_default().push(other);
                pending.extend(typing.variables.get(&binding).map(|&sort| (binding, sort)));
            }
        }
        while let Some((binding, sort)) = pending.pop() {
            for other in neighbours.remove(&binding).unwrap_or_default() {
                typing.assign(vocabulary, other, sort)?;
                pending.extend(other.1.map(|binding| (binding, sort)));
            }
        }
        Ok(typing)
    }

    fn assign(&mut self, vocabulary: &Vocabulary, term: (Word<'a>, Option<Binding<'a>>), sort: SortId) -> Parsed<()> {
        let (word, Some(binding)) = term else {
            self.constants.push((term.0, sort));
            return Ok(());
        };
        let known = *self.variables.entry(binding).or_insert(sort);
        if known == sort {
            return Ok(());
        }
        let [here, elsewhere] = [sort, known].map(|sort| quoted(&vocabulary.theory.sorts[sort].name));
        Err(Fault::input(word.span, format!("{word} has the type {here} here, but {elsewhere} elsewhere")))
    }
}
