//! Replays a join schedule in a ring.

use std::ops::Range;

use super::coupling::Coupling;
use super::pairing::Pairing;
use super::rows::Direction;
use super::schedule::{JoinSchedule, SimpleStep, Step};
use crate::common::threads::map_indices;
use crate::eval::context::{Context, Outcome, PARALLEL_WORK, PIECES, Powers, add_pieces};
use crate::eval::polynomial::{ONE, Weight};
use crate::ring::{Ring, add_scaled, extend_powers, multiply, multiply_each, pair_powers, polynomial_at, powers};
use crate::transform::convolve;

/// Each piece of a join has a whole table of its own.
const LARGEST_PIECE: usize = 1 << 13;

type Table<R> = Vec<<R as Ring>::Element>;

impl JoinSchedule {
    /// The value for each of [`Self::keys`].
    pub fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Table<R>> {
        let Context { ring, weights, factorials, .. } = *context;
        let mut uses = vec![0; self.steps.len()];
        self.steps.iter().filter_map(Step::inputs).flatten().for_each(|input| uses[input] += 1);
        let mut tables: Vec<Table<R>> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            context.control.check()?;
            tables.push(match *step {
                Step::Simple(SimpleStep::Slot { weight, pair, length, is_ordered: true }) => {
                    pair_powers(ring, &weights[weight], &weights[pair], length)
                }
                Step::Simple(SimpleStep::Slot { weight, pair: ONE, length, .. }) => {
                    let mut table = factorials.inverses[..length].to_vec();
                    if weight != ONE {
                        multiply_each(ring, &mut table, &powers(ring, &weights[weight], length));
                    }
                    table
                }
                Step::Simple(SimpleStep::Slot { weight, pair, length, .. }) => {
                    let mut table = pair_powers(ring, &weights[weight], &weights[pair], length);
                    multiply_each(ring, &mut table, &factorials.inverses);
                    table
                }
                Step::Simple(SimpleStep::Group { weight, pair, size }) => {
                    vec![ring.mul(&ring.pow(&weights[weight], size), &ring.pow(&weights[pair], size * (size - 1) / 2))]
                }
                Step::Simple(SimpleStep::Convolution { left, right, pair, first, length }) => {
                    twisted_convolution(context, &tables[left], &tables[right], pair, first..length)?
                }
                Step::Join { left, right, ref pairing } => pairing.run(context, &tables[left], &tables[right])?,
            });
            for input in step.inputs().into_iter().flatten() {
                uses[input] -= 1;
                if uses[input] == 0 {
                    tables[input] = Vec::new();
                }
            }
        }
        let mut result = tables.pop().unwrap_or_else(|| vec![ring.one(); self.keys.len()]);
        let numerator = self.numerators.iter().fold(ring.one(), |all, &size| ring.mul(&all, &factorials.values[size]));
        multiply_each(ring, &mut result, std::iter::repeat(&numerator));
        Ok(result)
    }
}

/// r^(ab) = r^C(a+b,2) / (r^C(a,2)·r^C(b,2)), so where r has an inverse the join is a plain convolution.
fn twisted_convolution<R: Ring>(
    context: &Context<'_, R>,
    left: &[R::Element],
    right: &[R::Element],
    pair: Weight,
    degrees: Range<usize>,
) -> Outcome<Table<R>> {
    let Context { ring, parallel, control, .. } = *context;
    let ratio = &context.weights[pair];
    if pair == ONE {
        return Ok(convolve(ring, left, right, degrees, parallel, control)?);
    }
    let Ok(inverse) = context.inverse(pair) else {
        let mut sums = vec![ring.zero(); degrees.len()];
        for (a, (factor, step)) in left.iter().zip(powers(ring, ratio, degrees.end)).enumerate() {
            control.check()?;
            let (first, end) = (degrees.start.saturating_sub(a), right.len().min(degrees.end - a));
            let mut terms = powers(ring, &step, end.saturating_sub(first));
            multiply_each(ring, &mut terms, right.iter().skip(first));
            add_scaled(
                ring,
                &mut sums[a + first - degrees.start..],
                &terms,
                &ring.mul(factor, &ring.pow(&step, first as u64)),
            );
        }
        return Ok(sums);
    };
    let untwist = pair_powers(ring, &ring.one(), &inverse, left.len().max(right.len()));
    let untwisted = |table: &[R::Element]| {
        let mut table = table.to_vec();
        multiply_each(ring, &mut table, &untwist);
        table
    };
    let (first, second) = (untwisted(left), (!std::ptr::eq(left, right)).then(|| untwisted(right)));
    let mut sums = convolve(ring, &first, second.as_ref().unwrap_or(&first), degrees.clone(), parallel, control)?;
    match degrees.start as u64 {
        0 => multiply_each(ring, &mut sums, &pair_powers(ring, &ring.one(), ratio, degrees.end)),
        total => sums[0] = ring.mul(&sums[0], &ring.pow(ratio, total * (total - 1) / 2)),
    }
    Ok(sums)
}

