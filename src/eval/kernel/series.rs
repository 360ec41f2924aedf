//! The low coefficients of a configuration's weight in one marker, without a transform.
//!
//! The weight is F = Π f_j^e_j for a few short polynomials f_j. With D = Π f_j and N = Σ e_j·f_j′·D/f_j it satisfies
//! D·F′ = N·F, and comparing coefficients gives each from the deg D before it, however large the exponents.

use super::{Entrant, pair_counts};
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight, ZERO, exponent};
use crate::interner::Interner;
use crate::ring::{Ring, add_scaled};

const LONGEST_RECURRENCE: i64 = 256;

#[derive(Clone, Debug)]
pub(in crate::eval) struct Series {
    pub axis: u32,
    /// The least and the greatest degree wanted.
    pub wanted: (i64, i64),
    factors: Vec<SeriesFactor>,
    /// The cell of each class, and the factor that is its weight.
    classes: Vec<(usize, usize)>,
    cells: usize,
    /// The factor that is each pair weight.
    pairs: Vec<usize>,
}

/// `whole = marker^valuation·Σ coefficients[k]·marker^k`, with a first coefficient that is not zero.
#[derive(Clone, Debug)]
struct SeriesFactor {
    whole: Weight,
    valuation: u64,
    coefficients: Vec<Weight>,
}

/// With each f_j divided by its constant term: D without its constant term 1, and each f_j′·D/f_j.
pub(in crate::eval) struct Equation<E> {
    product: Vec<E>,
    derivatives: Vec<Vec<E>>,
    /// 1/1, 1/2, 1/3, …
    reciprocals: Vec<E>,
}

impl Series {
    /// Makes each entrant a class of weight 1, and takes over its weight. `None` if the recurrence would be too long.
    pub fn new(sum: &mut BoundSum, entrants: &mut [Entrant], axis: u32, wanted: (i64, i64)) -> Option<Self> {
        let (marker, mut distinct) = (Variable::Marker(axis), Interner::default());
        let take = |(class, entrant): (usize, &mut Entrant)| {
            entrant.class = class;
            (
                entrant.cell,
                distinct.intern(sum.weights.add(std::mem::replace(&mut entrant.weight, Polynomial::integer(1)))),
            )
        };
        let classes = entrants.iter_mut().enumerate().map(take).collect();
        let pairs = sum.tables[0].iter().map(|&weight| distinct.intern(weight)).collect();
        let (mut factors, mut length) = (Vec::new(), 0);
        for &whole in distinct.iter() {
            let parts = sum.weights[whole].split(|variable| variable == marker);
            let degrees = || parts.iter().map(|part| exponent(&part.0, marker));
            let (low, high) = (degrees().min().unwrap_or(0), degrees().max().unwrap_or(0));
            length += high - low;
            if length > LONGEST_RECURRENCE {
                return None;
            }
            let mut coefficients = vec![ZERO; (high - low) as usize + 1];
            for (monomial, coefficient) in parts {
                coefficients[(exponent(&monomial, marker) - low) as usize] = sum.weights.add(coefficient);
            }
            factors.push(SeriesFactor { whole, valuation: low as u64, coefficients });
        }
        Some(Self { axis, wanted, factors, classes, cells: sum.cells.len(), pairs })
    }

    pub fn last_degree(&self) -> usize {
        self.wanted.1 as usize
    }

    pub fn width(&self) -> usize {
        (self.wanted.1 - self.wanted.0) as usize + 1
    }

    /// The estimated products for one configuration.
    pub fn cost(&self) -> f64 {
        let length: usize = self.factors.iter().map(|factor| factor.coefficients.len() - 1).sum();
        (self.wanted.1 as f64 + 1.0) * (2.0 * length as f64 + 3.0) + (20 + length) as f64 * self.factors.len() as f64
    }

    /// Each factor other than 1 that a configuration has, with its index and its exponent.
    fn exponents(&self, counts: &[u32]) -> impl Iterator<Item = (usize, &SeriesFactor, u64)> + Clone {
        let (mut exponents, mut by_cell) = (vec![0; self.factors.len()], vec![0; self.cells]);
        for (&(cell, factor), &count) in self.classes.iter().zip(counts) {
            by_cell[cell] += count;
            exponents[factor] += u64::from(count);
        }
        pair_counts(&by_cell).for_each(|(entry, pairs)| exponents[self.pairs[entry]] += pairs);
        let all = self.factors.iter().zip(exponents).enumerate();
        all.filter(|(_, (factor, power))| *power > 0 && factor.whole != ONE)
            .map(|(index, (f, power))| (index, f, power))
    }

