//! What a circuit holds and what it would take, as data.

use super::{Circuit, Options, Outlook};
use crate::common::error::Result;
use crate::eval::Arithmetic;

/// A description of a circuit, from [`Circuit::info`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// That of the `.circ` format.
    pub format_version: u32,
    /// Each with its default size.
    pub types: Vec<(String, Option<u64>)>,
    /// Each with its number of arguments.
    pub predicates: Vec<(String, usize)>,
    /// Those of the predicates, and then of the soft rules.
    pub weights: Vec<WeightInfo>,
    /// The counting quantifiers, as text.
    pub counters: Vec<String>,
    /// The cardinality constraints, as text.
    pub constraints: Vec<String>,
    /// Those of all configuration sums.
    pub cells: usize,
    /// Those of the circuit.
    pub nodes: usize,
    /// `lifted`, `ground` or `partly ground`
    pub route: &'static str,
    /// A bound on that of the facts between elements, if there are any.
    pub treewidth: Option<usize>,
    /// The error is a size or a weight that is missing, or a limit that the job would pass.
    pub estimate: Result<Estimate>,
}

/// One weight of a circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WeightInfo {
    /// `P`, `~P`, or `w1`, `w2`, …
    pub name: String,
    /// One for each component, and none if it is yet to be learned.
    pub default: Vec<String>,
    /// Whether it was made a constant in compiling.
    pub fixed: bool,
    /// The text of its soft rule.
    pub rule: Option<String>,
}

/// What an evaluation is expected to do and take. It is advice, which may change in any release.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of elements, over all types.
    pub n: u64,
    /// The one that it would run in.
    pub ring: Arithmetic,
    /// The lines of a tree of solvers.
    pub plan: Vec<String>,
    /// On all threads.
    pub seconds: f64,
    /// At the peak.
    pub bytes: u64,
}

impl Circuit {
    /// What the circuit holds, and what evaluating it under these options would take.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let trees = Circuit::compile(&Theory::parse("Tree[E]")?)?;
    /// assert_eq!(trees.info(&Options::new())?.predicates, [("E".to_owned(), 2)]);
    /// assert_eq!(trees.info(&Options::new().size(100))?.estimate?.n, 100);
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn info(&self, options: &Options) -> Result<Info> {
        let estimate = match self.outlook(options)? {
            Outlook::Known(n, own) => {
                let (seconds, bytes) = (own.work.elapsed_seconds(), own.work.bytes as u64);
                Ok(Estimate { n, ring: own.arithmetic, plan: own.plan, seconds, bytes })
            }
            Outlook::Unknown(error) => Err(error),
        };
        let circuit = &self.compiled;
        let weights = circuit.weights.iter().map(|own| WeightInfo {
            name: own.name.clone(),
            default: own.defaults.iter().map(ToString::to_string).collect(),
            fixed: own.fixed,
            rule: own.soft_rule.clone(),
        });
        Ok(Info {
            format_version: circuit.format_version(),
            types: circuit.sorts.iter().map(|sort| (sort.name.clone(), sort.default_size)).collect(),
            predicates: circuit.predicates.iter().map(|(name, arity)| (name.clone(), usize::from(*arity))).collect(),
            weights: weights.collect(),
            counters: circuit.counters.iter().map(|counter| counter.label.clone()).collect(),
            constraints: self.constraints(),
            cells: circuit.sums().map(|sum| sum.cells.len()).sum(),
            nodes: circuit.nodes.len(),
            route: self.route(),
            treewidth: self.facts(&options.control)?.map(|(_, order)| order.treewidth),
            estimate,
        })
    }
}
