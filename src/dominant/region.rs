//! A range for each count.

use super::form::Rest;

/// The configurations whose counts lie between these, which are by the slots of a [`Rest`].
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Region {
    pub least: Vec<u64>,
    pub most: Vec<u64>,
}

impl Region {
    pub fn whole(rest: &Rest<'_>) -> Self {
        let most = rest.slots.iter().map(|slot| rest.group_sizes[slot.group]).collect();
        Self { least: vec![0; rest.slots.len()], most }
    }

    pub fn width(&self, slot: usize) -> u64 {
        self.most[slot] - self.least[slot]
    }

    /// About the number of its configurations. The widest count follows from the others.
    pub fn volume(&self) -> f64 {
        let sides = (0..self.least.len()).map(|slot| self.width(slot) as f64 + 1.0);
        sides.clone().product::<f64>() / sides.fold(1.0, f64::max)
    }

    pub fn remove(&mut self, slot: usize) {
        self.least.remove(slot);
        self.most.remove(slot);
    }

    /// The part in which a slot's count lies between these.
    pub fn clipped(&self, slot: usize, first: u64, last: u64) -> Option<Self> {
        let range = (self.least[slot].max(first), self.most[slot].min(last));
        let mut part = (range.0 <= range.1).then(|| self.clone())?;
        (part.least[slot], part.most[slot]) = range;
        Some(part)
    }

    /// The parts below a count, and from it on. One may be missing.
    pub fn split(&self, slot: usize, count: u64) -> impl Iterator<Item = Self> {
        let below = count.checked_sub(1).and_then(|last| self.clipped(slot, 0, last));
        below.into_iter().chain(self.clipped(slot, count, u64::MAX))
    }

    /// Drops the counts that the group sizes or weights of zero rule out. It is false if no term is left.
    pub fn tighten(&mut self, rest: &Rest<'_>) -> bool {
        let slots = 0..rest.slots.len();
        loop {
            for slot in slots.clone() {
                if rest.slots[slot].weight == f64::NEG_INFINITY {
                    self.most[slot] = 0;
                }
                if rest.pair(slot, slot) == f64::NEG_INFINITY {
                    self.most[slot] = self.most[slot].min(1);
                }
                if self.least[slot] > 0 {
                    slots
                        .clone()
                        .filter(|&other| rest.are_exclusive(slot, other))
                        .for_each(|other| self.most[other] = 0);
                }
            }
            let mut totals = vec![(0, 0); rest.group_sizes.len()];
            for (slot, own) in rest.slots.iter().enumerate() {
                totals[own.group].0 += self.least[slot];
                totals[own.group].1 += self.most[slot];
            }
            if slots.clone().any(|slot| self.least[slot] > self.most[slot])
                || totals.iter().zip(&rest.group_sizes).any(|(&(least, most), size)| !(least..=most).contains(size))
            {
                return false;
            }
            let mut has_new_occupant = false;
            for (slot, own) in rest.slots.iter().enumerate() {
                let (size, (least, most)) = (rest.group_sizes[own.group], totals[own.group]);
                let (low, high) = (self.least[slot], self.most[slot]);
                self.least[slot] = low.max((size + high).saturating_sub(most));
                self.most[slot] = high.min(size + low - least);
                has_new_occupant |= low == 0 && self.least[slot] > 0;
            }
            if !has_new_occupant {
                return true;
            }
        }
    }
}
