//! Chooses how to evaluate one term, by estimated cost.
//!
//! Counters are kept as they are, or become evaluation points. Each axis is tallied, or read off a series, or goes
//! through a transform. A recurrence shows its cost only as it is found, so its search ends once a rival is cheaper.

use std::cell::{Cell, OnceCell};

use super::Settings;
use super::axes::{Axes, Axis};
use super::draft::{Draft, Route};
use super::part::Part;
use crate::circuit::Structure;
use crate::error::Result;
use crate::eval::bind::Term;
use crate::eval::kernel::{Branching, Budget, Components, Tally};

/// How many products a step in the search for a recurrence is worth.
const SEARCH_STEP_COST: f64 = 2.0;
/// So few steps or products are not worth drafting a rival with evaluation points.
const SHORT_WORK: f64 = 1e5;

/// A term whose markers have become axes.
struct Normalized<'a> {
    term: Term,
    axes: Axes,
    settings: &'a Settings,
}

/// The part that evaluates a term, unless the term is plainly zero. Markers from `spare` on are free to use.
pub(super) fn plan(term: &Term, spare: u32, settings: &Settings) -> Result<Option<Part>> {
    let mut term = term.clone();
    term.counters_to_points(None)?;
    let (sum, shortcuts) = (&term.sum, settings.shortcuts);
    let has_order = matches!(sum.structure, Structure::Order { .. });
    let has_only_leq =
        matches!(&sum.structure, Structure::Order { distances, circular: false } if distances.is_empty());
    let has_components = shortcuts.generating_functions && !settings.cautious && Components::serves(sum);
    let keeps_counters = sum.has_counters() && shortcuts.counter_recurrence;
    let with_points = || Normalized::with_points(term.clone(), spare, settings);
    // The plain route always serves, so no draft means that the points show the term to be zero.
    let by_points = || Ok(with_points()?.and_then(|points| points.without_search(has_components)));
    let finish = |draft: Option<Draft>| draft.map_or(Ok(None), |draft| draft.build(Budget::UNLIMITED, settings));

    if shortcuts.generating_functions && Branching::serves(sum) {
        let Some(counted) = Normalized::new(term.clone(), None, settings)? else { return Ok(None) };
        if let Some(branching) = counted.draft(&Tally::default(), Route::Branching) {
            let is_short = sum.has_counters() && branching.cost(settings) < SHORT_WORK;
            return finish(match (!is_short).then(by_points) {
                Some(Ok(rival)) => rival.and_then(|rival| cheaper([rival, branching].into_iter(), settings)),
                _ => Some(branching),
            });
        }
    }
    if keeps_counters && (sum.structure == Structure::Free || has_only_leq || has_components) {
        let Some(counted) = Normalized::new(term.clone(), None, settings)? else { return Ok(None) };
        if let Some(separable) = counted.cheapest(&[Route::Separable]) {
            return finish(Some(separable));
        }
        let search =
            if has_components { counted.components(Route::Counters) } else { counted.cheapest(&[Route::Counters]) };
        if let Some(search) = search {
            return search_or_rival(search, SHORT_WORK, &by_points, settings);
        }
    }
    if !has_order {
        return finish(by_points()?);
    }
    let Some(points) = with_points()? else { return Ok(None) };
    let stretches = (has_only_leq && shortcuts.stretches).then(|| points.cheapest(&[Route::Stretches])).flatten();
    match (points.cheapest(&[Route::Plain]), stretches) {
        (Some(search), rival @ Some(_)) => {
            let rival = Cell::new(rival);
            search_or_rival(search, 0.0, &|| Ok(rival.take()), settings)
        }
        (search, _) => finish(search),
    }
}

