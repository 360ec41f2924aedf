//! What a circuit holds, and what evaluating it would take.

use super::{Circuit, Options};
use crate::circuit::{ConfigurationSum, Node};
use crate::common::error::{Error, ErrorKind, Lack, Result};
use crate::eval::{Forecast, forecast};

pub(crate) enum Outlook {
    /// With the number of elements that it is for.
    Known(u64, Forecast),
    /// The options are sound, but lack a size or a weight, or the job passes a limit.
    Unknown(Error),
}

impl Circuit {
    pub(crate) fn sums(&self) -> impl Iterator<Item = &ConfigurationSum> {
        let nodes = self.compiled.nodes.iter();
        nodes.filter_map(|node| if let Node::Configurations(sum) = node { Some(&**sum) } else { None })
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
        match self.forecast(&self.at_least_sizes(options), &every_weight) {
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
