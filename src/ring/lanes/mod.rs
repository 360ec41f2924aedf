//! Residues modulo sixteen primes below 2⁵⁰ at once, as whole numbers in `f64` lanes.
//!
//! A lane of size s holds |x| ≤ s·p. The largest prime is 2⁵⁰ − 27, which leaves room for the roundings in the bounds
//! below. The arithmetic is written once, for every instruction set.

mod vectors;

use std::array::from_fn;
use std::ops::Range;
use std::sync::OnceLock;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use pulp::Simd;

pub(crate) use self::vectors::LANES;
use self::vectors::{Common, Instructions, Pack, Wide};
use super::primes::non_square;
use super::{Montgomery, Residues, Ring, not_vectorized};

pub(crate) const LANE_PRIME_LIMIT: u64 = 1 << 50;

/// Adding and subtracting 1.5·2⁵² rounds a number up to 2⁵¹ to the nearest integer.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// Likewise, 1.5·2¹⁰² rounds a product of two lanes to a multiple of 2⁵⁰.
const PRODUCT_ROUNDER: f64 = ROUNDER * (1u64 << LIMB_BITS) as f64;
const LIMB_BITS: u32 = 50;
/// From so many terms on, a dot product is quicker in integer sums. So many more would overflow them.
const LONG_DOTS: Range<usize> = 20..4096;

macro_rules! each_vector {
    ($index:ident => $value:expr) => {{
        let mut pack = Pack::<I>::new([0.0; LANES]);
        for $index in 0..I::VECTORS {
            pack.0[$index] = $value;
        }
        pack
    }};
}

/// The arithmetic itself. It is slow unless it is inlined into code that is built for the vector instructions.
pub(crate) struct InlinedLanes<I: Instructions> {
    simd: I,
    primes: Pack<I>,
    reciprocals: Pack<I>,
    root_order: u64,
    root: OnceLock<Pack<I>>,
}

impl<I: Instructions> InlinedLanes<I> {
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

    /// The sum of two vectors' bit patterns, as integers.
    #[inline(always)]
    fn add_bits(&self, a: I::f64s, b: I::f64s) -> I::f64s {
        let simd = self.simd;
        simd.transmute_f64s_u64s(simd.add_u64s(simd.transmute_u64s_f64s(a), simd.transmute_u64s_f64s(b)))
    }

    fn prime(&self, lane: usize) -> u64 {
        self.primes.lanes()[lane] as u64
    }

