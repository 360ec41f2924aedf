//! Chooses the tree of joins, and which cells to fold, by estimated cost.

use std::collections::BTreeSet;

use super::cluster::{Cluster, Clusters, listing_seconds};
use super::{JoinProblem, Slot};
use crate::common::text::counted;

/// The time to estimate one join, and what each cell adds to it.
const ESTIMATE_SECONDS: (f64, f64) = (2e-6, 1.5e-7);
/// What a greedy search takes a product to cost.
const PRODUCT_SECONDS: f64 = 5e-9;
const MOST_SLOTS_TO_SEARCH: usize = 11;
const MOST_SLOTS_TO_COMPARE: usize = 24;
const MOST_SLOTS_FOR_GREED: usize = 200;
/// A greedy search tries so many ways to fold, if a tree costs so many times the size of its result.
const GREEDY_FOLDS: usize = 2;
const LEAST_GAIN_BY_FOLDING: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) enum Effort {
    /// Join the slots in their order.
    None,
    /// Enough to compare one plan with another.
    Greedy,
    /// Search as long as that takes less than the tree's products would, and than `patience` seconds.
    Thorough { product_seconds: f64, patience: f64 },
}

#[derive(Clone, Debug)]
pub(in crate::eval) struct JoinTree {
    pub(super) clusters: Clusters,
    /// `None` if there are no slots.
    pub(super) root: Option<usize>,
}

impl JoinTree {
    pub fn plan(problem: &JoinProblem, effort: Effort) -> Self {
        let count = problem.slots.len();
        let mut best = Self::over(problem.clone(), count, chain);
        let (product_seconds, patience) = match effort {
            Effort::Thorough { product_seconds, patience } => (product_seconds, patience),
            Effort::Greedy if count <= MOST_SLOTS_TO_COMPARE => (PRODUCT_SECONDS, f64::INFINITY),
            _ => return best,
        };
        let each = ESTIMATE_SECONDS.0 + ESTIMATE_SECONDS.1 * problem.cells as f64;
        let affords = |best: &Self, estimates: f64| estimates * each < patience.min(best.cost() * product_seconds);
        let is_thorough = matches!(effort, Effort::Thorough { .. });
        let greedy_estimates = (count * count) as f64 * (1.0 + count as f64 / 16.0);
        if !(2..=MOST_SLOTS_FOR_GREED).contains(&count) || !affords(&best, greedy_estimates) {
            return best;
        }
        best.keep_better(Self::over(problem.clone(), count, greedy));
        if is_thorough && count <= MOST_SLOTS_TO_SEARCH && affords(&best, 3f64.powi(count as i32)) {
            best.keep_better(Self::over(problem.clone(), count, exhaustive));
        }
        // Folding takes powers of n off the cost, so no comparison is fair without it.
        let may_gain = is_thorough || best.cost() > LEAST_GAIN_BY_FOLDING * problem.result_size();
        if may_gain && affords(&best, (count as f64).powi(3) / 100.0) {
            let most = if is_thorough { count } else { GREEDY_FOLDS };
            for (tried, right) in fold_candidates(problem).into_iter().enumerate().take(most) {
                if affords(&best, (tried + 1) as f64 * greedy_estimates) {
                    let (folded, left_count) = fold(problem, &right);
                    best.keep_better(Self::over(folded, left_count, greedy));
                }
            }
        }
        best
    }

    /// Builds one tree over the first `left_count` slots and one over the rest, and joins them.
    fn over(problem: JoinProblem, left_count: usize, build: fn(&mut Clusters, Vec<usize>) -> usize) -> Self {
        let count = problem.slots.len();
        let mut clusters = Clusters::new(problem);
        let sides = [0..left_count, left_count..count];
        let root = match sides.map(|side| (!side.is_empty()).then(|| build(&mut clusters, side.collect()))) {
            [Some(left), Some(right)] => Some(clusters.add(clusters.join_in_order(left, right))),
            [left, right] => left.or(right),
        };
        Self { clusters, root }
    }

    pub fn keep_better(&mut self, other: Self) {
        if other.cost() < self.cost() {
            *self = other;
        }
    }

    fn estimate(&self, measure: impl Fn(&Cluster) -> f64) -> f64 {
        self.root.map_or(1.0, |root| measure(&self.clusters.list[root]))
    }

    /// The estimated products of one run.
    pub fn cost(&self) -> f64 {
        self.estimate(|root| root.cost)
    }

    /// The estimated ring elements that one run holds.
    pub fn entries(&self) -> f64 {
        self.estimate(|root| root.entries)
    }

    /// The estimated time to list the schedule.
    pub fn setup_seconds(&self) -> f64 {
        self.root.map_or(0.0, |_| self.estimate(|root| listing_seconds(root.listed_runs, root.entries)))
    }

    /// The joins, in words.
    pub fn describe(&self) -> String {
        let Clusters { problem, list, .. } = &self.clusters;
        let (mut pending, mut convolutions) = (Vec::from_iter(self.root), 0);
        while let Some(id) = pending.pop() {
            if let Some([(left, _), (right, _)]) = list[id].parts {
                convolutions += usize::from(self.clusters.is_convolution(&list[left], &list[right], &list[id].classes));
                pending.extend([left, right]);
            }
        }
        let joins = problem.slots.len().saturating_sub(1);
        let closed_form = if joins == 0 || problem.slots.iter().any(Slot::is_folded) { ", closed form" } else { "" };
        format!("{}, {convolutions} by convolution{closed_form}", counted(joins, "join"))
    }

