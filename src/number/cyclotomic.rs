//! Exact sums of roots of unity with rational coefficients.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::sync::LazyLock;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::fraction::{self, Fraction};
use crate::ring::ball::Enclosure;

static ZERO: LazyLock<BigRational> = LazyLock::new(BigRational::zero);

/// `Σ coefficient·ζ^exponent` for ζ = e^(2πi/order), in a canonical form.
///
/// Modulo 1, a turn is a sum of one fraction t_p in [0, 1) for each prime p, over a power of p. The roots whose every
/// t_p is below (p - 1)/p form a basis: the product of the power bases of the fields Q(ζ_(p^k)). It does not depend on
/// the order, so a value shows the smallest field that holds it.
#[derive(Clone, Debug)]
pub(crate) struct Cyclotomic {
    /// The least that serves.
    order: u64,
    /// By ascending exponent. The coefficients are in lowest terms and not zero.
    terms: Vec<(u64, BigRational)>,
}

/// The value must be in lowest terms, with a positive denominator.
impl From<BigRational> for Cyclotomic {
    fn from(value: BigRational) -> Self {
        Self { order: 1, terms: if value.is_zero() { Vec::new() } else { vec![(0, value)] } }
    }
}

impl PartialEq for Cyclotomic {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
            && self.terms.len() == other.terms.len()
            && self.terms.iter().zip(&other.terms).all(|(a, b)| a.0 == b.0 && fraction::equal(&a.1, &b.1))
    }
}

impl Cyclotomic {
    pub fn integer(value: i64) -> Self {
        BigRational::from(BigInt::from(value)).into()
    }

    /// e^(2πi·steps/order)
    pub fn root(steps: u64, order: u64) -> Self {
        Self::reduce(order, [(steps, BigRational::one())])
    }

    /// `Σ coefficient·e^(2πi·turn)` over pairs of a turn and a coefficient.
    ///
    /// The turns' common denominator must be small: a root of order n can take n terms to write.
    pub fn from_terms(terms: impl IntoIterator<Item = (BigRational, BigRational)>) -> Self {
        let terms: Vec<_> = terms.into_iter().collect();
        let order = terms.iter().fold(BigInt::one(), |order, (turn, _)| order.lcm(turn.denom()));
        let word = |value: &BigInt| value.to_u64().expect("the order of the roots fits a word");
        let exponent = |turn: BigRational| word(&(turn.numer() * (&order / turn.denom())).mod_floor(&order));
        Self::reduce(word(&order), terms.into_iter().map(|(turn, coefficient)| (exponent(turn), coefficient)))
    }

