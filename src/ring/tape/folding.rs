//! Working out once what does not change from run to run.
//!
//! Many gates are a constant times a monomial in the inputs, and so is a sum of two with the same monomial. What cancels
//! in such sums then cancels among constants, which can be given any precision.

use num_traits::Zero;

use super::{Gate, Tape, Wire};
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::ring::Ring;

/// With more inputs, only the empty monomial is followed.
const MOST_INPUTS: usize = 12;
const ONE: Wire = 0;

type Monomial = [i32; MOST_INPUTS];

/// A tape in two stages.
pub(crate) struct Folded {
    /// It has no inputs.
    constants: Tape,
    /// A gate for a number stands for the wire of `constants` with that index.
    pub varying: Tape,
}

/// What a gate of the original has become.
#[derive(Clone, Copy)]
struct Image {
    /// The index of its monomial and the wire of its constant, if it is their product.
    scaled: Option<(u32, Wire)>,
    /// Its wire among the varying gates, once it is needed there.
    wire: Option<Wire>,
}

#[derive(Default)]
struct Folding {
    constants: Vec<Gate>,
    varying: Vec<Gate>,
    /// The first is empty.
    monomials: IndexSet<Monomial>,
    wires_of_monomials: Vec<Wire>,
    images: Vec<Image>,
    /// The original's gate for 0, which suits every monomial. It occurs only where a value is negated.
    zero: Option<Wire>,
}

fn push(gates: &mut Vec<Gate>, gate: Gate) -> Wire {
    gates.push(gate);
    gates.len() as Wire - 1
}

impl Folding {
    /// The index of a monomial, which is this gate if it is new.
    fn monomial(&mut self, exponents: Monomial, gate: Gate) -> u32 {
        let (index, is_new) = self.monomials.insert_full(exponents);
        self.wires_of_monomials.extend(is_new.then(|| push(&mut self.varying, gate)));
        index as u32
    }

    fn scaled(&mut self, gate: Gate) -> Option<(u32, Wire)> {
        let Some(operands) = gate.operands() else {
            let Gate::Input(input) = gate else { return Some((0, push(&mut self.constants, gate))) };
            let exponents = std::array::from_fn(|own| i32::from(own == input as usize));
            return ((input as usize) < MOST_INPUTS).then(|| (self.monomial(exponents, gate), ONE));
        };
        let [(first, a), (second, b)] =
            [self.images[operands[0] as usize].scaled?, self.images[operands[1] as usize].scaled?];
        let [(x, own), (y, other)] =
            [first, second].map(|at| (self.monomials[at as usize], self.wires_of_monomials[at as usize]));
        let is_small = |exponents: &Monomial| exponents.iter().all(|exponent| exponent.abs() < 1 << 29);
        let monomial = match gate {
            Gate::Product(..) if first == 0 || second == 0 => first + second,
            Gate::Product(..) => self
                .monomial(Some(std::array::from_fn(|at| x[at] + y[at])).filter(is_small)?, Gate::Product(own, other)),
            Gate::Inverse(_) => self.monomial(x.map(|exponent| -exponent), Gate::Inverse(own)),
            _ if Some(operands[0]) == self.zero => second,
            _ => (first == second).then_some(first)?,
        };
        let mut factors = [a, b].into_iter();
        let constant = match (gate, a, b) {
            (Gate::Product(..), ONE, only) | (Gate::Product(..), only, ONE) | (Gate::Inverse(_), only @ ONE, _) => only,
            _ => push(&mut self.constants, gate.with_operands(|_| factors.next().unwrap_or(a))),
        };
        Some((monomial, constant))
    }

    /// A gate's wire among the varying ones. A constant is fetched anew for each use.
    fn wire(&mut self, original: Wire) -> Wire {
        let image = &mut self.images[original as usize];
        let (monomial, constant) = match (image.wire, image.scaled.unwrap_or_default()) {
            (Some(wire), _) => return wire,
            (_, (0, constant)) => return push(&mut self.varying, Gate::Number(constant)),
            (_, (monomial, constant)) => (self.wires_of_monomials[monomial as usize], constant),
        };
        if constant == ONE {
            return monomial;
        }
        let factor = push(&mut self.varying, Gate::Number(constant));
        *image.wire.insert(push(&mut self.varying, Gate::Product(monomial, factor)))
    }
}

impl Folded {
    /// The `outputs` get their wires among the varying gates. `None` if there are none.
    pub fn new(tape: &Tape, outputs: &mut [Wire]) -> Option<Self> {
        let (mut folding, mut numbers) = (Folding::default(), tape.numbers.clone());
        folding.constants.push(Gate::Number(numbers.len() as u32));
        numbers.push(1.into());
        folding.monomial([0; MOST_INPUTS], Gate::Number(ONE));
        for &gate in &tape.gates {
            if matches!(gate, Gate::Number(index) if numbers[index as usize].is_zero()) {
                folding.zero = Some(folding.images.len() as Wire);
            }
            let scaled = folding.scaled(gate);
            let wire = scaled.is_none().then(|| {
                let gate = gate.with_operands(|operand| folding.wire(operand));
                push(&mut folding.varying, gate)
            });
            folding.images.push(Image { scaled, wire });
        }
        outputs.iter_mut().for_each(|output| *output = folding.wire(*output));
        let mut varying = Tape { numbers: Vec::new(), gates: folding.varying, output: *outputs.iter().max()? };
        varying.prune(outputs);
        Some(Self { constants: Tape { numbers, gates: folding.constants, output: ONE }, varying })
    }

    pub fn constant_count(&self) -> usize {
        self.constants.gates.len()
    }

    /// The value of each constant. `None` if the ring lacks an inverse or a root.
    pub fn constants<R: Ring>(&self, ring: &R, control: &Control) -> Option<Vec<R::Element>> {
        self.constants.forward(ring, &[], (None, self.constant_count()), control).ok()?
    }
}
