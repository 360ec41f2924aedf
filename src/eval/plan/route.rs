//! Chooses how to evaluate one term, by estimated cost.
//!
//! Counters are independent, or go by their recurrence, or become evaluation points. Each axis is tallied, or read off a
//! series, or goes through a transform.

use super::axes::{Axes, Axis};
use super::part::{Grid, Part};
use super::{Estimate, Settings, size};
use crate::circuit::Structure;
use crate::error::Result;
use crate::eval::bind::{BoundSum, Term};
use crate::eval::join::{Effort, JoinTree, Problem};
use crate::eval::kernel::{
    Census, Counters, Factor, Graphs, Kernel, Label, Orders, Separable, Series, Tally, Trees, pair_counts,
};
use crate::eval::polynomial::{ONE, Weight, ZERO};

/// How many products a step in the search for a recurrence is worth.
const SEARCH_STEP_COST: f64 = 2.0;
/// So short a search is never cut off.
const SHORT_SEARCH: f64 = 1e5;
/// A transform on balls needs complex numbers and more precision.
const APPROXIMATE_TRANSFORM_PENALTY: f64 = 30.0;

#[derive(Clone, Copy, PartialEq)]
enum Route {
    /// By the structure alone.
    Plain,
    Series,
    Separable,
    Counters,
}

/// A way to evaluate a term, with its cost but without its schedule.
struct Draft {
    term: Term,
    axes: Axes,
    tally: Tally,
    grid: Grid,
    problem: Problem,
    labels: Vec<Label>,
    classes: usize,
    factor: FactorDraft,
    tree: JoinTree,
    /// Of the factor alone, at one point.
    factor_estimate: Estimate,
}

enum FactorDraft {
    Ready(Factor),
    Graphs,
    Counters(Counters),
    Orders,
}

/// The part that evaluates a term, unless the term is plainly zero. Markers from `spare` on are free to use.
pub(super) fn plan(term: &Term, spare: u32, settings: &Settings) -> Result<Option<Part>> {
    let mut term = term.clone();
    term.counters_to_points(None)?;
    let by_points = |mut term: Term| -> Result<Option<Draft>> {
        term.counters_to_points(Some(spare))?;
        term.perturb_divisors(spare + 1, settings.cautious);
        // A tree or forest has at most n − 1 edges, so a configuration with more forced ones is left out.
        let cap = (!settings.cautious).then_some((spare + 1, term.sum.n().saturating_sub(1)));
        let axes = Axes::normalize(&mut term, cap)?;
        if settings.shortcuts.planning {
            term.sum.factor_out_common_pair_weight()?;
        }
        Ok((!term.readings.is_empty())
            .then(|| cheapest(&term, &axes, &[Route::Plain, Route::Series], settings))
            .flatten())
    };
    let finish = |draft: Option<Draft>| draft.map_or(Ok(None), |draft| draft.build(f64::INFINITY, settings));
    let is_ordered =
        matches!(&term.sum.structure, Structure::Order { distances, circular: false } if distances.is_empty());
    let may_keep_counters = is_ordered || term.sum.structure == Structure::Free;
    if !term.sum.has_counters() || !may_keep_counters || !settings.shortcuts.counter_recurrence {
        return finish(by_points(term)?);
    }

    let mut counted = term.clone();
    let axes = Axes::normalize(&mut counted, None)?;
    if counted.readings.is_empty() {
        return Ok(None);
    }
    if let Some(draft) = cheapest(&counted, &axes, &[Route::Separable], settings) {
        return finish(Some(draft));
    }
    let recurrence = |budget: f64| match cheapest(&counted, &axes, &[Route::Counters], settings) {
        Some(draft) if draft.estimate(settings).products < 100.0 * budget * draft.grid.points() => {
            draft.build(budget, settings)
        }
        _ => Ok(None),
    };
    if let Ok(Some(part)) = recurrence(SHORT_SEARCH) {
        return Ok(Some(part));
    }
    let points = by_points(term);
    let rival = match &points {
        Ok(None) => return Ok(None),
        // Along an order the points have as many states as the counters, and a transform besides.
        Ok(Some(draft)) if !is_ordered && settings.admit(draft.estimate(settings)).is_ok() => {
            draft.estimate(settings).products
        }
        _ => f64::INFINITY,
    };
    match recurrence(rival / SEARCH_STEP_COST) {
        Ok(Some(part)) if part.estimate.products <= rival => Ok(Some(part)),
        Err(error) if rival.is_infinite() => finish(points.map_err(|_| error.clone())?).map_err(|_| error),
        _ => finish(points?),
    }
}

