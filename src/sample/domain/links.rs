//! The elements that binary facts name, summed out along a tree decomposition of those facts.
//!
//! The tables count the elements of each pool, which gives all pairs their usual weight at once. A link then takes its
//! own weight over the usual one.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};

use super::bands::SHARED;
use super::classes::Block;
use super::configurations::Finish;
use super::pairs::PoolPairs;
use super::{Builder, Canvas, Labels};
use crate::circuit::Links;
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::elimination::{Elimination, Order, Shape};
use crate::ring::tape::{Recorder, Wire};
use crate::sample::graph::{Axis, Table};

pub(super) struct LinkedElements {
    /// For each label, an element, its species and its pool.
    choices: Vec<(u32, usize, usize)>,
    elements: usize,
    /// Two elements, and their kind of pair.
    links: Vec<[u32; 3]>,
    pairs: HashSet<[u32; 2]>,
    /// The sealed table of a kind of pair with two species.
    tables: HashMap<(u32, [usize; 2]), Table>,
}

impl<'a> Builder<'a> {
    /// A walk gives a label for each linked element, and then those of the `others`, which take the pools' totals.
    pub fn linked_elements(
        &mut self,
        links: &Links,
        blocks: &[Block],
        usual: &PoolPairs,
        others: Finish<'_, 'a>,
    ) -> Result<(LinkedElements, Table)> {
        let mut options = vec![Vec::new(); self.members.len()];
        blocks.iter().for_each(|block| options[block.group].extend(block.species.iter().map(|&own| (own, block.pool))));
        let options = Vec::from_iter(links.groups.iter().map(|&group| &options[group as usize][..]));
        let pairs = links.pairs.iter().map(|link| [link[0], link[1]]).collect();
        let mut own = LinkedElements {
            choices: Vec::new(),
            elements: options.len(),
            links: links.pairs.clone(),
            pairs,
            tables: HashMap::new(),
        };
        if options.iter().any(|options| options.is_empty()) {
            return Ok((own, Table::ZERO));
        }

        // Each element counts for its first pool, unless an axis moves it to another.
        let (first_axis, mut moves, mut totals) = (self.graph.open_axes(), IndexSet::default(), vec![0; usual.pools()]);
        let (mut inputs, mut tables, leaders) = (IndexSet::default(), Vec::new(), usual.leaders());
        for (options, element) in options.iter().zip(0..) {
            let mut entries = Vec::new();
            let first = leaders[options[0].1];
            totals[first] += 1;
            for &(species, pool) in *options {
                let mut moved = Table::ONE;
                if leaders[pool] != first {
                    let (axis, is_new) = moves.insert_full([first, leaders[pool]]);
                    is_new.then(|| self.graph.open(Axis::Any)).transpose()?;
                    moved = self.graph.unit(first_axis + axis, 1)?;
                }
                let product =
                    (Some(own.choices.len() as u32), [self.classes.species[species].bounds[0][1], moved, Table::ONE]);
                entries.push(inputs.insert_full(self.graph.sum(&[product])?).0);
                own.choices.push((element, species, pool));
            }
            tables.push((vec![element], entries));
        }
        let mut ratios = HashMap::new();
        for &[first, second, kind] in &links.pairs {
            let mut entries = Vec::new();
            for (a, b) in
                options[first as usize].iter().flat_map(|a| options[second as usize].iter().map(move |b| (a, b)))
            {
                if !ratios.contains_key(&(kind, [a.0, b.0])) {
                    let (table, ratio) = self.link(kind, [a.0, b.0], usual.weight(a.1, b.1))?;
                    own.tables.insert((kind, [a.0, b.0]), table);
                    ratios.insert((kind, [a.0, b.0]), inputs.insert_full(ratio).0);
                }
                entries.push(ratios[&(kind, [a.0, b.0])]);
            }
            self.graph.spend(entries.len() as f64)?;
            tables.push((vec![first, second], entries));
        }
        let sum = self.eliminate(&Vec::from_iter(options.iter().map(|own| own.len() as u32)), &tables, &inputs)?;
        let (parts, mut products) = (self.graph.split(sum, first_axis)?, Vec::new());
        self.graph.discard_axes(first_axis);
        for (counts, part) in parts {
            let mut totals = totals.clone();
            for (&[from, to], &count) in moves.iter().zip(&counts) {
                (totals[from], totals[to]) = (totals[from] - count as u32, totals[to] + count as u32);
            }
            let pools = (0..usual.pools()).flat_map(|a| (a..usual.pools()).map(move |b| (a, b)));
            let among =
                self.graph.product_of_powers(pools.map(|(a, b)| (usual.weight(a, b), pair_count(&totals, a, b))))?;
            products.push((None, [part, among, others(self, &totals)?]));
        }
        Ok((own, self.graph.sum(&products)?))
    }

