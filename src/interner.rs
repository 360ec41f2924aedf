//! Hash-consing: each distinct value is stored once, and numbered in order of arrival.

use std::hash::{BuildHasher, Hash};

use hashbrown::{DefaultHashBuilder, HashTable};

#[derive(Clone, Debug)]
pub(crate) struct Interner<T> {
    values: Vec<T>,
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { values: Vec::new(), index: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }
}

impl<T: Hash + Eq> Interner<T> {
    pub fn intern(&mut self, value: T) -> usize {
        let Self { values, index, hasher } = self;
        let rehash = |&id: &u32| hasher.hash_one(&values[id as usize]);
        let entry = index.entry(hasher.hash_one(&value), |&id| values[id as usize] == value, rehash);
        let id = *entry.or_insert(values.len() as u32).get() as usize;
        if id == values.len() {
            values.push(value);
        }
        id
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}

impl<T> std::ops::Deref for Interner<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values
    }
}
