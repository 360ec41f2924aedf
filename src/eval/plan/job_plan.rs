//! A plan for each term of a bound circuit, and what they are estimated to take together.

use std::collections::BTreeMap;
use std::time::Duration;

use super::environment::log_sizes;
use super::planner::Plan;
use super::schedule::Schedule;
use crate::common::error::Result;
use crate::common::text::{counted, duration_text, memory_text};
use crate::eval::bind::Bound;
use crate::eval::combination;
use crate::eval::problem::{Cost, Problem, Readout, RingKind, Settings, Table, rough_log2};
use crate::eval::solvers::AnyKernel;

/// The bits that one block of primes gives.
const BLOCK_BITS: f64 = 800.0;
/// An estimate can be far too high, so one that alarms is told only once the listing has gone on this long.
const WARNING_DELAY: Duration = Duration::from_secs(1);
const MOST_PRINTED_LINES: usize = 40;

pub(in crate::eval) struct JobPlan {
    pub bound: Bound,
    pub settings: Settings,
    pub cost: Cost,
    /// For an exact result, about log₂ of its size.
    pub rough_bits: f64,
    /// By its index, each term that is not plainly zero.
    terms: BTreeMap<usize, (Readout, Plan)>,
}

/// The terms run one after the other, and their schedules are all held.
pub(super) fn total_cost(bound: &Bound, terms: impl Iterator<Item = Cost>) -> Cost {
    let sealed: usize = bound.sealed.polynomials().iter().map(|sealed| sealed.terms().len()).sum();
    let total = Cost::of_turns(terms) + Cost::of_products(4.0 * sealed as f64 + 1.0);
    Cost { elements: total.elements + total.values, ..total }
}

impl JobPlan {
    pub fn new(bound: Bound, settings: Settings) -> Result<Self> {
        let mut problems = BTreeMap::new();
        for (index, mut term) in bound.terms.iter().cloned().enumerate() {
            settings.control.check()?;
            term.sum.settle_counters()?;
            let (readout, Some(problem)) = Readout::new(term, None, settings.runs, &settings)? else { continue };
            let bits = if settings.ring == RingKind::Exact {
                (rough_log2(&problem) + readout.log2_factor()).max(0.0)
            } else {
                0.0
            };
            // The proved bound takes a whole run. Where nothing rules configurations out, the rough one is not a
            // hundred times larger, and each bit takes more than a byte.
            if problem.is_dense() && bound.combination.is_none() {
                settings.control.reserve(bits / 100.0, "this exact result")?;
            }
            problems.insert(index, (readout, problem, bits));
        }
        let bits = |index: usize| problems.get(&index).map_or(0.0, |problem| problem.2);
        let rough_bits = match &bound.combination {
            Some(whole) => whole.sum_over_factors(&bits),
            None => (0..bound.terms.len()).map(bits).fold(0.0, f64::max),
        };
        let blocks = if settings.ring == RingKind::Exact { 2.0 + rough_bits / BLOCK_BITS } else { 1.0 };
        let settings_of_term = Settings { patience: settings.patience / problems.len() as f64, ..settings.clone() };
        let mut terms = BTreeMap::new();
        for (index, (readout, problem, _)) in problems {
            let problem = Problem { runs: problem.runs * blocks, ..problem };
            let plan = Plan::new(&problem, &settings_of_term, &|weights| log_sizes(&bound, weights, &settings))?;
            terms.insert(index, (readout, plan));
        }
        let cost_of = |(readout, plan): &(Readout, Plan)| readout.cost(&[plan.cost()]);
        let mut cost = total_cost(&bound, terms.values().map(cost_of));
        if let Some(whole) = &bound.combination {
            let rows = |index: usize| terms.get(&index).map_or(0.0, |term| cost_of(term).values);
            let own = combination::estimate(whole, &rows, settings.is_modular());
            cost = Cost { values: own.values, ..cost + own };
        }
        Ok(Self { cost: cost.with_derivatives(bound.probes), bound, settings, rough_bits, terms })
    }

    fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.terms.values().flat_map(|(_, plan)| plan.walk()).map(|(_, plan)| plan)
    }

    /// The order of the roots of unity that its transforms need. It is a power of two.
    pub fn transform_order(&self) -> u64 {
        self.plans().map(Plan::root_order).max().unwrap_or(1)
    }

    pub(super) fn divides(&self) -> bool {
        self.plans().any(|plan| plan.solver.divides)
    }

    pub fn prunes(&self) -> bool {
        self.plans().any(|plan| plan.solver.prunes)
    }

    /// The plan as a tree, or as one for each term.
    pub fn describe(&self) -> Vec<String> {
        let of_term =
            |index: usize| self.terms.get(&index).map_or_else(|| vec![(0, "zero".into())], |term| term.1.describe());
        let lines = match &self.bound.combination {
            Some(whole) => combination::describe(whole, &of_term),
            None => self.terms.keys().flat_map(|&index| of_term(index)).collect(),
        };
        let more = lines.len().saturating_sub(MOST_PRINTED_LINES);
        let indented = |(depth, line): (usize, String)| match depth.checked_sub(1) {
            Some(indent) => format!("{}└─ {line}", "   ".repeat(indent)),
            None => line,
        };
        let shown = lines.into_iter().take(MOST_PRINTED_LINES).map(indented);
        shown.chain((more > 0).then(|| format!("and {}", counted(more, "more line")))).collect()
    }

    /// The schedules whose tables add up to the result, and the circuit and the settings back.
    pub(super) fn schedule(self) -> Result<(Vec<Schedule>, Bound, Settings)> {
        let Self { bound, settings, cost, terms, .. } = self;
        let (mut listing, bytes) = (settings.clone(), settings.bytes(cost));
        if bytes > settings.control.memory_limit() {
            let warning = format!("this is estimated to need {}, and stops if it passes the limit", memory_text(bytes));
            listing.control = listing.control.warning_after(WARNING_DELAY, warning);
        } else if cost.setup > 60.0 {
            let warning = format!("this is estimated to take {} or more", duration_text(cost.setup));
            listing.control = listing.control.warning_after(WARNING_DELAY, warning);
        }
        let (mut schedules, mut indices, mut held) = (Vec::new(), Vec::new(), 0.0);
        for (index, (readout, plan)) in terms {
            let below = vec![plan.schedule(&listing)?];
            let schedule = Schedule::new(
                below,
                |tables| Ok(readout.schedule(tables, &listing)?.map(AnyKernel::Readout)),
                &listing,
            )?;
            if schedule.table().rows.len() > 0 {
                held += schedule.table().cost.bytes;
                settings.control.reserve(held, "this evaluation")?;
                schedules.push(schedule);
                indices.push(index);
            }
        }
        if let Some(whole) = &bound.combination {
            let combine = |tables: &[&Table]| {
                let terms = indices.into_iter().zip(tables.iter().copied().enumerate()).collect();
                Ok(combination::schedule(whole, &terms, &listing)?.map(AnyKernel::Combination))
            };
            schedules = vec![Schedule::new(schedules, combine, &listing)?];
        }
        Ok((schedules, bound, settings))
    }
}
