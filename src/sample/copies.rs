//! Independent copies of a part, given how many elements each cell has.
//!
//! A copy is drawn under any cells of those sizes. It treats all elements alike, so they are then renamed to fit the
//! cells of the outer world.

use hashbrown::{HashMap, HashSet};

use super::Atoms;
use super::graph::{Axis, Marker, Node, Table};
use super::parts::{Assembly, Part};
use super::walk::{Visits, Walker};
use crate::circuit::{Exponent, Partition};
use crate::common::error::Result;
use crate::logic::decompose::Decomposition;
use crate::logic::{CopiedPredicate, Copies, SortId, Subtheory, Tag};

pub(super) struct Conditioned {
    outer: Option<Part>,
    /// Each sort that has cells, with its size and their markers.
    partitions: Vec<(SortId, u32, Vec<u32>)>,
    powers: Vec<Power>,
    /// For each label, the sealed tables of the outer part and of each base.
    cases: Vec<(Table, Vec<Table>)>,
}

struct Power {
    base: Part,
    members: Members,
    predicates: Vec<CopiedPredicate>,
    /// Whether the one world of a copy has no true atom, as for the tuples that closed evidence leaves out.
    is_blank: bool,
}

/// The tuples that have a copy.
enum Members {
    Listed(Vec<Vec<u32>>),
    /// All those over sorts of these sizes but some.
    Others(Vec<u64>, HashSet<Vec<u32>>),
    Cell(u32),
}

/// A part, and its tables by the degrees of some markers.
type Counted = (Part, Vec<(Vec<i32>, Table)>);

