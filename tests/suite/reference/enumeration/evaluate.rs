//! The truth definition, applied to a batch of worlds.

use std::ops::Range;

use super::Layout;
use super::lanes::{ALL, Lanes, Tally, everywhere, for_each_group};
use crate::reference::{Constraint, Formula, Quantifier, Term};

#[derive(Clone, Copy)]
enum Argument {
    /// Counted from the outermost variable.
    Variable(usize),
    Element(usize),
}

impl Argument {
    fn value(self, assignment: &[usize]) -> usize {
        match self {
            Self::Variable(depth) => assignment[depth],
            Self::Element(element) => element,
        }
    }
}

/// A formula whose names have been looked up.
enum Node {
    Constant(bool),
    Atom { first: usize, strides: Vec<(usize, Argument)> },
    Equal(Argument, Argument),
    Not(Box<Node>),
    And(Box<Node>, Box<Node>),
    Or(Box<Node>, Box<Node>),
    Iff(Box<Node>, Box<Node>),
    Quantified { quantifier: Quantifier, range: usize, body: Box<Node> },
    ExactlyOne { firsts: Vec<usize>, n: usize },
    Cardinality { constraint: Constraint, atoms: Vec<Range<usize>>, n: usize },
}

impl Node {
    fn resolve(formula: &Formula, scope: &[&str], layout: &Layout) -> Self {
        let child = |formula| Box::new(Self::resolve(formula, scope, layout));
        let argument = |term: &Term| match term {
            Term::Variable(name) => Argument::Variable(scope.iter().rposition(|bound| bound == name).unwrap()),
            Term::Constant(name) => Argument::Element(layout.element(name)),
        };
        let n = layout.sizes[0];
        match formula {
            Formula::Top => Self::Constant(true),
            Formula::Bottom => Self::Constant(false),
            Formula::Atom(name, terms) => {
                let relation = layout.relation(name);
                assert_eq!(terms.len(), relation.strides.len(), "{name} has two arities");
                let strides = relation.strides.iter().copied().zip(terms.iter().map(argument)).collect();
                Self::Atom { first: relation.atoms.start, strides }
            }
            Formula::Equal(a, b) => Self::Equal(argument(a), argument(b)),
            Formula::NotEqual(a, b) => Self::Not(Box::new(Self::Equal(argument(a), argument(b)))),
            Formula::Not(body) => Self::Not(child(body)),
            Formula::And(a, b) => Self::And(child(a), child(b)),
            Formula::Or(a, b) => Self::Or(child(a), child(b)),
            Formula::Implies(a, b) => Self::Or(Box::new(Self::Not(child(a))), child(b)),
            Formula::Iff(a, b) => Self::Iff(child(a), child(b)),
            Formula::Quantified(quantifier, variable, body) => Self::Quantified {
                quantifier: *quantifier,
                range: layout.range(variable, body),
                body: Box::new(Self::resolve(body, &[scope, &[variable.as_str()]].concat(), layout)),
            },
            Formula::ExactlyOne(names) => {
                Self::ExactlyOne { firsts: names.iter().map(|name| layout.relation(name).atoms.start).collect(), n }
            }
            Formula::Cardinality(constraint) => {
                let atoms =
                    constraint.predicates().into_iter().map(|name| layout.relation(name).atoms.clone()).collect();
                Self::Cardinality { constraint: constraint.clone(), atoms, n }
            }
        }
    }

    fn holds(&self, batch: &[Lanes], assignment: &mut Vec<usize>) -> Lanes {
        match self {
            Self::Constant(value) => everywhere(*value),
            Self::Atom { first, strides } => {
                let mut atom = *first;
                for (stride, argument) in strides {
                    atom += stride * argument.value(assignment);
                }
                batch[atom]
            }
            Self::Equal(a, b) => everywhere(a.value(assignment) == b.value(assignment)),
            Self::Not(body) => !body.holds(batch, assignment),
            Self::And(a, b) => match a.holds(batch, assignment) {
                0 => 0,
                left => left & b.holds(batch, assignment),
            },
            Self::Or(a, b) => match a.holds(batch, assignment) {
                ALL => ALL,
                left => left | b.holds(batch, assignment),
            },
            Self::Iff(a, b) => !(a.holds(batch, assignment) ^ b.holds(batch, assignment)),
            Self::Quantified { quantifier, range, body } => {
                let mut witnesses = Tally::default();
                body.tally(&[*range], batch, assignment, &mut witnesses);
                witnesses.select(|count| quantifier.accepts(count, *range as u64))
            }
            Self::ExactlyOne { firsts, n } => (0..*n).fold(ALL, |so_far, element| {
                let mut tally = Tally::default();
                firsts.iter().for_each(|first| tally.increment(batch[first + element]));
                so_far & tally.select(|count| count == 1)
            }),
            Self::Cardinality { constraint, atoms, n } => {
                let tallies: Vec<_> = atoms.iter().map(|atoms| Tally::of(&batch[atoms.clone()])).collect();
                let mut satisfying = 0;
                for_each_group(&tallies, ALL, |counts, group| {
                    satisfying |= group & everywhere(constraint.holds(counts, *n))
                });
                satisfying
            }
        }
    }

    /// Counts the ways to extend the assignment by one value from each range so that the formula holds.
    fn tally(&self, ranges: &[usize], batch: &[Lanes], assignment: &mut Vec<usize>, tally: &mut Tally) {
        let Some((&range, rest)) = ranges.split_first() else {
            return tally.increment(self.holds(batch, assignment));
        };
        for element in 0..range {
            assignment.push(element);
            self.tally(rest, batch, assignment, tally);
            assignment.pop();
        }
    }
}

/// Counts the true groundings of a formula's free variables.
pub struct Groundings {
    ranges: Vec<usize>,
    body: Node,
    assignment: Vec<usize>,
}

impl Groundings {
    pub fn new(formula: &Formula, layout: &Layout) -> Self {
        let scope: Vec<_> = formula.free_variables().into_iter().collect();
        let ranges = scope.iter().map(|variable| layout.range(variable, formula)).collect();
        Self { ranges, body: Node::resolve(formula, &scope, layout), assignment: Vec::new() }
    }

    pub fn total(&self) -> u64 {
        self.ranges.iter().product::<usize>() as u64
    }

    pub fn tally(&mut self, batch: &[Lanes]) -> Tally {
        let mut tally = Tally::default();
        self.body.tally(&self.ranges, batch, &mut self.assignment, &mut tally);
        tally
    }

    /// The worlds in which every grounding is true.
    pub fn all_hold(&mut self, batch: &[Lanes]) -> Lanes {
        let total = self.total();
        self.tally(batch).select(|count| count == total)
    }
}
