//! Series with few places, in any number of variables. Each knows which of its places may be other than zero.

use super::Record;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::polynomial::Weight;
use crate::ring::Ring;
use crate::ring::tape::Gate;

/// A set of places.
type Support = u128;

pub(super) const MOST_PLACES: u64 = Support::BITS as u64;

/// Where its coefficients start. Those outside its support mean nothing.
#[derive(Clone, Copy)]
struct Series {
    support: Support,
    start: usize,
}

/// The coefficients of all series, and for each place those that can be added to it.
struct Store<E> {
    values: Vec<E>,
    addends: Vec<Support>,
}

/// The places of a support, ascending.
struct Places(Support);

impl Iterator for Places {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = self.0.trailing_zeros() as usize;
        self.0 &= self.0.checked_sub(1)?;
        Some(place)
    }
}

/// Each operation writes a series from `start` on, and gives its support.
impl<E: Clone> Store<E> {
    #[inline(always)]
    fn product<R: Ring<Element = E>>(&mut self, ring: &R, a: Series, b: Series, start: usize) -> Support {
        let (Self { values, addends }, mut support) = (self, 0);
        for i in Places(a.support) {
            let (fitting, factor, known) = (b.support & addends[i], values[a.start + i].clone(), support >> i);
            for j in Places(fitting & known) {
                values[start + i + j] = ring.mul_add(&factor, &values[b.start + j], &values[start + i + j]);
            }
            for j in Places(fitting & !known) {
                values[start + i + j] = ring.mul(&factor, &values[b.start + j]);
            }
            support |= fitting << i;
        }
        support
    }

    /// a + b, or a − b. It may take the place of either.
    #[inline(always)]
    fn sum<R: Ring<Element = E>>(&mut self, ring: &R, [a, b]: [Series; 2], subtracts: bool, start: usize) -> Support {
        let values = &mut self.values;
        for place in Places(a.support & b.support) {
            let (a, b) = (&values[a.start + place], &values[b.start + place]);
            values[start + place] = if subtracts { ring.sub(a, b) } else { ring.add(a, b) };
        }
        for place in Places(if a.start == start { 0 } else { a.support & !b.support }) {
            values[start + place] = values[a.start + place].clone();
        }
        for place in Places(b.support & !a.support) {
            let b = &values[b.start + place];
            values[start + place] = if subtracts { ring.sub(&ring.zero(), b) } else { b.clone() };
        }
        a.support | b.support
    }

    /// Each coefficient is what the earlier ones leave of 1, over the constant term.
    fn inverse<R: Ring<Element = E>>(&mut self, ring: &R, a: Series, start: usize) -> Option<Support> {
        let (Self { values, addends }, mut support) = (self, 1);
        let scale = ring.invert(values.get(a.start).filter(|_| a.support & 1 == 1)?)?;
        values[start..][..addends.len()].fill(ring.zero());
        values[start] = ring.one();
        for (i, addends) in addends.iter().enumerate() {
            if support >> i & 1 == 1 {
                values[start + i] = ring.mul(&values[start + i], &scale);
                for j in Places(a.support & addends & !1) {
                    let term = ring.mul(&values[start + i], &values[a.start + j]);
                    values[start + i + j] = ring.sub(&values[start + i + j], &term);
                    support |= 1 << (i + j);
                }
            }
        }
        Some(support)
    }
}

impl Record {
    fn addends(&self) -> Vec<Support> {
        let mut addends: Vec<Support> = vec![1];
        for &length in &self.lengths {
            let stride = addends.len();
            let repeated = |own: Support, times: usize| (0..times).fold(0, |all, step| all | own << (step * stride));
            addends =
                (0..length).flat_map(|degree| addends.iter().map(move |&own| repeated(own, length - degree))).collect();
        }
        addends
    }

    /// The products that one replay takes as long as.
    pub(super) fn short_products(&self) -> f64 {
        let (addends, mut supports, mut products) = (self.addends(), vec![0; self.replay.register_count], 0);
        for (gate, target) in self.replay.steps() {
            let [a, b] = gate.operands().map_or([0; 2], |operands| operands.map(|own| supports[own as usize]));
            supports[target] = match gate {
                Gate::Input(input) => support_of(&self.inputs[input as usize]),
                Gate::Number(_) | Gate::Root(_) => 1,
                Gate::Sum(..) | Gate::Difference(..) => a | b,
                Gate::Inverse(_) => {
                    if a == 1 {
                        1
                    } else {
                        addends[0]
                    }
                }
                Gate::Product(..) => Places(a).fold(0, |all, place| {
                    products += u64::from((b & addends[place]).count_ones());
                    all | (b & addends[place]) << place
                }),
            };
            products += 1 + u64::from(supports[target].count_ones()) / 2;
        }
        products as f64
    }

    pub(super) fn replay_short<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (outer, addends, count) = (context.ring, self.addends(), self.replay.register_count);
        let (mut spare, length) = (count * addends.len(), addends.len());
        let mut store = Store { values: vec![outer.zero(); spare + length], addends };
        let mut registers = Vec::from_iter((0..count).map(|register| Series { support: 0, start: register * length }));
        for stretch in self.replay.stretches() {
            context.control.check()?;
            let is_done = outer.vectorized(
                #[inline(always)]
                |ring| {
                    for wire in stretch {
                        let (gate, target) = self.replay.step(wire);
                        let support = match gate {
                            Gate::Sum(a, b) | Gate::Difference(a, b) => {
                                let (operands, start) =
                                    ([registers[a as usize], registers[b as usize]], registers[target].start);
                                registers[target].support =
                                    store.sum(ring, operands, matches!(gate, Gate::Difference(..)), start);
                                continue;
                            }
                            Gate::Product(a, b) => {
                                store.product(ring, registers[a as usize], registers[b as usize], spare)
                            }
                            _ => self.rare_step(context, gate, &registers, &mut store, spare)?,
                        };
                        spare = std::mem::replace(&mut registers[target], Series { support, start: spare }).start;
                    }
                    Some(())
                },
            );
            is_done.ok_or(Halt::Lacking)?;
        }
        let mut table = Vec::new();
        for Series { support, start } in self.outputs.iter().map(|&output| registers[output as usize]) {
            let coefficient = |&place: &usize| {
                if support >> place & 1 == 1 { store.values[start + place].clone() } else { outer.zero() }
            };
            table.extend(self.places.iter().map(coefficient));
        }
        Ok(table)
    }

    #[inline(never)]
    fn rare_step<R: Ring>(
        &self,
        context: &Context<'_, R>,
        gate: Gate,
        registers: &[Series],
        store: &mut Store<R::Element>,
        start: usize,
    ) -> Option<Support> {
        match gate {
            Gate::Inverse(a) => store.inverse(context.ring, registers[a as usize], start),
            Gate::Input(input) => {
                let terms = &self.inputs[input as usize];
                terms
                    .iter()
                    .for_each(|&(place, weight)| store.values[start + place].clone_from(&context.weights[weight]));
                Some(support_of(terms))
            }
            _ => {
                store.values[start] = self.replay.tape.constant(gate, context.ring)?;
                Some(1)
            }
        }
    }
}

fn support_of(terms: &[(usize, Weight)]) -> Support {
    terms.iter().fold(0, |all, term| all | 1 << term.0)
}