    /// The pairs of a turn in [0, 1) and its non-zero coefficient, by ascending turn.
    pub fn terms(&self) -> Vec<(BigRational, BigRational)> {
        self.terms.iter().map(|(exponent, coefficient)| (self.turn(*exponent), coefficient.clone())).collect()
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// The least n such that the value lies in Q(e^(2πi/n)).
    pub fn order(&self) -> u64 {
        self.order
    }

    pub fn as_rational(&self) -> Option<&BigRational> {
        (self.order == 1).then(|| self.coefficient(0))
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_real(&self) -> bool {
        self.order == 1 || *self == self.conjugate()
    }

    pub fn add(&self, other: &Self) -> Self {
        let order = self.order.lcm(&other.order);
        let terms = self.terms_at(order).chain(other.terms_at(order));
        Self::reduce(order, terms.map(|(exponent, coefficient)| (exponent, coefficient.clone())))
    }

    pub fn mul(&self, other: &Self) -> Self {
        let order = self.order.lcm(&other.order);
        let row = |(j, a)| other.terms_at(order).map(move |(k, b)| (j + k, fraction::mul(a, b)));
        Self::reduce(order, self.terms_at(order).flat_map(row))
    }

    pub fn conjugate(&self) -> Self {
        self.automorphism(self.order - 1)
    }

    /// (z + z̄)/2
    pub fn real_part(&self) -> Self {
        if self.order <= 4 && self.order != 3 {
            return self.coefficient(0).clone().into();
        }
        self.add(&self.conjugate()).mul(&BigRational::new_raw(1.into(), 2.into()).into())
    }

    /// The real part of -i·z.
    pub fn imaginary_part(&self) -> Self {
        self.mul(&Self::root(3, 4)).real_part()
    }

    /// The inverse, unless the value is zero.
    ///
    /// Multiplying by the rest of its orbit under an automorphism makes a value fixed by it. The automorphisms commute,
    /// so it stays fixed by the earlier ones, and in the end is rational.
    pub fn inverse(&self) -> Option<Self> {
        if let Some(value) = self.as_rational() {
            return (!value.is_zero()).then(|| value.recip().into());
        }
        // Without denominators, the products below need no gcds.
        let denominator = self.terms.iter().fold(BigInt::one(), |all, (_, value)| all.lcm(value.denom()));
        let mut cofactor = Self::from(BigRational::from(denominator));
        let mut norm = self.mul(&cofactor);
        for power in (2..self.order).rev().filter(|power| power.gcd(&self.order) == 1) {
            let start = norm.clone();
            let mut image = start.automorphism(power);
            while image != start {
                (norm, cofactor) = (norm.mul(&image), cofactor.mul(&image));
                image = image.automorphism(power);
            }
            if norm.order == 1 {
                break;
            }
        }
        Some(cofactor.mul(&norm.as_rational()?.recip().into()))
    }

    /// A ball accurate to `bits` bits, however much the terms cancel. That of a real value is exactly real.
    pub fn enclose(&self, bits: u64) -> Enclosure {
        let mut working = bits + 16;
        loop {
            let sum = self.terms.iter().fold(Enclosure::gaussian(0, 0), |sum, (exponent, coefficient)| {
                let root = Enclosure::root(&self.turn(*exponent), working);
                sum.add(&root.mul(&Enclosure::from_rational(coefficient, working), working), working)
            });
            if self.is_zero() || sum.accurate_bits() >= bits as i64 {
                return if sum.imaginary_part().contains_zero() && self.is_real() { sum.real_part() } else { sum };
            }
            working *= 2;
        }
    }

    fn turn(&self, exponent: u64) -> BigRational {
        let common = exponent.gcd(&self.order);
        BigRational::new_raw((exponent / common).into(), (self.order / common).into())
    }

    fn coefficient(&self, exponent: u64) -> &BigRational {
        self.terms.iter().find(|term| term.0 == exponent).map_or(&ZERO, |term| &term.1)
    }

    /// The terms as powers of a root whose order is a multiple of this one's.
    fn terms_at(&self, order: u64) -> impl Iterator<Item = (u64, &BigRational)> {
        self.terms.iter().map(move |(exponent, coefficient)| (exponent * (order / self.order), coefficient))
    }

    /// The image under ζ ↦ ζ^power, for a power coprime to the order.
    fn automorphism(&self, power: u64) -> Self {
        let images = self.terms.iter().map(|(exponent, value)| (mul_mod(*exponent, power, self.order), value.clone()));
        Self::reduce(self.order, images)
    }

    /// The canonical form of any sum of powers of the root of this order.
    fn reduce(order: u64, terms: impl IntoIterator<Item = (u64, BigRational)>) -> Self {
        let mut sum = BTreeMap::new();
        for (exponent, coefficient) in terms {
            accumulate(&mut sum, exponent % order, coefficient);
        }
        for (prime, power) in prime_powers(order) {
            // t_p = (exponent·inverse mod power)/power, by the Chinese remainder theorem.
            let inverse = i128::from(order / power).extended_gcd(&power.into()).x.rem_euclid(power.into()) as u64;
            let is_outside = |exponent: &u64| mul_mod(*exponent, inverse, power) >= power - power / prime;
            for exponent in sum.keys().copied().filter(is_outside).collect::<Vec<_>>() {
                // The p roots that differ by steps of 1/p sum to zero. They differ only in t_p, and this is the last.
                let opposite = -sum.remove(&exponent).expect("the key was just listed");
                for step in 1..prime {
                    accumulate(&mut sum, (exponent + step * (order / prime)) % order, opposite.clone());
                }
            }
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        let common = sum.keys().fold(order, |common, exponent| common.gcd(exponent));
        Self { order: order / common, terms: sum.into_iter().map(|(k, value)| (k / common, value)).collect() }
    }
}

fn accumulate(sum: &mut BTreeMap<u64, BigRational>, exponent: u64, coefficient: BigRational) {
    match sum.entry(exponent) {
        Entry::Vacant(entry) => drop(entry.insert(coefficient)),
        Entry::Occupied(mut entry) => *entry.get_mut() = fraction::add(entry.get(), &coefficient),
    }
}

pub(super) fn mul_mod(a: u64, b: u64, modulus: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(modulus)) as u64
}

/// Each prime factor, with its highest power that divides the number.
fn prime_powers(mut number: u64) -> Vec<(u64, u64)> {
    let mut factors = Vec::new();
    let mut candidate = 2;
    while number > 1 {
        let prime = if candidate > number / candidate { number } else { candidate };
        let mut power = 1;
        while number.is_multiple_of(prime) {
            (number, power) = (number / prime, power * prime);
        }
        factors.extend((power > 1).then_some((prime, power)));
        candidate += 1;
    }
    factors
}

impl fmt::Display for Cyclotomic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(value) = self.as_rational() {
            return Fraction(value).fmt(f);
        }
        if self.order == 4 {
            let (re, im) = (self.coefficient(0), self.coefficient(1));
            return write!(f, "{}{}{}i", Fraction(re), if im.is_negative() { "" } else { "+" }, Fraction(im));
        }
        for (index, (exponent, coefficient)) in self.terms.iter().enumerate() {
            if coefficient.is_negative() || index > 0 {
                f.write_str(if coefficient.is_negative() { "-" } else { "+" })?;
            }
            match (coefficient.abs(), *exponent) {
                (size, 0) => write!(f, "{}", Fraction(&size))?,
                (size, _) if size.is_one() => write!(f, "root({})", self.turn(*exponent))?,
                (size, _) => write!(f, "{}*root({})", Fraction(&size), self.turn(*exponent))?,
            }
        }
        Ok(())
    }
}
