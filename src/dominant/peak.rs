//! A large term, found by climbing, and from the slopes around it a guess at how many terms matter.

use std::f64::consts::LN_2;

use super::form::{Form, Rest};
use super::pruning::bounding_seconds;
use super::quadratic::Quadratic;
use super::region::Region;

const MOST_STARTS: usize = 16;
/// The fall from the peak is counted in so many equal steps.
const LEVELS: usize = 32;
/// About how often a region of all the slots is bounded, and the time for each term that the guess counts.
const FULL_BOUNDS: f64 = 4.0;
const TERM_SECONDS: f64 = 8e-6;

/// What a search is likely to take. It follows each count by itself, so it is too low where they move together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub terms: f64,
    pub seconds: f64,
}

/// A configuration that is a local maximum, from real counts. Of two slots that exclude each other it keeps the fuller.
pub(super) fn climb(rest: &Rest<'_>, mut region: Region, start: &[f64]) -> Option<Vec<u64>> {
    loop {
        region.tighten(rest).then_some(())?;
        let quadratic = Quadratic::new(rest, &region);
        let mut point = quadratic.point_near(start);
        quadratic.climb(&mut point);
        let counts = quadratic.rounded(&point, &region)?;
        let occupied = || (0..counts.len()).filter(|&slot| counts[slot] > 0 && region.least[slot] == 0);
        let has_rival = |&slot: &usize| occupied().any(|other| rest.are_exclusive(slot, other));
        let Some(slot) = occupied().filter(has_rival).max_by_key(|&slot| counts[slot]) else { return Some(counts) };
        region.least[slot] = 1;
    }
}

/// The largest term that climbing finds, with its counts. It starts from the slots that weigh most by themselves.
pub(super) fn highest(rest: &Rest<'_>) -> Option<(f64, Vec<u64>)> {
    let alone = |slot: usize| rest.own_factor(slot, rest.group_sizes[rest.slots[slot].group]);
    let mut starts = Vec::from_iter(0..rest.slots.len());
    starts.sort_by(|&a, &b| alone(b).total_cmp(&alone(a)));
    let from = |&start: &usize| {
        let is_full = |slot: &super::Slot| slot.cell == rest.slots[start].cell;
        let counts = Vec::from_iter(rest.slots.iter().map(|slot| if is_full(slot) { f64::MAX } else { 0.0 }));
        let counts = climb(rest, Region::whole(rest), &counts)?;
        Some((rest.term(&counts), counts)).filter(|own| own.0.is_finite())
    };
    starts.iter().take(MOST_STARTS).filter_map(from).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// For each level, how many transfers between two slots lead that far down from the peak.
fn falls(rest: &Rest<'_>, counts: &[u64], [first, second]: [usize; 2], depth: f64) -> [f64; LEVELS] {
    let (mut levels, mut moved, peak) = ([0.0; LEVELS], counts.to_vec(), rest.term(counts));
    levels[0] = 1.0;
    for (to, from) in [(first, second), (second, first)] {
        let mut amount = 0;
        while amount < counts[from] {
            let stride = (1 + amount / 8).min(counts[from] - amount);
            amount += stride;
            (moved[to], moved[from]) = (counts[to] + amount, counts[from] - amount);
            let Some(level) = levels.get_mut(((peak - rest.term(&moved)) / depth * LEVELS as f64) as usize) else {
                break;
            };
            *level += stride as f64;
        }
    }
    levels
}

impl Estimate {
    pub(super) fn around(rest: &Rest<'_>, peak: Option<&[u64]>, bits: u64) -> Self {
        let mut levels = [0.0; LEVELS];
        levels[0] = 1.0;
        for (counts, slot) in peak.iter().flat_map(|counts| (0..counts.len()).map(move |slot| (counts, slot))) {
            let group = (0..counts.len()).filter(|&other| rest.slots[other].group == rest.slots[slot].group);
            let fullest = group.clone().max_by_key(|&other| counts[other]).unwrap_or(slot);
            let is_twin = |other: usize| {
                let judges = (0..counts.len()).filter(|&judge| counts[judge] > 0);
                (counts[other], other) > (counts[slot], slot)
                    && rest.are_twins(slot, other, judges.chain([slot, other]))
            };
            if slot != fullest && !group.into_iter().any(is_twin) {
                let own = falls(rest, counts, [slot, fullest], bits as f64 * LN_2);
                levels = std::array::from_fn(|level| (0..=level).map(|part| own[part] * levels[level - part]).sum());
            }
        }
        let terms = levels.iter().sum::<f64>().min(1e200);
        Self { terms, seconds: FULL_BOUNDS * bounding_seconds(rest.slots.len()) + TERM_SECONDS * terms }
    }

    /// For the terms that reach so many bits of the sum.
    pub fn new(form: &Form, group_sizes: &[u64], log_factorials: &[f64], bits: u64) -> Self {
        let rest = Rest::whole(form, group_sizes, log_factorials);
        Self::around(&rest, highest(&rest).as_ref().map(|peak| &peak.1[..]), bits)
    }

    /// For a sum of so many slots that has few terms which matter.
    pub fn least(slots: usize) -> Self {
        Self { terms: 1.0, seconds: FULL_BOUNDS * bounding_seconds(slots) }
    }
}
