//! Series in which each coefficient follows from the convolution of those before it with a known series.

use super::{convolution_cost, convolve};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::Ring;

/// So few coefficients are found one by one.
const SHORT_STRETCH: usize = 128;

/// The estimated products for so many coefficients.
pub(crate) fn online_cost(length: f64, modular: bool) -> f64 {
    let half = length / 2.0;
    if length <= SHORT_STRETCH as f64 {
        return length * (half + 5.0);
    }
    2.0 * online_cost(half, modular) + convolution_cost(half, half, length, modular)
}

/// The series x, as long as `known`, with `x[m] = finish(m, Σ x[k]·known[m − k])` over k < m.
pub(crate) fn solve_online<R: Ring>(
    ring: &R,
    known: &[R::Element],
    finish: &dyn Fn(usize, &R::Element) -> R::Element,
    parallel: bool,
    control: &Control,
) -> Result<Vec<R::Element>> {
    let mut series = vec![ring.zero(); known.len()];
    let reversed: Vec<R::Element> = known.iter().take(SHORT_STRETCH).skip(1).rev().cloned().collect();
    for start in (0..known.len()).step_by(SHORT_STRETCH) {
        control.check()?;
        let end = known.len().min(start + SHORT_STRETCH);
        for m in start..end {
            let near = ring.dot(&series[start..m], &reversed[reversed.len() - (m - start)..]);
            series[m] = finish(m, &ring.add(&series[m], &near));
        }
        // The first half of a stretch of two-power length has just been finished, and now adds to the second half.
        let half = 1 << end.trailing_zeros();
        let reach = half.min(known.len() - end);
        if reach > 0 {
            let (done, open) = series.split_at_mut(end);
            let parts =
                convolve(ring, &done[end - half..], &known[..half + reach], half..half + reach, parallel, control)?;
            open.iter_mut().zip(&parts).for_each(|(sum, part)| *sum = ring.add(sum, part));
        }
    }
    Ok(series)
}
