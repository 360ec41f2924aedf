//! Choices with exactly their probabilities.
//!
//! A choice compares a uniform real number with sums of terms. Its first 64 bits and floats nearly always decide that.
//! Where they cannot, more bits are drawn and compared with balls, until those part.

use std::sync::PoisonError;

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::graph::{Graph, Kind, Node, Term};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::ball::Enclosure;

const FIRST_BITS: u64 = 192;
/// Beyond this, an error in a logarithm is no longer about that in the number.
const LARGEST_ERROR: f64 = 1e-3;

/// The balls of some nodes, by their precision.
pub(super) type Enclosures = HashMap<(Node, u64), Enclosure>;

pub(super) struct Chance {
    stream: ChaCha8Rng,
    /// What floats are doubted by, beyond their errors. Tests raise it.
    pub doubt: f64,
    /// That of the draw, which may come long after its graph was built.
    pub control: Control,
}

impl Chance {
    pub fn new(seed: u64, stream: u64, control: &Control) -> Self {
        let mut own = ChaCha8Rng::seed_from_u64(seed);
        own.set_stream(stream);
        Self { stream: own, doubt: 0.0, control: control.clone() }
    }

    /// Uniform from 0 to one less than a positive bound.
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.stream.next_u64()) * u128::from(bound);
            if product as u64 >= bound || product as u64 >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last as u64 + 1) as usize));
    }

    /// The index of a term, with its share of `total` as its probability. What they leave of that goes to their number.
    #[inline]
    pub fn choose(&mut self, graph: &Graph, total: Node, terms: &[Term], error: f64) -> Result<usize> {
        let (word, whole) = (self.stream.next_u64(), graph.values[total as usize]);
        let point = (word >> 11) as f64 / (1u64 << 53) as f64;
        let margin = 1.1 * (error + whole.error()) + (3 * terms.len() + 4) as f64 * f64::EPSILON;
        if margin < LARGEST_ERROR {
            let (mut sum, margin) = (0.0, margin + self.doubt);
            let reaches = |term: &Term| {
                sum += whole.share_of(term.factors.map(|factor| &graph.values[factor as usize]));
                point < sum + margin
            };
            match terms.iter().position(reaches) {
                Some(index) if point + margin < sum => return Ok(index),
                Some(_) => {}
                None => return Ok(terms.len()),
            }
        }
        self.choose_by_balls(graph, total, terms, word)
    }

    #[cold]
    fn choose_by_balls(&mut self, graph: &Graph, total: Node, terms: &[Term], word: u64) -> Result<usize> {
        let mut known = graph.enclosures.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut numerator, mut length, mut bits) = (BigInt::from(word), 64, FIRST_BITS);
        loop {
            let whole = enclose(graph, total, bits, &mut known, &self.control)?;
            let [low, high] = [0, 1].map(|step| {
                let point = BigRational::new_raw(&numerator + step, BigInt::from(1) << length);
                Enclosure::from_rational(&point, bits).mul(&whole, bits)
            });
            let (mut sum, mut index) = (Enclosure::gaussian(0, 0), 0);
            while let Some(term) = terms.get(index) {
                term.factors
                    .iter()
                    .try_for_each(|&factor| enclose(graph, factor, bits, &mut known, &self.control).map(drop))?;
                sum = sum.add(&product(*term, bits, &known), bits);
                if !low.sub(&sum, bits).is_positive() {
                    break;
                }
                index += 1;
            }
            if index == terms.len() || sum.sub(&high, bits).is_positive() {
                return Ok(index);
            }
            (numerator, length, bits) = ((numerator << 64) + self.stream.next_u64(), length + 64, bits + 64);
        }
    }
}

fn product(term: Term, bits: u64, known: &Enclosures) -> Enclosure {
    let [a, b, c] = term.factors.map(|factor| &known[&(factor, bits)]);
    a.mul(b, bits).mul(c, bits)
}

/// A ball around the greater of two numbers.
fn greater(a: Enclosure, b: Enclosure, bits: u64) -> Enclosure {
    match b.sub(&a, bits) {
        excess if excess.contains_zero() => a.add(&excess.blurred(), bits),
        excess if excess.is_positive() => b,
        _ => a,
    }
}

fn enclose(graph: &Graph, root: Node, bits: u64, known: &mut Enclosures, control: &Control) -> Result<Enclosure> {
    let mut pending = vec![root];
    while let Some(&node) = pending.last() {
        let waiting = pending.len();
        if !known.contains_key(&(node, bits)) {
            pending.extend(graph.operands(node).filter(|&operand| !known.contains_key(&(operand, bits))));
            if pending.len() > waiting {
                continue;
            }
            control.check()?;
            let terms = graph.terms(node);
            let (operand, products) =
                (|| &known[&(terms[0].factors[0], bits)], terms.iter().map(|&term| product(term, bits, known)));
            let ball = match graph.gates[node as usize].kind {
                Kind::Sum => products.reduce(|a, b| a.add(&b, bits)),
                Kind::Greatest => products.reduce(|a, b| greater(a, b, bits)),
                Kind::Seal => Some(operand().clone()),
                Kind::Power => Some(operand().pow(terms[0].exponent(), bits)),
                Kind::Inverse => Enclosure::gaussian(1, 0).div(operand(), bits),
                Kind::Leaf => Some(graph.enclose(graph.leaf_at(node), bits)?),
            };
            known.insert((node, bits), ball.unwrap_or_else(|| Enclosure::within(f64::INFINITY)));
        }
        pending.pop();
    }
    Ok(known[&(root, bits)].clone())
}
