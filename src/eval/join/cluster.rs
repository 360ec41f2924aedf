//! Clusters of slots, their classes, and the estimated size and cost of their tables.

use super::{JoinProblem, Pool, compositions};
use crate::common::collections::IndexSet;
use crate::eval::polynomial::ZERO;
use crate::transform::convolution_cost;

/// What a join spends on each entry of its left table, in products.
const ENTRY_COST: f64 = 12.0;
/// And on each run of entries of its right table.
const RUN_COST: f64 = 6.0;

/// The products of a general join, from the entries of its two tables and of its result.
pub(super) fn spreading_cost(pairs: f64, runs: f64, [left, right, result]: [f64; 3]) -> f64 {
    2.0 * pairs + RUN_COST * runs + ENTRY_COST * left + right + result
}

/// The time to list so many runs and entries.
pub(super) fn listing_seconds(runs: f64, entries: f64) -> f64 {
    7e-8 * runs + 1.2e-7 * entries
}

/// Ascending things, each with a number. It has no others, so that a join among thousands of groups stays quick.
type Tally = Vec<(usize, usize)>;

fn tally(mut entries: Tally) -> Tally {
    entries.sort();
    entries.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    entries
}

#[derive(Clone, Debug)]
pub(super) struct Cluster {
    pub slot_count: usize,
    /// Its slots in each cell, and in each group that also has some outside.
    in_cells: Tally,
    in_open_groups: Tally,
    /// The elements of the groups that lie wholly inside.
    closed_total: u64,
    pub classes: Vec<Class>,
    /// The two clusters that were joined, each with the class here of each of its classes.
    pub parts: Option<[(usize, Vec<usize>); 2]>,
    /// The estimated ways to place the groups that lie wholly inside.
    closed_size: f64,
    /// The estimated entries of the table.
    pub size: f64,
    /// The estimated products for the table, those for its parts included.
    pub cost: f64,
    /// The estimated entries of all tables so far, and the runs that the schedule must list.
    pub entries: f64,
    pub listed_runs: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Class {
    /// One of its slots.
    pub slot: usize,
    /// The group of all its slots, as long as that has slots outside the cluster.
    pub open_group: Option<usize>,
    pub cap: u64,
}

/// An arena of clusters over one problem.
#[derive(Clone, Debug)]
pub(super) struct Clusters {
    pub problem: JoinProblem,
    pub list: Vec<Cluster>,
    slots_in_cell: Vec<usize>,
    pub slots_in_group: Vec<usize>,
    /// That of each label.
    pools: Vec<Option<Pool>>,
}

impl Clusters {
    /// Starts with one cluster for each slot, under the slot's index.
    pub fn new(problem: JoinProblem) -> Self {
        let (mut slots_in_cell, mut slots_in_group) = (vec![0; problem.cells], vec![0; problem.group_sizes.len()]);
        for slot in &problem.slots {
            slots_in_group[slot.group] += 1;
            slot.members.iter().for_each(|member| slots_in_cell[member.0] += 1);
        }
        let leaf = |(index, slot)| {
            let cap = problem.slot_cap(slot);
            let open_group = Some(slot.group).filter(|&group| slots_in_group[group] > 1);
            let size = if open_group.is_some() { cap as f64 + 1.0 } else { 1.0 };
            Cluster {
                slot_count: 1,
                in_cells: tally(slot.members.iter().map(|member| (member.0, 1)).collect()),
                in_open_groups: Vec::from_iter(open_group.map(|group| (group, 1))),
                closed_total: if open_group.is_some() { 0 } else { problem.group_sizes[slot.group] },
                classes: vec![Class { slot: index, open_group, cap }],
                parts: None,
                closed_size: 1.0,
                size,
                cost: 4.0 * size + 20.0,
                entries: size,
                listed_runs: 0.0,
            }
        };
        let (list, pools) = (
            problem.slots.iter().enumerate().map(leaf).collect(),
            (0..problem.labels).map(|own| problem.pool(own)).collect(),
        );
        Self { list, pools, problem, slots_in_cell, slots_in_group }
    }

    pub fn add(&mut self, cluster: Cluster) -> usize {
        self.list.push(cluster);
        self.list.len() - 1
    }

    /// The join of two clusters, with the larger on the right, where the inner loops run.
    pub fn join(&self, first: usize, second: usize) -> Cluster {
        let swap = self.list[first].size > self.list[second].size;
        if swap { self.join_in_order(second, first) } else { self.join_in_order(first, second) }
    }

