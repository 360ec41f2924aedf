//! Binding the nodes above the domains.

use super::combination::{Combination, Conditioned, Repeats};
use super::domain::{PartBinder, group_sizes};
use crate::circuit::{Conditioning, Exponent, Group, Node, NodeId};
use crate::common::error::{Error, Result};

/// What a part takes for each column, and for so many more.
const PART_BYTES: (f64, usize) = (64.0, 32);

impl PartBinder<'_, '_> {
    /// The table of a node, by the degrees of these markers.
    pub(super) fn part(&mut self, id: NodeId, columns: &[u32]) -> Result<Combination> {
        self.work += columns.len() + PART_BYTES.1;
        self.request.control.check()?;
        self.request.control.reserve(self.work as f64 * PART_BYTES.0, "binding so many parts")?;
        let (circuit, width) = (self.circuit, columns.len());
        match &circuit.nodes[id.index()] {
            Node::Domain { child, groups } => self.domain(*child, groups, columns),
            Node::Sum(terms) if !self.scalars.is_scalar(id) => Ok(Combination::sum(self.parts(terms, columns)?, width)),
            Node::Product(factors) if !self.scalars.is_scalar(id) => {
                Combination::product(self.parts(factors, columns)?, width)
            }
            Node::Selection { child, test } => {
                let child = self.part(*child, &Vec::from_iter(columns.iter().copied().chain(test.marker)))?;
                Ok(Combination::selection(child, test.clone(), self.request.sizes.iter().sum()))
            }
            Node::Power { base, exponent } => Combination::power(self.part(*base, columns)?, self.count(exponent)?),
            Node::Conditioning(own) => self.conditioned(own, columns),
            _ => self.domain(id, &[], columns),
        }
    }

    fn parts(&mut self, ids: &[NodeId], columns: &[u32]) -> Result<Vec<Combination>> {
        ids.iter().map(|&id| self.part(id, columns)).collect()
    }

    fn domain(&mut self, id: NodeId, groups: &[Group], columns: &[u32]) -> Result<Combination> {
        let first = self.terms.len();
        self.add_terms(id, &group_sizes(self.circuit, groups, &self.request.sizes)?, columns)?;
        let tables = (first..self.terms.len()).map(|index| Combination::term(index, &self.terms[index]));
        Ok(Combination::sum(tables.collect::<Result<_>>()?, columns.len()))
    }

    fn count(&self, exponent: &Exponent) -> Result<u64> {
        let count = match exponent {
            Exponent::Constant(count) => Some(*count),
            Exponent::Tuples { sorts, less } => {
                let tuples = sorts.iter().fold(1u64, |tuples, &sort| tuples.saturating_mul(self.request.sizes[sort]));
                (tuples < u64::MAX).then(|| tuples.saturating_sub(*less))
            }
            Exponent::Degree(_) => None,
        };
        count.filter(|&count| count < 1 << 62).ok_or_else(|| Error::limit("a predicate has more than 2^62 atoms"))
    }

    fn conditioned(&mut self, own: &Conditioning, columns: &[u32]) -> Result<Combination> {
        let cells = own.partitions.iter().flat_map(|partition| &partition.markers);
        let with_cells: Vec<u32> = columns.iter().chain(cells).copied().collect();
        let (mut with_exponents, mut powers) = (with_cells.clone(), Vec::new());
        for (base, exponent) in &own.powers {
            let repeats = if let Exponent::Degree(marker) = *exponent {
                with_exponents.push(marker);
                Repeats::Column(with_exponents.len() - 1)
            } else {
                Repeats::Fixed(self.count(exponent)?)
            };
            powers.push((self.part(*base, &with_cells)?, repeats));
        }
        let size = |sort: Option<usize>| sort.map_or(1, |sort| self.request.sizes[sort]);
        let partitions =
            own.partitions.iter().map(|partition| (size(partition.sort), partition.markers.len())).collect();
        let outer = self.part(own.outer, &with_exponents)?;
        Combination::conditioned(Conditioned { outer, partitions, powers }, columns.len())
    }
}
