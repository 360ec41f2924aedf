//! Dividing weights: exactly, by way of a reciprocal, or as series in the witnesses.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use num_rational::BigRational;
use num_traits::One;

use super::polynomial::{Monomial, Polynomial, Variable, exponent};
use crate::circuit::Demand;
use crate::common::collections::IndexSet;

/// A longer quotient is not sought.
const MOST_TERMS: usize = 256;

/// Scalar polynomials that the plans of one job divide by. Each uses only the reciprocals of earlier ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Reciprocals(Arc<Mutex<IndexSet<Polynomial>>>);

impl Reciprocals {
    pub fn divisors(&self) -> MutexGuard<'_, IndexSet<Polynomial>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn of(&self, divisor: &Polynomial) -> Polynomial {
        Polynomial::variable(Variable::Reciprocal(self.divisors().insert_full(divisor.clone()).0 as u32))
    }
}

impl Polynomial {
    /// Its greatest term, in an order that products keep.
    pub fn leading_term(&self) -> Option<(&Monomial, BigRational)> {
        let (monomial, numerator) = self.terms().iter().max_by(|a, b| a.0.iter().rev().cmp(b.0.iter().rev()))?;
        Some((monomial, BigRational::new(numerator.clone(), self.denominator().clone())))
    }

    /// What `divisor` must be multiplied by to give this polynomial, if long division finds that.
    pub fn quotient(&self, divisor: &Self) -> Option<Self> {
        let (powers, coefficient) = divisor.leading_term()?;
        if powers.is_empty() {
            return self.times(&Self::term(&coefficient.recip(), Vec::new()).ok()?).ok();
        }
        let (mut rest, mut terms) = (self.clone(), Vec::new());
        while let Some((monomial, own)) = rest.leading_term() {
            let divides = powers.iter().all(|&(variable, power)| exponent(monomial, variable) >= power);
            (divides && terms.len() < MOST_TERMS).then_some(())?;
            let inverse = powers.iter().map(|&(variable, power)| (variable, -power));
            let term = Self::term(&(own / &coefficient), monomial.iter().copied().chain(inverse).collect()).ok()?;
            rest = Self::sum([&rest, &term.times(divisor).ok()?.negated()]);
            terms.push(term);
        }
        Some(Self::sum(&terms))
    }

    /// Without the terms that have more witnesses than the first or the second element may have.
    pub fn within(&self, demands: [&[(u32, Demand)]; 2]) -> Self {
        self.filtered(|monomial| {
            demands.iter().zip([Variable::OwnWitness, Variable::OtherWitness]).all(|(demands, side)| {
                let count = |counter: u32| exponent(monomial, side(counter)) as u64;
                demands.iter().all(|(counter, demand)| demand.limit().is_none_or(|limit| count(*counter) <= limit))
            })
        })
    }

    /// Σ coefficient(k)·self^k, [within](Self::within) the demands. Each term must have a witness.
    pub fn series(&self, coefficient: &dyn Fn(u32) -> BigRational, demands: [&[(u32, Demand)]; 2]) -> Option<Self> {
        let (mut power, mut terms, mut length) = (Self::integer(1), Vec::new(), 0);
        while !power.is_zero() {
            terms.push(power.times(&Self::term(&coefficient(terms.len() as u32), Vec::new()).ok()?).ok()?);
            length += power.terms().len();
            power = power.times(self).ok().filter(|_| length <= 4 * MOST_TERMS)?.within(demands);
        }
        Some(Self::sum(&terms))
    }

    /// The quotient by a series in the witnesses whose constant term is 1, within the demands.
    pub fn over_series(&self, series: &Self, demands: [&[(u32, Demand)]; 2]) -> Option<Self> {
        let inverse =
            Self::sum([&Self::integer(1), &series.clone().negated()]).series(&|_| BigRational::one(), demands)?;
        Some(self.times(&inverse).ok()?.within(demands))
    }
}

#[test]
fn products_are_divided_and_nothing_else() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut draw = || {
        let mut term = |_| {
            let powers = (0..3).map(|id| (Variable::Input(id), rng.i64(0..3))).collect();
            Polynomial::term(&BigRational::new(rng.i8(1..5).into(), rng.i8(1..4).into()), powers).unwrap()
        };
        Polynomial::sum(&[0, 1, 2].map(&mut term))
    };
    for _ in 0..100 {
        let (a, b) = (draw(), draw());
        let product = a.times(&b).unwrap();
        assert_eq!(product.quotient(&b), Some(a));
        assert_eq!(Polynomial::sum([&product, &Polynomial::integer(1)]).quotient(&b), None);
    }
}
