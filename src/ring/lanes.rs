//! Residues modulo sixteen primes below 2⁵⁰ at once, as whole numbers in `f64` lanes.
//!
//! Every lane keeps |x| ≤ p. The arithmetic is written once, as loops over the lanes, and the compiler turns it into
//! the vector instructions that [`pulp`] finds at run time.

use std::array::from_fn;
use std::sync::OnceLock;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::{Montgomery, Residues, Ring, not_vectorized};

pub(crate) const LANES: usize = 16;
pub(crate) const LANE_PRIME_LIMIT: u64 = 1 << 50;

/// Adding and subtracting 1.5·2⁵² rounds a number up to 2⁵¹ to the nearest integer.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Pack([f64; LANES]);

macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut pack = Pack([0.0; LANES]);
        for $lane in 0..LANES {
            pack.0[$lane] = $value;
        }
        pack
    }};
}

/// The arithmetic itself. It is slow unless it is inlined into code that may use fused multiplication.
pub(crate) struct InlinedLanes {
    primes: Pack,
    reciprocals: Pack,
    root_order: u64,
    root: OnceLock<Pack>,
}

impl InlinedLanes {
    /// Brings an integer with |x| ≤ min(2⁵³, 2⁵¹·p) to little over p/2.
    #[inline(always)]
    fn reduce(&self, x: f64, lane: usize) -> f64 {
        let quotient = x.mul_add(self.reciprocals.0[lane], ROUNDER) - ROUNDER;
        quotient.mul_add(-self.primes.0[lane], x)
    }

    /// `high + low` is a·b exactly. Two roundings put the quotient within ½ + 2⁻⁵²·p < ¾ of a·b/p, so the result is
    /// at most ¾·p, and every step to it is an integer below 2⁵³.
    #[inline(always)]
    fn product(&self, a: f64, b: f64, lane: usize) -> f64 {
        let high = a * b;
        let low = a.mul_add(b, -high);
        self.reduce(high, lane) + low
    }

    fn prime(&self, lane: usize) -> u64 {
        self.primes.0[lane] as u64
    }

    fn primitive_root(&self) -> Option<Pack> {
        let mut root = Pack([0.0; LANES]);
        for lane in 0..LANES {
            let ring = Montgomery::new(&[self.prime(lane)], self.root_order);
            root.0[lane] = ring.residue(&ring.root_of_unity(self.root_order)?, 0) as f64;
        }
        Some(root)
    }
}

impl Ring for InlinedLanes {
    type Element = Pack;
    const MODULAR: bool = true;
    not_vectorized!();

    #[inline(always)]
    fn integer(&self, value: i64) -> Pack {
        if value.unsigned_abs() >> 51 == 0 {
            return each_lane!(lane => self.reduce(value as f64, lane));
        }
        Pack(from_fn(|lane| (value % self.prime(lane) as i64) as f64))
    }

    #[inline(always)]
    fn big_integer(&self, value: &BigInt) -> Pack {
        let (radix, mut size) = (self.integer(1 << 32), self.zero());
        for digit in value.iter_u32_digits().rev() {
            size = self.mul_add(&size, &radix, &Pack([f64::from(digit); LANES]));
        }
        if value.sign() == Sign::Minus { self.sub(&self.zero(), &size) } else { size }
    }

    #[inline(always)]
    fn zero(&self) -> Pack {
        Pack([0.0; LANES])
    }

    #[inline(always)]
    fn one(&self) -> Pack {
        Pack([1.0; LANES])
    }

    #[inline(always)]
    fn add(&self, a: &Pack, b: &Pack) -> Pack {
        each_lane!(lane => self.reduce(a.0[lane] + b.0[lane], lane))
    }

    #[inline(always)]
    fn sub(&self, a: &Pack, b: &Pack) -> Pack {
        each_lane!(lane => self.reduce(a.0[lane] - b.0[lane], lane))
    }

    #[inline(always)]
    fn mul(&self, a: &Pack, b: &Pack) -> Pack {
        each_lane!(lane => self.product(a.0[lane], b.0[lane], lane))
    }

    /// Fermat's a^(p−2), with each lane's own exponent.
    #[inline(always)]
    fn invert(&self, a: &Pack) -> Option<Pack> {
        if (0..LANES).any(|lane| a.0[lane] == 0.0 || a.0[lane].abs() == self.primes.0[lane]) {
            return None;
        }
        let exponents: [u64; LANES] = from_fn(|lane| self.prime(lane) - 2);
        let (mut square, mut power) = (*a, self.one());
        for bit in 0..LANE_PRIME_LIMIT.ilog2() {
            let factor = each_lane!(lane => if exponents[lane] >> bit & 1 == 1 { square.0[lane] } else { 1.0 });
            power = self.mul(&power, &factor);
            square = self.mul(&square, &square);
        }
        Some(power)
    }

    #[inline(always)]
    fn root_of_unity(&self, order: u64) -> Option<Pack> {
        if !self.root_order.is_multiple_of(order) {
            return None;
        }
        let primitive = self.root.get_or_init(|| self.primitive_root().unwrap_or(self.one()));
        Some(self.pow(primitive, self.root_order / order))
    }

    /// Eight products of at most ¾·p and one reduced sum stay below 2⁵³, so only every eighth sum is reduced.
    #[inline(always)]
    fn dot(&self, a: &[Pack], b: &[Pack]) -> Pack {
        let mut sum = self.zero();
        for (a, b) in a.chunks(8).zip(b.chunks(8)) {
            for (a, b) in a.iter().zip(b) {
                sum = each_lane!(lane => sum.0[lane] + self.product(a.0[lane], b.0[lane], lane));
            }
            sum = each_lane!(lane => self.reduce(sum.0[lane], lane));
        }
        sum
    }
}

/// The ring for use anywhere: each operation calls a copy of [`InlinedLanes`] built for the machine's instructions.
pub(crate) struct Lanes {
    instructions: pulp::Arch,
    inlined: InlinedLanes,
}

impl Lanes {
    /// Whether the machine has fused vector multiplication. Without it [`Montgomery`] is faster.
    pub fn are_fast() -> bool {
        !matches!(pulp::Arch::new(), pulp::Arch::Scalar)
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
        self.instructions.dispatch(
            #[inline(always)]
            || work(&self.inlined),
        )
    }

    fn zero(&self) -> Pack {
        self.inlined.zero()
    }

    fn one(&self) -> Pack {
        self.inlined.one()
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
    Pack(from_fn(|lane| values[lane.min(values.len() - 1)] as f64))
}

impl Residues for Lanes {
    const WIDTH: usize = LANES;

    fn new(primes: &[u64], order: u64) -> Self {
        let root_order = primes.iter().fold(order, |order, prime| order.gcd(&(prime - 1)));
        let primes = padded(primes);
        let reciprocals = Pack(primes.0.map(f64::recip));
        let inlined = InlinedLanes { primes, reciprocals, root_order, root: OnceLock::new() };
        Self { instructions: pulp::Arch::new(), inlined }
    }

    fn pack(&self, residues: &[u64]) -> Pack {
        padded(residues)
    }

    fn residue(&self, element: &Pack, lane: usize) -> u64 {
        (element.0[lane] as i64).rem_euclid(self.inlined.prime(lane) as i64) as u64
    }
}
