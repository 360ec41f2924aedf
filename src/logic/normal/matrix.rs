//! Quantifier-free formulas in the two variables x and y.

use super::Relation;
use crate::logic::PredicateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    X,
    Y,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Arguments {
    None,
    /// x alone, or twice for a binary predicate.
    X,
    /// y alone, or twice for a binary predicate.
    Y,
    Xy,
    Yx,
}

impl Arguments {
    pub fn of(sides: &[Side]) -> Self {
        match (sides.first(), sides.last()) {
            (Some(Side::X), Some(Side::X)) => Self::X,
            (Some(Side::Y), Some(Side::Y)) => Self::Y,
            (Some(Side::X), _) => Self::Xy,
            (Some(Side::Y), _) => Self::Yx,
            (None, _) => Self::None,
        }
    }

    pub fn first(arity: usize) -> Self {
        Self::of(&[Side::X, Side::Y][..arity])
    }

    /// The arguments once x and y are replaced by the given sides.
    pub fn renamed(self, [x, y]: [Side; 2]) -> Self {
        match self {
            Self::None => Self::None,
            Self::X => Self::of(&[x]),
            Self::Y => Self::of(&[y]),
            Self::Xy => Self::of(&[x, y]),
            Self::Yx => Self::of(&[y, x]),
        }
    }
}

/// The connectives mean what they do in [`Formula`](crate::logic::Formula).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Matrix {
    Truth(bool),
    Atom(PredicateId, Arguments),
    /// x = y
    Same,
    Not(Box<Matrix>),
    And(Vec<Matrix>),
    Or(Vec<Matrix>),
    Iff(Vec<Matrix>),
    ExactlyOne(Vec<Matrix>),
}

impl std::ops::Not for Matrix {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Truth(truth) => Self::Truth(!truth),
            Self::Not(body) => *body,
            _ => Self::Not(Box::new(self)),
        }
    }
}

impl Matrix {
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Truth(true), only) | (only, Self::Truth(true)) => only,
            (left, right) => Self::And(vec![left, right]),
        }
    }

    pub fn implies(self, consequence: Self) -> Self {
        if self == Self::Truth(true) { consequence } else { Self::Or(vec![!self, consequence]) }
    }

    pub fn iff(self, other: Self) -> Self {
        Self::Iff(vec![self, other])
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Truth(_) | Self::Atom(..) | Self::Same => &[],
            Self::Not(body) => std::slice::from_ref(body),
            Self::And(parts) | Self::Or(parts) | Self::Iff(parts) | Self::ExactlyOne(parts) => parts,
        }
    }

    /// The formula for a label, cut short if it is long.
    pub fn text(&self, relations: &[Relation]) -> String {
        const LONGEST: usize = 48;
        let mut text = String::new();
        self.write(relations, &mut text, LONGEST, false);
        if text.chars().count() > LONGEST { text.chars().take(LONGEST).chain(['…']).collect() } else { text }
    }

    fn write(&self, relations: &[Relation], text: &mut String, room: usize, nested: bool) {
        let (open, separator, close) = match self {
            _ if text.chars().count() > room => return,
            Self::Truth(truth) => return text.push(if *truth { '⊤' } else { '⊥' }),
            Self::Same => return text.push_str("x=y"),
            Self::Atom(predicate, arguments) => {
                let Relation { name, arity, .. } = &relations[*predicate];
                text.push_str(if name.is_empty() { "…" } else { name });
                return text.push_str(match (arguments, arity) {
                    (Arguments::None, _) => "",
                    (Arguments::X, 1) => "(x)",
                    (Arguments::Y, 1) => "(y)",
                    (Arguments::X, _) => "(x,x)",
                    (Arguments::Y, _) => "(y,y)",
                    (Arguments::Xy, _) => "(x,y)",
                    (Arguments::Yx, _) => "(y,x)",
                });
            }
            Self::Not(_) => ("¬", "", ""),
            Self::ExactlyOne(_) => ("ExactlyOne[", ", ", "]"),
            Self::And(_) => ("(", " ∧ ", ")"),
            Self::Or(_) => ("(", " ∨ ", ")"),
            Self::Iff(_) => ("(", " ↔ ", ")"),
        };
        let bare = open == "(" && !nested;
        text.push_str(if bare { "" } else { open });
        for (index, part) in self.parts().iter().take(room).enumerate() {
            text.push_str(if index == 0 { "" } else { separator });
            part.write(relations, text, room, true);
        }
        text.push_str(if bare { "" } else { close });
    }
}
