//! Which terms of a sum hold a best world.
//!
//! Floats rule out most. Those that are close are compared by the exponents of the weights in their best worlds, with
//! algebra for a tie and balls otherwise.

use std::cmp::Ordering;
use std::sync::{Arc, PoisonError};

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_integer::Integer;

use super::Goal;
use super::graph::{Graph, Kind, Leaf, Node, Table, Term};
use crate::common::error::{Error, Result};
use crate::number::Expression;

const PRECISIONS: [u64; 3] = [128, 2048, 32_768];

/// For some weights, ascending, an exponent that is not 0.
type Exponents = Vec<(u32, i128)>;

#[derive(Default)]
pub(super) struct Comparisons {
    exponents: HashMap<Node, Exponents>,
    best_terms: HashMap<Node, Arc<[u32]>>,
    signs: HashMap<Exponents, Ordering>,
    firsts: HashMap<Exponents, Table>,
}

impl Graph {
    /// The indices of the terms that weigh as much as their sum.
    pub(super) fn best_terms(&self, node: Node) -> Result<Arc<[u32]>> {
        let mut known = self.comparisons.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(best) = known.best_terms.get(&node) {
            return Ok(best.clone());
        }
        let mut close = self.close_terms(node);
        if close.len() > 1 {
            close
                .iter()
                .flat_map(|&at| self.terms(node)[at as usize].factors)
                .try_for_each(|own| known.fill(self, own))?;
            close = known.best_of(self, node, close)?;
        }
        Ok(known.best_terms.entry(node).or_insert(close.into()).clone())
    }

    /// For the best world, the first such sealed number that has the same weights in it.
    pub(super) fn first_to_tie(&self, sealed: Table) -> Result<Table> {
        if self.goal == Goal::Draw || !sealed.is_number() {
            return Ok(sealed);
        }
        let known = &mut *self.comparisons.lock().unwrap_or_else(PoisonError::into_inner);
        known.fill(self, sealed.first)?;
        Ok(*known.firsts.entry(known.exponents[&sealed.first].clone()).or_insert(sealed))
    }

    /// Whether a node weighs as much as one that is at least as great.
    pub(super) fn ties(&self, node: Node, bound: Node) -> Result<bool> {
        if !self.is_close(Term::of(node), bound) {
            return Ok(false);
        }
        let mut known = self.comparisons.lock().unwrap_or_else(PoisonError::into_inner);
        [node, bound].into_iter().try_for_each(|own| known.fill(self, own))?;
        Ok(known.compare(self, Term::of(node), Term::of(bound))?.is_eq())
    }

    fn is_close(&self, term: Term, bound: Node) -> bool {
        let (factors, bound) = (term.factors.map(|own| &self.values[own as usize]), self.values[bound as usize]);
        let error = factors.iter().map(|own| own.error()).sum::<f64>() + bound.error();
        bound.share_of(factors) >= 1.0 - error - 8.0 * f64::EPSILON
    }

    fn close_terms(&self, node: Node) -> Vec<u32> {
        self.terms(node).iter().zip(0..).filter(|own| self.is_close(*own.0, node)).map(|own| own.1).collect()
    }
}

impl Comparisons {
    /// Finds the exponents of a node.
    fn fill(&mut self, graph: &Graph, root: Node) -> Result<()> {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            if self.exponents.contains_key(&node) {
                pending.pop();
                continue;
            }
            let (kind, terms, waiting) = (graph.gates[node as usize].kind, graph.terms(node), pending.len());
            let is_sum = matches!(kind, Kind::Sum | Kind::Greatest);
            let close = if is_sum { graph.close_terms(node) } else { Vec::new() };
            let needed = close.iter().flat_map(|&at| terms[at as usize].factors);
            pending.extend(
                needed
                    .chain(graph.operands(node).take(usize::from(!is_sum)))
                    .filter(|own| !self.exponents.contains_key(own)),
            );
            if pending.len() > waiting {
                continue;
            }
            let operand = terms[0].factors[0];
            let exponents = match kind {
                Kind::Sum | Kind::Greatest => {
                    let best = terms[self.best_of(graph, node, close)?[0] as usize];
                    self.combined(best.factors.map(|factor| (factor, 1)))
                }
                Kind::Seal => self.combined([(operand, 1)]),
                Kind::Power => self.combined([(operand, terms[0].exponent().into())]),
                Kind::Inverse => self.combined([(operand, -1)]),
                Kind::Leaf => {
                    Vec::from_iter(if let Leaf::Weight(index) = graph.leaf_at(node) { Some((*index, 1)) } else { None })
                }
            };
            self.exponents.insert(node, exponents);
            if self.exponents.len().is_multiple_of(4096) {
                graph.control.check()?;
            }
        }
        Ok(())
    }

    /// Those of a product of powers.
    fn combined(&self, powers: impl IntoIterator<Item = (Node, i128)>) -> Exponents {
        let scaled = |(node, times): (Node, i128)| self.exponents[&node].iter().map(move |own| (own.0, own.1 * times));
        let mut all = Vec::from_iter(powers.into_iter().flat_map(scaled));
        all.sort_by_key(|own| own.0);
        let totals = all.chunk_by(|a, b| a.0 == b.0).map(|equal| (equal[0].0, equal.iter().map(|own| own.1).sum()));
        totals.filter(|own| own.1 != 0).collect()
    }

    fn best_of(&mut self, graph: &Graph, node: Node, close: Vec<u32>) -> Result<Vec<u32>> {
        let (terms, mut best) = (graph.terms(node), close[..1].to_vec());
        for &index in &close[1..] {
            match self.compare(graph, terms[index as usize], terms[best[0] as usize])? {
                Ordering::Greater => best = vec![index],
                Ordering::Equal => best.push(index),
                Ordering::Less => {}
            }
        }
        Ok(best)
    }

    fn compare(&mut self, graph: &Graph, first: Term, second: Term) -> Result<Ordering> {
        let mut quotient =
            self.combined([first.factors.map(|own| (own, 1)), second.factors.map(|own| (own, -1))].concat());
        let divisor = quotient.iter().fold(0, |divisor, own| own.1.gcd(&divisor));
        quotient.iter_mut().for_each(|own| own.1 /= divisor);
        if let Some(&known) = self.signs.get(&quotient) {
            return Ok(known);
        }
        let sign = sign_of_logarithm(&graph.weights.distinct, &quotient)?;
        Ok(*self.signs.entry(quotient).or_insert(sign))
    }
}

fn sign_of_logarithm(weights: &[Expression], exponents: &Exponents) -> Result<Ordering> {
    let term = |&(index, exponent): &(u32, i128)| {
        let logarithm = match &weights[index as usize] {
            Expression::Exp(logarithm) if logarithm.is_real() => Expression::clone(logarithm),
            weight => Expression::Ln(weight.clone().into()),
        };
        Expression::Product(vec![Expression::Rational(BigInt::from(exponent).into()), logarithm])
    };
    let logarithm = Expression::Sum(exponents.iter().map(term).collect());
    let is_one = || Expression::Exp(logarithm.clone().into()).is_one();
    for bits in PRECISIONS {
        match logarithm.enclose(bits)?.real_part() {
            ball if ball.is_positive() => return Ok(Ordering::Greater),
            ball if !ball.contains_zero() => return Ok(Ordering::Less),
            ball if ball.is_exact_zero() || is_one() => return Ok(Ordering::Equal),
            _ => {}
        }
    }
    Err(Error::limit("two worlds weigh the same to thousands of digits, and algebra does not show that they tie")
        .mend("write weights that are meant to be equal in the same way"))
}
