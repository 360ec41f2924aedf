//! Residues modulo one odd number below 2⁶², in Montgomery form.

use std::sync::OnceLock;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::divisors::{non_square, prime_factors};
use super::{Residues, Ring, not_vectorized};

/// The element `x·2⁶⁴ mod p` stands for `x`. Inverses and roots assume that the modulus is prime.
pub(crate) struct Montgomery {
    modulus: u64,
    /// p⁻¹ mod 2⁶⁴
    inverse: u64,
    /// 2¹²⁸ mod p
    radix_squared: u64,
    root_order: u64,
    root: OnceLock<u64>,
}

impl Montgomery {
    #[inline(always)]
    fn reduce(&self, product: u128) -> u64 {
        let multiple = u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.modulus);
        self.sub(&((product >> 64) as u64), &((multiple >> 64) as u64))
    }

    /// Takes any 64-bit number into the ring.
    pub(super) fn word(&self, value: u64) -> u64 {
        self.mul(&value, &self.radix_squared)
    }

    fn primitive_root(&self) -> u64 {
        let (order, one) = (self.root_order, self.one());
        let factors = prime_factors(order);
        // A non-square gives the root the whole two-power part of its order, so it is the best first guess.
        non_square(self.modulus)
            .into_iter()
            .chain(2..self.modulus)
            .map(|base| self.pow(&self.word(base), (self.modulus - 1) / order))
            .find(|root| *root != 0 && factors.iter().all(|factor| self.pow(root, order / factor) != one))
            .unwrap_or(one)
    }
}

impl Ring for Montgomery {
    type Element = u64;
    const MODULAR: bool = true;
    not_vectorized!();

    #[inline(always)]
    fn integer(&self, value: i64) -> u64 {
        let size = self.word(value.unsigned_abs());
        if value < 0 { self.sub(&0, &size) } else { size }
    }

    fn big_integer(&self, value: &BigInt) -> u64 {
        let shift_in = |sum: u64, digit: u64| self.add(&self.word(sum), &self.word(digit));
        let size = value.iter_u64_digits().rev().fold(0, shift_in);
        if value.sign() == Sign::Minus { self.sub(&0, &size) } else { size }
    }

    #[inline(always)]
    fn add(&self, a: &u64, b: &u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.modulus))
    }

    #[inline(always)]
    fn sub(&self, a: &u64, b: &u64) -> u64 {
        let difference = a.wrapping_sub(*b);
        difference.min(difference.wrapping_add(self.modulus))
    }

    #[inline(always)]
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        self.reduce(u128::from(*a) * u128::from(*b))
    }

    /// Four products are below p·2⁶⁴, so one subtraction from the high word keeps their sum within that.
    #[inline(always)]
    fn dot(&self, a: &[u64], b: &[u64]) -> u64 {
        let plus = |sum: u128, a: &[u64], b: &[u64]| {
            let sum = sum + a.iter().zip(b).map(|(&a, &b)| u128::from(a) * u128::from(b)).sum::<u128>();
            let high = (sum >> 64) as u64;
            u128::from(high.min(high.wrapping_sub(self.modulus))) << 64 | u128::from(sum as u64)
        };
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
        self.reduce(a.iter().zip(b).fold(plus(0, a_rest, b_rest), |sum, (a, b)| plus(sum, a, b)))
    }

    fn invert(&self, a: &u64) -> Option<u64> {
        (*a != 0).then(|| self.pow(a, self.modulus - 2))
    }

    fn root_of_unity(&self, order: u64) -> Option<u64> {
        let primitive = || self.root.get_or_init(|| self.primitive_root());
        self.root_order.is_multiple_of(order).then(|| self.pow(primitive(), self.root_order / order))
    }
}

impl Residues for Montgomery {
    const WIDTH: usize = 1;

    fn new(primes: &[u64], order: u64) -> Self {
        let modulus = primes[0];
        // Each Newton step doubles the correct bits, and an odd p is its own inverse modulo 8.
        let inverse = (0..5).fold(modulus, |x, _| x.wrapping_mul(2u64.wrapping_sub(modulus.wrapping_mul(x))));
        let radix = u128::from(modulus.wrapping_neg() % modulus);
        let radix_squared = (radix * radix % u128::from(modulus)) as u64;
        Self { modulus, inverse, radix_squared, root_order: order.gcd(&(modulus - 1)), root: OnceLock::new() }
    }

    fn pack(&self, residues: &[u64]) -> u64 {
        self.word(residues[0])
    }

    fn residue(&self, element: &u64, _index: usize) -> u64 {
        self.reduce(u128::from(*element))
    }
}
