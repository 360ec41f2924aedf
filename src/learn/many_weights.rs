//! Learning where proved Hessians would take too long.
//!
//! The Hessian only chooses the steps, so floats serve for it. Without signs they also lead most of the way, but the last
//! loss and gradient are proved as ever, by one backward pass. Floats cannot show the counts' face exactly, so the boundary
//! is told from the weights that keep moving.

use num_traits::{ToPrimitive, Zero};

use super::loss::Loss;
use super::newton::{self, End};
use super::position::Position;
use crate::common::error::Result;

/// Towards the boundary a step moves a weight by about 1.
const LEAST_DRIFT: f64 = 1e-3;
/// Under a prior, the boundary takes a second and longer minimization. With more weights it is not sought that way.
const MOST_WEIGHTS_FOR_BOUNDARY: usize = 100;

pub(super) fn minimize(loss: &Loss<'_>, prior_sd: Option<f64>, tolerance: f64) -> Result<(End, Position)> {
    let loss = loss.floating(tolerance)?;
    let end = solve(&loss.with_prior(prior_sd), tolerance)?;
    let (counts, groundings) = (&loss.observations.counts, &loss.observations.groundings);
    let position = match prior_sd {
        None => position_at(&loss, &end),
        Some(_) if counts.len() <= MOST_WEIGHTS_FOR_BOUNDARY => position_at(&loss, &solve(&loss, tolerance)?),
        Some(_) => {
            let is_extreme = |&rule: &usize| counts[rule].is_zero() || counts[rule].to_f64() == Some(groundings[rule]);
            boundary((0..counts.len()).filter(|&rule| !loss.is_constant(rule)).filter(is_extreme).collect())
        }
    };
    Ok((end, position))
}

/// On the boundary the squared decrement is about the mass off the face. Inside, the distance is at most √2 decrements.
fn solve(loss: &Loss<'_>, tolerance: f64) -> Result<End> {
    let accuracy = tolerance.sqrt() / 32.0;
    let end = match loss.unproved()? {
        None => newton::solve(loss, accuracy)?,
        Some(unproved) => match newton::minimize(&unproved, loss.origin(), accuracy)? {
            near if near.is_short(loss) => near,
            near => newton::confirm(loss, near, accuracy)?,
        },
    };
    if end.is_short(loss) { newton::minimize(loss, end.weights, tolerance / 4.0) } else { Ok(end) }
}

fn position_at(loss: &Loss<'_>, end: &End) -> Position {
    match loss.is_impossible(&end.local.value) {
        true => Position::Outside,
        false => {
            boundary((0..end.step.len()).filter(|&rule| loss.float(&end.step[rule]).abs() > LEAST_DRIFT).collect())
        }
    }
}

fn boundary(extreme: Vec<usize>) -> Position {
    if extreme.is_empty() { Position::Inside } else { Position::Boundary { extreme, is_proved: false } }
}