    /// Raises each lane to a power below 2⁵⁰, which follows from its prime.
    #[inline(always)]
    fn pow_each(&self, base: &Pack<I>, exponent: impl Fn(u64) -> u64) -> Pack<I> {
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

    /// Eight products of at most ¾·p and one reduced sum stay below 2⁵³, so only every eighth sum is reduced.
    #[inline(always)]
    fn short_dot(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        let mut sum = self.zero();
        for (index, (a, b)) in a.iter().zip(b).enumerate() {
            if index % 8 == 0 && index > 0 {
                self.tighten(&mut sum);
            }
            sum = self.loose_add(&sum, &self.mul(a, b));
        }
        if a.len() > 1 {
            self.tighten(&mut sum);
        }
        sum
    }

    /// Each product is h·2⁵⁰ + l exactly. With its rounder added, either part stands as an integer in the low bits of
    /// a float. So the parts are summed as integers, and only the two sums are reduced.
    #[inline(always)]
    fn long_dot(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        let simd = self.simd;
        let (rounder, both_rounders) = (simd.splat_f64s(PRODUCT_ROUNDER), simd.splat_f64s(PRODUCT_ROUNDER + ROUNDER));
        // The sums start so as to lose the rounders' own bits, and to end 2⁶³ too high, which makes them positive.
        let start =
            |rounder: f64| f64::from_bits((1u64 << 63).wrapping_sub(rounder.to_bits().wrapping_mul(a.len() as u64)));
        let [mut highs, mut lows] = [PRODUCT_ROUNDER, ROUNDER].map(|rounder| Pack::<I>::new([start(rounder); LANES]));
        // The sums of two vectors at a time stay in registers.
        for first in (0..I::VECTORS).step_by(2) {
            let mut sums = [[highs.0[first], lows.0[first]], [highs.0[first + 1], lows.0[first + 1]]];
            for (a, b) in a.iter().zip(b) {
                for (sums, index) in sums.iter_mut().zip(first..) {
                    let high = simd.mul_add_f64s(a.0[index], b.0[index], rounder);
                    let low = simd.mul_add_f64s(a.0[index], b.0[index], simd.sub_f64s(both_rounders, high));
                    *sums = [self.add_bits(sums[0], high), self.add_bits(sums[1], low)];
                }
            }
            [[highs.0[first], lows.0[first]], [highs.0[first + 1], lows.0[first + 1]]] = sums;
        }
        let ([top, upper], [carry, bottom]) = (limbs(highs), limbs(lows));
        let radix = self.integer(1 << LIMB_BITS);
        let middle = self.loose_add(&self.mul(&top, &radix), &self.loose_add(&upper, &carry));
        self.add(&self.mul(&middle, &radix), &bottom)
    }
}

/// The quotient and the remainder of each `sum − 2⁶³` by 2⁵⁰.
#[inline(always)]
fn limbs<I: Instructions>(sums: Pack<I>) -> [Pack<I>; 2] {
    const UNIT: f64 = (1u64 << 52) as f64;
    let (mut quotients, mut remainders) = ([0.0; LANES], [0.0; LANES]);
    for (lane, sum) in pulp::cast::<_, [u64; LANES]>(sums.0).into_iter().enumerate() {
        quotients[lane] = f64::from_bits(UNIT.to_bits() | sum >> LIMB_BITS) - (UNIT + f64::from(1 << (63 - LIMB_BITS)));
        remainders[lane] = f64::from_bits(UNIT.to_bits() | sum & ((1 << LIMB_BITS) - 1)) - UNIT;
    }
    [Pack::new(quotients), Pack::new(remainders)]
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
    fn dot(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        if a.len() < LONG_DOTS.start {
            return self.short_dot(a, b);
        }
        let mut sum = self.zero();
        for (a, b) in a.chunks(LONG_DOTS.end).zip(b.chunks(LONG_DOTS.end)) {
            sum = self.add(&sum, &self.long_dot(a, b));
        }
        sum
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

/// The ring for use anywhere: each operation calls a copy of [`InlinedLanes`] built for the vector instructions.
pub(crate) struct LanesOf<I: Instructions>(InlinedLanes<I>);

/// With AVX2 or NEON.
pub(crate) type Lanes = LanesOf<Common>;
/// With AVX-512.
pub(crate) type WideLanes = LanesOf<Wide>;

impl<I: Instructions> LanesOf<I> {
    /// Whether the machine has the instructions. Without them this ring cannot be made, and [`Montgomery`] serves.
    pub fn are_available() -> bool {
        I::detect().is_some()
    }

    /// Raises each lane to a power below 2⁵⁰, which follows from its modulus. That need not be a prime.
    pub(super) fn pow_each(&self, base: &Pack<I>, exponent: impl Fn(u64) -> u64) -> Pack<I> {
        self.vectorized(
            #[inline(always)]
            |ring| ring.pow_each(base, exponent),
        )
    }
}

macro_rules! dispatch {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $name(&self, $($argument: $type),*) -> $output {
            self.vectorized(#[inline(always)] |ring| ring.$name($($argument),*))
        }
    )*};
}

impl<I: Instructions> Ring for LanesOf<I> {
    type Element = Pack<I>;
    type Inlined = InlinedLanes<I>;
    const MODULAR: bool = true;

    #[inline(always)]
    fn vectorized<T>(&self, work: impl FnOnce(&InlinedLanes<I>) -> T) -> T {
        Simd::vectorize(
            self.0.simd,
            #[inline(always)]
            || work(&self.0),
        )
    }

    fn zero(&self) -> Pack<I> {
        self.0.zero()
    }

    fn one(&self) -> Pack<I> {
        self.0.one()
    }

    dispatch! {
        integer(value: i64) -> Pack<I>;
        big_integer(value: &BigInt) -> Pack<I>;
        add(a: &Pack<I>, b: &Pack<I>) -> Pack<I>;
        sub(a: &Pack<I>, b: &Pack<I>) -> Pack<I>;
        mul(a: &Pack<I>, b: &Pack<I>) -> Pack<I>;
        mul_add(a: &Pack<I>, b: &Pack<I>, c: &Pack<I>) -> Pack<I>;
        mul_small(a: &Pack<I>, factor: u64) -> Pack<I>;
        invert(a: &Pack<I>) -> Option<Pack<I>>;
        root_of_unity(order: u64) -> Option<Pack<I>>;
        pow(base: &Pack<I>, exponent: u64) -> Pack<I>;
        dot(a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I>;
    }
}

fn padded<I: Instructions>(values: &[u64]) -> Pack<I> {
    Pack::new(from_fn(|lane| values[lane.min(values.len() - 1)] as f64))
}

impl<I: Instructions> Residues for LanesOf<I> {
    const WIDTH: usize = LANES;

    fn new(primes: &[u64], order: u64) -> Self {
        let simd = I::detect().expect("the caller has checked that lanes are available");
        let root_order = primes.iter().fold(order, |order, prime| order.gcd(&(prime - 1)));
        let primes = padded::<I>(primes);
        let reciprocals = Pack::new(primes.lanes().map(f64::recip));
        Self(InlinedLanes { simd, primes, reciprocals, root_order, root: OnceLock::new() })
    }

    fn pack(&self, residues: &[u64]) -> Pack<I> {
        padded(residues)
    }

    fn residue(&self, element: &Pack<I>, lane: usize) -> u64 {
        let (value, prime) = (element.lanes()[lane] as i64, self.0.prime(lane) as i64);
        (if value < 0 {
            value + prime
        } else if value == prime {
            0
        } else {
            value
        }) as u64
    }
}
