//! Formulas, with constructors and operators for writing them by hand.

use std::collections::BTreeSet;
use std::ops::{BitAnd, BitOr, Not};

use super::{Comparator, Constraint};

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Variable(String),
    Constant(String),
}

impl Term {
    /// A capital initial makes a variable.
    pub fn new(name: &str) -> Self {
        if name.starts_with(char::is_uppercase) { Self::Variable(name.into()) } else { Self::Constant(name.into()) }
    }

    pub fn name(&self) -> &str {
        let (Self::Variable(name) | Self::Constant(name)) = self;
        name
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    Forall,
    Exists,
    Count(Comparator, u64),
    Modulo { remainder: u64, modulus: u64 },
}

impl Quantifier {
    /// Whether `witnesses` out of `n` elements satisfy the quantifier.
    pub fn accepts(self, witnesses: u64, n: u64) -> bool {
        match self {
            Self::Forall => witnesses == n,
            Self::Exists => witnesses > 0,
            Self::Count(comparator, bound) => comparator.holds(witnesses, bound),
            Self::Modulo { remainder, modulus } => witnesses % modulus == remainder,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Top,
    Bottom,
    Atom(String, Vec<Term>),
    Equal(Term, Term),
    NotEqual(Term, Term),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Iff(Box<Formula>, Box<Formula>),
    Quantified(Quantifier, String, Box<Formula>),
    ExactlyOne(Vec<String>),
    Cardinality(Constraint),
}

pub fn atom(predicate: &str, arguments: &[&str]) -> Formula {
    Formula::Atom(predicate.into(), arguments.iter().map(|name| Term::new(name)).collect())
}

pub fn quantified(quantifier: Quantifier, variable: &str, body: Formula) -> Formula {
    Formula::Quantified(quantifier, variable.into(), Box::new(body))
}

pub fn forall(variable: &str, body: Formula) -> Formula {
    quantified(Quantifier::Forall, variable, body)
}

pub fn exists(variable: &str, body: Formula) -> Formula {
    quantified(Quantifier::Exists, variable, body)
}

impl Formula {
    pub fn implies(self, conclusion: Self) -> Self {
        Self::Implies(Box::new(self), Box::new(conclusion))
    }

    pub fn iff(self, other: Self) -> Self {
        Self::Iff(Box::new(self), Box::new(other))
    }

    /// The universal closure.
    pub fn closed(&self) -> Self {
        self.free_variables().into_iter().rev().fold(self.clone(), |body, variable| forall(variable, body))
    }

    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Not(body) | Self::Quantified(_, _, body) => vec![body],
            Self::And(a, b) | Self::Or(a, b) | Self::Implies(a, b) | Self::Iff(a, b) => vec![a, b],
            _ => Vec::new(),
        }
    }

    /// The formula itself and everything inside it.
    pub fn subformulas(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.children().into_iter().flat_map(Self::subformulas)).collect()
    }

    /// The arguments of an atom or an equality; nothing for other formulas.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Atom(_, arguments) => arguments.iter().collect(),
            Self::Equal(a, b) | Self::NotEqual(a, b) => vec![a, b],
            _ => Vec::new(),
        }
    }

    pub fn free_variables(&self) -> BTreeSet<&str> {
        let own = self.terms().into_iter().filter(|term| matches!(term, Term::Variable(_))).map(Term::name);
        let mut free: BTreeSet<_> = own.chain(self.children().into_iter().flat_map(Self::free_variables)).collect();
        if let Self::Quantified(_, bound, _) = self {
            free.remove(bound.as_str());
        }
        free
    }

    /// The predicate and position of an argument that `variable` fills while free.
    pub fn position_of(&self, variable: &str) -> Option<(&str, usize)> {
        match self {
            Self::Atom(name, arguments) => Some((name, arguments.iter().position(|term| term.name() == variable)?)),
            Self::Quantified(_, bound, _) if bound == variable => None,
            _ => self.children().into_iter().find_map(|child| child.position_of(variable)),
        }
    }

    pub fn is_counting(&self) -> bool {
        matches!(self, Self::Quantified(Quantifier::Count(..) | Quantifier::Modulo { .. }, ..))
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl BitAnd for Formula {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::And(Box::new(self), Box::new(other))
    }
}

impl BitOr for Formula {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::Or(Box::new(self), Box::new(other))
    }
}
