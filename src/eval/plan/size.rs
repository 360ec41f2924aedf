//! Rough sizes of a sum, from its weights alone. They steer choices, and prove nothing.
//!
//! A coefficient of degree k is at most |F|(τ)/τ^k for every τ > 0. The τ that makes this least, the *tilt*, gives the
//! tightest bound for remaindering, and the circle on which a floating-point transform loses the fewest digits.

use super::axes::Axes;
use crate::eval::bind::{Band, BoundSum};
use crate::eval::kernel::Tally;
use crate::eval::polynomial::{Polynomial, Variable};
use crate::ring::{Ring, Size, Sizes};

/// The widest log₂ τ tried.
const WIDEST_TILT: f64 = 64.0;

/// log₂ τ for each axis. It is 0 for the tallied ones.
pub(super) fn tilts(sum: &BoundSum, axes: &Axes, tally: &Tally) -> Vec<f64> {
    let mut tilts = vec![0.0; axes.list.len()];
    let is_free = |axis: &usize| {
        let wanted = axes.list[*axis].wanted;
        tally.axes.iter().all(|tallied| tallied.0 as usize != *axis) && wanted != (0, axes.list[*axis].top)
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
pub(super) fn rough_log2(sum: &BoundSum, axes: &Axes, tilts: &[f64]) -> f64 {
    Outline::new(sum).log2(axes, tilts).max(0.0)
}

/// The terms of a weight: log₂ of the coefficient's size, and the exponent on each axis that has one.
type Terms = Vec<(f64, Vec<(usize, f64)>)>;

/// Bands, each with its number of uses and its weights, of which the largest stands for all.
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
        let band = |(band, weights): (Band, Vec<usize>)| {
            let all = weights.iter().map(|&weight| &sum.weights[weight]);
            let weights = match band {
                Band::Group(_) => vec![all.flat_map(|weight| terms(weight, 0.0)).collect()],
                _ => all.map(|weight| terms(weight, log_n)).collect(),
            };
            (sum.uses(band) as f64, weights)
        };
        let mut bands: Vec<_> = sum.bands().into_iter().map(band).collect();
        if sum.tables.len() == 2 && !sum.is_tree() {
            // A pair may have an edge or not, and in a forest few do.
            let spread = if sum.rare_pairs() < sum.pair_count() { log_n } else { 0.0 };
            let either = |(&without, &with): (&usize, &usize)| {
                let edge = terms(&sum.weights[with], 0.0).into_iter().map(|(size, axes)| (size - spread, axes));
                terms(&sum.weights[without], 0.0).into_iter().chain(edge).collect()
            };
            if let Some(pairs) = bands.last_mut().filter(|_| sum.pair_count() > 0) {
                pairs.1 = sum.tables[0].iter().zip(&sum.tables[1]).map(either).collect();
            }
        }
        bands.push((sum.pair_count() as f64, vec![terms(&sum.pair_factor, 0.0)]));
        if sum.rare_pairs() > 0 {
            bands.push((sum.n() as f64, vec![vec![(log_n, Vec::new())]]));
        }
        Self(bands)
    }

    fn log2(&self, axes: &Axes, tilts: &[f64]) -> f64 {
        let weight = |terms: &Terms| {
            let sizes =
                terms.iter().map(|(size, powers)| size + powers.iter().map(|&(a, e)| tilts[a] * e).sum::<f64>());
            sizes.fold(Sizes.zero(), |total, size| Sizes.add(&total, &Size::from_log2(size))).log2()
        };
        let bands = self.0.iter().map(|(uses, weights)| uses * weights.iter().map(weight).fold(-1e9, f64::max));
        let divisors = axes
            .list
            .iter()
            .zip(tilts)
            .map(|(axis, tilt)| tilt * if *tilt < 0.0 { axis.wanted.1 } else { axis.wanted.0 } as f64);
        bands.sum::<f64>() - divisors.sum::<f64>()
    }
}
