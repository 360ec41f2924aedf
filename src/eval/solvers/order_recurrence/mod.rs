//! Sums over a linear order, by adding the elements from first to last.
//!
//! A state holds only what the past does to the future. The recent elements, and the first one of a circle, are kept
//! by cell. The rest are summed up as the exponents of the pair weights that they give each cell, or as a bar on a cell
//! that they give weight zero. Each sequence of cells and groups stands for Π (group size)! orders.
//!
//! Only near pairs may have witnesses. A recent element keeps its own, and must have met its demands when it leaves.

mod neighbours;
mod search;

use self::neighbours::Neighbours;
use self::search::search;
use crate::common::error::Result;
use crate::common::text::{about, counted};
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Cardinalities, Recurrence, Sample, Subcell, extrapolate};
use crate::eval::polynomial::{Variable, Weight};
use crate::eval::problem::{Axis, Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::{Ring, multiply_each};

pub(in crate::eval) struct OrderRecurrence {
    /// With the weights of the subcells.
    sum: BoundSum,
    /// The class of each is the place of its own witnesses.
    subcells: Vec<(Subcell, Weight)>,
    neighbours: Neighbours,
    cardinalities: Cardinalities,
    estimate: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct Orders {
    recurrence: Recurrence,
    group_sizes: Vec<u64>,
}

impl Solver for OrderRecurrence {
    const NAME: &'static str = "order recurrence";
    const EFFORT: f64 = 3.0;

    type Kernel = Orders;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let fits_a_state = |(_, axis): (u32, &Axis)| axis.is_unary() && axis.top <= u32::MAX.into();
        let sum = &problem.sum;
        let has_witnesses = |&weight: &Weight| sum.weights[weight].variables().any(Variable::is_witness);
        sum.is_ordered() && problem.open_axes().all(fits_a_state) && !sum.tables[0].iter().any(has_witnesses)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (Some(neighbours), mut subcells) = (Neighbours::new(&mut sum), Vec::new()) else { return Ok(None) };
        for subcell in cardinalities.subcells(&sum) {
            for (witnesses, weight) in subcell.weight.split(Variable::is_witness) {
                let place = neighbours.boxes[subcell.cell].place(&witnesses, Variable::OwnWitness);
                subcells.extend(place.map(|class| (Subcell { class, ..subcell.clone() }, sum.weights.add(weight))));
            }
        }
        let (control, mut smaller) = (planner.settings().control.clone(), sum.clone());
        let mut sample = |Sample { group_sizes, cardinalities, seconds }: &Sample| {
            smaller.group_sizes.clone_from(group_sizes);
            let found = search(&smaller, &subcells, &neighbours, cardinalities, *seconds, &control)?;
            Ok(found.map(|(recurrence, _)| recurrence.cost_as_found()))
        };
        let mut estimate = extrapolate(problem, &cardinalities, subcells.len() as f64, planner, &mut sample)?;
        estimate.values = cardinalities.wanted_count().min(estimate.elements);
        Ok(Some(Proposal::finished(Self { sum, subcells, neighbours, cardinalities, estimate })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.estimate
    }

    fn describe(&self) -> String {
        format!("{}, {}", counted(self.sum.cells.len(), "cell"), about(self.estimate.products / 2.0, "transition"))
    }

    fn schedule(self, _: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<Orders>> {
        let Self { sum, subcells, neighbours, cardinalities, .. } = self;
        let found = search(&sum, &subcells, &neighbours, &cardinalities, f64::INFINITY, &settings.control)?;
        let (recurrence, rows) = found.expect("a search without a limit ends");
        let table = Table { cost: Cost { values: rows.len() as f64, ..recurrence.cost() }, rows };
        let (weights, last_factorial) = (sum.weights.to_vec(), sum.n() as usize);
        Ok(Scheduled { kernel: Orders { recurrence, group_sizes: sum.group_sizes }, table, weights, last_factorial })
    }
}

impl Kernel for Orders {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let mut values = self.recurrence.run(context)?;
        for &size in &self.group_sizes {
            multiply_each(context.ring, &mut values, std::iter::repeat(&context.factorials.values[size as usize]));
        }
        Ok(values)
    }
}
