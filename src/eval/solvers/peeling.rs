//! DAGs whose counters count only the arcs into an element, or only those out of it.
//!
//! All arcs into a sink come from the rest, so its counters and existentials are settled when it is peeled off. By
//! inclusion and exclusion over a set of sinks, dags = dags ⋆ (±sinks), where each sink chooses its arcs on its own. For
//! arcs out of an element, the sources are peeled.

use crate::circuit::Structure;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Arcs, Cardinalities, Configurations, Enumeration, Parts, Subcell, part_weight};
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::Ring;

/// The products for one class of one entry, beside its arcs.
const CLASS_PRODUCTS: f64 = 20.0;

pub(in crate::eval) struct Peeling {
    enumeration: Enumeration,
    arcs: Arcs,
    /// The weight of a pair without an arc, for each two classes.
    non_arcs: Vec<Weight>,
    peels_sinks: bool,
    tables: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct PeeledSum {
    configurations: Configurations,
    parts: Parts,
    arcs: Arcs,
    non_arcs: Vec<Weight>,
}

impl Peeling {
    fn new(problem: &Problem, peels_sinks: bool, settings: &Settings) -> Option<Self> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (cells, mut arcs) = (sum.cells.len(), Vec::new());
        for (peeled, other) in (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j))) {
            let (non_arc, arc) = (
                &sum.weights[sum.pair(0, peeled, other)],
                match peels_sinks {
                    true => sum.weights[sum.pair(1, other, peeled)].renamed(Variable::mirrored).ok()?,
                    false => sum.weights[sum.pair(1, peeled, other)].clone(),
                },
            );
            let is_foreign = |variable| matches!(variable, Variable::OtherWitness(_));
            (!non_arc.variables().any(Variable::is_witness) && !arc.variables().any(is_foreign)).then_some(())?;
            let either = Polynomial::sum([non_arc, &arc]);
            arcs.push((sum.weights.add(either), ONE));
        }
        let cap = |subcell: &Subcell| cardinalities.cap(subcell, &problem.sum.group_sizes);
        // The longest rows are then along the last class.
        let mut subcells = cardinalities.subcells(&sum);
        subcells.sort_by_key(|subcell| std::cmp::Reverse(cap(subcell)));
        let (arcs, classes) = Arcs::new(&mut sum, subcells, &arcs, &problem.sum.tables[0])?;
        let non_arcs = classes.iter().flat_map(|a| classes.iter().map(|b| sum.pair(0, a.cell, b.cell))).collect();

        let (caps, count) = (Vec::from_iter(classes.iter().map(cap)), classes.len());
        let (entries, pairs) = Parts::estimate(sum.n(), &caps);
        let products = 3.0 * pairs + entries * (arcs.cost(entries) + CLASS_PRODUCTS * count as f64);
        let (elements, bytes) = (2.0 * entries + arcs.elements(entries), entries * count as f64);
        let enumeration = Enumeration::new(sum, (classes, count), vec![ONE; cells * cells], cardinalities, settings);
        Some(Self {
            enumeration,
            arcs,
            non_arcs,
            peels_sinks,
            tables: Cost { products, elements, bytes, ..Cost::default() },
        })
    }
}

impl Solver for Peeling {
    const NAME: &'static str = "peeling";
    const EFFORT: f64 = 3.0;
    const SUBTRACTS: bool = true;

    type Kernel = PeeledSum;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        sum.structure == Structure::Dag && sum.n() > 0 && problem.has_only_unary_axes()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let plans =
            [true, false].into_iter().filter_map(|peels_sinks| Self::new(problem, peels_sinks, planner.settings()));
        Ok(plans.min_by(|a, b| a.tables.products.total_cmp(&b.tables.products)).map(Proposal::finished))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(CLASS_PRODUCTS) + self.tables
    }

    fn describe(&self) -> String {
        let (peeled, classes) = (if self.peels_sinks { "sinks" } else { "sources" }, self.non_arcs.len().isqrt());
        format!("of {peeled}, by {}", counted(classes, "count"))
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<PeeledSum>> {
        let (Self { enumeration, arcs, non_arcs, tables, .. }, n) = (self, problem.sum.n());
        let mut scheduled = enumeration.schedule(CLASS_PRODUCTS, &|_| true, &settings.control)?;
        let parts = Parts::new(n as u32, &scheduled.kernel.counts, &settings.control)?;
        (scheduled.table.cost, scheduled.last_factorial) = (scheduled.table.cost + tables, n as usize);
        Ok(scheduled.map(|configurations| PeeledSum { configurations, parts, arcs, non_arcs }))
    }
}

impl Kernel for PeeledSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (Self { configurations, parts, arcs, non_arcs }, &Context { ring, factorials, .. }) = (self, context);
        if configurations.counts.len() == 0 {
            return Ok(Vec::new());
        }
        let (within, mut peeled) =
            (Vec::from_iter(non_arcs.iter().map(|&own| context.weights[own].clone())), Vec::new());
        for counts in parts.configurations() {
            context.control.check()?;
            let weight = part_weight(ring, &within, &|entry| non_arcs[entry] == ONE, &factorials.inverses, &counts);
            peeled.push(if counts.iter().sum::<u32>() % 2 == 1 { weight } else { ring.sub(&ring.zero(), &weight) });
        }
        let powers = arcs.powers(context, peeled.len())?;
        let finish = |_: usize, total: u32, sum: &R::Element| if total == 0 { ring.one() } else { sum.clone() };
        let twist = |class: usize, counts: &[u32]| arcs.weight(context, &powers, class, &|other| counts[other]);
        let dags = parts.solve(context, &peeled, &finish, Some(&twist))?;
        configurations.sum(context, 1, 1.0, &|_, counts, out| {
            out.push(
                ring.mul(&dags[parts.entry(counts)], &part_weight(ring, &[], &|_| true, &factorials.values, counts)),
            );
        })
    }
}
