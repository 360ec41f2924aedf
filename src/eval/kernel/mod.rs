//! What several solvers are built from.

mod configurations;
mod growth;
mod recurrence;
mod subcells;
mod witness_box;

pub(super) use configurations::{Configurations, Enumeration, JOIN_SEARCH, pair_counts, possible_pairs};
pub(super) use growth::{Sample, extrapolate};
pub(super) use recurrence::{Layer, Multiplicand, Products, Recurrence, Transition};
pub(super) use subcells::{Cardinalities, Subcell};
pub(super) use witness_box::WitnessBox;
