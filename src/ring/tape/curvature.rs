//! The derivatives of the logarithm of a tape's output in the logarithms of its inputs, in floating point.
//!
//! With y = ln |value|, a product adds the y of its operands. A sum has dy = Σ sᵢ·dyᵢ, where sᵢ is the *share* of a term, and
//! d²y = Σ sᵢ·(dyᵢ − dy)². The Hessian adds those up, each times the sum's *flow*: the derivative of the output's y by its
//! own. This is the law of total variance: without signs nothing cancels.

use std::array::from_fn;
use std::mem::take;
use std::sync::{Mutex, PoisonError};

use super::floats::{LARGEST_SHARE, Wide};
use super::fused::{Fused, Node, Term};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;

/// So many columns of the Hessian share a pass.
const COLUMNS: usize = 8;
/// The passes are cut into so many pieces, each of which has its own memory.
const PIECES: usize = 4;

type Columns = [f64; COLUMNS];

/// A node in logarithms. Its other terms enter by their differences from the largest, which keeps the digits of a small share.
struct Step {
    node: u32,
    largest: Term,
    others: u32,
    flow: f64,
}

/// The part of a circuit that matters, from the output down.
#[derive(Default)]
struct Linearized {
    steps: Vec<Step>,
    /// The other terms of each step in turn, with their shares.
    others: Vec<(Term, f64)>,
}

/// Memory for the passes. Fresh pages would take as long as the passes themselves.
#[derive(Default)]
pub(crate) struct Room {
    values: Vec<Wide>,
    /// Each flow, and what it would be without signs.
    flows: Vec<[f64; 2]>,
    linearized: Linearized,
    /// Tangents and adjoints that no piece is using. A pass leaves all adjoints at zero.
    idle: Mutex<Vec<[Vec<Columns>; 2]>>,
}

impl Fused {
    /// ln |output|. All inputs are positive, and given by their logarithms. `None` where signs put it beyond floats.
    pub fn logarithm(&self, logarithms: &[f64], room: &mut Room) -> Option<f64> {
        self.floats(logarithms, &mut room.values)
    }

    /// The same, then its gradient in the first `count` inputs, and its Hessian row by row. Terms with a `negligible` part
    /// in the output are left out.
    pub fn log_derivatives(
        &self,
        (logarithms, count): (&[f64], usize),
        negligible: f64,
        room: &mut Room,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let Some(logarithm) = self.logarithm(logarithms, room) else { return Ok(None) };
        let mut numbers = [vec![logarithm], vec![0.0; count]].concat();
        let Some(()) = self.flows(room, negligible, &mut numbers[1..]) else { return Ok(None) };
        let (linearized, idle) = (&room.linearized, || room.idle.lock().unwrap_or_else(PoisonError::into_inner));
        let (blocks, piece) = (count.div_ceil(COLUMNS), count.div_ceil(COLUMNS * PIECES).max(1));
        let rows = |index: usize| -> Result<Vec<f64>> {
            let lengthened = |mut own: Vec<Columns>| {
                own.resize(own.len().max(self.nodes.len()), [0.0; COLUMNS]);
                own
            };
            let used = idle().pop();
            let ([mut tangents, mut adjoints], mut rows) = (used.unwrap_or_default().map(lengthened), Vec::new());
            for first in (index * piece..blocks).take(piece).map(|block| block * COLUMNS) {
                control.check()?;
                let columns = pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || {
                        linearized.forward(&self.nodes, first, &mut tangents);
                        linearized.backward(&self.nodes, count, &tangents, &mut adjoints)
                    },
                );
                rows.extend((0..COLUMNS.min(count - first)).flat_map(|row| columns.iter().map(move |own| own[row])));
            }
            idle().push([tangents, adjoints]);
            Ok(rows)
        };
        for rows in map_indices(blocks.div_ceil(piece), linearized.steps.len() * count > 1 << 17, rows) {
            numbers.extend(rows?);
        }
        Ok(Some(numbers))
    }

    /// Carries the flows down, into the gradient.
    fn flows(&self, room: &mut Room, negligible: f64, gradient: &mut [f64]) -> Option<()> {
        let Room { values, flows, linearized: Linearized { steps, others }, .. } = room;
        steps.clear();
        others.clear();
        flows.clear();
        flows.resize(self.nodes.len(), [0.0; 2]);
        flows[self.nodes.len() - 1] = [1.0; 2];
        for (node, value) in values.iter().enumerate().rev() {
            let ([flow, reach], before) = (flows[node], others.len());
            let mut pass_on = |operands: &[u32], share: f64| {
                for &operand in operands {
                    let own = &mut flows[operand as usize];
                    *own = [own[0] + share * flow, own[1] + share.abs() * reach];
                }
            };
            let mut largest: (Term, f64) = Default::default();
            match self.nodes[node] {
                _ if reach == 0.0 => continue,
                Node::Number(_) | Node::Root(_) => {}
                Node::Input(input) => gradient.get_mut(input as usize).into_iter().for_each(|slope| *slope += flow),
                Node::Inverse(a) => pass_on(&[a], -1.0),
                Node::Sum(first, count) => {
                    let (inverse, mut rest) = (value.mantissa.recip(), 1.0);
                    for &term in self.terms(first, count) {
                        let mut own = (term, Wide::of(term, values).in_units(value.exponent) * inverse);
                        if own.1.abs() > largest.1.abs() {
                            std::mem::swap(&mut own, &mut largest);
                        }
                        if own.1.abs() * reach > negligible {
                            // A power's base has a large flow of its own right, so only a signed sum tells of cancelling.
                            (own.1 >= 0.0 || (own.1 * (1.0 - own.1) * flow).abs() <= LARGEST_SHARE.powi(2))
                                .then_some(())?;
                            pass_on(&own.0, own.1);
                            others.push(own);
                            rest -= own.1;
                        }
                    }
                    pass_on(&largest.0, rest);
                }
            }
            steps.push(Step { node: node as u32, largest: largest.0, others: (others.len() - before) as u32, flow });
        }
        Some(())
    }
}

