//! Ground circuits, gate by gate.

use std::sync::Arc;

use crate::circuit::{Ground, Structure};
use crate::common::error::{Error, Result};
use crate::common::text::counted;
use crate::eval::kernel::Gates;
use crate::eval::problem::{Cost, Degrees, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::tape::Recorder;

/// What a gate takes while it is scheduled.
const GATE_SECONDS: f64 = 2e-8;
const GATE_BYTES: f64 = 20.0;

pub(in crate::eval) struct GroundCircuit(Arc<Ground>);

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
        let wires = Gates::inputs(&recorder, sum.weights.len());
        let weights =
            (0..sum.group_sizes.len()).flat_map(|family| sum.cells.iter().map(move |cell| cell.weights[family]));
        let output = self.0.tape.value(&recorder, &Vec::from_iter(weights.map(|id| wires[id])), &settings.control)?;
        let kernel = Gates::new(recorder, vec![output.ok_or_else(|| Error::input("the circuit is damaged"))?])?;
        let (gates, registers) = kernel.size();
        let cost = cost(gates, registers);
        Ok(Scheduled {
            kernel,
            table: Table { rows: Degrees::constant(axes.len()), cost },
            weights: sum.weights.to_vec(),
            last_factorial: 0,
        })
    }
}
