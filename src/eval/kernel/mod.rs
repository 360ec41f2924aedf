//! The kernels: each evaluates one kind of configuration sum in any ring.
//!
//! Most sums are Σ census(configuration)·factor(configuration). The census is a join that keeps apart
//! the counts that the factor needs, and the factor depends on the structure and the counters.

mod branching;
mod census;
mod components;
mod counters;
mod graphs;
mod order;
mod recurrence;
mod separable;
mod series;
pub(super) mod stretches;
mod trees;
mod witness_box;

pub(super) use branching::Branching;
pub(super) use census::{Census, Entrant, Label, Tally};
pub(super) use components::Components;
pub(super) use counters::Counters;
pub(super) use graphs::Graphs;
pub(super) use order::Orders;
pub(super) use recurrence::{Budget, Recurrence};
pub(super) use separable::Separable;
pub(super) use series::Series;
pub(super) use trees::Trees;

use super::context::{Context, Outcome};
use crate::ring::Ring;
use crate::text::counted;

const ONE_ROW: &[Vec<i64>] = &[Vec::new()];

#[derive(Debug)]
pub(super) enum Kernel {
    Census(Box<Census>, Factor),
    Orders(Orders),
    Branching(Branching),
    /// With the kernel for all graphs.
    Components(Components, Box<Kernel>),
}

#[derive(Debug)]
pub(super) enum Factor {
    One,
    Trees(Trees),
    Graphs(Box<Graphs>),
    Counters(Recurrence),
    Separable(Separable),
    Series(Series),
    Stretches,
}

impl Kernel {
    /// For each row of the result, the degree on each tallied axis.
    pub fn rows(&self) -> &[Vec<i64>] {
        match self {
            Self::Census(census, _) => &census.rows,
            Self::Orders(orders) => &orders.rows,
            Self::Branching(_) | Self::Components(..) => ONE_ROW,
        }
    }

    /// The series that each row is, if it is one. Otherwise a row is one value.
    pub fn series(&self) -> Option<&Series> {
        if let Self::Census(_, Factor::Series(series)) = self { Some(series) } else { None }
    }

    pub fn recurrence(&self) -> Option<&Recurrence> {
        match self {
            Self::Census(_, Factor::Counters(recurrence)) | Self::Orders(Orders { recurrence, .. }) => Some(recurrence),
            Self::Components(_, all) => all.recurrence(),
            _ => None,
        }
    }

    /// Whether a run divides by a weight, with no way round of its own.
    pub fn divides(&self) -> bool {
        matches!(
            self,
            Self::Census(_, Factor::Trees(_) | Factor::Graphs(_) | Factor::Separable(_) | Factor::Series(_))
                | Self::Components(..)
        )
    }

    /// The largest number whose factorial a run needs, for n elements.
    pub fn last_factorial(&self, n: usize) -> usize {
        match self {
            Self::Census(census, Factor::One | Factor::Trees(_)) => census.schedule.last_factorial(),
            Self::Census(census, Factor::Series(series)) => census.schedule.last_factorial().max(series.last_degree()),
            Self::Census(census, Factor::Separable(separable)) => {
                census.schedule.last_factorial().max(separable.most_witnesses())
            }
            _ => n,
        }
    }

    /// The rows, one after the other. With `at_point`, a series gives its value and not its coefficients.
    pub fn run<R: Ring>(&self, context: &Context<'_, R>, at_point: bool) -> Outcome<Vec<R::Element>> {
        let (census, factor) = match self {
            Self::Orders(orders) => return orders.run(context),
            Self::Branching(branching) => return Ok(vec![branching.run(context)?]),
            Self::Components(components, all) => {
                return Ok(vec![components.connected(context, all.rows(), &all.run(context, at_point)?)?]);
            }
            Self::Census(census, factor) => (census, factor),
        };
        let listed =
            |values: Vec<R::Element>| census.sum(context, 1, 1.0, &|index, _, out| out.push(values[index].clone()));
        match factor {
            Factor::One => census.sum(context, 1, 1.0, &|_, _, out| out.push(context.ring.one())),
            Factor::Stretches => {
                census.sum(context, 1, 1.0, &|_, counts, out| out.push(stretches::orders(context, counts)))
            }
            Factor::Graphs(graphs) => listed(graphs.run(context, &census.configurations)?),
            Factor::Counters(recurrence) => listed(recurrence.run(context)?),
            Factor::Trees(trees) => {
                let ratios = trees.ratios(context)?;
                census.sum(context, 1, trees.cost(), &|_, counts, out| {
                    trees.push_weight(context.ring, &ratios, counts, out)
                })
            }
            Factor::Separable(separable) => {
                let powers = separable.ratio_powers(context)?;
                census.sum(context, 1, separable.cost(), &|_, counts, out| {
                    out.push(separable.weight(context, &powers, counts))
                })
            }
            Factor::Series(series) if at_point => {
                census.sum(context, 1, 1.0, &|_, counts, out| out.push(series.value(context, counts)))
            }
            Factor::Series(series) => {
                let equation = series.equation(context)?;
                census.sum(context, series.width(), series.cost(), &|_, counts, out| {
                    series.push_coefficients(context, &equation, counts, out);
                })
            }
        }
    }

    /// The method, in words.
    pub fn describe(&self) -> String {
        let (census, factor) = match self {
            Self::Orders(_) => return "a recurrence along the order".into(),
            Self::Branching(_) => return "generating functions for subtrees".into(),
            Self::Components(_, all) => return format!("the logarithm of {}", all.describe()),
            Self::Census(census, factor) => (census, factor),
        };
        let then = match factor {
            Factor::One => return format!("a join tree ({})", census.schedule.describe()),
            Factor::Stretches => {
                return format!("a join tree over stretches of the order ({})", census.schedule.describe());
            }
            Factor::Trees(_) => "a cell-sized determinant",
            Factor::Graphs(_) => "a recurrence over parts of the graph",
            Factor::Counters(_) => "a recurrence over counters",
            Factor::Separable(_) => "independent counters",
            Factor::Series(_) => "a recurrence for series coefficients",
        };
        format!("{then}, over {}", counted(census.configurations.len(), "configuration"))
    }
}

/// For each two cells that have pairs, the place of their weight in a table, and the number of pairs.
pub(super) fn pair_counts(counts: &[u32]) -> impl Iterator<Item = (usize, u64)> {
    let cells = counts.len();
    let pairs = move |i: usize, j: usize| {
        let (a, b) = (u64::from(counts[i]), u64::from(counts[j]));
        (i * cells + j, if i == j { a * (a - 1) / 2 } else { a * b })
    };
    let present = (0..cells).filter(|&cell| counts[cell] > 0);
    present.flat_map(move |i| (i..cells).map(move |j| pairs(i, j))).filter(|&(_, pairs)| pairs > 0)
}
