//! What weights are learned from.

use super::Observations;
use crate::circuit::Circuit;
use crate::common::control::Control;
use crate::eval::Request;

pub(crate) struct Problem<'a> {
    pub circuit: &'a Circuit,
    /// The weight symbol of each soft rule.
    pub rules: Vec<usize>,
    /// For each distinct size, its request and its number of examples.
    pub domains: Vec<(Request, u64)>,
    pub observations: Observations,
    pub control: &'a Control,
}
