//! Formulas and theories, and the rewrites that bring them to normal form.

mod formula;
pub(crate) mod normal;
mod symmetry;
mod theory;

pub(crate) use formula::*;
pub(crate) use theory::*;
