//! Counters whose witnesses are arcs that have nothing to do with the arcs back.
//!
//! Once the pools have their sizes, each element chooses its class and its row of arcs by itself.

use hashbrown::HashMap;
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::canvas::Row;
use super::classes::Block;
use super::configurations::{Configurations, Layout};
use super::pairs::PoolPairs;
use super::{Builder, Built, Canvas, Labels, Method};
use crate::common::error::Result;
use crate::compile::bdd::{Bdd, Level};
use crate::logic::normal::{Arguments, Matrix};
use crate::sample::graph::Table;

struct IndependentRows {
    layout: Layout,
    /// Those of the atoms that belong to no arc.
    pairs: PoolPairs,
    /// For each species, the sealed table of an arc to each pool.
    arcs: Vec<Vec<Table>>,
    /// The sealed table of an element with its row, by its block and the sizes of the pools.
    rows: HashMap<(usize, Vec<u32>), Table>,
}

impl Builder<'_> {
    /// The level of the same atom the other way round.
    fn mirrored(&self, level: Level) -> Level {
        self.variables.shared.start + ((level - self.variables.shared.start) ^ 1)
    }

    /// For each level, whether constraints tie it to a witness for the first element. `None` if they tie one to its
    /// own mirror image.
    pub fn arc_levels(&self) -> Option<Vec<bool>> {
        let mut sets = UnionFind::<Level>::new(self.variables.atoms.len());
        for constraint in &self.form.universal {
            let (mut pending, mut first) = (vec![constraint], None);
            while let Some(matrix) = pending.pop() {
                if let &Matrix::Atom(predicate, arguments @ (Arguments::Xy | Arguments::Yx)) = matrix {
                    let level = self.variables.level(predicate, arguments);
                    let first = *first.get_or_insert(level);
                    sets.union(first, level);
                    sets.union(self.mirrored(first), self.mirrored(level));
                }
                pending.extend(matrix.parts());
            }
        }
        let witnesses = Vec::from_iter(
            self.domain.tallies.exact().iter().map(|own| self.variables.level(own.witness, Arguments::Xy)),
        );
        let is_arc = |level: Level| witnesses.iter().any(|&witness| sets.equiv(witness, level));
        let is_arc = Vec::from_iter((0..self.variables.shared.end).map(is_arc));
        witnesses.iter().all(|&witness| !is_arc[self.mirrored(witness) as usize]).then_some(is_arc)
    }

    pub fn independent_rows(&mut self, is_arc: &[bool]) -> Built {
        let shared = self.variables.shared.clone();
        let is_other =
            |level: Level| shared.contains(&level) && !is_arc[level as usize] && !is_arc[self.mirrored(level) as usize];
        let is_other = Vec::from_iter((0..shared.end).map(is_other));
        let mut known = [HashMap::new(), HashMap::new()];
        let mut layers = |own: &mut Self, first: usize, second: usize| -> Result<[Bdd; 2]> {
            let pair = own.between(first, second, Bdd::TRUE)?;
            let arc = own.exists(pair, &|level| !is_arc[level as usize], &mut known[0])?;
            Ok([arc, own.exists(pair, &|level| !is_other[level as usize], &mut known[1])?])
        };
        let (examples, blocks) = self.pools(&mut layers)?;
        let others = self.add_band(shared.clone().filter(|&level| is_other[level as usize]));
        let pairs = self.pool_pairs(&examples, others, &mut |own, first, second| Ok(layers(own, first, second)?[1]))?;

        let first_axis = self.graph.open_axes();
        let (band, mut arcs) = (self.band_of_arcs(shared.filter(|&level| is_arc[level as usize]))?, Vec::new());
        for class in Vec::from_iter(self.classes.species.iter().map(|species| species.class)) {
            let arc = |&second: &usize| layers(self, class, second).and_then(|own| self.pair_table(band, own[0]));
            arcs.push(examples.iter().map(arc).collect::<Result<Vec<Table>>>()?);
        }
        let mut rows = HashMap::new();
        let mut all_rows = |own: &mut Self, counts: &[u32]| {
            let (mut sizes, mut powers) = (vec![0; examples.len()], Vec::new());
            blocks.iter().zip(counts).for_each(|(block, count)| sizes[block.pool] += count);
            for (index, &count) in counts.iter().enumerate().filter(|own| *own.1 > 0) {
                let key = (index, sizes.clone());
                if !rows.contains_key(&key) {
                    rows.insert(key.clone(), own.row(&blocks[index], &sizes, &arcs, first_axis)?);
                }
                powers.push((rows[&key], count.into()));
            }
            own.graph.product_of_powers(powers)
        };
        let (ones, pair) =
            (vec![Table::ONE; blocks.len()], |a: usize, b: usize| pairs.weight(blocks[a].pool, blocks[b].pool));
        let table =
            Configurations::by_blocks(&blocks, &ones, &pair).sum(self, &vec![0; blocks.len()], &mut all_rows)?;
        self.graph.discard_axes(first_axis);
        Ok((Box::new(IndependentRows { layout: Layout::new(self, blocks), pairs, arcs, rows }), table))
    }

    /// Opens an axis for each tally, and gives a band in which the witnesses count on those.
    fn band_of_arcs(&mut self, levels: impl Iterator<Item = Level>) -> Result<usize> {
        let band = self.add_band(levels);
        for tally in self.domain.tallies.exact() {
            let mut states = self.classes.species.iter().flat_map(|species| species.bounds.iter().enumerate());
            let is_last_used =
                states.any(|(state, bound)| tally.count(state) + 1 == tally.values && !bound[0].is_zero());
            let axis = self.graph.open(tally.axis(is_last_used))?;
            let (unit, level) = (self.graph.unit(axis, 1)?, self.variables.level(tally.witness, Arguments::Xy));
            for (_, [_, when_true]) in self.bands[band].levels.iter_mut().filter(|own| own.0 == level) {
                *when_true = self.graph.product([*when_true, unit])?;
            }
        }
        Ok(band)
    }

    fn row(&mut self, block: &Block, sizes: &[u32], arcs: &[Vec<Table>], first_axis: usize) -> Result<Table> {
        let mut products = Vec::new();
        for &species in &block.species {
            let others = sizes.iter().enumerate().map(|(pool, &size)| u64::from(size) - u64::from(pool == block.pool));
            let row = self.graph.product_of_powers(arcs[species].iter().copied().zip(others))?;
            for (counts, part) in self.graph.split(row, first_axis)? {
                let state: usize = self
                    .domain
                    .tallies
                    .exact()
                    .iter()
                    .zip(counts)
                    .map(|(tally, count)| tally.stride * count as usize)
                    .sum();
                products
                    .push((Some(species as u32), [part, self.classes.species[species].bounds[state][1], Table::ONE]));
            }
        }
        self.graph.sum(&products).and_then(|sum| self.graph.seal(sum))
    }
}

