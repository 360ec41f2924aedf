//! The search for the terms that matter.
//!
//! First regions are split until a concave envelope fits each that is left. Then the counts within those are listed, the
//! slot with the fewest first, so that the others become twins.

use std::f64::consts::LN_2;
use std::rc::Rc;

use super::form::{Form, Rest, log_power, log_sum};
use super::peak::{Estimate, highest};
use super::pruning::{Ledger, Survivor};
use super::region::Region;
use crate::common::control::Control;
use crate::common::error::Result;

/// Listing so many configurations is quicker than bounding them.
const FEW_CONFIGURATIONS: f64 = 60.0;
const TERM_SECONDS: f64 = 6e-8;
const NODE_SECONDS: f64 = 1.5e-6;
const NODE_BYTES: f64 = 200.0;

/// Some terms of a sum, as a tree of counts.
#[derive(Debug, Default)]
pub(crate) struct Branching {
    /// In turn, the weight of the first slot joins that of the second.
    pub merges: Vec<[u32; 2]>,
    /// The slots that may then be occupied. The first gets each of the counts.
    pub slots: Vec<u32>,
    pub counts: Vec<u32>,
    /// One for each count. Or none, and a second slot, if there is one, takes the elements that are left.
    pub branches: Vec<Branching>,
}

pub(crate) struct Terms {
    pub kept: Option<Branching>,
    /// The logarithm of a bound on the sum of all others.
    pub omitted: f64,
}

struct Search<'a> {
    ledger: Ledger,
    /// The logarithm of the sum of the terms so far.
    kept: f64,
    bytes: f64,
    most_seconds: f64,
    control: &'a Control,
}

/// What is left of a sum, and regions that hold all its terms which have not been omitted.
struct Cover<'a> {
    rest: Rest<'a>,
    regions: Vec<Survivor>,
}

impl Terms {
    /// Leaves out about 2^-bits of the sum. `None` if the search takes longer than this, as counted by its steps.
    pub fn dominant(
        form: &Form,
        group_sizes: &[u64],
        log_factorials: &[f64],
        bits: u64,
        most_seconds: f64,
        control: &Control,
    ) -> Result<Option<Self>> {
        let (rest, rounding) = (Rest::whole(form, group_sizes, log_factorials), form.rounding_error(group_sizes));
        let peak = highest(&rest);
        if Estimate::around(&rest, peak.as_ref().map(|peak| &peak.1[..]), bits).seconds > most_seconds {
            return Ok(None);
        }
        let (best, start) = peak.unwrap_or((f64::NEG_INFINITY, vec![0; form.slots.len()]));
        let mut ledger = Ledger::new(best, -(bits as f64) * LN_2 - rounding);
        let whole = ledger.narrow(&rest, Region::whole(&rest), start.iter().map(|&count| count as f64).collect(), true);
        let mut search = Search { ledger, kept: f64::NEG_INFINITY, bytes: 0.0, most_seconds, control };
        let kept = search.list(Cover { rest, regions: Vec::from_iter(whole) })?;
        Ok((!search.is_spent()).then_some(Self { kept, omitted: search.ledger.omitted + rounding }))
    }
}

