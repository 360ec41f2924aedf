//! What is left open under an assignment, in components that share nothing, and the cache of their sums.
//!
//! A component is a list of *members*, ascending: unassigned atoms, and the pending thresholds that still matter.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::gates::Gates;
use super::propagation::Propagator;
use crate::ring::tape::Wire;

pub(super) struct Splitter {
    /// A forest over the members, whose trees are the components.
    parents: Vec<u32>,
    /// Whether a member has the proposition as a term.
    is_needed: Vec<bool>,
    /// For the root of each tree, its component.
    components: Vec<u32>,
    /// Room for those of one split.
    members: Vec<u32>,
}

/// The keys are kept whole, so that no two components can be mistaken for each other.
pub(super) struct Cache {
    /// For each threshold that was assigned before any decision, the width of its range then.
    first_widths: Vec<Option<i64>>,
    keys: Vec<u8>,
    entries: HashTable<Entry>,
    hasher: DefaultHashBuilder,
}

struct Entry {
    start: usize,
    length: u32,
    sum: Wire,
}

impl Splitter {
    pub fn new(propositions: usize) -> Self {
        let (parents, components) = (vec![0; propositions], vec![0; propositions]);
        Self { parents, is_needed: vec![false; propositions], components, members: Vec::new() }
    }

    fn root(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            self.parents[member as usize] = self.parents[self.parents[member as usize] as usize];
            member = self.parents[member as usize];
        }
        member
    }

    /// The components among those that were members before the last decisions.
    ///
    /// A threshold with no truth, no weight and no member above it takes whatever truth its terms give, so it is dropped.
    pub fn split(&mut self, before: &[u32], propagator: &mut Propagator<'_>, gates: &Gates) -> Vec<Vec<u32>> {
        const NONE: u32 = u32::MAX;
        for &member in before {
            let at = member as usize;
            (self.parents[at], self.is_needed[at], self.components[at]) = (member, false, NONE);
        }
        let mut members = std::mem::take(&mut self.members);
        for &member in before.iter().rev() {
            let state = &propagator.states[member as usize];
            let Some(threshold) = state.threshold else {
                members.extend(state.truth.is_none().then_some(member));
                continue;
            };
            let matters =
                state.truth.is_some() || self.is_needed[member as usize] || !gates.weights[member as usize].is_empty();
            if matters && state.throughout(state.range).is_none() {
                members.push(member);
                let mut root = self.root(member);
                for &(term, _) in threshold.terms.iter().filter(|term| propagator.truth(term.0).is_none()) {
                    let other = self.root(term);
                    (self.is_needed[term as usize], self.parents[root.max(other) as usize]) = (true, root.min(other));
                    root = root.min(other);
                }
                propagator.steps += threshold.terms.len() as u64;
            }
        }
        propagator.steps += before.len() as u64 + 16;
        let mut components: Vec<Vec<u32>> = Vec::new();
        while let Some(member) = members.pop() {
            let root = self.root(member) as usize;
            if self.components[root] == NONE {
                self.components[root] = components.len() as u32;
                components.push(Vec::with_capacity(if components.is_empty() { members.len() + 1 } else { 1 }));
            }
            components[self.components[root] as usize].push(member);
        }
        self.members = members;
        components
    }
}

impl Cache {
    pub fn new(propagator: &Propagator<'_>) -> Self {
        let widths = propagator.states.iter().map(|state| state.truth.map(|_| state.range.1 - state.range.0));
        Self { first_widths: widths.collect(), keys: Vec::new(), entries: HashTable::new(), hasher: Default::default() }
    }

    pub fn bytes(&self) -> f64 {
        (self.keys.capacity() + 2 * size_of::<Entry>() * self.entries.len()) as f64
    }

    /// The members, and the truth and the sum so far of each threshold. A rule that no decision has touched follows
    /// from its terms, and is left out.
    pub fn key(&self, members: &[u32], propagator: &Propagator<'_>) -> Vec<u8> {
        let (mut key, mut last) = (Vec::with_capacity(2 * members.len()), 0);
        let mut push = |mut number: u64| {
            while number >= 0x80 {
                key.push(number as u8 | 0x80);
                number >>= 7;
            }
            key.push(number as u8);
        };
        for &member in members {
            let state = &propagator.states[member as usize];
            if self.first_widths[member as usize] == Some(state.range.1 - state.range.0) {
                continue;
            }
            let (gap, low) = (u64::from(member - std::mem::replace(&mut last, member)), state.range.0);
            push(gap << 3 | u64::from(low != 0) << 2 | state.truth.map_or(2, u64::from));
            if low != 0 {
                push((low << 1 ^ low >> 63) as u64);
            }
        }
        key
    }

    pub fn get(&self, key: &[u8]) -> Option<Wire> {
        let is_same = |entry: &Entry| self.keys[entry.start..][..entry.length as usize] == *key;
        self.entries.find(self.hasher.hash_one(key), is_same).map(|entry| entry.sum)
    }

    pub fn insert(&mut self, key: &[u8], sum: Wire) {
        let Self { keys, entries, hasher, .. } = self;
        let entry = Entry { start: keys.len(), length: key.len() as u32, sum };
        keys.extend_from_slice(key);
        entries.insert_unique(hasher.hash_one(key), entry, |own| {
            hasher.hash_one(&keys[own.start..][..own.length as usize])
        });
    }
}
