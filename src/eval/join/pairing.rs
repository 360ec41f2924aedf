//! The schedule of one general join: which entries of the two tables meet, and where their product goes.
//!
//! The right table is sorted into rows. Along a row the pair weights with a left entry change by a fixed ratio, so the
//! inner loop needs no `pow`. The result has rows in the same direction, so only whole runs are listed.

use std::collections::BTreeMap;
use std::ops::{Bound, Range};

use super::cluster::{Class, Clusters};
use super::coupling::{Coupling, couplings, merge_alike};
use super::filter::Filter;
use super::rows::{Direction, Layout, listed};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::keys::Keys;
use crate::eval::polynomial::Weight;

/// What an error calls a schedule that is too large.
pub(super) const SUBJECT: &str = "the list of configurations";

#[derive(Debug)]
pub(super) struct Pairing {
    /// Empty, or for each entry of the left table, the one in `left_keys` that stands for it.
    pub left_merges: Vec<u32>,
    pub left_keys: Keys,
    /// The right table's entries in row order, and their keys in that order.
    pub right_order: Vec<u32>,
    pub right_keys: Keys,
    /// The classes on the right whose weight depends on the left entry.
    pub couplings: Vec<Coupling>,
    /// The pair weights in the couplings, each with the largest count on the left that it is raised to.
    pub pair_weights: Vec<(Weight, u64)>,
    pub direction: Direction,
    /// Those of left entry `a` are `runs[run_starts[a]..run_starts[a + 1]]`.
    pub runs: Vec<Run>,
    pub run_starts: Vec<u32>,
    /// Whether the products of a run go to consecutive entries of the result, and not all to one.
    pub spreads: bool,
    pub size: usize,
    pub pairs: f64,
}

/// A stretch of a row of the right table, and the entry of the result for its first product.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub start: u32,
    pub length: u32,
    pub target: u32,
}

/// Keyed by the totals of some groups.
type ByTotals<T> = BTreeMap<Vec<u64>, T>;

/// The total of each listed group in a key.
fn totals<'a>(groups: &'a [usize], classes: &'a [Class], key: &'a [u32]) -> impl Iterator<Item = u64> + 'a {
    let total = move |group| {
        classes.iter().zip(key).filter(|(c, _)| c.open_group == Some(group)).map(|(_, &k)| u64::from(k)).sum()
    };
    groups.iter().map(move |&group| total(group))
}

