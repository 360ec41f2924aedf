//! From names to the sorts, predicates, elements and axioms that they stand for.

pub(super) mod axiom;
pub(super) mod resolve;
pub(super) mod scope;
pub(super) mod vocabulary;
