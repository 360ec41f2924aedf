//! A way to evaluate a term, with its estimated cost but without its schedule.

use super::axes::{Axes, Axis};
use super::census_draft::CensusDraft;
use super::part::{Grid, Part};
use super::{Estimate, Settings, size};
use crate::circuit::Structure;
use crate::error::Result;
use crate::eval::bind::{BoundSum, Term};
use crate::eval::kernel::{Branching, Budget, Components, Kernel, Orders, Tally};
use crate::transform::online_cost;

/// A transform on balls needs complex numbers and more precision.
const APPROXIMATE_TRANSFORM_PENALTY: f64 = 30.0;
/// Listing a census is worth a step of the search for so many of its products.
const CENSUS_PRODUCTS_PER_STEP: f64 = 100.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    /// By the structure alone.
    Plain,
    Series,
    Separable,
    Counters,
    Stretches,
    Branching,
}

pub(super) struct Draft {
    term: Term,
    axes: Axes,
    pub tally: Tally,
    grid: Grid,
    kernel: KernelDraft,
}

enum KernelDraft {
    Census(CensusDraft),
    /// With the sum for all graphs.
    Components(Components, CensusDraft, Box<BoundSum>),
    Branching(Branching),
    Orders,
}

fn logarithm(sum: &BoundSum, settings: &Settings) -> Estimate {
    let n = sum.n() as f64;
    Estimate { products: online_cost(n, settings.modular), elements: 8.0 * n, bytes: 0.0 }
}

impl Draft {
    /// `None` if the route does not serve this term.
    pub fn new(term: &Term, axes: &Axes, tally: &Tally, route: Route, settings: &Settings) -> Option<Self> {
        let mut term = term.clone();
        let mut rest: Vec<u32> = (0..axes.list.len() as u32).filter(|&a| tally.axes.iter().all(|t| t.0 != a)).collect();
        let series = match (route, &rest[..]) {
            (Route::Series, &[axis]) => rest.pop().map(|_| (axis, axes.list[axis as usize].wanted)),
            _ => None,
        };
        let kernel = match (route, &term.sum.structure) {
            (Route::Branching, _) => KernelDraft::Branching(Branching::new(&mut term.sum)?),
            (Route::Plain, Structure::Order { .. }) => KernelDraft::Orders,
            _ => KernelDraft::Census(CensusDraft::new(&mut term.sum, tally, route, series, settings)?),
        };
        let grid = Grid::new(axes, &rest, settings.lagrange);
        Some(Self { term, axes: axes.clone(), tally: tally.clone(), grid, kernel })
    }

    /// Connected graphs, from a sum for all graphs that goes by this route. A logarithm is not linear, so every axis
    /// of the term goes through a transform.
    pub fn of_components(term: &Term, axes: &Axes, route: Route, settings: &Settings) -> Option<Self> {
        let (mut term, count) = (term.clone(), axes.list.len() as u32);
        let mut all_graphs = term.sum.clone();
        let (components, absent) = Components::new(&mut all_graphs, count)?;
        let census = CensusDraft::new(&mut all_graphs, &absent, route, None, settings)?;
        // The weights of the new sum are those of the old and some more.
        term.sum.weights = all_graphs.weights.clone();
        let grid = Grid::new(axes, &Vec::from_iter(0..count), settings.lagrange);
        let (kernel, mut axes, n) =
            (KernelDraft::Components(components, census, all_graphs.into()), axes.clone(), term.sum.n() as i64);
        axes.list.push(Axis { top: n, wanted: (0, n), in_pairs: false });
        Some(Self { term, axes, tally: Tally::default(), grid, kernel })
    }

    /// Whether it has a recurrence, which the estimate leaves out.
    pub fn needs_search(&self) -> bool {
        match &self.kernel {
            KernelDraft::Census(census) | KernelDraft::Components(_, census, _) => census.needs_search(),
            KernelDraft::Branching(_) => false,
            KernelDraft::Orders => true,
        }
    }

    /// The estimate for the kernel at one point, and the values that it gives there.
    fn at_one_point(&self, settings: &Settings) -> (Estimate, f64) {
        match &self.kernel {
            KernelDraft::Census(census) => (census.estimate(), census.values()),
            KernelDraft::Components(_, census, _) => (census.estimate() + logarithm(&self.term.sum, settings), 1.0),
            KernelDraft::Branching(branching) => {
                (Estimate { products: branching.cost(), elements: branching.entries(), bytes: 0.0 }, 1.0)
            }
            KernelDraft::Orders => (Estimate::default(), 1.0),
        }
    }

    pub fn estimate(&self, settings: &Settings) -> Estimate {
        let (kernel, values) = self.at_one_point(settings);
        self.grid.estimate(kernel, &self.term.sum, values, settings)
    }

    /// What drafts are compared by.
    pub fn cost(&self, settings: &Settings) -> f64 {
        let is_penalized = !settings.modular && self.grid.points() > 1.0;
        self.estimate(settings).products * if is_penalized { APPROXIMATE_TRANSFORM_PENALTY } else { 1.0 }
    }

    /// `None` if the search for a recurrence passes the budget.
    pub fn build(mut self, mut budget: Budget<'_>, settings: &Settings) -> Result<Option<Part>> {
        if !budget.allows(self.at_one_point(settings).0.products / CENSUS_PRODUCTS_PER_STEP) {
            return Ok(None);
        }
        let (control, sum) = (&settings.control, &self.term.sum);
        self.grid.tilts = size::tilts(sum, &self.axes, &self.tally);
        if let KernelDraft::Census(census) | KernelDraft::Components(_, census, _) = &mut self.kernel
            && settings.shortcuts.planning
        {
            let bits = if settings.exact { size::rough_log2(sum, &self.axes, &self.grid.tilts) } else { 0.0 };
            // Where nothing rules configurations out, the rough size is not a hundred times too large.
            if census.is_dense() {
                control.reserve(bits / 100.0, "this exact result")?;
            }
            census.improve(settings.runs * self.grid.points() * (2.0 + bits / 800.0));
        }
        settings.admit(Estimate { elements: self.grid.points(), ..Estimate::default() })?;
        let ((drafted, _), Self { mut term, axes, tally, grid, kernel }) = (self.at_one_point(settings), self);
        let built = match kernel {
            KernelDraft::Census(census) => census.build(&mut term.sum, &mut budget, settings)?,
            KernelDraft::Components(components, census, mut all_graphs) => {
                let built = census.build(&mut all_graphs, &mut budget, settings)?;
                built.map(|(all, estimate)| {
                    (Kernel::Components(components, all.into()), estimate + logarithm(&term.sum, settings))
                })
            }
            KernelDraft::Branching(branching) => Some((Kernel::Branching(branching), drafted)),
            KernelDraft::Orders => Orders::new(&mut term.sum, &tally, &mut budget, control)?
                .map(|orders| (Kernel::Orders(orders), drafted)),
        };
        let Some((kernel, mut at_one_point)) = built else { return Ok(None) };
        if let Some(recurrence) = kernel.recurrence() {
            at_one_point.products += recurrence.cost();
            at_one_point.elements += recurrence.entries();
        }
        let values = (kernel.rows().len() * kernel.series().map_or(1, |series| series.width())) as f64;
        let mut estimate = grid.estimate(at_one_point, &term.sum, values, settings);
        estimate.elements += 2.0 * kernel.last_factorial(term.sum.n() as usize) as f64;
        settings.admit(estimate)?;
        Part::new(term, &axes, &tally, grid, kernel, estimate, settings).map(Some)
    }
}
