//! Residues modulo sixteen primes below 2⁵⁰ at once, as whole numbers in `f64` lanes.
//!
//! Every lane keeps |x| ≤ p. The arithmetic is written once, on the vectors of [`pulp`], which checks at run time
//! that the machine has them.

use std::array::from_fn;
use std::sync::OnceLock;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use pulp::Simd;

use super::{Montgomery, Residues, Ring, not_vectorized};

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
type Instructions = pulp::x86::V3;
#[cfg(target_arch = "aarch64")]
type Instructions = pulp::aarch64::Neon;
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
type Instructions = pulp::Scalar;

fn instructions() -> Option<Instructions> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
    return Instructions::try_new();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    None
}

type Vector = <Instructions as Simd>::f64s;
const VECTORS: usize = size_of::<[f64; LANES]>() / size_of::<Vector>();

pub(crate) const LANES: usize = 16;
pub(crate) const LANE_PRIME_LIMIT: u64 = 1 << 50;

/// Adding and subtracting 1.5·2⁵² rounds a number up to 2⁵¹ to the nearest integer.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Pack([Vector; VECTORS]);

impl Pack {
    #[inline(always)]
    fn new(lanes: [f64; LANES]) -> Self {
        Self(pulp::cast(lanes))
    }

    #[inline(always)]
    fn lanes(self) -> [f64; LANES] {
        pulp::cast(self.0)
    }
}

macro_rules! each_vector {
    ($index:ident => $value:expr) => {{
        let mut pack = Pack::new([0.0; LANES]);
        for $index in 0..VECTORS {
            pack.0[$index] = $value;
        }
        pack
    }};
}

/// The arithmetic itself. It is slow unless it is inlined into code that is built for the vector instructions.
pub(crate) struct InlinedLanes {
    simd: Instructions,
    primes: Pack,
    reciprocals: Pack,
    root_order: u64,
    root: OnceLock<Pack>,
}

impl InlinedLanes {
    /// `x − round(x/p)·p`. That brings an integer with |x| ≤ min(2⁵³, 2⁵¹·p) to little over p/2.
    #[inline(always)]
    fn reduce(&self, x: Vector, index: usize) -> Vector {
        let (simd, rounder) = (self.simd, self.simd.splat_f64s(ROUNDER));
        let quotient = simd.sub_f64s(simd.mul_add_f64s(x, self.reciprocals.0[index], rounder), rounder);
        simd.negate_mul_add_f64s(quotient, self.primes.0[index], x)
    }

    /// `high − excess` is a·b exactly. Two roundings put the quotient within ½ + 2⁻⁵²·|a·b|/p of a·b/p, and every step
    /// is an integer below 2⁵³. So the result is at most ¾·p, and still at most p if one factor is as large as 2p.
    #[inline(always)]
    fn product(&self, a: Vector, b: Vector, index: usize) -> Vector {
        let high = self.simd.mul_f64s(a, b);
        let excess = self.simd.negate_mul_add_f64s(a, b, high);
        self.simd.sub_f64s(self.reduce(high, index), excess)
    }

    fn prime(&self, lane: usize) -> u64 {
        self.primes.lanes()[lane] as u64
    }

    fn primitive_root(&self) -> Pack {
        Pack::new(from_fn(|lane| {
            let ring = Montgomery::new(&[self.prime(lane)], self.root_order);
            ring.root_of_unity(self.root_order).map_or(1, |root| ring.residue(&root, 0)) as f64
        }))
    }
}

impl Ring for InlinedLanes {
    type Element = Pack;
    const MODULAR: bool = true;
    not_vectorized!();

    #[inline(always)]
    fn integer(&self, value: i64) -> Pack {
        #[cold]
        fn large(ring: &InlinedLanes, value: i64) -> Pack {
            Pack::new(from_fn(|lane| (value % ring.prime(lane) as i64) as f64))
        }
        if value.unsigned_abs() >> 51 > 0 {
            return large(self, value);
        }
        each_vector!(index => self.reduce(self.simd.splat_f64s(value as f64), index))
    }

    #[inline(always)]
    fn big_integer(&self, value: &BigInt) -> Pack {
        let (radix, mut size) = (self.integer(1 << 32), self.zero());
        for digit in value.iter_u32_digits().rev() {
            size = self.mul_add(&size, &radix, &Pack::new([f64::from(digit); LANES]));
        }
        if value.sign() == Sign::Minus { self.sub(&self.zero(), &size) } else { size }
    }

    #[inline(always)]
    fn zero(&self) -> Pack {
        Pack::new([0.0; LANES])
    }

    #[inline(always)]
    fn one(&self) -> Pack {
        Pack::new([1.0; LANES])
    }

    #[inline(always)]
    fn add(&self, a: &Pack, b: &Pack) -> Pack {
        each_vector!(index => self.reduce(self.simd.add_f64s(a.0[index], b.0[index]), index))
    }

    #[inline(always)]
    fn sub(&self, a: &Pack, b: &Pack) -> Pack {
        each_vector!(index => self.reduce(self.simd.sub_f64s(a.0[index], b.0[index]), index))
    }

