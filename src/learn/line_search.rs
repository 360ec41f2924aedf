//! The minimum of the loss along a step.
//!
//! On a large domain the loss has creases, where the distribution jumps from one phase to another. The Hessian shows a
//! crease only from within about one unit of the loss, so the search goes that close. A value costs far less than a
//! Hessian.

use crate::common::error::Result;

const GOLDEN_SECTION: f64 = 0.381_966;
const SHORTEST: f64 = 1e-24;
const MOST_SECTIONS: usize = 80;

/// A length that nearly minimizes a convex function with value 0 and this slope at 0. `None` if none lowers it.
pub(super) fn minimize(change: impl Fn(f64) -> Result<f64>, slope: f64, longest: f64) -> Result<Option<f64>> {
    let probe = |length: f64| change(length).map(|value| (length, value));
    let (mut left, mut best) = ((0.0, 0.0), probe(1.0)?);
    // A full Newton step on a quadratic gains half the slope.
    if best.1 < 0.0 && (longest < 2.0 || (best.1 / slope - 0.5).abs() < 0.05) {
        return Ok(Some(1.0));
    }
    let mut right = if best.1 < 0.0 { probe(2.0)? } else { best };
    while right.1 < best.1 {
        if 2.0 * right.0 > longest {
            return Ok(Some(right.0));
        }
        (left, best, right) = (best, right, probe(2.0 * right.0)?);
    }
    while best.1 >= 0.0 {
        if best.0 < SHORTEST {
            return Ok(None);
        }
        (right, best) = (best, probe(best.0 / 4.0)?);
    }
    for _ in 0..MOST_SECTIONS {
        // By convexity the function stays above each chord's extension past the best point.
        let (below, above) = (best.0 - left.0, right.0 - best.0);
        let still_to_gain = ((left.1 - best.1) * above / below).max((right.1 - best.1) * below / above);
        if still_to_gain < (-best.1 / 8.0).min(0.25) {
            break;
        }
        let trial = probe(best.0 + GOLDEN_SECTION * if above > below { above } else { -below })?;
        match (trial.1 < best.1, above > below) {
            (true, true) => (left, best) = (best, trial),
            (true, false) => (right, best) = (best, trial),
            (false, true) => right = trial,
            (false, false) => left = trial,
        }
    }
    Ok(Some(best.0))
}
