//! The run of a subproblem as a straight-line program, whose inputs are series.

use super::places::{Place, Places};
use crate::common::collections::IndexSet;
use crate::eval::context::{Halt, Outcome};
use crate::eval::kernel::Coefficients;
use crate::eval::polynomial::{Monomial, ONE, Polynomial, Variable, Weight, Weights, exponent};
use crate::eval::problem::{Cost, Recordable, Settings};
use crate::ring::tape::{Recorder, Replay, Wire};

/// A product of the subproblem leaves about two gates. Each takes so long to record, and so much memory.
const GATE_SECONDS: f64 = 3e-8;
const GATE_BYTES: f64 = 28.0;

#[derive(Debug)]
pub(super) struct Record {
    pub replay: Replay,
    pub places: Places,
    /// The terms of each input, by ascending place.
    pub inputs: Vec<Vec<(Place, Weight)>>,
    pub weights: Weights,
    /// The register of each row of the subproblem.
    pub outputs: Vec<Wire>,
}

/// That of recording a subproblem, which has left so many gates if that is known.
pub(super) fn recording_cost(inner: Cost, gates: Option<usize>) -> Cost {
    let gates = gates.map_or(2.0 * inner.products, |gates| gates as f64);
    Cost { setup: inner.setup + GATE_SECONDS * gates, bytes: inner.bytes + GATE_BYTES * gates, ..Cost::default() }
}

impl Record {
    /// It lacks one if the subproblem divides by a series without a constant term.
    pub fn new(
        subproblem: &dyn Recordable,
        wanted: &Coefficients,
        recorder: Recorder,
        settings: &Settings,
    ) -> Outcome<Self> {
        settings.admit(recording_cost(subproblem.cost(), None))?;
        let places = Places::new(wanted.axes.iter().map(|own| own.1.wanted.1 as u64)).ok_or(Halt::Lacking)?;
        let markers = Vec::from_iter(wanted.axes.iter().map(|axis| Variable::Marker(axis.0 as u32)));
        let (mut weights, mut inputs, mut wires) = (Weights::new(), IndexSet::default(), Vec::new());
        let mut wire = |weight: &Polynomial| {
            let term = |(monomial, coefficient): (Monomial, Polynomial)| {
                let place = places.of(markers.iter().map(|&marker| exponent(&monomial, marker) as u64))?;
                Some((place, weights.add(coefficient)))
            };
            let mut terms = Vec::from_iter(weight.split(|own| markers.contains(&own)).into_iter().filter_map(term));
            terms.sort_unstable();
            let index = inputs.insert_full(terms).0;
            if index == wires.len() {
                wires.push(match inputs[index][..] {
                    [] => Recorder::ZERO,
                    [(0, ONE)] => Recorder::ONE,
                    [(0, _), ..] => recorder.input(index),
                    _ => recorder.non_unit_input(index),
                });
            }
            wires[index]
        };
        let mut outputs = subproblem.record(&recorder, &mut wire, &settings.control)?;
        let replay = Replay::keeping(recorder.finish_all(&mut outputs)?, &mut outputs);
        Ok(Self { replay, places, inputs: Vec::from_iter(inputs), weights, outputs })
    }
}
