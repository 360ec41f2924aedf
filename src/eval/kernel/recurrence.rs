//! A linear recurrence in layers. Its transitions are found once, and replayed in every ring and lane.

use hashbrown::HashMap;

use crate::common::threads::both;
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::Weight;
use crate::eval::problem::Cost;
use crate::ring::{Ring, multiply};

/// Fewer transitions are not worth a thread.
const PARALLEL_TRANSITIONS: usize = 4096;

/// A factor of a transition's weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::eval) enum Multiplicand {
    Power(Weight, u64),
    Binomial(u32, u32),
}

/// Adds `multiple·product·(a value of the layer before)`.
#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Transition {
    pub source: u32,
    /// An index into [`Products`].
    pub product: u32,
    /// Below [`crate::ring::SMALL_FACTOR_LIMIT`].
    pub multiple: u64,
}

/// The transitions into state k end at `ends[k]`.
#[derive(Debug, Default)]
pub(in crate::eval) struct Layer {
    pub transitions: Vec<Transition>,
    pub ends: Vec<u32>,
}

/// The distinct products of multiplicands. The first is the empty one.
#[derive(Debug, Default)]
pub(in crate::eval) struct Products {
    known: HashMap<Vec<Multiplicand>, u32>,
}

impl Products {
    /// Gathers the powers of each weight in `factors`, and numbers the product.
    #[inline]
    pub fn number(&mut self, factors: &mut Vec<Multiplicand>) -> u32 {
        if factors.is_empty() { 0 } else { self.intern(factors) }
    }

    fn intern(&mut self, factors: &mut Vec<Multiplicand>) -> u32 {
        factors.sort_unstable();
        factors.dedup_by(|next, kept| match (next, kept) {
            (Multiplicand::Power(a, more), Multiplicand::Power(b, total)) if a == b => {
                *total += *more;
                true
            }
            _ => false,
        });
        let next = self.known.len() as u32 + 1;
        *self.known.entry_ref(&factors[..]).or_insert(next)
    }

    /// Takes over the products of another search, and gives the number here of each.
    pub fn absorb(&mut self, other: &mut Self) -> Vec<u32> {
        let mut listed: Vec<_> = other.known.drain().collect();
        listed.sort_unstable_by_key(|product| product.1);
        std::iter::once(0).chain(listed.iter_mut().map(|product| self.number(&mut product.0))).collect()
    }

    /// The bytes that a recurrence with these products and so many transitions takes while it is built.
    pub fn bytes(&self, transitions: usize) -> f64 {
        24.0 * transitions as f64 + 128.0 * self.known.len() as f64
    }
}

/// The layer before the first has one state, of value 1.
#[derive(Debug)]
pub(in crate::eval) struct Recurrence {
    layers: Vec<Layer>,
    products: Vec<Vec<Multiplicand>>,
    /// Each weight in the products, with its largest exponent.
    largest: HashMap<Weight, u64>,
    /// The time that the search took, by its steps, and the transitions that it found.
    setup: f64,
    found: usize,
}

impl Recurrence {
    /// Drops the states that no path reaches, except in the last layer.
    pub fn new(mut layers: Vec<Layer>, products: Products, setup: f64) -> Self {
        let found = layers.iter().map(|layer| layer.transitions.len()).sum();
        const DEAD: u32 = u32::MAX;
        let (mut renumbered, last) = (vec![0], layers.len().saturating_sub(1));
        for (depth, layer) in layers.iter_mut().enumerate() {
            let (mut numbers, mut ends, mut start, mut kept) = (Vec::new(), Vec::new(), 0, 0);
            for &end in &layer.ends {
                let before = kept;
                for index in std::mem::replace(&mut start, end)..end {
                    let transition = layer.transitions[index as usize];
                    let source = renumbered.get(transition.source as usize).copied().unwrap_or(DEAD);
                    layer.transitions[kept] = Transition { source, ..transition };
                    kept += usize::from(source != DEAD);
                }
                numbers.push(if kept > before { ends.len() as u32 } else { DEAD });
                ends.extend((kept > before || depth == last).then_some(kept as u32));
            }
            layer.transitions.truncate(kept);
            (layer.ends, renumbered) = (ends, numbers);
        }
        let (mut list, mut largest) = (vec![Vec::new(); products.known.len() + 1], HashMap::new());
        for (factors, number) in products.known {
            for factor in &factors {
                if let Multiplicand::Power(weight, exponent) = *factor {
                    let known = largest.entry(weight).or_insert(0);
                    *known = exponent.max(*known);
                }
            }
            list[number as usize] = factors;
        }
        Self { layers, products: list, largest, setup, found }
    }

    pub fn cost(&self) -> Cost {
        self.cost_with(self.layers.iter().map(|layer| layer.transitions.len()).sum())
    }