    pub fn join_in_order(&self, left_id: usize, right_id: usize) -> Cluster {
        let (problem, left, right) = (&self.problem, &self.list[left_id], &self.list[right_id]);
        let (slot_count, mut cell_outside) = (left.slot_count + right.slot_count, self.slots_in_cell.clone());
        let in_cells = tally([&left.in_cells[..], &right.in_cells].concat());
        in_cells.iter().for_each(|&(cell, count)| cell_outside[cell] -= count);
        let mut in_open_groups = tally([&left.in_open_groups[..], &right.in_open_groups].concat());
        let closing = in_open_groups.extract_if(.., |own| own.1 == self.slots_in_group[own.0]);
        let closed_total =
            left.closed_total + right.closed_total + closing.map(|own| problem.group_sizes[own.0]).sum::<u64>();
        let is_open = |group: usize| in_open_groups.binary_search_by_key(&group, |own| own.0).is_ok();
        let outside: Vec<usize> = (0..problem.cells).filter(|&cell| cell_outside[cell] > 0).collect();

        let (mut signatures, mut classes) = (IndexSet::default(), Vec::<Class>::new());
        let mut place = |class: &Class| {
            let slot = &problem.slots[class.slot];
            let open_group = class.open_group.filter(|&group| is_open(group));
            let fold = (slot.is_folded() && !outside.is_empty()).then_some(class.slot);
            let row: Vec<_> = outside.iter().map(|&cell| problem.pair(slot.cell(), cell)).collect();
            let index = signatures.insert_full((slot.label, open_group, fold, row)).0;
            classes.resize(signatures.len(), Class { slot: class.slot, open_group, cap: 0 });
            let most = open_group.map_or(u64::MAX, |group| problem.group_sizes[group]);
            let most = self.pools[slot.label].map_or(most, |pool| most.min(pool.cap));
            classes[index].cap = (classes[index].cap + class.cap).min(most);
            index
        };
        let maps = [left, right].map(|part| part.classes.iter().map(&mut place).collect::<Vec<_>>());

        let part = |class: &Class| (class.cap, self.pools[problem.slots[class.slot].label]);
        let both = || left.classes.iter().zip(&maps[0]).chain(right.classes.iter().zip(&maps[1]));
        let mut groups: Vec<usize> = both().filter_map(|(class, _)| class.open_group).collect();
        groups.sort_unstable();
        groups.dedup();
        let (mut pairs, mut open_size) = (left.closed_size * right.closed_size, 1.0);
        let mut closed_size = pairs;
        for group in groups {
            let (total, closes) = (problem.group_sizes[group], !is_open(group));
            let members = || both().filter(|(class, _)| class.open_group == Some(group));
            pairs *= compositions(total, members().map(|(class, _)| part(class)), closes);
            let mut is_target = vec![false; classes.len()];
            members().for_each(|(_, &target)| is_target[target] = true);
            let targets = (0..classes.len()).filter(|&index| is_target[index]);
            *(if closes { &mut closed_size } else { &mut open_size }) *=
                compositions(total, targets.map(|index| part(&classes[index])), closes);
        }
        let closed_caps = classes.iter().filter(|class| class.open_group.is_none()).map(part);
        let closed_size = closed_size.min(compositions(closed_total, closed_caps, true));

        let (pairs, size) = (pairs.min(left.size * right.size), closed_size * open_size);
        let (listed, work) = if self.is_convolution(left, right, &classes) {
            let [a, b] = [left, right].map(|part| &problem.slots[part.classes[0].slot].members[0].1);
            let squaring = if slot_count == 2 && a == b { 0.7 } else { 1.0 };
            let cost = convolution_cost(left.size, right.size, size.max(left.size).max(right.size), problem.modular);
            (0.0, (squaring * cost).min(pairs) + 3.0 * (left.size + right.size))
        } else if classes.len() == 1 && classes[0].open_group.is_none() {
            (0.0, 1.5 * pairs + ENTRY_COST * left.size + right.size)
        } else {
            // A row shares the largest count with the other classes.
            let longest = right.classes.iter().map(|class| class.cap).max().unwrap_or(0) as f64;
            let row =
                if right.size > 1.0 { 1.0 + longest / (left.classes.len() + right.classes.len()) as f64 } else { 1.0 };
            let runs = (pairs / row).max(left.size).min(pairs);
            (runs, spreading_cost(pairs, runs, [left.size, right.size, size]))
        };
        let [left_map, right_map] = maps;
        Cluster {
            parts: Some([(left_id, left_map), (right_id, right_map)]),
            cost: left.cost + right.cost + work,
            entries: left.entries + right.entries + size,
            listed_runs: left.listed_runs + right.listed_runs + listed,
            slot_count,
            in_cells,
            in_open_groups,
            closed_total,
            classes,
            closed_size,
            size,
        }
    }

    /// Whether two tables over one count each join into a third, with a pair weight that may have an inverse.
    pub fn is_convolution(&self, left: &Cluster, right: &Cluster, classes: &[Class]) -> bool {
        let ([a], [b], [_]) = (&left.classes[..], &right.classes[..], classes) else { return false };
        let [first, second] = [a, b].map(|class| &self.problem.slots[class.slot]);
        a.open_group.is_some()
            && a.open_group == b.open_group
            && !second.is_folded()
            && self.problem.pair(first.cell(), second.cell()) != ZERO
    }
}
