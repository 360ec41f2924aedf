//! Proved primes: the test, and the supply for Chinese remaindering.

use num_integer::Integer;

use super::{LANE_PRIME_LIMIT, Montgomery, Residues, Ring};
use crate::threads::map_indices;

/// Miller–Rabin with these bases is a proof below 2⁶⁴.
const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Whether a number below 2⁶³ is prime.
pub(crate) fn is_prime(number: u64) -> bool {
    match BASES.iter().find(|&&base| number.is_multiple_of(base)) {
        Some(&base) => number == base,
        None => number > 1 && passes_tests(number),
    }
}

/// The test for an odd number above all the bases.
fn passes_tests(number: u64) -> bool {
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
        // Proth: base^((number − 1)/2) = −1 settles it when the power of two is the larger factor of number − 1.
        if squarings + 1 == twos && odd >> twos == 0 {
            return true;
        }
    }
    true
}

pub(crate) fn checked_lcm(a: u64, b: u64) -> Option<u64> {
    (a / a.gcd(&b)).checked_mul(b)
}

/// A small prime that is not a square modulo `number`, if that is a prime and 1 modulo 4. By quadratic reciprocity it
/// is one modulo which `number` is not a square.
pub(super) fn non_square(number: u64) -> Option<u64> {
    let is_square = |base: u64, residue: u64| (0..=base / 2).any(|root| root * root % base == residue);
    BASES[1..].iter().copied().find(|&base| !is_square(base, number % base)).filter(|_| number % 4 == 1)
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

/// The largest primes below 2⁵⁰ that are 1 modulo `order`.
pub(crate) struct Primes {
    pub list: Vec<u64>,
    /// Every prime has the roots of unity whose order divides this.
    pub order: u64,
}

impl Primes {
    /// Each prime is above 2 to this power.
    pub const BITS: f64 = 49.0;

    /// Enough `usable` primes for a product above `2^bits`, with roots of unity of the given order and as many of
    /// two-power order as that leaves room for. `None` if there are too few.
    pub fn exceeding(bits: f64, order: u64, usable: impl Fn(u64) -> bool + Sync) -> Option<Self> {
        let count = bits / Self::BITS + 1.0;
        // One candidate in ln(2⁵⁰)/2 ≈ 17 is prime.
        let roomy = |step: &u64| (LANE_PRIME_LIMIT / 2 / step) as f64 > 30.0 * count + 1e3;
        let order = (1..=25).rev().filter_map(|twos| checked_lcm(order, 1 << twos)).find(roomy)?;

        let window = (count as u64 * 4).clamp(256, 1 << 14);
        let sieve = Sieve::new(order, window.min(2000) / 2);
        let (mut list, mut missing, mut top) = (Vec::new(), bits, (LANE_PRIME_LIMIT - 2) / order + 1);
        while missing >= 0.0 {
            let windows = ((missing / Self::BITS * 17.0) as u64 / window).max(1);
            let bottom = top.checked_sub(windows * window).filter(|k| k * order >= LANE_PRIME_LIMIT / 2)?;
            let search = |index: usize| sieve.primes(top - (index as u64 + 1) * window, window);
            let found = map_indices(windows as usize, count > 200.0, search);
            for prime in found.into_iter().flatten().filter(|&prime| usable(prime)) {
                if missing >= 0.0 {
                    missing -= (prime as f64).log2();
                    list.push(prime);
                }
            }
            top = bottom;
        }
        Some(Self { list, order })
    }
}

/// Strikes out the k for which `k·step + 1` has a small factor.
struct Sieve {
    step: u64,
    /// Each small prime, with the residue of k that makes it a factor.
    strikes: Vec<(u64, u64)>,
}

impl Sieve {
    fn new(step: u64, limit: u64) -> Self {
        let small = (3..limit as u32).step_by(2).filter(|q| (3..=q.isqrt()).all(|divisor| q % divisor != 0));
        let strike = |q: u64| {
            let inverse = ((step % q) as i64).extended_gcd(&(q as i64)).x;
            (q, (-inverse).rem_euclid(q as i64) as u64)
        };
        Self { step, strikes: small.map(u64::from).filter(|&q| !step.is_multiple_of(q)).map(strike).collect() }
    }

    /// The primes with k in `first..first + length`, descending.
    fn primes(&self, first: u64, length: u64) -> Vec<u64> {
        let mut open = vec![true; length as usize];
        for &(q, residue) in &self.strikes {
            let start = (residue + q - first % q) % q;
            open.iter_mut().skip(start as usize).step_by(q as usize).for_each(|open| *open = false);
        }
        let candidates = (0..length).rev().filter(|&k| open[k as usize]).map(|k| (first + k) * self.step + 1);
        candidates.filter(|&candidate| passes_tests(candidate)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_test_agrees_with_trial_division() {
        let proth_numbers = (1..2000).map(|k| (k << 11) + 1);
        for number in (0..5000).chain(proth_numbers) {
            assert_eq!(is_prime(number), prime_factors(number) == [number], "{number}");
        }
        assert!(is_prime((1 << 61) - 1));
        assert!(!is_prime(3_825_123_056_546_413_051), "a strong pseudoprime to the first nine bases");
    }

    #[test]
    fn the_supply_is_distinct_large_enough_and_has_its_roots() {
        for (bits, order) in [(0.0, 1), (900.0, 12), (40_000.0, 1 << 12), (3000.0, 7 * 9 * 11 * 1024)] {
            let primes = Primes::exceeding(bits, order, |prime| prime % 5 != 2).unwrap();
            assert!(primes.list.iter().map(|&p| (p as f64).log2()).sum::<f64>() > bits);
            assert!(primes.list.is_sorted_by(|a, b| a > b) && primes.order.is_multiple_of(order));
            assert!(primes.list.iter().all(|&p| is_prime(p) && p % primes.order == 1 && p % 5 != 2 && p >> 49 == 1));
        }
        assert!(Primes::exceeding(1e9, 1 << 40, |_| true).is_none());
    }
}
