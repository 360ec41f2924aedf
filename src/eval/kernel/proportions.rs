//! Whether two ratios of weights are equal: a/b = c/d, as the identity a·d = b·c.

use std::num::Wrapping;

use hashbrown::HashMap;

use crate::common::collections::IndexSet;
use crate::eval::polynomial::{Polynomial, Weight, Weights};

pub(in crate::eval) struct Proportions<'a> {
    weights: &'a Weights,
    fingerprints: Vec<Option<[Wrapping<u64>; 2]>>,
    /// For two weights, the index of their product, unless that is too large.
    known: HashMap<[Weight; 2], Option<usize>>,
    products: IndexSet<Polynomial>,
}

impl<'a> Proportions<'a> {
    pub fn new(weights: &'a Weights) -> Self {
        let fingerprints = weights.iter().map(Polynomial::fingerprint).collect();
        Self { weights, fingerprints, known: HashMap::new(), products: IndexSet::default() }
    }

    /// A quick answer, of which only `false` is certain. `None` if a weight has no fingerprint.
    pub fn by_fingerprints(&self, [[a, b], [c, d]]: [[Weight; 2]; 2]) -> Option<bool> {
        let [Some(a), Some(b), Some(c), Some(d)] = [a, b, c, d].map(|own| self.fingerprints[own]) else { return None };
        Some(a[0] * d[0] * b[1] * c[1] == b[0] * c[0] * a[1] * d[1])
    }

    /// Only `true` is certain.
    pub fn are_equal(&mut self, [[a, b], [c, d]]: [[Weight; 2]; 2]) -> bool {
        [a, b] == [c, d] || [a, c] == [b, d] || self.product(a, d).is_some_and(|own| self.product(b, c) == Some(own))
    }

    fn product(&mut self, a: Weight, b: Weight) -> Option<usize> {
        let product = || Some(self.products.insert_full(self.weights[a].times(&self.weights[b]).ok()?).0);
        *self.known.entry([a.min(b), a.max(b)]).or_insert_with(product)
    }
}
