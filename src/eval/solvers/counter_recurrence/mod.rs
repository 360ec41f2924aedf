//! Counters with no structure, or beside `LEQ` alone, by a recurrence that removes one element at a time.
//!
//! An element's *kind* is its cell and the witnesses that each of its counters still lacks. A state counts the remaining
//! elements by kind. Removing an element settles its pairs with all the others, which must give it what it lacks and
//! may lessen what they do. Any element may go next; taking the one nearest to done keeps the states few.
//! Under a linear order the first one goes next, so the recurrence sums over every choice.

mod kinds;
mod search;

pub(super) use self::kinds::Counters;
use crate::circuit::Structure;
use crate::common::error::Result;
use crate::common::text::{about, counted};
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{
    Cardinalities, Configurations, Enumeration, Recurrence, Sample, Subcell, extrapolate, possible_pairs,
};
use crate::eval::polynomial::Weight;
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::Ring;

pub(in crate::eval) struct CounterRecurrence {
    enumeration: Enumeration,
    counters: Counters,
    /// That of the recurrence alone.
    estimate: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct CounterSum {
    configurations: Configurations,
    recurrence: Recurrence,
}

impl CounterRecurrence {
    /// The plan that starts from the configurations of these subcells, under these pair weights, unless they are too many.
    pub(super) fn new(
        problem: &Problem,
        (sum, subcells, pairs): (BoundSum, Vec<Subcell>, Vec<Weight>),
        counters: Counters,
        planner: &mut dyn Planning,
    ) -> Result<Option<Self>> {
        let (subcells, settings) = ((subcells, counters.starts.len()), planner.settings().clone());
        let enumeration = Enumeration::new(sum, subcells, pairs, Cardinalities::of(problem, None), &settings);
        if settings.seconds(enumeration.cost(1.0), problem.runs) > planner.ceiling() {
            return Ok(None);
        }
        let mut sample = |Sample { group_sizes, cardinalities, seconds }: &Sample| {
            let Some(states) = enumeration.sample(group_sizes, cardinalities, *seconds, &settings.control)? else {
                return Ok(None);
            };
            let found = counters.recurrence(&states, group_sizes.iter().sum(), *seconds, &settings.control)?;
            Ok(found.as_ref().map(Recurrence::cost_as_found))
        };
        let estimate =
            extrapolate(problem, enumeration.cardinalities(), counters.kinds.len() as f64, planner, &mut sample)?;
        Ok(Some(Self { enumeration, counters, estimate }))
    }
}

impl Solver for CounterRecurrence {
    const NAME: &'static str = "counter recurrence";
    const EFFORT: f64 = 3.0;

    type Kernel = CounterSum;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        (sum.structure == Structure::Free || sum.has_only_leq()) && sum.has_counters() && problem.has_only_unary_axes()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let Some(mut counters) = Counters::new(&mut sum) else { return Ok(None) };
        let (subcells, pairs) = (counters.subcells(&mut sum, &cardinalities), possible_pairs(&sum));
        Ok(Self::new(problem, (sum, subcells, pairs), counters, planner)?.map(Proposal::finished))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(1.0) + self.estimate
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        let (cells, kinds) =
            (counted(self.enumeration.sum.cells.len(), "cell"), counted(self.counters.kinds.len(), "kind"));
        format!("{cells}, {kinds}, {}", about(self.estimate.products / 2.0, "transition"))
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<CounterSum>> {
        let (n, control) = (problem.sum.n(), &settings.control);
        let mut scheduled = self.enumeration.schedule(1.0, &|_| true, control)?;
        let found = self.counters.recurrence(&scheduled.kernel.counts, n, f64::INFINITY, control)?;
        let recurrence = found.expect("a search without a limit ends");
        (scheduled.table.cost, scheduled.last_factorial) = (scheduled.table.cost + recurrence.cost(), n as usize);
        Ok(scheduled.map(|configurations| CounterSum { configurations, recurrence }))
    }
}

impl Kernel for CounterSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        self.configurations.sum_listed(context, &self.recurrence.run(context)?)
    }
}
