//! Binding: a circuit, sizes and weights become a list of configuration sums with the coefficients to read off each.

mod counters;
mod leaves;
mod scale;
mod sum;

use std::collections::BTreeMap;

use hashbrown::HashMap;

pub(super) use counters::{MOST_POINTS, too_many_kinds};
pub(super) use scale::Scale;
pub(super) use sum::{BoundCell, BoundSum, FactorKind};

pub(super) use self::leaves::LARGEST_ROOT_ORDER;
use self::leaves::{Leaves, Scalars};
use super::polynomial::{Monomial, ONE, Polynomial, Sealed, Variable, Weights};
use super::{Column, Request};
use crate::circuit::{Circuit, ConfigurationSum, DegreeTest, Node, NodeId, Structure};
use crate::common::collections::IndexSet;
use crate::common::condition::{Comparator, Condition};
use crate::common::error::{Error, Result};
use crate::number::Expression;

/// Counts of elements are 32-bit numbers, so that counts of pairs fit 64 bits.
const MOST_ELEMENTS: u64 = u32::MAX as u64 - 1;
const MOST_READINGS: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Bound {
    pub n: u64,
    pub terms: Vec<Term>,
    /// The marker of each column.
    pub columns: Vec<u32>,
    pub sealed: Sealed,
    /// What each [`Variable::Input`] stands for. Those of the varying weights come first, and hold their defaults.
    pub inputs: Vec<Expression>,
    /// The order of the root of unity that the exact weights are written in. It is even.
    pub root_order: u32,
}

/// A configuration sum, as a polynomial in its markers, and the ways in which the result uses its coefficients.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub sum: BoundSum,
    /// Ascending. All others have been set to 1.
    pub markers: Vec<u32>,
    pub readings: Vec<Reading>,
}

/// The terms of `coefficient·shift·sum` that pass all tests.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub tests: Vec<DegreeTest>,
    pub shift: Monomial,
    pub coefficient: Polynomial,
}

impl Term {
    /// A new marker, of which only the constant term is wanted.
    pub fn new_marker(&mut self) -> u32 {
        let marker = self.markers.last().map_or(0, |last| last + 1);
        let condition = Condition::Compare(Comparator::Equal, 0);
        let test = DegreeTest { marker: Some(marker), per_element: 0, condition, holds: true };
        self.markers.push(marker);
        self.readings.iter_mut().for_each(|reading| reading.tests.push(test.clone()));
        marker
    }
}

/// For each set of tests on the way down from the root, the product of the scalar factors.
type Paths = BTreeMap<Vec<DegreeTest>, Polynomial>;

