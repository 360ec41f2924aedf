//! The circuits that weights are learned on.

use std::sync::Arc;

use super::Options;
use super::route::Workload;
use crate::circuit::Circuit;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::source::FileRole;
use crate::compile::{Extras, compile};
use crate::eval::Request;
use crate::learn::{self, Observations, Problem};
use crate::logic::{PredicateId, Theory};
use crate::syntax::Example;

/// A search for weights takes as long as about so many evaluations.
const LIKELY_RUNS: f64 = 300.0;
const GROUND_SECONDS: f64 = 5.0;

/// For the soft rules with the `learned` indices. Also gives what the log-likelihood lacks if only the order is given.
pub(super) fn problem<'a>(
    theory: &Theory,
    observations: Observations,
    (examples, given): (&[Example], &[PredicateId]),
    learned: &[usize],
    control: &'a Control,
) -> Result<(Problem<'a>, f64)> {
    let rules = Vec::from_iter(learned.iter().map(|rule| 2 * theory.predicates.len() + rule));
    // Each circuit holds its source, and needs none of the data.
    let (mut theory, mut domains) = (theory.clone(), Vec::<(Arc<Circuit>, Request, u64)>::new());
    theory.source.files.iter_mut().filter(|file| file.role == FileRole::Examples).for_each(|file| file.text.clear());
    let domain = |theory: &Theory, lifted: Arc<Circuit>, examples: u64| {
        let sized = |options: Options, sort: &crate::logic::Sort| options.type_size(&sort.name, sort.size.unwrap_or(0));
        let options = theory.sorts.iter().fold(Options::new().control(control.without_progress()), sized);
        let request = options.request(&lifted, &rules)?;
        let ground = |ground_within| compile(theory, Extras { ground_within, ..Extras::default() }, &options.control);
        let cheaper =
            Workload { request: &request, varying: &rules, runs: LIKELY_RUNS }.cheaper_than(&lifted, ground)?;
        Ok::<_, crate::Error>((cheaper.map_or(lifted, Arc::new), request, examples))
    };
    // If the theory names no element, all orders weigh the same, so the sum under one is that under all over n!.
    let is_symmetric = theory.elements.is_empty() && given.iter().all(|&id| theory.predicates[id].order.is_some());
    if !given.is_empty() && !is_symmetric {
        for example in examples {
            let own = learn::conditioned(&theory, example, given);
            // What was cheapest for the last database is likely to be so again.
            let ground_within =
                if domains.last().is_some_and(|last| last.0.is_ground()) { GROUND_SECONDS } else { 0.0 };
            domains.push(domain(
                &own,
                compile(&own, Extras { ground_within, ..Extras::default() }, control)?.into(),
                1,
            )?);
        }
        return Ok((Problem { rules, domains, observations, control }, 0.0));
    }
    let mut log_orders = 0.0;
    for (sizes, &examples) in &observations.domains {
        let known = domains.iter().find(|domain| domain.0.serves(sizes)).map(|domain| Ok(domain.0.clone()));
        theory.sorts.iter_mut().zip(sizes).for_each(|(sort, &size)| sort.size = Some(size));
        let lifted = known.unwrap_or_else(|| compile(&theory, Extras::default(), control).map(Arc::new))?;
        domains.push(domain(&theory, lifted, examples)?);
        let elements = sizes.first().filter(|_| !given.is_empty()).copied().unwrap_or(0);
        log_orders += examples as f64 * (1..=elements).map(|k| (k as f64).ln()).sum::<f64>();
    }
    Ok((Problem { rules, domains, observations, control }, log_orders))
}
