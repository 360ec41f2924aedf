//! The draft of a kernel that sums census·factor: the join that it takes, and its cost.

use super::draft::Route;
use super::{Estimate, Settings};
use crate::circuit::Structure;
use crate::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::join::{Effort, JoinTree, Problem};
use crate::eval::kernel::{
    Budget, Census, Counters, Factor, Graphs, Kernel, Label, Separable, Series, Tally, Trees, pair_counts, stretches,
};
use crate::eval::polynomial::{ONE, Weight, ZERO};

pub(super) struct CensusDraft {
    problem: Problem,
    tree: JoinTree,
    labels: Vec<Label>,
    classes: usize,
    tally: Tally,
    factor: FactorDraft,
    /// What the factor takes once, and its products for each configuration.
    factor_estimate: Estimate,
    cost: f64,
}

/// The last two can be made only once the configurations are listed.
enum FactorDraft {
    Ready(Factor),
    Graphs,
    Counters(Counters),
}

/// Pair weights for a census whose factor brings the true ones: 0 for cells that never meet, and otherwise 1.
fn possible_pairs(sum: &BoundSum) -> Vec<Weight> {
    let cells = || 0..sum.cells.len();
    let weight = |i: usize, j: usize| if sum.pair(0, i, j) == ZERO && sum.pair(0, j, i) == ZERO { ZERO } else { ONE };
    cells().flat_map(|i| cells().map(move |j| weight(i, j))).collect()
}

impl CensusDraft {
    /// `series` is the one axis that is not tallied, with its wanted degrees. `None` if the route does not serve.
    pub fn new(
        sum: &mut BoundSum,
        tally: &Tally,
        route: Route,
        series: Option<(u32, (i64, i64))>,
        settings: &Settings,
    ) -> Option<Self> {
        let shortcuts = settings.shortcuts;
        let (mut entrants, mut classes, mut pairs) = (tally.entrants(sum), sum.cells.len(), sum.tables[0].clone());
        let mut factor_estimate = Estimate::default();
        let (cost, factor) = match (route, &sum.structure) {
            (Route::Series, Structure::Free) if shortcuts.series && !settings.cautious => {
                let (axis, wanted) = series?;
                let series = Series::new(sum, &mut entrants, axis, wanted)?;
                pairs = possible_pairs(sum);
                (classes, factor_estimate.elements) = (entrants.len(), 5.0 * series.last_degree() as f64);
                (series.cost(), FactorDraft::Ready(Factor::Series(series)))
            }
            (Route::Separable, Structure::Free) if shortcuts.separable && !settings.cautious => {
                let separable = Separable::new(sum, &mut entrants)?;
                (classes, pairs) = (entrants.len(), separable.constants.clone());
                (separable.cost(), FactorDraft::Ready(Factor::Separable(separable)))
            }
            (Route::Series | Route::Separable | Route::Branching, _) => return None,
            (Route::Stretches, _) => {
                (classes, pairs) = stretches::assign(sum, &mut entrants)?;
                (classes as f64, FactorDraft::Ready(Factor::Stretches))
            }
            (Route::Counters, _) => {
                let counters;
                (counters, entrants) = Counters::new(sum, tally)?;
                (classes, pairs) = (counters.kind_count(), possible_pairs(sum));
                (1.0, FactorDraft::Counters(counters))
            }
            (Route::Plain, Structure::Free) => {
                entrants.iter_mut().for_each(|entrant| entrant.class = 0);
                classes = 1;
                (1.0, FactorDraft::Ready(Factor::One))
            }
            (Route::Plain, Structure::Tree | Structure::RootedTree) => {
                let trees = Trees::new(sum);
                (trees.cost(), FactorDraft::Ready(Factor::Trees(trees)))
            }
            (Route::Plain, _) => {
                pairs.fill(ONE);
                let (products, entries) = Graphs::estimate(sum, settings.modular);
                factor_estimate = Estimate { products, elements: 2.0 * entries, bytes: entries * classes as f64 };
                (20.0 * classes as f64, FactorDraft::Graphs)
            }
        };
        let (mut problem, labels) = Census::problem(sum, &entrants, pairs, tally, settings.modular);
        for (slot, entrant) in problem.slots.iter_mut().zip(&entrants) {
            slot.is_ordered = route == Route::Stretches && entrant.class == stretches::ALONE;
        }

        let tree = JoinTree::plan(&problem, if shortcuts.planning { Effort::Greedy } else { Effort::None });
        Some(Self { problem, tree, labels, classes, tally: tally.clone(), factor, factor_estimate, cost })
    }

