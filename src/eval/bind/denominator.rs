//! A number whose product with the result is whole, kept as a product of powers.

use std::collections::BTreeMap;

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use serde::{Deserialize, Serialize};

use super::{Band, Bound, Reading, Term};
use crate::eval::polynomial::{Polynomial, Variable, exponent, lcm};
use crate::ring::ball::{from_dashu, to_dashu};
use crate::ring::{Ring, Sizes};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::eval) struct Denominator {
    /// Bases above 1, with their exponents.
    powers: Vec<(BigInt, u64)>,
}

/// Where in a term a denominator arises.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Coefficient,
    Group(usize),
    CommonPairs,
    RarePairs,
}

fn common<'a>(polynomials: impl IntoIterator<Item = &'a Polynomial>) -> BigInt {
    polynomials.into_iter().fold(BigInt::one(), |common, polynomial| lcm(&common, polynomial.denominator()))
}

/// The markers that only few pairs can carry in any term that a reading takes, each with how many.
fn limited_markers(term: &Term) -> Vec<(Variable, u64)> {
    let limited = |&id: &u32| {
        let marker = Variable::Marker(id);
        let exponents =
            term.sum.weights.iter().flat_map(Polynomial::monomials).map(|monomial| exponent(monomial, marker));
        let least = exponents.filter(|&exponent| exponent != 0).min().filter(|&least| least > 0)?;
        let highest = |reading: &Reading| {
            let tests = reading.tests.iter().filter(|test| test.marker == Some(id));
            let degree =
                tests.map(|test| test.hull(term.sum.n()).1).min()? - i128::from(exponent(&reading.shift, marker));
            u64::try_from(degree.max(0) / i128::from(least)).ok()
        };
        Some((marker, term.readings.iter().try_fold(0, |most, reading| Some(highest(reading)?.max(most)))?))
    };
    term.markers.iter().filter_map(limited).filter(|marker| marker.1 < term.sum.pair_count() / 2).collect()
}

impl Denominator {
    pub fn of(bound: &Bound) -> Self {
        let mut powers: BTreeMap<Origin, (BigInt, u64)> = BTreeMap::new();
        let mut cover = |origin: Origin, base: BigInt, exponent: u64| {
            let power = powers.entry(origin).or_insert((BigInt::one(), 0));
            *power = (lcm(&power.0, &base), power.1.max(exponent));
        };
        for term in &bound.terms {
            let (sum, limited) = (&term.sum, limited_markers(term));
            let is_limited = |variable: Variable| limited.iter().any(|marker| marker.0 == variable);
            let parts = sum.common_pair_weights().into_iter().flat_map(|weight| weight.split(is_limited));
            let usual = common(&parts.filter(|(markers, _)| markers.is_empty()).map(|part| part.1).collect::<Vec<_>>());
            let rare_pairs =
                limited.iter().map(|marker| marker.1).fold(sum.rare_pairs(), u64::saturating_add).min(sum.pair_count());
            cover(Origin::Coefficient, common(term.readings.iter().map(|reading| &reading.coefficient)), 1);
            for (band, weights) in sum.bands() {
                let all = common(weights.iter().map(|&weight| &sum.weights[weight]));
                match band {
                    Band::Group(group) => cover(Origin::Group(group), all, sum.uses(band)),
                    _ => cover(Origin::RarePairs, lcm(&all, &usual) / &usual, rare_pairs),
                }
            }
            cover(Origin::CommonPairs, usual, sum.pair_count());
        }
        Self { powers: powers.into_values().filter(|(base, exponent)| !base.is_one() && *exponent > 0).collect() }
    }

    /// Whether one that came from a file is a product of proper powers, short enough for [`Self::log2`].
    pub fn is_sound(&self) -> bool {
        let bits = |(base, exponent): &(BigInt, u64)| base.bits() as f64 * *exponent as f64;
        self.powers.iter().all(|(base, _)| *base > BigInt::one()) && self.powers.iter().map(bits).sum::<f64>() < 1e15
    }

    pub fn log2(&self) -> f64 {
        self.value(&Sizes).log2()
    }

    pub fn value<R: Ring>(&self, ring: &R) -> R::Element {
        let power = |(base, exponent): &(BigInt, u64)| ring.pow(&ring.big_integer(base), *exponent);
        self.powers.iter().fold(ring.one(), |product, factor| ring.mul(&product, &power(factor)))
    }

    pub fn is_multiple_of(&self, prime: u64) -> bool {
        self.powers.iter().any(|(base, _)| base.bits() > u64::from(prime.ilog2()) && (base % prime).is_zero())
    }

    /// A function that divides by the denominator and gives the fraction in lowest terms.
    pub fn divider(&self) -> impl Fn(IBig) -> BigRational + Sync + use<> {
        let powers = self.powers.iter().map(|(base, exponent)| (to_dashu(base).unsigned_abs(), *exponent as usize));
        let (whole, bases) = powers.fold((UBig::ONE, UBig::ONE), |(w, b), (base, e)| (w * base.pow(e), b * base));
        move |numerator| {
            if numerator.is_zero() {
                return BigRational::zero();
            }
            // Every common prime divides `bases`, and small powers of that are far cheaper to try than a full gcd.
            let (size, mut trial, mut found) = ((&numerator).unsigned_abs(), bases.clone(), UBig::ONE);
            loop {
                let shared = (&size).gcd((&whole).gcd(&trial));
                if shared == found {
                    return BigRational::new_raw(
                        from_dashu(&(numerator / &found)),
                        from_dashu(&(&whole / found).into()),
                    );
                }
                (found, trial) = (shared, trial.sqr());
            }
        }
    }
}
