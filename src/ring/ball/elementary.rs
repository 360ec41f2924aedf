//! The exponential, the logarithm and roots of unity.

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use super::constants::{ln_2, pi};
use super::long::{Long, LongReals};
use super::magnitude::{Magnitude, power_of_two};
use super::{Certified, Complexes, Enclosure, MAX_EXPONENT, Ring, ShortReals};

/// Covers the roundings of one series.
const GUARD: u64 = 16;
/// Short balls have a few bits beyond those that they claim.
const SHORT_GUARD: u64 = 4;
/// An angle of more bits than this is not reduced, since π would be needed to as many.
const MAX_ANGLE_BITS: i64 = 1 << 22;
/// Up to this precision a logarithm is corrected straight from its value in floats.
const FLOAT_SEED_BITS: u64 = 256;

impl Enclosure {
    pub fn pi(bits: u64) -> Self {
        pi(bits).into()
    }

    /// e^(2πi·turn), exact at the quarter turns.
    pub fn root(turn: &BigRational, bits: u64) -> Self {
        let steps = turn.numer().mod_floor(turn.denom());
        let (quarters, rest) = (&steps * 4u8).div_rem(turn.denom());
        if rest.is_zero() {
            let (re, im) = [(1, 0), (0, 1), (-1, 0), (0, -1)][quarters.to_usize().expect("less than a turn")];
            return Self::gaussian(re, im);
        }
        let working = bits + GUARD;
        let turn = Self::from_rational(&BigRational::new_raw(steps, turn.denom().clone()), working);
        rotation(&LongReals::new(working).mul(&turn.0.re, &pi(working).scaled(1)), bits)
    }

    /// The exponential. It is unbounded if it is too large to hold, and a ball around zero if too small.
    pub fn exp(&self, bits: u64) -> Self {
        let modulus = real_exp(&self.0.re, bits);
        if self.is_real() { modulus } else { rotation(&self.0.im, bits).mul(&modulus, bits) }
    }

    /// The principal logarithm, or `None` if the ball may hold zero or lie on both sides of the negative axis.
    pub fn ln(&self, bits: u64) -> Option<Self> {
        if self.is_real() && self.0.re.has_negative_midpoint() {
            return Some(Self::new(self.negated().ln(bits)?.0.re, pi(bits)));
        }
        if self.contains_zero() {
            return None;
        }
        // ln z = k·ln 2 + ln(z/2^k). Near the unit circle the two would cancel, so there k = 0.
        let doublings = Some(self.midpoint_lower().top()).filter(|top| top.abs() > 3).unwrap_or(0);
        let near = self.map(|part| part.scaled(-doublings));
        if near.0.re.has_negative_midpoint() && near.0.im.contains_zero() {
            return None;
        }
        // The derivative 1/z is at most 1/(|midpoint| - radius) in size on the ball.
        let spread = near.radius() / near.midpoint_lower().excess_over(near.radius())?;
        let logarithm = ln_of_point(&near.map(Long::midpoint), bits)?.widened_like(self, spread);
        let whole = LongReals::new(bits + GUARD).mul(&Long::exact(doublings, 0), &ln_2(bits + GUARD));
        Some(logarithm.add(&whole.into(), bits))
    }

    /// Adds the error of a function that is real at a real `argument`.
    fn widened_like(self, argument: &Self, error: Magnitude) -> Self {
        let im = if argument.is_real() { self.0.im } else { self.0.im.widened(error) };
        Self::new(self.0.re.widened(error), im)
    }
}

fn real_exp(x: &Long, bits: u64) -> Enclosure {
    if x.upper() < Magnitude::new(MAX_EXPONENT as f64, 1) {
        return exp_by_squaring(ShortReals, LongReals::new, &x.clone().into(), bits);
    }
    // If x < -m then e^x < 2^-m.
    let vanishes = Enclosure::gaussian(-MAX_EXPONENT, 0).sub(&x.clone().into(), 64).is_positive();
    Long::around_zero(if vanishes { Magnitude::power_of_two(-MAX_EXPONENT) } else { Magnitude::INFINITE }).into()
}

/// e^(i·angle)
fn rotation(angle: &Long, bits: u64) -> Enclosure {
    let size = angle.upper().top();
    if size > MAX_ANGLE_BITS || angle.radius.top() > 0 {
        let anywhere = Long::around_zero(Magnitude::power_of_two(0));
        return Enclosure::new(anywhere.clone(), anywhere);
    }
    let mut angle = angle.clone();
    if size > 3 {
        let working = bits + GUARD + size as u64;
        let (reals, full_turn) = (LongReals::new(working), pi(working).scaled(1));
        let turns = reals.div(&angle, &full_turn).expect("π is not zero").round();
        angle = reals.sub(&angle, &reals.mul(&Long::exact(turns, 0), &full_turn));
    }
    exp_by_squaring(
        Complexes(ShortReals),
        |bits| Complexes(LongReals::new(bits)),
        &Enclosure::new(Long::ZERO, angle),
        bits,
    )
}

