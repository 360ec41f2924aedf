//! Rough sizes of a sum, from its weights alone. They steer choices, and prove nothing.
//!
//! A coefficient of degree k is at most |F|(τ)/τ^k for every τ > 0. The τ that makes this least, the *tilt*, gives the
//! tightest bound for remaindering, and the circle on which a floating-point transform loses the fewest digits.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Axis, Problem};
use crate::circuit::Structure;
use crate::eval::bind::{BoundSum, FactorKind};
use crate::eval::polynomial::{Polynomial, Variable};
use crate::ring::{Ring, Size, Sizes};

/// The widest log₂ τ tried.
const WIDEST_TILT: f64 = 64.0;

/// A τ near `2^tilt`. It is never 1, so that weights such as 1 + t do not vanish, and each `variant` has another.
pub(in crate::eval) fn radius(tilt: f64, variant: i64) -> BigRational {
    const PLACES: i32 = 24;
    let mantissa = ((tilt - tilt.floor()).exp2() * f64::from(1 << PLACES)) as i64 / 2 * 2 + 2 * variant + 1;
    BigRational::from(BigInt::from(mantissa)) * BigRational::from(BigInt::from(2)).pow(tilt.floor() as i32 - PLACES)
}

/// log₂ τ for each axis. It is 0 for an open unary one that is not among the `chosen`.
pub(in crate::eval) fn tilts(Problem { sum, axes, .. }: &Problem, chosen: &[u32]) -> Vec<f64> {
    let mut tilts = vec![0.0; axes.len()];
    let is_free = |&index: &usize| {
        let axis = &axes[index];
        (axis.is_evaluated || !axis.is_unary() || chosen.contains(&(index as u32))) && axis.wanted != (0, axis.top)
    };
    let free: Vec<usize> = (0..tilts.len()).filter(is_free).collect();
    let outline = if free.is_empty() { return tilts } else { Outline::new(sum) };
    // The objective is convex, so each coordinate in turn yields to a golden-section search.
    for &axis in free.iter().cycle().take(2 * free.len() - 1) {
        let (mut low, mut high) = (-WIDEST_TILT, WIDEST_TILT);
        while high - low > 0.004 {
            let [left, right] = [0.382, 0.618].map(|share| low + share * (high - low));
            let [at_left, at_right] = [left, right].map(|tilt| {
                tilts[axis] = tilt;
                // Where the bound is flat, a circle nearer to the unit one is safer.
                outline.log2(axes, &tilts) + tilt.abs() * 0.05
            });
            if at_left < at_right { high = right } else { low = left }
        }
    }
    tilts
}

/// About log₂ of the largest wanted coefficient.
pub(in crate::eval) fn rough_log2(problem: &Problem) -> f64 {
    Outline::new(&problem.sum).log2(&problem.axes, &tilts(problem, &[]))
}

/// The terms of a weight: log₂ of the coefficient's size, and the exponent on each axis that has one.
type Terms = Vec<(f64, Vec<(usize, f64)>)>;

/// The kinds of factor, each with its number of uses and its weights, of which the largest stands for all.
struct Outline(Vec<(f64, Vec<Terms>)>);

impl Outline {
    fn new(sum: &BoundSum) -> Self {
        let terms = |weight: &Polynomial, spread: f64| -> Terms {
            let denominator = Sizes.big_integer(weight.denominator()).log2();
            let term = |(monomial, numerator): &(Vec<(Variable, i64)>, _)| {
                let axis = |&(variable, exponent)| {
                    if let Variable::Marker(a) = variable { Some((a as usize, exponent as f64)) } else { None }
                };
                // Of a pair's n possible partners only a few are witnesses.
                let witnesses = monomial.iter().filter(|power| power.0.is_witness()).count().min(1) as f64;
                (
                    Sizes.big_integer(numerator).log2() - denominator - witnesses * spread,
                    monomial.iter().filter_map(axis).collect(),
                )
            };
            weight.terms().iter().map(term).collect()
        };
        let log_n = (sum.n().max(1) as f64).log2();
        let kind = |(kind, weights): (FactorKind, Vec<usize>)| {
            let all = weights.iter().map(|&weight| &sum.weights[weight]);
            let weights = match kind {
                FactorKind::Group(_) => vec![all.flat_map(|weight| terms(weight, 0.0)).collect()],
                _ => all.map(|weight| terms(weight, log_n)).collect(),
            };
            (sum.uses(kind) as f64, weights)
        };
        let mut kinds: Vec<_> = sum.factor_kinds().into_iter().map(kind).collect();
        if let Structure::Linked(links) = &sum.structure {
            let of = |tables: &[Vec<usize>]| {
                let weights = BTreeSet::from_iter(tables.iter().flatten());
                weights.into_iter().map(|&weight| terms(&sum.weights[weight], log_n)).collect()
            };
            let linked = links.pairs.len() as f64;
            kinds.truncate(sum.group_sizes.len());
            kinds.extend([(sum.pair_count() as f64 - linked, of(&sum.tables[..1])), (linked, of(&sum.tables[1..]))]);
            return Self(kinds);
        } else if sum.tables.len() == 2 && !sum.is_tree() {
            // A pair may have an edge or not, and in a forest few do.
            let (spread, witness_spread) = if sum.is_sparse() { (log_n, 0.0) } else { (0.0, log_n) };
            let either = |(&without, &with): (&usize, &usize)| {
                let edge =
                    terms(&sum.weights[with], witness_spread).into_iter().map(|(size, axes)| (size - spread, axes));
                terms(&sum.weights[without], log_n).into_iter().chain(edge).collect()
            };
            if let Some(pairs) = kinds.last_mut().filter(|_| sum.pair_count() > 0) {
                pairs.1 = sum.tables[0].iter().zip(&sum.tables[1]).map(either).collect();
            }
        }
        if sum.rare_pairs() > 0 {
            kinds.push((sum.n() as f64, vec![vec![(log_n, Vec::new())]]));
        }
        Self(kinds)
    }

    fn log2(&self, axes: &[Axis], tilts: &[f64]) -> f64 {
        let weight = |terms: &Terms| {
            let sizes =
                terms.iter().map(|(size, powers)| size + powers.iter().map(|&(a, e)| tilts[a] * e).sum::<f64>());
            sizes.fold(Sizes.zero(), |total, size| Sizes.add(&total, &Size::from_log2(size))).log2()
        };
        let kinds = self.0.iter().map(|(uses, weights)| uses * weights.iter().map(weight).fold(-1e9, f64::max));
        let divisors = axes
            .iter()
            .zip(tilts)
            .map(|(axis, tilt)| tilt * if *tilt < 0.0 { axis.wanted.1 } else { axis.wanted.0 } as f64);
        kinds.sum::<f64>() - divisors.sum::<f64>()
    }
}
