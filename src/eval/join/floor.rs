//! A lower bound on the size of a schedule, which refuses a hopeless job before anything is listed.
//!
//! Take slots that do not exclude one another or themselves. No filter drops an entry that places few enough elements
//! in those alone, so each way to do so is an entry of its table.

use super::cluster::Clusters;
use super::{JoinProblem, JoinTree, simplex};
use crate::eval::polynomial::ZERO;

/// A slot that the limits keep so small would use up all that they allow.
const LEAST_CAP: u64 = 8;
/// A table that is estimated at fewer entries is no reason to refuse.
const FEW_ENTRIES: f64 = 1e5;

impl JoinTree {
    /// The keys of one table take at least so much.
    pub(super) fn least_bytes(&self) -> f64 {
        let Clusters { problem, list, .. } = &self.clusters;
        let is_compatible = compatible_slots(problem);
        let large =
            self.root.into_iter().flat_map(|root| self.clusters.within(root)).filter(|&id| list[id].size > FEW_ENTRIES);
        large
            .map(|id| 4.0 * self.clusters.least_entries(id, &is_compatible) * list[id].classes.len() as f64)
            .fold(0.0, f64::max)
    }
}

fn compatible_slots(problem: &JoinProblem) -> Vec<bool> {
    let mut cells: Vec<usize> = Vec::new();
    let slots = problem.slots.iter().map(|slot| {
        let (cell, is_roomy) = (slot.cell(), problem.label_cap(slot.label) >= LEAST_CAP);
        let fits = is_roomy && cells.iter().chain([&cell]).all(|&other| problem.pair(cell, other) != ZERO);
        cells.extend((fits && !cells.contains(&cell)).then_some(cell));
        fits
    });
    slots.collect()
}

impl Clusters {
    /// A cluster, and all that it was joined from.
    fn within(&self, id: usize) -> impl Iterator<Item = usize> {
        let mut pending = vec![id];
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self.list[id].parts.iter().flatten().map(|part| part.0));
            Some(id)
        })
    }

    fn least_entries(&self, id: usize, is_compatible: &[bool]) -> f64 {
        let (problem, cluster) = (&self.problem, &self.list[id]);
        // For each group, its slots here and how many of those are compatible, and its compatible classes.
        let mut groups = vec![(0, 0, 0u64); problem.group_sizes.len()];
        let mut room = u64::MAX;
        for index in self.within(id).filter(|&own| self.list[own].parts.is_none()) {
            let slot = &problem.slots[index];
            groups[slot.group].0 += 1;
            if is_compatible[index] {
                groups[slot.group].1 += 1;
                room = room.min(problem.label_cap(slot.label));
            }
        }
        let classes = cluster.classes.iter().filter(|class| is_compatible[class.slot]);
        classes.for_each(|class| groups[problem.slots[class.slot].group].2 += 1);

        // The groups that lie wholly inside must be placed whole. Of the others, any part may be.
        let (mut closed_ways, mut open) = (1f64, Vec::new());
        for (group, &(slots, compatible, classes)) in groups.iter().enumerate() {
            let size = problem.group_sizes[group];
            if slots < self.slots_in_group[group] {
                open.extend((classes > 0).then_some((size, classes)));
            } else if compatible == 0 || size > room {
                return 0.0;
            } else {
                room -= size;
                closed_ways = closed_ways.max(simplex(size, classes.saturating_sub(1)));
            }
        }
        open.iter().map(|&(size, classes)| simplex(size.min(room / open.len() as u64), classes)).product::<f64>()
            * closed_ways
    }
}
