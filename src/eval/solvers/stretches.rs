//! Orders in which the cells fall into consecutive *stretches*, and mix freely within each.
//!
//! The stretches are the strong components of the relation "may come before". If the pair weights within each do not
//! depend on the order, then a configuration weighs the same in all its Π (elements in the stretch)! orders. So the sum
//! is an ordinary one.

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration, Subcell};
use crate::eval::polynomial::{Weight, ZERO};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::Ring;

/// The class of a subcell that is alone in its stretch, but not in its group. The join takes in its factorial.
const ALONE: usize = 0;

pub(in crate::eval) struct Stretches {
    enumeration: Enumeration,
    classes: usize,
}

#[derive(Debug)]
pub(in crate::eval) struct OrderedSum(Configurations);

impl Solver for Stretches {
    const NAME: &'static str = "stretches";

    type Kernel = OrderedSum;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        problem.sum.has_only_leq() && !problem.sum.has_counters() && problem.has_only_unary_axes()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let cardinalities = Cardinalities::of(problem, None);
        let mut subcells = cardinalities.subcells(&problem.sum);
        let Some((classes, pairs)) = assign(&problem.sum, &mut subcells) else { return Ok(None) };
        let sum = BoundSum::clone(&problem.sum);
        let enumeration = Enumeration::new(sum, (subcells, classes), pairs, cardinalities, planner.settings());
        Ok(Some(Proposal::finished(Self { enumeration, classes })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(self.classes as f64)
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.enumeration.describe_joins()
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<OrderedSum>> {
        let scheduled = self.enumeration.schedule(self.classes as f64, &|_| true, &settings.control)?;
        Ok(Scheduled { last_factorial: problem.sum.n() as usize, ..scheduled.map(OrderedSum) })
    }
}

impl Kernel for OrderedSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        self.0.sum(context, 1, 1.0, &|_, counts, out| out.push(orders(context, counts)))
    }
}

/// Gives every other subcell its stretch as its class. Returns the number of classes, and symmetric pair weights.
fn assign(sum: &BoundSum, subcells: &mut [Subcell]) -> Option<(usize, Vec<Weight>)> {
    let cells = sum.cells.len();
    let pairs = || (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j)));
    let mut before = DiGraphMap::<usize, ()>::from_edges(pairs().filter(|&(i, j)| sum.pair(0, i, j) != ZERO));
    (0..cells).for_each(|cell| _ = before.add_node(cell));
    let (stretches, mut stretch_of) = (tarjan_scc(&before), vec![0; cells]);
    for (index, stretch) in stretches.iter().enumerate() {
        stretch.iter().for_each(|&cell| stretch_of[cell] = index);
    }
    if pairs().any(|(i, j)| stretch_of[i] == stretch_of[j] && sum.pair(0, i, j) != sum.pair(0, j, i)) {
        return None;
    }
    let (mut in_stretch, mut in_group) = (vec![0; stretches.len()], vec![0; sum.group_sizes.len()]);
    for subcell in subcells.iter() {
        in_stretch[stretch_of[subcell.cell]] += 1;
        in_group[subcell.group] += 1;
    }
    for subcell in subcells {
        let stretch = stretch_of[subcell.cell];
        subcell.is_ordered = in_stretch[stretch] == 1 && in_group[subcell.group] > 1;
        subcell.class = if subcell.is_ordered { ALONE } else { stretch + 1 };
    }
    let weight = |(i, j)| if sum.pair(0, i, j) == ZERO { sum.pair(0, j, i) } else { sum.pair(0, i, j) };
    Some((stretches.len() + 1, pairs().map(weight).collect()))
}

/// The orders of a configuration, apart from those that the join has counted.
fn orders<R: Ring>(context: &Context<'_, R>, counts: &[u32]) -> R::Element {
    let factorials = counts[ALONE + 1..].iter().map(|&count| &context.factorials.values[count as usize]);
    factorials.fold(context.ring.one(), |product, factorial| context.ring.mul(&product, factorial))
}
