//! The forward pass over a tape.

use std::ops::Range;

use super::{Gate, Tape, Wire};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::Ring;

const GATES_PER_CHECK: usize = 1 << 14;

/// A tape with a *register* for each gate, which another gate takes over after the last use of its value.
#[derive(Debug)]
pub(crate) struct Replay {
    pub tape: Tape,
    registers: Vec<u32>,
    pub register_count: usize,
}

impl Tape {
    /// Leaves each gate's value at its place in a list of this length, or without places, in the order of the gates.
    /// `None` if the ring lacks an inverse or a root.
    pub(super) fn forward<R: Ring>(
        &self,
        outer: &R,
        inputs: &[R::Element],
        (places, length): (Option<&[u32]>, usize),
        control: &Control,
    ) -> Result<Option<Vec<R::Element>>> {
        let mut values = vec![outer.zero(); length];
        for (chunk, first) in self.gates.chunks(GATES_PER_CHECK).zip((0..).step_by(GATES_PER_CHECK)) {
            control.check()?;
            let is_done = outer.vectorized(
                #[inline(always)]
                |ring| {
                    for (gate, wire) in chunk.iter().zip(first..) {
                        let (gate, place) = match places {
                            Some(places) => (gate.rewired(places), places[wire] as usize),
                            None => (*gate, wire),
                        };
                        values[place] = match gate {
                            Gate::Sum(a, b) => ring.add(&values[a as usize], &values[b as usize]),
                            Gate::Product(a, b) => ring.mul(&values[a as usize], &values[b as usize]),
                            _ => self.rare_value(gate, outer, inputs, &values)?,
                        };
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
        gate: Gate,
        ring: &R,
        inputs: &[R::Element],
        values: &[R::Element],
    ) -> Option<R::Element> {
        match gate {
            Gate::Input(input) => inputs.get(input as usize).cloned(),
            Gate::Difference(a, b) => Some(ring.sub(&values[a as usize], &values[b as usize])),
            Gate::Inverse(a) => ring.invert(&values[a as usize]),
            _ => self.constant(gate, ring),
        }
    }

    /// The value of a number, or of a root that the ring has.
    pub fn constant<R: Ring>(&self, gate: Gate, ring: &R) -> Option<R::Element> {
        match gate {
            Gate::Number(index) => Some(ring.big_integer(&self.numbers[index as usize])),
            Gate::Root(order) => ring.root_of_unity(order.into()),
            _ => None,
        }
    }

    /// The output, with every value kept on the way.
    pub fn value<R: Ring>(&self, ring: &R, inputs: &[R::Element], control: &Control) -> Result<Option<R::Element>> {
        let values = self.forward(ring, inputs, (None, self.gates.len()), control)?;
        Ok(values.map(|mut values| values.swap_remove(self.output as usize)))
    }
}

impl Replay {
    /// The tape must be one that a recorder has finished.
    pub fn new(tape: Tape) -> Self {
        Self::keeping(tape, &mut [])
    }

    /// One that also leaves the values of these wires, which become their registers.
    pub fn keeping(tape: Tape, outputs: &mut [Wire]) -> Self {
        const NONE: u32 = u32::MAX;
        let (mut registers, mut spare, mut register_count) = (vec![NONE; tape.gates.len()], Vec::new(), 1);
        registers[tape.output as usize] = 0;
        for output in outputs {
            if registers[*output as usize] == NONE {
                (registers[*output as usize], register_count) = (register_count as u32, register_count + 1);
            }
            *output = registers[*output as usize];
        }
        for (wire, gate) in tape.gates.iter().enumerate().rev() {
            spare.push(registers[wire]);
            for operand in gate.operands().into_iter().flatten() {
                if registers[operand as usize] == NONE {
                    registers[operand as usize] = spare.pop().unwrap_or_else(|| {
                        register_count += 1;
                        register_count as u32 - 1
                    });
                }
            }
        }
        Self { tape, registers, register_count }
    }

    /// The wires, in stretches that are short enough to go without a check of the limits.
    pub fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        let length = self.tape.gates.len();
        (0..length).step_by(GATES_PER_CHECK).map(move |first| first..length.min(first + GATES_PER_CHECK))
    }

    /// A gate with registers for its operands, and the register of its value.
    #[inline(always)]
    pub fn step(&self, wire: usize) -> (Gate, usize) {
        (self.tape.gates[wire].rewired(&self.registers), self.registers[wire] as usize)
    }

    pub fn steps(&self) -> impl Iterator<Item = (Gate, usize)> {
        (0..self.tape.gates.len()).map(|wire| self.step(wire))
    }

    /// What a run leaves in the registers. `None` if the ring lacks an inverse or a root.
    pub fn run<R: Ring>(&self, ring: &R, inputs: &[R::Element], control: &Control) -> Result<Option<Vec<R::Element>>> {
        self.tape.forward(ring, inputs, (Some(&self.registers), self.register_count), control)
    }
}
