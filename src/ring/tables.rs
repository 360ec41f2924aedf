//! Tables of powers and factorials, stepped by multiplication.

use super::{Ring, extend_powers, multiply_each};

/// `base⁰, …, base^(length − 1)`
pub(crate) fn powers<R: Ring>(ring: &R, base: &R::Element, length: usize) -> Vec<R::Element> {
    let mut table = Vec::with_capacity(length);
    extend_powers(ring, base, &mut table, length);
    table
}

/// `element^k·pair^C(k,2)` for k below `length`: the weight of k elements and of all pairs of them.
pub(crate) fn pair_powers<R: Ring>(
    ring: &R,
    element: &R::Element,
    pair: &R::Element,
    length: usize,
) -> Vec<R::Element> {
    let mut table = Vec::with_capacity(length + 1);
    ring.vectorized(
        #[inline(always)]
        |ring| {
            // The even and the odd k step apart, so that their products do not wait for one another.
            let square = ring.mul(pair, pair);
            let (mut even, mut odd, growth) = (ring.one(), element.clone(), ring.mul(&square, &square));
            let mut even_step = ring.mul(&ring.mul(element, element), pair);
            let mut odd_step = ring.mul(&even_step, &square);
            while table.len() < length {
                let next = (ring.mul(&even, &even_step), ring.mul(&odd, &odd_step));
                (even_step, odd_step) = (ring.mul(&even_step, &growth), ring.mul(&odd_step, &growth));
                table.extend([even, odd]);
                (even, odd) = next;
            }
        },
    );
    table.truncate(length);
    table
}

/// k! and 1/k!, from k = 0.
pub(crate) struct Factorials<E> {
    pub values: Vec<E>,
    pub inverses: Vec<E>,
}

impl<E: Clone> Factorials<E> {
    /// `None` if the ring cannot divide by every number up to `last`.
    pub fn new<R: Ring<Element = E>>(ring: &R, last: usize) -> Option<Self> {
        let (mut values, mut inverses) = (vec![ring.one(); last + 1], vec![ring.one(); last + 1]);
        ring.vectorized(
            #[inline(always)]
            |ring| {
                // k! and last!/k! grow side by side, from opposite ends.
                let (mut rising, mut falling) = (ring.one(), ring.one());
                for k in 1..=last {
                    (rising, falling) =
                        (ring.mul_small(&rising, k as u64), ring.mul_small(&falling, (last + 1 - k) as u64));
                    (values[k], inverses[last - k]) = (rising.clone(), falling.clone());
                }
            },
        );
        if last >= 2 {
            multiply_each(ring, &mut inverses[2..], std::iter::repeat(&ring.invert(&values[last])?));
            inverses[..2].fill(ring.one());
        }
        Some(Self { values, inverses })
    }

    /// 1/k for a positive k.
    #[inline(always)]
    pub fn reciprocal<R: Ring<Element = E>>(&self, ring: &R, k: usize) -> E {
        ring.mul(&self.inverses[k], &self.values[k - 1])
    }

    pub fn binomial<R: Ring<Element = E>>(&self, ring: &R, n: usize, k: usize) -> E {
        ring.mul(&self.values[n], &ring.mul(&self.inverses[k], &self.inverses[n - k]))
    }
}