impl Cover<'_> {
    fn remove_from_regions(&mut self, slot: usize) {
        for own in &mut self.regions {
            own.region.remove(slot);
            own.peak.remove(slot);
            own.cut = own.cut.map(|(other, count)| (other - usize::from(other > slot), count));
        }
    }

    /// Drops the slots that are empty in every region, and merges twins. The regions may grow by that, which only counts
    /// some omitted terms twice.
    fn simplify(&mut self, merges: &mut Vec<[u32; 2]>) {
        for slot in (0..self.rest.slots.len()).rev() {
            if self.regions.iter().all(|own| own.region.most[slot] == 0) {
                self.rest.slots.remove(slot);
                self.remove_from_regions(slot);
            }
        }
        for slot in (0..self.rest.slots.len()).rev() {
            let rest = &mut self.rest;
            let Some(twin) = (0..slot).find(|&other| rest.are_twins(slot, other, 0..rest.slots.len())) else {
                continue;
            };
            merges.push([slot, twin].map(|own| rest.slots[own].id));
            rest.slots[twin].weight = log_sum(rest.slots[twin].weight, rest.slots.remove(slot).weight);
            for Survivor { region, peak, cut } in &mut self.regions {
                region.least[twin] += region.least[slot];
                region.most[twin] += region.most[slot];
                peak[twin] += peak[slot];
                *cut = cut.map(|(own, count)| if own == slot || own == twin { (twin, 0) } else { (own, count) });
            }
            self.remove_from_regions(slot);
        }
        self.regions.retain_mut(|own| own.region.tighten(&self.rest));
    }

    /// The counts that a slot has in any region, as ascending ranges.
    fn ranges(&self, slot: usize) -> Vec<(u64, u64)> {
        let mut ranges = Vec::from_iter(self.regions.iter().map(|own| (own.region.least[slot], own.region.most[slot])));
        ranges.sort_unstable();
        ranges.dedup_by(|next, last| {
            let joins = next.0 <= last.1 + 1;
            last.1 = if joins { last.1.max(next.1) } else { last.1 };
            joins
        });
        ranges
    }
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.ledger.seconds > self.most_seconds
    }

    fn may_go_on(&self) -> Result<bool> {
        self.control.check()?;
        self.control.reserve(self.bytes, "the list of dominant terms")?;
        Ok(!self.is_spent())
    }

    /// Splits the regions, round by round, until none has a loose envelope.
    fn refine(&mut self, cover: &mut Cover<'_>, merges: &mut Vec<[u32; 2]>) -> Result<()> {
        cover.simplify(merges);
        while cover.regions.iter().any(|own| own.cut.is_some()) {
            let region_bytes = NODE_BYTES + 24.0 * cover.rest.slots.len() as f64;
            self.control.reserve(3.0 * region_bytes * cover.regions.len() as f64, "the search for dominant terms")?;
            for own in std::mem::take(&mut cover.regions) {
                let Some((slot, count)) = own.cut else {
                    cover.regions.push(own);
                    continue;
                };
                if !self.may_go_on()? {
                    cover.regions.clear();
                    break;
                }
                let parts = own.region.split(slot, count);
                cover
                    .regions
                    .extend(parts.filter_map(|part| self.ledger.narrow(&cover.rest, part, own.peak.clone(), true)));
            }
            cover.simplify(merges);
        }
        Ok(())
    }

    /// `None` if no term is kept.
    fn list(&mut self, mut cover: Cover<'_>) -> Result<Option<Branching>> {
        let mut node = Branching::default();
        self.refine(&mut cover, &mut node.merges)?;
        self.ledger.seconds += NODE_SECONDS * cover.regions.len() as f64;
        if cover.regions.is_empty() || !self.may_go_on()? {
            return Ok(None);
        }
        let length = |ranges: &[(u64, u64)]| ranges.iter().map(|range| range.1 - range.0 + 1).sum::<u64>();
        let choices = (0..cover.rest.slots.len()).map(|slot| (slot, cover.ranges(slot)));
        let Some((slot, ranges)) = choices.min_by_key(|own| length(&own.1)) else {
            self.keep(cover.rest.constant);
            return Ok(Some(node));
        };
        node.slots = cover.rest.slots.iter().map(|own| own.id).collect();
        node.slots.swap(0, slot);
        match &cover.rest.slots[..] {
            [_] => node.counts = self.line(&cover.rest, slot, ranges),
            [first, second] if first.group == second.group => node.counts = self.line(&cover.rest, slot, ranges),
            _ => self.branch(cover, slot, ranges, &mut node)?,
        }
        self.bytes += NODE_BYTES + 4.0 * node.counts.len() as f64;
        Ok((!node.counts.is_empty()).then_some(node))
    }

    fn keep(&mut self, term: f64) {
        self.kept = log_sum(self.kept, term);
        self.ledger.best = self.ledger.best.max(self.kept);
    }

    /// The counts of a slot that matter, where one other slot at most takes the remaining elements.
    fn line(&mut self, rest: &Rest<'_>, slot: usize, ranges: Vec<(u64, u64)>) -> Vec<u32> {
        let (size, mut counts) = (rest.group_sizes[rest.slots[slot].group], Vec::new());
        for count in ranges.into_iter().flat_map(|(first, last)| first..=last) {
            let mut term = rest.constant + rest.own_factor(slot, count);
            if count < size {
                term += rest.own_factor(1 - slot, size - count) + log_power(rest.pair(0, 1), count * (size - count));
            }
            self.ledger.seconds += TERM_SECONDS;
            if term <= self.ledger.allowance() {
                self.ledger.omit(term);
            } else {
                counts.push(count as u32);
                self.keep(term);
            }
        }
        counts
    }

    /// Halves the ranges of a slot, so that whole stretches of its counts are pruned at once.
    fn branch(&mut self, cover: Cover<'_>, slot: usize, ranges: Vec<(u64, u64)>, node: &mut Branching) -> Result<()> {
        let (rest, regions) = (cover.rest, Rc::new(cover.regions));
        let mut pending = Vec::from_iter(ranges.into_iter().map(|range| (range, regions.clone())));
        while let Some(((first, last), regions)) = pending.pop().filter(|_| !self.is_spent()) {
            let clipped = |own: &Survivor| {
                let mut region = own.region.clipped(slot, first, last)?;
                match region == own.region || region.volume() <= FEW_CONFIGURATIONS {
                    true => region.tighten(&rest).then(|| Survivor { region, peak: own.peak.clone(), cut: None }),
                    false => self.ledger.narrow(&rest, region, own.peak.clone(), false),
                }
            };
            let regions = Vec::from_iter(regions.iter().filter_map(clipped));
            let Some(first) = regions.iter().map(|own| own.region.least[slot]).min() else { continue };
            let last = regions.iter().map(|own| own.region.most[slot]).fold(first, u64::max);
            if first < last {
                let (middle, regions) = (first.midpoint(last), Rc::new(regions));
                pending.extend([(middle + 1, last), (first, middle)].map(|range| (range, regions.clone())));
                continue;
            }
            let mut inner = Cover { rest: rest.clone(), regions };
            inner.rest.place(slot, first);
            inner.remove_from_regions(slot);
            if let Some(branch) = self.list(inner)? {
                node.counts.push(first as u32);
                node.branches.push(branch);
            }
        }
        Ok(())
    }
}
