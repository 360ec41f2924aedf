//! The terms on which a solver and the planner meet.

use super::{Cost, Degrees, Problem, Settings};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::Polynomial;
use crate::ring::Ring;
use crate::ring::tape::{Recorder, Wire};

/// A method. A value of the type is its plan for one problem, apart from the plans for any that it hands back.
pub(in crate::eval) trait Solver: Sized {
    /// What `info` calls it, and tests switch it off by.
    const NAME: &'static str;
    /// The time to propose a plan, against that of the simplest solvers.
    const EFFORT: f64 = 1.0;
    /// Whether a run fails if some weight vanishes. The job is then planned again, cautiously.
    const DIVIDES: bool = false;
    /// Whether a run leaves out terms, which only balls allow. If it fails, the job is planned again without pruning.
    const PRUNES: bool = false;
    /// Whether it has differences or roots of unity, even where no weight does.
    const SUBTRACTS: bool = false;

    type Kernel: Kernel;

    /// A quick test of the problem's kind.
    fn takes(problem: &Problem, settings: &Settings) -> bool;

    /// A plan for a problem that it takes, unless a closer look rules that out. What it lists must take little time beside the ceiling.
    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>>;

    /// The whole cost, from that of each subproblem.
    fn cost(&self, subproblems: &[Cost]) -> Cost;

    /// Improves a plan that has been chosen, as far as the problem's runs repay.
    fn refine(&mut self, _problem: &Problem, _settings: &Settings) {}

    /// The order of the roots of unity that it needs of a ring.
    fn root_order(&self) -> u64 {
        1
    }

    /// What `info` prints after the name.
    fn describe(&self) -> String;

    /// Before it is scheduled, it may write down the run of a subproblem.
    fn record(&mut self, _subproblem: &dyn Recordable, _settings: &Settings) -> Result<()> {
        Ok(())
    }

    /// Works out every index. The subproblems have been scheduled already.
    fn schedule(
        self,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<Self::Kernel>>;
}

/// How a solver runs.
pub(in crate::eval) trait Kernel {
    /// The value of each row of its table.
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>>;
}

/// The schedule of a subproblem.
pub(in crate::eval) trait Recordable {
    fn cost(&self) -> Cost;

    /// The wire of each row of its table, from that of each weight.
    fn record(
        &self,
        recorder: &Recorder,
        wire: &mut dyn FnMut(&Polynomial) -> Wire,
        control: &Control,
    ) -> Outcome<Vec<Wire>>;
}

/// The planner, as a solver sees it.
pub(in crate::eval) trait Planning {
    fn settings(&self) -> &Settings;

    /// The seconds of the best plan so far for this problem, or for one that it is part of.
    fn ceiling(&self) -> f64;

    /// The cheapest plan for a subproblem. The search for it is kept short beside `ceiling` seconds, and may then fail.
    fn solve(&mut self, problem: Problem, ceiling: f64) -> Result<Option<Subplan>>;

    /// Works out a plan ahead of its time, to try it. That uses it up.
    fn schedule(&mut self, subplan: Subplan) -> Result<Box<dyn Recordable>>;

    /// Roughly the logarithm of the size of each weight, if those are the same in every run.
    fn log_sizes(&self, weights: &[Polynomial]) -> Option<Vec<f64>>;

    /// Accounts for so many seconds of planning, beyond the solver's usual effort.
    fn charge(&mut self, seconds: f64);
}

/// A plan that the planner holds.
#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Subplan {
    pub index: usize,
    pub cost: Cost,
}

pub(in crate::eval) struct Proposal<S> {
    pub plan: S,
    pub subplans: Vec<Subplan>,
}

impl<S> Proposal<S> {
    /// That of a solver that hands nothing back.
    pub fn finished(plan: S) -> Self {
        Self { plan, subplans: Vec::new() }
    }

    pub fn map<T>(self, wrap: impl FnOnce(S) -> T) -> Proposal<T> {
        Proposal { plan: wrap(self.plan), subplans: self.subplans }
    }
}

/// The table that a schedule gives, and what that takes.
#[derive(Debug)]
pub(in crate::eval) struct Table {
    pub rows: Degrees,
    pub cost: Cost,
}

pub(in crate::eval) struct Scheduled<K> {
    pub kernel: K,
    pub table: Table,
    /// The kernel is given their values, and the factorials up to this.
    pub weights: Vec<Polynomial>,
    pub last_factorial: usize,
}

impl<K> Scheduled<K> {
    pub fn map<L>(self, wrap: impl FnOnce(K) -> L) -> Scheduled<L> {
        let Self { kernel, table, weights, last_factorial } = self;
        Scheduled { kernel: wrap(kernel), table, weights, last_factorial }
    }
}
