//! What weights are learned from.

use std::sync::Arc;

use super::Observations;
use crate::circuit::Circuit;
use crate::common::control::Control;
use crate::eval::Request;

pub(crate) struct Problem<'a> {
    /// The weight symbol of each soft rule.
    pub rules: Vec<usize>,
    /// For each distinct size, a circuit that serves it, its request and its number of examples.
    pub domains: Vec<(Arc<Circuit>, Request, u64)>,
    pub observations: Observations,
    pub control: &'a Control,
}
