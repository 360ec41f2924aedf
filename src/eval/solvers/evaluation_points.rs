//! Counters of any sum, as evaluation points.
//!
//! A demand of k witnesses splits each cell that it binds into k + 1 ordinary ones, at the price of one more marker
//! whose constant term is wanted. So it combines with every structure.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use crate::circuit::Demand;
use crate::common::condition::Comparator;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::bind::{MOST_POINTS, too_many_kinds};
use crate::eval::polynomial::{Polynomial, Variable};
use crate::eval::problem::{
    Cost, Extraction, Planning, Problem, Proposal, Readout, Scheduled, Settings, Solver, Table,
};

pub(in crate::eval) struct EvaluationPoints {
    readout: Readout,
    counters: usize,
}

impl Solver for EvaluationPoints {
    const NAME: &'static str = "evaluation points";
    const EFFORT: f64 = 10.0;
    const SUBTRACTS: bool = true;

    type Kernel = Extraction;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        problem.sum.has_counters() && !problem.is_at_a_point()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut term, counters) = (problem.as_term(), problem.sum.counters());
        let marker = term.new_marker();
        term.require(marker, Comparator::Equal, 0);
        for &(counter, demand) in &counters {
            let count = demand.limit().filter(|&count| count < MOST_POINTS).ok_or_else(too_many_kinds)?;
            term.sum.split_cells(counter, &small_points(count, demand == Demand::AtMost(count), marker)?)?;
        }
        let proposal = Readout::propose(term, None, problem, planner)?;
        Ok(proposal.map(|proposal| proposal.map(|readout| Self { readout, counters: counters.len() })))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        self.readout.cost(subproblems)
    }

    fn describe(&self) -> String {
        format!("for {}", counted(self.counters, "counter"))
    }

    fn schedule(self, _: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Extraction>> {
        self.readout.schedule(subproblems, settings)
    }
}

/// With Lagrange's basis ℓ_j on k + 1 small integers α_j, Σ ℓ_j(x)·f(t·α_j) is f(t·x) up to degree k, plus multiples of
/// t^(k+1). At x = 1/t that is the sum of the first k + 1 coefficients plus O(t). Its leading part gives the last alone.
fn small_points(count: u64, at_most: bool, marker: u32) -> Result<Vec<(Polynomial, Polynomial)>> {
    let t = Variable::Marker(marker);
    let nodes: Vec<i64> = (0..=count as i64).map(|j| if j % 2 == 1 { (j + 1) / 2 } else { -j / 2 }).collect();
    let inverse_t = Polynomial::term(&BigRational::one(), vec![(t, -1)])?;
    let point = |&node: &i64| {
        let others = || nodes.iter().filter(|&&other| other != node);
        let scale = BigRational::new(1.into(), others().map(|other| BigInt::from(node - other)).product());
        let factor = others().try_fold(Polynomial::term(&scale, Vec::new())?, |product, other| {
            product.times(&Polynomial::sum([&inverse_t, &Polynomial::integer(if at_most { -other } else { 0 })]))
        })?;
        Ok((Polynomial::term(&BigInt::from(node).into(), vec![(t, 1)])?, factor))
    };
    nodes.iter().map(point).collect()
}
