//! Trees and forests in which only edges give witnesses, by splitting off one subtree after another.
//!
//! Let S(x, m) be the weight of what hangs below an element x, over m!, where m counts those elements by their blocks.
//! One of them is marked, in the first block i that has any, and lies in a subtree of the sizes s. Then
//! mᵢ·S(x, m) = Σ sᵢ·branch(x, s)·S(x with that edge, m − s), times the pairs across.
//!
//! A walk gives the shape alone. The elements come in a random order, which labels it.

use hashbrown::HashMap;

use super::bands::SHARED;
use super::classes::Block;
use super::configurations::Layout;
use super::kinds::{APART, EDGE, Kinds, Witnessed};
use super::pairs::PoolPairs;
use super::{Builder, Built, Canvas, Labels, Method};
use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::sample::graph::{Product, Table};

/// The label that ends what hangs below an element. Any other is one more than the index of a [`Child`].
const END: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Child {
    block: usize,
    species: usize,
    /// The sealed table of its pair with its parent. A root has none.
    edge: Option<Table>,
}

struct Subtrees {
    layout: Layout,
    quiet: PoolPairs,
    children: IndexSet<Child>,
}

/// An element's kind and its pool. The roots of a forest hang below `None`.
type Parent = Option<(usize, usize)>;

/// A count for each block, as the digits of one number.
type Sizes = u64;

struct Recurrence<'s> {
    kinds: Kinds,
    blocks: &'s [Block],
    quiet: &'s PoolPairs,
    /// The place value of each block's digit, and then the first number that is too large.
    strides: Vec<u64>,
    children: IndexSet<Child>,
    below: HashMap<(Parent, Sizes), Table>,
    branches: HashMap<(Parent, Witnessed, Sizes), Table>,
    /// For each class, the witnesses that an edge to a child may give it.
    offers: Vec<Vec<Witnessed>>,
}

impl Builder<'_> {
    pub fn only_edges_witness(&mut self) -> Result<bool> {
        Ok(!Kinds::new(self)?.witnesses(self, APART, 0)?)
    }

    pub fn subtrees(&mut self) -> Built {
        // This also bounds the depth of the recursion.
        self.graph.admit((self.size() as f64).powi(2) / 4.0)?;
        let mut kinds = Kinds::new(self)?;
        let (examples, blocks) = kinds.pools(self)?;
        let quiet = self.pool_pairs(&examples, SHARED, &mut |own, a, b| kinds.quiet(own, [a, b]))?;
        let mut strides = vec![1u64];
        for block in &blocks {
            let values = if block.is_root { 2 } else { self.members[block.group].len() as u64 + 1 };
            strides.push(
                strides[strides.len() - 1]
                    .checked_mul(values)
                    .ok_or_else(|| Error::limit("the blocks are too many"))?,
            );
        }
        let mut offers = Vec::new();
        for first in 0..self.class_count() {
            let mut own = IndexSet::default();
            for second in 0..self.class_count() {
                own.extend(kinds.cases(self, [first, second], EDGE)?.iter().map(|case| case.0[0]));
            }
            offers.push(Vec::from_iter(own));
        }
        let (children, below, branches) = Default::default();
        let mut recurrence =
            Recurrence { kinds, blocks: &blocks, quiet: &quiet, strides, children, below, branches, offers };
        let table = self.over_blocks(&blocks, &mut |own, counts| recurrence.whole(own, counts))?;
        let children = recurrence.children;
        Ok((Box::new(Subtrees { layout: Layout::new(self, blocks), quiet, children }), table))
    }
}

