//! Newton's method, with a trust region for the direction and a search along it.
//!
//! A step solves (H + μ)·d = −g. The least μ only drowns rounding errors. It acts as a pseudo-inverse: where dependent
//! formulas make H singular, g has no component, so the weights never move that way.

use num_bigint::BigInt;

use super::line_search;
use super::loss::{Local, Loss};
use crate::common::control::Event;
use crate::common::error::Result;
use crate::eval::MOST_MOMENT_BITS;

const MOST_STEPS: usize = 1000;
const LEAST_RADIUS: f64 = 2.0;
/// In Newton steps.
const LONGEST_STEP: f64 = 16.0;
/// The decrement down to which the rough loss serves.
const ROUGH_ACCURACY: f64 = 0.01;
/// So many more steps are spent on reaching a short one, which comes at once unless the counts are on the boundary.
const PATIENCE: usize = 2;
const BLIND_GAIN: f64 = 0.9;

/// Where a minimization stopped.
pub(super) struct End {
    pub weights: Vec<BigInt>,
    pub local: Local,
    /// The full Newton step from here.
    pub step: Vec<BigInt>,
    pub has_converged: bool,
}

impl End {
    /// Whether the step d changes no world's probability by more than half. Then p·(1 + d·(N − E N)) is a positive
    /// distribution with the observed means. So these are inside the polytope, and KL(optimum‖p) ≤ χ² = decrement².
    pub fn is_short(&self, loss: &Loss<'_>) -> bool {
        loss.reach(&self.step) < 0.5
    }
}

/// Minimizes from zero weights.
pub(super) fn solve(loss: &Loss<'_>, accuracy: f64) -> Result<End> {
    minimize(loss, minimize(&loss.rough(), loss.origin(), ROUGH_ACCURACY)?.weights, accuracy)
}

/// Goes on until the Newton decrement √(gᵀH⁻¹g) is below `accuracy`, or the counts prove to be impossible.
pub(super) fn minimize(loss: &Loss<'_>, weights: Vec<BigInt>, accuracy: f64) -> Result<End> {
    with_patience(loss, weights, accuracy, PATIENCE)
}

/// Takes over from a minimization in floats. If that has converged, it has also spent the steps on a short one.
pub(super) fn confirm(loss: &Loss<'_>, unproved: End, accuracy: f64) -> Result<End> {
    with_patience(loss, unproved.weights, accuracy, if unproved.has_converged { 0 } else { PATIENCE })
}

fn with_patience(loss: &Loss<'_>, mut weights: Vec<BigInt>, accuracy: f64, patience: usize) -> Result<End> {
    let (mut radius, mut accurate_steps, mut steps, mut was_plain) = (LEAST_RADIUS, 0, 0, true);
    let mut progress = Progress { first: None, share: 0.0, goal: accuracy };
    let mut last_blind = f64::INFINITY;
    loop {
        let local = loss.local(&weights)?;
        let step = loss.step(&local, loss.least_damping);
        let decrement = (-loss.float(&loss.inner(&local.gradient, &step))).max(0.0).sqrt();
        loss.control.report(Event::Progress(progress.at(decrement)));
        let end = End { weights, local, step, has_converged: decrement <= accuracy };
        (steps, accurate_steps) = (steps + 1, accurate_steps + usize::from(end.has_converged));
        let is_done = end.has_converged && (end.is_short(loss) || accurate_steps > patience);
        if is_done || steps > MOST_STEPS || loss.is_impossible(&end.local.value) {
            return Ok(end);
        }

        let direction = trusted_step(loss, &end, radius);
        let moved = |length: f64| -> Vec<BigInt> {
            let length = loss.nearest(length);
            end.weights.iter().zip(&direction).map(|(weight, d)| weight + ((d * &length) >> loss.bits)).collect()
        };
        let change = |length: f64| {
            let value = loss.value(&moved(length), MOST_MOMENT_BITS)?;
            Ok(value.map_or(f64::INFINITY, |value| loss.float(&(value - &end.local.value))))
        };
        let slope = loss.float(&loss.inner(&end.local.gradient, &direction));
        // Towards the boundary, each full step divides the squared decrement by e. More would make needless weight.
        // A long step overshoots in the directions that had converged, which a plain one then mends.
        let must_mend = decrement < 1.0 && !was_plain;
        let longest = if must_mend { 1.0 } else { (2.0 * (decrement / accuracy).ln()).min(LONGEST_STEP) };
        // Where the values cannot show the gain, plain steps go on for as long as they shrink the decrement.
        let length = match -slope < loss.noise(&end.weights) {
            true => (decrement < BLIND_GAIN * std::mem::replace(&mut last_blind, decrement)).then_some(1.0),
            false => line_search::minimize(change, slope, longest)?,
        };
        let Some(length) = length else { return Ok(end) };
        radius = (2.0 * length * largest(loss, &direction)).max(radius / 2.0).max(LEAST_RADIUS);
        (weights, was_plain) = (moved(length), length == 1.0);
    }
}

fn largest(loss: &Loss<'_>, vector: &[BigInt]) -> f64 {
    vector.iter().map(|entry| loss.float(entry).abs()).fold(0.0, f64::max)
}

/// The least damped step that moves no weight by more than `radius`.
fn trusted_step(loss: &Loss<'_>, end: &End, radius: f64) -> Vec<BigInt> {
    if largest(loss, &end.step) <= radius {
        return end.step.clone();
    }
    // No step is longer than |g|/μ.
    let steepest = end.local.gradient.iter().map(BigInt::bits).max().unwrap_or(0) + end.step.len() as u64;
    let dampings: Vec<u64> = (loss.least_damping..steepest).collect();
    let too_weak = dampings.partition_point(|&damping| largest(loss, &loss.step(&end.local, damping)) > radius);
    loss.step(&end.local, loss.least_damping + too_weak as u64)
}

/// The share of the way from the first decrement to the goal, on a logarithmic scale.
struct Progress {
    first: Option<f64>,
    goal: f64,
    share: f64,
}

impl Progress {
    fn at(&mut self, decrement: f64) -> f64 {
        let first = *self.first.get_or_insert(decrement);
        let share = if decrement <= self.goal { 1.0 } else { (first / decrement).ln() / (first / self.goal).ln() };
        self.share = self.share.max(share);
        self.share
    }
}