    /// F at the marker's current value.
    pub fn value<R: Ring>(&self, context: &Context<'_, R>, counts: &[u32]) -> R::Element {
        let Context { ring, weights, .. } = *context;
        self.exponents(counts)
            .fold(ring.one(), |all, (_, f, power)| ring.mul(&all, &ring.pow(&weights[f.whole], power)))
    }

    pub fn equation<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Equation<R::Element>> {
        let ring = context.ring;
        let times = |a: &[R::Element], b: &[R::Element]| {
            let mut product = vec![ring.zero(); (a.len() + b.len()).saturating_sub(1)];
            a.iter().enumerate().for_each(|(degree, a)| add_scaled(ring, &mut product[degree..], b, a));
            product
        };
        let (mut product, mut derivatives) = (vec![ring.one()], Vec::<Vec<R::Element>>::new());
        for SeriesFactor { coefficients, .. } in &self.factors {
            if coefficients.len() == 1 {
                derivatives.push(Vec::new());
                continue;
            }
            let scale = context.inverse(coefficients[0])?;
            let scaled = coefficients[1..].iter().map(|&weight| ring.mul(&context.weights[weight], &scale));
            let factor: Vec<_> = std::iter::once(ring.one()).chain(scaled).collect();
            let derivative: Vec<_> = factor[1..].iter().zip(1..).map(|(c, k)| ring.mul(c, &ring.integer(k))).collect();
            derivatives.iter_mut().filter(|known| !known.is_empty()).for_each(|known| *known = times(known, &factor));
            derivatives.push(times(&derivative, &product));
            product = times(&product, &factor);
        }
        let reciprocals = (1..=self.last_degree()).map(|k| context.factorials.reciprocal(ring, k)).collect();
        product.resize(product.len().max(2), ring.zero());
        Ok(Equation { product: product.split_off(1), derivatives, reciprocals })
    }

    /// Leaves the wanted coefficients in an empty vector, or nothing if all are zero.
    pub fn push_coefficients<R: Ring>(
        &self,
        context: &Context<'_, R>,
        equation: &Equation<R::Element>,
        counts: &[u32],
        out: &mut Vec<R::Element>,
    ) {
        let (ring, exponents) = (context.ring, self.exponents(counts));
        let valuation: u128 = exponents.clone().map(|(_, f, power)| u128::from(f.valuation) * u128::from(power)).sum();
        let Some(steps) = (self.last_degree() as u128).checked_sub(valuation) else { return };
        let spread = |(_, f, power): (_, &SeriesFactor, u64)| (f.coefficients.len() as u128 - 1) * u128::from(power);
        if valuation + exponents.clone().map(spread).sum::<u128>() < self.wanted.0 as u128 {
            return;
        }
        let (mut first, mut multipliers) = (ring.one(), vec![ring.zero(); equation.product.len()]);
        for (index, factor, power) in exponents {
            first = ring.mul(&first, &ring.pow(&context.weights[factor.coefficients[0]], power));
            add_scaled(ring, &mut multipliers, &equation.derivatives[index], &ring.integer(power as i64));
        }
        // (k + 1)·F_(k+1) = Σ (N_i − (k − i)·D_(i+1))·F_(k−i). Reversed, the brackets line up with the last F.
        for (i, (multiplier, step)) in multipliers.iter_mut().zip(&equation.product).enumerate() {
            *multiplier = ring.mul_add(step, &ring.integer(i as i64), multiplier);
        }
        let (mut newest, older) = (multipliers[0].clone(), &mut multipliers[1..]);
        older.reverse();
        out.resize(older.len().max(valuation as usize), ring.zero());
        ring.vectorized(
            #[inline(always)]
            |ring| {
                // Each coefficient waits for only one product with the one before it.
                let mut last = first;
                for reciprocal in &equation.reciprocals[..steps as usize] {
                    let mut next = ring.mul(&last, &ring.mul(&newest, reciprocal));
                    newest = ring.sub(&newest, &equation.product[0]);
                    if !older.is_empty() {
                        next = ring.mul_add(&ring.dot(older, &out[out.len() - older.len()..]), reciprocal, &next);
                        for (multiplier, step) in older.iter_mut().zip(equation.product.iter().rev()) {
                            *multiplier = ring.sub(multiplier, step);
                        }
                    }
                    out.push(std::mem::replace(&mut last, next));
                }
                out.push(last);
            },
        );
        out.drain(..out.len() - self.width());
    }
}
