//! Asks each solver for a plan, and keeps the cheapest.
//!
//! Planning may take a share of the time of the best plan so far, and no solver may use that up for those after it.
//! It reads no clock, so threads never change how long it goes on.

use super::schedule::Schedule;
use crate::common::error::{Error, ErrorKind, Result};
use crate::eval::polynomial::Polynomial;
use crate::eval::problem::{Cost, Planning, Problem, Recordable, Settings, Subplan};
use crate::eval::solvers::{AnyPlan, Listing, SOLVERS};

const SHARE_FOR_PLANNING: f64 = 0.125;
/// One solver's proposal may take the settings' patience within these bounds, and one inside it this share of that.
const ALLOWANCE_SECONDS: (f64, f64) = (0.1, 0.4);
const NESTED_SHARE: f64 = 0.4;
/// The time for a simple solver's proposal, and what each pair of cells adds to it.
const PROPOSAL_SECONDS: (f64, f64) = (2e-5, 1e-6);
/// A plan that is estimated not to fit in memory counts as so many times slower. It is tried if nothing else is near.
const PENALTY_FOR_SIZE: f64 = 1e3;

/// See [`Planning::log_sizes`].
type LogSizes<'a> = dyn Fn(&[Polynomial]) -> Option<Vec<f64>> + 'a;

/// A solver's plan, with those for the problems that it handed back.
pub(super) struct Plan {
    pub solver: &'static Listing,
    own: Box<dyn AnyPlan>,
    problem: Problem,
    subplans: Vec<Plan>,
}

struct Planner<'a> {
    settings: &'a Settings,
    log_sizes: &'a LogSizes<'a>,
    /// Those that solvers hold handles of.
    plans: Vec<Option<Plan>>,
    ceiling: f64,
    spent: f64,
    /// What may have been spent at the end of the present proposal, and what one within it may take.
    deadline: f64,
    allowance: f64,
    /// Why the first solver that met a limit gave up.
    refusal: Option<Error>,
}

impl Planning for Planner<'_> {
    fn settings(&self) -> &Settings {
        self.settings
    }

    fn ceiling(&self) -> f64 {
        self.ceiling
    }

    fn solve(&mut self, problem: Problem, ceiling: f64) -> Result<Option<Subplan>> {
        let outer = std::mem::replace(&mut self.ceiling, ceiling);
        let plan = self.cheapest(&problem);
        self.ceiling = outer;
        Ok(plan?.map(|plan| {
            let subplan = Subplan { index: self.plans.len(), cost: plan.cost() };
            self.plans.push(Some(plan));
            subplan
        }))
    }

    fn schedule(&mut self, subplan: Subplan) -> Result<Box<dyn Recordable>> {
        let mut plan = self.plans[subplan.index].take().ok_or_else(|| Error::limit("no solver takes this sum"))?;
        plan.refine(self.settings);
        Ok(Box::new(plan.schedule(self.settings)?))
    }

    fn log_sizes(&self, weights: &[Polynomial]) -> Option<Vec<f64>> {
        (self.log_sizes)(weights)
    }

    fn charge(&mut self, seconds: f64) {
        self.spent += seconds;
    }
}

impl Planner<'_> {
    fn cheapest(&mut self, problem: &Problem) -> Result<Option<Plan>> {
        let (settings, mut best) = (self.settings, None::<(f64, Plan)>);
        let proposal_seconds = PROPOSAL_SECONDS.0 + PROPOSAL_SECONDS.1 * (problem.sum.cells.len() as f64).powi(2);
        let is_preferred = |solver: &Listing| settings.preferred == Some(solver.name);
        let solvers =
            [true, false].into_iter().flat_map(|first| SOLVERS.iter().filter(move |own| is_preferred(own) == first));
        for solver in solvers.filter(|solver| settings.allows(solver.name) && (solver.takes)(problem, settings)) {
            settings.control.check()?;
            let spent = self.spent + solver.effort * proposal_seconds;
            if self.ceiling.is_finite() && spent > self.deadline.min(SHARE_FOR_PLANNING * self.ceiling) {
                continue;
            }
            let (deadline, allowance) = (self.deadline, self.allowance);
            (self.spent, self.deadline) = (spent, deadline.min(spent + allowance));
            self.allowance *= NESTED_SHARE;
            let proposal = (solver.propose)(problem, self);
            (self.deadline, self.allowance) = (deadline, allowance);
            let proposal = match proposal {
                Err(error) if error.kind() == ErrorKind::Limit && settings.control.check().is_ok() => {
                    self.refusal.get_or_insert(error);
                    continue;
                }
                proposal => proposal?,
            };
            let Some(proposal) = proposal else { continue };
            let subplans = proposal.subplans.iter().filter_map(|subplan| self.plans[subplan.index].take()).collect();
            let plan = Plan { solver, own: proposal.plan, problem: problem.clone(), subplans };
            if is_preferred(solver) {
                return Ok(Some(plan));
            }
            let cost = plan.cost();
            let penalty = if settings.bytes(cost) > settings.control.memory_limit() { PENALTY_FOR_SIZE } else { 1.0 };
            let seconds = penalty * settings.seconds(cost, problem.runs);
            if best.as_ref().is_none_or(|(least, _)| seconds < *least) {
                (best, self.ceiling) = (Some((seconds, plan)), self.ceiling.min(seconds));
            }
        }
        Ok(best.map(|(_, plan)| plan))
    }
}

impl Plan {
    pub fn new(problem: &Problem, settings: &Settings, log_sizes: &LogSizes<'_>) -> Result<Self> {
        let mut planner = Planner {
            settings,
            log_sizes,
            plans: Vec::new(),
            ceiling: f64::INFINITY,
            spent: 0.0,
            deadline: f64::INFINITY,
            allowance: settings.patience.clamp(ALLOWANCE_SECONDS.0, ALLOWANCE_SECONDS.1),
            refusal: None,
        };
        let refusal =
            |planner: Planner<'_>| planner.refusal.unwrap_or_else(|| Error::limit("no solver takes this sum"));
        let mut plan = planner.cheapest(problem)?.ok_or_else(|| refusal(planner))?;
        plan.refine(settings);
        Ok(plan)
    }

    fn refine(&mut self, settings: &Settings) {
        self.own.refine(&self.problem, settings);
        self.subplans.iter_mut().for_each(|subplan| subplan.refine(settings));
    }

    pub fn cost(&self) -> Cost {
        self.own.cost(&self.subplans.iter().map(Self::cost).collect::<Vec<_>>())
    }

    /// This plan and all below it, each after its depth.
    pub fn walk(&self) -> Vec<(usize, &Self)> {
        let below = self.subplans.iter().flat_map(Self::walk).map(|(depth, plan)| (depth + 1, plan));
        std::iter::once((0, self)).chain(below).collect()
    }

    pub fn root_order(&self) -> u64 {
        self.own.root_order()
    }

    /// A line for each solver, after its depth.
    pub fn describe(&self) -> Vec<(usize, String)> {
        self.walk()
            .into_iter()
            .map(|(depth, plan)| (depth, format!("{}: {}", plan.solver.name, plan.own.describe())))
            .collect()
    }

    pub fn schedule(mut self, settings: &Settings) -> Result<Schedule> {
        let below: Vec<_> = self.subplans.into_iter().map(|own| own.schedule(settings)).collect::<Result<_>>()?;
        below.iter().try_for_each(|subproblem| self.own.record(subproblem, settings))?;
        Schedule::new(below, |tables| self.own.schedule(&self.problem, tables, settings), settings)
    }
}
