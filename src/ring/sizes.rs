//! Absolute values with a wide exponent. A circuit evaluated here bounds its own value.
//!
//! Differences become sums, so the result is that of an exact computation on non-negative reals, up to rounding.
//! With no cancellation, the relative error is at most 2⁻⁵² times the number of roundings in one term, counted with
//! their exponents. The caller adds that margin.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Ring, not_vectorized};

pub(crate) struct Sizes;

/// `mantissa·2^exponent`, with the mantissa in [1, 2) or zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    mantissa: f64,
    /// A float cannot overflow here, and is exact for every result that fits in memory.
    exponent: f64,
}

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = 1023;

impl Size {
    const ZERO: Self = Self { mantissa: 0.0, exponent: f64::NEG_INFINITY };

    #[inline(always)]
    fn new(value: f64, exponent: f64) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        let bits = value.to_bits();
        let mantissa = f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | 1f64.to_bits());
        Self { mantissa, exponent: exponent + ((bits >> FRACTION_BITS) as i64 - BIAS) as f64 }
    }

    pub fn from_log2(log: f64) -> Self {
        if log == f64::NEG_INFINITY { Self::ZERO } else { Self::new((log - log.floor()).exp2(), log.floor()) }
    }

    pub fn log2(self) -> f64 {
        self.exponent + self.mantissa.log2()
    }
}

impl Ring for Sizes {
    type Element = Size;
    const BOUNDS: bool = true;
    not_vectorized!();

    #[inline(always)]
    fn integer(&self, value: i64) -> Size {
        Size::new((value as f64).abs(), 0.0)
    }

    fn big_integer(&self, value: &BigInt) -> Size {
        let shift = value.bits().saturating_sub(64);
        Size::new((value.magnitude() >> shift).to_f64().unwrap_or(f64::MAX), shift as f64)
    }

    #[inline(always)]
    fn add(&self, a: &Size, b: &Size) -> Size {
        let (large, small) = if a.exponent < b.exponent { (b, a) } else { (a, b) };
        let gap = large.exponent - small.exponent;
        if gap < 64.0 {
            let scale = f64::from_bits(((BIAS - gap as i64) as u64) << FRACTION_BITS);
            return Size::new(large.mantissa + small.mantissa * scale, large.exponent);
        }
        *large
    }

    #[inline(always)]
    fn sub(&self, a: &Size, b: &Size) -> Size {
        self.add(a, b)
    }

    #[inline(always)]
    fn mul(&self, a: &Size, b: &Size) -> Size {
        Size::new(a.mantissa * b.mantissa, a.exponent + b.exponent)
    }

    /// This bounds nothing by itself. A kernel may divide only by a factor that it multiplies in again.
    fn invert(&self, a: &Size) -> Option<Size> {
        (a.mantissa != 0.0).then(|| Size::new(a.mantissa.recip(), -a.exponent))
    }

    fn root_of_unity(&self, _order: u64) -> Option<Size> {
        Some(self.one())
    }
}
