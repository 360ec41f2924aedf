//! What a part is a part of. Parts belong together if their jobs are equal.

use std::fmt::Display;
use std::hash::Hasher;

use serde::{Deserialize, Serialize};
use siphasher::sip128::{Hasher128, SipHasher};

use crate::common::error::Result;
use crate::{Arithmetic, Circuit, Options};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Job {
    version: String,
    circuit: u128,
    pub sizes: Vec<u64>,
    weights: u128,
    ring: Option<String>,
    pub digits: u32,
    pub question: Question,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Question {
    Count,
    Distribution {
        formulas: Vec<String>,
        normalize: bool,
    },
    /// A count for each of so many rows. The digest is of what varies from row to row.
    Rows {
        key: Key,
        rows: u64,
        digest: u128,
    },
}

/// The first column of a table of counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Key {
    /// The domain size, from this one on.
    Size(u64),
    /// The number of a row of weights.
    Row,
}

/// A hash that is the same on every machine. It tells mix-ups, not forgeries.
#[derive(Default)]
pub(super) struct Digest(SipHasher);

impl Digest {
    pub fn of(items: impl IntoIterator<Item = impl Display>) -> u128 {
        let mut digest = Self::default();
        digest.add(items);
        digest.finish()
    }

    pub fn add(&mut self, items: impl IntoIterator<Item = impl Display>) {
        items.into_iter().for_each(|item| self.0.write(format!("{item}\n").as_bytes()));
    }

    pub fn finish(&self) -> u128 {
        self.0.finish128().as_u128()
    }
}

impl Job {
    pub fn new(circuit: &Circuit, options: &Options, question: Question) -> Result<Self> {
        let every_weight: Vec<usize> = (0..circuit.compiled.weights.len()).collect();
        let request = options.request(&circuit.compiled, &every_weight)?;
        let is_table = matches!(question, Question::Rows { .. });
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").into(),
            circuit: SipHasher::new().hash(&circuit.compiled.to_nameless_bytes()).as_u128(),
            sizes: request.sizes,
            weights: Digest::of(request.weights.iter().flatten()),
            ring: options.arithmetic.filter(|_| is_table).as_ref().map(Arithmetic::to_string),
            digits: options.digits,
            question,
        })
    }

    /// The first thing in which two jobs differ.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            (self.version != other.version, "version of cellsum"),
            (self.circuit != other.circuit, "theory or evidence"),
            (self.sizes != other.sizes, "domain size"),
            (self.weights != other.weights, "weights"),
            (self.question != other.question, "command, formulas or rows"),
            (self.ring != other.ring, "ring"),
            (self.digits != other.digits, "digits"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}
