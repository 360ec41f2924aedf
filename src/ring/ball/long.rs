//! Real balls of any precision.

use dashu_int::ops::DivRem;
use dashu_int::{IBig, Sign, Word};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::magnitude::{Magnitude, power_of_two, product_spread, quotient_spread};
use super::{Certified, MAX_EXPONENT, Pairs, RealBalls, Ring, real_root_of_unity, to_dashu};

/// The bits that a sum keeps below its precision until its last rounding.
const GUARD: i64 = 32;

/// The ring of real balls whose midpoints have a given number of bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LongReals {
    pub(super) bits: i64,
}

/// `mantissa·2^exponent ± radius`. A mantissa is only as long as it needs to be, so small integers stay cheap.
#[derive(Clone, Debug)]
pub(crate) struct Long {
    pub(super) mantissa: IBig,
    pub(super) exponent: i64,
    pub(super) radius: Magnitude,
}

/// The number of bits in the absolute value.
fn length(value: &IBig) -> i64 {
    let words = value.as_sign_words().1;
    words.last().map_or(0, |last| words.len() as i64 * i64::from(Word::BITS) - i64::from(last.leading_zeros()))
}

/// `⌊mantissa·2^(exponent - unit)⌋`. If that drops bits they are worth less than 2^unit, which joins the radius.
fn align(mantissa: &IBig, exponent: i64, unit: i64, radius: &mut Magnitude) -> IBig {
    let Some(zeros) = mantissa.trailing_zeros() else { return IBig::ZERO };
    if exponent >= unit {
        return mantissa << (exponent - unit) as usize;
    }
    let shift = (unit - exponent).min(length(mantissa)) as usize;
    if zeros < shift {
        *radius += Magnitude::power_of_two(unit);
    }
    mantissa >> shift
}

impl Long {
    pub(super) const ZERO: Self = Self::around_zero(Magnitude::ZERO);

    pub(super) const fn around_zero(radius: Magnitude) -> Self {
        Self { mantissa: IBig::ZERO, exponent: 0, radius }
    }

    pub(super) fn exact(mantissa: impl Into<IBig>, exponent: i64) -> Self {
        Self { mantissa: mantissa.into(), exponent, radius: Magnitude::ZERO }
    }

    pub(super) fn length(&self) -> i64 {
        length(&self.mantissa)
    }

    /// The least `t` such that a non-zero midpoint is below 2^t in size.
    fn top(&self) -> i64 {
        self.exponent + self.length()
    }

    pub(super) fn is_exact_zero(&self) -> bool {
        self.mantissa.is_zero() && self.radius.is_zero()
    }

    /// False only if the ball is certain to miss zero.
    pub(super) fn contains_zero(&self) -> bool {
        LongReals::midpoint_lower(self) <= self.radius
    }

    pub(super) fn has_negative_midpoint(&self) -> bool {
        self.mantissa.sign() == Sign::Negative
    }

    /// A bound on the size of every point.
    pub(super) fn upper(&self) -> Magnitude {
        LongReals::midpoint_upper(self) + self.radius
    }

    pub(super) fn midpoint(&self) -> Self {
        Self { radius: Magnitude::ZERO, ..self.clone() }
    }

    pub(super) fn negated(&self) -> Self {
        Self { mantissa: -&self.mantissa, ..*self }
    }

    pub(super) fn widened(self, error: Magnitude) -> Self {
        Self { radius: self.radius + error, ..self }
    }

    /// The ball times 2^shift.
    pub(super) fn scaled(&self, shift: i64) -> Self {
        let radius = self.radius * Magnitude::power_of_two(shift);
        Self { mantissa: self.mantissa.clone(), exponent: self.exponent + shift, radius }.within_range()
    }

    /// A mantissa in units of 2^unit, and the absolute radius with which it covers this ball.
    pub(super) fn in_units(&self, unit: i64) -> (IBig, Magnitude) {
        let mut radius = self.radius;
        (align(&self.mantissa, self.exponent, unit, &mut radius), radius)
    }

