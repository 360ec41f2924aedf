//! The loop that runs a tape on packs of balls.

use super::arithmetic::Ball;
use super::{BALL_LANES, Enclosure};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::LaneKind;
use crate::ring::tape::{Gate, Replay, Wire};

const STEPS_PER_CHECK: usize = 1 << 13;

/// A ball in each lane, field by field. A real one has no use for the moduli.
#[derive(Clone)]
#[repr(C, align(64))]
struct Pack<const PARTS: usize> {
    parts: [[[f64; BALL_LANES]; 2]; PARTS],
    radii: [f64; BALL_LANES],
    exponents: [i64; BALL_LANES],
    moduli: [f64; BALL_LANES],
}

/// A gate on registers, or on a register and the constant with an index.
#[derive(Clone, Copy, Debug)]
enum Step {
    Gate(Gate),
    Scale(Wire, u32),
    Shift(Wire, u32),
}

#[derive(Debug)]
pub(super) struct Machine<const PARTS: usize> {
    /// Each with the register of its value.
    steps: Vec<(Step, u32)>,
    constants: Vec<Ball<PARTS>>,
    register_count: usize,
    outputs: Vec<Wire>,
}

/// Fills a pack from an expression in the lane. A closure might be compiled without the vector instructions.
macro_rules! each_lane {
    ($pack:ident[$lane:ident] = $ball:expr) => {
        for $lane in 0..BALL_LANES {
            $pack.set($lane, $ball);
        }
    };
}

impl<const PARTS: usize> Pack<PARTS> {
    fn empty() -> Box<Self> {
        let floats = [0.0; BALL_LANES];
        Box::new(Self { parts: [[floats; 2]; PARTS], radii: floats, exponents: [0; BALL_LANES], moduli: floats })
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Ball<PARTS> {
        let mut parts = [[0.0; 2]; PARTS];
        for (part, floats) in parts.iter_mut().zip(&self.parts) {
            *part = [floats[0][lane], floats[1][lane]];
        }
        let modulus = if PARTS == 1 { parts[0][0].abs() } else { self.moduli[lane] };
        Ball { parts, modulus, radius: self.radii[lane], exponent: self.exponents[lane] }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, ball: Ball<PARTS>) {
        for (floats, part) in self.parts.iter_mut().zip(ball.parts) {
            [floats[0][lane], floats[1][lane]] = part;
        }
        (self.radii[lane], self.exponents[lane]) = (ball.radius, ball.exponent);
        if PARTS > 1 {
            self.moduli[lane] = ball.modulus;
        }
    }

    #[inline(always)]
    fn compute(&mut self, step: Step, registers: &[Box<Self>], constants: &[Ball<PARTS>], inputs: &[Box<Self>]) {
        let pack = self;
        match step {
            Step::Gate(Gate::Product(a, b)) => {
                let (a, b) = (&*registers[a as usize], &*registers[b as usize]);
                each_lane!(pack[lane] = a.get(lane).times(b.get(lane)));
            }
            Step::Gate(gate @ (Gate::Sum(a, b) | Gate::Difference(a, b))) => {
                let (a, b) = (&*registers[a as usize], &*registers[b as usize]);
                let sign = if matches!(gate, Gate::Sum(..)) { 1.0 } else { -1.0 };
                each_lane!(pack[lane] = a.get(lane).plus(sign, b.get(lane)));
            }
            Step::Scale(a, constant) => {
                let (a, constant) = (&*registers[a as usize], constants[constant as usize]);
                each_lane!(pack[lane] = a.get(lane).times(constant));
            }
            Step::Shift(a, constant) => {
                let (a, constant) = (&*registers[a as usize], constants[constant as usize]);
                each_lane!(pack[lane] = a.get(lane).plus(1.0, constant));
            }
            Step::Gate(Gate::Inverse(a)) => {
                let a = &*registers[a as usize];
                each_lane!(pack[lane] = a.get(lane).inverse());
            }
            Step::Gate(Gate::Number(index) | Gate::Root(index)) => each_lane!(pack[lane] = constants[index as usize]),
            Step::Gate(Gate::Input(index)) => pack.clone_from(&inputs[index as usize]),
        }
    }
}

impl<const PARTS: usize> Machine<PARTS> {
    /// For the varying gates of a folded tape, whose outputs are in these registers.
    pub fn new(replay: &Replay, outputs: Vec<Wire>, constant: &dyn Fn(u32) -> Enclosure) -> Self {
        let (gates, mut steps, mut constants) = (&replay.tape.gates, Vec::new(), Vec::new());
        let (mut places, mut uses) = (hashbrown::HashMap::new(), vec![0u32; gates.len()]);
        gates.iter().filter_map(|gate| gate.operands()).flatten().for_each(|wire| uses[wire as usize] += 1);
        for (wire, (gate, target)) in replay.steps().enumerate() {
            // A constant that only the next gate uses needs no register.
            let fetched = match steps.last() {
                Some(&(Step::Gate(Gate::Number(index)), register)) if uses[wire - 1] == 1 => Some((index, register)),
                _ => None,
            };
            let beside = |a: Wire, b: Wire| {
                let (index, register) = fetched.filter(|own| own.1 == a || own.1 == b)?;
                Some((if register == a { b } else { a }, index))
            };
            let step = match gate {
                Gate::Product(a, b) if let Some((other, index)) = beside(a, b) => Step::Scale(other, index),
                Gate::Sum(a, b) if let Some((other, index)) = beside(a, b) => Step::Shift(other, index),
                Gate::Number(index) => Step::Gate(Gate::Number(*places.entry(index).or_insert_with(|| {
                    constants.push(Ball::covering(&constant(index)));
                    constants.len() as u32 - 1
                }))),
                gate => Step::Gate(gate),
            };
            steps.truncate(steps.len() - usize::from(!matches!(step, Step::Gate(_))));
            steps.push((step, target as u32));
        }
        Self { steps, constants, register_count: replay.register_count, outputs }
    }

    pub fn run(
        &self,
        rows: &[&[Enclosure]],
        lanes: LaneKind,
        control: &Control,
    ) -> Result<Vec<Option<Vec<Enclosure>>>> {
        let input = |index: usize| {
            let mut pack = Pack::empty();
            each_lane!(pack[lane] = rows.get(lane).map_or_else(|| pack.get(0), |row| Ball::covering(&row[index])));
            pack
        };
        let inputs = Vec::from_iter((0..rows.first().map_or(0, |row| row.len())).map(input));
        // A value is written to the spare pack, which then changes places with its register.
        let (mut registers, mut spare) = (vec![Pack::empty(); self.register_count], Pack::empty());
        for steps in self.steps.chunks(STEPS_PER_CHECK).filter(|_| !rows.is_empty()) {
            control.check()?;
            lanes.vectorized(
                #[inline(always)]
                || {
                    for &(step, target) in steps {
                        spare.compute(step, &registers, &self.constants, &inputs);
                        std::mem::swap(&mut registers[target as usize], &mut spare);
                    }
                },
            );
        }
        let outputs = |lane| self.outputs.iter().map(|&wire| registers[wire as usize].get(lane).enclosure()).collect();
        Ok((0..rows.len()).map(outputs).collect())
    }
}
