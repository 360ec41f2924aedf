//! The complex ball in which values pass between rings and on to the user.

use std::f64::consts::LN_2;

use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;

use super::long::{Long, LongReals};
use super::magnitude::Magnitude;
use super::{Certified, MAX_EXPONENT, RealBalls, Ring, from_dashu, rectangle};

/// Sizes between 2^-PRINTABLE and 2^PRINTABLE leave room in the exponent to scale by a power of ten.
pub(super) const PRINTABLE: i64 = MAX_EXPONENT / 2;

/// A complex ball of any precision. Each part has its own radius, so a value that is exactly real stays so.
#[derive(Clone, Debug)]
pub(crate) struct Enclosure(pub(super) Complex<Long>);

impl From<Long> for Enclosure {
    fn from(re: Long) -> Self {
        Self::new(re, Long::ZERO)
    }
}

impl Certified for LongReals {
    fn bits(&self) -> u64 {
        self.bits as u64
    }

    fn enclose(&self, element: &Long) -> Enclosure {
        element.clone().into()
    }

    fn absorb(&self, value: &Enclosure) -> Long {
        self.shorten(&value.0.re)
    }
}

impl Enclosure {
    pub(super) fn new(re: Long, im: Long) -> Self {
        Self(Complex::new(re, im))
    }

    /// The exact Gaussian integer `re + im·i`.
    pub fn gaussian(re: i64, im: i64) -> Self {
        Self::new(Long::exact(re, 0), Long::exact(im, 0))
    }

    pub fn from_rational(value: &BigRational, bits: u64) -> Self {
        LongReals::new(bits).rational(value).expect("a denominator is not zero").into()
    }

    pub fn add(&self, other: &Self, bits: u64) -> Self {
        Self(rectangle::add(&LongReals::new(bits), &self.0, &other.0))
    }

    pub fn sub(&self, other: &Self, bits: u64) -> Self {
        Self(rectangle::sub(&LongReals::new(bits), &self.0, &other.0))
    }

    pub fn mul(&self, other: &Self, bits: u64) -> Self {
        let reals = LongReals::new(bits);
        if other.is_real() {
            return self.map(|part| reals.mul(part, &other.0.re));
        }
        Self(rectangle::mul(&reals, &self.0, &other.0))
    }

    /// The quotient, or `None` if the divisor cannot be told from zero.
    pub fn div(&self, other: &Self, bits: u64) -> Option<Self> {
        let reals = LongReals::new(bits);
        if other.is_real() {
            return Some(Self::new(reals.div(&self.0.re, &other.0.re)?, reals.div(&self.0.im, &other.0.re)?));
        }
        Some(self.mul(&Self(rectangle::invert(&reals, &other.0)?), bits))
    }

    pub fn pow(&self, exponent: u64, bits: u64) -> Self {
        let step = |power: Self, bit: u32| {
            let square = power.mul(&power, bits);
            if exponent >> bit & 1 == 1 { square.mul(self, bits) } else { square }
        };
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(Self::gaussian(1, 0), step)
    }

    pub fn negated(&self) -> Self {
        self.map(Long::negated)
    }

    pub fn real_part(&self) -> Self {
        self.0.re.clone().into()
    }

    /// The real number `b` of `a + bi`.
    pub fn imaginary_part(&self) -> Self {
        self.0.im.clone().into()
    }

    /// A ball around zero that covers this one.
    pub fn blurred(&self) -> Self {
        self.map(|part| Long::around_zero(part.upper()))
    }

    /// False only if the value is certain not to be zero.
    pub fn contains_zero(&self) -> bool {
        self.0.re.contains_zero() && self.0.im.contains_zero()
    }

    pub fn is_exact_zero(&self) -> bool {
        self.0.re.is_exact_zero() && self.is_real()
    }

    /// Whether the imaginary part is exactly zero.
    pub fn is_real(&self) -> bool {
        self.0.im.is_exact_zero()
    }

    /// Whether the value is certain to be real and above zero.
    pub fn is_positive(&self) -> bool {
        self.is_real() && !self.0.re.contains_zero() && !self.0.re.has_negative_midpoint()
    }

    /// Whether the ball reaches past the sizes that can be held and printed, about 10^(4·10^16).
    pub fn is_unbounded(&self) -> bool {
        self.upper().top() > PRINTABLE
    }

    /// The length of the longer mantissa.
    pub fn bits(&self) -> u64 {
        self.0.re.length().max(self.0.im.length()) as u64
    }

    /// A lower bound on log₂(|midpoint|/radius): `i64::MAX` if the ball is exact and not zero, and -2^62 if the
    /// midpoint is zero or the radius infinite.
    pub fn accurate_bits(&self) -> i64 {
        match (self.midpoint_lower(), self.radius()) {
            (modulus, radius) if modulus.is_zero() || radius == Magnitude::INFINITE => i64::MIN / 2,
            (_, radius) if radius.is_zero() => i64::MAX,
            (modulus, radius) => modulus.log2_ratio(radius),
        }
    }

    /// An upper bound on log₂ of the modulus of every point.
    pub fn log2_upper(&self) -> f64 {
        self.upper().log2()
    }

    /// An upper bound on the natural logarithm of the modulus of every point, unless the ball is unbounded.
    pub fn ln_upper(&self) -> Option<f64> {
        let ln = self.log2_upper() * LN_2;
        (!self.is_unbounded()).then(|| if ln.is_finite() { ln.next_up().next_up() } else { ln })
    }

    /// A ball around zero with every point whose modulus has at most this natural logarithm.
    pub fn within(ln: f64) -> Self {
        let top = ((ln / LN_2).next_up().next_up().ceil() as i64).clamp(-8 * MAX_EXPONENT, 8 * MAX_EXPONENT);
        let part =
            Long::around_zero(if ln == f64::NEG_INFINITY { Magnitude::ZERO } else { Magnitude::power_of_two(top) });
        Self::new(part.clone(), part)
    }

    /// An upper bound on log₂ of the distance from the midpoint to every point.
    pub fn log2_radius(&self) -> f64 {
        self.radius().log2()
    }

    /// The integer in the real part, if it holds exactly one, and that has fewer than 2^32 bits.
    pub fn nearest_integer(&self) -> Option<BigInt> {
        let re = &self.0.re;
        if re.upper().top() >= 1 << 32 || re.radius.top() > 0 {
            return None;
        }
        let (nearest, reals) = (re.round(), LongReals::new(64));
        let holds = |step: i8| reals.sub(re, &Long::exact(&nearest + step, 0)).contains_zero();
        (holds(0) && !holds(-1) && !holds(1)).then(|| from_dashu(&nearest))
    }

    /// The integer nearest to the real part's midpoint, which must be of moderate size.
    pub fn rounded(&self) -> BigInt {
        from_dashu(&self.0.re.round())
    }

    /// The float nearest to the real part's midpoint; an infinity or a zero if that is out of range.
    pub fn to_f64(&self) -> f64 {
        self.0.re.to_f64()
    }

    pub(super) fn map(&self, change: impl Fn(&Long) -> Long) -> Self {
        Self::new(change(&self.0.re), change(&self.0.im))
    }

    pub(super) fn upper(&self) -> Magnitude {
        self.0.re.upper().hypot(self.0.im.upper())
    }

    pub(super) fn midpoint_lower(&self) -> Magnitude {
        LongReals::midpoint_lower(&self.0.re).hypot_lower(LongReals::midpoint_lower(&self.0.im))
    }

    pub(super) fn radius(&self) -> Magnitude {
        self.0.re.radius.hypot(self.0.im.radius)
    }
}
