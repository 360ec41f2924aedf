//! Real balls of 120 bits in two machine words. A product takes three integer multiplications and no allocation.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::long::{Long, LongReals};
use super::magnitude::{Magnitude, binary_exponent, power_of_two};
use super::{Certified, Enclosure, MAX_EXPONENT, Pairs, RealBalls, Ring, real_root_of_unity};

const LIMB: u32 = 63;
const LIMB_MASK: i64 = i64::MAX;
/// The bits of a normalized mantissa.
const WIDTH: i64 = 125;
/// A product is kept in units of 2^DROPPED times those of its factors.
const DROPPED: i64 = 2 * LIMB as i64;
/// A term whose exponent is this far below the largest does not reach the last bit of a sum.
const NEGLIGIBLE_BITS: i64 = 150;
/// Does the rare operations.
const WIDER: LongReals = LongReals::new(128);

/// The ring of real balls of fixed precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShortReals;

/// `(mantissa ± radius)·2^exponent`, where the mantissa is `high·2^63 + low` and `low` is not negative.
///
/// The larger of |mantissa| and the radius lies in [2^124, 2^125] but for a rounding; the radius is 0 or at least 1.
/// Zero and the unbounded ball have exponents so far out of range that a sum of two exponents still shows
/// them, zero first. So the operations need no test for either.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Short {
    high: i64,
    low: i64,
    radius: f64,
    exponent: i64,
}

impl Short {
    const ZERO: Self = Self { high: 0, low: 0, radius: 0.0, exponent: -6 * MAX_EXPONENT };
    const UNBOUNDED: Self = Self::around_zero(3 * MAX_EXPONENT);

    const fn around_zero(exponent: i64) -> Self {
        Self { high: 0, low: 0, radius: power_of_two(WIDTH), exponent }
    }

    /// Normalizes a ball whose radius is 0 or in [1, 2^250).
    #[inline(always)]
    fn new(mantissa: i128, radius: f64, exponent: i64) -> Self {
        // Mostly the mantissa is far above the radius and only a few bits short, which its upper word shows.
        let upper = (mantissa >> 64) as i64;
        let shift = i64::from(((upper ^ (upper >> 63)) | 1).leading_zeros()) - (128 - WIDTH);
        if (0..8).contains(&shift) && radius < power_of_two(WIDTH - 9) && (exponent - shift).abs() <= MAX_EXPONENT {
            return Self::normalized(mantissa << shift, radius * power_of_two(shift), exponent - shift);
        }
        let length = i64::from(128 - (mantissa ^ (mantissa >> 127)).leading_zeros());
        let excess = length.max(binary_exponent(radius) + 1) - WIDTH;
        let exponent = exponent + excess;
        if exponent.abs() > MAX_EXPONENT {
            return Self::out_of_range(exponent);
        }
        let (mantissa, radius) = if excess > 0 {
            shift_down(mantissa, radius, excess)
        } else if length == 0 && mantissa == 0 && radius == 0.0 {
            return Self::ZERO;
        } else {
            (mantissa << -excess, radius * power_of_two(-excess))
        };
        Self::normalized(mantissa, radius, exponent)
    }

    #[inline(always)]
    fn normalized(mantissa: i128, radius: f64, exponent: i64) -> Self {
        Self { high: (mantissa >> LIMB) as i64, low: mantissa as i64 & LIMB_MASK, radius, exponent }
    }

    #[cold]
    fn out_of_range(exponent: i64) -> Self {
        if exponent > 0 {
            Self::UNBOUNDED
        } else if exponent < -5 * MAX_EXPONENT / 2 {
            // No product of two exponents in range is so low: a factor was zero.
            Self::ZERO
        } else {
            // Mantissa and radius together are below 2^127, in units of at most 2^(-MAX_EXPONENT - 1).
            Self::around_zero(1 - MAX_EXPONENT)
        }
    }

    #[inline(always)]
    fn mantissa(&self) -> i128 {
        i128::from(self.high) << LIMB | i128::from(self.low)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.exponent == Self::ZERO.exponent
    }

    /// A bound on |mantissa|/2^63, but for two roundings.
    #[inline(always)]
    fn size(&self) -> f64 {
        (self.high as f64).abs() + 1.0
    }

    /// The radius as an absolute bound.
    #[inline(always)]
    fn spread(&self) -> Magnitude {
        if self.exponent > MAX_EXPONENT { Magnitude::INFINITE } else { Magnitude::new(self.radius, self.exponent) }
    }

    fn to_long(self) -> Long {
        WIDER.ball(self.mantissa().into(), self.exponent, self.spread())
    }

