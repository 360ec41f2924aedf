//! Sparse polynomials with rational coefficients: what cell and pair weights become once the user's weights are bound.
//!
//! The form is canonical, so equal weights are found by comparison and a zero is an empty list. Every merge and every
//! shortcut that the planner takes rests on such an exact identity.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::num::Wrapping;

use dashu_int::ops::Gcd;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::ring::ball::{from_dashu, to_dashu};

const LARGEST_EXPONENT: u64 = 1 << 40;
const MOST_TERM_PAIRS: usize = 1 << 22;
const LONGEST_DENOMINATOR_BITS: u64 = 1 << 22;

/// The *formal* variables come first. The rest are *scalar*: each ring gives them a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Variable {
    Marker(u32),
    OwnWitness(u32),
    OtherWitness(u32),
    /// A weight that is not exact, or that changes from row to row.
    Input(u32),
    /// e^(2πi/order). Only the root in the user's weights takes its conjugate values as well.
    Root {
        order: u32,
        users: bool,
    },
    Probe(u32),
    /// A polynomial in [`Sealed`].
    Sealed(u32),
    /// The inverse of a polynomial in [`Reciprocals`](super::division::Reciprocals).
    Reciprocal(u32),
}

impl Variable {
    pub fn is_formal(self) -> bool {
        self < Self::Input(0)
    }

    pub fn is_witness(self) -> bool {
        self.counter().is_some()
    }

    /// That of a witness.
    pub fn counter(self) -> Option<u32> {
        if let Self::OwnWitness(counter) | Self::OtherWitness(counter) = self { Some(counter) } else { None }
    }

    /// What it is when the two elements of a pair change places.
    pub fn mirrored(self) -> Self {
        match self {
            Self::OwnWitness(counter) => Self::OtherWitness(counter),
            Self::OtherWitness(counter) => Self::OwnWitness(counter),
            _ => self,
        }
    }
}

/// Distinct variables in ascending order, with exponents that are not zero.
pub(super) type Monomial = Vec<(Variable, i64)>;

pub(super) fn exponent(monomial: &Monomial, variable: Variable) -> i64 {
    monomial.iter().find(|power| power.0 == variable).map_or(0, |power| power.1)
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Polynomial {
    /// Ascending, with numerators that are not zero.
    terms: Vec<(Monomial, BigInt)>,
    /// Positive, and the least that serves.
    denominator: BigInt,
}

pub(super) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if a.is_one() || b.is_zero() { a.abs() } else { from_dashu(&to_dashu(a).gcd(to_dashu(b)).into()) }
}

pub(super) fn lcm(a: &BigInt, b: &BigInt) -> BigInt {
    a / gcd(a, b) * b
}

impl Polynomial {
    pub fn integer(value: i64) -> Self {
        Self::gather(vec![(Vec::new(), value.into())], BigInt::one())
    }

    pub fn variable(variable: Variable) -> Self {
        Self::gather(vec![(vec![(variable, 1)], BigInt::one())], BigInt::one())
    }

    pub fn term(coefficient: &BigRational, powers: Monomial) -> Result<Self> {
        Self::new(vec![(powers, coefficient.numer().clone())], coefficient.denom().clone())
    }

    /// From terms in any order, whose monomials may repeat variables.
    fn new(mut terms: Vec<(Monomial, BigInt)>, denominator: BigInt) -> Result<Self> {
        for (monomial, numerator) in &mut terms {
            monomial.sort_unstable();
            monomial.dedup_by(|next, kept| {
                kept.1 = kept.1.saturating_add(if next.0 == kept.0 { next.1 } else { 0 });
                next.0 == kept.0
            });
            for (variable, exponent) in monomial.iter_mut() {
                if let Variable::Root { order, .. } = *variable {
                    let order = i64::from(order);
                    *exponent = exponent.rem_euclid(order);
                    if order % 2 == 0 && *exponent >= order / 2 {
                        *exponent -= order / 2;
                        *numerator = -&*numerator;
                    }
                } else if exponent.unsigned_abs() > LARGEST_EXPONENT {
                    return Err(Error::limit("a weight of one element or pair has an exponent past 2^40"));
                }
            }
            monomial.retain(|power| power.1 != 0);
        }
        if denominator.bits() > LONGEST_DENOMINATOR_BITS {
            return Err(Error::limit("a weight of one element or pair has a denominator of over a million digits"));
        }
        Ok(Self::gather(terms, denominator))
    }

