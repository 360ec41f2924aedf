//! Connected graphs, forests and DAGs, by splitting off one part of the elements.
//!
//! All tables are exponential generating functions over configurations. With ⋆ for the convolution that also
//! multiplies in the `across` weight of each pair from its two sides, and |m| for the number of elements:
//!
//! - |m|·all = (|m|·connected) ⋆ all, by the component of a marked element;
//! - |m|·forests = forests ⋆ (|m|·trees), likewise;
//! - dags = dags ⋆ (±sources), by inclusion and exclusion over a set of sources.
//!
//! Each has the unknown table once on the right, so it is solved in one sweep.

use super::determinant::{Trees, has_room_for_forced_edges};
use super::perturbation::has_safe_divisors;
use crate::circuit::Structure;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration, Parts, Twist, part_weight};
use crate::eval::keys::Keys;
use crate::eval::polynomial::{ONE, Weight};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::{Ring, multiply, multiply_each};
use crate::transform::online_cost;

/// The products for one class of one wanted configuration.
const CLASS_PRODUCTS: f64 = 20.0;

pub(in crate::eval) struct GraphRecurrence {
    enumeration: Enumeration,
    tables: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct GraphSum {
    configurations: Configurations,
    graphs: Graphs,
}

impl Solver for GraphRecurrence {
    const NAME: &'static str = "graph recurrence";
    const DIVIDES: bool = true;

    type Kernel = GraphSum;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let sum = &problem.sum;
        matches!(sum.structure, Structure::Forest | Structure::Connected | Structure::Dag)
            && !sum.has_counters()
            && problem.has_only_unary_axes()
            && has_safe_divisors(problem, settings)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (subcells, pairs) = ((cardinalities.subcells(&sum), sum.cells.len()), vec![ONE; sum.tables[0].len()]);
        let mut caps = vec![0; sum.cells.len()];
        subcells.0.iter().for_each(|own| caps[own.cell] += cardinalities.cap(own, &sum.group_sizes));
        let tables = Graphs::estimate(&sum, &caps, planner.settings().is_modular());
        let enumeration = Enumeration::new(sum, subcells, pairs, cardinalities, planner.settings());
        Ok(Some(Proposal::finished(Self { enumeration, tables })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(CLASS_PRODUCTS * self.enumeration.sum.cells.len() as f64) + self.tables
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.enumeration.describe()
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<GraphSum>> {
        let (Self { mut enumeration, tables }, sum, control) = (self, &problem.sum, &settings.control);
        let admit = |counts: &mut [u32]| has_room_for_forced_edges(sum, counts);
        let mut scheduled = enumeration.schedule(CLASS_PRODUCTS * sum.cells.len() as f64, &admit, control)?;
        let graphs = Graphs::new(&mut enumeration.sum, &scheduled.kernel.counts, control)?;
        scheduled.table.cost = scheduled.table.cost + Cost { products: tables.products, ..graphs.parts.cost() };
        (scheduled.weights, scheduled.last_factorial) = (enumeration.sum.weights.to_vec(), sum.n() as usize);
        Ok(scheduled.map(|configurations| GraphSum { configurations, graphs }))
    }
}

impl Kernel for GraphSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        self.configurations.sum_listed(context, &self.graphs.run(context, &self.configurations.counts)?)
    }
}

#[derive(Debug)]
struct Graphs {
    structure: Structure,
    trees: Trees,
    cells: usize,
    n: u32,
    /// The pair weights inside the known part, and from the unknown part to it.
    within: Vec<Weight>,
    across: Vec<Weight>,
    parts: Parts,
}

impl Graphs {
    fn estimate(sum: &BoundSum, caps: &[u64], modular: bool) -> Cost {
        let (entries, pairs) = Parts::estimate(sum.n(), caps);
        let solving = if caps.len() == 1 { online_cost(entries, modular) } else { 3.0 * pairs };
        let powers = 30.0 + 8.0 * (sum.n() as f64 + 1.0).log2();
        let per_entry = powers + if sum.structure == Structure::Forest { Trees::new(sum).cost() } else { 0.0 };
        let (products, bytes) = (solving + entries * per_entry, entries * caps.len() as f64);
        Cost { products, elements: 2.0 * entries, bytes, ..Cost::default() }
    }

