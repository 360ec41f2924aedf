//! Factoring the pair weights into two layers.
//!
//! The free layer has a factor for every pair: what the first table gives some chosen counters. The other tables are
//! divided by it, as series in the witnesses. For a graph axiom it may have all of the first table, which leaves 1 there.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::eval::bind::BoundSum;
use crate::eval::polynomial::{Polynomial, Variable, Weight, ZERO};
use crate::eval::problem::{Problem, Settings};

pub(in crate::eval) struct PairLayers {
    /// The problem's sum with other tables. Its weights serve both layers.
    pub structured: BoundSum,
    pub free: Vec<Weight>,
    pub chosen: Vec<u32>,
    /// The pairs of cells that must have an edge. There, the free layer and the edge each have the first new marker, and
    /// the layers must agree on its degree.
    pub forced: Vec<(usize, usize)>,
}

struct Factoring<'a> {
    sum: &'a BoundSum,
    chosen: &'a [u32],
    takes_all: bool,
    forced_marker: Polynomial,
    settings: &'a Settings,
}

impl PairLayers {
    /// The counters that the first table gives witnesses to.
    pub fn free_counters(sum: &BoundSum) -> Vec<u32> {
        let weights = BTreeSet::from_iter(&sum.tables[0]).into_iter();
        let variables = weights.flat_map(|&weight| sum.weights[weight].variables());
        Vec::from_iter(BTreeSet::from_iter(variables.filter_map(Variable::counter)))
    }

    /// Unless it `takes_all`, each free factor has the constant term 1.
    pub fn new(problem: &Problem, chosen: &[u32], takes_all: bool, settings: &Settings) -> Option<Self> {
        let (sum, forced_marker) = (&*problem.sum, Polynomial::variable(Variable::Marker(problem.axes.len() as u32)));
        let (factoring, cells) = (Factoring { sum, chosen, takes_all, forced_marker, settings }, sum.cells.len());
        let mut layers =
            Self { structured: sum.clone(), free: Vec::new(), chosen: chosen.to_vec(), forced: Vec::new() };
        let counters = |cell: usize| Vec::from_iter(sum.cells[cell].demands.iter().map(|demand| demand.0));
        let mut known = HashMap::new();
        for (i, j) in (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j))) {
            let weights =
                Vec::from_iter((0..sum.tables.len()).map(|table| [sum.pair(table, i, j), sum.pair(table, j, i)]));
            let key = (weights, counters(i), counters(j));
            if !known.contains_key(&key) {
                let factors = factoring.factors(i, j)?.into_iter().map(|own| layers.structured.weights.add(own));
                known.insert(key.clone(), Vec::from_iter(factors));
            }
            let (free, others) = known[&key].split_first()?;
            layers.free.push(*free);
            layers.structured.tables.iter_mut().zip(others).for_each(|(table, &own)| table[i * cells + j] = own);
            layers.forced.extend((i <= j && factoring.is_forced(i, j)).then_some((i, j)));
        }
        let free = |i: usize, j: usize| &layers.structured.weights[layers.free[i * cells + j]];
        let is_mirrored =
            |i: usize, j: usize| free(i, j).renamed(Variable::mirrored).is_ok_and(|own| own == *free(j, i));
        (!sum.is_ordered() || (0..cells).all(|i| (0..=i).all(|j| is_mirrored(i, j)))).then_some(layers)
    }

    /// The arcs a_ij, if each free factor is a_ij·a_ji. An arc has witnesses for the first element's counters among `rows`,
    /// and for the second element's others.
    pub fn arcs(&mut self, rows: &[u32]) -> Option<Vec<Weight>> {
        let is_forth = |variable: Variable| {
            variable.counter().map(|counter| rows.contains(&counter) == (variable == Variable::OwnWitness(counter)))
        };
        let (weights, mut known) = (&mut self.structured.weights, HashMap::new());
        for &id in &self.free {
            if !known.contains_key(&id) {
                let [back, forth] = [true, false].map(|way| weights[id].without(|own| is_forth(own) == Some(way)));
                (weights[id] == forth.times(&back).ok()?).then_some(())?;
                known.insert(id, weights.add(forth));
            }
        }
        Some(self.free.iter().map(|id| known[id]).collect())
    }

    /// A weight of a cell over the arc from an element to itself, which the product of all arcs has too.
    pub fn without_loop(&self, arcs: &[Weight], cell: usize, weight: &Polynomial) -> Option<Polynomial> {
        let (sum, own) =
            (&self.structured, |variable: Variable| variable.counter().map_or(variable, Variable::OwnWitness));
        let to_itself = sum.weights[arcs[cell * sum.cells.len() + cell]].renamed(own).ok()?;
        weight.over_series(&to_itself, [&sum.cells[cell].demands, &[]])
    }
}

impl Factoring<'_> {
    fn is_forced(&self, i: usize, j: usize) -> bool {
        let sum = self.sum;
        self.takes_all && sum.pair(0, i, j) == ZERO && (sum.pair(1, i, j) != ZERO || sum.pair(1, j, i) != ZERO)
    }

    /// The free factor of a pair, and then the structured one in each table.
    fn factors(&self, i: usize, j: usize) -> Option<Vec<Polynomial>> {
        let (Self { sum, chosen, settings, .. }, one) = (self, Polynomial::integer(1));
        let weights = Vec::from_iter((0..sum.tables.len()).map(|table| &sum.weights[sum.pair(table, i, j)]));
        let usual = match sum.pair(0, i, j) {
            ZERO if self.is_forced(i, j) => {
                return Some(vec![self.forced_marker.clone(), one, weights[1].times(&self.forced_marker).ok()?]);
            }
            ZERO if self.takes_all => return Some(vec![weights[0].clone(), one, weights[1].clone()]),
            ZERO if sum.pair(0, j, i) == ZERO => return Some([&one].into_iter().chain(weights).cloned().collect()),
            ZERO => sum.weights[sum.pair(0, j, i)].renamed(Variable::mirrored).ok()?,
            _ => weights[0].clone(),
        };
        let is_chosen = |variable: Variable| variable.counter().is_some_and(|counter| chosen.contains(&counter));
        let (free, constant) =
            (usual.without(|own| own.is_witness() && !is_chosen(own)), usual.without(Variable::is_witness));
        let series = || settings.divide(&free, &constant);
        let mut factors = vec![if self.takes_all { free.clone() } else { series()? }];
        for (table, weight) in weights.into_iter().enumerate() {
            let mut rest = weight.without(is_chosen);
            if constant.is_zero() || weight.times(&constant).ok()? != rest.times(&free).ok()? {
                let demands = [i, j].map(|cell| &sum.cells[cell].demands[..]);
                rest = Some(weight).filter(|_| table > 0)?.over_series(&series()?, demands)?;
            }
            factors.push(if self.takes_all { settings.divide(&rest, &constant)? } else { rest });
        }
        Some(factors)
    }
}

/// The subsets of some counters that are not empty, with the smallest first. Only so many counters are taken.
pub(in crate::eval) fn counter_sets(counters: &[u32]) -> impl Iterator<Item = Vec<u32>> {
    const MOST_COUNTERS: usize = 8;
    let mut sets = Vec::from_iter(1..1u32 << counters.len().min(MOST_COUNTERS));
    sets.sort_by_key(|set| set.count_ones());
    let members = |set: u32| counters.iter().take(MOST_COUNTERS).zip(0..).filter(move |own| set >> own.1 & 1 == 1);
    sets.into_iter().map(move |set| members(set).map(|own| *own.0).collect())
}
