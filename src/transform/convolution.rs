//! The product of two polynomials, cut to a length.

use super::Fourier;
use crate::control::Control;
use crate::error::Result;
use crate::ring::Ring;
use crate::threads::map_indices;

fn direct_cost(left: f64, right: f64, length: f64) -> f64 {
    left * right - (left + right - length).max(0.0).powi(2) / 2.0
}

fn transform_cost(left: f64, right: f64) -> f64 {
    let size = (left + right - 1.0).max(2.0).log2().ceil();
    size.exp2() * (3.0 * size + 4.0) + 1500.0
}

/// The estimated number of products for factors of these lengths.
pub(crate) fn convolution_cost(left: f64, right: f64, length: f64, modular: bool) -> f64 {
    direct_cost(left, right, length).min(if modular { transform_cost(left, right) } else { f64::INFINITY })
}

/// The first `length` coefficients of `left·right`, which has at least as many. Passing one slice twice saves work.
pub(crate) fn convolve<R: Ring>(
    ring: &R,
    left: &[R::Element],
    right: &[R::Element],
    length: usize,
    parallel: bool,
    control: &Control,
) -> Result<Vec<R::Element>> {
    let (a, b) = (left.len() as f64, right.len() as f64);
    let direct = direct_cost(a, b, length as f64);
    if R::MODULAR
        && transform_cost(a, b) < direct
        && let Some(product) = by_transform(ring, left, right, length)
    {
        return Ok(product);
    }
    let reversed: Vec<R::Element> = right.iter().rev().cloned().collect();
    let coefficients = map_indices(length, parallel && direct > 1e5, |degree| {
        if degree >= 1024 {
            control.check()?;
        }
        let (first, end) = ((degree + 1).saturating_sub(right.len()), left.len().min(degree + 1));
        Ok(ring.dot(&left[first..end], &reversed[right.len() + first - 1 - degree..][..end - first]))
    });
    coefficients.into_iter().collect()
}

fn by_transform<R: Ring>(
    ring: &R,
    left: &[R::Element],
    right: &[R::Element],
    length: usize,
) -> Option<Vec<R::Element>> {
    let size = (left.len() + right.len() - 1).next_power_of_two();
    let fourier = Fourier::new(ring, size)?;
    let values = |coefficients: &[R::Element]| {
        let mut data = Vec::with_capacity(size);
        data.extend_from_slice(coefficients);
        data.resize(size, ring.zero());
        fourier.evaluate(ring, &mut data, 0);
        data
    };
    let mut product = values(left);
    let other = (!std::ptr::eq(left, right)).then(|| values(right));
    for (index, value) in product.iter_mut().enumerate() {
        *value = ring.mul(value, other.as_ref().map_or(value, |other| &other[index]));
    }
    fourier.interpolate(ring, &mut product, 0);
    Some(product[..length].iter().map(|coefficient| ring.mul(coefficient, &fourier.scale)).collect())
}
