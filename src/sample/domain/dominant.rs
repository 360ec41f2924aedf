//! The configurations that dominate a sum with many blocks, and one term for a proved bound on the rest.
//!
//! A walk that takes that term ends the job with an error, rather than give a world that it should not. For the best
//! world, the weights are raised to a power so high that the numbers of ways play no part.

use std::f64::consts::LN_2;

use super::classes::Block;
use super::pairs::PoolPairs;
use super::{Builder, Labels};
use crate::common::error::{Error, Result};
use crate::dominant::{Branching, Form, Slot, Terms, log_factorials};
use crate::sample::Goal;
use crate::sample::graph::{Leaf, STEP_SECONDS, Table};

/// The bound is below 2^-bits of the sum.
const BITS: u64 = 64;
/// The power for the best world, for each bit of n!.
const SHARPNESS: f64 = 100.0;
const THE_REST: u32 = u32::MAX - 1;

/// The weights of the blocks, with their pairs with all elements so far, and what each group has left.
#[derive(Clone)]
struct Rest {
    weights: Vec<Table>,
    sizes: Vec<u64>,
}

impl Builder<'_> {
    /// A walk gives the block of each element.
    pub fn dominant_terms(&mut self, blocks: &[Block], weights: &[Table], pairs: &PoolPairs) -> Result<Table> {
        let (sizes, n) = (Vec::from_iter(self.members.iter().map(|own| own.len() as u64)), self.size());
        let (factorials, is_best) = (log_factorials(n), self.graph.goal == Goal::Best);
        let ways = factorials[n as usize] * 1.001 + 1.0;
        let (power, bits) = if is_best { (SHARPNESS * ways, (ways / LN_2) as u64 + 16) } else { (1.0, BITS + 4) };
        let value = |table: Table| (!table.is_zero()).then(|| self.graph.values[table.first as usize]);
        let ln = |table: Table| value(table).map_or(f64::NEG_INFINITY, |own| power * own.ln());
        let pools = pairs.pools();
        let tables = Vec::from_iter((0..pools * pools).map(|at| pairs.weight(at / pools, at % pools)));
        let slot = |(block, id): (&Block, u32)| Slot {
            id,
            cell: block.pool,
            group: block.group,
            weight: ln(weights[id as usize]),
        };
        let form = Form {
            slots: blocks.iter().zip(0..).map(slot).collect(),
            cells: pools,
            pairs: tables
                .iter()
                .map(|&table| (ln(table), if table.is_zero() { usize::MAX } else { table.first as usize }))
                .collect(),
            concave_parts: Default::default(),
        };
        let error = tables
            .iter()
            .chain(weights)
            .filter_map(|&table| value(table))
            .map(|own| own.error())
            .fold(f64::EPSILON, f64::max);
        let seconds = self.graph.steps_left() * STEP_SECONDS;
        let found = Terms::dominant(&form, &sizes, &factorials, bits, seconds, &self.graph.control)?;
        let Some(Terms { kept: Some(kept), omitted }) = found else { return Err(too_many()) };
        let omitted = omitted + 4.0 * power * error * (n * n) as f64;

        let weights = weights
            .iter()
            .zip(0..)
            .map(|(&weight, block)| self.graph.labelled(block, weight))
            .collect::<Result<_>>()?;
        let kept = self.listed(&kept, Rest { weights, sizes: sizes.clone() }, blocks, pairs)?;
        let found = self.graph.values[kept.first as usize];
        let margin = if is_best { ways } else { BITS as f64 * LN_2 };
        if kept.is_zero() || power * (found.ln() - found.error() - 1e-14 * found.ln().abs()) < omitted + margin {
            return Err(too_many());
        } else if is_best {
            return Ok(kept);
        }
        // A higher bound keeps its exponent within range.
        self.graph.tilts.push(omitted.max(found.ln() - 1e3));
        let rest = self.graph.leaf(Leaf::Tilt(self.graph.tilts.len() - 1, [1; 2]))?;
        let sum = self
            .graph
            .sum(&[(None, [kept, Table::ONE, Table::ONE]), (Some(THE_REST), [rest, Table::ONE, Table::ONE])])?;
        let orders: Vec<Table> = sizes.into_iter().map(|size| self.graph.factorial(size)).collect::<Result<_>>()?;
        self.graph.product(orders.into_iter().chain([sum]))
    }

    fn listed(&mut self, node: &Branching, mut rest: Rest, blocks: &[Block], pairs: &PoolPairs) -> Result<Table> {
        for &[from, into] in &node.merges {
            let both = [from, into].map(|block| (None, [rest.weights[block as usize], Table::ONE, Table::ONE]));
            rest.weights[into as usize] = self.graph.sum(&both)?;
        }
        let Some((&first, others)) = node.slots.split_first() else { return Ok(Table::ONE) };
        let (own, mut products) = (&blocks[first as usize], Vec::new());
        for (index, count) in node.counts.iter().map(|&count| u64::from(count)).enumerate() {
            let mut after = rest.clone();
            after.sizes[own.group] -= count;
            for &other in others {
                let field = self.graph.power(pairs.weight(own.pool, blocks[other as usize].pool), count)?;
                after.weights[other as usize] = self.graph.product([after.weights[other as usize], field])?;
            }
            let later = match (node.branches.get(index), others.first().map(|&last| last as usize)) {
                (Some(branch), _) => self.listed(branch, after, blocks, pairs)?,
                (None, Some(last)) => {
                    self.own_factor(after.weights[last], &blocks[last], after.sizes[own.group], pairs)?
                }
                (None, None) => Table::ONE,
            };
            products
                .push((None, [self.own_factor(rest.weights[first as usize], own, count, pairs)?, later, Table::ONE]));
        }
        self.graph.sum(&products)
    }

    /// w^k·r^C(k,2)/k!
    fn own_factor(&mut self, weight: Table, block: &Block, count: u64, pairs: &PoolPairs) -> Result<Table> {
        let within = self.graph.power(pairs.weight(block.pool, block.pool), count * count.saturating_sub(1) / 2)?;
        let orders = self.graph.factorial(count)?;
        let factors = [self.graph.power(weight, count)?, within, self.graph.inverse(orders)?];
        self.graph.sum(&[(None, factors)])
    }
}

fn too_many() -> Error {
    Error::limit("too many configurations matter")
}

/// The number of elements in each of so many blocks.
pub(super) fn counts(labels: &mut Labels<'_>, blocks: usize) -> Result<Vec<u32>> {
    let mut counts = vec![0; blocks];
    for &label in labels {
        let unlisted =
            || Error::limit("a draw fell among the configurations that were too rare to list").mend("use another seed");
        *counts.get_mut(label as usize).ok_or_else(unlisted)? += 1;
    }
    Ok(counts)
}
