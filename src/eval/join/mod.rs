//! The configuration sum itself, as a tree of joins.
//!
//! A *slot* is a cell within one group. A *cluster* is a set of slots, and its table holds
//! Σ Π weight^k·pair^C(k,2)/k! × (pair weights between the slots), keyed only by the totals of the *classes* of slots
//! that the rest of the sum can tell apart. Joining two clusters multiplies in the pair weights between them.

mod cluster;
mod pairing;
mod planner;
mod run;
mod schedule;

pub(super) use planner::{Effort, JoinTree};
pub(super) use schedule::Schedule;

use super::polynomial::{Weight, ZERO};

#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub slots: Vec<Slot>,
    pub group_sizes: Vec<u64>,
    pub cells: usize,
    /// Symmetric.
    pub pairs: Vec<Weight>,
    /// The result is a table, keyed by the number of elements with each label.
    pub labels: usize,
    /// Results that pass one of these are not needed, and may be left out.
    pub limits: Vec<Limit>,
    /// Whether the ring will be modular, where convolutions are cheap.
    pub modular: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Slot {
    /// A cell and its weight. A *folded* slot has several, which only the last join tells apart: there its elements
    /// sum out in closed form, as a power of Σ weight·(pair weights with the other side).
    pub members: Vec<(usize, Weight)>,
    pub group: usize,
    pub label: usize,
}

/// `Σ price[label]·count[label] ≤ most`
#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub prices: Vec<u64>,
    pub most: u64,
}

impl Slot {
    fn cell(&self) -> usize {
        self.members[0].0
    }

    fn is_folded(&self) -> bool {
        self.members.len() > 1
    }
}

impl Problem {
    fn pair(&self, first: usize, second: usize) -> Weight {
        self.pairs[first * self.cells + second]
    }

    /// The most elements that the limits allow with a label.
    fn label_cap(&self, label: usize) -> u64 {
        self.limits.iter().filter_map(|limit| limit.most.checked_div(limit.prices[label])).min().unwrap_or(u64::MAX)
    }

    /// The most elements that a slot can hold.
    fn slot_cap(&self, slot: &Slot) -> u64 {
        let alone = if self.pair(slot.cell(), slot.cell()) == ZERO { 1 } else { u64::MAX };
        self.group_sizes[slot.group].min(self.label_cap(slot.label)).min(alone)
    }

    /// An estimate of the number of entries in the result.
    pub fn result_size(&self) -> f64 {
        let mut labels: Vec<Vec<usize>> = vec![Vec::new(); self.group_sizes.len()];
        self.slots.iter().for_each(|slot| labels[slot.group].push(slot.label));
        let ways = |total: u64, labels: &mut Vec<usize>| {
            labels.sort_unstable();
            labels.dedup();
            compositions(total, labels.iter().map(|&label| self.label_cap(label)), true)
        };
        let by_group: f64 =
            self.group_sizes.iter().zip(&mut labels).map(|(&size, labels)| ways(size, labels)).product();
        by_group.min(ways(self.group_sizes.iter().sum(), &mut (0..self.labels).collect()))
    }
}

/// An upper estimate of the ways to fill parts with these caps, with `total` or, unless `exactly`, with less.
pub(super) fn compositions(total: u64, caps: impl IntoIterator<Item = u64>, exactly: bool) -> f64 {
    let (mut parts, mut free, mut capped, mut largest) = (0, 0, 1.0, 0);
    for cap in caps {
        parts += 1;
        if cap < total {
            (capped, largest) = (capped * (cap + 1) as f64, largest.max(cap));
        } else {
            free += 1;
        }
    }
    let simplex = |parts: u64| {
        let dimension = parts.saturating_sub(exactly.into());
        (1..=dimension.min(total)).map(|k| (total.max(dimension) + k) as f64 / k as f64).product::<f64>()
    };
    // With no free part, the total decides one of the capped ones.
    let by_caps = if exactly && free == 0 { capped / (largest + 1) as f64 } else { capped * simplex(free) };
    by_caps.min(simplex(parts))
}
