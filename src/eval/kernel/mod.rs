//! What several solvers are built from.

mod arcs;
mod coefficients;
mod configurations;
mod divisions;
mod gates;
mod growth;
mod pair_layers;
mod parts;
mod point_lanes;
mod proportions;
mod recurrence;
mod subcells;
mod witness_box;

pub(super) use arcs::Arcs;
pub(super) use coefficients::Coefficients;
pub(super) use configurations::{Configurations, Enumeration, JOIN_SEARCH, pair_counts, possible_pairs};
pub(super) use divisions::Divisions;
pub(super) use gates::Gates;
pub(super) use growth::{Sample, extrapolate};
pub(super) use pair_layers::{PairLayers, counter_sets};
pub(super) use parts::{Parts, Twist, part_weight};
pub(super) use point_lanes::PointLanes;
pub(super) use proportions::Proportions;
pub(super) use recurrence::{Layer, Multiplicand, Products, Recurrence, Transition};
pub(super) use subcells::{Cardinalities, Subcell};
pub(super) use witness_box::WitnessBox;
