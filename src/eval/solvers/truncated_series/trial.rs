//! All axes at once, where the series have far fewer terms than their degrees allow.
//!
//! No formula tells how many they have. So this solver writes its patterns down while it proposes, for a share of the
//! time that the best other plan would take.

use super::kernel::{Series, SeriesReplay};
use super::patterns::{Patterns, TERM_SECONDS};
use super::record::{Record, recording_cost};
use super::{TruncatedSeries, table_cost, unless_lacking};
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::kernel::Coefficients;
use crate::eval::problem::{Cost, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::tape::Recorder;

/// With fewer, nearly every combination of degrees occurs.
const LEAST_AXES: usize = 3;
const SHARE_FOR_TRIAL: f64 = 0.25;
const MOST_SECONDS: f64 = 2.0;
const MOST_PATIENCES: f64 = 2.0;
/// What the subproblem is planned for: the products that one of its own stands for.
const TERMS_PER_PRODUCT: f64 = 100.0;

pub(in crate::eval) struct SparseSeries {
    wanted: Coefficients,
    series: Series,
    cost: Cost,
}

impl Solver for SparseSeries {
    const NAME: &'static str = "sparse series";
    const EFFORT: f64 = 4.0;
    const DIVIDES: bool = true;

    type Kernel = SeriesReplay;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        problem.axes.len() >= LEAST_AXES && !problem.is_at_a_point() && TruncatedSeries::takes(problem, settings)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (settings, ceiling) = (planner.settings().clone(), planner.ceiling());
        let wanted = Coefficients::new(problem, &Vec::from_iter(0..problem.axes.len() as u32));
        let mut subproblem = wanted.subproblem(problem, TERMS_PER_PRODUCT, true);
        subproblem.axes.iter_mut().for_each(|axis| axis.is_sparse = true);
        // Each term that it writes down is a product in every run.
        let share = SHARE_FOR_TRIAL.min(TERM_SECONDS / (problem.runs * settings.ring.product_seconds()));
        let seconds = (share * ceiling).min(MOST_SECONDS).min(MOST_PATIENCES * settings.patience);
        let fits = |cost: Cost| recording_cost(cost, None).setup < seconds;
        let Some(tried) = planner.solve(subproblem.clone(), ceiling)?.filter(|own| fits(own.cost)) else {
            return Ok(None);
        };
        let schedule = planner.schedule(tried)?;
        let record = fits(schedule.cost()).then(|| Record::new(&*schedule, &wanted, Recorder::new(), &settings));
        let Some(record) = record.map(unless_lacking).transpose()?.flatten() else { return Ok(None) };
        let Some(patterns) = unless_lacking(Patterns::new(&record, seconds, &settings.control))? else {
            planner.charge(seconds);
            return Ok(None);
        };
        let values = patterns.outputs.iter().map(Vec::len).sum::<usize>() as f64;
        let table = table_cost(&wanted, values);
        let cost = recording_cost(schedule.cost(), Some(record.replay.tape.gates.len())) + patterns.cost + table;
        // The trial has used its plan up, and the bound of an exact result needs one.
        let subplan = planner.solve(subproblem, f64::INFINITY)?;
        let plan = Self { wanted, series: Series::Sparse(record, patterns), cost };
        Ok(subplan.map(|subplan| Proposal { plan, subplans: vec![subplan] }))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        self.cost + Cost { setup: subproblems[0].setup, bytes: subproblems[0].bytes, ..Cost::default() }
    }

    fn describe(&self) -> String {
        format!("{} in {} variables", counted(self.cost.values as usize, "term"), self.wanted.width)
    }

    fn schedule(
        self,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<SeriesReplay>> {
        let cost = self.cost(&[subproblems[0].cost]);
        SeriesReplay::schedule((self.wanted, Some(self.series)), problem, &subproblems[0].rows, cost, settings)
    }
}
