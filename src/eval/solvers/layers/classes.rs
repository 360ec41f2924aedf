//! Sharing out the elements' weights between two layers.
//!
//! Each layer merges the cells that it cannot tell apart. The weights are then a matrix, with a row for each structured
//! cell and a column for each free one. Columns that are multiples of one another make a class.
//!
//! A counter may get witnesses from both layers. An element then chooses how many it takes from the structured one. There
//! it must get just so many, and in the free layer it has them from the start.

use std::collections::BTreeMap;

use num_rational::BigRational;

use crate::circuit::{Demand, Structure};
use crate::common::collections::IndexSet;
use crate::common::condition::Comparator;
use crate::common::error::Result;
use crate::eval::bind::{BoundCell, BoundSum, Term};
use crate::eval::kernel::PairLayers;
use crate::eval::polynomial::{Monomial, ONE, Polynomial, Variable, Weight, exponent};
use crate::eval::problem::Problem;

/// Each is an axis of both layers.
const MOST_CLASSES: usize = 9;
const MOST_SHARES: u64 = 64;

pub(super) struct LayerTerms {
    /// The structured one is first. Their columns are the problem's axes, the classes but one, and any forced edges.
    pub terms: [Term; 2],
    pub classes: usize,
    /// The marker of the forced edges, and how many there can be.
    pub cap: Option<(u32, u64)>,
    pub spread: f64,
}

/// By structured cell and group.
type Column = BTreeMap<(usize, usize), Polynomial>;

/// The sum with one cell for all that have the same demands and pair weights, and the new index of each old one.
fn merged(mut sum: BoundSum) -> (BoundSum, Vec<usize>) {
    let (mut signatures, mut kept, cells) = (IndexSet::default(), Vec::new(), 0..sum.cells.len());
    let class = |cell: usize| {
        let pairs = (0..sum.tables.len()).flat_map(|table| cells.clone().map(move |other| (table, other)));
        let rows =
            Vec::from_iter(pairs.map(|(table, other)| [sum.pair(table, cell, other), sum.pair(table, other, cell)]));
        let class = signatures.insert_full((sum.cells[cell].demands.clone(), sum.cells[cell].special, rows)).0;
        kept.resize(signatures.len(), cell);
        class
    };
    let classes = cells.clone().map(class).collect();
    sum.keep_cells(&kept);
    (sum, classes)
}

/// The greatest scalar monomial that divides a column, with the coefficient of one term.
fn content(column: &Column) -> Result<Polynomial> {
    let first = column.values().find_map(Polynomial::leading_term);
    let Some((monomial, coefficient)) = first else { return Ok(Polynomial::integer(0)) };
    let least = |variable| column.values().flat_map(Polynomial::monomials).map(|own| exponent(own, variable)).min();
    let scalars = monomial.iter().filter(|power| !power.0.is_formal() && !matches!(power.0, Variable::Root { .. }));
    Polynomial::term(&coefficient, scalars.map(|power| (power.0, least(power.0).unwrap_or(0))).collect())
}

/// The most elements that can have one of these weights, each after its group.
fn room<'w>(problem: &Problem, weights: impl Iterator<Item = (usize, &'w Polynomial)>) -> u64 {
    let (mut groups, mut axes) = (IndexSet::<usize>::default(), IndexSet::<usize>::default());
    let most = |axis: usize| problem.axes[axis].wanted.1 as u64;
    for (group, monomial) in weights.flat_map(|(group, weight)| weight.monomials().map(move |own| (group, own))) {
        let markers = monomial
            .iter()
            .filter_map(|power| if let Variable::Marker(axis) = power.0 { Some(axis as usize) } else { None });
        match markers.min_by_key(|&axis| most(axis)).filter(|&axis| most(axis) < problem.sum.group_sizes[group]) {
            Some(axis) => axes.insert(axis),
            None => groups.insert(group),
        };
    }
    let sizes = groups.into_iter().map(|group| problem.sum.group_sizes[group]);
    sizes.chain(axes.into_iter().map(most)).sum::<u64>().min(problem.sum.n())
}

impl PairLayers {
    fn is_chosen(&self, variable: Variable) -> bool {
        variable.counter().is_some_and(|counter| self.chosen.contains(&counter))
    }

