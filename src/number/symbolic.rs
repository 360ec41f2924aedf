//! What can be proved about a weight expression by algebra alone: its exact value, or that it is real or zero.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::{Cyclotomic, Expression};
use crate::common::stack::on_deep_stack;
use crate::ring::ball::{from_dashu, to_dashu};

/// The largest order of the roots of unity in an exact weight.
const MAX_ORDER: u64 = 1 << 16;
/// The most products of coefficients that one multiplication or inversion may take.
const MAX_PRODUCTS: u64 = 1 << 20;
/// The most bits of an exact power such as exp(k·ln q).
const MAX_POWER_BITS: u64 = 1 << 24;
/// The most distinct logarithms in a sum. Gathering them takes quadratic time.
const MAX_SYMBOLS: usize = 1 << 10;

impl Expression {
    /// The value as a sum of roots of unity. It is `None` if there is no such form, if it would be too large,
    /// or if the expression is undefined.
    pub fn exact(&self) -> Option<Cyclotomic> {
        if self.is_too_deep() { on_deep_stack(|| self.exact()).ok()? } else { self.linear()?.into_constant() }
    }

    pub(super) fn is_zero_by_algebra(&self) -> bool {
        self.linear().is_some_and(|form| form.0.is_empty())
    }

    pub(super) fn is_real_by_algebra(&self) -> bool {
        let Self::Exp(argument) = self else {
            return self.linear().is_some_and(|form| form.0.iter().all(|(_, coefficient)| coefficient.is_real()));
        };
        // e^z is real when the imaginary part of z is a multiple of π.
        let terms = if let Self::Sum(terms) = &**argument { terms } else { std::slice::from_ref(&**argument) };
        Linear::sum(terms.iter().filter(|term| !term.is_plainly_real())).is_some_and(|form| {
            form.0.iter().all(|(symbol, coefficient)| match symbol {
                Symbol::Pi => coefficient.imaginary_part().as_rational().is_some_and(BigRational::is_integer),
                _ => coefficient.is_real(),
            })
        })
    }

    /// Whether nothing in the expression could make it complex.
    pub(super) fn is_plainly_real(&self) -> bool {
        match self {
            Self::Rational(_) | Self::Pi => true,
            Self::I | Self::Root(_) => false,
            Self::Sum(parts) | Self::Product(parts) => parts.iter().all(Self::is_plainly_real),
            Self::Negative(inner) | Self::Reciprocal(inner) | Self::Exp(inner) => inner.is_plainly_real(),
            Self::Ln(inner) => matches!(&**inner, Self::Rational(value) if value.is_positive()),
        }
    }

    fn linear(&self) -> Option<Linear> {
        match self {
            Self::Rational(value) => Some(Linear::constant(value.clone().into())),
            Self::I => Some(Linear::constant(Cyclotomic::root(1, 4))),
            Self::Pi => Some(Linear(vec![(Symbol::Pi, Cyclotomic::integer(1))])),
            Self::Root(turn) => root(turn).map(Linear::constant),
            Self::Sum(terms) => Linear::sum(terms.iter()),
            Self::Product(factors) => Linear::product(factors),
            Self::Negative(inner) => inner.linear()?.scaled(&Cyclotomic::integer(-1)),
            Self::Reciprocal(inner) => inverse(&inner.exact()?).map(Linear::constant),
            Self::Exp(inner) => inner.linear()?.exp().map(Linear::constant),
            Self::Ln(inner) => Linear::ln(&inner.exact()?),
        }
    }
}

/// A real constant.
#[derive(PartialEq)]
enum Symbol {
    One,
    Pi,
    /// The logarithm of a positive rational other than 1.
    Ln(BigRational),
}

/// A sum of distinct symbols with non-zero coefficients.
struct Linear(Vec<(Symbol, Cyclotomic)>);

impl Linear {
    fn constant(value: Cyclotomic) -> Self {
        Self(if value.is_zero() { Vec::new() } else { vec![(Symbol::One, value)] })
    }

    fn is_constant(&self) -> bool {
        self.0.iter().all(|(symbol, _)| *symbol == Symbol::One)
    }

    fn into_constant(mut self) -> Option<Cyclotomic> {
        self.is_constant().then(|| self.0.pop().map_or_else(|| Cyclotomic::integer(0), |(_, value)| value))
    }

