//! The arithmetic of the lanes, written once for every instruction set.
//!
//! A lane of size s holds |x| ≤ s·p. The largest prime is 2⁵⁰ − 27, which leaves room for the roundings in the bounds.

use std::array::from_fn;
use std::sync::OnceLock;

use num_bigint::{BigInt, Sign};
use pulp::Simd;

use super::vectors::{Instructions, LANES, Pack};
use crate::ring::divisors::non_square;
use crate::ring::{Montgomery, Residues, Ring, not_vectorized};

/// Adding and subtracting 1.5·2⁵² rounds a number up to 2⁵¹ to the nearest integer.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

macro_rules! each_vector {
    ($index:ident => $value:expr) => {{
        let mut pack = Pack::<I>::new([0.0; LANES]);
        for $index in 0..I::VECTORS {
            pack.0[$index] = $value;
        }
        pack
    }};
}

/// It is slow unless it is inlined into code that is built for the vector instructions.
pub(crate) struct InlinedLanes<I: Instructions> {
    pub(super) simd: I,
    primes: Pack<I>,
    reciprocals: Pack<I>,
    root_order: u64,
    root: OnceLock<Pack<I>>,
}

impl<I: Instructions> InlinedLanes<I> {
    pub(super) fn new(simd: I, primes: Pack<I>, root_order: u64) -> Self {
        Self { simd, primes, reciprocals: Pack::new(primes.lanes().map(f64::recip)), root_order, root: OnceLock::new() }
    }

    /// `x − round(x/p)·p`. That brings an integer with |x| ≤ min(2⁵³, 2⁵¹·p) to little over p/2.
    #[inline(always)]
    fn reduce(&self, x: I::f64s, index: usize) -> I::f64s {
        let (simd, rounder) = (self.simd, self.simd.splat_f64s(ROUNDER));
        let quotient = simd.sub_f64s(simd.mul_add_f64s(x, self.reciprocals.0[index], rounder), rounder);
        simd.negate_mul_add_f64s(quotient, self.primes.0[index], x)
    }

    /// `high − excess` is a·b exactly. Two roundings put the quotient within ½ + 2⁻⁵²·|a·b|/p of a·b/p, and every step
    /// is an integer below 2⁵³. That needs |a·b| ≤ 2⁵¹·p, and gives at most p/2 + 2⁻⁵²·|a·b|.
    #[inline(always)]
    fn product(&self, a: I::f64s, b: I::f64s, index: usize) -> I::f64s {
        let high = self.simd.mul_f64s(a, b);
        let excess = self.simd.negate_mul_add_f64s(a, b, high);
        self.simd.sub_f64s(self.reduce(high, index), excess)
    }

    pub(super) fn prime(&self, lane: usize) -> u64 {
        self.primes.lanes()[lane] as u64
    }

    /// Raises each lane to a power below 2⁵⁰, which follows from its prime.
    #[inline(always)]
    pub(super) fn pow_each(&self, base: &Pack<I>, exponent: impl Fn(u64) -> u64) -> Pack<I> {
        let exponents: [u64; LANES] = from_fn(|lane| exponent(self.prime(lane)));
        let (mut square, mut power) = (*base, self.one());
        let used = exponents.iter().fold(0, |all, exponent| all | exponent);
        for bit in 0..u64::BITS - used.leading_zeros() {
            if used >> bit & 1 == 1 {
                let mut factors = square.lanes();
                for (factor, exponent) in factors.iter_mut().zip(exponents) {
                    *factor = if exponent >> bit & 1 == 1 { *factor } else { 1.0 };
                }
                power = self.mul(&power, &Pack::new(factors));
            }
            square = self.mul(&square, &square);
        }
        power
    }
}

impl<I: Instructions> Ring for InlinedLanes<I> {
    type Element = Pack<I>;
    const MODULAR: bool = true;
    not_vectorized!();

    #[inline(always)]
    fn integer(&self, value: i64) -> Pack<I> {
        #[cold]
        fn large<I: Instructions>(ring: &InlinedLanes<I>, value: i64) -> Pack<I> {
            Pack::new(from_fn(|lane| (value % ring.prime(lane) as i64) as f64))
        }
        if value.unsigned_abs() >> 51 > 0 {
            return large(self, value);
        }
        each_vector!(index => self.reduce(self.simd.splat_f64s(value as f64), index))
    }

