//! What division by small primes tells of a number.

use std::sync::LazyLock;

/// Miller–Rabin with these bases is a proof below 2⁶⁴.
pub(super) const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// A small prime that is not a square modulo `number`, if that is a prime and 1 modulo 4. By quadratic reciprocity it
/// is one modulo which `number` is not a square.
pub(super) fn non_square(number: u64) -> Option<u64> {
    static SQUARES: LazyLock<[u64; BASES.len()]> =
        LazyLock::new(|| BASES.map(|base| (0..base).fold(0, |set, root| set | 1 << (root * root % base))));
    let found = BASES.iter().zip(&*SQUARES).find(|&(base, squares)| squares >> (number % base) & 1 == 0);
    found.map(|(&base, _)| base).filter(|_| number % 4 == 1)
}

/// The distinct prime factors, by trial division.
pub(super) fn prime_factors(mut number: u64) -> Vec<u64> {
    let (mut factors, mut divisor) = (Vec::new(), 2);
    while number > 1 {
        if divisor * divisor > number {
            divisor = number;
        }
        if number.is_multiple_of(divisor) {
            factors.push(divisor);
            while number.is_multiple_of(divisor) {
                number /= divisor;
            }
        }
        divisor += 1;
    }
    factors
}