    fn new(sum: &mut BoundSum, wanted: &Keys, control: &Control) -> Result<Self> {
        let (cells, n, trees) = (sum.cells.len(), sum.n() as u32, Trees::new(sum));
        let pairs = || (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j)));
        let backward: Vec<Weight> = pairs().map(|(i, j)| sum.pair_with_or_without_edge(j, i)).collect();
        let (within, across) = match sum.structure {
            Structure::Connected => (backward, sum.tables[0].clone()),
            Structure::Dag => (sum.tables[0].clone(), backward),
            _ => (sum.tables[0].clone(), sum.tables[0].clone()),
        };
        Ok(Self {
            structure: sum.structure.clone(),
            trees,
            cells,
            n,
            within,
            across,
            parts: Parts::new(n, wanted, control)?,
        })
    }

    /// The weight of all graphs on each wanted configuration.
    fn run<R: Ring>(&self, context: &Context<'_, R>, wanted: &Keys) -> Outcome<Vec<R::Element>> {
        let Context { ring, factorials, .. } = *context;
        if self.n == 0 || self.cells == 0 {
            return Ok(vec![ring.integer((self.structure != Structure::Connected).into()); wanted.len()]);
        }
        // Where `across` is symmetric and has inverses, dividing each table by its product makes ⋆ plain.
        let is_symmetric =
            (0..self.across.len()).all(|e| self.across[e] == self.across[e % self.cells * self.cells + e / self.cells]);
        let inverses = is_symmetric.then(|| context.inverses(&self.across).ok()).flatten();
        let values = |weights: &[Weight]| weights.iter().map(|&w| context.weights[w].clone()).collect::<Vec<_>>();
        let mut within = values(&self.within);
        multiply_each(ring, &mut within, inverses.iter().flatten());
        let is_one = |entry: usize| self.within[entry] == if inverses.is_some() { self.across[entry] } else { ONE };

        let ratios = if self.structure == Structure::Forest { self.trees.ratios(context)? } else { Vec::new() };
        let mut known = Vec::new();
        for counts in self.parts.configurations() {
            let (total, mut weight) =
                (counts.iter().sum::<u32>(), part_weight(ring, &within, &is_one, &factorials.inverses, &counts));
            if self.structure == Structure::Forest {
                let mut trees = Vec::new();
                self.trees.push_weight(ring, &ratios, &counts, &mut trees);
                weight = ring.mul(&weight, &ring.mul_small(trees.first().unwrap_or(&ring.zero()), total.into()));
            } else if self.structure == Structure::Dag && total % 2 == 0 {
                weight = ring.sub(&ring.zero(), &weight);
            }
            known.push(weight);
            context.control.check()?;
        }
        let finish = |entry: usize, total: u32, sum: &R::Element| match self.structure {
            Structure::Connected => ring.sub(&ring.mul_small(&known[entry], total.into()), sum),
            _ if total == 0 => ring.one(),
            Structure::Forest => ring.mul(sum, &factorials.reciprocal(ring, total as usize)),
            _ => sum.clone(),
        };
        let across = values(&self.across);
        let twist = |cell: usize, counts: &[u32]| {
            let mut weight = None;
            for (other, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
                multiply(ring, &ring.pow(&across[other * self.cells + cell], count.into()), &mut weight);
            }
            weight.unwrap_or_else(|| ring.one())
        };
        let solved =
            self.parts.solve(context, &known, &finish, inverses.is_none().then_some(&twist as &Twist<'_, _>))?;

        let is_one = |entry: usize| inverses.is_none() || self.across[entry] == ONE;
        let weight = |counts: &[u32]| {
            let weight = ring.mul(
                &solved[self.parts.entry(counts)],
                &part_weight(ring, &across, &is_one, &factorials.values, counts),
            );
            match self.structure {
                Structure::Connected => ring.mul(&weight, &factorials.reciprocal(ring, self.n as usize)),
                _ => weight,
            }
        };
        Ok(wanted.iter().map(weight).collect())
    }
}