#[inline(always)]
fn of_term([a, b]: Term, tangents: &[Columns]) -> Columns {
    let (a, b) = (&tangents[a as usize], &tangents[b as usize]);
    from_fn(|column| a[column] + b[column])
}

#[inline(always)]
fn add(total: &mut Columns, part: &Columns, times: f64) {
    *total = from_fn(|column| total[column] + times * part[column]);
}

#[inline(always)]
fn add_to_term(adjoints: &mut [Columns], [a, b]: Term, part: &Columns, times: f64) {
    add(&mut adjoints[a as usize], part, times);
    add(&mut adjoints[b as usize], part, times);
}

impl Linearized {
    /// Carries the tangents of the inputs from `first` on up.
    #[inline(always)]
    fn forward(&self, nodes: &[Node], first: usize, tangents: &mut [Columns]) {
        let mut others = self.others.iter().rev();
        for step in self.steps.iter().rev() {
            tangents[step.node as usize] = match nodes[step.node as usize] {
                Node::Input(input) => from_fn(|column| f64::from(input as usize == first + column)),
                Node::Inverse(a) => tangents[a as usize].map(|tangent| -tangent),
                Node::Number(_) | Node::Root(_) => [0.0; COLUMNS],
                Node::Sum(..) => {
                    let (largest, mut change) = (of_term(step.largest, tangents), [0.0; COLUMNS]);
                    for &(term, share) in others.by_ref().take(step.others as usize) {
                        let own = of_term(term, tangents);
                        add(&mut change, &from_fn(|column| own[column] - largest[column]), share);
                    }
                    from_fn(|column| largest[column] + change[column])
                }
            };
        }
    }

    /// Carries their products with the Hessian down, to each of so many inputs.
    #[inline(always)]
    fn backward(&self, nodes: &[Node], count: usize, tangents: &[Columns], adjoints: &mut [Columns]) -> Vec<Columns> {
        let (mut others, mut columns) = (self.others.iter(), vec![[0.0; COLUMNS]; count]);
        for step in &self.steps {
            let (adjoint, whole) = (take(&mut adjoints[step.node as usize]), &tangents[step.node as usize]);
            match nodes[step.node as usize] {
                Node::Input(input) => {
                    columns.get_mut(input as usize).into_iter().for_each(|own| add(own, &adjoint, 1.0))
                }
                Node::Inverse(a) => add(&mut adjoints[a as usize], &adjoint, -1.0),
                Node::Number(_) | Node::Root(_) => {}
                Node::Sum(..) => {
                    let mut rest = adjoint;
                    for &(term, share) in others.by_ref().take(step.others as usize) {
                        let own = of_term(term, tangents);
                        let part = from_fn(|column| adjoint[column] + step.flow * (own[column] - whole[column]));
                        add_to_term(adjoints, term, &part, share);
                        add(&mut rest, &part, -share);
                    }
                    add_to_term(adjoints, step.largest, &rest, 1.0);
                }
            }
        }
        columns
    }
}
