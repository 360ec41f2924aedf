//! The sum over the ways to part each group among its blocks, one block after another.
//!
//! A state has only the totals that the blocks still to come can tell apart.

use std::rc::Rc;

use hashbrown::HashMap;

use super::classes::Block;
use super::{Builder, Canvas, Labels};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::sample::graph::Table;

/// The factor of a whole configuration, by its totals.
pub(super) type Finish<'f, 'a> = &'f mut dyn FnMut(&mut Builder<'a>, &[u32]) -> Result<Table>;

pub(super) struct Configurations<'s> {
    blocks: &'s [Block],
    /// That of one element, for each block.
    weights: &'s [Table],
    /// The total that each block adds to.
    totals: Vec<usize>,
    /// The weight of a pair, by two totals.
    pair: &'s dyn Fn(usize, usize) -> Table,
    /// Before each block, the first of the totals that are like each.
    merges: Vec<Rc<[usize]>>,
    known: HashMap<(usize, u32, Vec<u32>), Table>,
}

impl<'s> Configurations<'s> {
    /// With a total for each of so many pools. They merge.
    pub fn by_pools(
        blocks: &'s [Block],
        weights: &'s [Table],
        pools: usize,
        pair: &'s dyn Fn(usize, usize) -> Table,
    ) -> Self {
        let (mut merges, mut later) = (vec![Rc::<[usize]>::from(vec![0; pools])], IndexSet::default());
        for block in blocks.iter().rev() {
            let (mut firsts, mut merge) = (HashMap::new(), merges[merges.len() - 1].clone());
            if later.insert(block.pool) {
                merge = (0..pools)
                    .map(|pool| *firsts.entry((merge[pool], pair(pool, block.pool))).or_insert(pool))
                    .collect();
            }
            merges.push(merge);
        }
        merges.reverse();
        Self {
            blocks,
            weights,
            totals: blocks.iter().map(|block| block.pool).collect(),
            pair,
            merges,
            known: HashMap::new(),
        }
    }

    /// With a total for each block. They stay apart.
    pub fn by_blocks(blocks: &'s [Block], weights: &'s [Table], pair: &'s dyn Fn(usize, usize) -> Table) -> Self {
        let totals = Vec::from_iter(0..blocks.len());
        Self {
            blocks,
            weights,
            pair,
            merges: vec![totals.clone().into(); blocks.len() + 1],
            totals,
            known: HashMap::new(),
        }
    }

    /// With these totals of elements that are in no group. A walk gives the count of each block.
    pub fn sum<'a>(&mut self, builder: &mut Builder<'a>, placed: &[u32], finish: Finish<'_, 'a>) -> Result<Table> {
        let groups = IndexSet::from_iter(self.blocks.iter().map(|block| block.group));
        match builder.members.iter().enumerate().all(|(group, members)| members.is_empty() || groups.contains(&group)) {
            true => self.from(builder, (0, None), placed, finish),
            false => Ok(Table::ZERO),
        }
    }

    /// From a block on, with so many elements left in its group, unless it is the group's first.
    fn from<'a>(
        &mut self,
        builder: &mut Builder<'a>,
        (index, left): (usize, Option<u32>),
        before: &[u32],
        finish: Finish<'_, 'a>,
    ) -> Result<Table> {
        let mut totals = vec![0; before.len()];
        before.iter().zip(self.merges[index].iter()).for_each(|(count, &first)| totals[first] += count);
        let Some(block) = self.blocks.get(index) else { return finish(builder, &totals) };
        let key = (index, left.unwrap_or(builder.members[block.group].len() as u32), totals);
        builder.graph.spend(2.0 + before.len() as f64 / 8.0)?;
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let (own, left, mut totals, mut products) = (self.totals[index], key.1, key.2.clone(), Vec::new());
        let is_last = self.blocks.get(index + 1).is_none_or(|next| next.group != block.group);
        for count in if is_last { left } else { 0 }..=left {
            let (k, pair) = (u64::from(count), self.pair);
            let across = key.2.iter().enumerate().map(|(other, &total)| (pair(other, own), k * u64::from(total)));
            let within = [(self.weights[index], k), (pair(own, own), k * k.saturating_sub(1) / 2)];
            let factor = builder.graph.product_of_powers(across.chain(within))?;
            if factor.is_zero() {
                break;
            }
            totals[own] = key.2[own] + count;
            let rest = self.from(builder, (index + 1, (!is_last).then(|| left - count)), &totals, finish)?;
            if !rest.is_zero() {
                products.push((Some(count), [builder.graph.binomial(left.into(), k)?, factor, rest]));
            }
        }
        let table = builder.graph.sum(&products)?;
        self.known.insert(key, table);
        Ok(table)
    }
}

/// What a method needs of its blocks to draw.
pub(super) struct Layout {
    pub blocks: Vec<Block>,
    members: Vec<Vec<u32>>,
}

impl Layout {
    pub fn new(builder: &Builder<'_>, blocks: Vec<Block>) -> Self {
        Self { blocks, members: builder.members.clone() }
    }

    /// The elements of each block, in a random order. Each has the block's first species for now.
    pub fn draw(&self, canvas: &mut Canvas<'_, '_>, counts: &mut Labels<'_>) -> Result<Vec<Vec<u32>>> {
        let mut members = self.members.clone();
        members.iter_mut().for_each(|members| canvas.walker.chance.shuffle(members));
        let take = |(block, &count): (&Block, &u32)| {
            let members = &mut members[block.group];
            let own = members.split_off(members.len() - count as usize);
            own.iter().for_each(|&element| canvas.species[element as usize] = block.species[0]);
            own
        };
        let elements = self.blocks.iter().zip(counts).map(take).collect();
        canvas.walker.spend(2 * canvas.species.len() as u64).map(|()| elements)
    }
}
