//! Connected graphs in which only the edges tell pairs apart, as the logarithm of the series for all graphs.
//!
//! A sum with no axiom gives that series in one run, once it has a cell of *absent* elements whose number is an axis.
//! Dividing degree m by r^C(m,2), for the weight r of a pair with no edge, leaves no weight between components.

use crate::circuit::Structure;
use crate::common::error::Result;
use crate::eval::bind::{BoundCell, BoundSum};
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight};
use crate::eval::problem::{
    Axis, Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table,
};
use crate::ring::{Ring, multiply_each, pair_powers};
use crate::transform::{online_cost, solve_online};

pub(in crate::eval) struct Logarithm {
    n: usize,
    non_edge: Weight,
    own_cost: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct Components {
    n: usize,
    non_edge: Weight,
    /// The number of absent elements in each row of the table for all graphs.
    absent: Vec<usize>,
}

impl Solver for Logarithm {
    const NAME: &'static str = "logarithm";
    const DIVIDES: bool = true;
    const SUBTRACTS: bool = true;

    type Kernel = Components;

    /// A logarithm is not linear, so no axis may be open.
    fn takes(problem: &Problem, settings: &Settings) -> bool {
        problem.sum.structure == Structure::Connected
            && problem.sum.uniform_non_edge().is_some_and(|weight| problem.may_divide_by(&problem.sum.weights[weight]))
            && problem.open_axes().next().is_none()
            && !settings.is_cautious
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut sum, mut axes, n) = (BoundSum::clone(&problem.sum), problem.axes.clone(), problem.sum.n());
        let (non_edge, absent) = (sum.tables[0][0], sum.cells.len());
        let pairs = (0..=absent).flat_map(|i| (0..=absent).map(move |j| (i, j)));
        let table =
            pairs.map(|(i, j)| if i.max(j) == absent { ONE } else { sum.pair_with_or_without_edge(i, j) }).collect();
        let weights = vec![sum.weights.add(Polynomial::variable(Variable::Marker(axes.len() as u32)))];
        sum.cells.push(BoundCell { weights, demands: Vec::new(), special: false });
        (sum.structure, sum.tables) = (Structure::Free, vec![table]);
        let top = n as i64;
        axes.push(Axis::open(top, (0, top), false));

        let products = online_cost(n as f64, planner.settings().is_modular());
        let plan =
            Self { n: n as usize, non_edge, own_cost: Cost { products, elements: 8.0 * n as f64, ..Cost::default() } };
        let all_graphs = planner.solve(Problem { sum: sum.into(), axes, runs: problem.runs }, planner.ceiling())?;
        Ok(all_graphs.map(|subplan| Proposal { plan, subplans: vec![subplan] }))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        Cost { values: 1.0, ..subproblems[0] + self.own_cost }
    }

    fn describe(&self) -> String {
        "of the series for all graphs".into()
    }

    fn schedule(self, problem: &Problem, subproblems: &[&Table], _: &Settings) -> Result<Scheduled<Components>> {
        let (&Self { n, non_edge, .. }, axis) = (&self, problem.axes.len());
        let absent = subproblems[0].rows.iter().map(|row| row[axis] as usize).collect();
        let table = Table { rows: Degrees::constant(axis), cost: self.cost(&[subproblems[0].cost]) };
        let weights = problem.sum.weights.to_vec();
        Ok(Scheduled { kernel: Components { n, non_edge, absent }, table, weights, last_factorial: n })
    }
}

impl Kernel for Components {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, factorials, .. }, n) = (context, self.n);
        let mut all = vec![ring.zero(); n + 1];
        for (&absent, value) in self.absent.iter().zip(context.subproblem(0)?) {
            all[n - absent] = ring.mul(&value, &ring.mul(&factorials.values[absent], &factorials.inverses[n]));
        }
        if self.non_edge != ONE {
            multiply_each(ring, &mut all, &pair_powers(ring, &ring.one(), &context.inverse(self.non_edge)?, n + 1));
        }
        // all′ = connected′·all, and the unknown series has degree m of `connected` times m.
        let finish = |size: usize, sum: &R::Element| ring.sub(&ring.mul_small(&all[size], size as u64), sum);
        let marked = solve_online(ring, &all, &finish, context.parallel, context.control)?;
        let non_edges = ring.pow(&context.weights[self.non_edge], n as u64 * (n as u64 - 1) / 2);
        Ok(vec![ring.mul(&ring.mul(&marked[n], &factorials.values[n - 1]), &non_edges)])
    }
}