/// The recurrence if it is found within `first_steps`, and otherwise the cheaper of it and the rival. That is drafted
/// at most once, and is `None` for a term that is plainly zero.
fn search_or_rival(
    search: Draft,
    first_steps: f64,
    draft_rival: &dyn Fn() -> Result<Option<Draft>>,
    settings: &Settings,
) -> Result<Option<Part>> {
    let rival = OnceCell::new();
    let rival_products = || match rival.get_or_init(draft_rival) {
        Ok(None) => 0.0,
        // Along an order the points have as many states as the counters, and a transform besides.
        Ok(Some(draft)) if !draft.needs_search() => {
            let estimate = draft.estimate(settings);
            settings.admit(estimate).map_or(f64::INFINITY, |()| estimate.products)
        }
        _ => f64::INFINITY,
    };
    let budget = Budget { steps: first_steps, extension: Some(&|| rival_products() / SEARCH_STEP_COST) };
    let failure = match search.build(budget, settings) {
        Ok(Some(part)) if rival.get().is_none() || part.estimate.products <= rival_products() => return Ok(Some(part)),
        outcome => outcome.err(),
    };
    match (rival.into_inner().unwrap_or_else(draft_rival), failure) {
        (Ok(Some(draft)), failure) => draft.build(Budget::UNLIMITED, settings).map_err(|own| failure.unwrap_or(own)),
        (Ok(None), _) => Ok(None),
        (Err(own), failure) => Err(failure.unwrap_or(own)),
    }
}

fn cheaper(drafts: impl Iterator<Item = Draft>, settings: &Settings) -> Option<Draft> {
    drafts.min_by(|a, b| a.cost(settings).total_cmp(&b.cost(settings)))
}

impl<'a> Normalized<'a> {
    /// `None` if the term is plainly zero.
    fn new(mut term: Term, cap: Option<(u32, u64)>, settings: &'a Settings) -> Result<Option<Self>> {
        let axes = Axes::normalize(&mut term, cap)?;
        Ok((!term.readings.is_empty()).then_some(Self { term, axes, settings }))
    }

    /// With evaluation points for the counters, and with no divisor that is zero.
    fn with_points(mut term: Term, spare: u32, settings: &'a Settings) -> Result<Option<Self>> {
        term.counters_to_points(Some(spare))?;
        term.perturb_divisors(spare + 1, settings.cautious);
        // A tree or forest has at most n − 1 edges, so a configuration with more forced ones is left out.
        let cap = (!settings.cautious).then_some((spare + 1, term.sum.n().saturating_sub(1)));
        let mut normalized = Self::new(term, cap, settings)?;
        if let Some(Self { term, .. }) = normalized.as_mut().filter(|_| settings.shortcuts.planning) {
            term.sum.factor_out_common_pair_weight()?;
        }
        Ok(normalized)
    }

    fn draft(&self, tally: &Tally, route: Route) -> Option<Draft> {
        Draft::new(&self.term, &self.axes, tally, route, self.settings)
    }

    /// The logarithm of a sum that goes by this route.
    fn components(&self, route: Route) -> Option<Draft> {
        Draft::of_components(&self.term, &self.axes, route, self.settings)
    }

    fn without_search(&self, has_components: bool) -> Option<Draft> {
        let components = has_components.then(|| self.components(Route::Plain)).flatten();
        cheaper(self.cheapest(&[Route::Plain, Route::Series]).into_iter().chain(components), self.settings)
    }

    /// The cheapest draft by one of the routes. Axes are tallied one by one, as long as that helps.
    fn cheapest(&self, routes: &[Route]) -> Option<Draft> {
        let settings = self.settings;
        let best = |tally: &Tally| cheaper(routes.iter().filter_map(|&route| self.draft(tally, route)), settings);
        let has_order = matches!(self.term.sum.structure, Structure::Order { .. });
        let may_tally = |(axis, _): &(&Axis, u32)| {
            settings.shortcuts.tally && !axis.in_pairs && (!has_order || axis.top <= u32::MAX.into())
        };
        let axes = self.axes.list.iter().zip(0..).filter(may_tally);
        let all = Tally { axes: axes.map(|(axis, index)| (index, axis.wanted)).collect() };
        let mut chosen = best(&all)?;
        // A recurrence's cost is not known beforehand, and a tally never adds to it more than a transform would.
        if chosen.needs_search() {
            return Some(chosen);
        }
        for &axis in &all.axes {
            let fewer = Tally { axes: chosen.tally.axes.iter().copied().filter(|&other| other != axis).collect() };
            chosen = best(&fewer).filter(|draft| draft.cost(settings) < chosen.cost(settings)).unwrap_or(chosen);
        }
        Some(chosen)
    }
}
