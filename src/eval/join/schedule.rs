//! A join tree with n bound: all indices are worked out once, and every ring and lane replays them.

use hashbrown::HashMap;

use super::JoinTree;
use super::cluster::{Class, Clusters, listing_seconds, spreading_cost};
use super::pairing::{Pairing, SUBJECT};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::keys::Keys;
use crate::eval::polynomial::{ONE, Weight};

#[derive(Debug)]
pub(in crate::eval) struct JoinSchedule {
    /// Each gives a table, and the last the result. With none, the result is as many ones as there are keys.
    pub(super) steps: Vec<Step>,
    /// The sizes of the groups whose multinomials lack their numerators.
    pub(super) numerators: Vec<usize>,
    /// For each entry of the result, the number of elements with each label.
    pub keys: Keys,
    /// The memory that the steps take.
    pub bytes: f64,
}

#[derive(Debug)]
pub(super) enum Step {
    Simple(SimpleStep),
    Join { left: usize, right: usize, pairing: Box<Pairing> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum SimpleStep {
    /// `weight^k·pair^C(k,2)` for k below `length`, over k! unless the slot is ordered.
    Slot { weight: Weight, pair: Weight, length: usize, is_ordered: bool },
    /// `weight^size·pair^C(size,2)`, for a slot that holds its whole group.
    Group { weight: Weight, pair: Weight, size: u64 },
    /// `Σ left[a]·right[b]·pair^(ab)` over a + b = k, for k below `length`: all of them, or only the last.
    Convolution { left: usize, right: usize, pair: Weight, first: usize, length: usize },
}

impl Step {
    pub fn inputs(&self) -> Option<[usize; 2]> {
        match *self {
            Self::Join { left, right, .. } | Self::Simple(SimpleStep::Convolution { left, right, .. }) => {
                Some([left, right])
            }
            Self::Simple(_) => None,
        }
    }
}

fn counting_up(counts: std::ops::Range<usize>) -> Keys {
    let mut keys = Keys::new(1);
    counts.for_each(|count| keys.push(&[count as u32]));
    keys
}

impl JoinSchedule {
    pub fn new(tree: &JoinTree, control: &Control) -> Result<Self> {
        let Clusters { problem, list, slots_in_group, .. } = &tree.clusters;
        let groups = || problem.group_sizes.iter().zip(slots_in_group);
        let numerators = groups().filter(|(_, slots)| **slots > 1).map(|(&size, _)| size as usize).collect();
        let mut schedule = Self { steps: Vec::new(), numerators, keys: Keys::new(problem.labels), bytes: 0.0 };
        if slots_in_group.contains(&0) {
            return Ok(schedule);
        }
        let Some(root) = tree.root else {
            schedule.keys.push(&vec![0; problem.labels]);
            return Ok(schedule);
        };

        control.reserve(tree.least_bytes(), SUBJECT)?;
        let (mut pending, mut done) = (vec![(root, false)], Vec::<(usize, Keys)>::new());
        let mut known = HashMap::new();
        while let Some((id, parts_are_done)) = pending.pop() {
            control.check()?;
            let cluster = &list[id];
            let (step, keys) = match &cluster.parts {
                None => {
                    control.reserve(4.0 * cluster.size, SUBJECT)?;
                    leaf(&tree.clusters, id)
                }
                Some([(left, _), (right, _)]) if !parts_are_done => {
                    pending.extend([(id, true), (*right, false), (*left, false)]);
                    continue;
                }
                Some([(left_id, _), (right_id, _)]) => {
                    let (right, right_keys) = done.pop().unwrap_or_default();
                    let (left, left_keys) = done.pop().unwrap_or_default();
                    let counts_up =
                        |keys: &Keys| keys.len() > 0 && keys.iter().zip(0..).all(|(key, count)| key == [count]);
                    let parts = [&list[*left_id], &list[*right_id]];
                    if tree.clusters.is_convolution(parts[0], parts[1], &cluster.classes)
                        && counts_up(&left_keys)
                        && counts_up(&right_keys)
                    {
                        let [a, b] = parts.map(|part| problem.slots[part.classes[0].slot].cell());
                        let Class { slot, open_group, cap } = cluster.classes[0];
                        let total = problem.group_sizes[problem.slots[slot].group];
                        let first = if open_group.is_some() { 0 } else { total as usize };
                        let length = (left_keys.len() + right_keys.len() - 1).min(cap.min(total) as usize + 1);
                        let step = SimpleStep::Convolution { left, right, pair: problem.pair(a, b), first, length };
                        (Step::Simple(step), counting_up(first..length))
                    } else {
                        let held = schedule.bytes + done.iter().map(|(_, keys)| keys.bytes()).sum::<f64>();
                        let (pairing, keys) = Pairing::new(&tree.clusters, id, left_keys, &right_keys, held, control)?;
                        schedule.bytes += pairing.bytes();
                        (Step::Join { left, right, pairing: Box::new(pairing) }, keys)
                    }
                }
            };
            if keys.len() == 0 {
                schedule.steps.clear();
                return Ok(schedule);
            }
            done.push((schedule.add(step, &mut known), keys));
        }

        let mut by_label = vec![0; problem.labels];
        control
            .reserve(schedule.bytes + done[0].1.bytes() + 4.0 * (done[0].1.len() * problem.labels) as f64, SUBJECT)?;
        for key in done[0].1.iter() {
            list[root]
                .classes
                .iter()
                .zip(key)
                .for_each(|(class, &count)| by_label[problem.slots[class.slot].label] = count);
            schedule.keys.push(&by_label);
        }
        Ok(schedule)
    }

    /// Symmetric cells give equal steps, which are done once.
    fn add(&mut self, step: Step, known: &mut HashMap<SimpleStep, usize>) -> usize {
        let next = self.steps.len();
        let index = if let Step::Simple(simple) = step { *known.entry(simple).or_insert(next) } else { next };
        self.steps.extend((index == next).then_some(step));
        index
    }

    /// Frees the keys once they have been read, and keeps only their number.
    pub fn forget_keys(&mut self) {
        self.keys.forget();
    }

    /// The largest number whose factorial a run needs.
    pub fn last_factorial(&self) -> usize {
        self.numerators.iter().copied().max().unwrap_or(0)
    }

    /// Bounds on the products of one run and on the entries of all its tables. Where limits and pairs of weight zero
    /// rule out most configurations, they are far below what the tree estimated.
    pub fn bounds(&self) -> (f64, f64) {
        let of_step = |step: &Step| match *step {
            Step::Simple(SimpleStep::Slot { length, .. }) => (4.0 * length as f64, length),
            Step::Simple(SimpleStep::Group { .. }) => (100.0, 1),
            Step::Simple(SimpleStep::Convolution { first, length, .. }) => {
                ((length - first + 6) as f64 * length as f64, length)
            }
            Step::Join { ref pairing, .. } => {
                let [left, right] = [pairing.left_keys.len(), pairing.right_keys.len()].map(|entries| entries as f64);
                (
                    spreading_cost(pairing.pairs, pairing.runs.len() as f64, [left, right, pairing.size as f64]),
                    pairing.size,
                )
            }
        };
        self.steps.iter().map(of_step).fold((1.0, 1.0), |all, step| (all.0 + step.0, all.1 + step.1 as f64))
    }

    /// The time that listing it took, by its size.
    pub fn setup_seconds(&self) -> f64 {
        let runs = |step: &Step| if let Step::Join { pairing, .. } = step { pairing.runs.len() } else { 0 };
        listing_seconds(self.steps.iter().map(runs).sum::<usize>() as f64, self.bounds().1)
    }
}

fn leaf(clusters: &Clusters, id: usize) -> (Step, Keys) {
    let (problem, class) = (&clusters.problem, clusters.list[id].classes[0]);
    let slot = &problem.slots[class.slot];
    let weight = if slot.is_folded() { ONE } else { slot.members[0].1 };
    let (pair, size) = (problem.pair(slot.cell(), slot.cell()), problem.group_sizes[slot.group]);
    if class.open_group.is_some() {
        let length = class.cap as usize + 1;
        return (
            Step::Simple(SimpleStep::Slot { weight, pair, length, is_ordered: slot.is_ordered }),
            counting_up(0..length),
        );
    }
    let mut keys = Keys::new(1);
    if size <= class.cap {
        keys.push(&[size as u32]);
    }
    (Step::Simple(SimpleStep::Group { weight, pair, size }), keys)
}
