//! Grounding a theory that has a lifted route, where that is cheaper at the sizes at hand.

use crate::circuit::{Circuit, Structure};
use crate::common::error::{ErrorKind, Result};
use crate::common::source::Grounding;
use crate::eval::{Request, counted_seconds, rough_seconds};

/// A shorter lifted job is not worth a second circuit.
const SHORT_SECONDS: f64 = 0.2;
const DOUBTED_SECONDS: f64 = 2.0;
/// The share of its time that may go into a try at grounding.
const SHARE_FOR_GROUNDING: f64 = 0.25;
/// With no more atoms, a search may always win. With more, only a network that the evidence has thinned can.
const FEW_ATOMS: f64 = 400.0;
const SECONDS_FOR_NETWORKS: f64 = 10.0;

/// How a circuit will be evaluated.
pub(super) struct Workload<'a> {
    pub request: &'a Request,
    /// The weights that change from run to run.
    pub varying: &'a [usize],
    pub runs: f64,
}

impl Workload<'_> {
    /// Infinite if the job passes a limit. `None` if it has a fault, which is left for the evaluation to report.
    pub fn seconds(&self, circuit: &Circuit) -> Option<f64> {
        match rough_seconds(circuit, self.request, self.varying) {
            Ok(seconds) => Some(seconds * self.runs),
            Err(error) => (error.kind() == ErrorKind::Limit).then_some(f64::INFINITY),
        }
    }

    /// A circuit that beats the lifted one, if `ground` finds one in the seconds that it is given.
    pub fn cheaper_than(
        &self,
        lifted: &Circuit,
        ground: impl FnOnce(f64) -> Result<Circuit>,
    ) -> Result<Option<Circuit>> {
        let largest = self.request.sizes.iter().max().map_or(0.0, |&size| size as f64);
        let has_few_atoms = lifted.predicates.iter().map(|own| largest.powi(own.1.into())).sum::<f64>() <= FEW_ATOMS;
        let singletons = || {
            let mut domains = lifted.groups_of_nodes();
            domains.dedup_by(|a, b| std::ptr::eq(*a, *b));
            domains.into_iter().map(|groups| groups.iter().filter(|own| own.size == Some(1)).count()).max()
        };
        // An axiom joins all atoms of its predicate, whatever the evidence.
        let is_network = lifted.sums().all(|sum| matches!(sum.structure, Structure::Free | Structure::Linked(_)));
        let is_thinned = || lifted.has_links() || lifted.sums().nth(16).is_some() || singletons() > Some(3);
        let may_win = has_few_atoms || is_network && is_thinned();
        if !may_win || lifted.source.grounding != Grounding::Auto || lifted.sums().next().is_none() {
            return Ok(None);
        }
        let Some(estimate) = self.seconds(lifted).filter(|&seconds| seconds > SHORT_SECONDS) else { return Ok(None) };
        // Where most configurations are impossible, an estimate is far too high.
        let counted = (estimate > DOUBTED_SECONDS).then(|| counted_seconds(lifted, self.request, self.varying));
        let seconds = counted.flatten().map_or(estimate, |seconds| seconds * self.runs);
        let patience = if has_few_atoms { f64::MAX } else { SECONDS_FOR_NETWORKS };
        let rival = ground(patience.min(SHARE_FOR_GROUNDING * seconds)).ok();
        self.request.control.check()?;
        Ok(rival.filter(|rival| self.seconds(rival).is_some_and(|own| 2.0 * own < seconds)))
    }
}
