//! The backward pass, which gives the output's derivative by every input.

use std::ops::Range;

use super::fused::{Fused, MINUS_ONE, Node, ONE};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::Ring;

const NODES_PER_CHECK: usize = 1 << 12;

/// Adds `factor` times the value of a node to a sum, of which `None` is the empty one.
#[inline(always)]
fn add_product<R: Ring>(ring: &R, sum: &mut Option<R::Element>, factor: &R::Element, node: u32, values: &[R::Element]) {
    *sum = Some(match (&*sum, node) {
        (None, ONE) => factor.clone(),
        (None, _) => ring.mul(factor, &values[node as usize]),
        (Some(sum), ONE) => ring.add(sum, factor),
        (Some(sum), MINUS_ONE) => ring.sub(sum, factor),
        (Some(sum), _) => ring.mul_add(factor, &values[node as usize], sum),
    });
}

impl Fused {
    /// The output, and then its derivative by each of the `varying` inputs. `None` if the ring lacks an inverse or a root.
    ///
    /// A node's *adjoint* is the output's derivative by its value.
    pub fn gradient<R: Ring>(
        &self,
        ring: &R,
        inputs: &[R::Element],
        varying: Range<usize>,
        control: &Control,
    ) -> Result<Option<Vec<R::Element>>> {
        let Some(values) = self.values(ring, inputs, control)? else { return Ok(None) };
        let (varies, mut adjoints) = (self.varying_nodes(&varying), vec![None; self.nodes.len()]);
        let mut results = vec![ring.zero(); 1 + varying.len()];
        (results[0], adjoints[values.len() - 1]) = (values[values.len() - 1].clone(), Some(ring.one()));
        for (index, &node) in self.nodes.iter().enumerate().rev() {
            if index.is_multiple_of(NODES_PER_CHECK) {
                control.check()?;
            }
            let Some(adjoint) = adjoints[index].take().filter(|_| varies[index]) else { continue };
            match node {
                Node::Input(input) => {
                    let result = &mut results[1 + input as usize - varying.start];
                    *result = ring.add(result, &adjoint);
                }
                Node::Inverse(a) => {
                    let factor = ring.sub(&ring.zero(), &ring.mul(&adjoint, &values[index]));
                    add_product(ring, &mut adjoints[a as usize], &factor, index as u32, &values);
                }
                Node::Sum(first, count) => {
                    let sides = self.terms(first, count).iter().flat_map(|&[a, b]| [[a, b], [b, a]]);
                    for [own, other] in sides.filter(|side| varies[side[0] as usize]) {
                        add_product(ring, &mut adjoints[own as usize], &adjoint, other, &values);
                    }
                }
                Node::Number(_) | Node::Root(_) => {}
            }
        }
        Ok(Some(results))
    }

    fn values<R: Ring>(&self, outer: &R, inputs: &[R::Element], control: &Control) -> Result<Option<Vec<R::Element>>> {
        let mut values: Vec<R::Element> = Vec::with_capacity(self.nodes.len());
        for chunk in self.nodes.chunks(NODES_PER_CHECK) {
            control.check()?;
            let is_done = outer.vectorized(
                #[inline(always)]
                |ring| {
                    for &node in chunk {
                        let mut value = None;
                        if let Node::Sum(first, count) = node {
                            for &[a, b] in self.terms(first, count) {
                                add_product(ring, &mut value, &values[a as usize], b, &values);
                            }
                        }
                        values.push(value.or_else(|| self.rare_value(node, outer, inputs, &values))?);
                    }
                    Some(())
                },
            );
            if is_done.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(values))
    }

    #[inline(never)]
    fn rare_value<R: Ring>(
        &self,
        node: Node,
        ring: &R,
        inputs: &[R::Element],
        values: &[R::Element],
    ) -> Option<R::Element> {
        match node {
            Node::Input(input) => inputs.get(input as usize).cloned(),
            Node::Number(index) => Some(ring.big_integer(&self.numbers[index as usize])),
            Node::Root(order) => ring.root_of_unity(order.into()),
            Node::Inverse(a) => ring.invert(&values[a as usize]),
            Node::Sum(..) => None,
        }
    }

    /// For each node, whether it depends on one of these inputs.
    fn varying_nodes(&self, inputs: &Range<usize>) -> Vec<bool> {
        let mut varies: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            varies.push(match node {
                Node::Input(input) => inputs.contains(&(input as usize)),
                Node::Number(_) | Node::Root(_) => false,
                Node::Inverse(a) => varies[a as usize],
                Node::Sum(first, count) => {
                    self.terms(first, count).as_flattened().iter().any(|&own| varies[own as usize])
                }
            });
        }
        varies
    }
}
