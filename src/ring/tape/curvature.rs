//! The second derivatives of the logarithm of a tape's output in the logarithms of its inputs, in floating point.
//!
//! With y = ln |value|, a product adds the y of its operands. A sum has dy = s·da + t·db, where s and t are the *shares*
//! of its operands, and d²y = s·t·(da − db)². So the Hessian is Σ flow·s·t·(da − db)² over the sums, where a gate's *flow*
//! is the derivative of the output's y by its own. This is the law of total variance: without signs nothing cancels.

use super::{Gate, Tape, Wire};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;
use crate::ring::{Ring, Sizes};

/// So many columns of the Hessian share a pass.
const COLUMNS: usize = 8;
/// The passes are cut into so many pieces, each of which has its own memory.
const PIECES: usize = 4;
/// With a larger share or flow, too much has cancelled for floats.
const LARGEST_SHARE: f64 = 1e3;

/// A gate in logarithms: dy = Σ share·d(operand), and its part in the Hessian is bend·(da − db)².
struct Linear {
    operands: [Wire; 2],
    shares: [f64; 2],
    bend: f64,
}

/// Carries the inputs' tangents up, and their products with the Hessian down. Each gate has its tangents and its adjoints.
fn forward_and_back(gates: &[Option<Linear>], passes: &mut [[[f64; COLUMNS]; 2]]) {
    for (wire, gate) in gates.iter().enumerate() {
        if let Some(Linear { operands, shares, .. }) = gate {
            let (a, b) = (&passes[operands[0] as usize][0], &passes[operands[1] as usize][0]);
            passes[wire] =
                [std::array::from_fn(|column| shares[0] * a[column] + shares[1] * b[column]), [0.0; COLUMNS]];
        }
    }
    for (wire, gate) in gates.iter().enumerate().rev() {
        let Some(Linear { operands, shares, bend }) = *gate else { continue };
        let ([a, b], adjoints) = (operands.map(|operand| operand as usize), passes[wire][1]);
        let bent: [f64; COLUMNS] = std::array::from_fn(|column| bend * (passes[a][0][column] - passes[b][0][column]));
        passes[a][1] = std::array::from_fn(|column| passes[a][1][column] + shares[0] * adjoints[column] + bent[column]);
        passes[b][1] = std::array::from_fn(|column| passes[b][1][column] + shares[1] * adjoints[column] - bent[column]);
    }
}

impl Tape {
    /// The Hessian in the first `count` inputs, row by row. All inputs are positive, and given by their logarithms.
    /// `None` where signs or roots of unity put it beyond floats.
    pub fn log_hessian(&self, logarithms: &[f64], count: usize, control: &Control) -> Result<Option<Vec<f64>>> {
        let Some(gates) = self.linearized(logarithms) else { return Ok(None) };
        let input_of = |gate: &Gate| if let Gate::Input(input) = *gate { Some(input as usize) } else { None };
        let inputs = self.gates.iter().enumerate().filter_map(|(wire, gate)| Some((wire, input_of(gate)?)));
        let inputs: Vec<(usize, usize)> = inputs.filter(|&(_, input)| input < count).collect();
        let (blocks, piece) = (count.div_ceil(COLUMNS), count.div_ceil(COLUMNS * PIECES).max(1));
        let rows = |index: usize| -> Result<Vec<f64>> {
            let (mut passes, mut rows) = (vec![[[0.0; COLUMNS]; 2]; gates.len()], Vec::new());
            for first in (index * piece..blocks).take(piece).map(|block| block * COLUMNS) {
                control.check()?;
                for &(wire, input) in &inputs {
                    passes[wire] = [std::array::from_fn(|column| f64::from(input == first + column)), [0.0; COLUMNS]];
                }
                forward_and_back(&gates, &mut passes);
                rows.resize(rows.len() + COLUMNS.min(count - first) * count, 0.0);
                let own = &mut rows[(first - index * piece * COLUMNS) * count..];
                for &(wire, input) in &inputs {
                    own.chunks_mut(count).zip(passes[wire][1]).for_each(|(row, entry)| row[input] += entry);
                }
            }
            Ok(rows)
        };
        let pieces = map_indices(blocks.div_ceil(piece), gates.len() * count > 1 << 18, rows);
        Ok(Some(pieces.into_iter().collect::<Result<Vec<_>>>()?.concat()))
    }

    fn linearized(&self, inputs: &[f64]) -> Option<Vec<Option<Linear>>> {
        // Each value as its logarithm and its sign.
        let (mut values, mut gates) = (Vec::<(f64, f64)>::with_capacity(self.gates.len()), Vec::new());
        for gate in &self.gates {
            let operands = gate.operands();
            let [a, b] = operands.map_or([(0.0, 1.0); 2], |operands| operands.map(|wire| values[wire as usize]));
            let (value, shares) = match *gate {
                Gate::Input(input) => ((inputs[input as usize], 1.0), [0.0; 2]),
                Gate::Number(index) => {
                    let number = &self.numbers[index as usize];
                    let sign = if number.sign() == num_bigint::Sign::Minus { -1.0 } else { 1.0 };
                    ((Sizes.big_integer(number).log2() * std::f64::consts::LN_2, sign), [0.0; 2])
                }
                Gate::Root(_) => return None,
                Gate::Product(..) => ((a.0 + b.0, a.1 * b.1), [1.0, 1.0]),
                Gate::Inverse(_) => ((-a.0, a.1), [-1.0, 0.0]),
                Gate::Sum(..) | Gate::Difference(..) => {
                    let (scale, sign) = (a.0.max(b.0), if matches!(gate, Gate::Sum(..)) { 1.0 } else { -1.0 });
                    let terms = [a.1 * (a.0 - scale).exp(), sign * b.1 * (b.0 - scale).exp()];
                    let total = terms[0] + terms[1];
                    ((scale + total.abs().ln(), total.signum()), terms.map(|term| term / total))
                }
            };
            shares.iter().all(|share| share.abs() <= LARGEST_SHARE).then_some(())?;
            let bend = if matches!(gate, Gate::Product(..)) { 0.0 } else { shares[0] * shares[1] };
            values.push(value);
            gates.push(operands.map(|operands| Linear { operands, shares, bend }));
        }
        let mut flows = vec![0.0; gates.len()];
        flows[self.output as usize] = 1.0;
        for (wire, gate) in gates.iter_mut().enumerate().rev() {
            let (Some(gate), flow) = (gate, flows[wire]) else { continue };
            // A power's base has a large flow of its own right, so only a signed sum tells of cancelling.
            (gate.bend >= 0.0 || (gate.bend * flow).abs() <= LARGEST_SHARE * LARGEST_SHARE).then_some(())?;
            gate.bend *= flow;
            gate.operands.iter().zip(gate.shares).for_each(|(&operand, share)| flows[operand as usize] += share * flow);
        }
        Some(gates)
    }
}
