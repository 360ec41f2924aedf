//! Tables in *rows*, along which one class gains an element at each step, and perhaps another loses one.

use std::ops::Range;

use crate::common::error::{Error, Result};
use crate::eval::keys::{KeySet, Keys};

#[derive(Clone, Copy, Debug)]
pub(super) struct Direction {
    pub rising: usize,
    pub falling: Option<usize>,
}

impl Direction {
    /// Moves a key back along its row until the rising class is empty, and gives the number of steps.
    fn rewind(self, key: &mut [u32]) -> u32 {
        let steps = std::mem::take(&mut key[self.rising]);
        self.falling.into_iter().for_each(|falling| key[falling] += steps);
        steps
    }

    /// What one step adds to `Σ prices[class]·key[class]`.
    pub fn slope(self, prices: &[u64]) -> i128 {
        i128::from(prices[self.rising]) - self.falling.map_or(0, |falling| prices[falling].into())
    }

    /// The order of the entries, their keys in that order, and the rows. With `singly`, each entry is a row.
    pub fn sort(self, keys: &Keys, singly: bool) -> (Vec<u32>, Keys, Vec<Range<u32>>) {
        let (mut lines, mut line) = (KeySet::new(keys.width()), vec![0; keys.width()]);
        let place = |(key, entry): (&[u32], u32)| {
            line.copy_from_slice(key);
            let steps = self.rewind(&mut line);
            (lines.intern(&line), steps, entry)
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
}

/// A place in a table that is still being laid out: a row, and the steps along it.
pub(super) type Place = (u32, u32);

/// Lays out a table so that the keys which are asked for are consecutive along each row.
pub(super) struct Layout {
    direction: Direction,
    origins: KeySet,
    /// For each row, the steps that its latest claims cover without a gap.
    latest: Vec<Range<u32>>,
    /// The earlier such extents, each after its row.
    earlier: Vec<(u32, Range<u32>)>,
}

/// Widens an extent by another, unless a gap lies between them.
fn absorb(extent: &mut Range<u32>, other: &Range<u32>) -> bool {
    let touches = other.start <= extent.end && extent.start <= other.end;
    if touches {
        *extent = extent.start.min(other.start)..extent.end.max(other.end);
    }
    touches
}

impl Layout {
    pub fn new(width: usize, direction: Direction) -> Self {
        Self { direction, origins: KeySet::new(width), latest: Vec::new(), earlier: Vec::new() }
    }

    /// Asks for so many keys along the row, from this one on. The key is spoilt.
    pub fn claim(&mut self, key: &mut [u32], length: u32) -> Place {
        let steps = self.direction.rewind(key);
        let (row, claimed) = (self.origins.intern(key), steps..steps + length);
        if row as usize == self.latest.len() {
            self.latest.push(claimed);
        } else if !absorb(&mut self.latest[row as usize], &claimed) {
            self.earlier.push((row, std::mem::replace(&mut self.latest[row as usize], claimed)));
        }
        (row, steps)
    }

    pub fn bytes(&self) -> f64 {
        self.origins.keys.bytes() + (16 * self.latest.len() + 12 * self.earlier.len()) as f64
    }

    /// The table's keys, and a function that gives the entry at a place. `admit` is asked for their bytes first.
    pub fn finish(self, admit: &dyn Fn(f64) -> Result<()>) -> Result<(Keys, impl Fn(Place) -> u32 + use<>)> {
        let (Direction { rising, falling }, mut extents) = (self.direction, self.earlier);
        extents.extend((0..).zip(self.latest));
        extents.sort_unstable_by_key(|(row, extent)| (*row, extent.start));
        extents.dedup_by(|next, kept| next.0 == kept.0 && absorb(&mut kept.1, &next.1));
        let entries = extents.iter().map(|(_, extent)| extent.len()).sum();
        admit(4.0 * entries as f64 * self.origins.keys.width() as f64)?;
        listed(entries)?;

        // Each extent's first step and first entry, and where each row's extents begin.
        let (mut starts, mut rows) = (Vec::new(), Vec::new());
        let (mut keys, mut key) = (Keys::new(self.origins.keys.width()), Vec::new());
        for (row, extent) in extents {
            rows.resize(row as usize + 1, starts.len());
            starts.push((extent.start, keys.len() as u32));
            let origin = self.origins.keys.get(row as usize);
            origin.clone_into(&mut key);
            for steps in extent {
                key[rising] = steps;
                falling.into_iter().for_each(|falling| key[falling] = origin[falling] - steps);
                keys.push(&key);
            }
        }
        rows.push(starts.len());
        Ok((keys, move |(row, steps): Place| {
            let own = &starts[rows[row as usize]..rows[row as usize + 1]];
            let (first_step, first_entry) = own[own.partition_point(|start| start.0 <= steps) - 1];
            first_entry + (steps - first_step)
        }))
    }
}

/// A number of runs or of entries, which must leave room in 32 bits.
pub(super) fn listed(count: usize) -> Result<u32> {
    let refusal = || Error::limit("one join has more than two billion terms to list").mend("use a smaller domain");
    i32::try_from(count).map(i32::unsigned_abs).map_err(|_| refusal())
}

#[test]
fn a_layout_has_the_claimed_keys_and_no_others() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut layout = Layout::new(2, Direction { rising: 0, falling: Some(1) });
    let claims: Vec<([u32; 2], u32)> = (0..300).map(|_| ([rng.u32(..40), rng.u32(4..20)], rng.u32(1..5))).collect();
    let places: Vec<Place> = claims.iter().map(|&(mut key, length)| layout.claim(&mut key, length)).collect();
    let ((keys, entry_at), mut used) = (layout.finish(&|_| Ok(())).unwrap(), std::collections::HashSet::new());
    for (&([a, b], length), place) in claims.iter().zip(places) {
        for step in 0..length {
            assert_eq!(keys.get((entry_at(place) + step) as usize), [a + step, b - step]);
            used.insert([a + step, b - step]);
        }
    }
    assert_eq!(used.len(), keys.len());
}