    fn from_long(ball: &Long) -> Self {
        if ball.is_exact_zero() {
            return Self::ZERO;
        }
        let unit = (ball.upper().top() - WIDTH - 1).max(-2 * MAX_EXPONENT);
        let (mantissa, radius) = ball.in_units(unit);
        let mantissa = i128::try_from(mantissa).expect("the unit leaves 126 bits");
        Self::new(mantissa, if radius.is_zero() { 0.0 } else { radius.in_units(unit).max(1.0) }, unit)
    }

    /// `self + mantissa·2^other.exponent`, with the radius of `other`.
    #[inline(always)]
    fn plus(&self, mantissa: i128, other: &Self) -> Self {
        let (this, that) = ((self.mantissa(), self.radius), (mantissa, other.radius));
        let (large, small) = if self.exponent >= other.exponent { (this, that) } else { (that, this) };
        // Shifting by less than the true distance only overstates the radius, and either way leaves 0 or -1.
        let small = shift_down(small.0, small.1, (self.exponent - other.exponent).abs().min(127));
        Self::new(large.0 + small.0, (large.1 + small.1) * slack(1), self.exponent.max(other.exponent))
    }
}

/// A factor that makes up for the roundings in a radius summed from `terms` parts: each errs by 2^-53 of its
/// result, and a part meets at most eight outside the sum.
#[inline(always)]
fn slack(terms: usize) -> f64 {
    1.0 + (terms as i64 + 8) as f64 * f64::EPSILON
}

/// Divides a ball by 2^shift, for a shift below 128. Flooring the mantissa loses less than one new unit.
#[inline(always)]
fn shift_down(mantissa: i128, radius: f64, shift: i64) -> (i128, f64) {
    let floor = mantissa >> shift;
    let exact = radius == 0.0 && floor << shift == mantissa;
    (floor, if exact { 0.0 } else { (radius * power_of_two(-shift) + 1.0) * slack(1) })
}

/// The product of two balls, in units of 2^DROPPED.
struct Product {
    /// At most 2^124 in size. It falls short of the product of the mantissas by less than 2: under 1 for flooring
    /// the cross terms, and under 1 for leaving out `low·low`.
    mantissa: i128,
    /// |a|·r_b + r_a·(|b| + r_b), before `slack`.
    spread: f64,
    cross: i128,
}

impl Product {
    #[inline(always)]
    fn new(a: &Short, b: &Short) -> Self {
        let wide = |x: i64, y: i64| i128::from(x) * i128::from(y);
        let cross = wide(a.high, b.low) + wide(a.low, b.high);
        let limb = power_of_two(-i64::from(LIMB));
        let spread = (a.size() * b.radius + a.radius * (b.size() + b.radius * limb)) * limb;
        Self { mantissa: wide(a.high, b.high) + (cross >> LIMB), spread, cross }
    }

    #[inline(always)]
    fn is_exact(&self, a: &Short, b: &Short) -> bool {
        self.spread == 0.0 && (a.low == 0 || b.low == 0) && self.cross as i64 & LIMB_MASK == 0
    }
}

impl Ring for ShortReals {
    type Element = Short;
    crate::ring::not_vectorized!();
    super::absolute_norm!();

    #[inline]
    fn integer(&self, value: i64) -> Short {
        Short::new(value.into(), 0.0, 0)
    }

    fn big_integer(&self, value: &BigInt) -> Short {
        Short::from_long(&WIDER.big_integer(value))
    }

    fn rational(&self, value: &BigRational) -> Option<Short> {
        WIDER.rational(value).as_ref().map(Short::from_long)
    }

    #[inline(always)]
    fn add(&self, a: &Short, b: &Short) -> Short {
        a.plus(b.mantissa(), b)
    }

    #[inline(always)]
    fn sub(&self, a: &Short, b: &Short) -> Short {
        a.plus(-b.mantissa(), b)
    }

    #[inline(always)]
    fn mul(&self, a: &Short, b: &Short) -> Short {
        let product = Product::new(a, b);
        let radius = if product.is_exact(a, b) { 0.0 } else { (product.spread + 2.0) * slack(1) };
        Short::new(product.mantissa, radius, a.exponent + b.exponent + DROPPED)
    }

    /// A ball is below 2^127 of its units. So a product this far down is less than one unit of the sum.
    #[inline(always)]
    fn mul_add(&self, a: &Short, b: &Short, c: &Short) -> Short {
        if a.exponent + b.exponent + 2 * (WIDTH + 2) > c.exponent || a.is_zero() || b.is_zero() {
            return self.add(&self.mul(a, b), c);
        }
        Short::new(c.mantissa(), (c.radius + 1.0) * slack(1), c.exponent)
    }

