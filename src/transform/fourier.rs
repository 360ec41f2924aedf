//! The fast Fourier transform of two-power length in any ring with the roots: an NTT on residues, a DFT on balls.
//!
//! A block holds a polynomial modulo x^2m − t², and splits into its remainders modulo x^m − t and x^m + t. One pass
//! makes two such splits.

use crate::ring::Ring;

/// A block of this length fits the first-level cache, and is finished at once.
const SHORT_BLOCK: usize = 64;

pub(crate) struct Fourier<E> {
    length: usize,
    /// The t of each block, of size ½. The halves of block k are the blocks 2k and 2k + 1.
    twiddles: Vec<E>,
    minus_one: E,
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
        let (mut twiddles, mut minus_one) = (Vec::with_capacity(length / 2), ring.integer(-1));
        twiddles.push(ring.one());
        ring.vectorized(
            #[inline(always)]
            |ring| {
                ring.tighten(&mut twiddles[0]);
                ring.tighten(&mut minus_one);
                for root in roots.iter().rev().filter(|_| length > 2) {
                    for k in 0..twiddles.len() {
                        let mut twiddle = ring.mul(&twiddles[k], root);
                        ring.tighten(&mut twiddle);
                        twiddles.push(twiddle);
                    }
                }
            },
        );
        Some(Self { length, twiddles, minus_one, scale: ring.invert(&ring.integer(length as i64))? })
    }

    /// The points at which [`Self::evaluate`] gives the values.
    pub fn points<R: Ring<Element = E>>(&self, ring: &R) -> Vec<E> {
        self.twiddles.iter().flat_map(|t| [t.clone(), ring.sub(&ring.zero(), t)]).take(self.length).collect()
    }

    /// Turns coefficients into values.
    pub fn evaluate<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E]) {
        let length = self.longest_block();
        if length < self.length {
            sums_and_differences(ring, data);
        }
        data.chunks_mut(length).zip(0..).for_each(|(part, block)| self.split(ring, part, block));
    }

    /// Turns values into coefficients times the length.
    pub fn interpolate<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E]) {
        let length = self.longest_block();
        data.chunks_mut(length).zip(0..).for_each(|(part, block)| self.merge(ring, part, block));
        if length < self.length {
            sums_and_differences(ring, data);
        }
    }

    /// The greatest power of four within the length.
    fn longest_block(&self) -> usize {
        1 << (self.length.ilog2() & !1)
    }

    /// From pass to pass the sizes stay below 2.2.
    fn split<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E], block: usize) {
        let is_short = data.len() <= SHORT_BLOCK;
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for pass in 0..if is_short { data.len().ilog(4) } else { 1 } {
                    for (part, block) in data.chunks_mut(data.len() >> (2 * pass)).zip(block << (2 * pass)..) {
                        let [t, u, v] =
                            [&self.twiddles[block], &self.twiddles[2 * block], &self.twiddles[2 * block + 1]];
                        for (((a, b), c), d) in quarters(part) {
                            let (mut first, tc, td) = (a.clone(), ring.mul(c, t), ring.mul(d, t));
                            ring.tighten(&mut first);
                            let (low, high) = (ring.loose_add(&first, &tc), ring.loose_sub(&first, &tc));
                            let (ub, vb) = (ring.mul(&ring.loose_add(b, &td), u), ring.mul(&ring.loose_sub(b, &td), v));
                            (*a, *b) = (ring.loose_add(&low, &ub), ring.loose_sub(&low, &ub));
                            (*c, *d) = (ring.loose_add(&high, &vb), ring.loose_sub(&high, &vb));
                        }
                    }
                }
                if is_short {
                    for value in data.iter_mut() {
                        ring.tighten(value);
                    }
                }
            },
        );
        if !is_short {
            data.chunks_mut(data.len() / 4).zip(4 * block..).for_each(|(part, block)| self.split(ring, part, block));
        }
    }

    fn merge<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E], block: usize) {
        let is_short = data.len() <= SHORT_BLOCK;
        if !is_short {
            data.chunks_mut(data.len() / 4).zip(4 * block..).for_each(|(part, block)| self.merge(ring, part, block));
        }
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for pass in (0..if is_short { data.len().ilog(4) } else { 1 }).rev() {
                    for (part, block) in data.chunks_mut(data.len() >> (2 * pass)).zip(block << (2 * pass)..) {
                        let (t, u) = (self.negated_inverse(block), self.negated_inverse(2 * block));
                        let v = self.negated_inverse(2 * block + 1);
                        for (((a, b), c), d) in quarters(part) {
                            let (low, high) = (ring.loose_add(a, b), ring.loose_add(c, d));
                            let (ub, vd) = (ring.mul(&ring.loose_sub(b, a), u), ring.mul(&ring.loose_sub(d, c), v));
                            (*a, *c) = (ring.add(&low, &high), ring.mul(&ring.loose_sub(&high, &low), t));
                            (*b, *d) = (ring.add(&ub, &vd), ring.mul(&ring.loose_sub(&vd, &ub), t));
                        }
                    }
                }
            },
        );
    }

    /// −1/t. Among the roots of one order, those are the roots in reverse.
    #[inline(always)]
    fn negated_inverse(&self, block: usize) -> &E {
        block.checked_ilog2().map_or(&self.minus_one, |level| &self.twiddles[(3 << level) - 1 - block])
    }
}

/// The elements that stand at the same place in each quarter.
#[inline(always)]
fn quarters<E>(block: &mut [E]) -> impl Iterator<Item = (((&mut E, &mut E), &mut E), &mut E)> {
    let quarter = block.len() / 4;
    let (low, high) = block.split_at_mut(2 * quarter);
    let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
    a.iter_mut().zip(b).zip(c).zip(d)
}

/// The split of block 0, where t = 1. It is its own inverse, up to a factor of 2.
fn sums_and_differences<R: Ring>(ring: &R, data: &mut [R::Element]) {
    let (low, high) = data.split_at_mut(data.len() / 2);
    ring.vectorized(
        #[inline(always)]
        |ring| {
            for (low, high) in low.iter_mut().zip(high) {
                (*low, *high) = (ring.add(low, high), ring.sub(low, high));
            }
        },
    );
}