    /// The chosen counters of a cell that the structured layer gives witnesses to, each with its limit.
    fn shared_counters(&self, cell: usize) -> Vec<(u32, u64)> {
        let sum = &self.structured;
        let has = |weight: Weight, witness: Variable| sum.weights[weight].variables().any(|own| own == witness);
        let is_shared = |counter: u32| {
            let mut pairs =
                (0..sum.tables.len()).flat_map(|table| (0..sum.cells.len()).map(move |other| (table, other)));
            pairs.any(|(table, other)| {
                has(sum.pair(table, cell, other), Variable::OwnWitness(counter))
                    || has(sum.pair(table, other, cell), Variable::OtherWitness(counter))
            })
        };
        let demands =
            sum.cells[cell].demands.iter().filter(|demand| self.chosen.contains(&demand.0) && is_shared(demand.0));
        demands.map(|(counter, demand)| (*counter, demand.limit().unwrap_or(MOST_SHARES))).collect()
    }

    /// Both sums with their cells merged, and the matrix by free cell and that cell's own witnesses.
    fn matrix(&self) -> Result<Option<([BoundSum; 2], Matrix)>> {
        let (sum, mut structured) = (&self.structured, self.structured.clone());
        let mut free = BoundSum {
            structure: Structure::Free,
            group_sizes: vec![sum.n()],
            tables: vec![self.free.clone()],
            ..sum.clone()
        };
        let shared = Vec::from_iter((0..sum.cells.len()).map(|cell| self.shared_counters(cell)));
        for ((structured, free), shared) in structured.cells.iter_mut().zip(&mut free.cells).zip(&shared) {
            structured.demands.retain(|demand| !self.chosen.contains(&demand.0));
            structured.demands.extend(shared.iter().map(|&(counter, limit)| (counter, Demand::Exactly(limit))));
            structured.demands.sort_unstable_by_key(|demand| demand.0);
            free.demands.retain(|demand| self.chosen.contains(&demand.0));
            *free = BoundCell { weights: vec![ONE], special: false, ..free.clone() };
        }
        let ((structured, rows), (free, columns), mut matrix) = (merged(structured), merged(free), Matrix::new());
        for (cell, shared) in shared.iter().enumerate() {
            let shares =
                shared.iter().try_fold(1u64, |all, own| all.checked_mul(own.1 + 1).filter(|&all| all <= MOST_SHARES));
            let Some(shares) = shares else { return Ok(None) };
            for (group, share) in (0..sum.group_sizes.len()).flat_map(|group| (0..shares).map(move |own| (group, own)))
            {
                let (mut taken, mut left, mut rest) = (Vec::new(), Vec::new(), share);
                for &(counter, limit) in shared {
                    taken.push((Variable::OwnWitness(counter), (rest % (limit + 1)) as i64));
                    left.push((Variable::OwnWitness(counter), (limit - rest % (limit + 1)) as i64));
                    rest /= limit + 1;
                }
                for (loops, weight) in sum.weights[sum.cells[cell].weights[group]].split(|own| self.is_chosen(own)) {
                    let start = Polynomial::term(&BigRational::from_integer(1.into()), [&loops[..], &taken].concat())?;
                    let start = start.within([&sum.cells[cell].demands, &[]]);
                    let Some(start) = start.monomials().next() else { continue };
                    let weight = weight.map_monomials(|monomial| [&monomial[..], &left].concat())?;
                    let entry = matrix.entry((columns[cell], start.clone())).or_default().entry((rows[cell], group));
                    entry.and_modify(|all| *all = Polynomial::sum([&*all, &weight])).or_insert(weight);
                }
            }
        }
        matrix.values_mut().for_each(|column| column.retain(|_, weight| !weight.is_zero()));
        matrix.retain(|_, column| !column.is_empty());
        Ok(Some(([structured, free], matrix)))
    }

