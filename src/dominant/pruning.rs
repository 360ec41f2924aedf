//! Cutting off the parts of a region that cannot matter, and keeping account of them.

use super::envelope::Envelope;
use super::form::{Rest, log_sum};
use super::peak::climb;
use super::quadratic::{Quadratic, Variable};
use super::region::Region;
use super::tangent::Tangent;

/// A region is bounded anew while that takes this share off the widths.
const WORTHWHILE_SHRINKING: f64 = 0.3;
/// An envelope is loose if it passes the terms by so much at its peak, or by so much in the middle of its region.
const LOOSE_AT_PEAK: f64 = 12.0;
const LOOSE_IN_MIDDLE: f64 = 100.0;

/// All values are logarithms.
pub(super) struct Ledger {
    /// The share of the sum that may be left out.
    share: f64,
    /// A lower bound on the sum.
    pub best: f64,
    /// An upper bound on all that is left out.
    pub omitted: f64,
    omissions: f64,
    /// What the search has taken, as counted by its steps.
    pub seconds: f64,
}

/// A region that may matter.
pub(super) struct Survivor {
    pub region: Region,
    /// The real counts at which its envelope is highest.
    pub peak: Vec<f64>,
    /// The slot and the count at which to split it, if its envelope is loose.
    pub cut: Option<(usize, u64)>,
}

/// The time to bound a region with so many open counts.
pub(super) fn bounding_seconds(counts: usize) -> f64 {
    let size = counts as f64;
    1e-9 * (2000.0 + size * (1000.0 + size * (150.0 + 10.0 * size)))
}

impl Ledger {
    pub fn new(best: f64, share: f64) -> Self {
        Self { share, best, omitted: f64::NEG_INFINITY, omissions: 0.0, seconds: 0.0 }
    }

    /// What the next omission may weigh. The allowances shrink like a harmonic series, and so stay within the share.
    pub fn allowance(&self) -> f64 {
        self.best + self.share - (16.0 * (self.omissions + 4.0)).ln()
    }

    pub fn omit(&mut self, bound: f64) {
        self.omissions += (bound - self.allowance()).exp().min(1.0);
        self.omitted = log_sum(self.omitted, bound);
    }

    /// Narrows a region, unless all of it can be left out. `peak` is a guess.
    pub fn narrow(
        &mut self,
        rest: &Rest<'_>,
        mut region: Region,
        mut peak: Vec<f64>,
        wants_cut: bool,
    ) -> Option<Survivor> {
        region.tighten(rest).then_some(())?;
        loop {
            let quadratic = Quadratic::new(rest, &region);
            let (envelope, mut point) = (Envelope::new(rest, &quadratic), quadratic.point_near(&peak));
            envelope.concave.climb(&mut point);
            self.seconds += bounding_seconds(quadratic.len());
            peak.iter_mut().zip(&region.least).for_each(|(count, &least)| *count = least as f64);
            quadratic.variables.iter().zip(&point).for_each(|(own, y)| peak[own.slot] += y);
            let tangents =
                [true, false].map(|is_dear| Tangent::new(&envelope.concave, &point, is_dear, rest.log_factorials));
            let bound = tangents[0].total.min(tangents[1].total);
            if bound <= self.allowance() {
                self.omit(bound);
                return None;
            }
            if wants_cut && let Some(counts) = climb(rest, region.clone(), &peak) {
                self.best = self.best.max(rest.term(&counts));
            }
            for (index, own) in quadratic.variables.iter().enumerate() {
                let (least, most, middle) = (region.least[own.slot], region.most[own.slot], peak[own.slot] as u64);
                region.most[own.slot] -=
                    self.trim(most - middle.min(most), |length| tangents[0].part(index, most + 1 - length, most));
                region.least[own.slot] +=
                    self.trim(middle.min(most) - least, |length| tangents[1].part(index, least, least + length - 1));
            }
            region.tighten(rest).then_some(())?;
            let kept: f64 = quadratic.variables.iter().map(|own| region.width(own.slot) as f64 / own.width).sum();
            if kept >= (1.0 - WORTHWHILE_SHRINKING) * quadratic.len() as f64 {
                let cut = wants_cut.then(|| cut(rest, &region, &quadratic, &envelope, &point)).flatten();
                return Some(Survivor { region, peak, cut });
            }
        }
    }

    /// Omits the longest tail up to this length that may be omitted, and gives its length.
    fn trim(&mut self, longest: u64, bound: impl Fn(u64) -> f64) -> u64 {
        let (mut low, mut high, mut omitted, allowance) = (0, longest, None, self.allowance());
        while low < high {
            let length = if low == 0 { 1 } else { (low + high).div_ceil(2) };
            match bound(length) {
                bound if bound <= allowance => (low, omitted) = (length, Some(bound)),
                _ => high = length - 1,
            }
        }
        omitted.into_iter().for_each(|bound| self.omit(bound));
        low
    }
}

/// Where to split a region: between two slots that exclude each other, or else at the count that adds most to the gap.
fn cut(
    rest: &Rest<'_>,
    region: &Region,
    quadratic: &Quadratic,
    envelope: &Envelope,
    point: &[f64],
) -> Option<(usize, u64)> {
    let variables = &quadratic.variables;
    let open = || (0..variables.len()).filter(|&index| region.width(variables[index].slot) > 0);
    let has_rival = |&i: &usize| open().any(|j| rest.are_exclusive(variables[i].slot, variables[j].slot));
    if let Some(index) = open().filter(has_rival).max_by(|&i, &j| point[i].total_cmp(&point[j])) {
        return Some((variables[index].slot, 1));
    }
    let mut middle = vec![0.0; rest.slots.len()];
    variables.iter().for_each(|own| middle[own.slot] = (region.least[own.slot] + region.most[own.slot]) as f64 / 2.0);
    let middle = quadratic.point_near(&middle);
    let loose = |(point, most): (&[f64], f64)| {
        let gaps = envelope.gaps(point);
        let index = open().max_by(|&i, &j| gaps[i].total_cmp(&gaps[j])).filter(|_| gaps.iter().sum::<f64>() > most)?;
        let Variable { slot, least, .. } = variables[index];
        let (first, last) = (region.least[slot], region.most[slot]);
        let count = (least + point[index]).midpoint((first + last) as f64 / 2.0);
        Some((slot, (count.ceil() as u64).clamp(first + 1, last)))
    };
    [(point, LOOSE_AT_PEAK), (&middle, LOOSE_IN_MIDDLE)].into_iter().find_map(loose)
}