    /// The estimated bytes of the schedule.
    pub fn schedule_bytes(&self) -> f64 {
        let width = self.clusters.list.iter().map(|cluster| cluster.classes.len()).max().unwrap_or(0) as f64;
        self.estimate(|root| 24.0 * root.listed_runs + (32.0 + 8.0 * width) * root.entries)
    }
}

/// Joins each group's slots in order, and then the groups.
fn chain(clusters: &mut Clusters, mut slots: Vec<usize>) -> usize {
    let groups: Vec<usize> = clusters.problem.slots.iter().map(|slot| slot.group).collect();
    slots.sort_by_key(|&slot| groups[slot]);
    let mut join_all = |parts: &[usize]| parts[1..].iter().fold(parts[0], |a, &b| clusters.add(clusters.join(a, b)));
    let by_group: Vec<usize> = slots.chunk_by(|&a, &b| groups[a] == groups[b]).map(&mut join_all).collect();
    join_all(&by_group)
}

/// Always makes the join that is cheapest, counting what its table will cost to use.
fn greedy(clusters: &mut Clusters, slots: Vec<usize>) -> usize {
    let n = clusters.problem.group_sizes.iter().max().map_or(1.0, |&size| size as f64 + 1.0);
    let mut candidates: Vec<(f64, usize, usize)> = Vec::new();
    let (mut current, mut waiting) = (Vec::new(), slots);
    loop {
        for new in waiting.drain(..) {
            for &old in &current {
                let joined = clusters.join(old, new);
                let work = joined.cost - clusters.list[old].cost - clusters.list[new].cost;
                candidates.push((work + n * joined.size, old, new));
            }
            current.push(new);
        }
        let Some(&(_, a, b)) = candidates.iter().min_by(|x, y| x.0.total_cmp(&y.0)) else { return current[0] };
        current.retain(|id| ![a, b].contains(id));
        candidates.retain(|(_, x, y)| ![a, b].contains(x) && ![a, b].contains(y));
        waiting.push(clusters.add(clusters.join(a, b)));
    }
}

/// The best tree for every subset, from the best of its two-part splits.
fn exhaustive(clusters: &mut Clusters, slots: Vec<usize>) -> usize {
    let mut best = vec![0; 1 << slots.len()];
    for set in 1..best.len() {
        let lowest = set & set.wrapping_neg();
        let rest = set ^ lowest;
        let parts =
            std::iter::successors((rest > 0).then_some(rest), |part| Some((part - 1) & rest).filter(|&p| p > 0));
        let joined =
            parts.map(|part| clusters.join(best[set ^ part], best[part])).min_by(|a, b| a.cost.total_cmp(&b.cost));
        best[set] = joined.map_or(slots[lowest.ilog2() as usize], |joined| clusters.add(joined));
    }
    best[best.len() - 1]
}

/// Sets of slots, within which some are twins: the largest set that cannot tell a given two apart, and a set in which
/// all are twins. The sets that fold the most slots come first.
fn fold_candidates(problem: &JoinProblem) -> Vec<Vec<usize>> {
    let (slots, mut found) = (&problem.slots, BTreeSet::new());
    let pair = |a: usize, b: usize| problem.pair(slots[a].cell(), slots[b].cell());
    for (a, b) in (0..slots.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let alike = |c: usize| slots[c].may_fold_with(&slots[a]);
        let twins_with = |c: usize, others: &[usize]| others.iter().chain([&c]).all(|&d| pair(c, d) == pair(a, a));
        if alike(b) && twins_with(b, &[a]) {
            let blind: Vec<usize> = (0..slots.len()).filter(|&c| pair(a, c) == pair(b, c)).collect();
            let mut clique = vec![a, b];
            for &c in &blind {
                if alike(c) && !clique.contains(&c) && twins_with(c, &clique) {
                    clique.push(c);
                }
            }
            clique.sort_unstable();
            found.extend([blind, clique].into_iter().filter(|set| set.len() < slots.len()));
        }
    }
    let mut candidates: Vec<Vec<usize>> = found.into_iter().collect();
    candidates.sort_by_cached_key(|right| (fold(problem, right).0.slots.len(), std::cmp::Reverse(right.len())));
    candidates
}

/// The problem with the slots of `right` last and their twins folded, and the number of other slots.
fn fold(problem: &JoinProblem, right: &[usize]) -> (JoinProblem, usize) {
    let others = problem.slots.iter().enumerate().filter(|(index, _)| !right.contains(index));
    let mut slots: Vec<Slot> = others.map(|(_, slot)| slot.clone()).collect();
    let left_count = slots.len();
    for slot in right.iter().map(|&index| &problem.slots[index]) {
        let same_row = |other: &Slot| {
            let mut cells = right.iter().map(|&index| problem.slots[index].cell());
            cells.all(|cell| problem.pair(slot.cell(), cell) == problem.pair(other.cell(), cell))
        };
        let is_twin = |other: &&mut Slot| other.may_fold_with(slot) && same_row(other);
        match slots[left_count..].iter_mut().find(is_twin) {
            Some(twin) => twin.members.extend(&slot.members),
            None => slots.push(slot.clone()),
        }
    }
    (JoinProblem { slots, ..problem.clone() }, left_count)
}
