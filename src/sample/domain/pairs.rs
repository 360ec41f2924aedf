//! Without counters or structure, the pairs are independent once each element has its class.

use indexmap::IndexMap;

use super::bands::SHARED;
use super::canvas::Row;
use super::configurations::{Configurations, Layout};
use super::links::LinkedElements;
use super::{Builder, Built, Canvas, Labels, Method};
use crate::circuit::Structure;
use crate::common::error::Result;
use crate::compile::bdd::Bdd;
use crate::sample::graph::{Graph, Table};
use crate::sample::plans::Omission;

/// With fewer blocks, the whole sum is short.
const MANY_BLOCKS: usize = 3;

pub(super) struct PoolPairs {
    /// The sealed table of a pair, by two pools.
    tables: Vec<Vec<Table>>,
    /// The same, with one table for all that are known to weigh the same.
    weights: Vec<Vec<Table>>,
}

struct IndependentPairs {
    layout: Layout,
    /// For each block, the sealed sum over its species.
    weights: Vec<Table>,
    pairs: PoolPairs,
    links: Option<LinkedElements>,
    is_pruned: bool,
}

impl PoolPairs {
    pub fn pools(&self) -> usize {
        self.tables.len()
    }

    /// A pair weighs the same both ways round. The one way lets a walk know which table it has visited.
    pub fn weight(&self, first: usize, second: usize) -> Table {
        self.weights[first.min(second)][first.max(second)]
    }

    /// For each pool, the first whose pairs all weigh what its own do.
    pub fn leaders(&self) -> Vec<usize> {
        let (pools, mut firsts) = (0..self.pools(), IndexMap::new());
        let row = |pool: usize| Vec::from_iter((0..self.pools()).map(|other| self.weight(pool, other)));
        pools.map(|pool| *firsts.entry(row(pool)).or_insert(pool)).collect()
    }

    /// The pairs among the elements of all pools, by their tables, unless those are blank.
    pub fn rows<'p>(&self, graph: &Graph, pools: &'p [Vec<u32>]) -> IndexMap<Table, Vec<Row<'p>>> {
        let mut rows = IndexMap::<Table, Vec<Row<'_>>>::new();
        let occupied = || pools.iter().enumerate().filter(|own| !own.1.is_empty());
        for (a, firsts) in occupied() {
            for (b, seconds) in occupied().filter(|own| own.0 >= a && !graph.is_blank(self.tables[a][own.0])) {
                let own =
                    firsts.iter().enumerate().map(|(at, &first)| (first, &seconds[if a == b { at + 1 } else { 0 }..]));
                rows.entry(self.tables[a][b]).or_default().extend(own);
            }
        }
        rows
    }

    pub fn draw(
        &self,
        canvas: &mut Canvas<'_, '_>,
        pools: &[Vec<u32>],
        wanted: &dyn Fn([u32; 2]) -> bool,
    ) -> Result<()> {
        self.rows(canvas.walker.graph, pools)
            .into_iter()
            .try_for_each(|(table, rows)| canvas.deal_rows(table, &rows, wanted))
    }
}

impl Builder<'_> {
    /// For a class of each pool, and the function of a band that two classes leave.
    pub fn pool_pairs(
        &mut self,
        examples: &[usize],
        band: usize,
        pair: &mut dyn FnMut(&mut Self, usize, usize) -> Result<Bdd>,
    ) -> Result<PoolPairs> {
        let (mut tables, mut weights) = (Vec::new(), Vec::new());
        for &first in examples {
            let table =
                |&second: &usize| pair(self, first, second).and_then(|function| self.pair_table(band, function));
            let row: Vec<Table> = examples.iter().map(table).collect::<Result<_>>()?;
            weights.push(row.iter().map(|&table| self.graph.first_to_tie(table)).collect::<Result<_>>()?);
            tables.push(row);
        }
        Ok(PoolPairs { tables, weights })
    }

    pub fn independent_pairs(&mut self) -> Built {
        let is_relaxed = self.domain.checks_connectivity;
        let usual = if is_relaxed { Bdd::TRUE } else { self.conjunction(&self.form.pair_kinds[0].literals)? };
        let (examples, blocks) = self.pools(&mut |own, first, second| Ok([own.between(first, second, usual)?; 2]))?;
        let pairs = self.pool_pairs(&examples, SHARED, &mut |own, first, second| own.between(first, second, usual))?;
        let mut weights = Vec::new();
        for block in &blocks {
            let gain = |&species: &usize| {
                (Some(species as u32), [self.classes.species[species].bounds[0][1], Table::ONE, Table::ONE])
            };
            let sum = self.graph.sum(&Vec::from_iter(block.species.iter().map(gain)))?;
            weights.push(self.graph.seal(sum)?);
        }
        let pair = |first, second| pairs.weight(first, second);
        let mut configurations = Configurations::by_pools(&blocks, &weights, examples.len(), &pair);
        let mut others = |own: &mut Self, placed: &[u32]| configurations.sum(own, placed, &mut |_, _| Ok(Table::ONE));
        let are_numbers =
            weights.iter().chain(pairs.tables.iter().flatten()).all(|own| own.is_zero() || own.is_number());
        let may_prune = *self.structure == Structure::Free && are_numbers && blocks.len() >= MANY_BLOCKS;
        let is_pruned = may_prune && self.plan.omits(Omission::NegligibleTerms);
        let (links, table) = match self.structure {
            Structure::Linked(links) => {
                self.linked_elements(links, &blocks, &pairs, &mut others).map(|own| (Some(own.0), own.1))?
            }
            _ if is_pruned => (None, self.dominant_terms(&blocks, &weights, &pairs)?),
            _ => (None, others(self, &vec![0; examples.len()])?),
        };
        Ok((Box::new(IndependentPairs { layout: Layout::new(self, blocks), weights, pairs, links, is_pruned }), table))
    }
}

impl Method for IndependentPairs {
    fn draw(&self, canvas: &mut Canvas<'_, '_>, labels: &mut Labels<'_>) -> Result<()> {
        let mut pools = vec![Vec::new(); self.pairs.pools()];
        self.links.iter().try_for_each(|links| links.draw(canvas, labels, &mut pools))?;
        let counts = if self.is_pruned {
            super::dominant::counts(labels, self.weights.len())?
        } else {
            labels.copied().collect()
        };
        for ((elements, block), &weight) in
            self.layout.draw(canvas, &mut counts.iter())?.into_iter().zip(&self.layout.blocks).zip(&self.weights)
        {
            for (&element, entry) in
                elements.iter().zip(canvas.walker.deal_all(&mut canvas.visits, weight, elements.len())?)
            {
                canvas.choose_species(entry, element)?;
            }
            pools[block.pool].extend(elements);
        }
        self.pairs.draw(canvas, &pools, &|pair| self.links.as_ref().is_none_or(|links| !links.joins(pair)))
    }
}
