//! A tape as sums of products, for passes that keep every value.
//!
//! A sum takes in every sum and product that has no other use. Few values are then left to store, and each is one short loop.

use num_bigint::BigInt;
use num_traits::Signed;

use super::{Gate, Tape, Wire};
use crate::common::error::{Error, Result};

/// Two nodes, which stand for their product. Only the second is ever one of the two units.
pub(super) type Term = [u32; 2];

pub(super) const ONE: u32 = 0;
pub(super) const MINUS_ONE: u32 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Input(u32),
    /// An index into the numbers.
    Number(u32),
    Root(u32),
    Inverse(u32),
    /// The first of its terms, and their number.
    Sum(u32, u32),
}

/// Operands come before their nodes, and the last is the output.
#[derive(Debug)]
pub(crate) struct Fused {
    pub(super) nodes: Vec<Node>,
    pub(super) numbers: Vec<BigInt>,
    terms: Vec<Term>,
    /// Whether digits may cancel.
    pub has_signs: bool,
}

impl Fused {
    /// The tape must be one that a recorder has finished.
    pub fn new(tape: Tape) -> Result<Self> {
        if tape.gates.len() >= u32::MAX as usize / 2 {
            return Err(Error::limit("the circuit has more than two billion gates"));
        }
        let (units, is_taken_in) = ([1, -1].map(BigInt::from), taken_in(&tape));
        let (nodes, numbers) = (vec![Node::Number(ONE), Node::Number(MINUS_ONE)], [&units, &tape.numbers[..]].concat());
        let mut fused = Self { nodes, numbers, terms: Vec::new(), has_signs: false };
        let (mut nodes, mut pending) = (vec![0; tape.gates.len()], Vec::new());
        for (wire, &gate) in tape.gates.iter().enumerate().filter(|own| !is_taken_in[own.0]) {
            let node = match gate {
                Gate::Input(input) => Node::Input(input),
                Gate::Number(index) => {
                    fused.has_signs |= tape.numbers[index as usize].is_negative();
                    Node::Number(index + units.len() as u32)
                }
                Gate::Root(order) => {
                    fused.has_signs = true;
                    Node::Root(order)
                }
                Gate::Inverse(a) => Node::Inverse(nodes[a as usize]),
                Gate::Sum(..) | Gate::Difference(..) | Gate::Product(..) => {
                    let (first, node) = (fused.terms.len(), |wire: Wire| nodes[wire as usize]);
                    pending.push(wire);
                    while let Some(part) = pending.pop() {
                        match (part == wire || is_taken_in[part]).then(|| tape.gates[part]) {
                            Some(Gate::Sum(a, b)) => pending.extend([b as usize, a as usize]),
                            Some(Gate::Product(a, b)) => fused.terms.push([a, b].map(node)),
                            Some(Gate::Difference(a, b)) => {
                                fused.terms.push([node(b), MINUS_ONE]);
                                fused.has_signs = true;
                                pending.push(a as usize);
                            }
                            _ => fused.terms.push([nodes[part], ONE]),
                        }
                    }
                    Node::Sum(first as u32, (fused.terms.len() - first) as u32)
                }
            };
            nodes[wire] = fused.nodes.len() as u32;
            fused.nodes.push(node);
        }
        Ok(fused)
    }

    #[inline(always)]
    pub(super) fn terms(&self, first: u32, count: u32) -> &[Term] {
        &self.terms[first as usize..][..count as usize]
    }
}

/// For each gate, whether it is a sum or a product whose only use is to be added.
fn taken_in(tape: &Tape) -> Vec<bool> {
    // Any other use counts twice.
    let mut uses = vec![0u8; tape.gates.len()];
    for gate in &tape.gates {
        let counts = match gate {
            Gate::Sum(..) => [1, 1],
            Gate::Difference(..) => [1, 2],
            _ => [2, 2],
        };
        for (wire, count) in gate.operands().into_iter().flatten().zip(counts) {
            uses[wire as usize] = uses[wire as usize].saturating_add(count);
        }
    }
    let has_terms = |gate: &Gate| matches!(gate, Gate::Sum(..) | Gate::Difference(..) | Gate::Product(..));
    tape.gates.iter().zip(uses).map(|(gate, uses)| uses == 1 && has_terms(gate)).collect()
}
