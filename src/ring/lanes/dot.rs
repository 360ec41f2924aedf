//! Dot products in lanes, which put off nearly all of their reductions.

use std::ops::Range;

use super::arithmetic::{InlinedLanes, ROUNDER};
use super::vectors::{Instructions, LANES, Pack};
use crate::ring::Ring;

/// Adding 1.5·2¹⁰² rounds a product of two lanes to a multiple of 2⁵⁰.
const PRODUCT_ROUNDER: f64 = ROUNDER * (1u64 << LIMB_BITS) as f64;
const LIMB_BITS: u32 = 50;
/// From so many terms on, a dot product is quicker in integer sums. So many more would overflow them.
const LONG_DOTS: Range<usize> = 20..4096;

impl<I: Instructions> InlinedLanes<I> {
    #[inline(always)]
    pub(super) fn sum_of_products(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        if a.len() < LONG_DOTS.start {
            return self.short_dot(a, b);
        }
        let mut sum = self.zero();
        for (a, b) in a.chunks(LONG_DOTS.end).zip(b.chunks(LONG_DOTS.end)) {
            sum = self.add(&sum, &self.long_dot(a, b));
        }
        sum
    }

    /// The sum of two vectors' bit patterns, as integers.
    #[inline(always)]
    fn add_bits(&self, a: I::f64s, b: I::f64s) -> I::f64s {
        let simd = self.simd;
        simd.transmute_f64s_u64s(simd.add_u64s(simd.transmute_u64s_f64s(a), simd.transmute_u64s_f64s(b)))
    }

    /// Eight products of at most ¾·p and one reduced sum stay below 2⁵³, so only every eighth sum is reduced.
    #[inline(always)]
    fn short_dot(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        let mut sum = self.zero();
        for (index, (a, b)) in a.iter().zip(b).enumerate() {
            if index % 8 == 0 && index > 0 {
                self.tighten(&mut sum);
            }
            sum = self.loose_add(&sum, &self.mul(a, b));
        }
        if a.len() > 1 {
            self.tighten(&mut sum);
        }
        sum
    }

    /// Each product is h·2⁵⁰ + l exactly. With its rounder added, either part stands as an integer in the low bits of
    /// a float. So the parts are summed as integers, and only the two sums are reduced.
    #[inline(always)]
    fn long_dot(&self, a: &[Pack<I>], b: &[Pack<I>]) -> Pack<I> {
        let simd = self.simd;
        let (rounder, both_rounders) = (simd.splat_f64s(PRODUCT_ROUNDER), simd.splat_f64s(PRODUCT_ROUNDER + ROUNDER));
        // The sums start so as to lose the rounders' own bits, and to end 2⁶³ too high, which makes them positive.
        let start =
            |rounder: f64| f64::from_bits((1u64 << 63).wrapping_sub(rounder.to_bits().wrapping_mul(a.len() as u64)));
        let [mut highs, mut lows] = [PRODUCT_ROUNDER, ROUNDER].map(|rounder| Pack::<I>::new([start(rounder); LANES]));
        // The sums of two vectors at a time stay in registers.
        for first in (0..I::VECTORS).step_by(2) {
            let mut sums = [[highs.0[first], lows.0[first]], [highs.0[first + 1], lows.0[first + 1]]];
            for (a, b) in a.iter().zip(b) {
                for (sums, index) in sums.iter_mut().zip(first..) {
                    let high = simd.mul_add_f64s(a.0[index], b.0[index], rounder);
                    let low = simd.mul_add_f64s(a.0[index], b.0[index], simd.sub_f64s(both_rounders, high));
                    *sums = [self.add_bits(sums[0], high), self.add_bits(sums[1], low)];
                }
            }
            [[highs.0[first], lows.0[first]], [highs.0[first + 1], lows.0[first + 1]]] = sums;
        }
        let ([top, upper], [carry, bottom]) = (limbs(highs), limbs(lows));
        let radix = self.integer(1 << LIMB_BITS);
        let middle = self.loose_add(&self.mul(&top, &radix), &self.loose_add(&upper, &carry));
        self.add(&self.mul(&middle, &radix), &bottom)
    }
}

/// The quotient and the remainder of each `sum − 2⁶³` by 2⁵⁰.
#[inline(always)]
fn limbs<I: Instructions>(sums: Pack<I>) -> [Pack<I>; 2] {
    const UNIT: f64 = (1u64 << 52) as f64;
    let (mut quotients, mut remainders) = ([0.0; LANES], [0.0; LANES]);
    for (lane, sum) in pulp::cast::<_, [u64; LANES]>(sums.0).into_iter().enumerate() {
        quotients[lane] = f64::from_bits(UNIT.to_bits() | sum >> LIMB_BITS) - (UNIT + f64::from(1 << (63 - LIMB_BITS)));
        remainders[lane] = f64::from_bits(UNIT.to_bits() | sum & ((1 << LIMB_BITS) - 1)) - UNIT;
    }
    [Pack::new(quotients), Pack::new(remainders)]
}
