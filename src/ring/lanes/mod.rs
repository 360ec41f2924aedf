//! Residues modulo sixteen primes below 2⁵⁰ at once, as whole numbers in `f64` lanes.

mod arithmetic;
mod dot;
mod vectors;

use std::array::from_fn;

use num_bigint::BigInt;
use num_integer::Integer;
use pulp::Simd;

use self::arithmetic::InlinedLanes;
pub(crate) use self::vectors::LANES;
use self::vectors::Pack;
pub(super) use self::vectors::{Common, Instructions, Wide};
use super::{Residues, Ring};

pub(crate) const LANE_PRIME_LIMIT: u64 = 1 << 50;

/// The ring for use anywhere: each operation calls a copy of [`InlinedLanes`] built for the vector instructions.
pub(crate) struct LanesOf<I: Instructions>(InlinedLanes<I>);

/// With AVX2 or NEON.
pub(crate) type Lanes = LanesOf<Common>;
/// With AVX-512.
pub(crate) type WideLanes = LanesOf<Wide>;

impl<I: Instructions> LanesOf<I> {
    /// Whether the machine has the instructions. Without them this ring cannot be made, and [`super::Montgomery`] serves.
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
        Self(InlinedLanes::new(simd, padded(primes), root_order))
    }

    fn pack(&self, residues: &[u64]) -> Pack<I> {
        padded(residues)
    }

    fn residue(&self, element: &Pack<I>, lane: usize) -> u64 {
        let (value, prime) = (element.lanes()[lane] as i64, self.0.prime(lane) as i64);
        let least = if value < 0 { value + prime } else { value };
        if least == prime { 0 } else { least as u64 }
    }
}
