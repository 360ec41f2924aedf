//! Sums with binary evidence, by elimination along the facts.
//!
//! Each element that a fact links is a variable, whose values are its cells. Cells with the same weights for unlinked
//! pairs form a *class*, and the tables count the elements of each. Those counts give the usual weight of all pairs at
//! once, and a linked pair takes its own weight over the usual one. Where that must not be divided by, the tables count
//! the links of the two classes instead, and those pairs are left out of the usual ones. With one class, as under
//! closed evidence, there is nothing to count.

mod kernel;
mod tally;

use std::sync::Arc;

use self::kernel::LinkedSum;
use self::tally::Tally;
use crate::circuit::{Links, Structure};
use crate::common::error::Result;
use crate::common::text::counted;
use crate::elimination::Order;
use crate::eval::polynomial::{Variable, ZERO};
use crate::eval::problem::{Cost, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};

/// The time to schedule one fact, and one coefficient of a bag's table.
const FACT_SECONDS: f64 = 4e-6;
const COEFFICIENT_SECONDS: f64 = 1e-8;

pub(in crate::eval) struct LinkedElements {
    links: Arc<Links>,
    /// For each group, the cells that its elements may have.
    cells: Vec<Vec<usize>>,
    /// For each group, its elements that no fact links.
    unlinked: Vec<u64>,
    tally: Tally,
    order: Order,
    cost: Cost,
}

impl LinkedElements {
    fn domains(&self) -> Vec<u32> {
        self.links.groups.iter().map(|&group| self.cells[group as usize].len().max(1) as u32).collect()
    }

    /// Each bag's table has a coefficient for each tally of the elements that were summed out below it.
    fn estimate(&self, problem: &Problem) -> Cost {
        let Self { links, order, tally, .. } = self;
        let lengths = |elements: f64| tally.distinct(elements, &problem.sum);
        let (mut below, mut products, mut coefficients, mut elements) =
            (vec![0.0; order.variables.len() + 1], 0.0, 0.0, 0.0);
        for (turn, &(entries, next)) in order.bags.iter().enumerate() {
            let own = below[turn] + f64::from(tally.varies[links.groups[order.variables[turn] as usize] as usize]);
            let (next, length) = (next.unwrap_or(order.variables.len()), lengths(own));
            let meeting = if below[next] > 0.0 { length * lengths(below[next]) } else { 0.0 };
            products += 2.0 * entries * length + meeting * order.bags.get(next).map_or(1.0, |bag| bag.0);
            (coefficients, elements) = (coefficients + length + meeting, f64::max(elements, entries * length));
            below[next] += own;
        }
        let mut counted = below[order.variables.len()];
        for (&count, _) in self.unlinked.iter().zip(&tally.varies).filter(|(count, varies)| **count > 0 && **varies) {
            coefficients += lengths(counted) * lengths(count as f64);
            products += (lengths(counted) + 8.0) * lengths(count as f64);
            counted += count as f64;
        }
        let powers = (tally.class_count as f64).powi(2) * (problem.sum.n() as f64 + 2.0).log2();
        let values = problem.open_axes().map(|(_, axis)| axis.wanted_count() as f64).product();
        let (listed, facts) =
            (if tally.dimensions() > 1 { coefficients } else { lengths(counted) }, links.pairs.len() as f64);
        Cost {
            setup: FACT_SECONDS * facts + COEFFICIENT_SECONDS * listed,
            bytes: 400.0 * facts + 4.0 * listed + 64.0 * lengths(counted),
            products: (products + powers * lengths(counted)).min(1e280),
            elements: 2.0 * (elements + lengths(counted)),
            values,
            points: 0.0,
        }
    }
}

impl Solver for LinkedElements {
    const NAME: &'static str = "elimination";
    const DIVIDES: bool = true;

    type Kernel = LinkedSum;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        let is_open =
            |variable| matches!(variable, Variable::Marker(axis) if !problem.axes[axis as usize].is_evaluated);
        matches!(sum.structure, Structure::Linked(_))
            && !sum.has_counters()
            && sum.tables[0].iter().all(|&weight| !sum.weights[weight].variables().any(is_open))
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (sum, settings) = (&problem.sum, planner.settings());
        let Structure::Linked(links) = &sum.structure else { return Ok(None) };
        let possible =
            |group: usize| (0..sum.cells.len()).filter(|&cell| sum.cells[cell].weights[group] != ZERO).collect();
        let cells: Vec<Vec<usize>> = (0..sum.group_sizes.len()).map(possible).collect();
        let mut unlinked = sum.group_sizes.clone();
        links.groups.iter().for_each(|&group| unlinked[group as usize] -= 1);
        let tally = Tally::new(problem, links, &cells, settings.is_cautious)?;
        let mut plan =
            Self { links: links.clone(), cells, unlinked, tally, order: Order::default(), cost: Cost::default() };
        plan.order = Order::new(&plan.domains(), links.pairs.iter().map(|pair| &pair[..2]), &settings.control)?;
        let Order { bags, treewidth, .. } = &plan.order;
        let or_more = if plan.order.is_cut_short() { " or more" } else { "" };
        let what = format!("elimination along facts of treewidth {treewidth}{or_more}");
        settings.control.reserve(4.0 * bags.iter().map(|bag| bag.0).fold(0.0, f64::max), &what)?;
        plan.cost = plan.estimate(problem);
        planner.charge(FACT_SECONDS * links.pairs.len() as f64);
        Ok(Some(Proposal::finished(plan)))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.cost
    }

    fn describe(&self) -> String {
        let counts = Some(self.tally.dimensions()).filter(|&counts| counts > 0);
        format!(
            "along {} of treewidth {}{}",
            counted(self.links.pairs.len(), "linked pair"),
            self.order.treewidth,
            counts.map_or(String::new(), |counts| format!(", with {}", counted(counts, "count")))
        )
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<LinkedSum>> {
        LinkedSum::schedule(&self, problem, settings)
    }
}
