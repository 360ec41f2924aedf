//! Formulas and theories, and the rewrites that bring them to normal form.

mod formula;
mod theory;

pub(crate) use formula::*;
pub(crate) use theory::*;
