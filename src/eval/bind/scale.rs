//! A fraction by which the result is a whole multiple, kept as powers. Only that multiple is found from residues.

use std::collections::BTreeMap;

use dashu_int::ops::Gcd;
use dashu_int::{IBig, UBig};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use serde::{Deserialize, Serialize};

use super::{Bound, Combination, FactorKind, Operation, Reading, Term};
use crate::eval::polynomial::{Polynomial, Variable, exponent, gcd, lcm};
use crate::ring::ball::{from_dashu, to_dashu};
use crate::ring::{Ring, Sizes};

/// Each side is a product of bases above 1, with their exponents.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::eval) struct Scale {
    numerator: Vec<(BigInt, u64)>,
    denominator: Vec<(BigInt, u64)>,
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

impl Scale {
    pub fn of(bound: &Bound) -> Self {
        bound
            .combination
            .as_ref()
            .map_or_else(|| Self::of_terms(&bound.terms), |whole| Self::of_combination(whole, &bound.terms))
    }

    /// Products add the exponents. Sums take the largest of the denominators, and give up their numerators.
    fn of_combination(Combination { operation, .. }: &Combination, terms: &[Term]) -> Self {
        type Powers = BTreeMap<BigInt, u64>;
        let multiply = |all: &mut Powers, powers: Vec<(BigInt, u64)>, times: u64| {
            for (base, exponent) in powers.into_iter().filter(|_| times > 0) {
                let total = all.entry(base).or_default();
                *total = total.saturating_add(exponent.saturating_mul(times));
            }
        };
        let (mut numerator, mut denominator) = (Powers::new(), Powers::new());
        match (operation, operation.factors()) {
            (Operation::Term(index), _) => return Self::of_terms(&terms[*index..=*index]),
            (Operation::Selection(child, ..), _) => return Self::of_combination(child, terms),
            (_, Some(factors)) => {
                for (factor, (fewest, most)) in factors {
                    let own = Self::of_combination(factor, terms);
                    multiply(&mut numerator, own.numerator, fewest);
                    multiply(&mut denominator, own.denominator, most);
                }
            }
            (_, None) => {
                for part in operation.operands() {
                    // One scale may have a base several times.
                    let mut own = Powers::new();
                    multiply(&mut own, Self::of_combination(part, terms).denominator, 1);
                    for (base, exponent) in own {
                        denominator.entry(base).and_modify(|most| *most = exponent.max(*most)).or_insert(exponent);
                    }
                }
            }
        }
        Self { numerator: Vec::from_iter(numerator), denominator: Vec::from_iter(denominator) }
    }

    fn of_terms(terms: &[Term]) -> Self {
        let mut powers: BTreeMap<Origin, (BigInt, u64)> = BTreeMap::new();
        let mut cover = |origin: Origin, base: BigInt, exponent: u64| {
            let power = powers.entry(origin).or_insert((BigInt::one(), 0));
            *power = (lcm(&power.0, &base), power.1.max(exponent));
        };
        // Every common pair weight is a multiple of `content` over the common denominator.
        let (mut content, mut common_pairs) = (BigInt::zero(), u64::MAX);
        for term in terms {
            let (sum, limited) = (&term.sum, limited_markers(term));
            let is_limited = |variable: Variable| limited.iter().any(|marker| marker.0 == variable);
            let parts = sum.common_pair_weights().into_iter().flat_map(|weight| weight.split(is_limited));
            let usual_weights: Vec<Polynomial> =
                parts.filter(|(markers, _)| markers.is_empty()).map(|part| part.1).collect();
            let usual = common(&usual_weights);
            let rare_pairs =
                limited.iter().map(|marker| marker.1).fold(sum.rare_pairs(), u64::saturating_add).min(sum.pair_count());
            content = usual_weights.iter().flat_map(Polynomial::terms).fold(content, |all, term| gcd(&all, &term.1));
            common_pairs = common_pairs.min(sum.pair_count() - rare_pairs);
            cover(Origin::Coefficient, common(term.readings.iter().map(|reading| &reading.coefficient)), 1);
            for (kind, weights) in sum.factor_kinds() {
                let all = common(weights.iter().map(|&weight| &sum.weights[weight]));
                match kind {
                    FactorKind::Group(group) => cover(Origin::Group(group), all, sum.uses(kind)),
                    _ => cover(Origin::RarePairs, lcm(&all, &usual) / &usual, rare_pairs),
                }
            }
            cover(Origin::CommonPairs, usual, sum.pair_count());
        }
        let is_proper = |(base, exponent): &(BigInt, u64)| *base > BigInt::one() && *exponent > 0;
        let mut numerator = vec![(content, common_pairs)];
        // What the evidence settles in a ground circuit is a family with one weight.
        if let [Term { sum, .. }] = terms
            && sum.is_ground()
        {
            for (kind, weights) in sum.factor_kinds() {
                let all = weights.iter().flat_map(|&weight| sum.weights[weight].terms());
                numerator.push((all.fold(BigInt::zero(), |content, term| gcd(&content, &term.1)), sum.uses(kind)));
            }
        }
        numerator.retain(is_proper);
        Self { numerator, denominator: powers.into_values().filter(is_proper).collect() }
    }

