//! Chinese remaindering by a product tree.

use dashu_int::{IBig, UBig};

use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::{join, map_indices};
use crate::ring::{LANES, LaneKind, Montgomery, ResidueTask, Residues, Ring};

/// Subtrees with fewer primes are not worth a thread.
const PARALLEL_PRIMES: usize = 256;
/// Up to here, multiplying each prime into every lane is quicker than dividing down the tree.
const MOST_PRIMES_FOR_LANES: usize = 20_000;

pub(crate) struct Remainders {
    tree: Tree,
    /// For each prime, the inverse of the product of the others, and the ring that it lies in.
    inverses: Vec<(u64, Montgomery)>,
}

struct Tree {
    primes: usize,
    product: UBig,
    halves: Option<Box<(Tree, Tree)>>,
}

impl Tree {
    fn new(primes: &[u64], control: &Control) -> Result<Self> {
        if let [prime] = primes {
            return Ok(Self { primes: 1, product: UBig::from(*prime), halves: None });
        }
        let ((low, high), is_large) = (primes.split_at(primes.len() / 2), primes.len() > PARALLEL_PRIMES);
        let (low, high) = join(is_large, || Self::new(low, control), || Self::new(high, control));
        let (low, high) = (low?, high?);
        if is_large {
            control.check()?;
        }
        Ok(Self { primes: primes.len(), product: &low.product * &high.product, halves: Some(Box::new((low, high))) })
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

    fn split(&self, number: &UBig, residues: &mut [u64], control: &Control) -> Result<()> {
        let (number, is_large) = (number % &self.product, self.primes > PARALLEL_PRIMES);
        let Some((low, high)) = self.halves.as_deref() else {
            residues[0] = u64::try_from(&number).unwrap_or_default();
            return Ok(());
        };
        if is_large {
            control.check()?;
        }
        let (left, right) = residues.split_at_mut(low.primes);
        let (left, right) =
            join(is_large, || low.split(&number, left, control), || high.split(&number, right, control));
        left.and(right)
    }
}

/// For each prime of one block of lanes, the inverse there of the product of all others.
fn inverses_in_lanes<R: Residues>(primes: &[u64], block: usize) -> Vec<u64> {
    let (before, rest) = primes.split_at(block * LANES);
    let (own, after) = rest.split_at(rest.len().min(LANES));
    let ring = R::new(own, 1);
    let mut product = ring.one();
    for &other in own {
        let residues: Vec<u64> = own.iter().map(|&prime| if prime == other { 1 } else { other % prime }).collect();
        product = ring.mul(&product, &ring.pack(&residues));
    }
    ring.vectorized(
        #[inline(always)]
        |ring| {
            // Several products, so that none waits for its last factor.
            let mut strands = [product.clone(), ring.one(), ring.one(), ring.one()];
            for others in [before, after] {
                let (fours, rest) = others.as_chunks::<4>();
                for four in fours {
                    for (strand, &other) in strands.iter_mut().zip(four) {
                        *strand = ring.mul_small(strand, other);
                    }
                }
                for &other in rest {
                    strands[0] = ring.mul_small(&strands[0], other);
                }
            }
            product = ring.mul(&ring.mul(&strands[0], &strands[1]), &ring.mul(&strands[2], &strands[3]));
        },
    );
    let inverse = ring.invert(&product).unwrap_or(product);
    (0..own.len()).map(|lane| ring.residue(&inverse, lane)).collect()
}

struct Inverses<'a> {
    primes: &'a [u64],
    block: usize,
}

impl ResidueTask for Inverses<'_> {
    type Output = Vec<u64>;

    fn run<R: Residues>(self) -> Vec<u64> {
        inverses_in_lanes::<R>(self.primes, self.block)
    }
}

impl Remainders {
    /// For one or more distinct odd primes below 2⁵⁰.
    pub fn new(primes: &[u64], lanes: LaneKind, control: &Control) -> Result<Self> {
        let tree = Tree::new(primes, control)?;
        let rings = primes.iter().map(|&prime| Montgomery::new(&[prime], 1));
        let inverses = if lanes != LaneKind::Scalar && primes.len() <= MOST_PRIMES_FOR_LANES {
            let block = |block: usize| control.check().map(|()| lanes.run(Inverses { primes, block }));
            let blocks = map_indices(primes.len().div_ceil(LANES), primes.len() > PARALLEL_PRIMES, block);
            let plain = blocks.into_iter().collect::<Result<Vec<_>>>()?.concat();
            rings.zip(plain).map(|(ring, inverse)| (ring.pack(&[inverse]), ring)).collect()
        } else {
            let invert =
                |(ring, cofactor): (Montgomery, u64)| (ring.invert(&ring.pack(&[cofactor])).unwrap_or_default(), ring);
            // Modulo one prime, Σ product/prime is the product of the others.
            let mut cofactors = vec![1; primes.len()];
            tree.split(&tree.combine(&cofactors), &mut cofactors, control)?;
            rings.zip(cofactors).map(invert).collect()
        };
        Ok(Self { tree, inverses })
    }

    /// The integer of least absolute value with these residues.
    pub fn integer(&self, residues: &[u64]) -> IBig {
        if residues.iter().all(|&residue| residue == 0) {
            return IBig::ZERO;
        }
        let factor = |((inverse, ring), &residue): (&(u64, Montgomery), &u64)| {
            ring.residue(&ring.mul(&ring.pack(&[residue]), inverse), 0)
        };
        let factors: Vec<u64> = self.inverses.iter().zip(residues).map(factor).collect();
        let value = self.tree.combine(&factors) % &self.tree.product;
        if &value << 1 > self.tree.product { IBig::from(value) - &self.tree.product } else { value.into() }
    }
}
