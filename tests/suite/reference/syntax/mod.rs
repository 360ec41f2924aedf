//! Syntax trees, and their text in the native language.

mod axiom;
mod constraint;
mod formula;
mod text;

pub use axiom::{Axiom, AxiomKind, OrderRelation};
pub use constraint::{Comparator, Constraint, Linear};
pub use formula::{Formula, Quantifier, Term, atom, exists, forall, quantified};
