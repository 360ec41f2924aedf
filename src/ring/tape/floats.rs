//! The values of a fused tape in floating point, with a wide exponent and no proof.

use std::f64::consts::LN_2;

use num_traits::Signed;

use super::fused::{Fused, Node, Term};
use crate::ring::{Ring, Sizes};

/// With a term so many times its sum, too much has cancelled for floats.
pub(super) const LARGEST_SHARE: f64 = 1e3;

/// `mantissa·2^exponent`
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    pub mantissa: f64,
    pub exponent: i64,
}

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = 1023;
/// Zero has the negative of this exponent, and no two add up past their type.
const LARGEST_EXPONENT: i64 = 1 << 60;

impl Wide {
    fn from_log2(log: f64, sign: f64) -> Self {
        Self::normalized(sign * (log - log.floor()).exp2(), log.floor() as i64)
    }

    /// With a mantissa from 1 to 2 in size, or of zero.
    #[inline(always)]
    fn normalized(value: f64, exponent: i64) -> Self {
        if !value.is_normal() {
            return Self { mantissa: 0.0, exponent: -LARGEST_EXPONENT };
        }
        let shift = (value.abs().to_bits() >> FRACTION_BITS) as i64 - BIAS;
        let mantissa = f64::from_bits(value.to_bits().wrapping_sub((shift << FRACTION_BITS) as u64));
        Self { mantissa, exponent: (exponent + shift).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) }
    }

    #[inline(always)]
    pub fn of(term: Term, values: &[Self]) -> Self {
        let [a, b] = term.map(|node| values[node as usize]);
        Self { mantissa: a.mantissa * b.mantissa, exponent: a.exponent + b.exponent }
    }

    /// In units of a power of two. It is 0 far below that, and stops far above.
    #[inline(always)]
    pub fn in_units(self, exponent: i64) -> f64 {
        let shift = (self.exponent - exponent).min(BIAS - 8);
        let scale = if shift < 8 - BIAS { 0 } else { (shift + BIAS) as u64 };
        self.mantissa * f64::from_bits(scale << FRACTION_BITS)
    }
}

impl Fused {
    /// Lists the value of each node, and gives ln |output|. All inputs are positive, and given by their logarithms. `None`
    /// if there are roots of unity, or too much cancels.
    pub(super) fn floats(&self, logarithms: &[f64], values: &mut Vec<Wide>) -> Option<f64> {
        values.clear();
        for &node in &self.nodes {
            values.push(match node {
                Node::Sum(first, 1) => {
                    let product = Wide::of(self.terms(first, 1)[0], values);
                    Wide::normalized(product.mantissa, product.exponent)
                }
                Node::Sum(first, count) => {
                    let (mut exponent, mut total) = (i64::MIN, 0.0);
                    for &term in self.terms(first, count) {
                        exponent = exponent.max(Wide::of(term, values).exponent);
                    }
                    for &term in self.terms(first, count) {
                        total += Wide::of(term, values).in_units(exponent);
                    }
                    (total.abs() * LARGEST_SHARE >= 2.0).then(|| Wide::normalized(total, exponent))?
                }
                Node::Input(input) => Wide::from_log2(logarithms[input as usize] / LN_2, 1.0),
                Node::Number(index) => {
                    let number = &self.numbers[index as usize];
                    Wide::from_log2(Sizes.big_integer(number).log2(), if number.is_negative() { -1.0 } else { 1.0 })
                }
                Node::Inverse(a) => Wide::normalized(values[a as usize].mantissa.recip(), -values[a as usize].exponent),
                Node::Root(_) => return None,
            });
        }
        values.last().map(|output| output.mantissa.abs().ln() + output.exponent as f64 * LN_2)
    }
}