impl Recurrence<'_> {
    fn count(&self, sizes: Sizes, block: usize) -> u64 {
        sizes % self.strides[block + 1] / self.strides[block]
    }

    /// The blocks that have elements, each with its count.
    fn counts(&self, sizes: Sizes) -> Vec<(usize, u64)> {
        (0..self.blocks.len()).map(|block| (block, self.count(sizes, block))).filter(|own| own.1 > 0).collect()
    }

    /// A tree hangs from its root, or else from any one element.
    fn whole(&mut self, builder: &mut Builder<'_>, counts: &[u32]) -> Result<Table> {
        let mut sizes: Sizes = counts.iter().zip(&self.strides).map(|(&count, stride)| u64::from(count) * stride).sum();
        let mut factors = vec![if *builder.structure == Structure::Forest {
            self.hanging(builder, None, sizes)?
        } else {
            let top = self
                .counts(sizes)
                .into_iter()
                .map(|own| own.0)
                .min_by_key(|&block| !self.blocks[block].is_root)
                .unwrap_or(0);
            sizes -= self.strides[top];
            let products = self.child_terms(builder, None, 0, top, sizes)?;
            builder.graph.sum(&products)?
        }];
        for (_, count) in self.counts(sizes) {
            factors.push(builder.graph.factorial(count)?);
        }
        builder.graph.product(factors)
    }

    fn hanging(&mut self, builder: &mut Builder<'_>, parent: Parent, sizes: Sizes) -> Result<Table> {
        if let Some(&known) = self.below.get(&(parent, sizes)) {
            return Ok(known);
        }
        let table = match self.counts(sizes) {
            counts if counts.is_empty() => {
                builder.graph.labelled(END, parent.map_or(Table::ONE, |own| self.kinds.gain(own.0)))?
            }
            counts => self.split(builder, parent, sizes, &counts)?,
        };
        self.below.insert((parent, sizes), table);
        Ok(table)
    }

    fn split(
        &mut self,
        builder: &mut Builder<'_>,
        parent: Parent,
        sizes: Sizes,
        counts: &[(usize, u64)],
    ) -> Result<Table> {
        let offers = parent.map_or(vec![0], |(kind, _)| self.offers[self.kinds.class(kind)].clone());
        let mut products = Vec::new();
        for witnessed in offers {
            let after = match parent.map(|(kind, pool)| (self.kinds.after(builder, kind, witnessed), pool)) {
                Some((None, _)) => continue,
                Some((Some(kind), pool)) => Some((kind, pool)),
                None => None,
            };
            let mut taken = Vec::from_iter((0..counts.len()).map(|place| u64::from(place == 0)));
            loop {
                let part: Sizes = counts.iter().zip(&taken).map(|(own, count)| self.strides[own.0] * count).sum();
                let rest = self.hanging(builder, after, sizes - part)?;
                builder.graph.spend(0.3)?;
                if !rest.is_zero() {
                    let class = parent.map(|(kind, pool)| (self.kinds.class(kind), pool));
                    let branch = self.branch(builder, class, witnessed, part)?;
                    let marks = if parent.is_some() { taken[0] } else { 1 };
                    products.push((None, [self.across(builder, counts, &taken, marks)?, branch, rest]));
                }
                let Some(place) = (0..taken.len()).rfind(|&place| taken[place] < counts[place].1) else { break };
                taken[place] += 1;
                taken[place + 1..].fill(0);
            }
        }
        let factors = [builder.graph.sum(&products)?, builder.graph.reciprocal(counts[0].1)?];
        builder.graph.product(factors)
    }

    /// The pairs of a subtree with the elements that are left, times the ways to mark one of its own.
    fn across(&self, builder: &mut Builder<'_>, counts: &[(usize, u64)], taken: &[u64], marks: u64) -> Result<Table> {
        let pools = || {
            counts.iter().zip(taken).map(|(&(block, count), &taken)| (self.blocks[block].pool, taken, count - taken))
        };
        let pairs = pools().flat_map(|a| pools().map(move |b| (self.quiet.weight(a.0, b.0), a.1 * b.2)));
        let factors = [builder.graph.integer(marks)?, builder.graph.product_of_powers(pairs)?];
        builder.graph.product(factors)
    }

    /// A subtree below a parent, which is given by its class and its pool, with all their pairs. A tree of a forest
    /// hangs from its marked element.
    fn branch(
        &mut self,
        builder: &mut Builder<'_>,
        parent: Parent,
        witnessed: Witnessed,
        sizes: Sizes,
    ) -> Result<Table> {
        if let Some(&known) = self.branches.get(&(parent, witnessed, sizes)) {
            return Ok(known);
        }
        let mut products = Vec::new();
        for (block, _) in self.counts(sizes).into_iter().take(if parent.is_some() { usize::MAX } else { 1 }) {
            products.extend(self.child_terms(builder, parent, witnessed, block, sizes - self.strides[block])?);
        }
        let table = builder.graph.sum(&products)?;
        self.branches.insert((parent, witnessed, sizes), table);
        Ok(table)
    }

    /// Those for a child from one block, with so many elements below it.
    fn child_terms(
        &mut self,
        builder: &mut Builder<'_>,
        parent: Parent,
        witnessed: Witnessed,
        block: usize,
        sizes: Sizes,
    ) -> Result<Vec<Product>> {
        let (own, counts, mut products) = (&self.blocks[block], self.counts(sizes), Vec::new());
        let pairs = parent.iter().flat_map(|parent| counts.iter().map(|&(other, count)| (parent.1, other, count)));
        let apart = builder
            .graph
            .product_of_powers(pairs.map(|own| (self.quiet.weight(own.0, self.blocks[own.1].pool), own.2)))?;
        for &species in &own.species {
            let (kind, mut edges) = (self.kinds.fresh[species], Vec::new());
            match parent {
                None => edges.push((0, None)),
                Some((class, _)) => {
                    for case in self
                        .kinds
                        .cases(builder, [class, self.kinds.class(kind)], EDGE)?
                        .iter()
                        .filter(|case| case.0[0] == witnessed)
                    {
                        edges.push((case.0[1], Some(builder.pair_table(SHARED, case.1)?)));
                    }
                }
            }
            for (witnessed, edge) in edges {
                let Some(kind) = self.kinds.after(builder, kind, witnessed) else { continue };
                let label = self.children.insert_full(Child { block, species, edge }).0 as u32 + 1;
                products.push((
                    Some(label),
                    [edge.unwrap_or(Table::ONE), apart, self.hanging(builder, Some((kind, own.pool)), sizes)?],
                ));
            }
        }
        Ok(products)
    }
}

