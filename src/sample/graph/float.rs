//! Positive numbers of any size, in one float with a bound on its error. Nothing here subtracts, so no digits cancel.

use std::f64::consts::LN_2;

use num_rational::BigRational;

use crate::ring::ball::Enclosure;

/// `mantissa·2^exponent`, with the mantissa in [1, 2).
#[derive(Clone, Copy, Debug)]
pub(in crate::sample) struct Float {
    mantissa: f64,
    exponent: i64,
    /// The logarithms of this and of the true value differ by at most so many times [`f64::EPSILON`].
    error: f32,
}

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// The exponents of three factors add up without overflow.
const LARGEST_EXPONENT: i64 = 1 << 60;

/// It is 0 where it would be negligible beside 1, and stops far above any ratio that matters.
fn power_of_two(exponent: i64) -> f64 {
    if exponent < -900 { 0.0 } else { f64::from_bits(((exponent.min(900) + 1023) as u64) << FRACTION_BITS) }
}

impl Float {
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0, error: 0.0 };

    /// One rounding more than `error`. A number out of range stays so.
    fn rounded(value: f64, exponent: i64, error: f32) -> Self {
        let shift = (value.to_bits() >> FRACTION_BITS) as i64 - 1023;
        let exponent = exponent + shift;
        let error = if exponent.abs() < LARGEST_EXPONENT { (error.next_up() + 1.0).next_up() } else { f32::INFINITY };
        Self {
            mantissa: value * power_of_two(-shift),
            exponent: exponent.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT),
            error,
        }
    }

    pub fn integer(value: u64) -> Self {
        Self::rounded(value as f64, 0, 0.0)
    }

    /// Of a positive ball with far more than 53 accurate bits.
    pub fn of(ball: &Enclosure) -> Self {
        const BITS: u64 = 192;
        let exponent = ball.log2_upper() as i64;
        let two = BigRational::from_integer(2.into());
        let base = Enclosure::from_rational(&if exponent < 0 { two } else { two.recip() }, BITS);
        Self::rounded(ball.mul(&base.pow(exponent.unsigned_abs(), BITS), BITS).to_f64(), exponent, 1.0)
    }

    pub fn is_in_range(self) -> bool {
        self.error.is_finite()
    }

    pub fn error(self) -> f64 {
        f64::from(self.error) * f64::EPSILON
    }

    pub fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * LN_2
    }

    pub fn product([a, b, c]: [Self; 3]) -> Self {
        let error = ((a.error + b.error).next_up() + c.error).next_up() + 1.0;
        Self::rounded(a.mantissa * b.mantissa * c.mantissa, a.exponent + b.exponent + c.exponent, error)
    }

    /// The product of three over this, with three roundings.
    #[inline]
    pub fn share_of(self, [a, b, c]: [&Self; 3]) -> f64 {
        a.mantissa * b.mantissa * c.mantissa / self.mantissa
            * power_of_two(a.exponent + b.exponent + c.exponent - self.exponent)
    }

    pub fn plus(self, other: Self) -> Self {
        self.combined(other, |a, b| a + b)
    }

    pub fn max(self, other: Self) -> Self {
        self.combined(other, f64::max)
    }

    fn combined(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let [a, b] = [self, other].map(|own| own.mantissa * power_of_two(own.exponent - exponent));
        Self::rounded(combine(a, b), exponent, self.error.max(other.error))
    }

    pub fn inverse(self) -> Self {
        Self::rounded(self.mantissa.recip(), -self.exponent, self.error)
    }

    pub fn pow(self, exponent: u64) -> Self {
        let step = |power: Self, bit: u32| {
            Self::product([power, power, if exponent >> bit & 1 == 1 { self } else { Self::ONE }])
        };
        (0..exponent.ilog2()).rev().fold(self, step)
    }
}
