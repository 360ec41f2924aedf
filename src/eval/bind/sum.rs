//! A configuration sum with its sizes and weights bound, and the merging of its cells.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::circuit::{Demand, Structure};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::eval::polynomial::{Monomial, ONE, Polynomial, Variable, Weight, Weights, ZERO};

#[derive(Clone, Debug)]
pub(in crate::eval) struct BoundSum {
    pub structure: Structure,
    /// All positive.
    pub group_sizes: Vec<u64>,
    pub cells: Vec<BoundCell>,
    pub tables: Vec<Vec<Weight>>,
    /// Empty, or once the sum is perturbed, for each pair of cells whether it must have an edge.
    pub forced: Vec<bool>,
    pub weights: Weights,
}

#[derive(Clone, Debug)]
pub(in crate::eval) struct BoundCell {
    /// For each group.
    pub weights: Vec<Weight>,
    /// Each with its counter.
    pub demands: Vec<(u32, Demand)>,
    pub special: bool,
}

/// What a weight is the factor of. Every term of the sum has the same number of factors of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::eval) enum FactorKind {
    /// An element of this group.
    Group(usize),
    /// The edges of a tree.
    Edges,
    /// All other pairs.
    Pairs,
}

impl BoundCell {
    pub fn demand(&self, counter: u32) -> Option<Demand> {
        self.demands.iter().find(|own| own.0 == counter).map(|own| own.1)
    }
}

impl BoundSum {
    pub fn n(&self) -> u64 {
        self.group_sizes.iter().sum()
    }

    pub fn pair_count(&self) -> u64 {
        if self.is_ground() { 0 } else { self.n() * self.n().saturating_sub(1) / 2 }
    }

    pub fn pair(&self, table: usize, first: usize, second: usize) -> Weight {
        self.tables[table][first * self.cells.len() + second]
    }

    /// The weight of a pair that may or may not have an edge from the first to the second.
    pub fn pair_with_or_without_edge(&mut self, first: usize, second: usize) -> Weight {
        let weight = Polynomial::sum([0, 1].map(|table| &self.weights[self.pair(table, first, second)]));
        self.weights.add(weight)
    }

    /// The weight of every pair with no edge, if the elements are one group and only edges tell their pairs apart.
    pub fn uniform_non_edge(&self) -> Option<Weight> {
        let weight = *self.tables[0].first().filter(|_| self.group_sizes.len() == 1)?;
        let is_uniform = self.tables[0].iter().all(|&other| other == weight);
        (is_uniform && !self.weights[weight].variables().any(Variable::is_witness)).then_some(weight)
    }

    pub fn has_counters(&self) -> bool {
        self.cells.iter().any(|cell| !cell.demands.is_empty())
    }

    pub fn is_ordered(&self) -> bool {
        matches!(self.structure, Structure::Order { .. })
    }

    /// Whether the order tells of two elements only which is the earlier.
    pub fn has_only_leq(&self) -> bool {
        matches!(&self.structure, Structure::Order { distances, circular: false } if distances.is_empty())
    }

    pub fn is_tree(&self) -> bool {
        matches!(self.structure, Structure::Tree | Structure::RootedTree)
    }

    pub fn kind_of_table(&self, table: usize) -> FactorKind {
        if self.is_tree() && table == 1 { FactorKind::Edges } else { FactorKind::Pairs }
    }

    /// How many factors of each term come from the kind.
    pub fn uses(&self, kind: FactorKind) -> u64 {
        let edges = || if self.is_tree() { self.n().saturating_sub(1) } else { 0 };
        match kind {
            FactorKind::Group(group) => self.group_sizes[group],
            FactorKind::Edges => edges(),
            FactorKind::Pairs => self.pair_count() - edges(),
        }
    }

    /// Each kind that is used, with its distinct weights other than zero.
    pub fn factor_kinds(&self) -> Vec<(FactorKind, Vec<Weight>)> {
        let groups = (0..self.group_sizes.len()).map(FactorKind::Group);
        let kinds = groups.chain([FactorKind::Edges, FactorKind::Pairs]).filter(|&kind| self.uses(kind) > 0);
        let members = |kind| match kind {
            FactorKind::Group(group) => distinct(self.cells.iter().map(|cell| cell.weights[group])),
            _ => {
                let tables = (0..self.tables.len()).filter(|&table| self.kind_of_table(table) == kind);
                distinct(tables.flat_map(|table| self.tables[table].iter().copied()))
            }
        };
        kinds.map(|kind| (kind, members(kind))).collect()
    }

    /// The most pairs that can take a *rare* term: a witness under a bounded demand, or a sparse structure's edge.
    pub fn rare_pairs(&self) -> u64 {
        let demanded = |cell: &BoundCell| cell.demands.iter().filter_map(|d| d.1.limit()).fold(0, u64::saturating_add);
        let witnesses = self.cells.iter().map(demanded).max().unwrap_or(0);
        let edges = match &self.structure {
            Structure::Linked(links) => links.pairs.len() as u64,
            _ if self.is_sparse() => self.n().saturating_mul(self.tables.len() as u64 - 1),
            _ => 0,
        };
        self.n().saturating_mul(witnesses).saturating_add(edges).min(self.pair_count())
    }

    /// The pair weights without their rare terms.
    pub fn common_pair_weights(&self) -> Vec<Polynomial> {
        let demands = self.cells.iter().flat_map(|cell| &cell.demands);
        let bounded = distinct(demands.filter(|(_, demand)| demand.limit().is_some()).map(|(id, _)| *id as usize + 1));
        let is_rare = |variable| match variable {
            Variable::OwnWitness(id) | Variable::OtherWitness(id) => bounded.contains(&(id as usize + 1)),
            _ => false,
        };
        let dense = &self.tables[..if self.is_sparse() { 1 } else { self.tables.len() }];
        let parts =
            distinct(dense.iter().flatten().copied()).into_iter().flat_map(|id| self.weights[id].split(is_rare));
        parts.filter(|(rare, _): &(Monomial, _)| rare.is_empty()).map(|(_, common)| common).collect()
    }

