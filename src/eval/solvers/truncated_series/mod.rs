//! Axes of which only low degrees are wanted, in the ring of series that are cut off above those.
//!
//! It needs as many coefficients as the bound, however high the degree. The problem that it hands back is run once on
//! a recorder, and the record is replayed on series. So every solver works on them, and none is compiled again.

mod kernel;
mod long;
mod patterns;
mod places;
mod record;
mod sparse;
mod trial;

use self::kernel::{Series, SeriesReplay};
use self::patterns::Patterns;
use self::record::{Record, recording_cost};
pub(in crate::eval) use self::trial::SparseSeries;
use crate::common::error::Result;
use crate::eval::context::{Halt, Outcome};
use crate::eval::kernel::Coefficients;
use crate::eval::problem::{
    Cost, Planning, Problem, Proposal, Recordable, RingKind, Scheduled, Settings, Solver, Table,
};
use crate::ring::tape::Recorder;

const MOST_PRODUCTS: f64 = 2e8;
/// A series with so many coefficients is planned as if it had them all.
const MOST_SHORT: u64 = 128;
/// A series in one variable is worth transforms from this length on.
const LEAST_LONG: i64 = 24;

pub(in crate::eval) struct TruncatedSeries {
    wanted: Coefficients,
    /// The points at which a long series is held, or 0 for a short one.
    points: usize,
    series: Option<Series>,
}

/// As many of these axes as fit a short series together, from the shortest on.
pub(super) fn short_axes(problem: &Problem, axes: &[u32]) -> Vec<u32> {
    let (mut axes, mut places) = (axes.to_vec(), 1u64);
    let axis = |index: u32| problem.axes[index as usize];
    axes.sort_by_key(|&index| axis(index).wanted.1);
    axes.retain(|&index| {
        places = places.saturating_mul(axis(index).wanted.1 as u64 + 1);
        places <= MOST_SHORT && !axis(index).must_be_evaluated
    });
    axes.sort_unstable();
    axes
}

/// That of holding a result with so many rows.
fn table_cost(wanted: &Coefficients, values: f64) -> Cost {
    Cost { values, elements: values, bytes: 8.0 * values * wanted.width as f64, ..Cost::default() }
}

fn unless_lacking<T>(outcome: Outcome<T>) -> Result<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Lacking) => Ok(None),
        Err(Halt::Error(error)) => Err(error),
    }
}

impl TruncatedSeries {
    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.wanted.axes.iter().map(|(_, axis)| axis.wanted.1 as usize + 1)
    }

    /// The estimated products for one of the subproblem.
    fn product_cost(&self) -> f64 {
        let pairs: f64 = self.lengths().map(|length| (length * (length + 1) / 2) as f64).product();
        if self.points > 0 { 3.0 * self.points as f64 } else { 3.0 + pairs }
    }
}

impl Solver for TruncatedSeries {
    const NAME: &'static str = "truncated series";
    const EFFORT: f64 = 2.0;
    const DIVIDES: bool = true;

    type Kernel = SeriesReplay;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        problem.open_axes().next().is_some()
            && !problem.axes.iter().any(|axis| axis.is_truncated)
            && !settings.is_cautious
            && !settings.evaluates_every_axis
    }

    /// It tries all short axes, those of them that no configuration shows, and each long one alone.
    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (settings, mut ceiling, mut best) = (planner.settings().clone(), planner.ceiling(), None);
        let all = Vec::from_iter(problem.open_axes().map(|(index, _)| index));
        let binary = Vec::from_iter(problem.open_axes().filter(|own| own.1.in_pairs).map(|(index, _)| index));
        let mut choices = vec![(short_axes(problem, &all), 0), (short_axes(problem, &binary), 0)];
        for (index, axis) in problem.open_axes().filter(|_| settings.is_modular() && !settings.lagrange) {
            let is_long = axis.wanted.1 >= LEAST_LONG && axis.wanted.1 < (axis.top / 4).min(1 << 20);
            choices.extend(is_long.then(|| (vec![index], (2 * axis.wanted.1 as usize + 1).next_power_of_two())));
        }
        choices.dedup();
        for (chosen, points) in choices.into_iter().filter(|choice| !choice.0.is_empty()) {
            let plan = Self { wanted: Coefficients::new(problem, &chosen), points, series: None };
            let Some(subplan) = planner.solve(plan.wanted.subproblem(problem, plan.product_cost(), true), ceiling)?
            else {
                continue;
            };
            let seconds = settings.seconds(plan.cost(&[subplan.cost]), problem.runs);
            if seconds < ceiling && subplan.cost.products <= MOST_PRODUCTS {
                (ceiling, best) = (seconds, Some(Proposal { plan, subplans: vec![subplan] }));
            }
        }
        Ok(best)
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        let (inner, values) = (subproblems[0], subproblems[0].values * self.wanted.count());
        let length = self.points.max(self.lengths().product()) as f64;
        let dense = |products: f64, series: f64| Cost { products, elements: series * length, ..Cost::default() };
        let (record, replay) = match &self.series {
            None => (None, dense((inner.products + 50.0) * self.product_cost(), inner.elements + 20.0)),
            Some(Series::Sparse(record, patterns)) => (Some(record), patterns.cost),
            Some(Series::Long(record, points)) => {
                let products = record.long_products(self.wanted.axes[0].1.wanted.1 as usize, *points);
                (Some(record), dense(products, record.replay.register_count as f64))
            }
        };
        let table = table_cost(&self.wanted, values);
        recording_cost(inner, record.map(|own| own.replay.tape.gates.len())) + replay + table
    }

    fn root_order(&self) -> u64 {
        self.points.max(1) as u64
    }

    fn describe(&self) -> String {
        let degrees = Vec::from_iter(self.wanted.axes.iter().map(|(_, axis)| axis.wanted.1.to_string()));
        format!("up to degree {}", degrees.join(" × "))
    }

    fn record(&mut self, subproblem: &dyn Recordable, settings: &Settings) -> Result<()> {
        let recorder = Recorder::new();
        if settings.ring == RingKind::Exact {
            recorder.allow_transforms();
        }
        let series = Record::new(subproblem, &self.wanted, recorder, settings).and_then(|record| match self.points {
            0 => Patterns::new(&record, f64::INFINITY, &settings.control)
                .map(|patterns| Series::Sparse(record, patterns)),
            points => Ok(Series::Long(record, points)),
        });
        unless_lacking(series).map(|series| self.series = series)
    }

    fn schedule(
        self,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<SeriesReplay>> {
        let cost = self.cost(&[subproblems[0].cost]);
        SeriesReplay::schedule((self.wanted, self.series), problem, &subproblems[0].rows, cost, settings)
    }
}
