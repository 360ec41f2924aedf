//! The rings that circuits are evaluated in. Nothing here knows of logic.

pub(crate) mod ball;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

/// A commutative ring. The value holds what its elements share: a modulus, or a precision.
///
/// The provided methods are the inner loops of every kernel. A ring overrides those that it can do faster.
pub(crate) trait Ring: Sync {
    type Element: Clone + Send + Sync;

    fn integer(&self, value: i64) -> Self::Element;
    fn big_integer(&self, value: &BigInt) -> Self::Element;
    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;

    /// The inverse, or `None` unless `a` is certain to have one.
    fn invert(&self, a: &Self::Element) -> Option<Self::Element>;

    /// The image of e^(2πi/order), if the ring has one. The root of order `a·b` to the power `a` is that of order `b`.
    fn root_of_unity(&self, order: u64) -> Option<Self::Element>;

    fn zero(&self) -> Self::Element {
        self.integer(0)
    }

    fn one(&self) -> Self::Element {
        self.integer(1)
    }

    fn rational(&self, value: &BigRational) -> Option<Self::Element> {
        let numerator = self.big_integer(value.numer());
        if value.denom().is_one() {
            return Some(numerator);
        }
        Some(self.mul(&numerator, &self.invert(&self.big_integer(value.denom()))?))
    }

    /// `base^exponent`, with 0⁰ = 1.
    #[inline(always)]
    fn pow(&self, base: &Self::Element, exponent: u64) -> Self::Element {
        let Some(top) = exponent.checked_ilog2() else { return self.one() };
        let mut power = base.clone();
        for bit in (0..top).rev() {
            power = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 {
                power = self.mul(&power, base);
            }
        }
        power
    }

    /// `Σ a[k]·b[k]` over slices of one length.
    #[inline(always)]
    fn dot(&self, a: &[Self::Element], b: &[Self::Element]) -> Self::Element {
        let mut sum = self.zero();
        for (a, b) in a.iter().zip(b) {
            sum = self.add(&sum, &self.mul(a, b));
        }
        sum
    }
}
