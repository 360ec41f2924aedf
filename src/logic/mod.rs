//! Formulas and theories, their decomposition, and the rewrites that bring each part to normal form or ground it.

pub(crate) mod decompose;
mod formula;
pub(crate) mod ground;
pub(crate) mod normal;
mod origin;
mod sketch;
mod substitution;
mod subtheory;
mod symmetry;
mod theory;
mod witnesses;

pub(crate) use formula::*;
pub(crate) use origin::*;
pub(crate) use subtheory::*;
pub(crate) use theory::*;
