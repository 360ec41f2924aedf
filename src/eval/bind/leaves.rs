//! The user's weights as polynomials, and the scalar nodes of a circuit under them.

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use crate::circuit::{Circuit, Node, NodeId, Symbol};
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::eval::polynomial::{Polynomial, Sealed, Variable};
use crate::eval::{Column, Request};
use crate::number::{Cyclotomic, Expression};

/// An exact result takes one evaluation for every two steps of this order.
pub(in crate::eval) const LARGEST_ROOT_ORDER: u64 = 1 << 16;
/// An element or a pair has at most two witnesses for a counter, however a circuit is written.
const LARGEST_WITNESS_EXPONENT: i64 = 2;

pub(super) struct Leaves {
    /// For each component, the value of each weight symbol.
    pub components: Vec<Vec<Polynomial>>,
    pub inputs: Vec<Expression>,
    pub root_order: u32,
}

impl Leaves {
    pub fn new(request: &Request, varying: &[usize], markers: &[u32]) -> Result<Self> {
        let exact = |weights: &Vec<Expression>| -> Vec<Option<Cyclotomic>> {
            weights.iter().enumerate().map(|(id, w)| if varying.contains(&id) { None } else { w.exact() }).collect()
        };
        let mut exact: Vec<_> = request.weights.iter().map(exact).collect();
        let mut root_order = 2;
        for value in exact.iter_mut().flatten() {
            match value.as_ref().map(|value| value.order().lcm(&root_order)) {
                Some(order) if order <= LARGEST_ROOT_ORDER => root_order = order,
                _ => *value = None,
            }
        }
        let root = Variable::Root { order: root_order as u32, users: true };

        let mut inputs: Vec<Expression> =
            request.weights.iter().flat_map(|weights| varying.iter().map(|&id| weights[id].clone())).collect();
        let (first_constant, mut constants, mut components) = (inputs.len(), IndexSet::default(), Vec::new());
        for (component, (weights, exact)) in request.weights.iter().zip(exact).enumerate() {
            let leaf = |(id, (weight, exact)): (usize, (&Expression, Option<Cyclotomic>))| {
                let Some(exact) = exact else {
                    if let Some(place) = varying.iter().position(|&other| other == id) {
                        return Ok(Polynomial::variable(Variable::Input((component * varying.len() + place) as u32)));
                    }
                    let (factor, rest) = rational_factor(weight);
                    let index = first_constant + constants.insert_full(rest.to_string()).0;
                    inputs.extend((index == inputs.len()).then_some(rest));
                    return Polynomial::term(&factor, vec![(Variable::Input(index as u32), 1)]);
                };
                let term = |(turn, coefficient): (BigRational, BigRational)| {
                    let steps = (turn.numer() * root_order / turn.denom()).to_i64().unwrap_or_default();
                    Polynomial::term(&coefficient, vec![(root, steps)])
                };
                Ok(Polynomial::sum(&exact.terms().into_iter().map(term).collect::<Result<Vec<_>>>()?))
            };
            let mut leaves: Vec<Polynomial> = weights.iter().zip(exact).enumerate().map(leaf).collect::<Result<_>>()?;
            for (&id, terms) in &request.polynomials {
                let term = |(exponents, coefficient): (&Vec<u64>, _)| {
                    let powers =
                        markers.iter().zip(exponents).map(|(&marker, &own)| (Variable::Marker(marker), own as i64));
                    Polynomial::term(coefficient, powers.filter(|power| power.1 > 0).collect())
                };
                leaves[id] = Polynomial::sum(&terms.iter().map(term).collect::<Result<Vec<_>>>()?);
            }
            for (column, &marker) in request.columns.iter().zip(markers) {
                if let Column::Weight(id) = *column {
                    leaves[id as usize] = leaves[id as usize].times(&Polynomial::variable(Variable::Marker(marker)))?;
                }
            }
            components.push(leaves);
        }
        Ok(Self { components, inputs, root_order: root_order as u32 })
    }
}

