//! The configuration sum itself, as a tree of joins.
//!
//! A *slot* is a subcell: a cell within one group. A *cluster* is a set of slots, and its table holds
//! Σ Π weight^k·pair^C(k,2)/k! × (pair weights between the slots), keyed only by the totals of the *classes* of slots
//! that the rest of the sum can tell apart. Joining two clusters multiplies in the pair weights between them.

mod cluster;
mod coupling;
mod filter;
mod floor;
mod pairing;
mod planner;
mod rows;
mod run;
mod schedule;

pub(super) use planner::{Effort, JoinTree};
pub(super) use schedule::JoinSchedule;

use super::polynomial::{Weight, ZERO};

#[derive(Clone, Debug)]
pub(super) struct JoinProblem {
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
    /// Whether its k elements count in each of their k! orders. Its group must then have other slots.
    pub is_ordered: bool,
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

    fn may_fold_with(&self, other: &Self) -> bool {
        (self.group, self.label) == (other.group, other.label) && !self.is_ordered && !other.is_ordered
    }
}

impl JoinProblem {
    fn pair(&self, first: usize, second: usize) -> Weight {
        self.pairs[first * self.cells + second]
    }

    /// The limit that allows the fewest elements with a label.
    fn pool(&self, label: usize) -> Option<Pool> {
        let pool =
            |(limit, index): (&Limit, usize)| Some(Pool { cap: limit.most.checked_div(limit.prices[label])?, index });
        self.limits.iter().zip(0..).filter_map(pool).min()
    }

    /// The most elements that the limits allow with a label.
    fn label_cap(&self, label: usize) -> u64 {
        self.pool(label).map_or(u64::MAX, |pool| pool.cap)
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
            compositions(total, labels.iter().map(|&label| (self.label_cap(label), self.pool(label))), true)
        };
        let by_group: f64 =
            self.group_sizes.iter().zip(&mut labels).map(|(&size, labels)| ways(size, labels)).product();
        by_group.min(ways(self.group_sizes.iter().sum(), &mut (0..self.labels).collect()))
    }
}

/// A limit, and how many elements it allows with the labels that share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pool {
    cap: u64,
    index: usize,
}

/// The ways to put at most `total` into so many parts.
pub(super) fn simplex(total: u64, parts: u64) -> f64 {
    (1..=parts.min(total)).map(|k| (total.max(parts) + k) as f64 / k as f64).product()
}

/// An upper estimate of the ways to fill parts with `total` or, unless `exactly`, with less. Each part has its own cap,
/// and perhaps one that it shares.
pub(super) fn compositions(total: u64, parts: impl IntoIterator<Item = (u64, Option<Pool>)>, exactly: bool) -> f64 {
    let (mut count, mut free, mut largest) = (0u64, 0u64, 0);
    // For each pool, its parts and the ways to fill them by their own caps.
    let mut pools: Vec<(Option<Pool>, u64, f64)> = Vec::new();
    for (cap, pool) in parts {
        count += 1;
        if cap >= total {
            free += 1;
            continue;
        }
        largest = largest.max(cap);
        match pools.iter_mut().find(|known| known.0 == pool) {
            Some(known) => *known = (pool, known.1 + 1, known.2 * (cap + 1) as f64),
            None => pools.push((pool, 1, (cap + 1) as f64)),
        }
    }
    let capped: f64 =
        pools.iter().map(|&(pool, parts, ways)| pool.map_or(ways, |pool| ways.min(simplex(pool.cap, parts)))).product();
    // An exact total decides one part: a free one if there is any.
    let decided = u64::from(exactly);
    let by_caps =
        if exactly && free == 0 { capped / (largest + 1) as f64 } else { capped * simplex(total, free - decided) };
    by_caps.min(simplex(total, count.saturating_sub(decided)))
}
