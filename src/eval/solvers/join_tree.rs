//! Sums with no structure and no counters: Σ multinomial·Π wᵢ^nᵢ·rᵢᵢ^C(nᵢ,2)·Π rᵢⱼ^(nᵢ·nⱼ), as a tree of joins.

use crate::circuit::Structure;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::Ring;

pub(in crate::eval) struct Joins(Enumeration);

#[derive(Debug)]
pub(in crate::eval) struct PlainSum(Configurations);

impl Solver for Joins {
    const NAME: &'static str = "join tree";

    type Kernel = PlainSum;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        problem.sum.structure == Structure::Free && !problem.sum.has_counters() && problem.has_only_unary_axes()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (mut subcells, pairs) = (cardinalities.subcells(&sum), sum.tables[0].clone());
        subcells.iter_mut().for_each(|subcell| subcell.class = 0);
        Ok(Some(Proposal::finished(Self(Enumeration::new(
            sum,
            (subcells, 1),
            pairs,
            cardinalities,
            planner.settings(),
        )))))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.0.cost(1.0)
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.0.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.0.describe_joins()
    }

    fn schedule(self, _: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<PlainSum>> {
        Ok(self.0.schedule(1.0, &|_| true, &settings.control)?.map(PlainSum))
    }
}

impl Kernel for PlainSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        self.0.sum(context, 1, 1.0, &|_, _, out| out.push(context.ring.one()))
    }
}
