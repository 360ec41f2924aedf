//! Sums in which a few *hub* cells take part in every interaction.
//!
//! Given how many elements each hub has, all other elements are independent. They give a product of exponential series in
//! the unary axes, and one that the inner hubs do not touch is multiplied in outside the sums over those.

mod interactions;
mod nesting;
mod packing;
mod series;

use self::interactions::{Interactions, Members};
use self::nesting::Nesting;
use self::packing::Packing;
use super::join_tree::Joins;
use crate::common::error::{Error, Result};
use crate::common::text::{about, counted};
use crate::eval::kernel::{Gates, Proportions};
use crate::eval::problem::{Cost, Degrees, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::tape::Recorder;

/// What a product of two terms takes while it is scheduled. It leaves two gates.
const PRODUCT_SECONDS: f64 = 1.2e-7;
const PRODUCT_BYTES: f64 = 40.0;
/// The time to estimate one nesting, and the share of the best other plan's time that all may take.
const NESTING_SECONDS: f64 = 5e-5;
const SHARE_FOR_SEARCH: f64 = 0.02;
const MOST_NESTINGS: f64 = 2000.0;

pub(in crate::eval) struct Hubs {
    members: Members,
    interactions: Interactions,
    nesting: Nesting,
    packing: Packing,
    rows: f64,
}

impl Solver for Hubs {
    const NAME: &'static str = "hubs";
    const EFFORT: f64 = 30.0;
    const DIVIDES: bool = true;

    type Kernel = Gates;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        Joins::takes(problem, settings) && !settings.is_cautious
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let Some(members) = Members::of(problem) else { return Ok(None) };
        let Some(packing) = Packing::new(&members.cardinalities, &problem.sum.group_sizes) else { return Ok(None) };
        let mut proportions = Proportions::new(&problem.sum.weights);
        let candidates = Interactions::with_fewest_hubs(problem, &members, &mut proportions);
        let nestings = candidates.iter().flat_map(|(interactions, hubs)| {
            Nesting::all(problem, &members, interactions, hubs).map(move |nesting| (interactions, nesting))
        });
        let most = (SHARE_FOR_SEARCH * planner.ceiling() / NESTING_SECONDS).clamp(16.0, MOST_NESTINGS);
        let charged = nestings.take(most as usize).inspect(|_| planner.charge(NESTING_SECONDS));
        let best = charged.min_by(|a, b| a.1.products.total_cmp(&b.1.products));
        let Some((interactions, nesting)) = best.filter(|best| best.0.is_proved(problem, &members, &mut proportions))
        else {
            return Ok(None);
        };
        let rows = members.cardinalities.wanted_count().min(nesting.rows);
        Ok(Some(Proposal::finished(Self { members, interactions: interactions.clone(), nesting, packing, rows })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        cost(self.nesting.products, 4.0 * self.rows, self.rows)
    }

    fn describe(&self) -> String {
        let hubs = counted(self.nesting.levels.len() - 1, "hub");
        format!(
            "{hubs} among {}, {}",
            counted(self.members.list.len(), "cell"),
            about(self.nesting.products, "product")
        )
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<Gates>> {
        let (recorder, mut rows, mut outputs) = (Recorder::new(), Degrees::new(problem.axes.len()), Vec::new());
        let admit = || {
            settings.control.check()?;
            settings.admit(cost(recorder.gate_count() as f64 / 2.0, 0.0, 0.0))
        };
        let mut weights = problem.sum.weights.clone();
        let of_subcells = Vec::from_iter(self.members.subcells.iter().map(|own| weights.add(own.weight.clone())));
        let terms = series::record(&self, problem, (&of_subcells, weights.len()), &recorder, &admit)?;
        for (key, wire) in terms.ok_or_else(|| Error::limit("no solver takes this sum"))? {
            let (cardinalities, degrees) = (&self.members.cardinalities, self.packing.degrees(key));
            if cardinalities.wants(&degrees) {
                rows.push(&cardinalities.row(degrees.into_iter().map(|degree| degree as u64)));
                outputs.push(wire);
            }
        }
        let kernel = Gates::new(recorder, outputs)?;
        let (gates, registers) = kernel.size();
        let cost = cost(gates as f64 / 2.0, registers as f64, rows.len() as f64);
        Ok(Scheduled { kernel, table: Table { rows, cost }, weights: weights.to_vec(), last_factorial: 0 })
    }
}

fn cost(products: f64, elements: f64, values: f64) -> Cost {
    Cost { setup: PRODUCT_SECONDS * products, bytes: PRODUCT_BYTES * products, products, elements, values, points: 0.0 }
}