    /// From terms in any order.
    fn gather(mut terms: Vec<(Monomial, BigInt)>, mut denominator: BigInt) -> Self {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            if alike {
                kept.1 += &next.1;
            }
            alike
        });
        terms.retain(|term| !term.1.is_zero());
        if !denominator.is_one() {
            let common = terms.iter().fold(denominator.clone(), |common, term| gcd(&common, &term.1));
            terms.iter_mut().for_each(|term| term.1 /= &common);
            denominator /= common;
        }
        Self { terms, denominator }
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// Whether no terms can cancel. A kernel may divide by a weight of several terms only where that holds, or the size
    /// bound would fail.
    pub fn is_positive(&self) -> bool {
        self.terms.iter().all(|term| term.1.is_positive())
            && !self.variables().any(|variable| matches!(variable, Variable::Root { .. }))
    }

    pub fn negated(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        self
    }

    pub fn terms(&self) -> &[(Monomial, BigInt)] {
        &self.terms
    }

    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.terms.iter().map(|term| &term.0)
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.monomials().flatten().map(|power| power.0)
    }

    pub fn denominator(&self) -> &BigInt {
        &self.denominator
    }

    /// The value, if it is a number other than zero that no large prime divides.
    pub fn small_number(&self) -> Option<BigRational> {
        let [(monomial, numerator)] = &self.terms[..] else { return None };
        let is_small = monomial.is_empty() && numerator.bits().max(self.denominator.bits()) <= 40;
        is_small.then(|| BigRational::new_raw(numerator.clone(), self.denominator.clone()))
    }

    /// Its numerator and denominator modulo 2⁶⁴ at one arbitrary point. They tell most products apart, far sooner than
    /// multiplying out would. Roots of unity and negative exponents have none.
    pub fn fingerprint(&self) -> Option<[Wrapping<u64>; 2]> {
        let residue = |number: &BigInt| {
            let low = Wrapping(number.iter_u64_digits().next().unwrap_or(0));
            if number.is_negative() { -low } else { low }
        };
        let power = |&(variable, exponent): &(Variable, i64)| {
            let value = BuildHasherDefault::<DefaultHasher>::new().hash_one(variable) | 1;
            let exponent = u32::try_from(exponent).ok().filter(|_| !matches!(variable, Variable::Root { .. }))?;
            Some(Wrapping(value.wrapping_pow(exponent)))
        };
        let term = |(monomial, numerator): &(Monomial, BigInt)| {
            Some(residue(numerator) * monomial.iter().map(power).product::<Option<Wrapping<u64>>>()?)
        };
        Some([self.terms.iter().map(term).sum::<Option<_>>()?, residue(&self.denominator)])
    }

    pub fn sum<'a>(parts: impl IntoIterator<Item = &'a Self, IntoIter: Clone>) -> Self {
        let parts = parts.into_iter();
        let denominator = parts.clone().fold(BigInt::one(), |common, part| lcm(&common, &part.denominator));
        let mut terms = Vec::new();
        for part in parts {
            let scale = &denominator / &part.denominator;
            terms.extend(part.terms.iter().map(|(monomial, numerator)| (monomial.clone(), numerator * &scale)));
        }
        Self::gather(terms, denominator)
    }

    pub fn times(&self, other: &Self) -> Result<Self> {
        if self.terms.len().saturating_mul(other.terms.len()) > MOST_TERM_PAIRS {
            return Err(Error::limit("the weight of one element or pair depends on too many counts at once"));
        }
        let pairs = self.terms.iter().flat_map(|a| other.terms.iter().map(move |b| (a, b)));
        let terms = pairs.map(|(a, b)| ([&a.0[..], &b.0].concat(), &a.1 * &b.1)).collect();
        Self::new(terms, &self.denominator * &other.denominator)
    }

    pub fn map_monomials(&self, map: impl Fn(&Monomial) -> Monomial) -> Result<Self> {
        Self::new(self.terms.iter().map(|term| (map(&term.0), term.1.clone())).collect(), self.denominator.clone())
    }

    /// The polynomial with 1 for each variable that is not kept.
    pub fn keeping(&self, keep: impl Fn(Variable) -> bool) -> Self {
        let kept = |term: &(Monomial, BigInt)| (term.0.iter().copied().filter(|p| keep(p.0)).collect(), term.1.clone());
        Self::gather(self.terms.iter().map(kept).collect(), self.denominator.clone())
    }

    /// The terms with the chosen monomials.
    pub fn filtered(&self, is_chosen: impl Fn(&Monomial) -> bool) -> Self {
        Self::gather(self.terms.iter().filter(|term| is_chosen(&term.0)).cloned().collect(), self.denominator.clone())
    }

    /// The polynomial with 0 for each chosen variable.
    pub fn without(&self, is_chosen: impl Fn(Variable) -> bool) -> Self {
        self.filtered(|monomial| !monomial.iter().any(|power| is_chosen(power.0)))
    }

    pub fn renamed(&self, rename: impl Fn(Variable) -> Variable) -> Result<Self> {
        self.map_monomials(|monomial| monomial.iter().map(|&(variable, power)| (rename(variable), power)).collect())
    }

    /// The coefficient of each monomial in the chosen variables.
    pub fn split(&self, chosen: impl Fn(Variable) -> bool) -> Vec<(Monomial, Self)> {
        let mut parts: BTreeMap<Monomial, Vec<_>> = BTreeMap::new();
        for (monomial, numerator) in &self.terms {
            let (key, rest) = monomial.iter().partition(|power| chosen(power.0));
            parts.entry(key).or_default().push((rest, numerator.clone()));
        }
        parts.into_iter().map(|(key, terms)| (key, Self::gather(terms, self.denominator.clone()))).collect()
    }

    /// The variable must have no negative exponent.
    pub fn substitute(&self, variable: Variable, value: &Self) -> Result<Self> {
        let raise =
            |(key, rest): (Monomial, Self)| (0..exponent(&key, variable)).try_fold(rest, |all, _| all.times(value));
        Ok(Self::sum(&self.split(|other| other == variable).into_iter().map(raise).collect::<Result<Vec<_>>>()?))
    }
}