impl Pairing {
    fn run<R: Ring>(&self, context: &Context<'_, R>, left: &[R::Element], right: &[R::Element]) -> Outcome<Table<R>> {
        let mut merged = vec![context.ring.zero(); if self.left_merges.is_empty() { 0 } else { self.left_keys.len() }];
        for (value, &entry) in left.iter().zip(&self.left_merges) {
            merged[entry as usize] = context.ring.add(&merged[entry as usize], value);
        }
        let left = if merged.is_empty() { left } else { &merged };
        let right: Table<R> = self.right_order.iter().map(|&entry| right[entry as usize].clone()).collect();
        let pair_powers: Vec<_> =
            self.pair_weights.iter().map(|&(weight, largest)| context.powers(weight, largest, left.len())).collect();
        let is_worth_pieces =
            self.pairs > PARALLEL_WORK.max((64 * PIECES * self.size) as f64) && self.size <= LARGEST_PIECE;
        let pieces = if is_worth_pieces { PIECES } else { 1 };
        let piece = |index: usize| {
            let entries = left.len() * index / pieces..left.len() * (index + 1) / pieces;
            context.ring.vectorized(
                #[inline(always)]
                |inlined| self.run_entries(context, inlined, entries, left, &right, &pair_powers),
            )
        };
        add_pieces(context.ring, map_indices(pieces, context.parallel, piece))
    }

    /// Single products are done in line. Loops go through the context's ring, and bring their own instructions.
    #[inline(always)]
    fn run_entries<R: Ring>(
        &self,
        context: &Context<'_, R>,
        inlined: &R::Inlined,
        entries: Range<usize>,
        left: &[R::Element],
        right: &[R::Element],
        pair_powers: &[Powers<R::Element>],
    ) -> Outcome<Table<R>> {
        let ring = context.ring;
        let mut sums = vec![ring.zero(); self.size];
        let mut bases: Vec<_> = self.couplings.iter().map(|_| Powers { base: ring.one(), table: Vec::new() }).collect();
        let (mut scratch, mut steps, Direction { rising, falling }) = (Vec::new(), Vec::new(), self.direction);
        let is_falling_coupled = self.couplings.iter().any(|coupling| Some(coupling.class) == falling);
        for entry in entries {
            if entry % 64 == 63 {
                context.control.check()?;
            }
            let runs = &self.runs[self.run_starts[entry] as usize..self.run_starts[entry + 1] as usize];
            for (base, coupling) in bases.iter_mut().zip(&self.couplings).filter(|_| !runs.is_empty()) {
                base.base = coupling.element_weight(inlined, context.weights, self.left_keys.get(entry), pair_powers);
                base.table.clear();
            }
            // A table of powers would serve only one sum.
            let is_lone_sum = runs.len() == 1 && !self.spreads && !is_falling_coupled;
            for run in runs {
                let (key, length) = (self.right_keys.get(run.start as usize), run.length as usize);
                let (mut factor, mut point, mut rise, mut fall) = (Some(left[entry].clone()), None, None, None);
                for (Powers { base, table }, coupling) in bases.iter_mut().zip(&self.couplings) {
                    let count = key[coupling.class] as usize;
                    if length > 1 && coupling.class == rising && is_lone_sum {
                        if count > 0 {
                            multiply(inlined, &inlined.pow(base, count as u64), &mut factor);
                        }
                        point = Some(&*base);
                    } else if length > 1 && coupling.class == rising {
                        extend_powers(ring, base, table, count + length);
                        rise = Some(&table[count..count + length]);
                    } else if length > 1 && Some(coupling.class) == falling {
                        extend_powers(ring, base, table, count + 1);
                        fall = Some(&table[count + 1 - length..=count]);
                    } else if count > table.len().max(4 * runs.len()) {
                        multiply(inlined, &inlined.pow(base, count as u64), &mut factor);
                    } else if count > 0 {
                        extend_powers(ring, base, table, count + 1);
                        multiply(inlined, &table[count], &mut factor);
                    }
                }
                let factor = factor.unwrap_or_else(|| ring.one());
                let (mut terms, target) = (&right[run.start as usize..][..length], run.target as usize);
                let (rise, dotted) = if self.spreads { (rise, None) } else { (None, rise) };
                if dotted.is_none() && rise.or(fall).is_some() {
                    scratch.clear();
                    scratch.extend_from_slice(terms);
                    multiply_each(ring, &mut scratch, rise.unwrap_or_default());
                    multiply_each(ring, &mut scratch, fall.unwrap_or_default().iter().rev());
                    terms = &scratch;
                }
                let total = match (point, dotted.zip(fall), dotted, terms) {
                    (Some(point), ..) => polynomial_at(ring, terms, point, &mut steps),
                    (_, Some((rise, fall)), ..) => ring.triple_dot([terms, rise, fall], &mut steps),
                    (.., Some(rise), _) => ring.dot(terms, rise),
                    (.., [first, rest @ ..]) if rest.is_empty() || !self.spreads => {
                        let mut total = first.clone();
                        for term in rest {
                            total = inlined.add(&total, term);
                        }
                        total
                    }
                    _ => {
                        add_scaled(ring, &mut sums[target..], terms, &factor);
                        continue;
                    }
                };
                sums[target] = inlined.mul_add(&total, &factor, &sums[target]);
            }
        }
        Ok(sums)
    }
}

impl Coupling {
    #[inline(always)]
    fn element_weight<R: Ring>(
        &self,
        ring: &R,
        weights: &[R::Element],
        left_key: &[u32],
        pair_powers: &[Powers<R::Element>],
    ) -> R::Element {
        let mut sum = ring.zero();
        for (index, (weight, factors)) in self.members.iter().enumerate() {
            let mut product = (*weight != ONE).then(|| weights[*weight].clone());
            for &(class, pair) in factors {
                pair_powers[pair].multiply(ring, left_key[class].into(), &mut product);
            }
            let product = product.unwrap_or_else(|| ring.one());
            sum = if index == 0 { product } else { ring.add(&sum, &product) };
        }
        sum
    }
}
