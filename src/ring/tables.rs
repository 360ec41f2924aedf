//! Tables of powers and factorials, stepped by multiplication.

use super::Ring;

/// `base⁰, …, base^(length − 1)`
pub(crate) fn powers<R: Ring>(ring: &R, base: &R::Element, length: usize) -> Vec<R::Element> {
    let mut table = Vec::with_capacity(length);
    extend_powers(ring, base, &mut table, length);
    table
}

/// Lengthens a table of the powers of `base` to at least `length`.
pub(crate) fn extend_powers<R: Ring>(ring: &R, base: &R::Element, table: &mut Vec<R::Element>, length: usize) {
    table.extend([ring.one(), base.clone()].into_iter().take(length).skip(table.len()));
    ring.vectorized(
        #[inline(always)]
        |ring| {
            // Halving the exponent, not stepping it, lets consecutive products overlap in the processor.
            for exponent in table.len()..length {
                let power = ring.mul(&table[exponent / 2], &table[exponent.div_ceil(2)]);
                table.push(power);
            }
        },
    );
}

/// `element^k·pair^C(k,2)` for k below `length`: the weight of k elements and of all pairs of them.
pub(crate) fn pair_powers<R: Ring>(
    ring: &R,
    element: &R::Element,
    pair: &R::Element,
    length: usize,
) -> Vec<R::Element> {
    let mut table = Vec::with_capacity(length);
    let (mut value, mut step) = (ring.one(), element.clone());
    ring.vectorized(
        #[inline(always)]
        |ring| {
            for _ in 0..length {
                let next = ring.mul(&value, &step);
                step = ring.mul(&step, pair);
                table.push(std::mem::replace(&mut value, next));
            }
        },
    );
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
        let mut values = vec![ring.one(); last + 1];
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for k in 2..=last {
                    values[k] = ring.mul(&values[k - 1], &ring.integer(k as i64));
                }
            },
        );
        let mut inverses = vec![if last < 2 { ring.one() } else { ring.invert(&values[last])? }; last + 1];
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for k in (1..=last).rev() {
                    inverses[k - 1] = ring.mul(&inverses[k], &ring.integer(k as i64));
                }
            },
        );
        Some(Self { values, inverses })
    }

    /// 1/k for a positive k.
    pub fn reciprocal<R: Ring<Element = E>>(&self, ring: &R, k: usize) -> E {
        ring.mul(&self.inverses[k], &self.values[k - 1])
    }

    pub fn binomial<R: Ring<Element = E>>(&self, ring: &R, n: usize, k: usize) -> E {
        ring.mul(&self.values[n], &ring.mul(&self.inverses[k], &self.inverses[n - k]))
    }
}
