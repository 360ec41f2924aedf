//! The compiled form of a theory: a symbolic circuit that serves every weight, and every size of the sorts that it
//! has neither written out nor grounded.
//!
//! The order of the fields and variants in this module is the file format.

mod builder;
mod decomposed;
mod dot;
mod file;
mod ground;
mod names;
mod node;
mod postfix;
mod validate;

use serde::{Deserialize, Serialize};

pub(crate) use builder::Builder;
pub(crate) use decomposed::MOST_NESTED_PARTS;
pub(crate) use dot::html::text as html_text;
pub(crate) use file::looks_like_circuit;
pub(crate) use ground::{Family, Ground, Links};
pub(crate) use names::{WeightNames, predecessor_distance, soft_rule_name};
pub(crate) use node::*;

use crate::common::error::{Error, Result};
use crate::common::source::Source;
use crate::number::Expression;

/// A circuit and the tables that give its symbols their meaning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Circuit {
    /// Children come before their parents, and the last node is the root. Its value, with every marker at 1, is the count.
    pub nodes: Vec<Node>,
    /// The user's predicates, by name and arity.
    pub predicates: Vec<(String, u8)>,
    pub weights: Vec<WeightSymbol>,
    /// What the degree of each marker counts, such as `2|P| - |R|`.
    pub markers: Vec<String>,
    pub counters: Vec<Counter>,
    pub sorts: Vec<Sort>,
    pub groups: Vec<Group>,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WeightSymbol {
    /// `P` for w, `~P` for w̄, and `w1`, `w2`, … for soft rules.
    pub name: String,
    /// The symbol of a soft rule stands for the exponential of what the user gives. This is the rule's text.
    pub soft_rule: Option<String>,
    /// As the user gave them: one for each component of a complex network, or one for all. Empty if yet to be learned.
    #[serde(with = "postfix")]
    pub defaults: Vec<Expression>,
    /// A fixed weight cannot be overridden. If it is a short rational, the leaves hold its value and not its symbol.
    pub fixed: bool,
}

/// A counting quantifier: each element of a cell that lists it must have a number of witnesses that meets the demand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counter {
    pub label: String,
    pub demand: Demand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Demand {
    Exactly(u64),
    AtMost(u64),
    /// The modulus is positive and the remainder below it.
    Residue {
        remainder: u32,
        modulus: u32,
    },
}

impl Circuit {
    /// For each sort, the number of its elements that constants and evidence name.
    pub fn named_sizes(&self) -> Vec<u64> {
        self.named_sizes_in(&self.groups)
    }

    pub fn named_sizes_in(&self, groups: &[Group]) -> Vec<u64> {
        let mut named = vec![0u64; self.sorts.len()];
        for group in groups {
            named[group.sort] = named[group.sort].saturating_add(group.size.unwrap_or(0));
        }
        named
    }

    /// For each node, whether it is scalar.
    pub fn scalar_nodes(&self) -> Vec<bool> {
        let mut scalar: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            scalar.push(match node {
                Node::Monomial { .. } => true,
                Node::Sum(children) | Node::Product(children) => children.iter().all(|child| scalar[child.index()]),
                _ => false,
            });
        }
        scalar
    }

    /// A test as a constraint, such as `|E| - 6n = 0`.
    pub fn describe_test(&self, test: &DegreeTest) -> String {
        let marker = test.marker.map_or("", |marker| &self.markers[marker as usize]);
        let size = match test.per_element.unsigned_abs() {
            0 => String::new(),
            1 => "n".into(),
            factor => format!("{factor}n"),
        };
        let sign = match (marker.is_empty(), test.per_element.signum()) {
            (true, 0) => "0",
            (true, 1) | (false, 0) => "",
            (true, _) => "-",
            (false, 1) => " + ",
            (false, _) => " - ",
        };
        format!("{}{marker}{sign}{size} {}", if test.holds { "" } else { "not " }, test.condition)
    }
}

/// Refuses a size below the number of a sort's elements that have names.
pub(crate) fn admit_size(sort: &str, size: u64, named: u64) -> Result<()> {
    if size >= named {
        return Ok(());
    }
    Err(Error::input(format!("`{sort}` has size {size}, but constants and evidence name {named} of its elements"))
        .mend(format!("give a size of at least {named}")))
}

impl Demand {
    /// The most witnesses that meet the demand, if there is a most.
    pub fn limit(self) -> Option<u64> {
        match self {
            Self::Exactly(count) | Self::AtMost(count) => Some(count),
            Self::Residue { .. } => None,
        }
    }
}

impl std::fmt::Display for Demand {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Exactly(0) => f.write_str("∄"),
            Self::Exactly(count) => write!(f, "∃={count} "),
            Self::AtMost(count) => write!(f, "∃≤{count} "),
            Self::Residue { remainder, modulus } => write!(f, "∃ {remainder} mod {modulus} "),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sort {
    pub name: String,
    pub default_size: Option<u64>,
}

/// Elements that the theory cannot tell apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Group {
    pub label: String,
    pub sort: usize,
    /// A sort's group without a size holds the elements that are in no other. One that is written out or
    /// grounded has none.
    pub size: Option<u64>,
}