    /// Whether each table but the first serves at most n pairs, or only links.
    pub fn is_sparse(&self) -> bool {
        !matches!(self.structure, Structure::Connected | Structure::Dag)
    }

    /// Replaces every weight, and merges the cells. The weights of a kind that is never used become 1.
    pub fn rewrite(&mut self, mut map: impl FnMut(FactorKind, &Polynomial) -> Result<Polynomial>) -> Result<()> {
        let old = std::mem::replace(&mut self.weights, Weights::new());
        let kinds = (0..self.tables.len()).map(|table| self.kind_of_table(table));
        let kinds: Vec<(FactorKind, bool)> = kinds.map(|kind| (kind, self.uses(kind) > 0)).collect();
        let mut known: HashMap<(FactorKind, Weight), Weight> = HashMap::new();
        let mut replace = |kind: FactorKind, weight: &mut Weight| -> Result<()> {
            let key = (kind, *weight);
            if !known.contains_key(&key) {
                known.insert(key, self.weights.add(map(kind, &old[*weight])?));
            }
            *weight = known[&key];
            Ok(())
        };
        for cell in &mut self.cells {
            cell.weights
                .iter_mut()
                .enumerate()
                .try_for_each(|(group, weight)| replace(FactorKind::Group(group), weight))?;
        }
        for (table, (kind, is_used)) in self.tables.iter_mut().zip(kinds) {
            if is_used { table.iter_mut().try_for_each(|weight| replace(kind, weight))? } else { table.fill(ONE) }
        }
        self.merge_cells();
        Ok(())
    }

    /// Divides all pair weights by the commonest, if that is a small number, and gives the divisor. Joins across a
    /// weight of 1 are plain.
    pub fn take_common_pair_weight(&mut self) -> Result<Polynomial> {
        let is_ordered = self.is_ordered();
        if self.has_counters() || !is_ordered && self.structure != Structure::Free {
            return Ok(Polynomial::integer(1));
        }
        let mut votes: HashMap<Weight, usize> = HashMap::new();
        for (entry, &weight) in self.tables[0].iter().enumerate() {
            let is_within_a_cell = entry.is_multiple_of(self.cells.len() + 1);
            *votes.entry(weight).or_default() += usize::from(is_ordered || !is_within_a_cell);
        }
        let number = |weight: Weight| self.weights[weight].small_number().filter(|_| votes[&weight] > 0);
        let best = votes.keys().filter_map(|&weight| Some((votes[&weight], Reverse(weight), number(weight)?))).max();
        let Some((_, Reverse(weight), factor)) = best.filter(|best| best.1.0 != ONE) else {
            return Ok(Polynomial::integer(1));
        };
        let (inverse, divisor) = (Polynomial::term(&factor.recip(), Vec::new())?, self.weights[weight].clone());
        self.rewrite(
            |kind, weight| if kind == FactorKind::Pairs { weight.times(&inverse) } else { Ok(weight.clone()) },
        )?;
        Ok(divisor)
    }

    /// Drops the cells of weight zero, and adds up those that no pair weight tells apart, until none is left to do.
    pub fn merge_cells(&mut self) {
        while !self.is_ground() {
            let count = self.cells.len();
            let live: Vec<usize> = (0..count).filter(|&i| self.cells[i].weights.iter().any(|&w| w != ZERO)).collect();
            let (mut signatures, mut classes) = (IndexSet::default(), Vec::<Vec<usize>>::new());
            for &cell in &live {
                let pairs = (0..self.tables.len()).flat_map(|table| live.iter().map(move |&other| (table, other)));
                let rows: Vec<_> =
                    pairs.map(|(t, other)| [self.pair(t, cell, other), self.pair(t, other, cell)]).collect();
                let class =
                    signatures.insert_full((self.cells[cell].demands.clone(), self.cells[cell].special, rows)).0;
                classes.resize(signatures.len(), Vec::new());
                classes[class].push(cell);
            }
            if classes.len() == count {
                return;
            }
            for class in classes.iter().filter(|class| class.len() > 1) {
                for group in 0..self.group_sizes.len() {
                    let total =
                        Polynomial::sum(class.iter().map(|&cell| &self.weights[self.cells[cell].weights[group]]));
                    self.cells[class[0]].weights[group] = self.weights.add(total);
                }
            }
            self.keep_cells(&classes.iter().map(|class| class[0]).collect::<Vec<_>>());
        }
    }

    /// Makes the listed cells, in that order and with any repeats, the only ones.
    pub fn keep_cells(&mut self, kept: &[usize]) {
        let count = self.cells.len();
        let entries = || kept.iter().flat_map(|first| kept.iter().map(move |second| first * count + second));
        self.tables = self.tables.iter().map(|table| entries().map(|entry| table[entry]).collect()).collect();
        self.forced = entries().filter_map(|entry| self.forced.get(entry).copied()).collect();
        self.cells = kept.iter().map(|&cell| self.cells[cell].clone()).collect();
    }
}

/// Ascending, and without zero.
fn distinct(weights: impl Iterator<Item = Weight>) -> Vec<Weight> {
    let mut weights: Vec<Weight> = weights.filter(|&weight| weight != ZERO).collect();
    weights.sort_unstable();
    weights.dedup();
    weights
}