    fn plus(mut self, symbol: Symbol, mut coefficient: Cyclotomic) -> Option<Self> {
        if let Some(index) = self.0.iter().position(|(known, _)| *known == symbol) {
            let (_, known) = self.0.swap_remove(index);
            coefficient = share_a_small_field(&known, &coefficient).then(|| known.add(&coefficient))?;
        }
        self.0.extend((!coefficient.is_zero()).then_some((symbol, coefficient)));
        (self.0.len() <= MAX_SYMBOLS).then_some(self)
    }

    fn sum<'a>(mut terms: impl Iterator<Item = &'a Expression>) -> Option<Self> {
        terms.try_fold(Self(Vec::new()), |sum, term| {
            term.linear()?.0.into_iter().try_fold(sum, |sum, (symbol, coefficient)| sum.plus(symbol, coefficient))
        })
    }

    fn scaled(self, factor: &Cyclotomic) -> Option<Self> {
        self.0.into_iter().try_fold(Self(Vec::new()), |sum, (symbol, value)| sum.plus(symbol, product(&value, factor)?))
    }

    /// A product is linear if all its factors but one are constant.
    fn product(factors: &[Expression]) -> Option<Self> {
        factors.iter().try_fold(Self::constant(Cyclotomic::integer(1)), |product, factor| {
            let factor = factor.linear()?;
            let (constant, other) = if factor.is_constant() { (factor, product) } else { (product, factor) };
            other.scaled(&constant.into_constant()?)
        })
    }

    /// exp(r·πi + Σ k·ln q) = e^(2πi·r/2)·Π q^k
    fn exp(self) -> Option<Cyclotomic> {
        self.0.iter().try_fold(Cyclotomic::integer(1), |result, (symbol, coefficient)| {
            let factor = match symbol {
                Symbol::One => return None,
                Symbol::Pi => root(&(product(coefficient, &Cyclotomic::root(3, 4))?.as_rational()? / BigInt::from(2)))?,
                Symbol::Ln(base) => rational_power(base, coefficient.as_rational()?)?.into(),
            };
            product(&result, &factor)
        })
    }

    /// ln(q·e^(2πi·t)) = ln q + 2t·πi, with t in (-1/2, 1/2].
    fn ln(value: &Cyclotomic) -> Option<Self> {
        let [(turn, coefficient)] = <[_; 1]>::try_from(value.terms()).ok()?;
        let mut half_turns = turn * BigInt::from(2) - BigInt::from(u8::from(coefficient.is_negative()));
        if half_turns > BigRational::one() || half_turns == -BigRational::one() {
            half_turns -= half_turns.signum() * BigInt::from(2);
        }
        let angle = Self(Vec::new()).plus(Symbol::Pi, Cyclotomic::root(1, 4).mul(&half_turns.into()))?;
        let modulus = coefficient.abs();
        if modulus.is_one() { Some(angle) } else { angle.plus(Symbol::Ln(modulus), Cyclotomic::integer(1)) }
    }
}

fn root(turn: &BigRational) -> Option<Cyclotomic> {
    (*turn.denom() <= MAX_ORDER.into()).then(|| Cyclotomic::from_terms([(turn.clone(), BigRational::one())]))
}

fn share_a_small_field(a: &Cyclotomic, b: &Cyclotomic) -> bool {
    a.order().lcm(&b.order()) <= MAX_ORDER
}

fn product(a: &Cyclotomic, b: &Cyclotomic) -> Option<Cyclotomic> {
    (share_a_small_field(a, b) && a.term_count() as u64 * b.term_count() as u64 <= MAX_PRODUCTS).then(|| a.mul(b))
}

/// In general an inverse takes one product per conjugate; if |value|² is rational, as for a root, it takes one in all.
fn inverse(value: &Cyclotomic) -> Option<Cyclotomic> {
    let affordable = value.order().pow(2) * value.term_count() as u64 <= MAX_PRODUCTS
        || product(value, &value.conjugate())?.as_rational().is_some();
    affordable.then(|| value.inverse())?
}

/// A power of a positive base other than 1, if it is rational.
fn rational_power(base: &BigRational, exponent: &BigRational) -> Option<BigRational> {
    let (degree, power) = (exponent.denom().to_usize()?, exponent.numer().abs().to_usize()?);
    let bits = base.numer().bits().max(base.denom().bits());
    if degree as u64 > bits || (bits / degree as u64).saturating_mul(power as u64) > MAX_POWER_BITS {
        return None;
    }
    let raise = |part: &BigInt| {
        let part = to_dashu(part);
        let root = part.nth_root(degree);
        (root.pow(degree) == part).then(|| from_dashu(&root.pow(power)))
    };
    let result = BigRational::new_raw(raise(base.numer())?, raise(base.denom())?);
    Some(if exponent.is_negative() { result.recip() } else { result })
}