    /// Terms far below the largest are not multiplied out. They only widen the sum.
    fn triple_dot(&self, [a, b, c]: [&[Short]; 3], room: &mut Vec<Short>) -> Short {
        let triples = || a.iter().zip(b).zip(c.iter().rev());
        let exponent = |((a, b), c): ((&Short, &Short), &Short)| (a.exponent + b.exponent).saturating_add(c.exponent);
        let floor = triples().map(exponent).max().unwrap_or(0).saturating_sub(NEGLIGIBLE_BITS);
        let mut skipped = 0;
        room.clear();
        for triple @ ((a, b), c) in triples() {
            if exponent(triple) >= floor {
                room.extend([self.mul(a, c), *b]);
            } else {
                skipped += u32::from(!(a.is_zero() || b.is_zero() || c.is_zero()));
            }
        }
        let sum = self.sum_of_products(room.as_chunks::<2>().0.iter().map(|[a, b]| (a, b)));
        let unit = floor.clamp(-MAX_EXPONENT, 2 * MAX_EXPONENT) + 3 * (WIDTH + 2);
        if skipped == 0 { sum } else { self.add(&sum, &Short::new(0, skipped.into(), unit)) }
    }

    fn invert(&self, a: &Short) -> Option<Short> {
        WIDER.invert(&a.to_long()).as_ref().map(Short::from_long)
    }

    fn root_of_unity(&self, order: u64) -> Option<Short> {
        real_root_of_unity(self, order)
    }

    #[inline]
    fn dot(&self, a: &[Short], b: &[Short]) -> Short {
        self.sum_of_products(a.iter().zip(b))
    }
}

impl Certified for ShortReals {
    fn bits(&self) -> u64 {
        120
    }

    fn enclose(&self, element: &Short) -> Enclosure {
        element.to_long().into()
    }

    fn absorb(&self, value: &Enclosure) -> Short {
        Short::from_long(&value.0.re)
    }
}

impl RealBalls for ShortReals {
    #[inline(always)]
    fn split(ball: Short) -> (Short, Magnitude) {
        if ball.radius < power_of_two(WIDTH - 1) {
            (Short { radius: 0.0, ..ball }, ball.spread())
        } else {
            // The mantissa need not be normalized on its own, and the ball is too wide for it to matter.
            (Short::ZERO, ball.spread() + Self::midpoint_upper(&ball))
        }
    }

    #[inline(always)]
    fn midpoint_upper(ball: &Short) -> Magnitude {
        Magnitude::new(if ball.is_zero() { 0.0 } else { ball.size() * slack(0) }, ball.exponent + i64::from(LIMB))
    }

    fn midpoint_lower(ball: &Short) -> Magnitude {
        Magnitude::new((ball.high.abs() - 1).max(0) as f64 / slack(0), ball.exponent + i64::from(LIMB))
    }

    /// Sums in the units of the largest product. Each term errs by less than 3 of them: 2 from its product and 1 from
    /// its shift. A whole product is about (2^126)²/2^DROPPED at most, so one shifted by over 126 is skipped.
    #[inline]
    fn sum_of_products<'a>(&self, mut pairs: impl Pairs<'a, Short>) -> Short {
        let terms = pairs.len();
        let Some(top) = pairs.clone().map(|(a, b)| a.exponent + b.exponent).max() else { return Short::ZERO };
        // The sum is upper·2^64 + lower; apart, neither can overflow.
        let (mut upper, mut lower, mut spread) = (0i128, 0i128, 0.0);
        let shift = |a: &Short, b: &Short| Some((top - (a.exponent + b.exponent)) as u64).filter(|&shift| shift <= 126);
        for (a, b) in pairs.clone() {
            let Some(shift) = shift(a, b) else { continue };
            let product = Product::new(a, b);
            let term = product.mantissa >> shift;
            upper += term >> 64;
            lower += i128::from(term as u64);
            spread += product.spread * power_of_two(-(shift as i64));
        }
        let exact = spread == 0.0
            && pairs.all(|(a, b)| {
                let product = Product::new(a, b);
                let fits = |shift| u64::from(product.mantissa.trailing_zeros()) >= shift;
                a.is_zero() || b.is_zero() || product.is_exact(a, b) && shift(a, b).is_some_and(fits)
            });
        let radius = if exact { 0.0 } else { (spread + 3.0 * terms as f64) * slack(terms) };
        upper += lower >> 64;
        let excess = (66 - i64::from(upper.unsigned_abs().leading_zeros())).max(0);
        let (lower, radius) = shift_down(i128::from(lower as u64), radius, excess);
        Short::new((upper << (64 - excess)) + lower, radius, top + DROPPED + excess)
    }
}