    #[inline(always)]
    fn big_integer(&self, value: &BigInt) -> Pack<I> {
        let (radix, mut size) = (self.integer(1 << 32), self.zero());
        for digit in value.iter_u32_digits().rev() {
            size = self.mul_add(&size, &radix, &Pack::new([f64::from(digit); LANES]));
        }
        if value.sign() == Sign::Minus { self.sub(&self.zero(), &size) } else { size }
    }

    #[inline(always)]
    fn zero(&self) -> Pack<I> {
        Pack::new([0.0; LANES])
    }

    #[inline(always)]
    fn one(&self) -> Pack<I> {
        Pack::new([1.0; LANES])
    }

    #[inline(always)]
    fn add(&self, a: &Pack<I>, b: &Pack<I>) -> Pack<I> {
        each_vector!(index => self.reduce(self.simd.add_f64s(a.0[index], b.0[index]), index))
    }

    #[inline(always)]
    fn sub(&self, a: &Pack<I>, b: &Pack<I>) -> Pack<I> {
        each_vector!(index => self.reduce(self.simd.sub_f64s(a.0[index], b.0[index]), index))
    }

    #[inline(always)]
    fn mul(&self, a: &Pack<I>, b: &Pack<I>) -> Pack<I> {
        each_vector!(index => self.product(a.0[index], b.0[index], index))
    }

    #[inline(always)]
    fn loose_add(&self, a: &Pack<I>, b: &Pack<I>) -> Pack<I> {
        each_vector!(index => self.simd.add_f64s(a.0[index], b.0[index]))
    }

    #[inline(always)]
    fn loose_sub(&self, a: &Pack<I>, b: &Pack<I>) -> Pack<I> {
        each_vector!(index => self.simd.sub_f64s(a.0[index], b.0[index]))
    }

    #[inline(always)]
    fn tighten(&self, element: &mut Pack<I>) {
        *element = each_vector!(index => self.reduce(element.0[index], index));
    }

    #[inline(always)]
    fn mul_small(&self, a: &Pack<I>, factor: u64) -> Pack<I> {
        each_vector!(index => self.product(a.0[index], self.simd.splat_f64s(factor as i64 as f64), index))
    }

    /// Fermat's a^(p−2), with each lane's own exponent.
    #[inline(always)]
    fn invert(&self, a: &Pack<I>) -> Option<Pack<I>> {
        if a.lanes().into_iter().zip(self.primes.lanes()).any(|(a, prime)| a == 0.0 || a.abs() == prime) {
            return None;
        }
        Some(self.pow_each(a, |prime| prime - 2))
    }

    #[inline(always)]
    fn root_of_unity(&self, order: u64) -> Option<Pack<I>> {
        if !self.root_order.is_multiple_of(order) {
            return None;
        }
        let root = self.root.get_or_init(|| primitive_root(self));
        Some(self.pow(root, self.root_order / order))
    }

    #[inline(always)]
    fn pow(&self, base: &Pack<I>, exponent: u64) -> Pack<I> {
        crate::ring::power_by_squaring(self, base, exponent)
    }

    #[inline(always)]
    fn dot(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        self.sum_of_products(a, b)
    }
}

/// A non-square gives a root of any two-power order at once. Other orders take a search for each prime.
#[cold]
fn primitive_root<I: Instructions>(ring: &InlinedLanes<I>) -> Pack<I> {
    let order = ring.root_order;
    let bases = Pack::<I>::new(from_fn(|lane| non_square(ring.prime(lane)).unwrap_or(0) as f64));
    if order.is_power_of_two() && !bases.lanes().contains(&0.0) {
        return Simd::vectorize(
            ring.simd,
            #[inline(always)]
            || ring.pow_each(&bases, |prime| (prime - 1) / order),
        );
    }
    Pack::new(from_fn(|lane| {
        let single = Montgomery::new(&[ring.prime(lane)], order);
        single.root_of_unity(order).map_or(1, |root| single.residue(&root, 0)) as f64
    }))
}
