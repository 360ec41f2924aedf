//! What a plan is made for.

use super::Cost;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::request::{Method, Request};

/// A transform on balls needs complex numbers and more precision.
const TRANSFORM_PENALTY_ON_BALLS: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::eval) enum RingKind {
    /// Residues in lanes, for as many primes as the result takes.
    Exact,
    Modular,
    Balls,
}

#[derive(Clone, Debug)]
pub(in crate::eval) struct Settings {
    pub ring: RingKind,
    /// How often the plan will run for different weights.
    pub runs: f64,
    pub lagrange: bool,
    pub evaluates_every_axis: bool,
    /// Whether to do without dividing by weights, or failing that, to perturb them.
    pub is_cautious: bool,
    /// The most seconds to look for a better plan.
    pub patience: f64,
    pub switched_off: Vec<&'static str>,
    pub control: Control,
}

impl RingKind {
    pub fn product_seconds(self) -> f64 {
        match self {
            Self::Exact => 5e-9,
            Self::Modular => 2.5e-9,
            Self::Balls => 15e-9,
        }
    }

    fn element_bytes(self) -> f64 {
        match self {
            Self::Exact => 128.0,
            Self::Modular => 8.0,
            Self::Balls => 48.0,
        }
    }
}

impl Settings {
    pub fn new(request: &Request, ring: RingKind, runs: f64) -> Self {
        Self {
            ring,
            runs,
            lagrange: request.method == Method::Lagrange,
            evaluates_every_axis: request.method != Method::Ntt,
            is_cautious: false,
            patience: request.patience,
            switched_off: request.switched_off.clone(),
            control: request.control.clone(),
        }
    }

    /// Whether convolutions are cheap.
    pub fn is_modular(&self) -> bool {
        self.ring != RingKind::Balls
    }

    pub fn allows(&self, name: &str) -> bool {
        !self.switched_off.contains(&name)
    }

    /// The time for so many runs on one thread. Plans are compared by this, so threads never change the choice.
    pub fn seconds(&self, cost: Cost, runs: f64) -> f64 {
        let penalty = if self.ring == RingKind::Balls && cost.points > 1.0 { TRANSFORM_PENALTY_ON_BALLS } else { 1.0 };
        (cost.setup + runs * cost.products * self.ring.product_seconds() * penalty).min(1e290)
    }

    /// The memory with one run at a time.
    pub fn bytes(&self, cost: Cost) -> f64 {
        cost.bytes + cost.elements * self.ring.element_bytes()
    }

    /// Refuses a cost that has been counted, if it does not fit.
    pub fn admit(&self, cost: Cost) -> Result<()> {
        self.control.reserve(self.bytes(cost), "this evaluation")
    }
}
