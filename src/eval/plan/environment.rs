//! The values of the scalar variables in one ring, and polynomials evaluated under them.

use num_traits::One;

use crate::common::collections::IndexSet;
use crate::eval::bind::Bound;
use crate::eval::context::{Halt, Outcome};
use crate::eval::polynomial::{Polynomial, Variable};
use crate::eval::problem::Settings;
use crate::number::Expression;
use crate::ring::{Ring, Size, Sizes};

pub(super) struct Environment<'a, R: Ring> {
    pub ring: &'a R,
    inputs: &'a [R::Element],
    probes: &'a [R::Element],
    roots: Vec<(Variable, R::Element)>,
    sealed: Vec<R::Element>,
    /// A divisor that vanishes has none, which matters only to a plan that uses it.
    reciprocals: Vec<Option<R::Element>>,
}

impl<'a, R: Ring> Environment<'a, R> {
    /// The user's root of unity is raised to the odd power `conjugate`.
    pub fn new(
        ring: &'a R,
        [inputs, probes]: [&'a [R::Element]; 2],
        roots: &[Variable],
        conjugate: u64,
        sealed: &IndexSet<Polynomial>,
        divisors: &[Polynomial],
    ) -> Outcome<Self> {
        let root = |&variable: &Variable| match variable {
            Variable::Root { order, users } => {
                Some((variable, ring.pow(&ring.root_of_unity(order.into())?, if users { conjugate } else { 1 })))
            }
            _ => None,
        };
        let roots = roots.iter().map(root).collect::<Option<_>>().ok_or(Halt::Lacking)?;
        let mut environment = Self { ring, inputs, probes, roots, sealed: Vec::new(), reciprocals: Vec::new() };
        for polynomial in sealed {
            let value = environment.scalar(polynomial)?;
            environment.sealed.push(value);
        }
        for divisor in divisors {
            let inverse = environment.scalar(divisor).ok().and_then(|value| ring.invert(&value));
            environment.reciprocals.push(inverse);
        }
        Ok(environment)
    }

    /// The value of a polynomial with every formal variable at 1.
    pub fn scalar(&self, polynomial: &Polynomial) -> Outcome<R::Element> {
        let sum = self.terms(polynomial)?.reduce(|a, b| self.ring.add(&a, &b));
        Ok(sum.unwrap_or_else(|| self.ring.zero()))
    }

    /// The value of each term, with every formal variable at 1.
    fn terms(&self, polynomial: &Polynomial) -> Outcome<impl Iterator<Item = R::Element>> {
        let (ring, denominator) = (self.ring, polynomial.denominator());
        let lacks =
            |variable| matches!(variable, Variable::Reciprocal(index) if self.reciprocals[index as usize].is_none());
        if !self.reciprocals.is_empty() && polynomial.variables().any(lacks) {
            return Err(Halt::Lacking);
        }
        let scale = if denominator.is_one() {
            None
        } else {
            Some(ring.invert(&ring.big_integer(denominator)).ok_or(Halt::Lacking)?)
        };
        Ok(polynomial.terms().iter().map(move |(monomial, numerator)| {
            let powers = monomial.iter().filter_map(|&(variable, exponent)| {
                let value = match variable {
                    Variable::Input(index) => &self.inputs[index as usize],
                    Variable::Probe(index) => &self.probes[index as usize],
                    Variable::Sealed(index) => &self.sealed[index as usize],
                    Variable::Reciprocal(index) => self.reciprocals[index as usize].as_ref()?,
                    _ => &self.roots.iter().find(|root| root.0 == variable)?.1,
                };
                Some(ring.pow(value, exponent as u64))
            });
            powers.chain(scale.clone()).fold(ring.big_integer(numerator), |product, power| ring.mul(&product, &power))
        }))
    }
}

/// The roots of unity that occur in some weights or in the sealed polynomials, ascending.
pub(super) fn roots_in<'a>(weights: impl Iterator<Item = &'a Polynomial>, bound: &'a Bound) -> Vec<Variable> {
    let mut roots = Vec::from_iter(weights.chain(bound.sealed.polynomials()).flat_map(Polynomial::variables));
    roots.retain(|variable| matches!(variable, Variable::Root { .. }));
    roots.sort_unstable();
    roots.dedup();
    roots
}

/// The logarithm of each weight with its signs dropped, unless the weights vary.
pub(super) fn log_sizes(bound: &Bound, weights: &[Polynomial], settings: &Settings) -> Option<Vec<f64>> {
    let size = |input: &Expression| Some(Size::from_log2(input.enclose(32).ok()?.log2_upper()));
    let inputs = (!bound.varies).then(|| bound.inputs.iter().map(size).collect::<Option<Vec<Size>>>())??;
    let (variables, roots) = ([&inputs[..], &vec![Sizes.zero(); bound.probes]], roots_in(weights.iter(), bound));
    let divisors = Vec::from_iter(settings.reciprocals.divisors().iter().cloned());
    let environment = Environment::new(&Sizes, variables, &roots, 1, bound.sealed.polynomials(), &divisors).ok()?;
    weights.iter().map(|weight| Some(environment.scalar(weight).ok()?.log2() * std::f64::consts::LN_2)).collect()
}

/// A term's coefficient, and its exponent on each axis that has one.
type PreparedTerm<E> = (E, Vec<(usize, u64)>);

/// Weights as polynomials in the axes alone.
pub(super) struct PreparedWeights<E>(Vec<Vec<PreparedTerm<E>>>);

impl<E: Clone> PreparedWeights<E> {
    pub fn new<R: Ring<Element = E>>(environment: &Environment<'_, R>, weights: &[Polynomial]) -> Outcome<Self> {
        let on_axes = |monomial: &Vec<(Variable, i64)>| {
            let axis = |&(variable, exponent)| {
                if let Variable::Marker(axis) = variable { Some((axis as usize, exponent as u64)) } else { None }
            };
            monomial.iter().filter_map(axis).collect()
        };
        let prepare = |weight| Ok(environment.terms(weight)?.zip(weight.monomials().map(on_axes)).collect());
        Ok(Self(weights.iter().map(prepare).collect::<Outcome<_>>()?))
    }

    /// Weights that have these values at every point.
    pub fn constant(values: impl Iterator<Item = E>) -> Self {
        Self(values.map(|value| vec![(value, Vec::new())]).collect())
    }

    /// An axis past the end of the point has the value 1.
    pub fn at<R: Ring<Element = E>>(&self, ring: &R, point: &[E]) -> Vec<E> {
        let term = |(coefficient, powers): &PreparedTerm<E>| {
            let powers = powers.iter().filter_map(|&(axis, exponent)| Some(ring.pow(point.get(axis)?, exponent)));
            powers.fold(coefficient.clone(), |all, power| ring.mul(&all, &power))
        };
        self.0
            .iter()
            .map(|terms| terms.iter().map(term).reduce(|a, b| ring.add(&a, &b)).unwrap_or_else(|| ring.zero()))
            .collect()
    }
}