    /// The integer nearest to the midpoint.
    pub(super) fn round(&self) -> IBig {
        (self.in_units(-1).0 + IBig::ONE) >> 1
    }

    /// The first 64 bits of the mantissa's absolute value, in units of 2^(top - 64).
    fn leading_bits(&self) -> u64 {
        let words = self.mantissa.as_sign_words().1.iter().rev().take((128 / Word::BITS) as usize);
        let head = words.fold(0u128, |head, &word| head << Word::BITS | u128::from(word));
        (head.unbounded_shl(head.leading_zeros()) >> 64) as u64
    }

    /// The float nearest to the midpoint. Out of range it is an infinity or a zero of the same sign.
    pub(super) fn to_f64(&self) -> f64 {
        let has_more = self.mantissa.trailing_zeros().is_some_and(|zeros| (zeros as i64) < self.length() - 64);
        let unit = (self.top() - 64).clamp(-2000, 2000);
        let size = (self.leading_bits() | u64::from(has_more)) as f64;
        self.mantissa.sign() * (size * power_of_two(unit / 2) * power_of_two(unit - unit / 2))
    }

    fn within_range(self) -> Self {
        match self.top() {
            _ if self.mantissa.is_zero() => Self::around_zero(self.radius),
            top if top > MAX_EXPONENT => Self::around_zero(Magnitude::INFINITE),
            top if top < -MAX_EXPONENT => Self::around_zero(self.upper()),
            _ => self,
        }
    }

    fn product_spread(&self, other: &Self) -> Magnitude {
        if self.radius.is_zero() && other.radius.is_zero() {
            return Magnitude::ZERO;
        }
        product_spread(LongReals::midpoint_upper(self), self.radius, LongReals::midpoint_upper(other), other.radius)
    }
}

impl LongReals {
    pub const fn new(bits: u64) -> Self {
        Self { bits: if bits < 2 { 2 } else { bits as i64 } }
    }

    /// A ball of this precision that covers `mantissa·2^exponent ± radius`.
    pub(super) fn ball(&self, mantissa: IBig, exponent: i64, mut radius: Magnitude) -> Long {
        let excess = (length(&mantissa) - self.bits).max(0);
        if excess > 0 && mantissa.trailing_zeros() < Some(excess as usize) {
            radius += Magnitude::power_of_two(exponent + excess);
        }
        let mantissa = if excess > 0 { mantissa >> excess as usize } else { mantissa };
        Long { mantissa, exponent: exponent + excess, radius }.within_range()
    }

    /// A ball of this precision that covers `ball`.
    pub(super) fn shorten(&self, ball: &Long) -> Long {
        let unit = ball.exponent.max(ball.top() - self.bits);
        let (mantissa, radius) = ball.in_units(unit);
        Long { mantissa, exponent: unit, radius }.within_range()
    }

    /// `a/b`, unless `b` may be zero.
    pub(super) fn div(&self, a: &Long, b: &Long) -> Option<Long> {
        let gap = Self::midpoint_lower(b).excess_over(b.radius)?;
        let shift = (self.bits + b.length() - a.length()).max(0);
        let (mut quotient, remainder) = (&a.mantissa << shift as usize).div_rem(&b.mantissa);
        let mut exponent = a.exponent - b.exponent - shift;
        let mut radius = Magnitude::ZERO;
        if !remainder.is_zero() {
            radius = Magnitude::power_of_two(exponent);
        } else if let Some(zeros) = quotient.trailing_zeros() {
            quotient >>= zeros;
            exponent += zeros as i64;
        }
        let size = Self::midpoint_upper(a) / Self::midpoint_lower(b);
        Some(self.ball(quotient, exponent, radius + quotient_spread(size, a.radius, b.radius, gap)))
    }

