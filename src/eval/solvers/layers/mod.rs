//! Sums whose pairs have two layers that meet only in the elements' cells.
//!
//! If each pair weight is a *structured* factor times a *free* one, then the layers are independent once the elements are
//! put into the classes that both can see. Each is handed back with markers that count those classes, and
//! Z = Σ structured(k)·free(k)/multinomial(k).
//!
//! So a graph axiom gets a uniform sum, an order gets one whose distant pairs have no witnesses, and the counters of
//! unrelated relations do not multiply their kinds.

mod classes;

use hashbrown::HashMap;

use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{PairLayers, counter_sets};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::problem::{
    Cost, Degrees, Extraction, Kernel, Planning, Problem, Proposal, Readout, Scheduled, Settings, Solver, Table,
};
use crate::ring::Ring;

/// Factoring is quadratic in the cells.
const MOST_CELLS: usize = 200;
/// The time to match one row.
const ROW_SECONDS: f64 = 3e-7;

pub(in crate::eval) struct Layers {
    /// Each with the index of its subproblem, unless it is plainly zero. The structured one is first.
    readouts: [(Readout, Option<usize>); 2],
    /// The number of those that have a marker. The tables have their columns after those of the problem's axes.
    classes: usize,
    /// The degrees that both layers together may have, on the axes that both have.
    spread: f64,
}

#[derive(Debug)]
pub(in crate::eval) struct LayerProduct {
    extractions: [Extraction; 2],
    subproblems: [usize; 2],
    /// Where the weights of the free layer start.
    free_weights: usize,
    n: usize,
    /// The members of each class.
    configurations: Keys,
    /// A row of each layer, their configuration, and the row that their product adds to.
    products: Vec<[u32; 4]>,
    rows: usize,
}

/// With no structure, the free layer takes the fewest counters that come apart from the rest.
fn factor(problem: &Problem, settings: &Settings) -> Option<PairLayers> {
    let (sum, counters) = (&problem.sum, PairLayers::free_counters(&problem.sum));
    if sum.structure != Structure::Free {
        return PairLayers::new(problem, &counters, !sum.is_ordered(), settings);
    }
    counter_sets(&counters).find_map(|chosen| {
        let layers = PairLayers::new(problem, &chosen, false, settings)?;
        let has_scalars = || layers.structured.tables[0].iter().any(|&own| own != layers.structured.tables[0][0]);
        (chosen.len() < counters.len() || has_scalars()).then_some(layers)
    })
}

impl Solver for Layers {
    const NAME: &'static str = "layers";
    const EFFORT: f64 = 20.0;
    const DIVIDES: bool = true;