impl Bound {
    /// The weights in `varying` stay variables, one for each component.
    pub fn new(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Self> {
        let group_sizes = group_sizes(circuit, &request.sizes)?;
        let first_spare = circuit.markers.len() as u32;
        let marker = |(column, spare): (&Column, u32)| if let Column::Marker(own) = column { *own } else { spare };
        let columns: Vec<u32> = request.columns.iter().zip(first_spare..).map(marker).collect();
        let Leaves { components, inputs, root_order } = Leaves::new(request, varying, &columns)?;
        let mut bound = Self {
            n: group_sizes.iter().sum(),
            terms: Vec::new(),
            columns,
            sealed: Sealed::default(),
            inputs,
            root_order,
        };
        for weights in &components {
            let mut scalars = Scalars::new(circuit, weights, std::mem::take(&mut bound.sealed), &request.control);
            for (sum, paths) in bound.paths_to_sums(circuit, &mut scalars)? {
                let sum = match sum.map(|id| &circuit.nodes[id.index()]) {
                    Some(Node::Configurations(sum)) => bind_sum(circuit, sum, &group_sizes, &mut scalars)?,
                    _ => BoundSum::unit(&group_sizes),
                };
                // Each cluster of a chain of joins lists all the slots before it.
                let listed = (sum.group_sizes.len() as f64).powi(2) / 2.0;
                request.control.reserve(16.0 * listed, "planning for so many patterns of evidence")?;
                bound.add_terms(&sum, paths)?;
            }
            bound.sealed = scalars.sealed;
        }
        Ok(bound)
    }

    /// Pushes the tests and the scalar factors down to the configuration sums. A scalar end has no sum.
    fn paths_to_sums(&self, circuit: &Circuit, scalars: &mut Scalars<'_>) -> Result<Vec<(Option<NodeId>, Paths)>> {
        let root = NodeId(circuit.nodes.len() as u32 - 1);
        let mut pending = BTreeMap::from([(root, Paths::from([(Vec::new(), Polynomial::integer(1))]))]);
        let (mut ends, mut work) = (Vec::new(), 0);
        while let Some((id, paths)) = pending.pop_last() {
            work += paths.len() - 1;
            if work > MOST_READINGS {
                return Err(Error::limit("the theory combines its cardinality constraints in too many ways"));
            }
            let (mut factors, mut children, mut new_test) = (Vec::new(), Vec::new(), None);
            match &circuit.nodes[id.index()] {
                _ if scalars.is_scalar(id) => factors.push(id),
                Node::Product(parts) => (factors, children) = parts.iter().partition(|&&part| scalars.is_scalar(part)),
                Node::Sum(parts) => children.clone_from(parts),
                Node::Selection { test, .. } if test.marker.is_none() && !test.passes(0, self.n) => continue,
                Node::Selection { child, test } => (children, new_test) = (vec![*child], test.marker.map(|_| test)),
                _ => {
                    ends.push((Some(id), paths));
                    continue;
                }
            }
            let mut onward = Paths::new();
            for (mut tests, mut coefficient) in paths {
                for &factor in &factors {
                    let product = coefficient.times(scalars.value(factor)?)?;
                    coefficient = scalars.sealed.shorten(product)?;
                }
                tests.extend(new_test.cloned());
                onward.insert(tests, coefficient);
            }
            for &child in &children {
                let arrived = pending.entry(child).or_default();
                for (tests, coefficient) in &onward {
                    let total = arrived.entry(tests.clone()).or_insert_with(|| Polynomial::integer(0));
                    *total = Polynomial::sum([&*total, coefficient]);
                }
            }
            ends.extend(children.is_empty().then_some((None, onward)).filter(|_| !factors.is_empty()));
        }
        Ok(ends)
    }

    /// Adds one term for each set of markers that some path tests.
    fn add_terms(&mut self, sum: &BoundSum, paths: Paths) -> Result<()> {
        let mut by_markers: BTreeMap<Vec<u32>, Vec<Reading>> = BTreeMap::new();
        for (tests, coefficient) in paths {
            let mut markers: Vec<u32> =
                tests.iter().filter_map(|test| test.marker).chain(self.columns.clone()).collect();
            markers.sort_unstable();
            markers.dedup();
            let parts = keeping_markers(&coefficient, &markers).split(Variable::is_formal).into_iter();
            let readings = parts.map(|(shift, coefficient)| Reading { tests: tests.clone(), shift, coefficient });
            by_markers.entry(markers).or_default().extend(readings);
        }
        for (markers, readings) in by_markers.into_iter().filter(|(_, readings)| !readings.is_empty()) {
            let mut sum = sum.clone();
            sum.rewrite(|_, weight| Ok(keeping_markers(weight, &markers)))?;
            self.terms.push(Term { sum, markers, readings });
        }
        Ok(())
    }
}

fn keeping_markers(polynomial: &Polynomial, markers: &[u32]) -> Polynomial {
    polynomial.keeping(|variable| !matches!(variable, Variable::Marker(id) if markers.binary_search(&id).is_err()))
}

fn group_sizes(circuit: &Circuit, sizes: &[u64]) -> Result<Vec<u64>> {
    if sizes.iter().try_fold(0u64, |total, &size| total.checked_add(size)).is_none_or(|total| total > MOST_ELEMENTS) {
        return Err(Error::limit(format!("a domain may have at most {MOST_ELEMENTS} elements")));
    }
    let named = circuit.named_sizes();
    if let Some(sort) = (0..sizes.len()).find(|&sort| named[sort] > sizes[sort]) {
        let (name, size, named) = (&circuit.sorts[sort].name, sizes[sort], named[sort]);
        return Err(Error::input(format!(
            "`{name}` has size {size}, but constants and evidence name {named} of its elements"
        ))
        .mend(format!("give a size of at least {named}")));
    }
    Ok(circuit.groups.iter().map(|group| group.size.unwrap_or(sizes[group.sort] - named[group.sort])).collect())
}

/// Empty groups are left out, and those that weigh the same in every cell become one.
fn bind_sum(circuit: &Circuit, sum: &ConfigurationSum, sizes: &[u64], scalars: &mut Scalars<'_>) -> Result<BoundSum> {
    let (mut weights, mut known) = (Weights::new(), HashMap::new());
    let mut bind = |id: &NodeId| -> Result<usize> {
        if !known.contains_key(id) {
            known.insert(*id, weights.add(scalars.value(*id)?.clone()));
        }
        Ok(known[id])
    };
    let (mut groups, mut group_sizes) = (IndexSet::default(), Vec::new());
    for (group, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
        let merged =
            groups.insert_full(sum.cells.iter().map(|cell| bind(&cell.weights[group])).collect::<Result<Vec<_>>>()?).0;
        group_sizes.resize(groups.len(), 0);
        group_sizes[merged] += size;
    }
    let mut cells = Vec::new();
    for (index, cell) in sum.cells.iter().enumerate() {
        cells.push(BoundCell {
            weights: groups.iter().map(|weights| weights[index]).collect(),
            demands: cell.counters.iter().map(|&id| (id, circuit.counters[id as usize].demand)).collect(),
            special: cell.special,
        });
    }
    let tables = sum.tables.iter().map(|table| table.iter().map(&mut bind).collect()).collect::<Result<_>>()?;
    Ok(BoundSum { structure: sum.structure.clone(), group_sizes, cells, tables, forced: Vec::new(), weights })
}

impl BoundSum {
    /// A sum whose value is 1.
    fn unit(sizes: &[u64]) -> Self {
        let group_sizes = Vec::from_iter(Some(sizes.iter().sum()).filter(|&size: &u64| size > 0));
        let cells = vec![BoundCell { weights: vec![ONE; group_sizes.len()], demands: Vec::new(), special: false }];
        let (tables, forced) = (vec![vec![ONE]], Vec::new());
        Self { structure: Structure::Free, group_sizes, cells, tables, forced, weights: Weights::new() }
    }
}
