//! The kernel of a solver that writes its whole run down, as a straight-line program on its weights.

use crate::common::error::Result;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::polynomial::{ONE, ZERO};
use crate::eval::problem::Kernel;
use crate::ring::Ring;
use crate::ring::tape::{Recorder, Replay, Wire};

#[derive(Debug)]
pub(in crate::eval) struct Gates {
    replay: Replay,
    /// The register of each row.
    outputs: Vec<Wire>,
}

impl Gates {
    /// The wire of each of so many weights. Those of 0 and 1 leave no gates.
    pub fn inputs(recorder: &Recorder, weights: usize) -> Vec<Wire> {
        let wire = |weight: usize| match weight {
            ZERO => Recorder::ZERO,
            ONE => Recorder::ONE,
            _ => recorder.input(weight),
        };
        (0..weights).map(wire).collect()
    }

    pub fn new(recorder: Recorder, mut outputs: Vec<Wire>) -> Result<Self> {
        let replay = Replay::keeping(recorder.finish_all(&mut outputs)?, &mut outputs);
        Ok(Self { replay, outputs })
    }

    /// Its gates, and the values that a run holds at once.
    pub fn size(&self) -> (usize, usize) {
        (self.replay.tape.gates.len(), self.replay.register_count)
    }
}

impl Kernel for Gates {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let values = self.replay.run(context.ring, context.weights, context.control)?.ok_or(Halt::Lacking)?;
        Ok(self.outputs.iter().map(|&register| values[register as usize].clone()).collect())
    }
}
