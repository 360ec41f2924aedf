//! The solvers, one to a file, and the list of them all.

mod counter_recurrence;
mod determinant;
mod dominant_terms;
mod evaluation_points;
mod graph_recurrence;
mod ground_circuit;
mod group_markers;
mod hubs;
mod independent_counters;
mod join_tree;
mod layers;
mod linked_elements;
mod logarithm;
mod order_recurrence;
mod peeling;
mod perturbation;
mod power_series;
mod power_sums;
mod rows_and_columns;
mod stretches;
mod subtree_series;
mod transform;
mod truncated_series;

use super::combination::Program;
use super::context::{Context, Outcome};
use super::problem::{
    Cost, Extraction, Kernel, Planning, Problem, Proposal, Recordable, Scheduled, Settings, Solver, Table,
};
use crate::common::error::Result;
use crate::ring::Ring;

/// Declares [`SOLVERS`] and [`AnyKernel`]. Kernels are generic over the ring, so an enum must dispatch them.
macro_rules! solvers {
    ($($file:ident::$solver:ident,)*) => {
        pub(super) const SOLVERS: &[Listing] = &[$(Listing::of::<$file::$solver>()),*];

        #[derive(Debug)]
        pub(super) enum AnyKernel {
            /// That at the root of every term.
            Readout(Extraction),
            /// That above the terms of a decomposed circuit.
            Combination(Program),
            $($solver(<$file::$solver as Solver>::Kernel),)*
        }

        impl Kernel for AnyKernel {
            fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
                match self {
                    Self::Readout(kernel) => kernel.run(context),
                    Self::Combination(kernel) => kernel.run(context),
                    $(Self::$solver(kernel) => kernel.run(context),)*
                }
            }
        }

        $(impl Listed for $file::$solver {
            const VARIANT: fn(Self::Kernel) -> AnyKernel = AnyKernel::$solver;
        })*
    };
}

// A job that is short by one plan is not worth a look at the rest, so the likeliest to win come first. The last two
// take their budgets from the best of the others.
solvers! {
    ground_circuit::GroundCircuit,
    linked_elements::LinkedElements,
    subtree_series::SubtreeSeries,
    logarithm::Logarithm,
    join_tree::Joins,
    independent_counters::IndependentCounters,
    counter_recurrence::CounterRecurrence,
    power_sums::PowerSums,
    rows_and_columns::RowsAndColumns,
    stretches::Stretches,
    determinant::Determinant,
    graph_recurrence::GraphRecurrence,
    peeling::Peeling,
    order_recurrence::OrderRecurrence,
    hubs::Hubs,
    power_series::PowerSeries,
    truncated_series::TruncatedSeries,
    transform::Transform,
    group_markers::GroupMarkers,
    layers::Layers,
    perturbation::Perturbation,
    evaluation_points::EvaluationPoints,
    truncated_series::SparseSeries,
    dominant_terms::DominantTerms,
}

trait Listed: Solver + 'static {
    const VARIANT: fn(Self::Kernel) -> AnyKernel;
}

type Propose = fn(&Problem, &mut dyn Planning) -> Result<Option<Proposal<Box<dyn AnyPlan>>>>;

/// The constants and functions of a [`Solver`].
pub(super) struct Listing {
    pub name: &'static str,
    pub effort: f64,
    pub divides: bool,
    pub prunes: bool,
    pub subtracts: bool,
    pub takes: fn(&Problem, &Settings) -> bool,
    pub propose: Propose,
}

impl Listing {
    const fn of<S: Listed>() -> Self {
        let propose: Propose = |problem, planner| {
            Ok(S::propose(problem, planner)?.map(|proposal| proposal.map(|plan| Box::new(plan) as _)))
        };
        Self {
            name: S::NAME,
            effort: S::EFFORT,
            divides: S::DIVIDES,
            prunes: S::PRUNES,
            subtracts: S::SUBTRACTS,
            takes: S::takes,
            propose,
        }
    }
}

/// The methods of a [`Solver`].
pub(super) trait AnyPlan {
    fn cost(&self, subproblems: &[Cost]) -> Cost;
    fn refine(&mut self, problem: &Problem, settings: &Settings);
    fn root_order(&self) -> u64;
    fn describe(&self) -> String;
    fn record(&mut self, subproblem: &dyn Recordable, settings: &Settings) -> Result<()>;
    fn schedule(
        self: Box<Self>,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<AnyKernel>>;
}

impl<S: Listed> AnyPlan for S {
    fn cost(&self, subproblems: &[Cost]) -> Cost {
        Solver::cost(self, subproblems)
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        Solver::refine(self, problem, settings);
    }

    fn root_order(&self) -> u64 {
        Solver::root_order(self)
    }

    fn describe(&self) -> String {
        Solver::describe(self)
    }

    fn record(&mut self, subproblem: &dyn Recordable, settings: &Settings) -> Result<()> {
        Solver::record(self, subproblem, settings)
    }

    fn schedule(
        self: Box<Self>,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<AnyKernel>> {
        Ok(Solver::schedule(*self, problem, subproblems, settings)?.map(S::VARIANT))
    }
}
