//! The steps of a decomposition, as tables and as ways to draw.

use super::Atoms;
use super::copies::Conditioned;
use super::domain::Domain;
use super::graph::{Axis, Graph, Marker, Node, Table};
use super::ground::GroundPart;
use super::plans::{Omission, Plan};
use super::walk::{Visits, Walker};
use crate::circuit::{DegreeTest, Symbol};
use crate::common::error::Result;
use crate::common::source::Grounding;
use crate::logic::decompose::Decomposition;
use crate::logic::{Subtheory, Theory};

pub(super) enum Part {
    Domain(Box<Domain>),
    Ground(GroundPart),
    /// Each with its sealed table. A walk gives no label.
    Product(Vec<(Part, Table)>),
    /// The same, but a walk gives the index of one.
    Sum(Vec<(Part, Table)>),
    Conditioned(Box<Conditioned>),
}

pub(super) struct Assembly<'a> {
    pub graph: &'a mut Graph,
    pub plan: &'a mut Plan,
    pub theory: &'a Theory,
    /// The labels of those that are taken.
    pub markers: Vec<String>,
}

impl Assembly<'_> {
    pub fn part(&mut self, decomposition: &Decomposition<'_>) -> Result<(Part, Table)> {
        match decomposition {
            Decomposition::Part(theory, None) => self.ground(theory, true),
            Decomposition::Part(theory, Some(lifted)) => {
                match self.theory.source.grounding != Grounding::Never && self.plan.omits(Omission::Lifting) {
                    true => self.ground(theory, false),
                    false => self.part(lifted),
                }
            }
            // What an axiom says of no elements is a convention, which the grounding has.
            Decomposition::Domain(theory) if !theory.structural_predicates().is_empty() && self.size() == 0 => {
                self.ground(theory, true)
            }
            Decomposition::Domain(theory) => {
                Domain::new(theory, self).map(|(own, table)| (Part::Domain(own.into()), table))
            }
            Decomposition::Product(parts) => {
                let parts = self.sealed_parts(parts)?;
                let table = self.graph.product(parts.iter().map(|part| part.1))?;
                Ok((Part::Product(parts), table))
            }
            Decomposition::Sum(parts) => {
                let parts = self.sealed_parts(parts)?;
                let cases = parts.iter().zip(0..).map(|(part, index)| (Some(index), [part.1, Table::ONE, Table::ONE]));
                let table = self.graph.sum(&Vec::from_iter(cases))?;
                Ok((Part::Sum(parts), table))
            }
            Decomposition::Selection(test, child) => {
                let may_fall = |marker| child.leaves().into_iter().any(|leaf| may_fall(leaf.0, marker));
                self.selected(std::slice::from_ref(test), &may_fall, &mut |own| own.part(child))
            }
            Decomposition::Power(base, copies) => self.conditioned(None, &[], &[(base, copies)]),
            Decomposition::Conditioning { outer, partitions, powers } => {
                self.conditioned(Some(outer), partitions, &Vec::from_iter(powers.iter().map(|own| (&own.0, &own.1))))
            }
        }
    }

    /// That of all sorts together.
    fn size(&self) -> u64 {
        (0..self.theory.sorts.len()).map(|sort| self.theory.ground_size(sort)).fold(0, u64::saturating_add)
    }

    fn sealed_parts(&mut self, parts: &[Decomposition<'_>]) -> Result<Vec<(Part, Table)>> {
        parts.iter().map(|part| self.part(part).and_then(|(part, table)| Ok((part, self.graph.seal(table)?)))).collect()
    }

    /// The worlds of a part that pass some tests, each with a marker of its own. The axes stay open if it fails.
    pub fn selected(
        &mut self,
        tests: &[DegreeTest],
        may_fall: &dyn Fn(u32) -> bool,
        build: &mut dyn FnMut(&mut Self) -> Result<(Part, Table)>,
    ) -> Result<(Part, Table)> {
        let (first_axis, n) = (self.graph.open_axes(), self.size());
        for test in tests {
            let axis =
                self.graph.open(Axis::for_tests(&[(test.clone(), true)], n, test.marker.is_some_and(may_fall)))?;
            self.graph.markers.extend(test.marker.map(|marker| (marker, Marker::Axis(axis))));
        }
        let (part, table) = build(self)?;
        tests.iter().filter_map(|test| test.marker).for_each(|marker| _ = self.graph.markers.remove(&marker));
        let passes = |counts: &[i32]| tests.iter().zip(counts).all(|(test, &count)| test.passes(count.into(), n));
        Ok((
            part,
            self.graph.close(table, first_axis, &|counts| if passes(counts) { Table::ONE } else { Table::ZERO })?,
        ))
    }
}

/// Whether some formula takes from a marker's degree.
pub(super) fn may_fall(theory: &Subtheory<'_>, marker: u32) -> bool {
    theory.factors.iter().any(|factor| factor.symbol == Symbol::Marker(marker) && factor.exponent < 0)
}

impl Part {
    /// Adds the atoms of a world below an entry of its table. It is false if that world is rejected.
    pub fn draw(&self, walker: &mut Walker<'_>, entry: Node, atoms: &mut Atoms) -> Result<bool> {
        walker.spend(16)?;
        let parts = match self {
            Self::Domain(domain) => return domain.draw(walker, entry, atoms),
            Self::Ground(ground) => return ground.draw(walker, entry, atoms).map(|()| true),
            Self::Conditioned(conditioned) => return conditioned.draw(walker, entry, atoms),
            Self::Product(parts) | Self::Sum(parts) => parts,
        };
        let visits = &mut Visits::default();
        let chosen = walker.labels(entry, visits)?.first().map_or(&parts[..], |&index| &parts[index as usize..][..1]);
        for (part, table) in chosen {
            let entry = walker.deal_all(visits, *table, 1)?[0];
            if !part.draw(walker, entry, atoms)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