    /// The cost if no state were dropped. On a small domain that may leave none, by an accident of its size.
    pub fn cost_as_found(&self) -> Cost {
        self.cost_with(self.found)
    }

    fn cost_with(&self, transitions: usize) -> Cost {
        let (widest, products) = (self.layers.iter().map(|layer| layer.ends.len()).max().unwrap_or(0), &self.products);
        Cost {
            setup: self.setup,
            bytes: (20 * self.found + 64 * products.len()) as f64,
            products: (2 * transitions + products.iter().map(Vec::len).sum::<usize>()) as f64,
            elements: (2 * widest + 2 * products.len()) as f64,
            ..Cost::default()
        }
    }

    /// The values of the last layer.
    pub fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let ring = context.ring;
        let lookups = self.products.len() / self.largest.len().max(1);
        let powers: HashMap<Weight, _> =
            self.largest.iter().map(|(&weight, &largest)| (weight, context.powers(weight, largest, lookups))).collect();
        let product = |factors: &Vec<Multiplicand>| {
            let mut product = None;
            for factor in factors {
                match *factor {
                    Multiplicand::Power(weight, exponent) => powers[&weight].multiply(ring, exponent, &mut product),
                    Multiplicand::Binomial(n, k) => {
                        multiply(ring, &context.factorials.binomial(ring, n as usize, k as usize), &mut product);
                    }
                }
            }
            product.unwrap_or_else(|| ring.one())
        };
        let products: Vec<R::Element> = self.products.iter().map(product).collect();
        let (mut values, mut next) = (vec![ring.one()], Vec::new());
        for layers in self.layers.chunks(16) {
            context.control.check()?;
            ring.vectorized(
                #[inline(always)]
                |inlined| {
                    for layer in layers {
                        if next.len() < layer.ends.len() {
                            next.resize(layer.ends.len(), ring.zero());
                        }
                        if context.parallel && layer.transitions.len() > PARALLEL_TRANSITIONS {
                            layer.apply_in_parallel(ring, &products, &values, 0, &mut next[..layer.ends.len()]);
                        } else {
                            layer.apply(inlined, &products, &values, 0, &mut next);
                        }
                        std::mem::swap(&mut values, &mut next);
                    }
                },
            );
        }
        values.truncate(self.layers.last().map_or(1, |layer| layer.ends.len()));
        Ok(values)
    }
}

impl Layer {
    fn start_of(&self, state: usize) -> usize {
        state.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }

    /// Fills `next` with the values of the states from `first` on.
    #[inline(always)]
    fn apply<R: Ring>(
        &self,
        ring: &R,
        products: &[R::Element],
        values: &[R::Element],
        first: usize,
        next: &mut [R::Element],
    ) {
        let mut start = self.start_of(first);
        for (value, &end) in next.iter_mut().zip(&self.ends[first..]) {
            let (mut sum, transitions) = (ring.zero(), &self.transitions[start..end as usize]);
            for (index, transition) in transitions.iter().enumerate() {
                let mut term = values[transition.source as usize].clone();
                if transition.product != 0 {
                    term = ring.mul(&term, &products[transition.product as usize]);
                }
                if transition.multiple != 1 {
                    term = ring.mul_small(&term, transition.multiple);
                }
                sum = if index == 0 { term } else { ring.loose_add(&sum, &term) };
                if index % 4 == 3 && index + 1 < transitions.len() {
                    ring.tighten(&mut sum);
                }
            }
            if transitions.len() > 1 {
                ring.tighten(&mut sum);
            }
            (*value, start) = (sum, end as usize);
        }
    }

    fn apply_in_parallel<R: Ring>(
        &self,
        ring: &R,
        products: &[R::Element],
        values: &[R::Element],
        first: usize,
        next: &mut [R::Element],
    ) {
        if next.len() < 2 || self.start_of(first + next.len()) - self.start_of(first) <= PARALLEL_TRANSITIONS {
            return ring.vectorized(
                #[inline(always)]
                |ring| self.apply(ring, products, values, first, next),
            );
        }
        let (low, high) = next.split_at_mut(next.len() / 2);
        let middle = first + low.len();
        let half = |first, next: &mut [R::Element]| self.apply_in_parallel(ring, products, values, first, next);
        both(&mut || half(first, low), &mut || half(middle, high));
    }
}

#[test]
fn a_layer_stays_within_the_sizes_of_the_lanes() {
    for count in 0..40 {
        let copy = Transition { source: 0, product: 0, multiple: 1 };
        let (layer, mut next) = (Layer { transitions: vec![copy; count], ends: vec![count as u32] }, [0.0]);
        layer.apply(&crate::ring::CheckedSizes, &[], &[1.0], 0, &mut next);
        assert!(next[0] <= 1.0);
    }
}