    #[inline(always)]
    fn mul(&self, a: &Pack, b: &Pack) -> Pack {
        each_vector!(index => self.product(a.0[index], b.0[index], index))
    }

    #[inline(always)]
    fn mul_difference(&self, a: &Pack, b: &Pack, factor: &Pack) -> Pack {
        each_vector!(index => self.product(self.simd.sub_f64s(a.0[index], b.0[index]), factor.0[index], index))
    }

    /// Fermat's a^(p−2), with each lane's own exponent.
    #[inline(always)]
    fn invert(&self, a: &Pack) -> Option<Pack> {
        if a.lanes().into_iter().zip(self.primes.lanes()).any(|(a, prime)| a == 0.0 || a.abs() == prime) {
            return None;
        }
        let exponents: [u64; LANES] = from_fn(|lane| self.prime(lane) - 2);
        let (mut square, mut power) = (*a, self.one());
        for bit in 0..LANE_PRIME_LIMIT.ilog2() {
            let mut factors = square.lanes();
            for (factor, exponent) in factors.iter_mut().zip(exponents) {
                *factor = if exponent >> bit & 1 == 1 { *factor } else { 1.0 };
            }
            power = self.mul(&power, &Pack::new(factors));
            square = self.mul(&square, &square);
        }
        Some(power)
    }

    #[inline(always)]
    fn root_of_unity(&self, order: u64) -> Option<Pack> {
        if !self.root_order.is_multiple_of(order) {
            return None;
        }
        Some(self.pow(self.root.get_or_init(|| self.primitive_root()), self.root_order / order))
    }

    /// Eight products of at most ¾·p and one reduced sum stay below 2⁵³, so only every eighth sum is reduced.
    #[inline(always)]
    fn dot(&self, a: &[Pack], b: &[Pack]) -> Pack {
        let (mut sum, mut unreduced) = (self.zero(), 0);
        for (a, b) in a.iter().zip(b) {
            sum = each_vector!(index => self.simd.add_f64s(sum.0[index], self.product(a.0[index], b.0[index], index)));
            unreduced += 1;
            if unreduced == 8 {
                (sum, unreduced) = (each_vector!(index => self.reduce(sum.0[index], index)), 0);
            }
        }
        if a.len() > 1 { each_vector!(index => self.reduce(sum.0[index], index)) } else { sum }
    }
}

/// The ring for use anywhere: each operation calls a copy of [`InlinedLanes`] built for the vector instructions.
pub(crate) struct Lanes(InlinedLanes);

impl Lanes {
    /// Whether the machine has the instructions. Without them this ring cannot be made, and [`Montgomery`] serves.
    pub fn are_available() -> bool {
        instructions().is_some()
    }
}

macro_rules! dispatch {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $name(&self, $($argument: $type),*) -> $output {
            self.vectorized(#[inline(always)] |ring| ring.$name($($argument),*))
        }
    )*};
}

impl Ring for Lanes {
    type Element = Pack;
    type Inlined = InlinedLanes;
    const MODULAR: bool = true;

    #[inline(always)]
    fn vectorized<T>(&self, work: impl FnOnce(&InlinedLanes) -> T) -> T {
        Simd::vectorize(
            self.0.simd,
            #[inline(always)]
            || work(&self.0),
        )
    }

    fn zero(&self) -> Pack {
        self.0.zero()
    }

    fn one(&self) -> Pack {
        self.0.one()
    }

    dispatch! {
        integer(value: i64) -> Pack;
        big_integer(value: &BigInt) -> Pack;
        add(a: &Pack, b: &Pack) -> Pack;
        sub(a: &Pack, b: &Pack) -> Pack;
        mul(a: &Pack, b: &Pack) -> Pack;
        mul_add(a: &Pack, b: &Pack, c: &Pack) -> Pack;
        invert(a: &Pack) -> Option<Pack>;
        root_of_unity(order: u64) -> Option<Pack>;
        pow(base: &Pack, exponent: u64) -> Pack;
        dot(a: &[Pack], b: &[Pack]) -> Pack;
    }
}

fn padded(values: &[u64]) -> Pack {
    Pack::new(from_fn(|lane| values[lane.min(values.len() - 1)] as f64))
}

impl Residues for Lanes {
    const WIDTH: usize = LANES;

    fn new(primes: &[u64], order: u64) -> Self {
        let simd = instructions().expect("the caller has checked that lanes are available");
        let root_order = primes.iter().fold(order, |order, prime| order.gcd(&(prime - 1)));
        let primes = padded(primes);
        let reciprocals = Pack::new(primes.lanes().map(f64::recip));
        Self(InlinedLanes { simd, primes, reciprocals, root_order, root: OnceLock::new() })
    }

    fn pack(&self, residues: &[u64]) -> Pack {
        padded(residues)
    }

    fn residue(&self, element: &Pack, lane: usize) -> u64 {
        (element.lanes()[lane] as i64).rem_euclid(self.0.prime(lane) as i64) as u64
    }
}
