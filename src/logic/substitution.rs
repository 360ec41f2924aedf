//! Replacing parts of a formula, and folding the truth values that this leaves.

use super::{ElementId, Formula, Term, Variable};

impl Formula {
    /// Replaces each outermost subformula for which `replace` has something.
    pub fn rewritten(&self, replace: &mut dyn FnMut(&Self) -> Option<Self>) -> Self {
        let rewritten = replace(self).unwrap_or_else(|| match self {
            Self::Cardinality(_) => self.map_parts(&mut |part| part.rewritten(replace).over(&part.free_variables())),
            _ => self.map_parts(&mut |part| part.rewritten(replace)),
        });
        rewritten.folded()
    }

    pub fn simplified(&self) -> Self {
        self.rewritten(&mut |_| None)
    }

    /// With `term` for the free uses of `variable`. No quantifier inside may bind the term.
    pub fn substituted(&self, variable: Variable, term: Term) -> Self {
        let new = |old: &Term| if *old == Term::Variable(variable) { term } else { *old };
        self.rewritten(&mut |part| match part {
            Self::Atom(predicate, terms) => Some(Self::Atom(*predicate, terms.iter().map(new).collect())),
            Self::Equal(left, right) => Some(Self::Equal(new(left), new(right))),
            _ => (matches!(part, Self::Cardinality(_)) || part.binder() == Some(variable)).then(|| part.clone()),
        })
    }

    /// With a variable for each use of an element, outside cardinalities.
    pub fn generalized(&self, element: ElementId, variable: Variable) -> Self {
        let new = |old: &Term| if *old == Term::Element(element) { Term::Variable(variable) } else { *old };
        match self {
            Self::Atom(predicate, terms) => Self::Atom(*predicate, terms.iter().map(new).collect()),
            Self::Equal(left, right) => Self::Equal(new(left), new(right)),
            Self::Cardinality(_) => self.clone(),
            _ => self.map_parts(&mut |part| part.generalized(element, variable)),
        }
    }

    /// The same formula in which all these variables are free, so that it has a grounding for each of their values.
    pub fn over(self, variables: &[Variable]) -> Self {
        let free = self.free_variables();
        let lacking = variables.iter().filter(|variable| !free.contains(variable)).map(|&own| Term::Variable(own));
        let mut parts: Vec<Self> = lacking.map(|term| Self::Equal(term, term)).collect();
        if parts.is_empty() {
            return self;
        }
        parts.insert(0, self);
        Self::And(parts)
    }

    /// The same rule for all values of these variables. One that it does not use still matters if its sort is empty.
    pub fn for_all(self, variables: &[Variable]) -> Self {
        let mut sorts: Vec<_> = self.free_variables().iter().map(|variable| variable.sort).collect();
        variables.iter().fold(self, |rule, &variable| match sorts.contains(&variable.sort) {
            true => rule,
            false => {
                sorts.push(variable.sort);
                Self::Forall(variable, rule.into()).folded()
            }
        })
    }

    /// With a new variable for each quantifier. Their ids go on from `next_id`.
    pub fn standardized(&self, next_id: &mut usize) -> Self {
        fn rename(formula: &Formula, names: &mut Vec<(Variable, Variable)>, next_id: &mut usize) -> Formula {
            let new = |term: &Term| {
                let name = names.iter().rev().find(|name| Term::Variable(name.0) == *term);
                name.map_or(*term, |name| Term::Variable(name.1))
            };
            match formula {
                Formula::Atom(predicate, terms) => Formula::Atom(*predicate, terms.iter().map(new).collect()),
                Formula::Equal(left, right) => Formula::Equal(new(left), new(right)),
                Formula::Cardinality(_) => formula.map_parts(&mut |part| part.standardized(next_id)),
                Formula::Forall(old, body) | Formula::Exists(_, old, body) => {
                    let variable = Variable { id: *next_id, sort: old.sort };
                    *next_id += 1;
                    names.push((*old, variable));
                    let body = Box::new(rename(body, names, next_id));
                    names.pop();
                    match formula {
                        Formula::Exists(condition, ..) => Formula::Exists(condition.clone(), variable, body),
                        _ => Formula::Forall(variable, body),
                    }
                }
                _ => formula.map_parts(&mut |part| rename(part, names, next_id)),
            }
        }
        rename(self, &mut Vec::new(), next_id)
    }

    /// Formulas whose disjunction is this one, or if not `truth`, its negation.
    pub fn disjuncts(&self, truth: bool) -> Vec<Self> {
        match (self, truth) {
            (Self::Not(body), _) => body.disjuncts(!truth),
            (Self::Or(parts), true) | (Self::And(parts), false) => {
                parts.iter().flat_map(|part| part.disjuncts(truth)).collect()
            }
            (_, true) => vec![self.clone()],
            (_, false) => vec![self.clone().negated()],
        }
    }

    /// Takes the truth values out of its parts.
    pub fn folded(self) -> Self {
        /// The other parts, and the numbers of false and of true ones.
        fn open(mut parts: Vec<Formula>) -> (Vec<Formula>, [usize; 2]) {
            let counts = [false, true].map(|truth| parts.iter().filter(|part| **part == Formula::Truth(truth)).count());
            parts.retain(|part| !matches!(part, Formula::Truth(_)));
            (parts, counts)
        }
        let chain = |mut parts: Vec<Self>, connective: fn(Vec<Self>) -> Self, if_empty: bool| match parts.len() {
            0 | 1 => parts.pop().unwrap_or(Self::Truth(if_empty)),
            _ => connective(parts),
        };
        match self {
            Self::Equal(left, right) if left == right => Self::Truth(true),
            Self::Equal(Term::Element(_), Term::Element(_)) => Self::Truth(false),
            Self::Not(body) => match *body {
                Self::Truth(truth) => Self::Truth(!truth),
                Self::Not(inner) => *inner,
                body => body.negated(),
            },
            Self::And(parts) => match open(parts) {
                (parts, [0, _]) => chain(parts, Self::And, true),
                _ => Self::Truth(false),
            },
            Self::Or(parts) => match open(parts) {
                (parts, [_, 0]) => chain(parts, Self::Or, false),
                _ => Self::Truth(true),
            },
            Self::Iff(parts) => match open(parts) {
                (parts, [falses, _]) if falses % 2 == 0 => chain(parts, Self::Iff, true),
                (parts, _) => chain(parts, Self::Iff, true).negated().folded(),
            },
            Self::ExactlyOne(parts) => match open(parts) {
                (parts, [_, 0]) => chain(parts, Self::ExactlyOne, false),
                (parts, [_, 1]) => chain(parts, Self::Or, false).negated().folded(),
                _ => Self::Truth(false),
            },
            Self::Forall(_, body) if *body == Self::Truth(true) => *body,
            Self::Exists(condition, _, body) if *body == Self::Truth(false) => Self::Truth(condition.holds(0)),
            other => other,
        }
    }
}
