//! A ring that computes nothing, and writes down what is asked of it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use num_bigint::BigInt;

use super::{Gate, Tape, Wire};
use crate::common::error::{Error, Result};
use crate::ring::{Ring, not_vectorized};

/// Sums with 0 and products with 0 or 1 leave no gate. Work on it must stay on one thread, for its order to be fixed.
pub(crate) struct Recorder(Mutex<Record>);

#[derive(Default)]
struct Record {
    numbers: Vec<BigInt>,
    gates: Vec<Gate>,
    wires_of_numbers: HashMap<BigInt, Wire>,
    /// The wires that are known to have no inverse, ascending.
    non_units: Vec<Wire>,
    has_fast_transforms: bool,
}

impl Recorder {
    pub const ZERO: Wire = 0;
    pub const ONE: Wire = 1;

    pub fn new() -> Self {
        let recorder = Self(Mutex::default());
        recorder.big_integer(&0.into());
        recorder.big_integer(&1.into());
        recorder.record().non_units.push(Self::ZERO);
        recorder
    }

    /// For a tape that only rings with [fast transforms](Ring::has_fast_transforms) will replay.
    pub fn allow_transforms(&self) {
        self.record().has_fast_transforms = true;
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(never)]
    fn push(&self, gate: Gate) -> Wire {
        let gates = &mut self.record().gates;
        gates.push(gate);
        (gates.len() - 1) as Wire
    }

    pub fn input(&self, index: usize) -> Wire {
        self.push(Gate::Input(index as u32))
    }

    /// An input that has no inverse.
    pub fn non_unit_input(&self, index: usize) -> Wire {
        let wire = self.input(index);
        self.record().non_units.push(wire);
        wire
    }

    pub fn gate_count(&self) -> usize {
        self.record().gates.len()
    }

    /// The gates that lead to `output`.
    pub fn finish(self, output: Wire) -> Result<Tape> {
        self.finish_all(&mut [output])
    }

    /// The gates that lead to any of the `outputs`, which get their new numbers.
    pub fn finish_all(self, outputs: &mut [Wire]) -> Result<Tape> {
        let Record { numbers, gates, .. } = std::mem::take(&mut *self.record());
        if Wire::try_from(gates.len()).is_err() {
            return Err(Error::limit("the circuit has more than four billion gates"));
        }
        let mut tape = Tape { numbers, gates, output: outputs.iter().copied().max().unwrap_or(Self::ZERO) };
        tape.prune(outputs);
        Ok(tape)
    }
}

impl Ring for Recorder {
    type Element = Wire;
    not_vectorized!();

    fn has_fast_transforms(&self) -> bool {
        self.record().has_fast_transforms
    }

    fn zero(&self) -> Wire {
        Self::ZERO
    }

    fn one(&self) -> Wire {
        Self::ONE
    }

    #[inline(never)]
    fn integer(&self, value: i64) -> Wire {
        self.big_integer(&value.into())
    }

    fn big_integer(&self, value: &BigInt) -> Wire {
        let Record { numbers, gates, wires_of_numbers, .. } = &mut *self.record();
        *wires_of_numbers.entry(value.clone()).or_insert_with(|| {
            gates.push(Gate::Number(numbers.len() as u32));
            numbers.push(value.clone());
            (gates.len() - 1) as Wire
        })
    }

    #[inline(never)]
    fn add(&self, a: &Wire, b: &Wire) -> Wire {
        match (*a, *b) {
            (Self::ZERO, only) | (only, Self::ZERO) => only,
            (a, b) => self.push(Gate::Sum(a, b)),
        }
    }

    #[inline(never)]
    fn sub(&self, a: &Wire, b: &Wire) -> Wire {
        if *b == Self::ZERO { *a } else { self.push(Gate::Difference(*a, *b)) }
    }

    #[inline(never)]
    fn mul(&self, a: &Wire, b: &Wire) -> Wire {
        match (*a, *b) {
            (Self::ZERO, _) | (_, Self::ZERO) => Self::ZERO,
            (Self::ONE, only) | (only, Self::ONE) => only,
            (a, b) => self.push(Gate::Product(a, b)),
        }
    }

    /// Unless it is known to have none, that shows when the tape is replayed.
    fn invert(&self, a: &Wire) -> Option<Wire> {
        let may_have_one = self.record().non_units.binary_search(a).is_err();
        may_have_one.then(|| if *a == Self::ONE { *a } else { self.push(Gate::Inverse(*a)) })
    }

    fn root_of_unity(&self, order: u64) -> Option<Wire> {
        Some(self.push(Gate::Root(order.try_into().ok()?)))
    }
}
