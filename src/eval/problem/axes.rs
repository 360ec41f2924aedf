//! Turns markers into as few and as short axes as their exponents allow.
//!
//! Every term of a sum has a fixed number of factors of each kind, so a kind's least exponent is a constant offset.
//! What remains is divided by its gcd: symmetric edges come in twos. Markers whose exponents are then equal share an
//! axis, and an axis is reversed if the wanted degrees lie nearer its far end. Before that, a marker whose exponents
//! in the pairs are a multiple of another's keeps only the difference, which lies in the cells.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use num_integer::Integer;

use super::Axis;
use crate::common::error::{Error, Result};
use crate::eval::bind::{BoundSum, FactorKind, Reading, Term};
use crate::eval::polynomial::{Monomial, Polynomial, Variable, Weight, exponent};

/// A marker's degree is `offset + step·(degree on its axis)`.
#[derive(Clone, Copy, Debug)]
struct Degree {
    axis: Option<usize>,
    offset: i128,
    step: i128,
}

/// In a normalized sum, [`Variable::Marker`] holds the index of an axis.
#[derive(Clone, Debug)]
pub(super) struct Axes {
    pub list: Vec<Axis>,
    degrees: BTreeMap<u32, Degree>,
    /// For a marker that kept only a difference: the other marker, and the multiple of its degree that was taken off.
    multiples: Multiples,
}

type Multiples = BTreeMap<u32, (u32, i64)>;

/// Takes from each marker the multiple of another that clears it out of the pair weights, where there is one.
fn clear_pairs(term: &mut Term) -> Result<Multiples> {
    let (sum, mut multiples) = (&term.sum, Multiples::new());
    if term.markers.len() < 2 {
        return Ok(multiples);
    }
    let in_pairs = sum.factor_kinds().into_iter().filter(|(kind, _)| !matches!(kind, FactorKind::Group(_)));
    let weights: Vec<&Polynomial> =
        in_pairs.flat_map(|(_, weights)| weights).map(|weight| &sum.weights[weight]).collect();
    let mut profiles: Vec<(u32, Vec<i64>)> =
        term.markers.iter().map(|&marker| (marker, exponents(weights.iter().copied(), marker).collect())).collect();
    profiles.retain(|(_, profile)| profile.iter().any(|&exponent| exponent != 0));
    profiles.sort_by_key(|(_, profile)| profile.iter().map(|exponent| exponent.abs()).max());
    for (index, (marker, profile)) in profiles.iter().enumerate() {
        let multiple_of = |(other, base): &(u32, Vec<i64>)| {
            let multiple = profile.iter().zip(base).find_map(|(own, base)| own.checked_div(*base))?;
            let is_multiple = profile.iter().zip(base).all(|(&own, base)| base.checked_mul(multiple) == Some(own));
            // Markers that are multiples in the cells as well share an axis, and with it their bounds.
            let all = |marker| exponents(sum.weights.iter(), marker);
            let differs = all(*marker).zip(all(*other)).any(|(own, base)| base.checked_mul(multiple) != Some(own));
            (is_multiple && differs && multiple.abs() < 1 << 20 && !multiples.contains_key(other))
                .then_some((*other, multiple))
        };
        if let Some(found) = profiles[..index].iter().find_map(multiple_of) {
            multiples.insert(*marker, found);
        }
    }
    if !multiples.is_empty() {
        let taken = |monomial: &Monomial| -> Monomial {
            let less = |(&marker, &(other, times)): (&u32, &(u32, i64))| {
                (Variable::Marker(marker), -times * exponent(monomial, Variable::Marker(other)))
            };
            monomial.iter().copied().chain(multiples.iter().map(less)).collect()
        };
        term.sum.rewrite(|_, weight| weight.map_monomials(taken))?;
    }
    Ok(multiples)
}

/// How one marker's exponents give those of its axis: `(exponent − base of the kind)/step`.
#[derive(Clone)]
struct Scaling {
    marker: u32,
    bases: HashMap<FactorKind, i64>,
    step: i64,
}

type FactorKinds = [(FactorKind, Vec<Weight>)];

