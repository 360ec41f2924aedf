//! Some coefficients of the product of two polynomials.

use std::ops::Range;

use super::Fourier;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;
use crate::ring::{Ring, multiply_each};

/// Two tiles of this size, and the sums for so many degrees, fit the first-level cache.
const TILE_BYTES: usize = 12 << 10;
const DEGREES_AT_ONCE: usize = 32;
/// A sum of products of balls rounds only once, and skips the terms that are too small to show.
const BALL_TERM_PRODUCTS: f64 = 0.3;
/// A step of a transform is quicker than the products of other kernels, which wait on memory.
const BUTTERFLY_PRODUCTS: f64 = 0.7;

fn direct_cost(left: f64, right: f64, length: f64) -> f64 {
    left * right - (left + right - length).max(0.0).powi(2) / 2.0
}

fn transform_cost(left: f64, right: f64) -> f64 {
    let size = (left + right - 1.0).max(2.0);
    size * (3.5 * size.log2() + 4.0) + 1500.0
}

/// The estimated products for the first `length` coefficients, with factors of these lengths.
pub(crate) fn convolution_cost(left: f64, right: f64, length: f64, modular: bool) -> f64 {
    let direct = direct_cost(left, right, length);
    if modular { direct.min(BUTTERFLY_PRODUCTS * transform_cost(left, right)) } else { BALL_TERM_PRODUCTS * direct }
}

/// The coefficients of these degrees, none of which passes that of `left·right`. Passing one slice twice saves work.
pub(crate) fn convolve<R: Ring>(
    ring: &R,
    left: &[R::Element],
    right: &[R::Element],
    degrees: Range<usize>,
    parallel: bool,
    control: &Control,
) -> Result<Vec<R::Element>> {
    let (a, b) = (left.len() as f64, right.len() as f64);
    let direct = direct_cost(a, b, degrees.end as f64).min(degrees.len() as f64 * a.min(b));
    if ring.has_fast_transforms() && transform_cost(a, b) < direct {
        // A cyclic product that is too short has its top added to its bottom, which may not be wanted. Otherwise a
        // short top can be taken off: it is the bottom of a smaller product, of the reversed factors.
        let whole = left.len() + right.len() - 1;
        let least = degrees.end.max(left.len()).max(right.len());
        let half = least.max(whole - degrees.start).next_power_of_two() / 2;
        let wraps = 8 * whole <= 11 * half && half >= least;
        if let Some(mut product) = cyclic(ring, left, right, if wraps { half } else { 2 * half }) {
            if wraps {
                let top = |factor: &[R::Element]| factor.iter().rev().take(whole - half).cloned().collect::<Vec<_>>();
                let (first, second) = (top(left), (!std::ptr::eq(left, right)).then(|| top(right)));
                let wrapped =
                    convolve(ring, &first, second.as_ref().unwrap_or(&first), 0..whole - half, parallel, control)?;
                product.iter_mut().zip(wrapped.iter().rev()).for_each(|(sum, top)| *sum = ring.sub(sum, top));
            }
            product.truncate(degrees.end);
            product.drain(..degrees.start);
            return Ok(product);
        }
    }
    direct_sums(ring, left, right, degrees, parallel && direct > 1e5, control)
}

/// The schoolbook product, by a dot product for each degree.
fn direct_sums<R: Ring>(
    ring: &R,
    left: &[R::Element],
    right: &[R::Element],
    degrees: Range<usize>,
    parallel: bool,
    control: &Control,
) -> Result<Vec<R::Element>> {
    // Residues multiply faster than the second-level cache delivers them, so their sums go tile by tile.
    let tile = if R::MODULAR && degrees.len() > 1 { TILE_BYTES / size_of::<R::Element>() } else { left.len().max(1) };
    let reversed: Vec<R::Element> = right.iter().rev().cloned().collect();
    let stretches = map_indices(degrees.len().div_ceil(DEGREES_AT_ONCE), parallel, |index| -> Result<_> {
        let least = degrees.start + index * DEGREES_AT_ONCE;
        if least >= 1024 {
            control.check()?;
        }
        let mut sums = vec![ring.zero(); DEGREES_AT_ONCE.min(degrees.end - least)];
        ring.vectorized(
            #[inline(always)]
            |ring| {
                let all = (least + 1).saturating_sub(right.len())..left.len().min(least + sums.len());
                for start in all.clone().step_by(tile) {
                    for (sum, degree) in sums.iter_mut().zip(least..) {
                        let first = start.max((degree + 1).saturating_sub(right.len()));
                        let end = all.end.min(start + tile).min(degree + 1);
                        if first < end {
                            let others = &reversed[right.len() + first - 1 - degree..][..end - first];
                            let part = ring.dot(&left[first..end], others);
                            *sum = if start == all.start { part } else { ring.add(sum, &part) };
                        }
                    }
                }
            },
        );
        Ok(sums)
    });
    let mut coefficients = Vec::with_capacity(degrees.len());
    for stretch in stretches {
        coefficients.append(&mut stretch?);
    }
    Ok(coefficients)
}

/// The product modulo x^size − 1, if the ring has the roots.
fn cyclic<R: Ring>(ring: &R, left: &[R::Element], right: &[R::Element], size: usize) -> Option<Vec<R::Element>> {
    let fourier = Fourier::new(ring, size)?;
    let values = |coefficients: &[R::Element]| {
        let mut data = Vec::with_capacity(size);
        data.extend_from_slice(coefficients);
        data.resize(size, ring.zero());
        fourier.evaluate(ring, &mut data);
        data
    };
    let mut product = values(left);
    if std::ptr::eq(left, right) {
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for value in &mut product {
                    *value = ring.mul(value, value);
                }
            },
        );
    } else {
        multiply_each(ring, &mut product, &values(right));
    }
    multiply_each(ring, &mut product, std::iter::repeat(&fourier.scale));
    fourier.interpolate(ring, &mut product);
    Some(product)
}
