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

impl Term {
    pub fn variable(self) -> Option<Variable> {
        if let Self::Variable(variable) = self { Some(variable) } else { None }
    }

    pub fn element(self) -> Option<ElementId> {
        if let Self::Element(element) = self { Some(element) } else { None }
    }
}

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
        self.map_parts(&mut Self::copy)
    }

    /// The same connective over other parts.
    pub fn map_parts(&self, map: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Truth(truth) => Self::Truth(*truth),
            Self::Atom(predicate, terms) => Self::Atom(*predicate, terms.clone()),
            Self::Equal(left, right) => Self::Equal(*left, *right),
            Self::Not(body) => Self::Not(map(body).into()),
            Self::And(parts) => Self::And(parts.iter().map(map).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(map).collect()),
            Self::Iff(parts) => Self::Iff(parts.iter().map(map).collect()),
            Self::ExactlyOne(parts) => Self::ExactlyOne(parts.iter().map(map).collect()),
            Self::Forall(variable, body) => Self::Forall(*variable, map(body).into()),
            Self::Exists(condition, variable, body) => Self::Exists(condition.clone(), *variable, map(body).into()),
            Self::Cardinality(Cardinality { coefficients, counted, per_element, condition }) => {
                Self::Cardinality(Cardinality {
                    coefficients: coefficients.clone(),
                    counted: counted.iter().map(map).collect(),
                    per_element: *per_element,
                    condition: condition.clone(),
                })
            }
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

    /// This formula and all below it, in the order of the text.
    pub fn subformulas(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|formula| pending.extend(formula.parts().iter().rev())))
    }

    pub fn atoms(&self) -> impl Iterator<Item = (PredicateId, &[Term])> {
        self.subformulas()
            .filter_map(|part| if let Self::Atom(id, terms) = part { Some((*id, &terms[..])) } else { None })
    }

    /// The terms of an atom or an equality.
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Atom(_, terms) => terms.clone(),
            Self::Equal(left, right) => vec![*left, *right],
            _ => Vec::new(),
        }
    }

    /// The elements that it names, with repeats.
    pub fn constants(&self) -> impl Iterator<Item = ElementId> {
        self.subformulas().flat_map(Self::terms).filter_map(Term::element)
    }

    /// The variable that a quantifier binds.
    pub fn binder(&self) -> Option<Variable> {
        if let Self::Forall(variable, _) | Self::Exists(_, variable, _) = self { Some(*variable) } else { None }
    }

    /// Whether it lies beyond two-variable logic: a subformula has three free variables, or an atom three arguments.
    pub fn is_wide(&self) -> bool {
        /// The free variables, unless the formula is wide.
        fn narrow(formula: &Formula) -> Option<Vec<Variable>> {
            let terms = Some(formula.terms()).filter(|terms| terms.len() <= 2)?;
            let mut free: Vec<Variable> = terms.into_iter().filter_map(Term::variable).collect();
            for part in formula.parts() {
                let own = narrow(part)?.into_iter().filter(|_| !matches!(formula, Formula::Cardinality(_)));
                free.extend(own.filter(|&variable| Some(variable) != formula.binder()));
                free.sort_unstable();
                free.dedup();
                free.get(2).is_none().then_some(())?;
            }
            Some(free)
        }
        narrow(self).is_none()
    }

    /// The number of ways to give the free variables values, when the sorts have these sizes.
    pub fn groundings(&self, sizes: &[u64]) -> u64 {
        self.free_variables().iter().fold(1, |count, variable| count.saturating_mul(sizes[variable.sort]))
    }

    /// Whether it has no quantifier, equality or cardinality, and each atom has each of its variables just once.
    pub fn is_local(&self) -> bool {
        let variables = self.free_variables().len();
        self.subformulas().all(|part| match part {
            Self::Atom(_, terms) => terms.len() == variables && part.free_variables().len() == variables,
            _ => part.binder().is_none() && !matches!(part, Self::Equal(..) | Self::Cardinality(_)),
        })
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