/// The cheapest draft by one of the routes. Axes are tallied one by one, as long as that helps.
fn cheapest(term: &Term, axes: &Axes, routes: &[Route], settings: &Settings) -> Option<Draft> {
    let cost = |draft: &Draft| {
        let penalized = !settings.modular && draft.grid.points() > 1.0;
        draft.estimate(settings).products * if penalized { APPROXIMATE_TRANSFORM_PENALTY } else { 1.0 }
    };
    let best = |tally: &Tally| {
        let drafts = routes.iter().filter_map(|&route| Draft::new(term, axes, tally, route, settings));
        drafts.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    };
    let is_ordered = matches!(term.sum.structure, Structure::Order { .. });
    let may_tally = |(axis, _): &(&Axis, u32)| {
        settings.shortcuts.tally && !axis.in_pairs && (!is_ordered || axis.top <= u32::MAX.into())
    };
    let all =
        Tally { axes: axes.list.iter().zip(0..).filter(may_tally).map(|(axis, index)| (index, axis.wanted)).collect() };
    // A recurrence's cost is not known beforehand, and a tally never adds to it more than a transform would.
    let is_recurrence = routes == [Route::Counters] || is_ordered;
    let mut chosen = best(&all)?;
    for &axis in all.axes.iter().filter(|_| !is_recurrence) {
        let fewer = Tally { axes: chosen.tally.axes.iter().copied().filter(|&other| other != axis).collect() };
        chosen = best(&fewer).filter(|draft| cost(draft) < cost(&chosen)).unwrap_or(chosen);
    }
    Some(chosen)
}

/// Pair weights for a census whose factor brings the true ones: 0 for cells that never meet, and otherwise 1.
fn possible_pairs(sum: &BoundSum) -> Vec<Weight> {
    let cells = || 0..sum.cells.len();
    let weight = |i: usize, j: usize| if sum.pair(0, i, j) == ZERO && sum.pair(0, j, i) == ZERO { ZERO } else { ONE };
    cells().flat_map(|i| cells().map(move |j| weight(i, j))).collect()
}

impl Draft {
    fn new(term: &Term, axes: &Axes, tally: &Tally, route: Route, settings: &Settings) -> Option<Self> {
        let (mut term, shortcuts) = (term.clone(), settings.shortcuts);
        let sum = &mut term.sum;
        let mut rest: Vec<u32> = (0..axes.list.len() as u32).filter(|&a| tally.axes.iter().all(|t| t.0 != a)).collect();
        let (mut entrants, mut classes, mut pairs) = (tally.entrants(sum), sum.cells.len(), sum.tables[0].clone());
        let mut factor_estimate = Estimate::default();
        let (factor, cost) = match (route, &sum.structure) {
            (Route::Series, Structure::Free) if rest.len() == 1 && shortcuts.series && !settings.cautious => {
                let axis = rest.pop()?;
                let series = Series::new(sum, &mut entrants, axis, axes.list[axis as usize].wanted)?;
                pairs = possible_pairs(sum);
                (classes, factor_estimate.elements) = (entrants.len(), 5.0 * series.last_degree() as f64);
                let cost = series.cost();
                (FactorDraft::Ready(Factor::Series(series)), cost)
            }
            (Route::Separable, Structure::Free) if shortcuts.separable && !settings.cautious => {
                let separable = Separable::new(sum, &mut entrants)?;
                (classes, pairs) = (entrants.len(), separable.constants.clone());
                let cost = separable.cost();
                (FactorDraft::Ready(Factor::Separable(separable)), cost)
            }
            (Route::Series | Route::Separable, _) => return None,
            (Route::Counters, _) => {
                let counters;
                (counters, entrants) = Counters::new(sum, tally)?;
                pairs = possible_pairs(sum);
                classes = counters.kind_count();
                (FactorDraft::Counters(counters), 1.0)
            }
            (Route::Plain, Structure::Free) => {
                entrants.iter_mut().for_each(|entrant| entrant.class = 0);
                classes = 1;
                (FactorDraft::Ready(Factor::One), 1.0)
            }
            (Route::Plain, Structure::Order { .. }) => {
                entrants.clear();
                (FactorDraft::Orders, 0.0)
            }
            (Route::Plain, Structure::Tree | Structure::RootedTree) => {
                let trees = Trees::new(sum);
                let cost = trees.cost();
                (FactorDraft::Ready(Factor::Trees(trees)), cost)
            }
            (Route::Plain, _) => {
                pairs.fill(ONE);
                let (products, entries) = Graphs::estimate(sum);
                factor_estimate = Estimate { products, elements: 2.0 * entries, bytes: entries * classes as f64 };
                (FactorDraft::Graphs, 20.0 * classes as f64)
            }
        };
        let (problem, labels) = Census::problem(sum, &entrants, pairs, tally, settings.modular);
        factor_estimate.products += cost * problem.result_size();
        let grid = Grid::new(axes, &rest, settings.lagrange);
        let tree = JoinTree::plan(&problem, if shortcuts.planning { Effort::Greedy } else { Effort::None });
        Some(Self {
            term,
            axes: axes.clone(),
            tally: tally.clone(),
            grid,
            problem,
            labels,
            classes,
            factor,
            tree,
            factor_estimate,
        })
    }

