//! Balls against exact rational arithmetic.

mod arithmetic;
mod functions;
mod lanes;

use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::long::Long;
use super::*;

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

/// `mantissa·2^exponent`, not reduced.
fn dyadic(mantissa: BigInt, exponent: i64) -> BigRational {
    BigRational::new_raw(mantissa << exponent.max(0), BigInt::from(1) << (-exponent).max(0))
}

fn random_integer(random: &mut fastrand::Rng, most_bits: u64) -> BigInt {
    let bits = random.u64(0..=most_bits);
    let size: BigInt = match random.u8(0..4) {
        0 => (BigInt::from(1) << bits) - random.u8(0..2),
        _ => {
            (0..bits.div_ceil(64)).fold(BigInt::zero(), |size, _| (size << 64) + random.u64(..))
                >> (63 - (bits + 63) % 64)
        }
    };
    if random.bool() { -size } else { size }
}

fn holds(ball: &Long, exact: &BigRational) -> bool {
    let unit = if ball.radius.is_zero() { 0 } else { ball.radius.top() - 53 };
    let radius = dyadic((ball.radius.in_units(unit) as u64).into(), unit);
    let midpoint = dyadic(from_dashu(&ball.mantissa), ball.exponent);
    // Cross-multiplied, since the gcds would take most of the time.
    let distance = (midpoint.numer() * exact.denom() - exact.numer() * midpoint.denom()).abs();
    distance * radius.denom() <= radius.numer() * midpoint.denom() * exact.denom()
}

#[track_caller]
fn assert_holds(ball: &Enclosure, exact: &Complex<BigRational>) {
    assert!(holds(&ball.0.re, &exact.re) && holds(&ball.0.im, &exact.im), "{ball:?} misses {exact}");
}

#[test]
fn integers_convert_both_ways() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let value = random_integer(&mut random, 400);
        assert_eq!(to_dashu(&value).to_string(), value.to_string());
        assert_eq!(from_dashu(&to_dashu(&value)), value);
    }
}