    fn powers(&self) -> impl Iterator<Item = &(BigInt, u64)> {
        self.numerator.iter().chain(&self.denominator)
    }

    /// Whether one that came from a file has only proper powers, and a length that can be reckoned with.
    pub fn is_sound(&self) -> bool {
        self.powers().all(|(base, _)| *base > BigInt::one()) && self.bits() < 1e15
    }

    /// About the length of both sides together.
    pub fn bits(&self) -> f64 {
        self.powers().map(|(base, exponent)| Sizes.big_integer(base).log2() * *exponent as f64).sum()
    }

    /// The factor that makes the result whole, unless the ring cannot divide by the numerator.
    pub fn inverse<R: Ring>(&self, ring: &R) -> Option<R::Element> {
        let side = |powers: &[(BigInt, u64)]| {
            let power = |(base, exponent): &(BigInt, u64)| ring.pow(&ring.big_integer(base), *exponent);
            powers.iter().fold(ring.one(), |product, factor| ring.mul(&product, &power(factor)))
        };
        let divisor = if self.numerator.is_empty() { ring.one() } else { ring.invert(&side(&self.numerator))? };
        Some(ring.mul(&side(&self.denominator), &divisor))
    }

    pub fn has_factor(&self, prime: u64) -> bool {
        self.powers().any(|(base, _)| base.bits() > u64::from(prime.ilog2()) && (base % prime).is_zero())
    }

    /// The multiple of this fraction, in lowest terms. Cancelling base by base spares a gcd of two long numbers.
    pub fn times(&self, multiple: IBig) -> BigRational {
        if multiple.is_zero() {
            return BigRational::zero();
        }
        let unsigned = |(base, exponent): &(BigInt, u64)| (to_dashu(base).into_parts().1, *exponent as usize);
        let (sign, size) = multiple.into_parts();
        let mut numerator = self.numerator.iter().map(unsigned).fold(size, |all, (base, e)| all * base.pow(e));
        let (mut pending, mut denominator) = (self.denominator.iter().map(unsigned).collect::<Vec<_>>(), UBig::ONE);
        while let Some((base, exponent)) = pending.pop() {
            let shared = if exponent == 0 { UBig::ONE } else { (&numerator).gcd(&base) };
            if shared.is_one() {
                denominator *= base.pow(exponent);
                continue;
            }
            let found = numerator.remove(&shared).unwrap_or_default();
            let cancelled = found.min(exponent);
            numerator *= shared.pow(found - cancelled);
            pending.extend([(&base / shared, cancelled), (base, exponent - cancelled)]);
        }
        BigRational::new_raw(from_dashu(&IBig::from_parts(sign, numerator)), from_dashu(&denominator.into()))
    }
}

#[test]
fn multiples_are_in_lowest_terms() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut side = |most: usize| -> (Vec<(BigInt, u64)>, BigInt) {
        let powers: Vec<_> = (0..rng.usize(..=most)).map(|_| (BigInt::from(rng.u8(2..40)), rng.u64(1..30))).collect();
        let product = powers.iter().map(|(base, exponent)| base.pow(*exponent as u32)).product();
        (powers, product)
    };
    for round in 0..300 {
        let ((numerator, above), (denominator, below), multiple) = (side(1), side(3), side(4).1 * (round % 3 - 1));
        let (got, wanted) =
            (Scale { numerator, denominator }.times(to_dashu(&multiple)), BigRational::new(multiple * above, below));
        assert_eq!(got.into_raw(), wanted.into_raw());
    }
}
