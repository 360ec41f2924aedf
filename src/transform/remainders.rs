//! Chinese remaindering by a product tree.

use dashu_int::{IBig, UBig};

use crate::ring::{Montgomery, Residues, Ring};
use crate::threads::join;

/// Subtrees with fewer primes are not worth a thread.
const PARALLEL_PRIMES: usize = 256;

pub(crate) struct Remainders {
    tree: Tree,
    /// For each prime p, its ring and the inverse there of the product of the others.
    inverses: Vec<(Montgomery, u64)>,
}

struct Tree {
    primes: usize,
    product: UBig,
    halves: Option<Box<(Tree, Tree)>>,
}

impl Tree {
    fn new(primes: &[u64]) -> Self {
        if let [prime] = primes {
            return Self { primes: 1, product: UBig::from(*prime), halves: None };
        }
        let (low, high) = primes.split_at(primes.len() / 2);
        let (low, high) = join(primes.len() > PARALLEL_PRIMES, || Self::new(low), || Self::new(high));
        Self { primes: primes.len(), product: &low.product * &high.product, halves: Some(Box::new((low, high))) }
    }

    /// Σ factor·product/prime
    fn combine(&self, factors: &[u64]) -> UBig {
        let Some((low, high)) = self.halves.as_deref() else { return UBig::from(factors[0]) };
        let (left, right) = join(
            self.primes > PARALLEL_PRIMES,
            || low.combine(&factors[..low.primes]) * &high.product,
            || high.combine(&factors[low.primes..]) * &low.product,
        );
        left + right
    }

    fn split(&self, number: &UBig, residues: &mut [u64]) {
        let number = number % &self.product;
        let Some((low, high)) = self.halves.as_deref() else {
            residues[0] = u64::try_from(&number).unwrap_or_default();
            return;
        };
        let (left, right) = residues.split_at_mut(low.primes);
        join(self.primes > PARALLEL_PRIMES, || low.split(&number, left), || high.split(&number, right));
    }
}

impl Remainders {
    /// For one or more distinct odd primes.
    pub fn new(primes: &[u64]) -> Self {
        let tree = Tree::new(primes);
        // Modulo one prime, Σ product/prime is the product of the others.
        let mut cofactors = vec![1; primes.len()];
        tree.split(&tree.combine(&cofactors), &mut cofactors);
        let inverse = |(&prime, cofactor): (&u64, u64)| {
            let ring = Montgomery::new(&[prime], 1);
            let inverse = ring.invert(&ring.pack(&[cofactor])).unwrap_or_default();
            (ring, inverse)
        };
        Self { tree, inverses: primes.iter().zip(cofactors).map(inverse).collect() }
    }

    /// The integer of least absolute value with these residues.
    pub fn integer(&self, residues: &[u64]) -> IBig {
        if residues.iter().all(|&residue| residue == 0) {
            return IBig::ZERO;
        }
        let factor = |((ring, inverse), &residue): (&(Montgomery, u64), &u64)| {
            ring.residue(&ring.mul(&ring.pack(&[residue]), inverse), 0)
        };
        let factors: Vec<u64> = self.inverses.iter().zip(residues).map(factor).collect();
        let value = self.tree.combine(&factors) % &self.tree.product;
        if &value << 1 > self.tree.product { IBig::from(value) - &self.tree.product } else { value.into() }
    }
}