/// A weight as a rational times the rest, so that x and −x, or 2x and x/3, share one variable and can cancel.
fn rational_factor(weight: &Expression) -> (BigRational, Expression) {
    let (mut factor, mut rest, mut pending) = (BigRational::one(), Vec::new(), vec![weight]);
    while let Some(part) = pending.pop() {
        match part {
            Expression::Rational(value)
                if (factor.numer() * factor.denom() * value.numer() * value.denom()).bits() < 256 =>
            {
                factor *= value
            }
            Expression::Product(factors) => pending.extend(factors.iter().rev()),
            Expression::Negative(inner) => {
                factor = -factor;
                pending.push(inner);
            }
            _ => rest.push(part.clone()),
        }
    }
    (factor, if rest.len() == 1 { rest.swap_remove(0) } else { Expression::Product(rest) })
}

/// The values of the scalar nodes, each found when it is first needed.
pub(super) struct Scalars<'a> {
    circuit: &'a Circuit,
    weights: &'a [Polynomial],
    control: &'a Control,
    is_scalar: Vec<bool>,
    values: Vec<Option<Polynomial>>,
    /// The terms in `values`.
    size: usize,
    pub sealed: Sealed,
}

impl<'a> Scalars<'a> {
    pub fn new(circuit: &'a Circuit, weights: &'a [Polynomial], sealed: Sealed, control: &'a Control) -> Self {
        let values = vec![None; circuit.nodes.len()];
        Self { circuit, weights, control, is_scalar: circuit.scalar_nodes(), values, size: 0, sealed }
    }

    pub fn is_scalar(&self, id: NodeId) -> bool {
        self.is_scalar[id.index()]
    }

    pub fn value(&mut self, id: NodeId) -> Result<&Polynomial> {
        let mut pending = vec![id];
        while let Some(&next) = pending.last() {
            let waiting = pending.len();
            if self.values[next.index()].is_none() {
                let children = self.circuit.nodes[next.index()].children();
                pending.extend(children.iter().filter(|child| self.values[child.index()].is_none()));
                if pending.len() > waiting {
                    continue;
                }
                self.values[next.index()] = Some(self.compute(next, &children)?);
            }
            pending.pop();
        }
        Ok(self.values[id.index()].get_or_insert_with(|| Polynomial::integer(0)))
    }

    fn compute(&mut self, id: NodeId, children: &[NodeId]) -> Result<Polynomial> {
        let Self { values, sealed, weights, .. } = self;
        let mut parts = children.iter().filter_map(|child| values[child.index()].as_ref());
        let mut times = |a: &Polynomial, b: &Polynomial| sealed.shorten(a.times(b)?);
        let value = match &self.circuit.nodes[id.index()] {
            Node::Monomial { coefficient, powers } => {
                let mut value = Polynomial::term(coefficient, Vec::new())?;
                for &(symbol, exponent) in powers {
                    let variable = match symbol {
                        Symbol::Marker(id) => Variable::Marker(id),
                        Symbol::Probe(id) => Variable::Probe(id),
                        Symbol::OwnWitness(id) => Variable::OwnWitness(id),
                        Symbol::OtherWitness(id) => Variable::OtherWitness(id),
                        Symbol::Weight(id) => {
                            let mut power = Polynomial::integer(1);
                            for bit in (0..=exponent.ilog2()).rev() {
                                power = times(&power, &power)?;
                                if exponent >> bit & 1 == 1 {
                                    power = times(&power, &weights[id as usize])?;
                                }
                            }
                            value = times(&value, &power)?;
                            continue;
                        }
                    };
                    value = value.map_monomials(|monomial| [&monomial[..], &[(variable, exponent)]].concat())?;
                }
                value
            }
            Node::Product(_) => parts.try_fold(Polynomial::integer(1), |product, part| times(&product, part))?,
            _ => sealed.shorten(Polynomial::sum(parts))?,
        };
        if value.monomials().flatten().any(|power| power.0.is_witness() && power.1 > LARGEST_WITNESS_EXPONENT) {
            return Err(Error::input("the circuit counts one atom as a witness many times"));
        }
        self.size += value.terms().len() + value.denominator().bits() as usize / 1024;
        self.control.check()?;
        self.control.reserve(self.size as f64 * 256.0, "binding the weights")?;
        Ok(value)
    }
}
