//! The rows of a distribution, brought down to as many places as a picture can show.

use std::collections::BTreeMap;
use std::f64::consts::LOG10_2;
use std::ops::Range;

use num_integer::Integer;

use super::Axis;
use crate::number::Value;

/// With no more places than this, each has its own tick.
const FEW_PLACES: u64 = 13;

/// A row that is not zero. Its value is kept as a logarithm, since it may lie far beyond any float.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The second is 0 for one formula.
    pub counts: [u64; 2],
    /// Of the modulus.
    pub log10: f64,
    pub is_negative: bool,
    pub is_real: bool,
}

impl Entry {
    /// `None` for a residue.
    pub fn new(counts: &[u64], value: &Value) -> Option<Self> {
        let ball = value.enclosure(64)?;
        let [re, im] = [ball.real_part(), ball.imaginary_part()].map(|part| part.log2_upper());
        let log2 = re.max(im) + 1f64.hypot((re.min(im) - re.max(im)).exp2()).log2();
        let is_real = ball.imaginary_part().contains_zero();
        Some(Self {
            counts: [0, 1].map(|column| counts.get(column).copied().unwrap_or(0)),
            log10: log2 * LOG10_2,
            is_negative: is_real && ball.real_part().negated().is_positive(),
            is_real,
        })
    }
}

/// The least and the greatest logarithm.
pub(super) fn extremes<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> (f64, f64) {
    entries.into_iter().fold((f64::MAX, f64::MIN), |(low, high), entry| (low.min(entry.log10), high.max(entry.log10)))
}

/// The counts of one formula lie at `first + k·step`, and each place in the picture holds `run` of them.
pub(super) struct Places {
    first: u64,
    step: u64,
    pub run: u64,
    pub count: u64,
}

impl Places {
    pub fn new(entries: &[Entry], column: usize, most: u64) -> Self {
        let counts = || entries.iter().map(|entry| entry.counts[column]);
        let first = counts().min().unwrap_or(0);
        let step = counts().fold(0, |step, count| step.gcd(&(count - first))).max(1);
        let steps = (counts().max().unwrap_or(0) - first) / step;
        let run = steps / most + 1;
        Self { first, step, run, count: steps / run + 1 }
    }

    /// The stretch of the axis that some places cover.
    pub fn span(&self, places: Range<u64>) -> Range<f64> {
        let edge = |place: u64| self.first as f64 + (place as f64 * self.run as f64 - 0.5) * self.step as f64;
        edge(places.start)..edge(places.end)
    }

    /// Says so if counts are skipped, unless the ticks show it.
    pub fn note(&self, name: &str) -> Option<String> {
        (self.step > 1 && self.count > FEW_PLACES).then(|| format!("{name} go in steps of {}", self.step))
    }

    /// An axis over all places, with room for `margin` more on each side.
    pub fn axis(&self, title: &str, margin: f64) -> Axis {
        let (span, margin) = (self.span(0..self.count), margin * self.run as f64 * self.step as f64);
        let range = span.start - margin..span.end + margin;
        if self.count > FEW_PLACES || span.end > 1e4 {
            return Axis::decimal(title, range, 1.0);
        }
        let counts = (0..self.count).map(|place| self.first + place * self.step);
        Axis::new(title, range, counts.map(|count| (count as f64, count.to_string())).collect())
    }
}

/// The entry of the greatest modulus at each pair of places.
pub(super) fn largest_by_place(entries: &[Entry], places: &[Places; 2]) -> BTreeMap<[u64; 2], Entry> {
    let mut largest = BTreeMap::new();
    for entry in entries {
        let place = [0, 1].map(|axis| (entry.counts[axis] - places[axis].first) / places[axis].step / places[axis].run);
        let known: &mut Entry = largest.entry(place).or_insert(*entry);
        if entry.log10 > known.log10 {
            *known = *entry;
        }
    }
    largest
}
