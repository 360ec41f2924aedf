//! The schedule of one general join: which entries of the two tables meet, and where their product goes.
//!
//! The right table is sorted into *rows*, along which one class gains an element at each step, and perhaps another
//! loses one. The pair weights with a left entry then change by a fixed ratio, and the inner loop needs no `pow`.

use std::collections::BTreeMap;
use std::ops::{Bound, Range};

use super::Problem;
use super::cluster::{Class, Clusters};
use super::coupling::{Coupling, couplings, merge_alike};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::{Weight, ZERO};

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
    pub rising: usize,
    pub falling: Option<usize>,
    /// Stretches of rows. Those of left entry `a` are `runs[run_starts[a]..run_starts[a + 1]]`.
    pub runs: Vec<Range<u32>>,
    pub run_starts: Vec<u32>,
    /// For each pair of entries in turn, its entry in the result. Empty if that has only one.
    pub targets: Vec<u32>,
    pub size: usize,
    pub pairs: f64,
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
    /// The pairing that builds a cluster, and the keys of its table.
    pub fn new(
        clusters: &Clusters,
        id: usize,
        left_keys: Keys,
        unsorted: &Keys,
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

        let is_last = cluster.slots.len() == problem.slots.len();
        let (couplings, pair_weights) = couplings(problem, left, right, &left_keys, is_last);
        let is_coupled = |class: usize| couplings.iter().any(|coupling| coupling.class == class);
        let rising = (0..right.len()).max_by_key(|&class| (right[class].cap, is_coupled(class))).unwrap_or(0);
        // Where the total of the rising class's group is fixed, another class must give way.
        let is_fixed = right[rising].open_group.is_none_or(|group| !is_open(group));
        let partners =
            (0..right.len()).filter(|&c| is_fixed && c != rising && right[c].open_group == right[rising].open_group);
        let falling = partners.max_by_key(|&class| (right[class].cap, !is_coupled(class)));
        let (right_order, right_keys, rows) = sort_into_rows(unsorted, rising, falling, is_fixed && falling.is_none());

        let mut buckets: ByTotals<ByTotals<Vec<Range<u32>>>> = BTreeMap::new();
        for row in rows {
            let [fixed, bounded] =
                [&closing, &open].map(|groups| totals(groups, right, right_keys.get(row.start as usize)).collect());
            buckets.entry(fixed).or_default().entry(bounded).or_default().push(row);
        }
        let growing = open.iter().position(|&group| right[rising].open_group == Some(group));

        let is_single = matches!(cluster.classes[..], [Class { open_group: None, .. }]);
        let merged = is_single.then(|| merge_alike(left, &left_keys, &couplings, pair_weights.len())).flatten();
        let (left_merges, left_keys) = merged.unwrap_or((Vec::new(), left_keys));
        let (mut missing, mut room, mut barred) = (Vec::new(), Vec::new(), Vec::new());
        let filter = Filter::new(problem, left, right, &cluster.classes);
        let (mut runs, mut run_starts, mut targets) = (Vec::<Range<u32>>::new(), vec![0], Vec::new());
        let (mut result, mut pairs) = (KeySet::new(cluster.classes.len()), 0.0);
        let (mut base, mut key) = (vec![0; cluster.classes.len()], vec![0; cluster.classes.len()]);
        for left_key in left_keys.iter() {
            for (rests, groups) in [(&mut missing, &closing), (&mut room, &open)] {
                rests.clear();
                rests.extend(
                    totals(groups, left, left_key)
                        .zip(groups)
                        .map(|(total, &group)| problem.group_sizes[group] - total),
                );
            }
            base.fill(0);
            left_map.iter().zip(left_key).for_each(|(&class, count)| base[class] += count);
            barred.clear();
            barred.extend(filter.barred(left_key));
            let fitting = (Bound::Unbounded, Bound::Included(&room));
            for (used, rows) in buckets.get(&missing).into_iter().flat_map(|rows| rows.range::<Vec<u64>, _>(fitting)) {
                if used.iter().zip(&room).any(|(used, room)| used > room) {
                    continue;
                }
                for row in rows {
                    let longest = growing.map_or(u64::MAX, |group| room[group] - used[group] + 1);
                    let row = row.start..row.start + longest.min(row.len() as u64) as u32;
                    let mut start = row.start;
                    for entry in row.clone().take(if is_single { 1 } else { row.len() }) {
                        let right_key = right_keys.get(entry as usize);
                        key.copy_from_slice(&base);
                        right_map.iter().zip(right_key).for_each(|(&class, count)| key[class] += count);
                        if is_single {
                            result.intern(&key);
                        } else if barred.iter().all(|&class| right_key[class] == 0) && filter.allows(&key) {
                            targets.push(result.intern(&key));
                        } else {
                            runs.extend((start < entry).then_some(start..entry));
                            start = entry + 1;
                        }
                    }
                    runs.extend((start < row.end).then_some(start..row.end));
                    pairs += row.len() as f64;
                }
            }
            if runs.len().max(targets.len()) > u32::MAX as usize / 2 {
                return Err(
                    Error::limit("one join has more than two billion terms to list").mend("use a smaller domain")
                );
            }
            run_starts.push(runs.len() as u32);
            if run_starts.len() % 64 == 0 {
                control.check()?;
            }
        }
        let size = result.keys.len();
        if size == 1 {
            targets = Vec::new();
        }
        let pairing = Self {
            left_merges,
            left_keys,
            right_order,
            right_keys,
            couplings,
            pair_weights,
            rising,
            falling,
            runs,
            run_starts,
            targets,
            size,
            pairs,
        };
        Ok((pairing, result.keys))
    }

    pub fn is_folded(&self) -> bool {
        self.couplings.iter().any(|coupling| coupling.members.len() > 1)
    }
}

