//! Ground circuits, gate by gate.

use std::sync::Arc;

use crate::circuit::{Ground, Structure};
use crate::common::error::{Error, Result};
use crate::common::text::counted;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::polynomial::{ONE, ZERO};
use crate::eval::problem::{Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::Ring;
use crate::ring::tape::{Recorder, Replay};

/// What a gate takes while it is scheduled.
const GATE_SECONDS: f64 = 2e-8;
const GATE_BYTES: f64 = 20.0;

pub(in crate::eval) struct GroundCircuit(Arc<Ground>);

#[derive(Debug)]
pub(in crate::eval) struct Gates(Replay);

fn cost(gates: usize, elements: usize) -> Cost {
    let (gates, elements) = (gates as f64, elements as f64);
    Cost { setup: GATE_SECONDS * gates, bytes: GATE_BYTES * gates, products: gates, elements, values: 1.0, points: 0.0 }
}

impl Solver for GroundCircuit {
    const NAME: &'static str = "ground circuit";

    type Kernel = Gates;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        problem.sum.is_ground() && problem.open_axes().next().is_none()
    }

    fn propose(problem: &Problem, _: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let Structure::Ground(ground) = &problem.sum.structure else { return Ok(None) };
        Ok(Some(Proposal::finished(Self(ground.clone()))))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        cost(self.0.tape.gates.len(), self.0.tape.gates.len() / 8)
    }

    fn describe(&self) -> String {
        let Ground { tape, atoms, treewidth, .. } = &*self.0;
        let way = treewidth.map_or("by search".into(), |width| format!("of treewidth {width}"));
        format!("{} on {}, {way}", counted(tape.gates.len(), "gate"), counted(*atoms as usize, "open atom"))
    }

    /// Most weights are 1, so the tape is recorded again without them.
    fn schedule(
        self,
        Problem { sum, axes, .. }: &Problem,
        _: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<Gates>> {
        settings.admit(cost(self.0.tape.gates.len(), 0))?;
        let recorder = Recorder::new();
        let wire = |weight: usize| match weight {
            ZERO => Recorder::ZERO,
            ONE => Recorder::ONE,
            _ => recorder.input(weight),
        };
        let wires: Vec<_> = (0..sum.weights.len()).map(wire).collect();
        let weights =
            (0..sum.group_sizes.len()).flat_map(|family| sum.cells.iter().map(move |cell| cell.weights[family]));
        let output = self.0.tape.value(&recorder, &Vec::from_iter(weights.map(|id| wires[id])), &settings.control)?;
        let replay = Replay::new(recorder.finish(output.ok_or_else(|| Error::input("the circuit is damaged"))?)?);
        let cost = cost(replay.tape.gates.len(), replay.register_count);
        Ok(Scheduled {
            kernel: Gates(replay),
            table: Table { rows: Degrees::constant(axes.len()), cost },
            weights: sum.weights.to_vec(),
            last_factorial: 0,
        })
    }
}

impl Kernel for Gates {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        Ok(vec![self.0.value(context.ring, context.weights, context.control)?.ok_or(Halt::Lacking)?])
    }
}
