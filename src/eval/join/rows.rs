//! Tables in *rows*, along which one class gains an element at each step, and perhaps another loses one.

use std::ops::Range;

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

/// Lays out a table so that each row is consecutive, from the first key that is asked of it to the last.
pub(super) struct Layout {
    direction: Direction,
    origins: KeySet,
    extents: Vec<Range<u32>>,
}

impl Layout {
    pub fn new(width: usize, direction: Direction) -> Self {
        Self { direction, origins: KeySet::new(width), extents: Vec::new() }
    }

    /// Asks for so many keys along the row, from this one on. The key is spoilt.
    pub fn claim(&mut self, key: &mut [u32], length: u32) -> Place {
        let steps = self.direction.rewind(key);
        let row = self.origins.intern(key);
        match self.extents.get_mut(row as usize) {
            Some(extent) => *extent = extent.start.min(steps)..extent.end.max(steps + length),
            None => self.extents.push(steps..steps + length),
        }
        (row, steps)
    }

    pub fn entries(&self) -> usize {
        self.extents.iter().map(Range::len).sum()
    }

    /// The table's keys, and a function that gives the entry at a place.
    pub fn finish(self) -> (Keys, impl Fn(Place) -> u32) {
        let Direction { rising, falling } = self.direction;
        let (mut keys, mut offsets) = (Keys::new(self.origins.keys.width()), Vec::new());
        let mut key = vec![0; keys.width()];
        for (origin, extent) in self.origins.keys.iter().zip(self.extents) {
            offsets.push((keys.len() as u32).wrapping_sub(extent.start));
            key.copy_from_slice(origin);
            for steps in extent {
                key[rising] = steps;
                falling.into_iter().for_each(|falling| key[falling] = origin[falling] - steps);
                keys.push(&key);
            }
        }
        (keys, move |(row, steps): Place| offsets[row as usize].wrapping_add(steps))
    }
}