impl Assembly<'_> {
    pub fn conditioned(
        &mut self,
        outer: Option<&Decomposition<'_>>,
        partitions: &[Partition],
        powers: &[(&Decomposition<'_>, &Copies)],
    ) -> Result<(Part, Table)> {
        let shared = Vec::from_iter(partitions.iter().flat_map(|partition| &partition.markers).copied());
        let exponents = powers
            .iter()
            .filter_map(|own| if let Exponent::Degree(marker) = own.1.exponent { Some(marker) } else { None });
        let markers = Vec::from_iter(shared.iter().copied().chain(exponents));
        let (outer, configurations) = match outer.map(|outer| self.counted(outer, &markers)).transpose()? {
            Some((part, tables)) => (Some(part), tables),
            None => (None, vec![(Vec::new(), Table::ONE)]),
        };
        let (mut own_powers, mut bases) = (Vec::new(), Vec::new());
        for (base, copies) in powers {
            let is_blank =
                |own: &Subtheory<'_>| own.rules.is_empty() && own.predicates.iter().all(|own| own.is_never_true());
            let is_blank = base.leaves().into_iter().all(|leaf| is_blank(leaf.0));
            let (base, tables) = self.counted(base, &shared)?;
            own_powers.push(Power {
                base,
                members: self.members(copies),
                predicates: copies.predicates.clone(),
                is_blank,
            });
            bases.push(HashMap::<_, _>::from_iter(tables));
        }
        let (mut cases, mut products) = (Vec::new(), Vec::new());
        for (counts, outer) in configurations {
            let (share, mut factors) = (self.share_of_one_way(partitions, &counts)?, Vec::new());
            let tables = Vec::from_iter(
                bases.iter().map(|base| base.get(&counts[..shared.len()]).copied().unwrap_or(Table::ZERO)),
            );
            for (power, &table) in own_powers.iter().zip(&tables) {
                let copies = match &power.members {
                    Members::Listed(tuples) => tuples.len() as u64,
                    Members::Others(sizes, but) => {
                        sizes.iter().fold(1, |all: u64, &size| all.saturating_mul(size)) - but.len() as u64
                    }
                    Members::Cell(marker) => counts[markers.iter().rposition(|own| own == marker).unwrap_or(0)] as u64,
                };
                self.graph.control.reserve(if power.is_blank { 0.0 } else { 16.0 * copies as f64 }, "a world")?;
                factors.extend([(table, copies), (share, copies)]);
            }
            products.push((Some(cases.len() as u32), [outer, self.graph.product_of_powers(factors)?, Table::ONE]));
            cases.push((outer, tables));
        }
        let with_size =
            |own: &Partition| own.sort.map(|sort| (sort, self.theory.ground_size(sort) as u32, own.markers.clone()));
        let conditioned = Conditioned {
            outer,
            partitions: partitions.iter().filter_map(with_size).collect(),
            powers: own_powers,
            cases,
        };
        Ok((Part::Conditioned(conditioned.into()), self.graph.sum(&products)?))
    }

    fn counted(&mut self, decomposition: &Decomposition<'_>, markers: &[u32]) -> Result<Counted> {
        let first_axis = self.graph.open_axes();
        for &marker in markers {
            let axis = self.graph.open(Axis::Any)?;
            self.graph.markers.insert(marker, Marker::Axis(axis));
        }
        let (part, table) = self.part(decomposition)?;
        markers.iter().for_each(|marker| _ = self.graph.markers.remove(marker));
        let tables = self.graph.split(table, first_axis)?;
        self.graph.discard_axes(first_axis);
        Ok((
            part,
            tables.into_iter().map(|(counts, table)| Ok((counts, self.graph.seal(table)?))).collect::<Result<_>>()?,
        ))
    }

    fn members(&self, copies: &Copies) -> Members {
        let positions = self.theory.positions();
        let listed = copies.listed.iter().map(|tuple| tuple.iter().map(|&element| positions[element]).collect());
        match &copies.exponent {
            Exponent::Constant(_) => Members::Listed(listed.collect()),
            Exponent::Tuples { sorts, .. } => {
                Members::Others(sorts.iter().map(|&sort| self.theory.ground_size(sort)).collect(), listed.collect())
            }
            Exponent::Degree(marker) => Members::Cell(*marker),
        }
    }

    /// One over the number of ways to fill cells of these sizes.
    fn share_of_one_way(&mut self, partitions: &[Partition], counts: &[i32]) -> Result<Table> {
        let (mut counts, mut ways) = (counts.iter().map(|&count| count as u64), Vec::new());
        for partition in partitions {
            let mut left = partition.sort.map_or(1, |sort| self.theory.ground_size(sort));
            for count in counts.by_ref().take(partition.markers.len()) {
                ways.push(self.graph.binomial(left, count)?);
                left -= count;
            }
        }
        self.graph.product(ways).and_then(|ways| self.graph.inverse(ways))
    }
}

/// The elements of a sort, cell by cell.
fn by_cells(atoms: &Atoms, size: u32, markers: &[u32]) -> Vec<u32> {
    let mut cells = vec![markers.len(); size as usize];
    for (cell, &marker) in markers.iter().enumerate() {
        atoms.cell(marker).for_each(|element| cells[element as usize] = cell);
    }
    let mut elements = Vec::from_iter(0..size);
    elements.sort_by_key(|&element| cells[element as usize]);
    elements
}

impl Members {
    /// One tuple after another, and their number.
    fn tuples(&self, outer: &Atoms) -> (Vec<u32>, usize) {
        match self {
            Self::Listed(tuples) => (tuples.concat(), tuples.len()),
            Self::Others(sizes, but) => {
                let (all, mut tuples, mut tuple) = (sizes.iter().product::<u64>(), Vec::new(), vec![0; sizes.len()]);
                for mut index in 0..all {
                    for (position, size) in tuple.iter_mut().zip(sizes).rev() {
                        (*position, index) = ((index % size) as u32, index / size);
                    }
                    tuples.extend(tuple.iter().filter(|_| !but.contains(&tuple)));
                }
                (tuples, all as usize - but.len())
            }
            Self::Cell(marker) => {
                let elements = std::collections::BTreeSet::from_iter(outer.cell(*marker));
                (elements.iter().copied().collect(), elements.len())
            }
        }
    }
}

impl Conditioned {
    pub fn draw(&self, walker: &mut Walker<'_>, entry: Node, atoms: &mut Atoms) -> Result<bool> {
        let (visits, mut outer) = (&mut Visits::default(), Atoms::default());
        let (outer_table, tables) = &self.cases[walker.labels(entry, visits)?[0] as usize];
        if let Some(part) = &self.outer {
            let entry = walker.deal_all(visits, *outer_table, 1)?[0];
            if !part.draw(walker, entry, &mut outer)? {
                return Ok(false);
            }
        }
        let wanted = Vec::from_iter(self.partitions.iter().map(|(_, size, markers)| by_cells(&outer, *size, markers)));
        for (power, &table) in self.powers.iter().zip(tables).filter(|own| !own.0.is_blank) {
            let (tuples, count) = power.members.tuples(&outer);
            let arity = tuples.len() / count.max(1);
            for (index, entry) in walker.deal_all(visits, table, count)?.into_iter().enumerate() {
                let mut copy = Atoms::default();
                if !power.base.draw(walker, entry, &mut copy)? {
                    return Ok(false);
                }
                self.transfer(&copy, (power, &tuples[index * arity..][..arity]), &wanted, atoms);
            }
        }
        atoms.append(&mut outer);
        Ok(true)
    }

    /// Adds the atoms of the copy for a tuple, with its elements renamed.
    fn transfer(&self, copy: &Atoms, (power, tuple): (&Power, &[u32]), wanted: &[Vec<u32>], atoms: &mut Atoms) {
        let renaming = |((sort, size, markers), wanted): (&(SortId, u32, Vec<u32>), &Vec<u32>)| {
            let mut names = vec![0; wanted.len()];
            by_cells(copy, *size, markers).into_iter().zip(wanted).for_each(|(own, &name)| names[own as usize] = name);
            (*sort, names)
        };
        let renamings = Vec::from_iter(self.partitions.iter().zip(wanted).map(renaming));
        let renamed = |(&own, sort): (&u32, &SortId)| {
            renamings.iter().find(|names| names.0 == *sort).map_or(own, |names| names.1[own as usize])
        };
        for (tag, arguments) in copy.iter() {
            let Tag::Predicate(id) = tag else { continue };
            let CopiedPredicate { origin: Some(origin), place, sorts } = &power.predicates[id] else { continue };
            let others = || arguments.iter().zip(sorts).map(renamed);
            atoms.push(origin, others().take(*place).chain(tuple.iter().copied()).chain(others().skip(*place)));
        }
    }
}
