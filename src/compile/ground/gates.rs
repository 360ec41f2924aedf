//! The gates of a ground circuit while it is written, and the weights of its propositions.

use hashbrown::HashMap;

use super::propagation::Propagator;
use crate::circuit::{Builder, Family, NodeId};
use crate::common::collections::IndexSet;
use crate::logic::ground::{FamilyWeights, GroundTheory};
use crate::ring::Ring;
use crate::ring::tape::{Gate, Recorder, Wire};

pub(super) struct Gates {
    pub recorder: Recorder,
    /// For each proposition, the inputs that it takes when false and when true.
    pub weights: Vec<Vec<[Wire; 2]>>,
    /// The weight of all that is no proposition.
    pub constant: Wire,
    known: HashMap<Gate, Wire>,
    monomials: HashMap<Vec<(Wire, u32)>, Wire>,
    /// Those that the two tables take.
    bytes: usize,
}

impl Gates {
    /// With the families of the circuit. Members that weigh the same are one, and those that weigh 1 are left out.
    pub fn new(ground: &GroundTheory, builder: &mut Builder) -> (Vec<Family>, Self) {
        let (recorder, mut constant) = (Recorder::new(), Recorder::ONE);
        let (mut families, mut inputs, mut distinct) = (Vec::<Family>::new(), Vec::new(), IndexSet::default());
        let mut inputs_of = |label: &str, weights: [NodeId; 2], members: u64| {
            (members > 0 && weights != [Builder::ONE; 2]).then_some(())?;
            let (index, is_new) = distinct.insert_full(weights);
            if is_new {
                families.push(Family { label: label.to_owned(), members: 0, weights });
                inputs.push([0, 1].map(|truth| recorder.input(2 * index + truth)));
            }
            families[index].members += members;
            Some(inputs[index])
        };
        let mut weights = vec![Vec::new(); ground.propositions.list.len()];
        for family in &ground.families {
            let own = match &family.weights {
                FamilyWeights::Literals(own) => {
                    own.each_ref().map(|own| builder.monomial(own.coefficient.clone(), own.powers.clone()))
                }
                FamilyWeights::Probe(probe) => [Builder::ONE, builder.probed(Builder::ONE, [(*probe, Builder::ONE)])],
            };
            if let Some([when_false, when_true]) = inputs_of(&family.label, own, family.open.len() as u64) {
                for literal in &family.open {
                    let inputs = if literal.truth { [when_false, when_true] } else { [when_true, when_false] };
                    weights[literal.proposition as usize].push(inputs);
                }
            }
            let either = if family.free > 0 { builder.sum(own) } else { Builder::ONE };
            let settled = [
                ("false", own[0], family.settled[0]),
                ("true", own[1], family.settled[1]),
                ("free", either, family.free),
            ];
            for (state, weight, members) in settled {
                if let Some([input, _]) = inputs_of(&format!("{}, {state}", family.label), [weight; 2], members) {
                    constant = recorder.mul(&constant, &recorder.pow(&input, members));
                }
            }
        }
        (families, Self { recorder, weights, constant, known: HashMap::new(), monomials: HashMap::new(), bytes: 0 })
    }

    /// With these inputs for each proposition. A missing one is 1.
    pub fn with_inputs(inputs: &[Vec<[Option<usize>; 2]>]) -> Self {
        let (recorder, mut wires) = (Recorder::new(), HashMap::new());
        let mut wire = |input: Option<usize>| {
            input.map_or(Recorder::ONE, |index| *wires.entry(index).or_insert_with(|| recorder.input(index)))
        };
        let weights = inputs.iter().map(|pairs| pairs.iter().map(|pair| pair.map(&mut wire)).collect()).collect();
        Self { recorder, weights, constant: Recorder::ONE, known: HashMap::new(), monomials: HashMap::new(), bytes: 0 }
    }

    pub fn bytes(&self) -> f64 {
        (self.bytes + 48 * self.recorder.gate_count()) as f64
    }

    pub fn sum(&mut self, a: Wire, b: Wire) -> Wire {
        *self.known.entry(Gate::Sum(a.min(b), a.max(b))).or_insert_with(|| self.recorder.add(&a, &b))
    }

    pub fn product(&mut self, a: Wire, b: Wire) -> Wire {
        *self.known.entry(Gate::Product(a.min(b), a.max(b))).or_insert_with(|| self.recorder.mul(&a, &b))
    }

    /// The product of some inputs.
    pub fn monomial(&mut self, inputs: &mut [Wire]) -> Wire {
        inputs.sort_unstable();
        if let [] | [_] = inputs {
            return inputs.first().copied().unwrap_or(Recorder::ONE);
        }
        let powers = Vec::from_iter(inputs.chunk_by(Wire::eq).map(|equal| (equal[0], equal.len() as u32)));
        if let Some(&known) = self.monomials.get(&powers) {
            return known;
        }
        let mut product = Recorder::ONE;
        for &(input, exponent) in &powers {
            let mut power = Recorder::ONE;
            for bit in (0..=exponent.ilog2()).rev() {
                power = self.product(power, power);
                power = if exponent >> bit & 1 == 1 { self.product(power, input) } else { power };
            }
            product = self.product(product, power);
        }
        self.bytes += 64 + 8 * powers.len();
        *self.monomials.entry(powers).or_insert(product)
    }

    /// The weight of the propositions on the trail, from this place on.
    pub fn of_assignment(&mut self, propagator: &Propagator<'_>, first: usize) -> Wire {
        let mut inputs = Vec::with_capacity(propagator.trail.len() - first);
        for &proposition in &propagator.trail[first..] {
            let truth = usize::from(propagator.truth(proposition) == Some(true));
            inputs.extend(self.weights[proposition as usize].iter().map(|own| own[truth]));
        }
        self.monomial(&mut inputs)
    }
}
