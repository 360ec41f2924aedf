//! π and ln 2, each kept at the highest precision that has been asked of it.

use std::sync::{PoisonError, RwLock};

use dashu_int::IBig;

use super::Ring;
use super::long::{Long, LongReals};
use super::magnitude::Magnitude;

/// Machin's formula: π = 16·atan(1/5) - 4·atan(1/239).
pub(super) fn pi(bits: u64) -> Long {
    static KNOWN: Cache = RwLock::new((0, Long::ZERO));
    cached(&KNOWN, bits, |bits| {
        LongReals::new(bits).sub(&odd_series(5, -1, bits).scaled(4), &odd_series(239, -1, bits).scaled(2))
    })
}

/// ln 2 = 2·atanh(1/3)
pub(super) fn ln_2(bits: u64) -> Long {
    static KNOWN: Cache = RwLock::new((0, Long::ZERO));
    cached(&KNOWN, bits, |bits| odd_series(3, 1, bits).scaled(1))
}

/// A constant, after the precision that it was computed for.
type Cache = RwLock<(u64, Long)>;

/// The constant to `bits` binary places. Whatever the cache held before, the midpoint is the
/// floor of the true value, so a result does not depend on what other threads have asked for.
fn cached(cache: &Cache, bits: u64, compute: impl Fn(u64) -> Long) -> Long {
    loop {
        let known_bits = {
            let (known_bits, known) = &*cache.read().unwrap_or_else(PoisonError::into_inner);
            if let Some(floor) = (*known_bits >= bits + 64).then(|| floor(known, bits)).flatten() {
                return floor;
            }
            *known_bits
        };
        let more_bits = (bits + 64).max(known_bits + known_bits / 2);
        let value = compute(more_bits + 16);
        let mut known = cache.write().unwrap_or_else(PoisonError::into_inner);
        if known.0 < more_bits {
            *known = (more_bits, value);
        }
    }
}

/// The unit interval around the floor of a constant near 1 in units of 2^-bits, if `known` settles that floor.
fn floor(known: &Long, bits: u64) -> Option<Long> {
    let unit = -(bits as i64);
    let margin = Long::exact(1, known.radius.top());
    let reals = LongReals::new(known.length() as u64 + 2);
    let [below, above] = [reals.sub(known, &margin), reals.add(known, &margin)].map(|end| end.in_units(unit).0);
    (below == above).then(|| Long::exact(below, unit).widened(Magnitude::power_of_two(unit)))
}

/// `Σ sign^k/((2k + 1)·q^(2k + 1))` to within about 2^-bits: atan(1/q) for the sign -1, and atanh(1/q) for 1.
fn odd_series(q: i64, sign: i64, bits: u64) -> Long {
    // With q² ≥ 2^step ≥ 8, the terms from the `count`-th on sum to less than q^(-2·count) ≤ 2^-bits.
    let count = bits.div_ceil((q * q).ilog2().into());
    let Terms { numerator, odds, power } = Terms::sum(sign * q * q, 0, count);
    let reals = LongReals::new(bits);
    let shortened = |integer| reals.ball(integer, 0, Magnitude::ZERO);
    let denominator = reals.mul(&shortened(odds), &shortened(power));
    let sum = reals.div(&shortened(numerator * (sign * q)), &denominator).expect("no factor is zero");
    sum.widened(Magnitude::power_of_two(-(bits as i64)))
}

/// `numerator/(odds·power)`: a run of the series as one fraction, for binary splitting.
struct Terms {
    numerator: IBig,
    odds: IBig,
    power: IBig,
}

impl Terms {
    /// `Σ 1/((2k + 1)·ratio^(k + 1 - start))` over `start..end`.
    fn sum(ratio: i64, start: u64, end: u64) -> Self {
        if end - start == 1 {
            return Self { numerator: IBig::ONE, odds: (2 * start + 1).into(), power: ratio.into() };
        }
        let middle = start.midpoint(end);
        let (left, right) = (Self::sum(ratio, start, middle), Self::sum(ratio, middle, end));
        Self {
            numerator: left.numerator * &right.odds * &right.power + right.numerator * &left.odds,
            odds: left.odds * right.odds,
            power: left.power * right.power,
        }
    }
}
