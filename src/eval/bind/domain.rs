//! The terms of the nodes within one domain.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::leaves::Scalars;
use super::{BoundCell, BoundSum, Reading, Term};
use crate::circuit::{Circuit, ConfigurationSum, DegreeTest, Group, Links, Node, NodeId, Structure, admit_size};
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::eval::Request;
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weights};

/// Counts of elements are 32-bit numbers, so that counts of pairs fit 64 bits.
const MOST_ELEMENTS: u64 = u32::MAX as u64 - 1;
const MOST_READINGS: usize = 1 << 16;

/// For each set of tests on the way down from the root, the product of the scalar factors.
type Paths = BTreeMap<Vec<DegreeTest>, Polynomial>;

/// The binding of one component's weights.
pub(super) struct PartBinder<'b, 'a> {
    pub circuit: &'b Circuit,
    pub request: &'b Request,
    pub scalars: &'b mut Scalars<'a>,
    pub terms: &'b mut Vec<Term>,
    /// The columns of all parts that have been bound.
    pub work: usize,
}

impl PartBinder<'_, '_> {
    /// Adds the terms of a node within one domain.
    pub fn add_terms(&mut self, root: NodeId, group_sizes: &[u64], columns: &[u32]) -> Result<()> {
        for (sum, paths) in self.paths_to_sums(root, group_sizes.iter().sum())? {
            let sum = match sum.map(|id| &self.circuit.nodes[id.index()]) {
                Some(Node::Configurations(sum)) => bind_sum(self.circuit, sum, group_sizes, self.scalars)?,
                Some(Node::Ground(ground)) => BoundSum::of_ground(ground, self.scalars)?,
                _ => BoundSum::unit(group_sizes),
            };
            if !matches!(sum.structure, Structure::Ground(_) | Structure::Linked(_)) {
                // Each cluster of a chain of joins lists all the slots before it.
                let listed = (sum.group_sizes.len() as f64).powi(2) / 2.0;
                self.request.control.reserve(16.0 * listed, "planning for so many patterns of evidence")?;
            }
            self.add_terms_of_sum(&sum, paths, columns)?;
        }
        Ok(())
    }

    /// Pushes the tests and the scalar factors down to the configuration sums. A scalar end has no sum.
    fn paths_to_sums(&mut self, root: NodeId, n: u64) -> Result<Vec<(Option<NodeId>, Paths)>> {
        let (circuit, scalars) = (self.circuit, &mut *self.scalars);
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
                Node::Selection { test, .. } if test.marker.is_none() && !test.passes(0, n) => continue,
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
    fn add_terms_of_sum(&mut self, sum: &BoundSum, paths: Paths, columns: &[u32]) -> Result<()> {
        let mut by_markers: BTreeMap<Vec<u32>, Vec<Reading>> = BTreeMap::new();
        for (tests, coefficient) in paths {
            let mut markers: Vec<u32> = tests.iter().filter_map(|test| test.marker).chain(columns.to_vec()).collect();
            markers.sort_unstable();
            markers.dedup();
            let parts = keeping_markers(&coefficient, &markers).split(Variable::is_formal).into_iter();
            let readings = parts.map(|(shift, coefficient)| Reading { tests: tests.clone(), shift, coefficient });
            by_markers.entry(markers).or_default().extend(readings);
        }
        for (markers, readings) in by_markers.into_iter().filter(|(_, readings)| !readings.is_empty()) {
            let mut sum = sum.clone();
            sum.rewrite(|_, weight| Ok(keeping_markers(weight, &markers)))?;
            self.terms.push(Term {
                sum,
                markers,
                readings,
                columns: columns.iter().map(|&marker| (marker, 0)).collect(),
            });
        }
        Ok(())
    }
}

fn keeping_markers(polynomial: &Polynomial, markers: &[u32]) -> Polynomial {
    polynomial.keeping(|variable| !matches!(variable, Variable::Marker(id) if markers.binary_search(&id).is_err()))
}

pub(super) fn group_sizes(circuit: &Circuit, groups: &[Group], sizes: &[u64]) -> Result<Vec<u64>> {
    if sizes.iter().try_fold(0u64, |total, &size| total.checked_add(size)).is_none_or(|total| total > MOST_ELEMENTS) {
        return Err(Error::limit(format!("a domain may have at most {MOST_ELEMENTS} elements")));
    }
    let named = circuit.named_sizes_in(groups);
    (0..sizes.len()).try_for_each(|sort| admit_size(&circuit.sorts[sort].name, sizes[sort], named[sort]))?;
    Ok(groups.iter().map(|group| group.size.unwrap_or(sizes[group.sort] - named[group.sort])).collect())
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
    let mut new_groups = vec![0; sizes.len()];
    for (group, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
        let merged =
            groups.insert_full(sum.cells.iter().map(|cell| bind(&cell.weights[group])).collect::<Result<Vec<_>>>()?).0;
        group_sizes.resize(groups.len(), 0);
        group_sizes[merged] += size;
        new_groups[group] = merged as u32;
    }
    let structure = match &sum.structure {
        Structure::Linked(links) => {
            let mut unlinked = sizes.to_vec();
            let mut regrouped = |&group: &u32| {
                let left = unlinked.get_mut(group as usize)?;
                *left = left.checked_sub(1)?;
                Some(new_groups[group as usize])
            };
            let groups = links.groups.iter().map(&mut regrouped).collect::<Option<_>>();
            let groups =
                groups.ok_or_else(|| Error::input("the circuit is damaged: it links more elements than it has"))?;
            Structure::Linked(Links { groups, ..Links::clone(links) }.into())
        }
        other => other.clone(),
    };
    let mut cells = Vec::new();
    for (index, cell) in sum.cells.iter().enumerate() {
        cells.push(BoundCell {
            weights: groups.iter().map(|weights| weights[index]).collect(),
            demands: cell.counters.iter().map(|&id| (id, circuit.counters[id as usize].demand)).collect(),
            special: cell.special,
        });
    }
    let tables = sum.tables.iter().map(|table| table.iter().map(&mut bind).collect()).collect::<Result<_>>()?;
    Ok(BoundSum { structure, group_sizes, cells, tables, forced: Vec::new(), weights })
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