    type Kernel = LayerProduct;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        let may_split = match sum.structure {
            Structure::Linked(_) | Structure::Ground(_) => false,
            Structure::Free | Structure::Order { .. } => {
                sum.has_counters() && !PairLayers::free_counters(sum).is_empty()
            }
            _ => sum.tables[0].iter().any(|&own| own != sum.tables[0][0]) || !PairLayers::free_counters(sum).is_empty(),
        };
        may_split && sum.cells.len() <= MOST_CELLS && sum.n() > 1 && sum.forced.is_empty() && !problem.is_at_a_point()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let Some(pairs) = factor(problem, planner.settings()) else { return Ok(None) };
        let Some(layers) = pairs.into_terms(problem)? else { return Ok(None) };
        let (mut subplans, mut readouts) = (Vec::new(), Vec::new());
        for term in layers.terms {
            let Some(proposal) = Readout::propose(term, layers.cap, problem, planner)? else { return Ok(None) };
            readouts.push((proposal.plan, proposal.subplans.first().map(|_| subplans.len())));
            subplans.extend(proposal.subplans);
        }
        let plan = |readouts| Self { readouts, classes: layers.classes, spread: layers.spread };
        Ok(readouts.try_into().ok().map(|readouts| Proposal { plan: plan(readouts), subplans }))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        let [structured, free] =
            self.readouts.each_ref().map(|(readout, index)| readout.cost(index.map(|own| subproblems[own]).as_slice()));
        let (rows, pairs) = (structured.values + free.values, structured.values * self.spread);
        let products = pairs * (3.0 + self.classes as f64);
        structured + free + Cost { setup: ROW_SECONDS * rows, bytes: 16.0 * pairs, products, ..Cost::default() }
    }

    fn describe(&self) -> String {
        format!("two, which share {}", counted(self.classes, "count"))
    }

    fn schedule(
        self,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<LayerProduct>> {
        let cost = self.cost(&Vec::from_iter(subproblems.iter().map(|table| table.cost)));
        settings.admit(cost)?;
        let [structured, free] = self.readouts.map(|(readout, index)| {
            let scheduled = readout.schedule(index.map(|own| subproblems[own]).as_slice(), settings);
            scheduled.map(|scheduled| (scheduled, index.unwrap_or_default()))
        });
        let ((structured, first), (free, second), width, n) = (structured?, free?, problem.axes.len(), problem.sum.n());
        let mut partners: HashMap<&[u64], Vec<(u32, &[u64])>> = HashMap::new();
        for (degrees, row) in free.table.rows.iter().zip(0..) {
            partners.entry(&degrees[width..]).or_default().push((row, &degrees[..width]));
        }
        let (mut configurations, mut totals, mut products) =
            (KeySet::new(self.classes + 1), IndexSet::<Vec<u64>>::default(), Vec::new());
        for (degrees, row) in structured.table.rows.iter().zip(0..) {
            settings.control.check()?;
            let (own, counts) = (&degrees[..width], &degrees[width..][..self.classes]);
            let Some(rest) = n.checked_sub(counts.iter().sum()) else { continue };
            for &(partner, other) in partners.get(&degrees[width..]).into_iter().flatten() {
                let total = Vec::from_iter(own.iter().zip(other).map(|(a, b)| a + b));
                if problem
                    .axes
                    .iter()
                    .zip(&total)
                    .all(|(axis, &degree)| (axis.wanted.0..=axis.wanted.1).contains(&(degree as i64)))
                {
                    let counts = Vec::from_iter(counts.iter().chain([&rest]).map(|&count| count as u32));
                    products.push([row, partner, configurations.intern(&counts), totals.insert_full(total).0 as u32]);
                }
            }
            settings.control.reserve(16.0 * products.len() as f64, "the product of two layers")?;
        }
        let mut rows = Degrees::new(width);
        totals.iter().for_each(|total| rows.push(total));
        let kernel = LayerProduct {
            subproblems: [first, second],
            free_weights: structured.weights.len(),
            extractions: [structured.kernel, free.kernel],
            n: n as usize,
            configurations: configurations.keys,
            products,
            rows: rows.len(),
        };
        let table = Table { cost: Cost { values: rows.len() as f64, ..cost }, rows };
        Ok(Scheduled {
            kernel,
            table,
            weights: [structured.weights, free.weights].concat(),
            last_factorial: n as usize,
        })
    }
}

impl Kernel for LayerProduct {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, factorials, .. }, weights) = (context, context.weights.split_at(self.free_weights));
        let structured = self.extractions[0].read(context, weights.0, self.subproblems[0])?;
        let free = self.extractions[1].read(context, weights.1, self.subproblems[1])?;
        let mut rows = vec![ring.zero(); self.rows];
        for product in &self.products {
            let [first, second, configuration, row] = product.map(|index| index as usize);
            let mut term = ring.mul(&structured[first], &free[second]);
            for &count in self.configurations.get(configuration) {
                term = ring.mul(&term, &factorials.values[count as usize]);
            }
            rows[row] = ring.mul_add(&term, &factorials.inverses[self.n], &rows[row]);
        }
        Ok(rows)
    }
}
