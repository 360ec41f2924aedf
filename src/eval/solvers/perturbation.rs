//! Trees and forests in which a pair without an edge may weigh zero.
//!
//! The matrix-tree formula divides by that weight. The count is a polynomial in it, so it is the constant term once a
//! marker is added to it.

use crate::circuit::Structure;
use crate::common::condition::Comparator;
use crate::common::error::Result;
use crate::eval::polynomial::{ONE, Polynomial, Variable, ZERO};
use crate::eval::problem::{
    Cost, Extraction, Planning, Problem, Proposal, Readout, Scheduled, Settings, Solver, Table,
};

pub(in crate::eval) struct Perturbation(Readout);

/// The entries of the first table that are divisors and are zero, or for a cautious plan, that might be.
fn vanishing_divisors(problem: &Problem, settings: &Settings) -> impl Iterator<Item = usize> {
    let sum = &problem.sum;
    let divides = sum.is_tree() || sum.structure == Structure::Forest;
    let (cells, is_cautious) =
        (if divides { sum.cells.len() } else { 0 }, settings.is_cautious && sum.forced.is_empty());
    (0..cells * cells).filter(move |entry| {
        let (i, j) = (entry / cells, entry % cells);
        let (no_edge, may_have_edge) = (sum.pair(0, i, j), sum.pair(1, i, j) != ZERO || sum.pair(1, j, i) != ZERO);
        may_have_edge && (!problem.may_divide_by(&sum.weights[no_edge]) || is_cautious && no_edge != ONE)
    })
}

/// Whether the matrix-tree formula may be used as it stands.
pub(super) fn has_safe_divisors(problem: &Problem, settings: &Settings) -> bool {
    vanishing_divisors(problem, settings).next().is_none()
}

impl Solver for Perturbation {
    const NAME: &'static str = "perturbation";
    const EFFORT: f64 = 3.0;
    const SUBTRACTS: bool = true;

    type Kernel = Extraction;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        problem.sum.forced.is_empty()
            && !problem.sum.has_counters()
            && !problem.is_at_a_point()
            && !has_safe_divisors(problem, settings)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut term, settings) = (problem.as_term(), planner.settings());
        let marker = term.new_marker();
        term.require(marker, Comparator::Equal, 0);
        let (sum, epsilon) = (&mut term.sum, Polynomial::variable(Variable::Marker(marker)));
        sum.forced = vec![false; sum.cells.len().pow(2)];
        for entry in vanishing_divisors(problem, settings) {
            let no_edge = sum.tables[0][entry];
            sum.forced[entry] = no_edge == ZERO;
            sum.tables[0][entry] = sum.weights.add(Polynomial::sum([&sum.weights[no_edge], &epsilon]));
        }
        // There are at most n − 1 edges, and whoever takes the sum must leave out configurations that force more.
        let cap = (!settings.is_cautious).then_some((marker, sum.n().saturating_sub(1)));
        Ok(Readout::propose(term, cap, problem, planner)?.map(|proposal| proposal.map(Self)))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        self.0.cost(subproblems)
    }

    fn describe(&self) -> String {
        "of the pairs without an edge".into()
    }

    fn schedule(self, _: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Extraction>> {
        self.0.schedule(subproblems, settings)
    }
}
