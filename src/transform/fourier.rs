//! The fast Fourier transform of two-power length in any ring with the roots: an NTT on residues, a DFT on balls.
//!
//! A block holds a polynomial modulo x^2m − t², and splits into its remainders modulo x^m − t and x^m + t.

use crate::ring::Ring;

pub(crate) struct Fourier<E> {
    length: usize,
    /// The t of each block, and its inverse. The halves of block k are the blocks 2k and 2k + 1.
    twiddles: Vec<E>,
    inverse_twiddles: Vec<E>,
    /// 1/length
    pub scale: E,
}

impl<E: Clone> Fourier<E> {
    /// `None` if the ring lacks the roots of unity of this order.
    pub fn new<R: Ring<Element = E>>(ring: &R, length: usize) -> Option<Self> {
        let mut roots = vec![ring.root_of_unity(length as u64)?];
        for _ in 2..length.ilog2() {
            roots.extend(roots.last().map(|root| ring.mul(root, root)));
        }
        let mut twiddles = Vec::with_capacity(length / 2);
        let mut inverse_twiddles = twiddles.clone();
        twiddles.push(ring.one());
        inverse_twiddles.push(ring.one());
        for root in roots.iter().rev().filter(|_| length > 2) {
            let known = twiddles.len();
            ring.vectorized(
                #[inline(always)]
                |ring| {
                    for k in 0..known {
                        twiddles.push(ring.mul(&twiddles[k], root));
                    }
                    // Among the roots of one order, the inverses are the negatives in reverse.
                    for twiddle in twiddles[known..].iter().rev() {
                        inverse_twiddles.push(ring.sub(&ring.zero(), twiddle));
                    }
                },
            );
        }
        Some(Self { length, twiddles, inverse_twiddles, scale: ring.invert(&ring.integer(length as i64))? })
    }

    /// The points at which [`Self::evaluate`] gives the values.
    pub fn points<R: Ring<Element = E>>(&self, ring: &R) -> Vec<E> {
        self.twiddles.iter().flat_map(|t| [t.clone(), ring.sub(&ring.zero(), t)]).take(self.length).collect()
    }

    /// Turns coefficients into values. The whole transform is block 0.
    pub fn evaluate<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E], block: usize) {
        let levels = levels_at_once(data.len());
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for level in 0..levels {
                    for (part, twiddle) in data.chunks_mut(data.len() >> level).zip(&self.twiddles[block << level..]) {
                        let (low, high) = part.split_at_mut(part.len() / 2);
                        for (low, high) in low.iter_mut().zip(high) {
                            let turned = ring.mul(high, twiddle);
                            (*low, *high) = (ring.add(low, &turned), ring.sub(low, &turned));
                        }
                    }
                }
            },
        );
        if data.len() >> levels > 1 {
            for (index, half) in data.chunks_mut(data.len() / 2).enumerate() {
                self.evaluate(ring, half, 2 * block + index);
            }
        }
    }

    /// Turns values into coefficients times the length of `data`.
    pub fn interpolate<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E], block: usize) {
        let levels = levels_at_once(data.len());
        if data.len() >> levels > 1 {
            for (index, half) in data.chunks_mut(data.len() / 2).enumerate() {
                self.interpolate(ring, half, 2 * block + index);
            }
        }
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for level in (0..levels).rev() {
                    let twiddles = &self.inverse_twiddles[block << level..];
                    for (part, twiddle) in data.chunks_mut(data.len() >> level).zip(twiddles) {
                        let (low, high) = part.split_at_mut(part.len() / 2);
                        for (low, high) in low.iter_mut().zip(high) {
                            (*low, *high) = (ring.add(low, high), ring.mul_difference(low, high, twiddle));
                        }
                    }
                }
            },
        );
    }
}

/// A block that fits the first-level cache is finished at once. A larger one is halved first.
fn levels_at_once(length: usize) -> u32 {
    if length <= 128 { length.ilog2() } else { 1 }
}
