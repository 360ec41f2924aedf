//! The numbers of witnesses that an element has, as far as they matter.

use crate::circuit::{Demand, Symbol};
use crate::common::error::{Error, Result};
use crate::logic::PredicateId;
use crate::logic::normal::{Arguments, Matrix, NormalForm};
use crate::sample::graph::Axis;
use crate::sample::plans::{Omission, Plan};

const MOST_STATES: usize = 1 << 20;

pub(super) struct Tally {
    demand: Demand,
    /// The unary predicate that says whether the demand is met, and the binary one of the witnesses.
    pub met: PredicateId,
    pub witness: PredicateId,
    /// Its count is a digit of an element's state, with so many values and this place value.
    pub values: usize,
    pub stride: usize,
    is_cyclic: bool,
}

/// Those that the tables keep come first. The others are left to rejection.
pub(super) struct Tallies {
    pub all: Vec<Tally>,
    exact: usize,
    pub states: usize,
    /// Those of the digits that the tables keep.
    pub exact_states: usize,
}

impl Tally {
    pub fn count(&self, state: usize) -> usize {
        state / self.stride % self.values
    }

    /// The state with one more witness.
    pub fn after(&self, state: usize) -> usize {
        match self.count(state) {
            count if count + 1 < self.values => state + self.stride,
            count if self.is_cyclic => state - count * self.stride,
            _ => state,
        }
    }

    pub fn is_met_by(&self, count: usize) -> bool {
        match self.demand {
            Demand::Exactly(wanted) => count as u64 == wanted,
            Demand::AtMost(most) => count as u64 <= most,
            Demand::Residue { remainder, modulus } => count as u64 % u64::from(modulus) == u64::from(remainder),
        }
    }

    /// `is_last_used` tells whether any element may have the last of its values.
    pub fn axis(&self, is_last_used: bool) -> Axis {
        match self.values as i64 {
            values if self.is_cyclic => Axis::Modulo(values),
            values if is_last_used => Axis::Saturating(values - 1),
            values => Axis::UpTo(values - 2),
        }
    }
}

impl Tallies {
    /// To have no witness needs no tally. So where that demand is left out, the form gets it as a constraint on pairs.
    pub fn new(form: &mut NormalForm, n: u64, plan: &mut Plan) -> Result<Self> {
        let mut found = Vec::new();
        for (&(ref counter, met), index) in form.counters.iter().zip(0..) {
            let witness =
                form.relations.iter().position(|own| own.weights[1].powers.contains(&(Symbol::OwnWitness(index), 1)));
            let (demand, witness) = (counter.demand, witness.unwrap_or_default());
            let is_omitted =
                plan.omits(if demand == Demand::Exactly(0) { Omission::Existentials } else { Omission::Counters });
            if is_omitted && demand == Demand::Exactly(0) {
                form.universal.push(Matrix::Atom(met, Arguments::X).implies(!Matrix::Atom(witness, Arguments::Xy)));
            }
            let (values, is_cyclic) = match demand {
                Demand::Residue { modulus, .. } if u64::from(modulus) <= n => (modulus.into(), true),
                _ => (demand.limit().map_or(n, |limit| limit.saturating_add(1).min(n)) + 1, false),
            };
            found.push((is_omitted, Tally { demand, met, witness, values: values as usize, stride: 0, is_cyclic }));
        }
        found.sort_by_key(|own| own.0);
        let mut tallies = Self { all: Vec::new(), exact: 0, states: 1, exact_states: 1 };
        for (is_omitted, tally) in found {
            let (stride, states) = (tallies.states, tallies.states.saturating_mul(tally.values));
            tallies.states =
                if states <= MOST_STATES { states } else { return Err(Error::limit("the counters are too many")) };
            tallies.all.push(Tally { stride, ..tally });
            if !is_omitted {
                (tallies.exact, tallies.exact_states) = (tallies.all.len(), states);
            }
        }
        Ok(tallies)
    }

    pub fn exact(&self) -> &[Tally] {
        &self.all[..self.exact]
    }
}
