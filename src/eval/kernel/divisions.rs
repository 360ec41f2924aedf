//! The ways to divide the groups by the unary degrees of their elements, so that the totals are wanted.

use super::Cardinalities;
use crate::common::collections::IndexSet;

const MOST_STEPS: usize = 1 << 18;

#[derive(Debug)]
pub(in crate::eval) struct Divisions {
    /// The rows of the problem's table.
    pub rows: IndexSet<Vec<u64>>,
    /// The size of each part, and the row.
    list: Vec<(Vec<u64>, usize)>,
}

/// A group, and the degree on each axis that each of its elements has.
type Part = (usize, Vec<i64>);

struct Listing<'a> {
    parts: &'a [Part],
    cardinalities: &'a Cardinalities,
    left: Vec<u64>,
    sizes: Vec<u64>,
    steps: usize,
}

impl Listing<'_> {
    /// The least and the greatest degree that the parts so far can lead to. `None` if a group cannot be filled.
    fn reach(&self, axis: usize) -> Option<(i128, i128)> {
        let (sized, open) = self.parts.split_at(self.sizes.len());
        let degree = |part: &Part, size: u64| i128::from(part.1.get(axis).copied().unwrap_or(0)) * i128::from(size);
        let so_far: i128 = sized.iter().zip(&self.sizes).map(|(part, &size)| degree(part, size)).sum();
        let mut unfilled = self.left.iter().enumerate().filter(|(_, left)| **left > 0);
        unfilled.try_fold((so_far, so_far), |(least, most), (group, &left)| {
            let degrees = || open.iter().filter(|part| part.0 == group).map(|part| degree(part, left));
            Some((least + degrees().min()?, most + degrees().max()?))
        })
    }

    /// `None` once it has taken too many steps.
    fn extend(&mut self, divisions: &mut Divisions) -> Option<()> {
        self.steps = self.steps.checked_sub(1)?;
        let axes = &self.cardinalities.axes;
        let may_be_wanted = |(axis, (_, wanted)): (usize, &(u32, (i64, i64)))| {
            self.reach(axis).is_some_and(|(least, most)| least <= wanted.1.into() && most >= wanted.0.into())
        };
        if self.reach(0).is_none() || !axes.iter().enumerate().all(may_be_wanted) {
            return Some(());
        }
        let Some((&(group, _), later)) = self.parts[self.sizes.len()..].split_first() else {
            let row = self.cardinalities.row((0..axes.len()).filter_map(|axis| Some(self.reach(axis)?.0 as u64)));
            divisions.list.push((self.sizes.clone(), divisions.rows.insert_full(row).0));
            return Some(());
        };
        let left = self.left[group];
        for size in if later.iter().any(|part| part.0 == group) { 0 } else { left }..=left {
            self.left[group] = left - size;
            self.sizes.push(size);
            self.extend(divisions)?;
            self.sizes.pop();
        }
        self.left[group] = left;
        Some(())
    }
}

impl Divisions {
    /// `None` if there are too many to list.
    pub fn new(parts: &[Part], group_sizes: &[u64], cardinalities: &Cardinalities) -> Option<Self> {
        let mut divisions = Self { rows: IndexSet::default(), list: Vec::new() };
        let steps = MOST_STEPS * 2 / parts.len().max(2);
        Listing { parts, cardinalities, left: group_sizes.to_vec(), sizes: Vec::new(), steps }
            .extend(&mut divisions)?;
        Some(divisions)
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn sizes(&self, index: usize) -> &[u64] {
        &self.list[index].0
    }

    pub fn row_of(&self, index: usize) -> usize {
        self.list[index].1
    }
}
