//! Radii and other bounds: non-negative floats with a wide exponent, whose operators round up.

use std::ops::{Add, AddAssign, Div, Mul};

/// The range of a midpoint's binary exponent. Above it a ball becomes unbounded; below it, a ball around zero.
pub(super) const MAX_EXPONENT: i64 = 1 << 58;

/// Wide enough for the product of any two midpoints, so that a lower bound never leaves it.
const RANGE: i64 = 4 * MAX_EXPONENT;

/// One rounding errs by at most 2^-53 of its result, so these factors make up for seven, their own included.
const UP: f64 = 1.0 + power_of_two(-50);
const DOWN: f64 = 1.0 - power_of_two(-50);

/// 2^exponent, for an exponent in -1022..=1023.
#[inline(always)]
pub(super) const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// ⌊log₂ value⌋ for a positive normal value, and -1023 for 0.
#[inline(always)]
pub(super) const fn binary_exponent(value: f64) -> i64 {
    (value.to_bits() >> 52) as i64 - 1023
}

/// `fraction·2^exponent`, with the fraction in [1, 2) or 0. The derived order is that of the values.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Magnitude {
    exponent: i64,
    fraction: f64,
}

impl Magnitude {
    pub const ZERO: Self = Self { exponent: -3 * RANGE, fraction: 0.0 };
    /// Its exponent is so large that no factor but 0 brings it back into range.
    pub const INFINITE: Self = Self { exponent: 3 * RANGE, fraction: 1.0 };

    /// `value·2^exponent` for a value that is 0 or positive and normal: exact within the range, else rounded up.
    #[inline(always)]
    pub fn new(value: f64, exponent: i64) -> Self {
        let shift = binary_exponent(value);
        match exponent + shift {
            _ if value == 0.0 => Self::ZERO,
            exponent if exponent > RANGE => Self::INFINITE,
            exponent if exponent < -RANGE => Self { exponent: -RANGE, fraction: 1.0 },
            exponent => Self { exponent, fraction: value * power_of_two(-shift) },
        }
    }

    pub fn power_of_two(exponent: i64) -> Self {
        Self::new(1.0, exponent)
    }

    pub fn is_zero(self) -> bool {
        self.fraction == 0.0
    }

    /// The least `t` such that the value is below 2^t; far below every other for 0.
    pub fn top(self) -> i64 {
        self.exponent + 1
    }

    /// The value over 2^unit, for a unit above `top() - 1000`. It is exact, or raised to near 2^-500 from below that.
    #[inline(always)]
    pub fn in_units(self, unit: i64) -> f64 {
        self.fraction * power_of_two(self.exponent.saturating_sub(unit).max(-500))
    }

    /// An upper bound on the sum of up to four terms, which may come from `raw_product`.
    #[inline(always)]
    pub fn sum<const N: usize>(terms: [Self; N]) -> Self {
        let unit = terms.iter().fold(i64::MIN, |unit, term| unit.max(term.exponent));
        Self::new(terms.iter().map(|term| term.in_units(unit)).sum::<f64>() * UP, unit)
    }

    /// A product that is yet to be rounded up and normalized.
    #[inline(always)]
    fn raw_product(self, other: Self) -> Self {
        Self { exponent: self.exponent + other.exponent, fraction: self.fraction * other.fraction }
    }

    /// An upper bound on the binary logarithm.
    pub fn log2(self) -> f64 {
        if self == Self::INFINITE {
            f64::INFINITY
        } else if self.is_zero() {
            f64::NEG_INFINITY
        } else {
            // The two steps up cover the conversion and the sum; the constant covers the library's logarithm.
            ((self.exponent as f64).next_up() + (self.fraction.log2() + 1e-14)).next_up()
        }
    }

    /// ⌊log₂(self/other)⌋ for positive operands.
    pub fn log2_ratio(self, other: Self) -> i64 {
        self.exponent - other.exponent - i64::from(self.fraction < other.fraction)
    }

    /// An upper bound on √(self² + other²).
    #[inline(always)]
    pub fn hypot(self, other: Self) -> Self {
        self.rounded_hypot(other, UP)
    }

    /// A lower bound on √(self² + other²). What `in_units` may add is far less than one rounding.
    pub fn hypot_lower(self, other: Self) -> Self {
        self.rounded_hypot(other, DOWN)
    }

    #[inline(always)]
    fn rounded_hypot(self, other: Self, direction: f64) -> Self {
        let unit = self.exponent.max(other.exponent);
        let (a, b) = (self.in_units(unit), other.in_units(unit));
        Self::new((a * a + b * b).sqrt() * direction, unit)
    }

    /// A positive lower bound on `self - other`, if there is one.
    pub fn excess_over(self, other: Self) -> Option<Self> {
        (self > other).then(|| Self::new((self.fraction - other.in_units(self.exponent)) * DOWN, self.exponent))
    }
}

impl Add for Magnitude {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::sum([self, other])
    }
}

impl AddAssign for Magnitude {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Magnitude {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::sum([self.raw_product(other)])
    }
}

/// The divisor must be positive and finite.
impl Div for Magnitude {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::new(self.fraction / other.fraction * UP, self.exponent - other.exponent)
    }
}

/// How far a product strays from that of the midpoints: |(a + δ)(b + ε) - ab| ≤ |a||ε| + |δ||b| + |δ||ε|.
#[inline(always)]
pub(super) fn product_spread(a: Magnitude, a_radius: Magnitude, b: Magnitude, b_radius: Magnitude) -> Magnitude {
    Magnitude::sum([a.raw_product(b_radius), a_radius.raw_product(b), a_radius.raw_product(b_radius)])
}

/// How far a quotient strays from q = a/b: |(a + δ)/(b + ε) - q| = |δ - qε|/|b + ε| ≤ (|δ| + |q||ε|)/gap,
/// where the gap is at most |b| - |ε|.
pub(super) fn quotient_spread(q: Magnitude, a_radius: Magnitude, b_radius: Magnitude, gap: Magnitude) -> Magnitude {
    (a_radius + q * b_radius) / gap
}
