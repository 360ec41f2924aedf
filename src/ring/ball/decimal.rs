//! Rounding an enclosure to decimal digits that are proved.

use std::f64::consts::{LOG2_10, LOG10_2};
use std::fmt;

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use num_complex::Complex;

use super::enclosure::PRINTABLE;
use super::long::{Long, LongReals};
use super::magnitude::Magnitude;
use super::{Certified, Enclosure, Ring, ShortReals};

/// The bits that scaling by a power of ten keeps beyond the last digit.
const GUARD: u64 = 32;

/// The accuracy at which a ball is certain to prove `digits` digits.
///
/// The last place is over 10^-digits of the larger part, which is at least 1/√2 of the modulus. So the radius is
/// then below 0.36 units, and rounding the midpoint adds half of one.
pub(crate) fn bits_for_digits(digits: u32) -> u64 {
    (f64::from(digits) * LOG2_10).ceil() as u64 + 2
}

/// A whole number of units of 10^place. It prints in scientific form with all its digits, or as `0`.
#[derive(Clone, Debug)]
pub(crate) struct Decimal {
    negative: bool,
    /// Empty for zero.
    digits: String,
    place: i64,
}

impl Decimal {
    fn new(units: &IBig, place: i64) -> Self {
        let digits = if units.is_zero() { String::new() } else { units.unsigned_abs().to_string() };
        Self { negative: *units < IBig::ZERO, digits, place }
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// The number of significant digits; 0 for zero.
    pub fn digits(&self) -> u32 {
        self.digits.len() as u32
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.digits.split_at_checked(1) else { return f.write_str("0") };
        let sign = if self.negative { "-" } else { "" };
        let point = if rest.is_empty() { "" } else { "." };
        write!(f, "{sign}{first}{point}{rest}e{}", self.place + rest.len() as i64)
    }
}

impl Enclosure {
    /// Whether printing with this many significant digits is right to one unit in the last place, in both parts.
    pub fn proves(&self, digits: u32) -> bool {
        self.is_exact_zero()
            || self.is_printable()
                && (self.accurate_bits() >= bits_for_digits(digits) as i64
                    || digits <= self.digit_limit() && self.round(digits).is_some())
    }

    /// The logarithm of a positive ball, if that is too close to 1 for so many of its digits.
    pub fn unproved_ln(&self, digits: u32) -> Option<Self> {
        let (ball, bits) = (self.real_part(), bits_for_digits(digits) + 32);
        let is_near_one = ball.is_positive() && ball.log2_upper().abs() < 1.0;
        is_near_one.then(|| ball.ln(bits))?.filter(|ln| !ln.proves(digits))
    }

    /// Both parts rounded at one place, so that the larger has as many digits as are proved, up to `digits`.
    /// It is `None` for zero, and when not one digit is proved.
    pub fn to_decimal(&self, digits: u32) -> Option<Complex<Decimal>> {
        self.is_printable().then(|| (1..=digits.min(self.digit_limit())).rev().find_map(|digits| self.round(digits)))?
    }

    /// A bound of two digits on the modulus of every point, unless the ball is unbounded.
    pub fn modulus_bound(&self) -> Option<Decimal> {
        // Rounding to two digits takes off at most 1/21, less than the factor adds.
        let bound = (self.upper() + Magnitude::power_of_two(1 - PRINTABLE)) * Magnitude::new(1.06, 0);
        let unit = bound.top() - 53;
        let point = Long::exact(bound.in_units(unit) as u64, unit);
        (!self.is_unbounded()).then(|| Some(Self::from(point).round(2)?.re))?
    }

    fn is_printable(&self) -> bool {
        !self.contains_zero() && !self.is_unbounded() && self.upper().top() > -PRINTABLE
    }

    /// With more digits than this, the last place is below the radius of a part.
    fn digit_limit(&self) -> u32 {
        (self.accurate_bits() as f64 * LOG10_2 + 2.0) as u32
    }

    /// Rounds a printable ball, if every point lies within one unit of the result.
    fn round(&self, digits: u32) -> Option<Complex<Decimal>> {
        let digits = digits.max(1);
        let reals = LongReals::new(bits_for_digits(digits) + GUARD);
        let log2_size = self.0.re.midpoint().upper().log2().max(self.0.im.midpoint().upper().log2());
        // The search starts at or below the right place, and moves up until the digits fit.
        let leading_place = (log2_size * LOG10_2 - log2_size.abs() * 1e-15 - 1e-9).floor() as i64;
        let mut place = leading_place + 1 - i64::from(digits);
        loop {
            let power = power_of_ten(place.unsigned_abs(), reals.bits());
            let round_part = |part: &Long| {
                let scaled = if place > 0 { reals.div(part, &power)? } else { reals.mul(part, &power) };
                let units = scaled.round();
                Some((Decimal::new(&units, place), reals.sub(&scaled, &Long::exact(units, 0)).upper()))
            };
            let ((re, re_error), (im, im_error)) = (round_part(&self.0.re)?, round_part(&self.0.im)?);
            if re.digits().max(im.digits()) <= digits {
                let unit = Magnitude::power_of_two(0);
                return (re_error <= unit && im_error <= unit).then(|| Complex::new(re, im));
            }
            place += 1;
        }
    }
}

/// 10^exponent, accurate to `bits` bits.
fn power_of_ten(exponent: u64, bits: u64) -> Long {
    fn power<R: Certified>(ring: R, exponent: u64) -> Long {
        ring.enclose(&ring.pow(&ring.integer(10), exponent)).0.re
    }
    // Each squaring doubles the relative error.
    let working = bits + u64::from(u64::BITS - exponent.leading_zeros()) + 2;
    if working <= ShortReals.bits() { power(ShortReals, exponent) } else { power(LongReals::new(working), exponent) }
}
