//! What a hint can tell the user to set or to run. Each front end has its own words for it.

use std::fmt;

/// A flag or a command. Its `Display` form is the command line's.
#[derive(Clone, Debug)]
pub enum Setting {
    /// The size of the only type.
    Size,
    /// The size of one type of several.
    TypeSize,
    /// The ring of this name.
    Ring(&'static str),
    /// The limit on memory.
    MaxMemory,
    /// How a distribution is read off.
    Method,
    /// The weights that are fixed on compiling.
    Fix,
    /// A value for the weight of this name.
    Weight(String),
    /// Values for both weights of this predicate.
    WeightPair(String),
    /// A soft rule for each predicate.
    UnitClauses,
    /// How near learning must come to its counts.
    Tolerance,
    /// The width of the prior.
    PriorSd,
    /// Weight learning.
    Learn,
    /// The marginal polytope.
    Polytope,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size => f.write_str("-n N"),
            Self::TypeSize => f.write_str("-n TYPE=N"),
            Self::Ring(name) => write!(f, "--ring {name}"),
            Self::MaxMemory => f.write_str("--max-memory"),
            Self::Method => f.write_str("--method"),
            Self::Fix => f.write_str("--fix"),
            Self::Weight(name) => write!(f, "-w {name}=W"),
            Self::WeightPair(predicate) => write!(f, "-w {predicate}=W,WBAR"),
            Self::UnitClauses => f.write_str("--unit-clauses"),
            Self::Tolerance => f.write_str("--tolerance"),
            Self::PriorSd => f.write_str("--prior-sd"),
            Self::Learn => f.write_str("`cellsum learn`"),
            Self::Polytope => f.write_str("`cellsum polytope`"),
        }
    }
}
