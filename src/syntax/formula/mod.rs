//! Formulas as they are written, in what the dialects have in common.

pub(super) mod grammar;
pub(super) mod print;
pub(super) mod tree;
