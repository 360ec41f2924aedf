//! What a plan is made for.

use super::Cost;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::division::Reciprocals;
use crate::eval::polynomial::{Polynomial, Variable};
use crate::eval::request::{Method, Request};
use crate::ring::LaneKind;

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
    /// How often one run would search for dominant terms, or 0 if it may not, and the bits that those are to reach.
    pub searches: usize,
    pub accuracy: u64,
    pub lanes: LaneKind,
    pub lagrange: bool,
    pub evaluates_every_axis: bool,
    /// Whether to do without dividing by weights, or failing that, to perturb them.
    pub is_cautious: bool,
    /// The most seconds to look for a better plan.
    pub patience: f64,
    pub switched_off: Vec<&'static str>,
    pub preferred: Option<&'static str>,
    pub control: Control,
    pub reciprocals: Reciprocals,
}

impl RingKind {
    pub fn product_seconds(self) -> f64 {
        match self {
            Self::Exact => 5e-9,
            Self::Modular => 2.5e-9,
            Self::Balls => 15e-9,
        }
    }

    pub fn element_bytes(self) -> f64 {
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
            searches: if request.may_prune && ring == RingKind::Balls { request.probes.max(1) } else { 0 },
            accuracy: request.accuracy(),
            lanes: request.lanes,
            lagrange: request.method == Method::Lagrange,
            evaluates_every_axis: request.method != Method::Ntt,
            is_cautious: false,
            patience: request.patience,
            switched_off: request.switched_off.clone(),
            preferred: request.preferred,
            control: request.control.clone(),
            reciprocals: Reciprocals::default(),
        }
    }

    /// Whether convolutions are cheap.
    pub fn is_modular(&self) -> bool {
        self.ring != RingKind::Balls
    }

    /// A weight over one without witnesses. Where that leaves a remainder it takes a reciprocal, but not for an exact
    /// result, whose bound would then not hold.
    pub fn divide(&self, weight: &Polynomial, divisor: &Polynomial) -> Option<Polynomial> {
        let is_scalar = divisor.variables().all(|own| !own.is_formal() && !matches!(own, Variable::Root { .. }));
        let may_invert = is_scalar && !divisor.is_zero() && self.ring != RingKind::Exact && !self.is_cautious;
        let divided = |(witnesses, part): (_, Polynomial)| {
            let by_reciprocal = || part.times(&may_invert.then(|| self.reciprocals.of(divisor))?).ok();
            let quotient = part.quotient(divisor).or_else(by_reciprocal)?;
            quotient.map_monomials(|monomial| [&witnesses, monomial].map(Vec::as_slice).concat()).ok()
        };
        let parts = weight.split(Variable::is_witness).into_iter().map(divided);
        Some(Polynomial::sum(&parts.collect::<Option<Vec<_>>>()?))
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