/// e^x = (e^(x/2^h))^(2^h), where each squaring costs one bit and shortens the series.
fn exp_by_squaring<R: Certified>(
    short: impl Certified,
    long: impl Fn(u64) -> R,
    x: &Enclosure,
    bits: u64,
) -> Enclosure {
    fn squared<R: Certified>(ring: &R, x: &Enclosure, halvings: i64) -> Enclosure {
        let mut power = exp_series(ring, &x.map(|part| part.scaled(-halvings)), halvings - x.upper().top());
        for _ in 0..halvings {
            power = ring.mul(&power, &power);
        }
        ring.enclose(&power)
    }
    if x.is_exact_zero() {
        return Enclosure::gaussian(1, 0);
    }
    let halvings = (x.upper().top() + 2 + bits.isqrt() as i64 / 2).max(0);
    let working = bits + halvings as u64;
    let power = if working + SHORT_GUARD <= short.bits() {
        squared(&short, x, halvings)
    } else {
        squared(&long(working + GUARD), x, halvings)
    };
    power.map(|part| LongReals::new(bits).shorten(part))
}

/// The Taylor series of e^x, for |x| ≤ 2^-smallness ≤ 1/2.
fn exp_series<R: Certified>(ring: &R, x: &Enclosure, smallness: i64) -> R::Element {
    // |x|^count/count! ≤ 2^-gain, and each later term is at most half the one before.
    let (mut count, mut gain) = (1usize, smallness);
    while gain <= ring.bits() as i64 {
        count += 1;
        gain += smallness + i64::from(count.ilog2());
    }
    let tail = Enclosure::gaussian(0, 0).widened_like(x, Magnitude::power_of_two(1 - gain));

    // The coefficients (count - 1)!/k! are short integers, so Horner's rule over blocks of √count terms
    // needs only 2·√count long products.
    let mut coefficients = vec![ring.one(); count];
    for k in (1..count).rev() {
        coefficients[k - 1] = ring.mul(&coefficients[k], &ring.integer(k as i64));
    }
    let block = count.isqrt();
    let mut powers = vec![ring.one(), ring.absorb(x)];
    for k in 2..=block {
        powers.push(ring.mul(&powers[k / 2], &powers[k - k / 2]));
    }
    let blocks = coefficients.chunks(block).rev().map(|chunk| ring.dot(chunk, &powers[..chunk.len()]));
    let sum = blocks.reduce(|sum, next| ring.add(&ring.mul(&sum, &powers[block]), &next)).expect("count ≥ 1");
    let scale = ring.invert(&coefficients[0]).expect("a factorial is not zero");
    ring.add(&ring.mul(&sum, &scale), &ring.absorb(&tail))
}

/// The logarithm of an exact `z` of modulus between 1/16 and 8.
///
/// For any seed y, y + ln(z·e^-y) is a logarithm of z. A seed close to the principal one makes it that one,
/// and makes the series short.
fn ln_of_point(z: &Enclosure, bits: u64) -> Option<Enclosure> {
    let one = Enclosure::gaussian(1, 0);
    let offset = z.sub(&one, bits + GUARD);
    // The logarithm is about as small as z - 1, so it needs that many more places.
    let closeness = (-offset.upper().top()).max(0) as u64;
    let places = bits + GUARD + closeness;
    if closeness > bits / 4 {
        return ln_1p_series(&offset, places, bits + GUARD);
    }
    let seed = if bits > FLOAT_SEED_BITS {
        ln_of_point(z, bits / 4)?.map(Long::midpoint)
    } else {
        let (re, im) = (z.0.re.to_f64(), z.0.im.to_f64());
        let fixed = |value: f64| Long::exact((value * power_of_two(60)) as i64, -60);
        Enclosure::new(fixed(re.hypot(im).ln()), fixed(im.atan2(re)))
    };
    let residual = z.mul(&seed.negated().exp(places), places).sub(&one, places);
    Some(seed.add(&ln_1p_series(&residual, places, places)?, places))
}

/// ln(1 + d) = d·(1 - d·(1/2 - d·(1/3 - …))) to within about 2^-places, or `None` unless |d| < 1/2.
fn ln_1p_series(d: &Enclosure, places: u64, bits: u64) -> Option<Enclosure> {
    if d.is_exact_zero() {
        return Some(d.clone());
    }
    let smallness = u64::try_from(-d.upper().top()).ok().filter(|&smallness| smallness > 0)?;
    let count = (places / smallness).max(1);
    let mut sum = Enclosure::gaussian(0, 0);
    for k in (1..=count).rev() {
        let coefficient = LongReals::new(bits).invert(&Long::exact(k, 0))?;
        sum = Enclosure::from(coefficient).sub(&sum, bits).mul(d, bits);
    }
    // The rest is at most |d|^(count + 1)/((count + 1)(1 - |d|)) ≤ |d|^(count + 1).
    Some(sum.widened_like(d, Magnitude::power_of_two(-((smallness * (count + 1)) as i64))))
}