    /// `a + sign·b`. Operands longer than the precision are used in full, so that their difference keeps its digits.
    fn add_signed(&self, a: &Long, sign: Sign, b: &Long) -> Long {
        let mut radius = a.radius + b.radius;
        let terms = [a, b].into_iter().filter(|term| !term.mantissa.is_zero());
        let width = self.bits.max(a.length()).max(b.length());
        let unit = unit_of_sum(terms.map(|term| (term.exponent, term.top())), width);
        let first = align(&a.mantissa, a.exponent, unit, &mut radius);
        let second = align(&b.mantissa, b.exponent, unit, &mut radius);
        self.ball(first + sign * second, unit, radius)
    }
}

/// The unit in which to sum terms, each given by its exponent and top: the finest of theirs that `width` bits can use.
fn unit_of_sum(terms: impl Iterator<Item = (i64, i64)>, width: i64) -> i64 {
    let extremes = terms.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    extremes.map_or(0, |(finest, top)| finest.max(top - width - GUARD))
}

impl Ring for LongReals {
    type Element = Long;
    crate::ring::not_vectorized!();
    super::absolute_norm!();

    fn integer(&self, value: i64) -> Long {
        Long::exact(value, 0)
    }

    fn big_integer(&self, value: &BigInt) -> Long {
        self.ball(to_dashu(value), 0, Magnitude::ZERO)
    }

    fn rational(&self, value: &BigRational) -> Option<Long> {
        if value.denom().is_one() {
            return Some(self.big_integer(value.numer()));
        }
        let wider = Self { bits: self.bits + GUARD };
        self.div(&wider.big_integer(value.numer()), &wider.big_integer(value.denom()))
    }

    fn add(&self, a: &Long, b: &Long) -> Long {
        self.add_signed(a, Sign::Positive, b)
    }

    fn sub(&self, a: &Long, b: &Long) -> Long {
        self.add_signed(a, Sign::Negative, b)
    }

    fn mul(&self, a: &Long, b: &Long) -> Long {
        if a.is_exact_zero() || b.is_exact_zero() {
            return Long::ZERO;
        }
        let product = if std::ptr::eq(a, b) { a.mantissa.sqr().into() } else { &a.mantissa * &b.mantissa };
        self.ball(product, a.exponent + b.exponent, a.product_spread(b))
    }

    fn invert(&self, a: &Long) -> Option<Long> {
        self.div(&self.one(), a)
    }

    fn root_of_unity(&self, order: u64) -> Option<Long> {
        real_root_of_unity(self, order)
    }

    fn dot(&self, a: &[Long], b: &[Long]) -> Long {
        self.sum_of_products(a.iter().zip(b))
    }
}

impl RealBalls for LongReals {
    fn split(ball: Long) -> (Long, Magnitude) {
        let radius = ball.radius;
        (Long { radius: Magnitude::ZERO, ..ball }, radius)
    }

    fn midpoint_upper(ball: &Long) -> Magnitude {
        let ceiling = (ball.leading_bits() >> 11) as i64 + i64::from(!ball.mantissa.is_zero());
        Magnitude::new(ceiling as f64, ball.top() - 53)
    }

    fn midpoint_lower(ball: &Long) -> Magnitude {
        Magnitude::new((ball.leading_bits() >> 11) as i64 as f64, ball.top() - 53)
    }

    fn sum_of_products<'a>(&self, pairs: impl Pairs<'a, Long>) -> Long {
        let mut radius = pairs.clone().fold(Magnitude::ZERO, |radius, (a, b)| radius + a.product_spread(b));
        let terms = pairs.filter(|(a, b)| !a.mantissa.is_zero() && !b.mantissa.is_zero());
        let unit = unit_of_sum(terms.clone().map(|(a, b)| (a.exponent + b.exponent, a.top() + b.top())), self.bits);
        let mut sum = IBig::ZERO;
        for (a, b) in terms {
            if a.top() + b.top() <= unit {
                // The whole term is less than one unit.
                radius += Magnitude::power_of_two(unit);
            } else {
                sum += align(&(&a.mantissa * &b.mantissa), a.exponent + b.exponent, unit, &mut radius);
            }
        }
        self.ball(sum, unit, radius)
    }
}
