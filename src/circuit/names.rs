//! Finding a circuit's predicates and weights, by name and by position.
//!
//! The weights are w and w̄ of each predicate in turn, and then one for each soft rule.

use std::cell::OnceCell;
use std::ops::Range;

use hashbrown::HashMap;

use super::{Circuit, WeightSymbol};
use crate::common::source::Dialect;

/// The k of `PREDk`. `PRED` is `PRED1`.
pub(crate) fn predecessor_distance(name: &str) -> Option<u32> {
    match name.strip_prefix("PRED")? {
        "" => Some(1),
        digits => digits.parse().ok().filter(|&places| places > 0 && !digits.starts_with('+')),
    }
}

/// The name of the weight of the soft rule with this index.
pub(crate) fn soft_rule_name(rule: usize) -> String {
    format!("w{}", rule + 1)
}

/// What all spellings of a name share.
#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Plain(&'a str),
    Predecessor { distance: u32, is_negated: bool },
}

/// A circuit's weights by name.
pub(crate) struct WeightNames<'a> {
    circuit: &'a Circuit,
    ids: HashMap<Key<'a>, usize>,
    /// By its name in lower case, each weight that no other shares that with.
    folded: OnceCell<HashMap<String, Option<usize>>>,
}

impl Circuit {
    pub fn predicate_named(&self, name: &str) -> Option<usize> {
        let key = self.key(name);
        self.predicates.iter().position(|(known, _)| self.key(known) == key)
    }

    /// A soft rule goes before a predicate that is called `w1`.
    pub fn weight_names(&self) -> WeightNames<'_> {
        let ids = self.weights.iter().enumerate().map(|(id, symbol)| (self.key(&symbol.name), id)).collect();
        WeightNames { circuit: self, ids, folded: OnceCell::new() }
    }

    /// The index of the weight of a predicate's true atoms.
    pub fn predicate_weight(&self, predicate: usize) -> usize {
        2 * predicate
    }

    /// The index of the weight of each soft rule.
    pub fn soft_rule_weights(&self) -> Range<usize> {
        self.predicate_weight(self.predicates.len())..self.weights.len()
    }

    /// Only the native dialect reserves the names of the order.
    fn key<'a>(&self, name: &'a str) -> Key<'a> {
        let predicate = name.strip_prefix('~');
        match predecessor_distance(predicate.unwrap_or(name)).filter(|_| self.source.dialect == Dialect::Native) {
            Some(distance) => Key::Predecessor { distance, is_negated: predicate.is_some() },
            None => Key::Plain(name),
        }
    }
}

impl<'a> WeightNames<'a> {
    /// The index of the weight with this name, and its symbol.
    pub fn find(&self, name: &str) -> Option<(usize, &'a WeightSymbol)> {
        let id = *self.ids.get(&self.circuit.key(name))?;
        Some((id, &self.circuit.weights[id]))
    }

    /// The index of the weight with this name, or else of the only one that differs from it just in case.
    pub fn find_in_any_case(&self, name: &str) -> Option<usize> {
        let fold = || {
            let mut folded = HashMap::new();
            for (id, name) in self.all().enumerate() {
                folded.entry(name.to_lowercase()).and_modify(|only| *only = None).or_insert(Some(id));
            }
            folded
        };
        self.find(name).map(|(id, _)| id).or_else(|| *self.folded.get_or_init(fold).get(&name.to_lowercase())?)
    }

    /// Each weight's own name, in order.
    pub fn all(&self) -> impl Iterator<Item = &'a str> {
        self.circuit.weights.iter().map(|symbol| symbol.name.as_str())
    }
}
