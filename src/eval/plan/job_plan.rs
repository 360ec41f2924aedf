//! A plan for each term of a bound circuit, and what they are estimated to take together.

use std::time::Duration;

use super::planner::Plan;
use super::schedule::Schedule;
use crate::common::error::Result;
use crate::common::text::{counted, duration_text, memory_text};
use crate::eval::bind::{Bound, Term};
use crate::eval::problem::{Cost, Readout, RingKind, Settings, rough_log2};
use crate::eval::solvers::AnyKernel;

/// The bits that one block of primes gives.
const BLOCK_BITS: f64 = 800.0;
/// An estimate can be far too high, so one that alarms is told only once the listing has gone on this long.
const WARNING_DELAY: Duration = Duration::from_secs(1);
/// Of a sum of more terms, only so many plans are printed.
const MOST_PRINTED_TERMS: usize = 12;

pub(in crate::eval) struct JobPlan {
    pub bound: Bound,
    pub settings: Settings,
    pub cost: Cost,
    /// For an exact result, about log₂ of its size.
    pub rough_bits: f64,
    terms: Vec<(Readout, Plan)>,
}

/// The terms run one after the other, and their schedules are all held.
pub(super) fn total_cost(bound: &Bound, terms: impl Iterator<Item = Cost>) -> Cost {
    let sealed: usize = bound.sealed.polynomials().iter().map(|sealed| sealed.terms().len()).sum();
    let add = |all: Cost, term: Cost| Cost { elements: all.elements.max(term.elements), ..all + term };
    let total = terms.fold(Cost::of_products(4.0 * sealed as f64 + 1.0), add);
    Cost { elements: total.elements + total.values, ..total }
}

impl JobPlan {
    pub fn new(bound: Bound, settings: Settings) -> Result<Self> {
        let (mut terms, mut rough_bits) = (Vec::new(), 0f64);
        let settings_of_term = Settings { patience: settings.patience / bound.terms.len() as f64, ..settings.clone() };
        for mut term in bound.terms.iter().map(Term::clone) {
            settings.control.check()?;
            term.sum.settle_counters()?;
            let (readout, problem) = Readout::new(term, bound.columns.clone(), None, settings.runs, &settings)?;
            let Some(mut problem) = problem else { continue };
            if settings.ring == RingKind::Exact {
                let bits = (rough_log2(&problem) + readout.log2_factor()).max(0.0);
                // The proved bound takes a whole run. Where nothing rules configurations out, the rough one is not a
                // hundred times larger, and each bit takes more than a byte.
                if problem.is_dense() {
                    settings.control.reserve(bits / 100.0, "this exact result")?;
                }
                (problem.runs, rough_bits) = (problem.runs * (2.0 + bits / BLOCK_BITS), rough_bits.max(bits));
            }
            terms.push((readout, Plan::new(&problem, &settings_of_term)?));
        }
        let cost = total_cost(&bound, terms.iter().map(|(readout, plan)| readout.cost(&[plan.cost()])));
        Ok(Self { bound, settings, cost, rough_bits, terms })
    }

    fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.terms.iter().flat_map(|(_, plan)| plan.walk()).map(|(_, plan)| plan)
    }

    /// The order of the roots of unity that its transforms need. It is a power of two.
    pub fn transform_order(&self) -> u64 {
        self.plans().map(Plan::root_order).max().unwrap_or(1)
    }

    pub(super) fn divides(&self) -> bool {
        self.plans().any(|plan| plan.solver.divides)
    }

    /// The plan of each term, as a tree.
    pub fn describe(&self) -> Vec<String> {
        let mut lines: Vec<String> =
            self.terms.iter().take(MOST_PRINTED_TERMS).flat_map(|(_, plan)| plan.describe()).collect();
        let more = self.terms.len().saturating_sub(MOST_PRINTED_TERMS);
        lines.extend((more > 0).then(|| format!("and {}", counted(more, "more term"))));
        lines
    }

    /// The schedule of each term that has a row, and the circuit and the settings back.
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
        let (mut schedules, mut held) = (Vec::new(), 0.0);
        for (readout, plan) in terms {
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
            }
        }
        Ok((schedules, bound, settings))
    }
}
