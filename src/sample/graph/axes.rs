//! Counts that a table keeps apart, such as those that a cardinality constrains.

use super::{Graph, Table, Term};
use crate::circuit::DegreeTest;
use crate::common::collections::IndexSet;
use crate::common::condition::Condition;
use crate::common::error::{Error, Result};

pub(in crate::sample) const MOST_AXES: usize = 12;
/// [`Condition::hull`] has its open ends beyond this.
const OPEN: i128 = 1 << 100;

/// A count for each open axis.
pub(in crate::sample) type Degree = [i32; MOST_AXES];

/// What matters of a count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sample) enum Axis {
    Any,
    /// Larger ones are of no use.
    UpTo(i64),
    /// Larger ones are as good as this.
    Saturating(i64),
    Modulo(i64),
}

impl Axis {
    /// For the degree of a marker under these tests, each with whether it must pass. Only a degree that never falls
    /// can be cut off.
    pub fn for_tests(tests: &[(DegreeTest, bool)], n: u64, may_fall: bool) -> Self {
        let modulus = |test: &DegreeTest| match test.condition {
            Condition::Residue { modulus, .. } => Some(i64::from(modulus)),
            _ => None,
        };
        let highest = |test: &DegreeTest, holds: bool| DegreeTest { holds, ..test.clone() }.hull(n).1;
        let clamped = |count: i128| count.clamp(0, i64::MAX.into()) as i64;
        let limit = tests.iter().filter(|own| own.1).map(|(test, _)| highest(test, test.holds)).min().unwrap_or(OPEN);
        let last_change =
            tests.iter().map(|(test, _)| highest(test, true).min(highest(test, false))).max().unwrap_or(-1);
        match tests.first().and_then(|first| modulus(&first.0)) {
            Some(first) if tests.iter().all(|own| modulus(&own.0) == Some(first)) => Self::Modulo(first),
            _ if may_fall => Self::Any,
            _ if limit < OPEN => Self::UpTo(clamped(limit)),
            _ if last_change < OPEN => Self::Saturating(clamped(last_change + 1)),
            _ => Self::Any,
        }
    }

    pub fn reduced(self, count: i64) -> Option<i64> {
        match self {
            Self::Any => Some(count),
            Self::UpTo(most) => (count <= most).then_some(count),
            Self::Saturating(most) => Some(count.min(most)),
            Self::Modulo(modulus) => Some(count.rem_euclid(modulus)),
        }
    }
}

impl Graph {
    /// Axes close in the reverse order of their opening.
    pub fn open(&mut self, axis: Axis) -> Result<usize> {
        self.axes.push(axis);
        if self.axes.len() > MOST_AXES {
            Err(Error::limit("too many counts are tied together"))
        } else {
            Ok(self.axes.len() - 1)
        }
    }

    pub fn open_axes(&self) -> usize {
        self.axes.len()
    }

    /// The degree with these counts, unless it is of no use.
    pub(super) fn degree_of(&self, count: impl Fn(usize) -> i64) -> Result<Option<Degree>> {
        let mut degree = Degree::default();
        for (index, axis) in self.axes.iter().enumerate() {
            let Some(count) = axis.reduced(count(index)) else { return Ok(None) };
            degree[index] = count.try_into().map_err(|_| Error::limit("a constrained count passes 2^31"))?;
        }
        Ok(Some(degree))
    }

    /// The weight 1, with this count on an axis.
    pub fn unit(&mut self, axis: usize, count: i64) -> Result<Table> {
        let degree = self.degree_of(|own| if own == axis { count } else { 0 })?;
        Ok(degree.map_or(Table::ZERO, |degree| self.table_of(Table::ONE.first, &[degree])))
    }

    /// The parts of a table by their counts on the axes from this one on, which they no longer have.
    pub fn split(&mut self, table: Table, first_axis: usize) -> Result<Vec<(Vec<i32>, Table)>> {
        let (mut keys, mut parts) = (IndexSet::default(), Vec::<Vec<(Degree, Term)>>::new());
        for (node, mut degree) in self.entries(table).collect::<Vec<_>>() {
            let index = keys.insert_full(degree[first_axis..self.axes.len()].to_vec()).0;
            degree[first_axis..].fill(0);
            parts.resize_with(keys.len(), Vec::new);
            parts[index].push((degree, Term::of(node)));
        }
        keys.into_iter().zip(parts).map(|(key, terms)| Ok((key, self.gather(terms, super::Kind::Sum)?))).collect()
    }

    /// Closes the axes from this one on. Each entry takes the factor that its counts on them give.
    pub fn close(&mut self, table: Table, first_axis: usize, factor: &dyn Fn(&[i32]) -> Table) -> Result<Table> {
        let parts = self.split(table, first_axis)?;
        self.discard_axes(first_axis);
        self.sum(&Vec::from_iter(parts.into_iter().map(|(counts, part)| (None, [part, factor(&counts), Table::ONE]))))
    }

    /// For axes that no table in use has any more.
    pub fn discard_axes(&mut self, first_axis: usize) {
        self.axes.truncate(first_axis);
    }

    /// The entries whose count on an axis passes a test.
    pub fn select(&mut self, table: Table, axis: usize, passes: &dyn Fn(i32) -> bool) -> Result<Table> {
        let kept = self.entries(table).filter(|(_, degree)| passes(degree[axis]));
        self.gather(kept.map(|(node, degree)| (degree, Term::of(node))).collect(), super::Kind::Sum)
    }
}