impl Scaling {
    /// From the least exponents up, or with `reversed` from the greatest down. The step is 0 if all are at the base.
    fn new(sum: &BoundSum, kinds: &FactorKinds, marker: u32, reversed: bool) -> Self {
        let (mut bases, mut step) = (HashMap::new(), 0);
        for (kind, weights) in kinds {
            let all = || exponents(weights.iter().map(|&weight| &sum.weights[weight]), marker);
            let base = if reversed { all().max() } else { all().min() }.unwrap_or(0);
            step = all().fold(step, |step: i64, exponent| step.gcd(&(exponent - base)));
            bases.insert(*kind, base);
        }
        Self { marker, bases, step: if reversed { -step } else { step } }
    }

    fn apply(&self, kind: FactorKind, monomial: &Monomial) -> i64 {
        (exponent(monomial, Variable::Marker(self.marker)) - self.bases[&kind]) / self.step
    }

    /// The scaled exponent of every term of every weight.
    fn profile(&self, sum: &BoundSum, kinds: &FactorKinds) -> Vec<i64> {
        let terms = kinds.iter().flat_map(|(kind, weights)| weights.iter().map(move |&weight| (*kind, weight)));
        terms.flat_map(|(kind, weight)| sum.weights[weight].monomials().map(move |m| self.apply(kind, m))).collect()
    }

    /// A bound on the degree along the axis, and whether pair weights add to it.
    fn top(&self, sum: &BoundSum, kinds: &FactorKinds, common_pair_weights: &[Polynomial]) -> (i128, bool) {
        let (mut top, mut in_pairs) = (0, false);
        for (kind, weights) in kinds {
            let degree = |weight: &Polynomial| weight.monomials().map(|term| i128::from(self.apply(*kind, term))).max();
            let largest = weights.iter().filter_map(|&weight| degree(&sum.weights[weight])).max().unwrap_or(0);
            in_pairs |= largest > 0 && !matches!(kind, FactorKind::Group(_));
            top += i128::from(sum.uses(*kind)) * largest;
            if *kind == FactorKind::Pairs && !sum.is_tree() {
                let usual = common_pair_weights.iter().filter_map(degree).max().unwrap_or(0);
                top -= i128::from(sum.pair_count() - sum.rare_pairs()) * (largest - usual);
            }
        }
        (top, in_pairs)
    }

    fn degree(&self, sum: &BoundSum, axis: Option<usize>) -> Degree {
        let offset = self.bases.iter().map(|(&kind, &base)| i128::from(sum.uses(kind)) * i128::from(base)).sum();
        Degree { axis, offset, step: self.step.into() }
    }
}

fn exponents<'a>(weights: impl IntoIterator<Item = &'a Polynomial>, marker: u32) -> impl Iterator<Item = i64> {
    weights
        .into_iter()
        .flat_map(Polynomial::monomials)
        .map(move |monomial| exponent(monomial, Variable::Marker(marker)))
}

