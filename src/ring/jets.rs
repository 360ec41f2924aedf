//! Values with their first and second derivatives in one variable, over any ring.

use num_bigint::BigInt;

use super::{Ring, not_vectorized};

/// The norm of a jet is |f| + τ·|f′| + τ²·|f″|/2, and this is ln τ. A small τ keeps it near |f| in a high power.
const LOG_STEP: f64 = -(Jets::<()>::NORM_BITS as f64) * std::f64::consts::LN_2;

/// An element is `[f, f′, f″]`.
pub(crate) struct Jets<'a, R>(pub &'a R);

impl<R> Jets<'_, R> {
    /// A bound on the norm says so many bits less of each further derivative.
    pub const NORM_BITS: u64 = 24;
}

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

    fn log_norm(&self, [value, first, second]: &Self::Element) -> Option<f64> {
        let logs =
            [self.0.log_norm(value)?, self.0.log_norm(first)? + LOG_STEP, self.0.log_norm(second)? + 2.0 * LOG_STEP];
        let top = logs.into_iter().fold(f64::MIN, f64::max);
        Some(top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln() + 1e-14 * (1.0 + top.abs()))
    }

    fn within_norm(&self, log_norm: f64) -> Option<Self::Element> {
        let part = |order: f64| self.0.within_norm(log_norm + order * (1.0 - LOG_STEP));
        Some([part(0.0)?, part(1.0)?, part(2.0)?])
    }

    fn root_of_unity(&self, order: u64) -> Option<Self::Element> {
        Some(self.constant(&self.0.root_of_unity(order)?))
    }
}
