//! A job: a bound circuit with a schedule for each term. It is made once, and run in any ring.

use std::sync::OnceLock;

use super::environment::{Environment, roots_in};
use super::job_plan::{JobPlan, total_cost};
use super::schedule::{Run, Schedule};
use crate::common::error::Result;
use crate::eval::bind::Bound;
use crate::eval::context::{Halt, Outcome};
use crate::eval::polynomial::{Polynomial, Variable};
use crate::eval::problem::{Cost, Settings};
use crate::ring::tape::{Fused, Recorder, Tape, Wire};
use crate::ring::{Ring, Size, Sizes, checked_lcm};

pub(in crate::eval) struct Job {
    pub bound: Bound,
    /// The counts in the columns, for each row of the result, ascending. All other rows are zero.
    pub rows: Vec<Vec<u64>>,
    pub cost: Cost,
    pub prunes: bool,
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
    divisors: Vec<Polynomial>,
    /// The record of a run, once derivatives are asked for.
    fused: OnceLock<Outcome<Fused>>,
}

impl Terms {
    fn new(schedules: Vec<Schedule>, bound: &Bound, rows: &[Vec<u64>], settings: &Settings) -> Self {
        let roots = roots_in(schedules.iter().flat_map(Schedule::weights), bound);
        let placed = |schedule: Schedule| {
            let place = |counts: &[u64]| rows.binary_search_by(|row| row[..].cmp(counts)).ok();
            let places = schedule.table().rows.iter().map(place).collect();
            (schedule, places)
        };
        let divisors = settings.reciprocals.divisors().iter().cloned().collect();
        Self { schedules: schedules.into_iter().map(placed).collect(), roots, divisors, fused: OnceLock::new() }
    }
}

impl Job {
    pub fn new(plan: JobPlan) -> Result<Self> {
        let (transform_order, prunes) = (plan.transform_order(), plan.prunes());
        let cautious_terms = (plan.divides() && !prunes).then(OnceLock::new);
        let (schedules, bound, settings) = plan.schedule()?;
        let mut rows: Vec<Vec<u64>> =
            schedules.iter().flat_map(|own| own.table().rows.iter()).map(<[u64]>::to_vec).collect();
        rows.extend(bound.columns.is_empty().then(Vec::new));
        rows.sort_unstable();
        rows.dedup();
        let cost = total_cost(&bound, schedules.iter().map(|schedule| schedule.table().cost));
        let (terms, cost) = (Terms::new(schedules, &bound, &rows, &settings), cost.with_derivatives(bound.probes));
        if bound.probes > 0 {
            settings.admit(cost)?;
            rows = (0..=bound.probes as u64).map(|row| vec![row]).collect();
        }
        Ok(Self { bound, rows, cost, prunes, settings, transform_order, terms, cautious_terms })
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
        let probes = self.bound.probes;
        self.by_either_plan(run, &|terms| {
            if probes == 0 {
                return self.rows_of(terms, ring, [inputs, &[]], conjugate, run);
            } else if R::BOUNDS {
                // With every probe at 1, the bound covers the coefficient of each.
                let rows = self.rows_of(terms, ring, [inputs, &vec![ring.one(); probes]], conjugate, run)?;
                return Ok(vec![rows[0].clone(); rows.len()]);
            }
            let all = [inputs, &vec![ring.zero(); probes]].concat();
            let other = (conjugate != 1).then(|| self.record(terms, conjugate)).transpose()?;
            let fused = other.as_ref().map_or_else(|| self.fused_of(terms), Ok)?;
            fused.gradient(ring, &all, inputs.len()..all.len(), run.control)?.ok_or(Halt::Lacking)
        })
    }

    /// The count, and then its derivative by each of so many first inputs. The job has no columns and no probes.
    pub fn gradient<R: Ring>(
        &self,
        ring: &R,
        inputs: &[R::Element],
        count: usize,
        run: &Run<'_>,
    ) -> Outcome<Vec<R::Element>> {
        self.by_either_plan(run, &|terms| {
            self.fused_of(terms)?.gradient(ring, inputs, 0..count, run.control)?.ok_or(Halt::Lacking)
        })
    }