/// Scalar polynomials with integer coefficients that were too large to multiply out. Each uses only earlier ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Sealed(IndexSet<Polynomial>);

impl Sealed {
    pub fn polynomials(&self) -> &IndexSet<Polynomial> {
        &self.0
    }

    /// The same value, in which each large coefficient of a formal monomial is one new variable.
    pub fn shorten(&mut self, polynomial: Polynomial) -> Result<Polynomial> {
        let is_large = |polynomial: &Polynomial| {
            polynomial.terms.len() > 24 || polynomial.terms.iter().any(|term| term.0.len() > 32 || term.1.bits() > 4096)
        };
        if !is_large(&polynomial) {
            return Ok(polynomial);
        }
        let mut parts = Vec::new();
        for (formal, mut scalar) in polynomial.split(Variable::is_formal) {
            if is_large(&scalar) {
                // A fixed sign lets a weight cancel against its negative.
                let sign = scalar.terms[0].1.signum();
                scalar.terms.iter_mut().for_each(|term| term.1 *= &sign);
                let denominator = std::mem::replace(&mut scalar.denominator, BigInt::one());
                let variable = Variable::Sealed(self.0.insert_full(scalar).0 as u32);
                scalar = Polynomial::gather(vec![(vec![(variable, 1)], sign)], denominator);
            }
            parts.push(scalar.map_monomials(|monomial| [&formal[..], monomial].concat())?);
        }
        Ok(Polynomial::sum(&parts))
    }
}

/// An index into [`Weights`].
pub(super) type Weight = usize;
pub(super) const ZERO: Weight = 0;
pub(super) const ONE: Weight = 1;

/// The distinct weights of one configuration sum.
#[derive(Clone, Debug)]
pub(super) struct Weights(IndexSet<Polynomial>);

impl Weights {
    pub fn new() -> Self {
        let mut weights = IndexSet::default();
        weights.insert(Polynomial::integer(0));
        weights.insert(Polynomial::integer(1));
        Self(weights)
    }

    pub fn to_vec(&self) -> Vec<Polynomial> {
        self.iter().cloned().collect()
    }

    pub fn add(&mut self, polynomial: Polynomial) -> Weight {
        self.0.insert_full(polynomial).0
    }
}

impl std::ops::Deref for Weights {
    type Target = IndexSet<Polynomial>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