    fn estimate(&self, settings: &Settings) -> Estimate {
        let census =
            Estimate { products: self.tree.cost(), elements: self.tree.entries(), bytes: self.tree.schedule_bytes() };
        let degrees: f64 = self.tally.axes.iter().map(|(_, wanted)| (wanted.1 - wanted.0) as f64 + 1.0).product();
        let width = if let FactorDraft::Ready(Factor::Series(series)) = &self.factor { series.width() } else { 1 };
        let rows = degrees.min(self.problem.result_size()) * width as f64;
        self.grid.estimate(census + self.factor_estimate, &self.term.sum, rows, settings)
    }

    /// `None` if the search for a recurrence would take more than `budget` steps.
    fn build(mut self, budget: f64, settings: &Settings) -> Result<Option<Part>> {
        let control = &settings.control;
        self.grid.tilts = size::tilts(&self.term.sum, &self.axes, &self.tally);
        if settings.shortcuts.planning {
            let bits =
                if settings.exact { size::rough_log2(&self.term.sum, &self.axes, &self.grid.tilts) } else { 0.0 };
            // Where nothing rules configurations out, the rough size is not a hundred times too large.
            let is_dense = self.tally.axes.is_empty() && !self.term.sum.tables[0].contains(&ZERO);
            if is_dense && matches!(self.factor, FactorDraft::Ready(Factor::One)) {
                control.reserve(bits / 100.0, "this exact result")?;
            }
            let runs = settings.runs * self.grid.points() * (2.0 + bits / 800.0);
            self.tree = JoinTree::plan(&self.problem, Effort::Runs(runs));
        }
        settings.admit(self.estimate(settings))?;
        let sum = &mut self.term.sum;
        let (forced, most_forced) = (sum.forced.clone(), sum.n().saturating_sub(1));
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
            let forced_pairs = pair_counts(counts).filter(|&(entry, _)| forced[entry]).map(|pairs| pairs.1);
            !forced.contains(&true) || forced_pairs.sum::<u64>() <= most_forced
        };
        let census = || Census::new(&self.tree, &self.labels, self.classes, &self.tally, admit, control).map(Box::new);
        let kernel = match std::mem::replace(&mut self.factor, FactorDraft::Orders) {
            FactorDraft::Ready(factor) => Kernel::Census(census()?, factor),
            FactorDraft::Orders => Kernel::Orders(Orders::new(sum, &self.tally, control)?),
            FactorDraft::Graphs => {
                let census = census()?;
                let graphs = Graphs::new(sum, &census.configurations);
                Kernel::Census(census, Factor::Graphs(graphs.into()))
            }
            FactorDraft::Counters(counters) => {
                let census = census()?;
                let Some(recurrence) = counters.recurrence(&census.configurations, sum.n(), budget, control)? else {
                    return Ok(None);
                };
                Kernel::Census(census, Factor::Counters(recurrence))
            }
        };
        if let Kernel::Census(_, Factor::Counters(recurrence)) | Kernel::Orders(Orders { recurrence, .. }) = &kernel {
            self.factor_estimate = Estimate { products: recurrence.cost(), elements: recurrence.entries(), bytes: 0.0 };
        }
        let mut estimate = self.estimate(settings);
        estimate.elements += 2.0 * kernel.last_factorial(self.term.sum.n() as usize) as f64;
        settings.admit(estimate)?;
        Part::new(self.term, &self.axes, &self.tally, self.grid, kernel, estimate, settings).map(Some)
    }
}