impl Axes {
    /// Rewrites the term's sum in axes, and drops the readings that need no degree it has.
    /// No term that matters has a degree above `cap` in the marker `capped`.
    pub fn normalize(term: &mut Term, capped: Option<(u32, u64)>) -> Result<Self> {
        let mut axes = Self { list: Vec::new(), degrees: BTreeMap::new(), multiples: clear_pairs(term)? };
        let capped = capped.filter(|(marker, _)| !axes.multiples.contains_key(marker));
        let (sum, kinds) = (&term.sum, term.sum.factor_kinds());
        // For each axis: its profile, and each of its markers' scales in this direction and in the other.
        let mut found: Vec<(Vec<i64>, Vec<[Scaling; 2]>)> = Vec::new();
        for &marker in &term.markers {
            let [up, down] = [false, true].map(|reversed| Scaling::new(sum, &kinds, marker, reversed));
            if up.step == 0 {
                axes.degrees.insert(marker, up.degree(sum, None));
                continue;
            }
            let (rising, falling) = (up.profile(sum, &kinds), down.profile(sum, &kinds));
            match found.iter_mut().find(|axis| axis.0 == rising || axis.0 == falling) {
                Some(axis) => axis.1.push(if axis.0 == rising { [up, down] } else { [down, up] }),
                None => found.push((rising, vec![[up, down]])),
            }
        }
        let (mut scales, common) = (Vec::new(), if found.is_empty() { Vec::new() } else { sum.common_pair_weights() });
        for (axis, (_, members)) in found.iter().enumerate() {
            let mut orient = |direction: usize| {
                axes.degrees
                    .extend(members.iter().map(|scale| (scale[0].marker, scale[direction].degree(sum, Some(axis)))));
                let (mut top, in_pairs) = members[0][direction].top(sum, &kinds, &common);
                if let Some((degree, cap)) = capped.and_then(|(marker, cap)| Some((axes.degrees.get(&marker)?, cap)))
                    && degree.axis == Some(axis)
                    && degree.step > 0
                {
                    top = top.min(Integer::div_floor(&(i128::from(cap) - degree.offset), &degree.step));
                }
                (axes.hull(&term.readings, axis, top, sum.n()), top, in_pairs)
            };
            let direction = usize::from(orient(1).0.1 < orient(0).0.1);
            let ((low, high), top, in_pairs) = orient(direction);
            let top =
                i64::try_from(top).map_err(|_| Error::limit("a cardinality ranges over more than 2^63 values"))?;
            axes.list.push(Axis::open(top, (low as i64, high as i64), in_pairs));
            scales.push(members[0][direction].clone());
        }
        if axes.list.iter().any(|axis| axis.wanted.0 > axis.wanted.1) {
            term.readings.clear();
        }

        term.sum.rewrite(|kind, weight| {
            weight.map_monomials(|monomial| {
                let others = monomial.iter().copied().filter(|power| !matches!(power.0, Variable::Marker(_)));
                scales
                    .iter()
                    .zip(0..)
                    .map(|(scale, axis)| (Variable::Marker(axis), scale.apply(kind, monomial)))
                    .chain(others)
                    .collect()
            })
        })?;
        let is_fixed = |marker: Option<u32>| {
            marker.is_some_and(|marker| axes.degrees[&marker].axis.is_none() && !axes.multiples.contains_key(&marker))
        };
        term.readings.retain(|reading| {
            let mut fixed = reading.tests.iter().filter(|test| is_fixed(test.marker));
            fixed.all(|test| test.passes(axes.degree(test.marker.unwrap_or_default(), reading, &[]), term.sum.n()))
        });
        Ok(axes)
    }

    /// A marker's degree under a reading, given the degree on each axis.
    pub fn degree(&self, marker: u32, reading: &Reading, on_axes: &[u64]) -> i128 {
        let kept = |marker: u32| {
            let Degree { axis, offset, step } = self.degrees[&marker];
            offset + axis.and_then(|axis| on_axes.get(axis)).map_or(0, |&degree| step * i128::from(degree))
        };
        let taken = self.multiples.get(&marker).map_or(0, |&(other, times)| kept(other).saturating_mul(times.into()));
        (kept(marker) + i128::from(exponent(&reading.shift, Variable::Marker(marker)))).saturating_add(taken)
    }

    /// The least and the greatest degree from 0 to `top` that some reading may need.
    fn hull(&self, readings: &[Reading], axis: usize, top: i128, n: u64) -> (i128, i128) {
        let of_reading = |reading: &Reading| {
            let (mut low, mut high) = (0, top);
            for (test, marker) in reading.tests.iter().filter_map(|test| Some((test, test.marker?))) {
                if let Some(&Degree { step, .. }) = self.degrees.get(&marker).filter(|degree| degree.axis == Some(axis))
                    && !self.multiples.contains_key(&marker)
                {
                    let (origin, (least, most)) = (self.degree(marker, reading, &[]), test.hull(n));
                    let (near, far) = if step > 0 { (least, most) } else { (most, least) };
                    low = low.max(Integer::div_ceil(&(near - origin), &step));
                    high = high.min(Integer::div_floor(&(far - origin), &step));
                }
            }
            (low <= high).then_some((low, high))
        };
        readings.iter().filter_map(of_reading).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, -1))
    }
}