    /// The record of a run, whose inputs are those of the job and then its probes.
    pub fn fused(&self) -> Outcome<&Fused> {
        self.fused_of(&self.terms)
    }

    fn fused_of<'t>(&self, terms: &'t Terms) -> Outcome<&'t Fused> {
        terms.fused.get_or_init(|| self.record(terms, 1)).as_ref().map_err(Clone::clone)
    }

    fn record(&self, terms: &Terms, conjugate: u64) -> Outcome<Fused> {
        let (recorder, rows) = self.recorded(terms, conjugate)?;
        Ok(Fused::new(recorder.finish(rows[0])?)?)
    }

    /// The record of a run, with the wire of each row.
    pub fn tape(&self) -> Outcome<(Tape, Vec<Wire>)> {
        let (recorder, mut rows) = self.recorded(&self.terms, 1)?;
        Ok((recorder.finish_all(&mut rows)?, rows))
    }

    /// The count where the probes have these values.
    pub fn at_probes<R: Ring>(&self, ring: &R, variables: [&[R::Element]; 2], run: &Run<'_>) -> Outcome<R::Element> {
        Ok(self.rows_of(&self.terms, ring, variables, 1, run)?.swap_remove(0))
    }

    fn recorded(&self, terms: &Terms, conjugate: u64) -> Outcome<(Recorder, Vec<Wire>)> {
        let (recorder, Bound { inputs, probes, .. }) = (Recorder::new(), &self.bound);
        let wires: Vec<_> = (0..inputs.len() + probes).map(|input| recorder.input(input)).collect();
        let run = Run::new(&self.settings.control, false, 0.0);
        let rows = self.rows_of(terms, &recorder, wires.split_at(inputs.len()).into(), conjugate, &run)?;
        Ok((recorder, rows))
    }

    fn by_either_plan<T>(&self, run: &Run<'_>, attempt: &dyn Fn(&Terms) -> Outcome<T>) -> Outcome<T> {
        match (attempt(&self.terms), &self.cautious_terms) {
            (Err(Halt::Lacking), Some(cautious)) if run.has_second_plan => {
                attempt(cautious.get_or_init(|| self.plan_cautiously()).as_ref().map_err(Clone::clone)?)
            }
            (outcome, _) => outcome,
        }
    }

    /// Under these inputs and probes.
    fn rows_of<R: Ring>(
        &self,
        terms: &Terms,
        ring: &R,
        variables: [&[R::Element]; 2],
        conjugate: u64,
        run: &Run<'_>,
    ) -> Outcome<Vec<R::Element>> {
        let sealed = self.bound.sealed.polynomials();
        let environment = Environment::new(ring, variables, &terms.roots, conjugate, sealed, &terms.divisors)?;
        let mut rows = vec![ring.zero(); self.rows.len()];
        for (schedule, places) in &terms.schedules {
            for (value, place) in schedule.run(&environment, run)?.iter().zip(places) {
                place.iter().for_each(|&row| rows[row] = ring.add(&rows[row], value));
            }
        }
        Ok(rows)
    }

    /// For exact weights, a bound on each row's absolute value. It also bounds the sum of the absolute values of the
    /// row's coefficients in the user's root of unity.
    pub fn sizes(&self) -> Outcome<Vec<Size>> {
        self.run(&Sizes, &[], 1, &Run::new(&self.settings.control, true, 0.0))
    }

    fn plan_cautiously(&self) -> Result<Terms> {
        let plan =
            JobPlan::new(self.bound.clone(), Settings { is_cautious: true, searches: 0, ..self.settings.clone() })?;
        let rows = if self.bound.probes > 0 { &[Vec::new()] } else { &self.rows[..] };
        Ok(Terms::new(plan.schedule()?.0, &self.bound, rows, &self.settings))
    }
}
