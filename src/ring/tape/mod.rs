//! Straight-line programs. A ground circuit is one, and so is the record of any other evaluation.

mod curvature;
mod floats;
mod folding;
mod fused;
mod gradient;
mod leading;
mod passes;
mod recorder;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

pub(crate) use curvature::Room;
pub(crate) use folding::Folded;
pub(crate) use fused::Fused;
pub(crate) use leading::Rank;
pub(crate) use passes::Replay;
pub(crate) use recorder::Recorder;

/// The index of a gate, and so of its value.
pub(crate) type Wire = u32;

/// The order of the variants is the file format. Only the first four stand in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Gate {
    Input(u32),
    /// An index into [`Tape::numbers`].
    Number(u32),
    Sum(Wire, Wire),
    Product(Wire, Wire),
    Difference(Wire, Wire),
    Inverse(Wire),
    /// The root of unity of this order.
    Root(u32),
}

/// Operands come before their gates.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Tape {
    pub numbers: Vec<BigInt>,
    pub gates: Vec<Gate>,
    pub output: Wire,
}

impl Gate {
    /// A lone operand is given twice.
    #[inline(always)]
    pub fn operands(self) -> Option<[Wire; 2]> {
        match self {
            Self::Input(_) | Self::Number(_) | Self::Root(_) => None,
            Self::Sum(a, b) | Self::Product(a, b) | Self::Difference(a, b) => Some([a, b]),
            Self::Inverse(a) => Some([a, a]),
        }
    }

    #[inline(always)]
    pub fn rewired(self, new: &[Wire]) -> Self {
        self.with_operands(|wire| new[wire as usize])
    }

    #[inline(always)]
    fn with_operands(self, mut new: impl FnMut(Wire) -> Wire) -> Self {
        match self {
            Self::Input(_) | Self::Number(_) | Self::Root(_) => self,
            Self::Sum(a, b) => Self::Sum(new(a), new(b)),
            Self::Product(a, b) => Self::Product(new(a), new(b)),
            Self::Difference(a, b) => Self::Difference(new(a), new(b)),
            Self::Inverse(a) => Self::Inverse(new(a)),
        }
    }
}

impl Tape {
    /// Drops the gates that none of the `outputs` depends on, and renumbers those. The latest must be its own.
    fn prune(&mut self, outputs: &mut [Wire]) {
        self.gates.truncate(self.output as usize + 1);
        let mut is_needed = vec![false; self.gates.len()];
        outputs.iter().chain([&self.output]).for_each(|&wire| is_needed[wire as usize] = true);
        for (wire, gate) in self.gates.iter().enumerate().rev() {
            if let Some([a, b]) = gate.operands().filter(|_| is_needed[wire]) {
                (is_needed[a as usize], is_needed[b as usize]) = (true, true);
            }
        }
        let (mut new_wires, mut kept) = (vec![0; self.gates.len()], 0);
        for wire in (0..is_needed.len()).filter(|&wire| is_needed[wire]) {
            self.gates[kept] = self.gates[wire].rewired(&new_wires);
            (new_wires[wire], kept) = (kept as Wire, kept + 1);
        }
        self.gates.truncate(kept);
        self.gates.shrink_to_fit();
        self.output = kept as Wire - 1;
        outputs.iter_mut().for_each(|wire| *wire = new_wires[*wire as usize]);
    }
}
