//! Points at which to evaluate a polynomial, and the way back to its coefficients, in one variable or several.

use num_rational::BigRational;

use super::{Fourier, Lagrange};
use crate::ring::{Ring, powers};

pub(crate) struct Interpolation<E> {
    pub points: Vec<E>,
    method: Method<E>,
}

enum Method<E> {
    /// With the factor that each coefficient still needs.
    Fourier(Fourier<E>, Vec<E>),
    Lagrange(Lagrange<E>),
}

impl<E: Clone> Interpolation<E> {
    /// The roots of unity of a two-power order, times a radius.
    pub fn fourier<R: Ring<Element = E>>(ring: &R, radius: &BigRational, length: usize) -> Option<Self> {
        let (radius, fourier) = (ring.rational(radius)?, Fourier::new(ring, length)?);
        let points = fourier.points(ring).iter().map(|root| ring.mul(root, &radius)).collect();
        let scales =
            powers(ring, &ring.invert(&radius)?, length).iter().map(|power| ring.mul(power, &fourier.scale)).collect();
        Some(Self { points, method: Method::Fourier(fourier, scales) })
    }

    /// The integers from `first` on.
    pub fn lagrange<R: Ring<Element = E>>(ring: &R, first: i64, length: usize) -> Option<Self> {
        let lagrange = Lagrange::new(ring, first, length)?;
        Some(Self { points: lagrange.points.clone(), method: Method::Lagrange(lagrange) })
    }

    /// Turns the values on the grid of these axes, with the last one fastest, into coefficients in the same layout.
    pub fn coefficients<R: Ring<Element = E>>(ring: &R, axes: &[Self], mut table: Vec<E>) -> Vec<E> {
        let mut stride = table.len();
        for axis in axes {
            let length = axis.points.len();
            stride /= length;
            for start in (0..table.len()).step_by(stride * length).flat_map(|block| block..block + stride) {
                let mut line: Vec<E> = table[start..].iter().step_by(stride).take(length).cloned().collect();
                match &axis.method {
                    Method::Lagrange(lagrange) => lagrange.interpolate(ring, &mut line),
                    Method::Fourier(fourier, scales) => {
                        fourier.interpolate(ring, &mut line);
                        line.iter_mut().zip(scales).for_each(|(value, scale)| *value = ring.mul(value, scale));
                    }
                }
                table[start..].iter_mut().step_by(stride).zip(line).for_each(|(place, value)| *place = value);
            }
        }
        table
    }
}
