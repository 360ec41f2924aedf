//! Formulas as the user wrote them, with names resolved.

use crate::common::condition::Condition;
use crate::common::stack::{is_too_deep, on_deep_stack};

/// An index into [`Theory::predicates`](super::Theory::predicates).
pub(crate) type PredicateId = usize;
/// An index into [`Theory::sorts`](super::Theory::sorts).
pub(crate) type SortId = usize;
/// An index into [`Theory::elements`](super::Theory::elements).
pub(crate) type ElementId = usize;

/// A variable. An inner quantifier may bind the same one again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable {
    pub id: usize,
    pub sort: SortId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(Variable),
    Element(ElementId),
}

/// A formula in which no subformula has more than two free variables.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Truth(bool),
    Atom(PredicateId, Vec<Term>),
    Equal(Term, Term),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// An even number of the parts are false: for two, they are equivalent.
    Iff(Vec<Formula>),
    /// Exactly one of the parts is true.
    ExactlyOne(Vec<Formula>),
    Forall(Variable, Box<Formula>),
    /// The number of witnesses meets the condition. Plain `∃` has [`Condition::SOME`].
    Exists(Condition, Variable, Box<Formula>),
    Cardinality(Cardinality),
}

/// `Σ coefficient·(true groundings of a formula) + per_element·n` meets the condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cardinality {
    pub coefficients: Vec<i64>,
    /// One for each coefficient. Their free variables are their own, whatever is bound around them.
    pub counted: Vec<Formula>,
    pub per_element: i64,
    pub condition: Condition,
}

impl Clone for Formula {
    fn clone(&self) -> Self {
        let on_other_stack = is_too_deep(self, Self::parts).then(|| on_deep_stack(|| self.copy()).ok());
        on_other_stack.flatten().unwrap_or_else(|| self.copy())
    }
}

impl Formula {
    fn copy(&self) -> Self {
        let parts = || self.parts().iter().map(Self::copy).collect();
        match self {
            Self::Truth(truth) => Self::Truth(*truth),
            Self::Atom(predicate, terms) => Self::Atom(*predicate, terms.clone()),
            Self::Equal(left, right) => Self::Equal(*left, *right),
            Self::Not(body) => Self::Not(body.copy().into()),
            Self::And(_) => Self::And(parts()),
            Self::Or(_) => Self::Or(parts()),
            Self::Iff(_) => Self::Iff(parts()),
            Self::ExactlyOne(_) => Self::ExactlyOne(parts()),
            Self::Forall(variable, body) => Self::Forall(*variable, body.copy().into()),
            Self::Exists(condition, variable, body) => Self::Exists(condition.clone(), *variable, body.copy().into()),
            Self::Cardinality(constraint) => Self::Cardinality(constraint.clone()),
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn implies(self, consequence: Self) -> Self {
        Self::Or(vec![self.negated(), consequence])
    }

    /// The formulas directly below this one.
    pub fn parts(&self) -> &[Formula] {
        match self {
            Self::Truth(_) | Self::Atom(..) | Self::Equal(..) => &[],
            Self::Cardinality(constraint) => &constraint.counted,
            Self::Not(body) | Self::Forall(_, body) | Self::Exists(_, _, body) => std::slice::from_ref(body),
            Self::And(parts) | Self::Or(parts) | Self::Iff(parts) | Self::ExactlyOne(parts) => parts,
        }
    }

    /// The number of ways to give the free variables values, when the sorts have these sizes.
    pub fn groundings(&self, sizes: &[u64]) -> u64 {
        self.free_variables().iter().fold(1, |count, variable| count.saturating_mul(sizes[variable.sort]))
    }

    /// The free variables, in order of first use.
    pub fn free_variables(&self) -> Vec<Variable> {
        // Each formula still to visit, with the number of quantifiers above it.
        let (mut pending, mut binders, mut free) = (vec![(self, 0)], Vec::new(), Vec::new());
        while let Some((formula, depth)) = pending.pop() {
            binders.truncate(depth);
            let note = |term: &Term| match *term {
                Term::Variable(used) if !free.contains(&used) && binders.iter().rev().all(|&bound| bound != used) => {
                    free.push(used)
                }
                _ => {}
            };
            match formula {
                Self::Atom(_, terms) => terms.iter().for_each(note),
                Self::Equal(left, right) => [left, right].into_iter().for_each(note),
                Self::Forall(bound, _) | Self::Exists(_, bound, _) => binders.push(*bound),
                Self::Cardinality(_) => continue,
                _ => {}
            }
            pending.extend(formula.parts().iter().rev().map(|part| (part, binders.len())));
        }
        free
    }
}
