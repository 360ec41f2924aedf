//! The rings that circuits are evaluated in. Nothing here knows of logic.

pub(crate) mod ball;
#[cfg(test)]
mod checked_sizes;
mod divisors;
mod jets;
mod lane_kind;
mod lanes;
#[cfg(test)]
mod laws;
mod loops;
mod montgomery;
mod primes;
mod sizes;
mod supply;
mod tables;
pub(crate) mod tape;

#[cfg(test)]
pub(crate) use checked_sizes::CheckedSizes;
pub(crate) use jets::Jets;
pub(crate) use lane_kind::{LaneKind, ResidueTask};
pub(crate) use lanes::{LANE_PRIME_LIMIT, LANES, Lanes};
pub(crate) use loops::{add_scaled, extend_powers, multiply, multiply_each, polynomial_at};
pub(crate) use montgomery::Montgomery;
pub(crate) use primes::{checked_lcm, is_prime};
pub(crate) use sizes::{Size, Sizes};
pub(crate) use supply::Primes;
pub(crate) use tables::{Factorials, pair_powers, powers};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use self::ball::Enclosure;

pub(crate) const SMALL_FACTOR_LIMIT: u64 = 1 << 50;

/// A commutative ring. The value holds what its elements share: a modulus, or a precision.
///
/// The provided methods are the inner loops of every kernel. A ring overrides those that it can do faster.
///
/// An inner loop may put off reducing its sums. An element then has a *size*, in units of the modulus, which is at
/// most 1 anywhere else. No sum may pass size 8. Factors of sizes a and b with ab ≤ 2 give size ½ + ab/4.
pub(crate) trait Ring: Sized + Sync {
    type Element: Clone + Send + Sync;
    /// The same ring, for use inside [`Ring::vectorized`].
    type Inlined: Ring<Element = Self::Element>;

    /// Whether the arithmetic is that of residues.
    const MODULAR: bool = false;
    /// Whether a result only bounds the true one's absolute value. A coefficient is then bounded by one value.
    const BOUNDS: bool = false;

    /// Runs an inner loop with the machine's best instructions. `work` must be `#[inline(always)]`, and call the
    /// ring from plain loops: a nested closure may be compiled without those instructions.
    fn vectorized<T>(&self, work: impl FnOnce(&Self::Inlined) -> T) -> T;

    fn integer(&self, value: i64) -> Self::Element;
    fn big_integer(&self, value: &BigInt) -> Self::Element;
    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;

    /// The inverse, or `None` unless `a` is certain to have one.
    fn invert(&self, a: &Self::Element) -> Option<Self::Element>;

    /// The image of e^(2πi/order), if the ring has one. The root of order `a·b` to the power `a` is that of order `b`.
    fn root_of_unity(&self, order: u64) -> Option<Self::Element>;

    /// Whether a Fourier transform multiplies polynomials without loss.
    fn has_fast_transforms(&self) -> bool {
        Self::MODULAR
    }

    /// For balls, a bound on the logarithm of a norm with ‖ab‖ ≤ ‖a‖·‖b‖.
    fn log_norm(&self, _element: &Self::Element) -> Option<f64> {
        None
    }

    /// A ball that covers every element whose [norm](Ring::log_norm) has at most this logarithm.
    fn within_norm(&self, _log_norm: f64) -> Option<Self::Element> {
        None
    }

    /// For complex balls that are little more precise than [`ball::BallLanes`], an element as their input.
    fn lane_input(&self, _element: &Self::Element) -> Option<Enclosure> {
        None
    }

    fn lane_output(&self, _ball: &Enclosure) -> Option<Self::Element> {
        None
    }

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

    /// `a·b + c`
    #[inline(always)]
    fn mul_add(&self, a: &Self::Element, b: &Self::Element, c: &Self::Element) -> Self::Element {
        self.add(&self.mul(a, b), c)
    }

    /// `a + b`, of the sum of their sizes.
    #[inline(always)]
    fn loose_add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        self.add(a, b)
    }

    /// `a − b`, of the sum of their sizes.
    #[inline(always)]
    fn loose_sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        self.sub(a, b)
    }

    /// Brings an element to size ½.
    #[inline(always)]
    fn tighten(&self, _element: &mut Self::Element) {}

    /// `a·factor`, for a factor below [`SMALL_FACTOR_LIMIT`], which counts as of size 1.
    #[inline(always)]
    fn mul_small(&self, a: &Self::Element, factor: u64) -> Self::Element {
        self.mul(a, &self.integer(factor as i64))
    }

    /// `base^exponent`, with 0⁰ = 1.
    #[inline(never)]
    fn pow(&self, base: &Self::Element, exponent: u64) -> Self::Element {
        power_by_squaring(self, base, exponent)
    }

    /// `Σ a[k]·b[k]` over slices of one length.
    #[inline(never)]
    fn dot(&self, a: &[Self::Element], b: &[Self::Element]) -> Self::Element {
        let mut sum = self.zero();
        for (a, b) in a.iter().zip(b) {
            sum = self.add(&sum, &self.mul(a, b));
        }
        sum
    }

    /// `Σ a[k]·b[k]·c[last − k]` over slices of one length. `room` is for use on the way.
    fn triple_dot(&self, [a, b, c]: [&[Self::Element]; 3], room: &mut Vec<Self::Element>) -> Self::Element {
        room.clear();
        room.extend_from_slice(a);
        multiply_each(self, room, c.iter().rev());
        self.dot(room, b)
    }
}

#[inline(always)]
fn power_by_squaring<R: Ring>(ring: &R, base: &R::Element, exponent: u64) -> R::Element {
    let Some(top) = exponent.checked_ilog2() else { return ring.one() };
    let mut power = base.clone();
    for bit in (0..top).rev() {
        power = ring.mul(&power, &power);
        if exponent >> bit & 1 == 1 {
            power = ring.mul(&power, base);
        }
    }
    power
}

/// Residues modulo one prime, or modulo several at once.
pub(crate) trait Residues: Ring {
    /// How many primes one element serves.
    const WIDTH: usize;

    /// The ring for at most `WIDTH` odd primes. It has the roots of unity whose order divides `order` and every `p − 1`.
    fn new(primes: &[u64], order: u64) -> Self;

    /// The element with these residues, each below its prime. Missing ones repeat the last.
    fn pack(&self, residues: &[u64]) -> Self::Element;

    /// The least non-negative residue modulo the prime with this index.
    fn residue(&self, element: &Self::Element, index: usize) -> u64;
}

/// The [`Ring::Inlined`] and [`Ring::vectorized`] of a ring that needs no special instructions.
macro_rules! not_vectorized {
    () => {
        type Inlined = Self;

        #[inline(always)]
        fn vectorized<T>(&self, work: impl FnOnce(&Self) -> T) -> T {
            work(self)
        }
    };
}
pub(crate) use not_vectorized;
