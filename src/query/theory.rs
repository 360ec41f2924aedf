//! A theory, read and checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::circuit::{Circuit, WeightSymbol};
use crate::common::error::Result;
use crate::common::source::{Dialect, Grounding, Source};
use crate::{logic, syntax};

/// A first-order theory or a Markov logic network, in either dialect.
#[derive(Clone, Debug)]
pub struct Theory(pub(crate) Arc<logic::Theory>);

/// How to read a theory, and the evidence to condition it on.
///
/// ```
/// use cellsum::{Circuit, Options, ReadOptions, Theory};
///
/// let text = "sm(X) -> coughs(X).\npeople = {ann, bob}";
/// let only_ann_smokes = ReadOptions::default().evidence_text("sm(ann)").closed("sm");
/// let circuit = Circuit::compile(&Theory::parse_with(text, &only_ann_smokes)?)?;
/// assert_eq!(circuit.prob("coughs(ann)", &Options::new())?.to_string(), "1");
/// assert_eq!(circuit.prob("coughs(bob)", &Options::new())?.to_string(), "1/2");
/// # Ok::<(), cellsum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReadOptions(pub(crate) syntax::ReadOptions);

impl Theory {
    /// The theory with the sizes that `options` give in place of its own.
    pub(crate) fn with_sizes(&self, options: &super::Options) -> Result<Self> {
        let (given, mut sized) = (options.given_sizes(&self.0.sort_table())?, self.clone());
        for (sort, size) in
            given.into_iter().enumerate().filter(|(sort, size)| size.is_some() && *size != self.0.sorts[*sort].size)
        {
            Arc::make_mut(&mut sized.0).sorts[sort].size = size;
        }
        Ok(sized)
    }

    /// A circuit with these weights and no nodes, which is all that options are read against.
    pub(super) fn tables(&self, weights: Vec<WeightSymbol>) -> Circuit {
        let source = Source { dialect: self.0.source.dialect, ..Source::default() };
        Circuit { weights, sorts: self.0.sort_table(), source, ..Circuit::default() }
    }

    /// Reads a theory from text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &ReadOptions::default())
    }

    /// Reads a theory from text. Files that it includes are looked for in the current directory.
    pub fn parse_with(text: &str, options: &ReadOptions) -> Result<Self> {
        Self::from_source(syntax::source_from_text("<theory>", text, &options.0)?)
    }

    /// Reads a theory from a file.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(syntax::read_source(path.as_ref(), &options.0)?)
    }

    pub(crate) fn from_source(source: Source) -> Result<Self> {
        Ok(Self(Arc::new(syntax::parse(source)?)))
    }
}

impl ReadOptions {
    /// Overrides the guess at the dialect.
    #[must_use]
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.0.dialect = Some(dialect);
        self
    }

    /// Conditions on the facts in a `.db` file. The atoms that it does not list stay unknown.
    #[must_use]
    pub fn evidence(mut self, database: impl Into<PathBuf>) -> Self {
        self.0.databases.push(database.into());
        self
    }

    /// Conditions on facts, given as the text of a `.db` file.
    #[must_use]
    pub fn evidence_text(mut self, facts: impl Into<String>) -> Self {
        self.0.facts.push(facts.into());
        self
    }

    /// Makes the atoms of a predicate false unless the evidence lists them.
    #[must_use]
    pub fn closed(mut self, predicate: impl Into<String>) -> Self {
        self.0.closed.push(predicate.into());
        self
    }

    /// Overrides the choice between lifted and ground circuits.
    #[must_use]
    pub fn ground(mut self, grounding: Grounding) -> Self {
        self.0.grounding = grounding;
        self
    }

    /// Divides each soft formula's weight among its clauses, as Alchemy does.
    #[must_use]
    pub fn split_clauses(mut self, split: bool) -> Self {
        self.0.split_clauses = split;
        self
    }

    /// Adds a soft unit clause for each predicate, as Alchemy and Forclift do when they learn.
    #[must_use]
    pub fn unit_clauses(mut self, add: bool) -> Self {
        self.0.unit_clauses = add;
        self
    }
}