impl Method for Subtrees {
    fn draw(&self, canvas: &mut Canvas<'_, '_>, labels: &mut Labels<'_>) -> Result<()> {
        let (mut members, mut pools) = (self.layout.draw(canvas, labels)?, vec![Vec::new(); self.quiet.pools()]);
        self.layout.blocks.iter().zip(&members).for_each(|(block, elements)| pools[block.pool].extend(elements));
        let (mut path, mut parents) = (Vec::new(), vec![None; canvas.species.len()]);
        for &label in labels {
            let Some(Child { block, species, edge }) = label.checked_sub(1).map(|index| self.children[index as usize])
            else {
                path.pop();
                continue;
            };
            let child = members[block].pop().unwrap_or_default();
            (canvas.species[child as usize], parents[child as usize]) = (species, path.last().copied());
            edge.zip(path.last()).map(|(edge, &parent)| canvas.add_row(edge, (parent, &[child]))).transpose()?;
            path.push(child);
        }
        let is_apart = |a: u32, b: u32| parents[a as usize] != Some(b) && parents[b as usize] != Some(a);
        for (table, rows) in self.quiet.rows(canvas.walker.graph, &pools) {
            for (first, seconds) in rows {
                let seconds = seconds.iter().copied().filter(|&second| is_apart(first, second));
                canvas.add_row(table, (first, &Vec::from_iter(seconds)))?;
            }
        }
        Ok(())
    }
}
