//! Values with their first and second derivatives in one variable, over any ring.

use num_bigint::BigInt;

use super::{Ring, not_vectorized};

/// An element is `[f, f′, f″]`.
pub(crate) struct Jets<'a, R>(pub &'a R);

impl<R: Ring> Jets<'_, R> {
    pub fn constant(&self, value: &R::Element) -> [R::Element; 3] {
        [value.clone(), self.0.zero(), self.0.zero()]
    }

    /// `value·exp(t)` at t = 0.
    pub fn exponential(&self, value: &R::Element) -> [R::Element; 3] {
        [value.clone(), value.clone(), value.clone()]
    }
}

impl<R: Ring> Ring for Jets<'_, R> {
    type Element = [R::Element; 3];
    not_vectorized!();

    fn integer(&self, value: i64) -> Self::Element {
        self.constant(&self.0.integer(value))
    }

    fn big_integer(&self, value: &BigInt) -> Self::Element {
        self.constant(&self.0.big_integer(value))
    }

    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        std::array::from_fn(|order| self.0.add(&a[order], &b[order]))
    }

    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        std::array::from_fn(|order| self.0.sub(&a[order], &b[order]))
    }

    #[inline(never)]
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        let (ring, cross) = (self.0, self.0.mul(&a[1], &b[1]));
        [
            ring.mul(&a[0], &b[0]),
            ring.mul_add(&a[0], &b[1], &ring.mul(&a[1], &b[0])),
            ring.mul_add(&a[0], &b[2], &ring.mul_add(&a[2], &b[0], &ring.add(&cross, &cross))),
        ]
    }

    /// With u = f′/f and v = f″/f, the jet of 1/f is [1, −u, 2u² − v]/f.
    fn invert(&self, a: &Self::Element) -> Option<Self::Element> {
        let (ring, inverse) = (self.0, self.0.invert(&a[0])?);
        let (u, v) = (ring.mul(&a[1], &inverse), ring.mul(&a[2], &inverse));
        let factors = [ring.one(), ring.sub(&ring.zero(), &u), ring.sub(&ring.mul(&u, &ring.add(&u, &u)), &v)];
        Some(factors.map(|factor| ring.mul(&factor, &inverse)))
    }

    fn root_of_unity(&self, order: u64) -> Option<Self::Element> {
        Some(self.constant(&self.0.root_of_unity(order)?))
    }
}
