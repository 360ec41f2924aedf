//! What a circuit holds, and what evaluating it would take.

use super::{Circuit, Options, Theory};
use crate::circuit::Node;
use crate::common::control::Control;
use crate::common::error::{Error, ErrorKind, Lack, Result};
use crate::elimination::Order;
use crate::eval::{Forecast, forecast};
use crate::logic::Fact;

pub(crate) enum Outlook {
    /// With the number of elements that it is for.
    Known(u64, Forecast),
    /// The options are sound, but lack a size or a weight, or the job passes a limit.
    Unknown(Error),
}

impl Circuit {
    /// The number of facts that relate elements, and the order of an elimination along them, if there are any.
    pub(crate) fn facts(&self, control: &Control) -> Result<Option<(usize, Order)>> {
        let Ok(Theory(theory)) = self.theory() else { return Ok(None) };
        let is_implied = |fact: &&Fact| theory.predicates[fact.predicate].closed && fact.truth == Some(false);
        let scopes = theory
            .evidence
            .iter()
            .filter(|fact| !is_implied(fact))
            .map(|fact| fact.arguments.iter().map(|&own| own as u32).collect());
        let scopes = Vec::from_iter(scopes.filter(|scope: &Vec<u32>| scope.iter().any(|own| *own != scope[0])));
        let order = || Order::new(&vec![2; theory.elements.len()], scopes.iter().map(Vec::as_slice), control);
        (!scopes.is_empty()).then(|| Ok((scopes.len(), order()?))).transpose()
    }

    /// That of the circuit which answered last.
    pub(crate) fn route(&self) -> &'static str {
        match self.last_served().unwrap_or_else(|| self.compiled.clone()) {
            serving if !serving.is_ground() => "lifted",
            serving if serving.sums().next().is_some() => "partly ground",
            _ => "ground",
        }
    }

    /// Each distinct test of a cardinality, as text.
    pub(crate) fn constraints(&self) -> Vec<String> {
        let test = |node: &Node| match node {
            Node::Selection { test, .. } => Some(self.compiled.describe_test(test)),
            _ => None,
        };
        let mut tests: Vec<String> = self.compiled.nodes.iter().filter_map(test).collect();
        tests.sort();
        tests.dedup();
        tests
    }

    /// The number of elements, over all types.
    pub(crate) fn total_size(&self, options: &Options) -> Result<u64> {
        Ok(options.sizes(&self.compiled)?.into_iter().fold(0, u64::saturating_add))
    }

    pub(crate) fn outlook(&self, options: &Options) -> Result<Outlook> {
        let reason = match self.forecast(options, &[]) {
            Ok(forecast) => return Ok(Outlook::Known(self.total_size(options)?, forecast)),
            Err(error) if is_no_fault(&error) => error,
            Err(error) => return Err(error),
        };
        // That reason may hide a fault, such as a modulus that is no prime. The smallest job shows it.
        let every_weight: Vec<usize> = (0..self.compiled.weights.len()).collect();
        match self.afresh().forecast(&self.at_least_sizes(options), &every_weight) {
            Err(error) if !is_no_fault(&error) => Err(error),
            _ => Ok(Outlook::Unknown(reason)),
        }
    }

    fn forecast(&self, options: &Options, open: &[usize]) -> Result<Forecast> {
        forecast(&*self.serving(options)?, &options.request(&self.compiled, open)?)
    }

    /// The options on a domain of the named elements alone.
    fn at_least_sizes(&self, options: &Options) -> Options {
        let sorts = self.compiled.sorts.iter().zip(self.compiled.named_sizes());
        sorts.fold(options.clone(), |options, (sort, size)| options.type_size(&sort.name, size))
    }
}

fn is_no_fault(error: &Error) -> bool {
    error.kind() == ErrorKind::Limit || matches!(error.lack(), Some(Lack::Size | Lack::Weight))
}
