//! A configuration sum with positive weights, by their logarithms.

use super::envelope::ConcaveParts;

/// Σ Π wᵢ^kᵢ·rᵢᵢ^C(kᵢ,2)/kᵢ! · Π rᵢⱼ^(kᵢ·kⱼ), over the counts k that fill each group.
///
/// The sizes of the groups are given to each search.
pub(crate) struct Form {
    pub slots: Vec<Slot>,
    pub cells: usize,
    /// For each two cells, ln r, and a label that only equal weights share.
    pub pairs: Vec<(f64, usize)>,
    pub concave_parts: ConcaveParts,
}

/// A cell within one group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slot {
    /// What the caller calls it.
    pub id: u32,
    pub cell: usize,
    pub group: usize,
    /// ln w
    pub weight: f64,
}

/// The part of a sum that is left once some slots have their counts.
#[derive(Clone)]
pub(super) struct Rest<'a> {
    pub form: &'a Form,
    pub log_factorials: &'a [f64],
    /// The logarithm of the factor that those counts give.
    pub constant: f64,
    pub group_sizes: Vec<u64>,
    /// Their weights include the pairs with all elements that have been placed.
    pub slots: Vec<Slot>,
}

/// ln k!, from k = 0 to here.
pub(crate) fn log_factorials(last: u64) -> Vec<f64> {
    let step = |sum: &mut f64, k: u64| {
        *sum += (k.max(1) as f64).ln();
        Some(*sum)
    };
    (0..=last).scan(0.0, step).collect()
}

/// ln(e^a + e^b)
pub(super) fn log_sum(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

/// ln r^exponent, with 0⁰ = 1.
pub(super) fn log_power(log: f64, exponent: u64) -> f64 {
    if exponent == 0 { 0.0 } else { log * exponent as f64 }
}

impl Form {
    /// A bound on what rounding does to any logarithm in the search.
    ///
    /// Each is a sum over the n elements and their pairs. With p slots, an envelope's entries are at most a few p times
    /// those of the form, and each meets a few p roundings. The factorials are sums of n logarithms.
    pub(super) fn rounding_error(&self, group_sizes: &[u64]) -> f64 {
        let largest =
            |logs: &mut dyn Iterator<Item = f64>| logs.filter(|log| log.is_finite()).fold(0.0, |a, b| b.abs().max(a));
        let (n, slots) = (group_sizes.iter().sum::<u64>() as f64 + 1.0, self.slots.len() as f64 + 4.0);
        let pairs = n * n * largest(&mut self.pairs.iter().map(|pair| pair.0));
        let elements = n * (largest(&mut self.slots.iter().map(|slot| slot.weight)) + n.ln() + 1.0);
        (16.0 * slots * slots * (pairs + elements) + n * n * n.ln()) * f64::EPSILON + 1e-6
    }
}

impl<'a> Rest<'a> {
    pub fn whole(form: &'a Form, group_sizes: &[u64], log_factorials: &'a [f64]) -> Self {
        Self { form, log_factorials, constant: 0.0, group_sizes: group_sizes.to_vec(), slots: form.slots.clone() }
    }

    fn entry(&self, first: usize, second: usize) -> (f64, usize) {
        self.form.pairs[self.slots[first].cell * self.form.cells + self.slots[second].cell]
    }

    /// ln r of two slots.
    pub fn pair(&self, first: usize, second: usize) -> f64 {
        self.entry(first, second).0
    }

    pub fn are_exclusive(&self, first: usize, second: usize) -> bool {
        first != second && self.pair(first, second) == f64::NEG_INFINITY
    }

    /// Whether no pair with these slots tells two of one group apart. They then sum out by the binomial theorem.
    pub fn are_twins(&self, first: usize, second: usize, mut judges: impl Iterator<Item = usize>) -> bool {
        let is_alike = |other: usize| self.entry(first, other).1 == self.entry(second, other).1;
        self.slots[first].group == self.slots[second].group && judges.all(is_alike)
    }

    /// ln(w^k·r^C(k,2)/k!)
    pub fn own_factor(&self, slot: usize, count: u64) -> f64 {
        log_power(self.slots[slot].weight, count)
            + log_power(self.pair(slot, slot), count * count.saturating_sub(1) / 2)
            - self.log_factorials[count as usize]
    }

    /// Gives a slot its count and takes it out. A slot that this forbids gets the weight 0.
    pub fn place(&mut self, slot: usize, count: u64) {
        self.constant += self.own_factor(slot, count);
        self.group_sizes[self.slots[slot].group] -= count;
        for other in 0..self.slots.len() {
            self.slots[other].weight += log_power(self.pair(slot, other), count);
        }
        self.slots.remove(slot);
    }

    /// The logarithm of one term.
    pub fn term(&self, counts: &[u64]) -> f64 {
        let occupied = || (0..counts.len()).filter(|&slot| counts[slot] > 0);
        let with_earlier = |slot: usize| {
            let earlier = occupied().take_while(|&other| other < slot);
            earlier.map(|other| self.pair(slot, other) * (counts[slot] * counts[other]) as f64).sum::<f64>()
        };
        self.constant + occupied().map(|slot| self.own_factor(slot, counts[slot]) + with_earlier(slot)).sum::<f64>()
    }
}
