//! Counters that do not interact: whether y is a witness for x says nothing of whether x is one for y.
//!
//! Each pair weight then factors as c·a_ij·a_ji, where the arc a_ij is a polynomial in the witnesses of the first element.
//! Given the configuration, each element then chooses its witnesses whatever the rest do.
//!
//! An arc also takes what its own element's cell adds to c. Cells that differ only in that way need no count of their own,
//! which helps a sum without counters too.

use hashbrown::HashMap;

use crate::circuit::Structure;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Arcs, Cardinalities, Configurations, Enumeration, Proportions};
use crate::eval::polynomial::{Polynomial, Variable, Weight, ZERO};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::{Ring, multiply};

/// The products for one class's power.
const POWER_PRODUCTS: f64 = 20.0;
/// Finding the cells that are seen alike is cubic.
const MOST_COMPARED_CELLS: usize = 128;

pub(in crate::eval) struct IndependentCounters {
    enumeration: Enumeration,
    arcs: Arcs,
    classes: usize,
}

#[derive(Debug)]
pub(in crate::eval) struct SeparableSum {
    configurations: Configurations,
    arcs: Arcs,
    /// The products for one configuration.
    cost: f64,
}

/// c·a_ij and c, if the weight factors. The least term of an arc has the coefficient 1.
fn factors(weight: &Polynomial) -> Option<[Polynomial; 2]> {
    let least =
        |weight: &Polynomial, is_chosen: fn(Variable) -> bool| Some(weight.split(is_chosen).into_iter().next()?.1);
    let own = least(weight, |variable| matches!(variable, Variable::OtherWitness(_)))?;
    let other = least(weight, |variable| matches!(variable, Variable::OwnWitness(_)))?;
    let constant = least(&own, Variable::is_witness)?;
    let is_product = weight.times(&constant).ok()? == own.times(&other).ok()?;
    (is_product && (weight.is_positive() || constant.terms().len() == 1)).then_some([own, constant])
}

/// For each cell, the first that the others see alike. With r and s for those of i and j, the weight of i and j is then
/// (c·a)_is·(c·a)_jr/c_rs. `factors` has c·a and c for each pair.
fn representatives(sum: &BoundSum, factors: &[(Weight, Weight)]) -> Vec<usize> {
    let cells = sum.cells.len();
    let mut representatives = Vec::from_iter(0..cells);
    let may_divide = sum.tables[0].iter().all(|&weight| sum.weights[weight].is_positive())
        || factors.iter().all(|own| sum.weights[own.1].terms().len() <= 1);
    let mut proportions = Proportions::new(&sum.weights);
    let (arc, constant) = (
        |i: usize, j: usize| <[Weight; 2]>::from(factors[i * cells + j]),
        |i: usize, j: usize| factors[i * cells + j].1,
    );
    for cell in (0..cells).filter(|_| may_divide && cells <= MOST_COMPARED_CELLS) {
        let is_like = |&first: &usize| {
            let ratios = |other: usize| {
                let its = if other == cell { first } else { representatives[other] };
                let constants = [other, its].map(|beside| [cell, first].map(|own| constant(own, beside)));
                [[arc(other, cell), arc(other, first)], constants]
            };
            representatives[first] == first
                && (0..cells).all(|other| (constant(other, cell) == ZERO) == (constant(other, first) == ZERO))
                && (0..cells).flat_map(ratios).all(|own| proportions.by_fingerprints(own) != Some(false))
                && (0..cells).flat_map(ratios).all(|own| proportions.are_equal(own))
        };
        representatives[cell] = (0..cell).find(is_like).unwrap_or(cell);
    }
    representatives
}

impl IndependentCounters {
    fn configuration_cost(&self) -> f64 {
        self.arcs.cost(self.enumeration.count()) + POWER_PRODUCTS * self.classes as f64
    }
}

impl Solver for IndependentCounters {
    const NAME: &'static str = "independent counters";
    const EFFORT: f64 = 5.0;
    const DIVIDES: bool = true;

    type Kernel = SeparableSum;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let sum = &problem.sum;
        sum.structure == Structure::Free && problem.has_only_unary_axes() && !settings.is_cautious
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (subcells, mut known, mut arcs) =
            (cardinalities.subcells(&sum), HashMap::<_, _>::from([(ZERO, (ZERO, ZERO))]), Vec::new());
        for &weight in &problem.sum.tables[0] {
            if !known.contains_key(&weight) {
                let Some(factors) = factors(&sum.weights[weight]) else { return Ok(None) };
                known.insert(weight, factors.map(|factor| sum.weights.add(factor)).into());
            }
            arcs.push(known[&weight]);
        }
        let (alike, cells) = (representatives(&sum, &arcs), sum.cells.len());
        if !sum.has_counters() && alike.iter().copied().eq(0..cells) {
            return Ok(None);
        }
        let entries = (0..cells).flat_map(|i| alike.iter().map(move |&j| (i, j)));
        let arcs = Vec::from_iter(entries.map(|(i, j)| (arcs[i * cells + j].0, arcs[alike[i] * cells + j].1)));
        let pairs = Vec::from_iter(arcs.iter().map(|arc| arc.1));
        let Some((arcs, classes)) = Arcs::new(&mut sum, subcells, &arcs, &pairs) else { return Ok(None) };
        if !arcs.divisors().all(|weight| problem.may_divide_by(&sum.weights[weight])) {
            return Ok(None);
        }
        let count = classes.len();
        let enumeration = Enumeration::new(sum, (classes, count), pairs, cardinalities, planner.settings());
        Ok(Some(Proposal::finished(Self { enumeration, arcs, classes: count })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        let tables = Cost { elements: self.arcs.elements(self.enumeration.count()), ..Cost::default() };
        self.enumeration.cost(self.configuration_cost()) + tables
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.enumeration.describe()
    }

    fn schedule(self, _: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<SeparableSum>> {
        let cost = self.configuration_cost();
        let mut scheduled = self.enumeration.schedule(cost, &|_| true, &settings.control)?;
        scheduled.table.cost.elements += self.arcs.elements(scheduled.kernel.counts.len() as f64);
        Ok(scheduled.map(|configurations| SeparableSum { configurations, arcs: self.arcs, cost }))
    }
}

impl Kernel for SeparableSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (Self { configurations, arcs, cost }, ring) = (self, context.ring);
        let powers = arcs.powers(context, configurations.counts.len())?;
        configurations.sum(context, 1, *cost, &|_, counts, out| {
            let mut product = None;
            for (class, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
                let weight = arcs.weight(context, &powers, class, &|other| counts[other] - u32::from(other == class));
                multiply(ring, &ring.pow(&weight, count.into()), &mut product);
            }
            out.push(product.unwrap_or_else(|| ring.one()));
        })
    }
}