    pub fn needs_search(&self) -> bool {
        matches!(self.factor, FactorDraft::Counters(_))
    }

    /// Whether every configuration counts.
    pub fn is_dense(&self) -> bool {
        matches!(self.factor, FactorDraft::Ready(Factor::One))
            && self.tally.axes.is_empty()
            && !self.problem.pairs.contains(&ZERO)
    }

    pub fn estimate(&self) -> Estimate {
        let (tree, factors) = (&self.tree, self.cost * self.problem.result_size());
        Estimate { products: tree.cost() + factors, elements: tree.entries(), bytes: tree.schedule_bytes() }
            + self.factor_estimate
    }

    /// The estimate, now that the census is listed.
    fn estimate_for(&self, census: &Census) -> Estimate {
        let (tree, (products, entries)) = (&self.tree, census.schedule.bounds());
        let products = tree.cost().min(products) + self.cost * census.configurations.len() as f64;
        Estimate { products, elements: entries, bytes: census.bytes() } + self.factor_estimate
    }

    /// The estimated number of values that a run gives.
    pub fn values(&self) -> f64 {
        let degrees: f64 = self.tally.axes.iter().map(|(_, wanted)| (wanted.1 - wanted.0) as f64 + 1.0).product();
        let width = if let FactorDraft::Ready(Factor::Series(series)) = &self.factor { series.width() } else { 1 };
        degrees.min(self.problem.result_size()) * width as f64
    }

    /// Looks for a better join tree, as hard as so many runs repay.
    pub fn improve(&mut self, runs: f64) {
        self.tree = JoinTree::plan(&self.problem, Effort::Runs(runs));
    }

    /// The kernel, and its estimate without any recurrence. `None` if the search for that passes the budget.
    pub fn build(
        self,
        sum: &mut BoundSum,
        budget: &mut Budget<'_>,
        settings: &Settings,
    ) -> Result<Option<(Kernel, Estimate)>> {
        let interchangeable = match &self.factor {
            FactorDraft::Ready(Factor::Trees(trees)) if settings.shortcuts.planning => trees.interchangeable_cells(),
            _ => Vec::new(),
        };
        let admit = |counts: &mut [u32]| {
            for set in &interchangeable {
                for (a, b) in (1..set.len()).flat_map(|end| (1..=end).rev()).map(|at| (set[at - 1], set[at])) {
                    (counts[a], counts[b]) = (counts[a].min(counts[b]), counts[a].max(counts[b]));
                }
            }
            let forced_pairs = pair_counts(counts).filter(|&(entry, _)| sum.forced[entry]).map(|pairs| pairs.1);
            !sum.forced.contains(&true) || forced_pairs.sum::<u64>() <= sum.n().saturating_sub(1)
        };
        let census = Census::new(&self.tree, &self.labels, self.classes, &self.tally, admit, &settings.control)?;
        let mut estimate = self.estimate_for(&census);
        let factor = match self.factor {
            FactorDraft::Ready(factor) => Some(factor),
            FactorDraft::Graphs => {
                let graphs = Graphs::new(sum, &census.configurations, &settings.control)?;
                estimate.elements = census.schedule.bounds().1 + 2.0 * graphs.entries();
                estimate.bytes = census.bytes();
                Some(Factor::Graphs(graphs.into()))
            }
            FactorDraft::Counters(counters) => {
                counters.recurrence(&census.configurations, sum.n(), budget, &settings.control)?.map(Factor::Counters)
            }
        };
        Ok(factor.map(|factor| (Kernel::Census(census.into(), factor), estimate)))
    }
}