    /// The table of a kind of pair with two species, and that over their usual weight.
    fn link(&mut self, kind: u32, species: [usize; 2], usual: Table) -> Result<(Table, Table)> {
        let [first, second] = species.map(|own| self.classes.species[own].class);
        let given = self.conjunction(&self.form.pair_kinds[kind as usize].literals)?;
        let table = self.between(first, second, given).and_then(|pair| self.pair_table(SHARED, pair))?;
        if table.is_zero() {
            return Ok((table, table));
        } else if !usual.is_number() {
            return Err(Error::limit("the pairs without a link have no weight to divide by"));
        }
        let inverse = self.graph.inverse(usual)?;
        Ok((table, self.graph.product([table, inverse])?))
    }

    /// The sum of the product of some tables, each with its scope and the indices of its entries among the inputs.
    fn eliminate(
        &mut self,
        domains: &[u32],
        tables: &[(Vec<u32>, Vec<usize>)],
        inputs: &IndexSet<Table>,
    ) -> Result<Table> {
        let control = &self.graph.control.clone();
        let order = Order::new(domains, tables.iter().map(|table| &table.0[..]), control)?;
        self.graph.admit(order.entries())?;
        let shapes = tables.iter().map(|table| Shape { scope: table.0.clone(), degrees: vec![0] }).collect();
        let elimination = Elimination::new(domains, shapes, &order.variables, &|_| true, control)?;
        let recorder = Recorder::new();
        let wire = |(index, input): (usize, &Table)| match *input {
            Table::ONE => Some(Recorder::ONE),
            _ => (!input.is_zero()).then(|| recorder.input(index)),
        };
        let wires: Vec<Option<Wire>> = inputs.iter().enumerate().map(wire).collect();
        let table = |index: usize| Cow::Owned(tables[index].1.iter().map(|&input| wires[input]).collect());
        let Some(output) = elimination.run(&recorder, &table, &|| control.check())?.pop().flatten() else {
            return Ok(Table::ZERO);
        };
        self.graph.replay(&recorder.finish(output)?, &mut |_, index| Ok(inputs[index]))
    }
}

/// That of the pairs between two pools, or within one.
fn pair_count(totals: &[u32], first: usize, second: usize) -> u64 {
    let [a, b] = [first, second].map(|pool| u64::from(totals[pool]));
    if first == second { a * a.saturating_sub(1) / 2 } else { a * b }
}

impl LinkedElements {
    pub fn joins(&self, [first, second]: [u32; 2]) -> bool {
        (first.max(second) as usize) < self.elements && self.pairs.contains(&[first.min(second), first.max(second)])
    }

    /// Draws the links, and adds the elements to their pools.
    pub fn draw(&self, canvas: &mut Canvas<'_, '_>, labels: &mut Labels<'_>, pools: &mut [Vec<u32>]) -> Result<()> {
        for &(element, species, pool) in labels.take(self.elements).map(|&label| &self.choices[label as usize]) {
            canvas.species[element as usize] = species;
            pools[pool].push(element);
        }
        self.links.iter().try_for_each(|&[first, second, kind]| {
            let species = [first, second].map(|element| canvas.species[element as usize]);
            canvas.add_row(self.tables[&(kind, species)], (first, &[second]))
        })
    }
}
