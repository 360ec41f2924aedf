//! Weight learning by exact maximum likelihood.
//!
//! The examples together are one draw from an exponential family, whose statistics are their total counts t. So the
//! weights minimize the convex loss Σ ln Z(w) − w·t, whose derivatives are the moments of the counts.

mod axioms;
mod cholesky;
mod given;
mod groundings;
mod line_search;
mod loss;
mod many_weights;
mod matrix;
mod newton;
mod observations;
mod order;
mod position;
mod problem;
mod rules;
#[cfg(test)]
mod tests;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

pub(crate) use given::conditioned;
pub(crate) use groundings::true_groundings;
pub(crate) use observations::Observations;
pub(crate) use order::complete_order;
pub(crate) use problem::Problem;

use self::loss::Loss;
use self::newton::End;
use self::position::Position;
use crate::common::error::{Error, Result};
use crate::common::setting::Setting;

/// From so many weights on, floats stand in for a Hessian that would take longer than this to prove and to solve.
const MANY_WEIGHTS: usize = 3;
const MOST_HESSIAN_SECONDS: f64 = 0.25;
/// With more weights, proved Hessians are no way out where floats have failed.
const MOST_PROVED_WEIGHTS: usize = 200;

pub(crate) struct Fit {
    pub decimals: Vec<String>,
    pub log_likelihood: f64,
    /// Empty unless the counts lie on the boundary.
    pub extreme: Vec<usize>,
    /// Whether that was proved.
    pub is_proved: bool,
}

pub(crate) fn fit(problem: &Problem<'_>, prior_sd: Option<f64>, tolerance: f64) -> Result<Fit> {
    let known = position::by_polytope(problem)?;
    if known == Some(Position::Outside) {
        return Err(outside());
    }
    // Inside the polytope the distance is at most √2 times the decrement. On a facet, the mass off it is at most the
    // squared decrement times the polytope's width, which is about `span`.
    let span = problem.observations.span();
    let accuracy = (tolerance / 4.0).min((tolerance / span).sqrt() / 32.0);
    let loss = Loss::new(problem, accuracy.min(position::accuracy(span)))?;

    let count = problem.rules.len();
    let by_floats = count >= MANY_WEIGHTS && loss.hessian_seconds() > MOST_HESSIAN_SECONDS;
    let (end, position) = match by_floats.then(|| many_weights::minimize(&loss, prior_sd, tolerance)) {
        Some(Ok((end, position))) if end.has_converged || position == Position::Outside => {
            (end, known.unwrap_or(position))
        }
        Some(outcome) if count > MOST_PROVED_WEIGHTS => outcome?,
        _ => by_proved_hessians(&loss, known, prior_sd, accuracy)?,
    };
    let (extreme, is_proved) = match position {
        Position::Outside => return Err(outside()),
        Position::Inside => (Vec::new(), true),
        Position::Boundary { extreme, is_proved } => (extreme, is_proved),
    };
    if !end.has_converged {
        return Err(Error::limit("the weights did not converge")
            .mend_by("try a larger {}, or {}", [Setting::Tolerance, Setting::PriorSd]));
    }

    // Rounding to so many places changes the logarithm of no world's weight by more than a sixteenth of the tolerance.
    let places = (8.0 * span / tolerance).log10().ceil() as usize;
    let penalty = |deviation: f64| end.weights.iter().map(|w| (loss.float(w) / deviation).powi(2) / 2.0).sum();
    let penalty: f64 = prior_sd.map_or(0.0, penalty);
    let log_likelihood = problem.observations.log_weight - loss.float(&end.local.value) + penalty;
    let decimals = end.weights.iter().map(|weight| decimal(&loss.rational(weight), places)).collect();
    Ok(Fit { decimals, log_likelihood, extreme, is_proved })
}

fn by_proved_hessians(
    loss: &Loss<'_>,
    known: Option<Position>,
    prior_sd: Option<f64>,
    accuracy: f64,
) -> Result<(End, Position)> {
    loss.admit_hessians()?;
    let (end, position) = match known {
        Some(position) => (None, position),
        None => {
            let end = newton::solve(loss, accuracy)?;
            let position = position::by_probing(loss, &end)?;
            (Some(end), position)
        }
    };
    match end.filter(|_| prior_sd.is_none() || position == Position::Outside) {
        Some(end) => Ok((end, position)),
        None => Ok((newton::solve(&loss.with_prior(prior_sd), accuracy)?, position)),
    }
}

fn outside() -> Error {
    Error::input("the target is outside the marginal polytope: no distribution has these expected counts")
        .mend_by("{} shows the counts that are possible", [Setting::Polytope])
}

fn decimal(number: &BigRational, places: usize) -> String {
    let scaled = (number * BigInt::from(10).pow(places as u32)).round().to_integer();
    let digits = format!("{:0>width$}", scaled.magnitude(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let text = format!("{}{whole}.{fraction}", if scaled.is_negative() { "-" } else { "" });
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
