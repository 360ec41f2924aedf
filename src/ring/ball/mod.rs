//! Ball arithmetic: every element is a midpoint with a radius that is proved to cover the true value.

mod complex;
mod constants;
mod decimal;
mod elementary;
mod enclosure;
mod integers;
mod lanes;
mod long;
mod magnitude;
mod rectangle;
mod short;
#[cfg(test)]
mod tests;

pub(crate) use complex::Complexes;
pub(crate) use decimal::{Decimal, bits_for_digits};
pub(crate) use enclosure::Enclosure;
pub(crate) use integers::{from_dashu, to_dashu};
pub(crate) use lanes::{BALL_LANES, BallLanes};
pub(crate) use long::LongReals;
pub(crate) use short::ShortReals;

use super::Ring;
use magnitude::{MAX_EXPONENT, Magnitude};

/// A ring of balls, which can trade elements with every other such ring.
pub(crate) trait Certified: Ring {
    /// The precision: one operation errs by about 2^-bits of its result.
    fn bits(&self) -> u64;

    fn enclose(&self, element: &Self::Element) -> Enclosure;

    /// A ball that covers `value`. A real ring covers only its real part.
    fn absorb(&self, value: &Enclosure) -> Self::Element;
}

/// A ring of real balls, with what [`Complexes`] needs to build on it.
pub(crate) trait RealBalls: Certified {
    /// A ball of radius 0, and a bound on its distance from every point of `ball`.
    fn split(ball: Self::Element) -> (Self::Element, Magnitude);

    /// An upper bound on the midpoint's absolute value.
    fn midpoint_upper(ball: &Self::Element) -> Magnitude;

    /// A lower bound on the midpoint's absolute value.
    fn midpoint_lower(ball: &Self::Element) -> Magnitude;

    /// [`Ring::dot`] over factors that need not lie side by side.
    fn sum_of_products<'a>(&self, pairs: impl Pairs<'a, Self::Element>) -> Self::Element
    where
        Self::Element: 'a;
}

/// Pairs of factors that can be read twice: once for their exponents, once to multiply.
pub(crate) trait Pairs<'a, E: 'a>: ExactSizeIterator<Item = (&'a E, &'a E)> + Clone {}

impl<'a, E: 'a, I: ExactSizeIterator<Item = (&'a E, &'a E)> + Clone> Pairs<'a, E> for I {}

/// The [`Ring::log_norm`] and [`Ring::within_norm`] of a ring of balls, for the absolute value.
macro_rules! absolute_norm {
    () => {
        fn log_norm(&self, element: &Self::Element) -> Option<f64> {
            self.enclose(element).ln_upper()
        }

        fn within_norm(&self, log_norm: f64) -> Option<Self::Element> {
            Some(self.absorb(&super::Enclosure::within(log_norm)))
        }
    };
}
use absolute_norm;

/// The only real roots of unity are 1 and -1.
fn real_root_of_unity<R: Ring>(ring: &R, order: u64) -> Option<R::Element> {
    match order {
        1 => Some(ring.one()),
        2 => Some(ring.integer(-1)),
        _ => None,
    }
}
