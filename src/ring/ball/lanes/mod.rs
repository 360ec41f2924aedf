//! A recorded program on balls of 100 bits, for many rows of inputs at once.

mod arithmetic;
mod conversion;
mod machine;

use self::conversion::LARGEST_EXPONENT;
use self::machine::Machine;
use super::{Certified, Complexes, Enclosure, LongReals, MAX_EXPONENT, ShortReals};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::LaneKind;
use crate::ring::tape::{Folded, Gate, Replay, Tape, Wire};

/// An operation is a long chain of instructions, so it takes several vectors to keep the processor busy.
pub(crate) const BALL_LANES: usize = 32;
/// One operation moves the exponent by less than this, beyond what its operands' exponents give.
const EXPONENT_STEP: f64 = 16384.0;
/// Constants with fewer good bits are worked out again at three times the precision, within these limits.
const GOOD_BITS: i64 = 85;
const MOST_BITS: u64 = 3300;
const MOST_CONSTANT_BITS: u64 = 1 << 26;
const REGISTER_BYTES: f64 = (7 * 8 * BALL_LANES) as f64;

#[derive(Debug)]
pub(crate) struct BallLanes {
    machine: AnyMachine,
    lanes: LaneKind,
}

#[derive(Debug)]
enum AnyMachine {
    Real(Machine<1>),
    Complex(Machine<2>),
}

/// Whether no exponent can leave the range of balls, which the lanes do not check.
fn stays_in_range(tape: &Tape) -> bool {
    let mut reaches: Vec<f64> = Vec::with_capacity(tape.gates.len());
    for gate in &tape.gates {
        let reach = match (gate, gate.operands().map(|operands| operands.map(|wire| reaches[wire as usize]))) {
            (Gate::Product(..), Some([a, b])) => a + b,
            (_, Some([a, b])) => a.max(b),
            (_, None) => LARGEST_EXPONENT as f64,
        };
        reaches.push(reach + EXPONENT_STEP);
    }
    reaches.iter().all(|&reach| reach < (MAX_EXPONENT / 4) as f64)
}

type Constants = Box<dyn Fn(u32) -> Enclosure>;

/// The constants, as precise as those in use need to be.
fn constants(folded: &Folded, is_complex: bool, control: &Control) -> Option<Constants> {
    fn in_ring<R: Certified + 'static>(ring: R, folded: &Folded, control: &Control) -> Option<Constants> {
        let values = folded.constants(&ring, control)?;
        Some(Box::new(move |index| ring.enclose(&values[index as usize])))
    }
    let used = || {
        folded.varying.gates.iter().filter_map(|gate| if let Gate::Number(index) = gate { Some(*index) } else { None })
    };
    let is_good = |ball: Enclosure| ball.is_exact_zero() || ball.accurate_bits() >= GOOD_BITS;
    let mut bits = ShortReals.bits();
    let mut values = if is_complex {
        in_ring(Complexes(ShortReals), folded, control)
    } else {
        in_ring(ShortReals, folded, control)
    }?;
    while 3 * bits <= MOST_BITS.min(MOST_CONSTANT_BITS / folded.constant_count() as u64)
        && !used().map(&values).all(is_good)
    {
        bits *= 3;
        let reals = LongReals::new(bits);
        values = if is_complex { in_ring(Complexes(reals), folded, control) } else { in_ring(reals, folded, control) }?;
    }
    Some(values)
}

impl BallLanes {
    /// One operation errs by about 2^-BITS of its result.
    pub const BITS: u64 = 100;

    /// `None` without vector instructions, if a constant has no value, or if the tape is too large.
    pub fn new(
        tape: &Tape,
        mut outputs: Vec<Wire>,
        is_complex: bool,
        lanes: LaneKind,
        control: &Control,
    ) -> Option<Self> {
        let folded = (lanes != LaneKind::Scalar).then(|| Folded::new(tape, &mut outputs))??;
        let constants = stays_in_range(&folded.varying).then(|| constants(&folded, is_complex, control))??;
        let replay = Replay::keeping(folded.varying, &mut outputs);
        control.reserve(8.0 * REGISTER_BYTES * replay.register_count as f64, "the lanes").ok()?;
        let machine = match is_complex {
            true => AnyMachine::Complex(Machine::new(&replay, outputs, &constants)),
            false => AnyMachine::Real(Machine::new(&replay, outputs, &constants)),
        };
        Some(Self { machine, lanes })
    }

    /// The outputs for each of at most [`BALL_LANES`] rows of inputs. A row has none if a divisor may vanish.
    pub fn run(&self, rows: &[&[Enclosure]], control: &Control) -> Result<Vec<Option<Vec<Enclosure>>>> {
        match &self.machine {
            AnyMachine::Real(machine) => machine.run(rows, self.lanes, control),
            AnyMachine::Complex(machine) => machine.run(rows, self.lanes, control),
        }
    }
}
