//! Complex balls as discs. A rotation leaves a disc's radius alone, where it would widen a rectangle by up to √2.

use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;

use super::magnitude::{Magnitude, product_spread, quotient_spread};
use super::rectangle::{self, Rectangle};
use super::{Certified, Enclosure, RealBalls, Ring, ShortReals};

/// The ring of complex balls with the precision of the real ring `R`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Complexes<R>(pub R);

/// The points within `radius` of `midpoint`, whose parts are real balls of radius 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Disc<E> {
    midpoint: Complex<E>,
    radius: Magnitude,
}

impl<R: RealBalls> Complexes<R> {
    /// A disc that covers every point within `spread` of the rectangle.
    #[inline(always)]
    fn disc(rectangle: Rectangle<R>, spread: Magnitude) -> Disc<R::Element> {
        let ((re, re_radius), (im, im_radius)) = (R::split(rectangle.re), R::split(rectangle.im));
        Disc { midpoint: Complex::new(re, im), radius: Magnitude::sum([re_radius, im_radius, spread]) }
    }

    fn real(&self, value: R::Element) -> Disc<R::Element> {
        Self::disc(Complex::new(value, self.0.zero()), Magnitude::ZERO)
    }

    #[inline(always)]
    fn modulus_upper(a: &Disc<R::Element>) -> Magnitude {
        R::midpoint_upper(&a.midpoint.re).hypot(R::midpoint_upper(&a.midpoint.im))
    }

    #[inline(always)]
    fn product_spread(a: &Disc<R::Element>, b: &Disc<R::Element>) -> Magnitude {
        product_spread(Self::modulus_upper(a), a.radius, Self::modulus_upper(b), b.radius)
    }
}

impl<R: RealBalls> Ring for Complexes<R> {
    type Element = Disc<R::Element>;
    crate::ring::not_vectorized!();
    super::absolute_norm!();

    fn lane_input(&self, element: &Self::Element) -> Option<Enclosure> {
        (self.bits() <= ShortReals.bits()).then(|| self.enclose(element))
    }

    fn lane_output(&self, ball: &Enclosure) -> Option<Self::Element> {
        Some(self.absorb(ball))
    }

    fn integer(&self, value: i64) -> Self::Element {
        self.real(self.0.integer(value))
    }

    fn big_integer(&self, value: &BigInt) -> Self::Element {
        self.real(self.0.big_integer(value))
    }

    fn rational(&self, value: &BigRational) -> Option<Self::Element> {
        Some(self.real(self.0.rational(value)?))
    }

    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        Self::disc(rectangle::add(&self.0, &a.midpoint, &b.midpoint), a.radius + b.radius)
    }

    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        Self::disc(rectangle::sub(&self.0, &a.midpoint, &b.midpoint), a.radius + b.radius)
    }

    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        Self::disc(rectangle::mul(&self.0, &a.midpoint, &b.midpoint), Self::product_spread(a, b))
    }

    fn invert(&self, a: &Self::Element) -> Option<Self::Element> {
        let modulus = R::midpoint_lower(&a.midpoint.re).hypot_lower(R::midpoint_lower(&a.midpoint.im));
        let gap = modulus.excess_over(a.radius)?;
        let spread = quotient_spread(Magnitude::power_of_two(0) / modulus, Magnitude::ZERO, a.radius, gap);
        Some(Self::disc(rectangle::invert(&self.0, &a.midpoint)?, spread))
    }

    fn root_of_unity(&self, order: u64) -> Option<Self::Element> {
        let turn = (order > 0).then(|| BigRational::new_raw(1.into(), order.into()))?;
        Some(self.absorb(&Enclosure::root(&turn, self.bits() + 8)))
    }

    fn dot(&self, a: &[Self::Element], b: &[Self::Element]) -> Self::Element {
        let pairs = a.iter().zip(b);
        let spread = pairs.clone().fold(Magnitude::ZERO, |spread, (a, b)| spread + Self::product_spread(a, b));
        let midpoints = pairs.map(|(a, b)| (&a.midpoint, &b.midpoint));
        let sum = rectangle::combine(
            &self.0,
            self.0.sum_of_products(midpoints.clone().map(|(a, b)| (&a.re, &b.re))),
            self.0.sum_of_products(midpoints.clone().map(|(a, b)| (&a.im, &b.im))),
            self.0.sum_of_products(midpoints.clone().map(|(a, b)| (&a.re, &b.im))),
            self.0.sum_of_products(midpoints.map(|(a, b)| (&a.im, &b.re))),
        );
        Self::disc(sum, spread)
    }
}

impl<R: RealBalls> Certified for Complexes<R> {
    fn bits(&self) -> u64 {
        self.0.bits()
    }

    fn enclose(&self, element: &Self::Element) -> Enclosure {
        let part = |part| self.0.enclose(part).0.re.widened(element.radius);
        Enclosure::new(part(&element.midpoint.re), part(&element.midpoint.im))
    }

    fn absorb(&self, value: &Enclosure) -> Self::Element {
        Self::disc(Complex::new(self.0.absorb(value), self.0.absorb(&value.imaginary_part())), Magnitude::ZERO)
    }
}
