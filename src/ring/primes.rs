//! Proved primes, and a little more number theory.

use num_integer::Integer;

use super::divisors::{BASES, non_square};
use super::{Montgomery, Residues, Ring};

/// Whether a number below 2⁶³ is prime.
pub(crate) fn is_prime(number: u64) -> bool {
    match BASES.iter().find(|&&base| number.is_multiple_of(base)) {
        Some(&base) => number == base,
        None => number > 1 && passes_tests(number),
    }
}

/// The test for an odd number above all the bases.
pub(super) fn passes_tests(number: u64) -> bool {
    let ring = Montgomery::new(&[number], 1);
    let (one, minus_one) = (ring.one(), ring.integer(-1));
    let twos = (number - 1).trailing_zeros();
    let odd = (number - 1) >> twos;
    for base in non_square(number).into_iter().chain(BASES) {
        let mut power = ring.pow(&ring.word(base), odd);
        if power == one {
            continue;
        }
        let mut squarings = 0;
        while power != minus_one {
            squarings += 1;
            if squarings == twos {
                return false;
            }
            power = ring.mul(&power, &power);
        }
        if squarings + 1 == twos && is_proth(number) {
            return true;
        }
    }
    true
}

/// Whether the power of two is the larger factor of number − 1. Then base^((number − 1)/2) = −1 proves it prime.
pub(super) fn is_proth(number: u64) -> bool {
    let twos = (number - 1).trailing_zeros();
    (number - 1) >> twos >> twos == 0
}

pub(crate) fn checked_lcm(a: u64, b: u64) -> Option<u64> {
    (a / a.gcd(&b)).checked_mul(b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ring::divisors::prime_factors;

    #[test]
    fn the_test_agrees_with_trial_division() {
        let proth_numbers = (1..2000).map(|k| (k << 11) + 1);
        for number in (0..5000).chain(proth_numbers) {
            assert_eq!(is_prime(number), prime_factors(number) == [number], "{number}");
        }
        assert!(is_prime((1 << 61) - 1));
        assert!(!is_prime(3_825_123_056_546_413_051), "a strong pseudoprime to the first nine bases");
    }
}
