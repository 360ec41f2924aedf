//! Lists of count vectors of one width, stored flat.

use hashbrown::HashTable;

#[derive(Clone, Debug, Default)]
pub(super) struct Keys {
    width: usize,
    length: usize,
    counts: Vec<u32>,
}

impl Keys {
    pub fn new(width: usize) -> Self {
        Self { width, length: 0, counts: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn bytes(&self) -> f64 {
        4.0 * self.counts.len() as f64
    }

    pub fn get(&self, index: usize) -> &[u32] {
        &self.counts[index * self.width..][..self.width]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.length).map(|index| self.get(index))
    }

    pub fn push(&mut self, key: &[u32]) {
        self.counts.extend_from_slice(key);
        self.length += 1;
    }

    /// Makes every key empty.
    pub fn forget(&mut self) {
        (self.width, self.counts) = (0, Vec::new());
    }

    /// The largest count in one place.
    pub fn largest(&self, place: usize) -> u32 {
        self.iter().map(|key| key[place]).max().unwrap_or(0)
    }
}

/// Distinct keys, numbered in order of arrival.
#[derive(Clone, Debug, Default)]
pub(super) struct KeySet {
    pub keys: Keys,
    index: HashTable<u32>,
}

#[inline]
fn hash(key: &[u32]) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let pairs = key.chunks(2).map(|pair| u64::from(pair[0]) << 32 | u64::from(pair[pair.len() - 1]));
    let mixed = pairs.fold(0u64, |hash, word| (hash.rotate_left(23) ^ word).wrapping_mul(GOLDEN));
    (mixed ^ mixed >> 32).wrapping_mul(GOLDEN).rotate_left(32)
}

#[inline]
fn same(a: &[u32], b: &[u32]) -> bool {
    // Keys are short, and a call to memcmp would take longer than this.
    a.iter().zip(b).fold(0, |difference, (a, b)| difference | a ^ b) == 0
}

impl KeySet {
    pub fn new(width: usize) -> Self {
        Self { keys: Keys::new(width), index: HashTable::new() }
    }

    #[inline(always)]
    pub fn intern(&mut self, key: &[u32]) -> u32 {
        let hashed = hash(key);
        let known = self.index.find(hashed, |&id| same(self.keys.get(id as usize), key)).copied();
        known.unwrap_or_else(|| self.insert(key, hashed))
    }

    fn insert(&mut self, key: &[u32], hashed: u64) -> u32 {
        let Self { keys, index } = self;
        let id = keys.len() as u32;
        keys.push(key);
        index.insert_unique(hashed, id, |&id| hash(keys.get(id as usize)));
        id
    }

    pub fn find(&self, key: &[u32]) -> Option<usize> {
        self.index.find(hash(key), |&id| same(self.keys.get(id as usize), key)).map(|&id| id as usize)
    }

    /// Empties the set, and keeps its memory.
    pub fn clear(&mut self) {
        self.keys.counts.clear();
        self.keys.length = 0;
        self.index.clear();
    }
}
