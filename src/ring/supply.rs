//! The supply of primes for Chinese remaindering.

use num_integer::Integer;

use super::divisors::non_square;
use super::primes::{checked_lcm, is_proth, passes_tests};
use super::{LANE_PRIME_LIMIT, LANES, Lanes, Residues};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;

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
    pub fn exceeding(bits: f64, order: u64, usable: impl Fn(u64) -> bool, control: &Control) -> Result<Option<Self>> {
        let count = bits / Self::BITS + 1.0;
        // One candidate in ln(2⁵⁰)/2 ≈ 17 is prime.
        let roomy = |step: &u64| (LANE_PRIME_LIMIT / 2 / step) as f64 > 30.0 * count + 1e3;
        let Some(order) = (1..=25).rev().filter_map(|twos| checked_lcm(order, 1 << twos)).find(roomy) else {
            return Ok(None);
        };

        let window = (count as u64 * 4).clamp(256, 1 << 14);
        let sieve = Sieve::new(order, window.min(2000) / 4);
        let (mut list, mut missing, mut top) = (Vec::new(), bits, (LANE_PRIME_LIMIT - 2) / order + 1);
        while missing >= 0.0 {
            control.check()?;
            let windows = ((missing / Self::BITS * 17.0) as u64 / window).clamp(1, 64);
            let Some(bottom) = top.checked_sub(windows * window).filter(|k| k * order >= LANE_PRIME_LIMIT / 2) else {
                return Ok(None);
            };
            let search = |index: usize| sieve.primes(top - (index as u64 + 1) * window, window);
            let found = map_indices(windows as usize, count > 500.0, search);
            for prime in found.into_iter().flatten().filter(|&prime| usable(prime)) {
                if missing >= 0.0 {
                    missing -= (prime as f64).log2();
                    list.push(prime);
                }
            }
            top = bottom;
        }
        Ok(Some(Self { list, order }))
    }

    /// The same for tests, which take every prime and have no limits.
    #[cfg(test)]
    pub fn any_exceeding(bits: f64, order: u64) -> Self {
        Self::exceeding(bits, order, |_| true, &Control::default()).unwrap().unwrap()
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
        only_primes(&candidates.collect::<Vec<_>>())
    }
}

/// Euler's criterion, many candidates at a time: modulo a prime, a non-square to the power (p − 1)/2 is −1.
fn only_primes(candidates: &[u64]) -> Vec<u64> {
    if !Lanes::are_available() {
        return candidates.iter().copied().filter(|&candidate| passes_tests(candidate)).collect();
    }
    let mut primes = Vec::new();
    for block in candidates.chunks(LANES) {
        let bases: Vec<u64> = block.iter().map(|&candidate| non_square(candidate).unwrap_or(0)).collect();
        let ring = Lanes::new(block, 1);
        let powers = ring.pow_each(&ring.pack(&bases), |candidate| candidate / 2);
        let is_prime = |&(lane, candidate): &(usize, u64)| match ring.residue(&powers, lane) == candidate - 1 {
            true => is_proth(candidate) || passes_tests(candidate),
            false => bases[lane] == 0 && passes_tests(candidate),
        };
        primes.extend(block.iter().copied().enumerate().filter(is_prime).map(|(_, prime)| prime));
    }
    primes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ring::is_prime;

    #[test]
    fn the_supply_is_distinct_large_enough_and_has_its_roots() {
        for (bits, order) in [(0.0, 1), (900.0, 12), (40_000.0, 1 << 12), (3000.0, 7 * 9 * 11 * 1024)] {
            let primes = Primes::exceeding(bits, order, |prime| prime % 5 != 2, &Control::default()).unwrap().unwrap();
            assert!(primes.list.iter().map(|&p| (p as f64).log2()).sum::<f64>() > bits);
            assert!(primes.list.is_sorted_by(|a, b| a > b) && primes.order.is_multiple_of(order));
            assert!(primes.list.iter().all(|&p| is_prime(p) && p % primes.order == 1 && p % 5 != 2 && p >> 49 == 1));
        }
        assert!(Primes::exceeding(1e9, 1 << 40, |_| true, &Control::default()).unwrap().is_none());
    }

    #[test]
    fn lanes_find_the_primes_that_the_test_finds() {
        for step in [2, 4, 1 << 12, 1 << 25] {
            let candidates: Vec<u64> = (1..3000).map(|k| LANE_PRIME_LIMIT - k * step + 1).collect();
            let primes: Vec<u64> = candidates.iter().copied().filter(|&candidate| is_prime(candidate)).collect();
            assert!(primes.len() > 100 && only_primes(&candidates) == primes, "{step}");
        }
    }
}