    /// `None` if the layers share too many classes.
    pub(super) fn into_terms(self, problem: &Problem) -> Result<Option<LayerTerms>> {
        let Some(([mut structured, mut free], matrix)) = self.matrix()? else { return Ok(None) };
        let (mut classes, mut members) = (IndexSet::<Column>::default(), Vec::new());
        for ((cell, start), column) in matrix {
            let content = content(&column)?;
            let divided = column.into_iter().map(|(place, weight)| Some((place, weight.quotient(&content)?)));
            let Some(column) = divided.collect::<Option<Column>>() else { return Ok(None) };
            members.push((
                cell,
                classes.insert_full(column).0,
                content.map_monomials(|own| [&own[..], &start].concat())?,
            ));
        }
        if classes.len() > MOST_CLASSES {
            return Ok(None);
        }
        let rooms =
            Vec::from_iter(classes.iter().map(|column| room(problem, column.iter().map(|(at, own)| (at.1, own)))));
        let (largest, mut term) = ((0..rooms.len()).max_by_key(|&class| rooms[class]), problem.as_term());
        let (forced_marker, mut factors) = (term.new_marker(), Vec::new());
        for (class, &room) in rooms.iter().enumerate() {
            let marker = (Some(class) != largest).then(|| term.new_marker());
            factors.push(marker.map_or(Polynomial::integer(1), |own| Polynomial::variable(Variable::Marker(own))));
            term.columns.extend(marker.map(|own| (own, 0)));
            marker.into_iter().for_each(|own| term.require(own, Comparator::AtMost, room as i64));
        }
        term.columns.push((forced_marker, 0));

        let mut weights = vec![vec![Vec::new(); structured.group_sizes.len()]; structured.cells.len()];
        for (column, factor) in classes.iter().zip(&factors) {
            for (&(cell, group), weight) in column {
                weights[cell][group].push(weight.times(factor)?);
            }
        }
        set_weights(&mut structured, weights);
        let mut weights = vec![vec![Vec::new()]; free.cells.len()];
        for (cell, class, weight) in members {
            weights[cell][0].push(weight.times(&factors[class])?);
        }
        set_weights(&mut free, weights);

        let in_free = IndexSet::<Variable>::from_iter(self.free.iter().flat_map(|&own| free.weights[own].variables()));
        let (mut terms, mut spread) = ([structured, free].map(|sum| Term { sum, ..term.clone() }), 1.0);
        // Either layer may leave the least degree to the other.
        for (marker, axis) in problem.open_axes() {
            let is_in_both = in_free.contains(&Variable::Marker(marker));
            spread *= if is_in_both { axis.wanted_count() as f64 } else { 1.0 };
            terms[usize::from(!is_in_both)..].iter_mut().for_each(|term| term.forget_least(marker));
        }
        let cap = (!self.forced.is_empty()).then(|| (forced_marker, self.most_forced_pairs(problem)));
        if problem.sum.is_tree() || problem.sum.structure == Structure::Forest {
            terms[1].require(forced_marker, Comparator::Less, problem.sum.n() as i64);
        }
        Ok(Some(LayerTerms { terms, classes: rooms.len().saturating_sub(1), cap, spread }))
    }

    fn most_forced_pairs(&self, problem: &Problem) -> u64 {
        let sum = &problem.sum;
        let room = |cells: IndexSet<usize>| {
            let weights = cells.into_iter().flat_map(|cell| sum.cells[cell].weights.iter().enumerate());
            room(problem, weights.map(|(group, &weight)| (group, &sum.weights[weight])))
        };
        let alone = Vec::from_iter((0..sum.cells.len()).map(|cell| room([cell].into_iter().collect())));
        // Each forced edge has an end in a cell of either list.
        let ends = || self.forced.iter().map(|&(i, j)| if alone[i] <= alone[j] { (i, j) } else { (j, i) });
        let (rare, common) = (room(ends().map(|end| end.0).collect()), room(ends().map(|end| end.1).collect()));
        rare * common
    }
}

type Matrix = BTreeMap<(usize, Monomial), Column>;

/// Gives each cell in each group the sum of its parts.
fn set_weights(sum: &mut BoundSum, parts: Vec<Vec<Vec<Polynomial>>>) {
    for (cell, parts) in sum.cells.iter_mut().zip(parts) {
        cell.weights = parts.iter().map(|parts| sum.weights.add(Polynomial::sum(parts))).collect();
    }
}
