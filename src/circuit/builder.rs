//! Builds the arena: equal nodes are shared, monomials are multiplied out, and like terms are gathered.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Node, NodeId, Symbol};
use crate::common::collections::IndexSet;

/// Longer monomials stay factors of a product, so that a chain of n of them takes linear space.
const LONGEST_MONOMIAL: usize = 16;
const LARGEST_COEFFICIENT_BITS: u64 = 256;

pub(crate) struct Builder {
    nodes: IndexSet<Node>,
}

impl Builder {
    pub const ZERO: NodeId = NodeId(0);
    pub const ONE: NodeId = NodeId(1);

    pub fn new() -> Self {
        let mut builder = Self { nodes: IndexSet::default() };
        for coefficient in [BigRational::zero(), BigRational::one()] {
            builder.add(Node::Monomial { coefficient, powers: Vec::new() });
        }
        builder
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        NodeId(self.nodes.insert_full(node).0 as u32)
    }

    pub fn monomial(&mut self, coefficient: BigRational, powers: impl IntoIterator<Item = (Symbol, i64)>) -> NodeId {
        if coefficient.is_zero() {
            return Self::ZERO;
        }
        let mut gathered: BTreeMap<Symbol, i64> = BTreeMap::new();
        for (symbol, exponent) in powers {
            // A saturated exponent is far past what evaluation accepts.
            let total = gathered.entry(symbol).or_default();
            *total = total.saturating_add(exponent);
        }
        self.add(Node::Monomial { coefficient, powers: gathered.into_iter().filter(|power| power.1 != 0).collect() })
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = NodeId>) -> NodeId {
        let mut like_terms: BTreeMap<Vec<(Symbol, i64)>, BigRational> = BTreeMap::new();
        let mut children = Vec::new();
        for term in terms {
            match &self.nodes[term.index()] {
                Node::Monomial { coefficient, powers } => *like_terms.entry(powers.clone()).or_default() += coefficient,
                _ => children.push(term),
            }
        }
        children.extend(like_terms.into_iter().map(|(powers, coefficient)| self.monomial(coefficient, powers)));
        self.gather(children, Self::ZERO, Node::Sum)
    }

    pub fn product(&mut self, factors: impl IntoIterator<Item = NodeId>) -> NodeId {
        let (mut scale, mut symbols, mut children) = (BigRational::one(), Vec::new(), Vec::new());
        let mut pending: Vec<NodeId> = factors.into_iter().filter(|&factor| factor != Self::ONE).collect();
        if let [only] = pending[..] {
            return only;
        }
        while let Some(factor) = pending.pop() {
            match &self.nodes[factor.index()] {
                _ if factor == Self::ZERO => return Self::ZERO,
                Node::Monomial { coefficient, powers }
                    if symbols.len() + powers.len() <= LONGEST_MONOMIAL
                        && coefficient.numer().bits() + coefficient.denom().bits() <= LARGEST_COEFFICIENT_BITS =>
                {
                    scale *= coefficient;
                    symbols.extend_from_slice(powers);
                }
                Node::Product(inner) if children.len() + inner.len() <= 4 => pending.extend(inner),
                _ => children.push(factor),
            }
        }
        children.push(self.monomial(scale, symbols));
        self.gather(children, Self::ONE, Node::Product)
    }

    /// A weight, plus each probe times the part of the weight in which its atom is true.
    pub fn probed(&mut self, weight: NodeId, parts: impl IntoIterator<Item = (u32, NodeId)>) -> NodeId {
        let mut terms = vec![weight];
        for (probe, part) in parts {
            let probe = self.monomial(BigRational::one(), [(Symbol::Probe(probe), 1)]);
            terms.push(self.product([probe, part]));
        }
        if terms.len() == 1 { weight } else { self.sum(terms) }
    }

    fn gather(&mut self, mut children: Vec<NodeId>, neutral: NodeId, make: fn(Vec<NodeId>) -> Node) -> NodeId {
        children.retain(|&child| child != neutral);
        children.sort_unstable();
        match children[..] {
            [] => neutral,
            [only] => only,
            _ => self.add(make(children)),
        }
    }

    /// The nodes that `root` depends on, ending with itself.
    pub fn finish(self, root: NodeId) -> Vec<Node> {
        let mut nodes = Vec::from_iter(self.nodes);
        nodes.truncate(root.index() + 1);
        let mut needed = vec![false; nodes.len()];
        needed[root.index()] = true;
        for (index, node) in nodes.iter_mut().enumerate().rev() {
            if needed[index] {
                node.for_each_child_mut(|child| needed[child.index()] = true);
            }
        }
        let (mut kept, mut new_ids) = (Vec::new(), Vec::with_capacity(nodes.len()));
        for (mut node, needed) in nodes.into_iter().zip(needed) {
            new_ids.push(NodeId(kept.len() as u32));
            if needed {
                node.for_each_child_mut(|child| *child = new_ids[child.index()]);
                kept.push(node);
            }
        }
        kept
    }
}