/// The order of the entries, their keys in that order, and the rows. With `singly`, each entry is a row.
fn sort_into_rows(
    keys: &Keys,
    rising: usize,
    falling: Option<usize>,
    singly: bool,
) -> (Vec<u32>, Keys, Vec<Range<u32>>) {
    let (mut lines, mut line) = (KeySet::new(keys.width()), vec![0; keys.width()]);
    let place = |(key, entry): (&[u32], u32)| {
        line.copy_from_slice(key);
        let count = std::mem::take(&mut line[rising]);
        falling.into_iter().for_each(|falling| line[falling] += count);
        (lines.intern(&line), count, entry)
    };
    let mut places: Vec<(u32, u32, u32)> = keys.iter().zip(0..).map(place).collect();
    places.sort_unstable();
    let (mut sorted, mut rows) = (Keys::new(keys.width()), Vec::new());
    for row in places.chunk_by(|a, b| !singly && a.0 == b.0 && a.1 + 1 == b.1) {
        rows.push(sorted.len() as u32..(sorted.len() + row.len()) as u32);
        row.iter().for_each(|place| sorted.push(keys.get(place.2 as usize)));
    }
    (places.into_iter().map(|place| place.2).collect(), sorted, rows)
}

/// Tells the pairs of entries that weigh zero, or that the result does not need.
struct Filter {
    /// A left class and a right class whose pair weight is zero.
    clashes: Vec<(usize, usize)>,
    /// Each limit's price for each class of the result, and its most.
    limits: Vec<(Vec<u64>, u64)>,
}

impl Filter {
    fn new(problem: &Problem, left: &[Class], right: &[Class], joined: &[Class]) -> Self {
        let slot = |class: &Class| &problem.slots[class.slot];
        let clash = |&(a, b): &(usize, usize)| {
            slot(&right[b]).members.iter().all(|member| problem.pair(slot(&left[a]).cell(), member.0) == ZERO)
        };
        let prices = |prices: &[u64]| joined.iter().map(|class| prices[slot(class).label]).collect();
        Self {
            clashes: (0..left.len()).flat_map(|a| (0..right.len()).map(move |b| (a, b))).filter(clash).collect(),
            limits: problem.limits.iter().map(|limit| (prices(&limit.prices), limit.most)).collect(),
        }
    }

    /// The right classes that must be empty beside this left entry.
    fn barred(&self, left_key: &[u32]) -> impl Iterator<Item = usize> {
        self.clashes.iter().filter(|clash| left_key[clash.0] > 0).map(|clash| clash.1)
    }

    fn allows(&self, key: &[u32]) -> bool {
        let spent = |prices: &[u64]| prices.iter().zip(key).map(|(&p, &k)| u128::from(p) * u128::from(k)).sum::<u128>();
        self.limits.iter().all(|(prices, most)| spent(prices) <= u128::from(*most))
    }
}
