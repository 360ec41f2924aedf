//! A job: a bound circuit with a schedule for each term. It is made once, and run in any ring.

use std::sync::OnceLock;

use super::environment::Environment;
use super::job_plan::{JobPlan, total_cost};
use super::schedule::{Run, Schedule};
use crate::common::error::Result;
use crate::eval::bind::Bound;
use crate::eval::context::{Halt, Outcome};
use crate::eval::polynomial::{Polynomial, Variable};
use crate::eval::problem::{Cost, Settings};
use crate::ring::{Ring, Size, Sizes, checked_lcm};

pub(in crate::eval) struct Job {
    pub bound: Bound,
    /// The counts in the columns, for each row of the result, ascending. All other rows are zero.
    pub rows: Vec<Vec<u64>>,
    pub cost: Cost,
    settings: Settings,
    transform_order: u64,
    terms: Terms,
    /// If the plan divides by weights, the one for when a divisor vanishes.
    cautious_terms: Option<OnceLock<Result<Terms>>>,
}

struct Terms {
    /// Each with the job's row for each of its own. One that the job lacks is of a coefficient that is zero.
    schedules: Vec<(Schedule, Vec<Option<usize>>)>,
    /// The roots of unity that occur in their weights.
    roots: Vec<Variable>,
}

impl Terms {
    fn new(schedules: Vec<Schedule>, bound: &Bound, rows: &[Vec<u64>]) -> Self {
        let weights = schedules.iter().flat_map(Schedule::weights).chain(bound.sealed.polynomials());
        let mut roots: Vec<Variable> = weights.flat_map(Polynomial::variables).collect();
        roots.retain(|variable| matches!(variable, Variable::Root { .. }));
        roots.sort_unstable();
        roots.dedup();
        let placed = |schedule: Schedule| {
            let place = |counts: &[u64]| rows.binary_search_by(|row| row[..].cmp(counts)).ok();
            let places = schedule.table().rows.iter().map(place).collect();
            (schedule, places)
        };
        Self { schedules: schedules.into_iter().map(placed).collect(), roots }
    }
}

impl Job {
    pub fn new(plan: JobPlan) -> Result<Self> {
        let (transform_order, cautious_terms) = (plan.transform_order(), plan.divides().then(OnceLock::new));
        let (schedules, bound, settings) = plan.schedule()?;
        let mut rows: Vec<Vec<u64>> =
            schedules.iter().flat_map(|own| own.table().rows.iter()).map(<[u64]>::to_vec).collect();
        rows.extend(bound.columns.is_empty().then(Vec::new));
        rows.sort_unstable();
        rows.dedup();
        let cost = total_cost(&bound, schedules.iter().map(|schedule| schedule.table().cost));
        let terms = Terms::new(schedules, &bound, &rows);
        Ok(Self { bound, rows, cost, settings, transform_order, terms, cautious_terms })
    }

    /// The order of the roots of unity that a ring must have.
    pub fn root_order(&self) -> Option<u64> {
        let order = |root: &Variable| if let Variable::Root { order, .. } = *root { order.into() } else { 1 };
        self.terms.roots.iter().map(order).try_fold(self.transform_order, checked_lcm)
    }

    /// The value of each row. The user's root of unity is raised to the odd power `conjugate`.
    pub fn run<R: Ring>(
        &self,
        ring: &R,
        inputs: &[R::Element],
        conjugate: u64,
        run: &Run<'_>,
    ) -> Outcome<Vec<R::Element>> {
        let attempt = |terms: &Terms| {
            let environment = Environment::new(ring, inputs, &terms.roots, conjugate, self.bound.sealed.polynomials())?;
            let mut rows = vec![ring.zero(); self.rows.len()];
            for (schedule, places) in &terms.schedules {
                for (value, place) in schedule.run(&environment, run)?.iter().zip(places) {
                    place.iter().for_each(|&row| rows[row] = ring.add(&rows[row], value));
                }
            }
            Ok(rows)
        };
        match (attempt(&self.terms), &self.cautious_terms) {
            (Err(Halt::Lacking), Some(cautious)) if run.has_second_plan => {
                attempt(cautious.get_or_init(|| self.plan_cautiously()).as_ref().map_err(Clone::clone)?)
            }
            (outcome, _) => outcome,
        }
    }

    /// For exact weights, a bound on each row's absolute value. It also bounds the sum of the absolute values of the
    /// row's coefficients in the user's root of unity.
    pub fn sizes(&self) -> Outcome<Vec<Size>> {
        self.run(&Sizes, &[], 1, &Run::new(&self.settings.control, true, 0.0))
    }

    fn plan_cautiously(&self) -> Result<Terms> {
        let plan = JobPlan::new(self.bound.clone(), Settings { is_cautious: true, ..self.settings.clone() })?;
        Ok(Terms::new(plan.schedule()?.0, &self.bound, &self.rows))
    }
}
