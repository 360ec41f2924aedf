//! Real and complex balls whose midpoints are sums of two floats. No operation branches, so a loop over lanes becomes
//! vector code.
//!
//! With u = 2⁻⁵³, a product of two such sums errs by under 7u² of its size, and a sum by under 7u² of its terms' sizes,
//! even if their low floats reach 3u of the high ones. So no operation on a disc errs by more than 20u² of the moduli.

use crate::ring::ball::magnitude::{binary_exponent, power_of_two};

/// 64u². It also covers what underflows, and a term that was too small to be scaled.
const ROUNDING: f64 = power_of_two(-100);
/// Makes up for 256 roundings in a bound.
const UP: f64 = 1.0 + power_of_two(-45);
/// A smaller term of a sum is scaled as if it were this many bits down.
const DEEPEST_SHIFT: i64 = 200;

/// A high float, and a low one that is at most u times as large.
pub(super) type Double = [f64; 2];

/// The points within `radius` of the midpoint, times 2^exponent. It has one part, or a real and an imaginary one.
///
/// The modulus and the radius add up to between 1 and 2. A radius that is not a number stands for no value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ball<const PARTS: usize> {
    pub parts: [Double; PARTS],
    /// A bound on the midpoint's, but for a few roundings.
    pub modulus: f64,
    pub radius: f64,
    pub exponent: i64,
}

/// Knuth's sum with its exact error.
#[inline(always)]
fn exact_sum(a: f64, b: f64) -> Double {
    let sum = a + b;
    let share = sum - a;
    [sum, (a - (sum - share)) + (b - share)]
}

#[inline(always)]
fn sum(a: Double, b: Double) -> Double {
    let [high, error] = exact_sum(a[0], b[0]);
    exact_sum(high, error + (a[1] + b[1]))
}

/// Its low float may reach 3u of the high one.
#[inline(always)]
fn loose_product(a: Double, b: Double) -> Double {
    let high = a[0] * b[0];
    [high, a[1].mul_add(b[0], a[0].mul_add(b[1], a[0].mul_add(b[0], -high)))]
}

#[inline(always)]
fn scaled(a: Double, factor: f64) -> Double {
    [a[0] * factor, a[1] * factor]
}

impl<const PARTS: usize> Ball<PARTS> {
    /// The midpoint is below 2⁵⁰⁰, and it or the radius is above 2⁻³⁰⁰.
    #[inline(always)]
    pub fn new(parts: [Double; PARTS], radius: f64, exponent: i64) -> Self {
        let (re, im) = (parts[0][0], parts[PARTS - 1][0]);
        let modulus = if PARTS == 1 { re.abs() } else { re.mul_add(re, im.mul_add(im, power_of_two(-1000))).sqrt() };
        Self { parts, modulus, radius, exponent }.normalized()
    }

    /// The points within 2^exponent of zero.
    #[inline(always)]
    pub fn around_zero(exponent: i64) -> Self {
        Self { parts: [[0.0; 2]; PARTS], modulus: 0.0, radius: 1.0, exponent }
    }

    #[inline(always)]
    fn normalized(mut self) -> Self {
        let shift = binary_exponent(self.modulus + self.radius);
        let factor = power_of_two(-shift);
        for part in 0..PARTS {
            self.parts[part] = scaled(self.parts[part], factor);
        }
        (self.modulus, self.radius) = (self.modulus * factor, self.radius * factor);
        Self { exponent: self.exponent.wrapping_add(shift), ..self }
    }

    /// `self + sign·other`
    #[inline(always)]
    pub fn plus(self, sign: f64, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let own = power_of_two(self.exponent.wrapping_sub(exponent).max(-DEEPEST_SHIFT));
        let its = power_of_two(other.exponent.wrapping_sub(exponent).max(-DEEPEST_SHIFT));
        let mut parts = self.parts;
        for (part, added) in parts.iter_mut().zip(other.parts) {
            *part = sum(scaled(*part, own), scaled(added, sign * its));
        }
        // The moduli add up to less than 4.
        Self::new(parts, self.radius.mul_add(own, other.radius * its).mul_add(UP, 2.0 * ROUNDING), exponent)
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let (mut parts, [a, b], [c, d]) = (self.parts, self.ends(), other.ends());
        let [high, low] = loose_product(a, c);
        let mut modulus = self.modulus * other.modulus * UP;
        if PARTS == 1 {
            parts[0] = [high + low, low - ((high + low) - high)];
            modulus = parts[0][0].abs();
        } else {
            parts[0] = sum([high, low], scaled(loose_product(b, d), -1.0));
            parts[PARTS - 1] = sum(loose_product(a, d), loose_product(b, c));
        }
        let spread = self.modulus.mul_add(other.radius, self.radius * (other.modulus + other.radius));
        let radius = modulus.mul_add(ROUNDING, spread * UP);
        Self { parts, modulus, radius, exponent: self.exponent.wrapping_add(other.exponent) }.normalized()
    }

    #[inline(always)]
    fn ends(self) -> [Double; 2] {
        [self.parts[0], self.parts[PARTS - 1]]
    }

    /// With a guess q and ρ = 1 − z·q, the inverse is q·(1 + ρ + ρ²/(1 − ρ)). The last term is below 2ρ² if |ρ| ≤ ½.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let (mut unit, mut guess) = ([[0.0; 2]; PARTS], [[0.0; 2]; PARTS]);
        let [re, im] = self.ends();
        let norm = if PARTS == 1 { re[0] * re[0] } else { re[0] * re[0] + im[0] * im[0] };
        guess[PARTS - 1][0] = -im[0] / norm;
        (unit[0][0], guess[0][0]) = (1.0, re[0] / norm);
        let (one, guess) = (Self::new(unit, 0.0, 0), Self::new(guess, 0.0, self.exponent.wrapping_neg()));
        let residual = one.plus(-1.0, self.times(guess));
        let tail = Self::around_zero(residual.exponent.wrapping_mul(2).wrapping_add(4));
        let inverse = guess.times(one.plus(1.0, residual.plus(1.0, tail)));
        let is_sound = residual.exponent < -2 && self.radius < 0.25;
        Self { radius: if is_sound { inverse.radius } else { f64::NAN }, ..inverse }
    }
}
