//! The logarithm of the terms in a region, as a function of real counts.

use super::form::Rest;
use super::region::Region;

const TOLERANCE: f64 = 1e-3;
const STEPS_PER_VARIABLE: usize = 30;

/// constant + linear·y + ½·yᵀ·matrix·y − Σ ln (least + y)!, in what the open counts have above their least.
#[derive(Clone)]
pub(super) struct Quadratic {
    pub variables: Vec<Variable>,
    pub constant: f64,
    pub linear: Vec<f64>,
    /// An entry that no term uses, since its weight is zero, adds no curvature.
    pub matrix: Vec<f64>,
    /// What the y of each group add up to.
    pub totals: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub slot: usize,
    pub group: usize,
    pub least: f64,
    pub width: f64,
}

impl Quadratic {
    /// The region is tight.
    pub fn new(rest: &Rest<'_>, region: &Region) -> Self {
        let (slots, least) = (0..rest.slots.len(), &region.least);
        let mut totals = Vec::from_iter(rest.group_sizes.iter().map(|&size| size as f64));
        slots.clone().for_each(|slot| totals[rest.slots[slot].group] -= least[slot] as f64);
        let variable = |slot: usize| Variable {
            slot,
            group: rest.slots[slot].group,
            least: least[slot] as f64,
            width: region.width(slot) as f64,
        };
        let variables = Vec::from_iter(slots.clone().filter(|&slot| region.width(slot) > 0).map(variable));
        let pair = |first: usize, second: usize| Some(rest.pair(first, second)).filter(|log| log.is_finite());
        let own = |slot: usize| pair(slot, slot).unwrap_or(0.0);
        let occupied = Vec::from_iter(slots.filter(|&slot| least[slot] > 0));
        let slope = |&Variable { slot, .. }: &Variable| {
            let field: f64 = occupied.iter().map(|&other| rest.pair(slot, other) * least[other] as f64).sum();
            rest.slots[slot].weight - own(slot) / 2.0 + field
        };
        let entry = |i: usize, j: usize| pair(i, j).unwrap_or_else(|| (own(i) + own(j)) / 2.0);
        let factorials: f64 = variables.iter().map(|own| rest.log_factorials[least[own.slot] as usize]).sum();
        Self {
            constant: rest.term(least) + factorials,
            linear: variables.iter().map(slope).collect(),
            matrix: variables.iter().flat_map(|i| variables.iter().map(|j| entry(i.slot, j.slot))).collect(),
            variables,
            totals,
        }
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.matrix[index * self.len()..][..self.len()]
    }

    /// The slopes at a point, apart from those of the factorials.
    pub fn fields(&self, point: &[f64]) -> Vec<f64> {
        let field = |index: usize| self.row(index).iter().zip(point).map(|(entry, y)| entry * y).sum::<f64>();
        (0..self.len()).map(|index| self.linear[index] + field(index)).collect()
    }

    /// A point of the region near these counts, which are by slot.
    pub fn point_near(&self, counts: &[f64]) -> Vec<f64> {
        let mut point =
            Vec::from_iter(self.variables.iter().map(|own| (counts[own.slot] - own.least).clamp(0.0, own.width)));
        let mut sums = vec![(0.0, 0.0); self.totals.len()];
        for (own, y) in self.variables.iter().zip(&point) {
            sums[own.group] = (sums[own.group].0 + y, sums[own.group].1 + own.width - y);
        }
        for (own, y) in self.variables.iter().zip(&mut point) {
            let (total, (sum, room)) = (self.totals[own.group], sums[own.group]);
            *y = if sum >= total { *y * total / sum } else { *y + (own.width - *y) * (total - sum) / room };
        }
        point
    }

    /// Moves to a local maximum, by one transfer between two counts after another.
    pub fn climb(&self, point: &mut [f64]) {
        let (variables, mut fields) = (&self.variables, self.fields(point));
        let level = |index: usize, y: f64| variables[index].least + y + 0.5;
        let mut logs = Vec::from_iter(point.iter().enumerate().map(|(index, &y)| level(index, y).ln()));
        let mut lowest = vec![None::<usize>; self.totals.len()];
        for _ in 0..STEPS_PER_VARIABLE * self.len() {
            let slope = |index: usize| fields[index] - logs[index];
            lowest.fill(None);
            for (index, own) in variables.iter().enumerate().filter(|(index, _)| point[*index] > 0.0) {
                if lowest[own.group].is_none_or(|known| slope(index) < slope(known)) {
                    lowest[own.group] = Some(index);
                }
            }
            let bend = |to: usize, from: usize| 2.0 * self.row(to)[from] - self.row(to)[to] - self.row(from)[from];
            let mut best = (0.0, None);
            for (to, own) in variables.iter().enumerate().filter(|(to, own)| point[*to] < own.width) {
                let Some(from) = lowest[own.group].filter(|&from| slope(to) > slope(from) + TOLERANCE) else {
                    continue;
                };
                let gain = (slope(to) - slope(from)).powi(2) / (bend(to, from).max(0.0) + level(to, point[to]).recip());
                best = if gain > best.0 { (gain, Some((to, from))) } else { best };
            }
            let Some((to, from)) = best.1 else { return };
            let (rise, bend, room) = (fields[to] - fields[from], bend(to, from), variables[to].width - point[to]);
            let amount = transfer(rise, bend, [level(to, point[to]), level(from, point[from])], room.min(point[from]));
            (point[to], point[from]) =
                (if amount < room { point[to] + amount } else { variables[to].width }, point[from] - amount);
            [to, from].into_iter().for_each(|index| logs[index] = level(index, point[index]).ln());
            for (field, (gained, lost)) in fields.iter_mut().zip(self.row(to).iter().zip(self.row(from))) {
                *field += amount * (gained - lost);
            }
        }
    }

    /// Whole counts near a point, for all slots.
    pub fn rounded(&self, point: &[f64], region: &Region) -> Option<Vec<u64>> {
        let (mut counts, mut sums) = (region.least.clone(), vec![(0.0, 0); self.totals.len()]);
        for (own, y) in self.variables.iter().zip(point) {
            let (exact, whole) = &mut sums[own.group];
            *exact += y;
            let share = (exact.round() as u64).saturating_sub(*whole);
            (counts[own.slot], *whole) = (counts[own.slot] + share, *whole + share);
        }
        sums.iter().zip(&self.totals).all(|(sum, &total)| sum.1 == total as u64).then_some(counts)
    }
}

/// About where rise − bend·t − ln((to + t)/(from − t)) reaches 0, or else the limit. It is positive at 0.
fn transfer(rise: f64, bend: f64, [to, from]: [f64; 2], limit: f64) -> f64 {
    let slope = |t: f64| rise - bend * t - ((to + t) / (from - t)).ln();
    if slope(limit) >= 0.0 {
        return limit;
    }
    let (mut low, mut high, mut t) = (0.0, limit, 0.0);
    for _ in 0..40 {
        let value = slope(t);
        if value.abs() < TOLERANCE / 4.0 {
            break;
        }
        (low, high) = if value > 0.0 { (t, high) } else { (low, t) };
        let next = t + value / (bend + (to + t).recip() + (from - t).recip());
        t = if low < next && next < high { next } else { (low + high) / 2.0 };
    }
    t
}