impl Method for IndependentRows {
    fn draw(&self, canvas: &mut Canvas<'_, '_>, labels: &mut Labels<'_>) -> Result<()> {
        let (members, mut pools, mut starts) =
            (self.layout.draw(canvas, labels)?, vec![Vec::new(); self.pairs.pools()], Vec::new());
        for (block, elements) in self.layout.blocks.iter().zip(&members) {
            starts.push(pools[block.pool].len());
            pools[block.pool].extend(elements);
        }
        let sizes = Vec::from_iter(pools.iter().map(|pool| pool.len() as u32));
        for (index, elements) in members.iter().enumerate().filter(|own| !own.1.is_empty()) {
            let entries =
                canvas.walker.deal_all(&mut canvas.visits, self.rows[&(index, sizes.clone())], elements.len())?;
            for ((&element, entry), place) in elements.iter().zip(entries).zip(starts[index]..) {
                let (arcs, mut rows) =
                    (&self.arcs[canvas.choose_species(entry, element)?], IndexMap::<Table, Vec<Row<'_>>>::new());
                for (pool, heads) in pools.iter().enumerate() {
                    let is_own = pool == self.layout.blocks[index].pool;
                    let parts = if is_own { [&heads[..place], &heads[place + 1..]] } else { [&heads[..], &[]] };
                    rows.entry(arcs[pool]).or_default().extend(parts.map(|part| (element, part)));
                }
                rows.into_iter().try_for_each(|(table, rows)| canvas.deal_rows(table, &rows, &|_| true))?;
            }
        }
        self.pairs.draw(canvas, &pools, &|_| true)
    }
}