impl Pairing {
    /// The pairing that builds a cluster, and the keys of its table. So many bytes are `held` already.
    pub fn new(
        clusters: &Clusters,
        id: usize,
        left_keys: Keys,
        unsorted: &Keys,
        held: f64,
        control: &Control,
    ) -> Result<(Self, Keys)> {
        let (problem, cluster) = (&clusters.problem, &clusters.list[id]);
        let Some([(left, left_map), (right, right_map)]) = &cluster.parts else { unreachable!("a leaf is no join") };
        let (left, right) = (&clusters.list[*left].classes, &clusters.list[*right].classes);
        let is_open = |group: usize| cluster.classes.iter().any(|class| class.open_group == Some(group));
        let mut shared: Vec<usize> = right.iter().filter_map(|class| class.open_group).collect();
        shared.retain(|&group| left.iter().any(|class| class.open_group == Some(group)));
        shared.sort_unstable();
        shared.dedup();
        let (open, closing): (Vec<usize>, Vec<usize>) = shared.into_iter().partition(|&group| is_open(group));

        // Sorting takes a second copy of the keys, and a place for each.
        let held = held + left_keys.bytes() + 2.0 * unsorted.bytes() + 16.0 * unsorted.len() as f64;
        control.reserve(held, SUBJECT)?;
        let is_last = cluster.slot_count == problem.slots.len();
        let (couplings, pair_weights) = couplings(problem, left, right, &left_keys, is_last);
        let is_fixed = |class: usize| right[class].open_group.is_none_or(|group| !is_open(group));
        let direction = direction(right, right_map, &couplings, is_fixed);
        let Direction { rising, falling } = direction;
        let (right_order, right_keys, rows) = direction.sort(unsorted, is_fixed(rising) && falling.is_none());
        let spreads = falling.map_or(!is_fixed(rising), |falling| right_map[falling] != right_map[rising]);
        let onward =
            Direction { rising: right_map[rising], falling: falling.filter(|_| spreads).map(|class| right_map[class]) };

        let mut buckets: ByTotals<ByTotals<Vec<Range<u32>>>> = BTreeMap::new();
        for row in rows {
            let [fixed, bounded] =
                [&closing, &open].map(|groups| totals(groups, right, right_keys.get(row.start as usize)).collect());
            buckets.entry(fixed).or_default().entry(bounded).or_default().push(row);
        }
        let growing = open.iter().position(|&group| falling.is_none() && right[rising].open_group == Some(group));

        let merged = merge_alike(left, left_map, &left_keys, &couplings, pair_weights.len());
        let (left_merges, left_keys) = merged.unwrap_or((Vec::new(), left_keys));
        let (filter, mut layout) =
            (Filter::new(problem, left, right, direction), Layout::new(cluster.classes.len(), onward));
        let (mut runs, mut run_starts, mut target_rows, mut pairs) = (Vec::new(), vec![0], Vec::new(), 0.0);
        let (mut missing, mut room, mut key) = (Vec::new(), Vec::new(), vec![0; cluster.classes.len()]);
        for left_key in left_keys.iter() {
            for (rests, groups) in [(&mut missing, &closing), (&mut room, &open)] {
                rests.clear();
                rests.extend(
                    totals(groups, left, left_key)
                        .zip(groups)
                        .map(|(total, &group)| problem.group_sizes[group] - total),
                );
            }
            let fitting = (Bound::Unbounded, Bound::Included(&room));
            for (used, rows) in buckets.get(&missing).into_iter().flat_map(|rows| rows.range::<Vec<u64>, _>(fitting)) {
                if used.iter().zip(&room).any(|(used, room)| used > room) {
                    continue;
                }
                let longest = growing.map_or(u64::MAX, |group| room[group] - used[group] + 1);
                for row in rows {
                    let length = longest.min(row.len() as u64) as u32;
                    let Some(steps) = filter.steps(left_key, right_keys.get(row.start as usize), length) else {
                        continue;
                    };
                    let (start, length) = (row.start + steps.start, steps.len() as u32);
                    key.fill(0);
                    for (map, counts) in [(left_map, left_key), (right_map, right_keys.get(start as usize))] {
                        map.iter().zip(counts).for_each(|(&class, count)| key[class] += count);
                    }
                    let (target_row, target) = layout.claim(&mut key, if spreads { length } else { 1 });
                    runs.push(Run { start, length, target });
                    target_rows.push(target_row);
                    pairs += f64::from(length);
                    if runs.len().is_multiple_of(1 << 12) {
                        control.check()?;
                        control.reserve(held + 16.0 * runs.len() as f64 + layout.bytes(), SUBJECT)?;
                    }
                }
            }
            run_starts.push(listed(runs.len())?);
            if run_starts.len() % 64 == 0 {
                control.check()?;
            }
        }
        let (keys, entry_at) =
            layout.finish(&|bytes| control.reserve(held + 16.0 * runs.len() as f64 + bytes, SUBJECT))?;
        runs.iter_mut().zip(target_rows).for_each(|(run, row)| run.target = entry_at((row, run.target)));
        let pairing = Self {
            left_merges,
            left_keys,
            right_order,
            right_keys,
            couplings,
            pair_weights,
            direction,
            runs,
            run_starts,
            spreads,
            size: keys.len(),
            pairs,
        };
        Ok((pairing, keys))
    }

    pub fn bytes(&self) -> f64 {
        let indices = self.left_merges.len() + self.right_order.len() + self.run_starts.len();
        self.left_keys.bytes() + self.right_keys.bytes() + (4 * indices + size_of::<Run>() * self.runs.len()) as f64
    }
}

/// The direction of the right table's rows. Where the total of the rising class's group is fixed, another class must
/// give way. Elsewhere one does if the result cannot tell the two apart, since a run is then a dot product.
fn direction(
    right: &[Class],
    right_map: &[usize],
    couplings: &[Coupling],
    is_fixed: impl Fn(usize) -> bool,
) -> Direction {
    let is_coupled = |class: usize| couplings.iter().any(|coupling| coupling.class == class);
    let rising = (0..right.len()).max_by_key(|&class| (right[class].cap, is_coupled(class))).unwrap_or(0);
    let merges = |class: usize| right_map[class] == right_map[rising] && right[class].cap == right[rising].cap;
    let partners =
        (0..right.len()).filter(|&class| class != rising && right[class].open_group == right[rising].open_group);
    let partners = partners.filter(|&class| is_fixed(rising) || merges(class));
    Direction { rising, falling: partners.max_by_key(|&class| (right[class].cap, merges(class), !is_coupled(class))) }
}
