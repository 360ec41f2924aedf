//! Finds the states and transitions of the counter recurrence, from all n elements down to none.

use super::kinds::{Bond, Counters, Kind};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads;
use crate::eval::context::PARALLEL_WORK;
use crate::eval::kernel::{Layer, Multiplicand, Products, Recurrence, Transition};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::ONE;
use crate::ring::SMALL_FACTOR_LIMIT;

const SUBJECT: &str = "the recurrence for the counting quantifiers";
/// The time to try one move. Listing a transition takes several steps, and one more for so many kinds.
const STEP_SECONDS: f64 = 2.5e-8;
const LISTING_STEPS: usize = 2;
const KINDS_PER_STEP: usize = 8;
/// Fewer are not worth a thread.
const TRANSITIONS_PER_THREAD: usize = 600;

impl Counters {
    fn states(&self, configurations: &Keys) -> Keys {
        let (mut states, mut state) = (Keys::new(self.kinds.len()), vec![0; self.kinds.len()]);
        for counts in configurations.iter() {
            state.fill(0);
            self.starts
                .iter()
                .zip(counts)
                .for_each(|(kinds, count)| kinds.iter().for_each(|&kind| state[kind] += count));
            states.push(&state);
        }
        states
    }

    /// The layer in which the elements that are never removed have met their demands, or not.
    fn last_layer(&self, states: &Keys) -> Layer {
        let is_met =
            |kind: &Kind| kind.lacks.iter().zip(&self.exact[kind.cell]).all(|(&lack, &exact)| lack == 0 || !exact);
        let (is_met, mut layer) = (Vec::from_iter(self.kinds.iter().map(is_met)), Layer::default());
        for state in states.iter() {
            let is_done = state.iter().zip(&is_met).all(|(&count, &is_met)| count == 0 || is_met);
            layer.transitions.extend(is_done.then_some(Transition { source: 0, product: 0, multiple: 1 }));
            layer.ends.push(layer.transitions.len() as u32);
        }
        layer
    }

    /// The recurrence that ends in these configurations of n elements. `None` if finding it takes longer than `seconds`.
    pub fn recurrence(
        &self,
        configurations: &Keys,
        n: u64,
        seconds: f64,
        control: &Control,
    ) -> Result<Option<Recurrence>> {
        control.reserve(n as f64 * 128.0, SUBJECT)?;
        let (mut current, mut layers, mut total, mut steps) = (self.states(configurations), Vec::<Layer>::new(), 0, 0);
        // The first search also gathers what the others find.
        let mut searches = vec![Search::new(self)];
        while (layers.len() as u64) < n && current.len() > 0 {
            let shares = layers.last().map_or(0, |layer| layer.transitions.len() / TRANSITIONS_PER_THREAD);
            let pieces = if shares > 1 && total as f64 > PARALLEL_WORK { shares.min(threads::count()) } else { 1 };
            searches.resize_with(pieces.max(searches.len()), || Search::new(self));
            let steps_left = (seconds / STEP_SECONDS).min(1e18) as i64 - steps;
            let admit = |search: &Search<'_>| {
                let transitions = total + search.layer.transitions.len();
                control.check()?;
                control.reserve(
                    search.products.bytes(transitions) + (8 * self.kinds.len() * search.next.keys.len()) as f64,
                    SUBJECT,
                )
            };
            threads::try_for_each(&mut searches[..pieces], &|index, search| {
                search.restart(steps_left);
                for (state, done) in (current.len() * index / pieces..current.len() * (index + 1) / pieces).zip(1..) {
                    let listed = search.layer.transitions.len();
                    search.list_transitions(current.get(state));
                    if search.steps_left < 0 {
                        break;
                    }
                    if done % 1024 == 0 || listed >> 16 != search.layer.transitions.len() >> 16 {
                        admit(search)?;
                    }
                }
                Ok(())
            })?;
            let taken: i64 = searches[..pieces].iter().map(|search| steps_left - search.steps_left).sum();
            if taken > steps_left {
                return Ok(None);
            }
            let (whole, others) = searches[..pieces].split_at_mut(1);
            let whole = &mut whole[0];
            others.iter_mut().for_each(|other| whole.absorb(other));
            admit(whole)?;
            (total, steps) = (total + whole.layer.transitions.len(), steps + taken);
            let Layer { transitions, ends } = &whole.layer;
            let room = Layer {
                transitions: Vec::with_capacity(transitions.len() * 9 / 8),
                ends: Vec::with_capacity(ends.len() * 9 / 8),
            };
            layers.push(std::mem::replace(&mut whole.layer, room));
            std::mem::swap(&mut current, &mut whole.next.keys);
        }
        layers.push(self.last_layer(&current));
        layers.reverse();
        Ok(Some(Recurrence::new(layers, searches.swap_remove(0).products, steps as f64 * STEP_SECONDS)))
    }
}

/// The search for the transitions out of one state.
///
/// The elements of each kind start out with its plain bond, the one without gains. The search moves some of them to
/// other bonds, so its steps are few when the demands are small.
#[repr(align(128))] // Threads must not share a cache line.
struct Search<'a> {
    counters: &'a Counters,
    /// Whether each demand of the removed element is exact, and what it still lacks.
    exact: &'a [bool],
    lacks: Vec<u32>,
    /// The kinds that are present.
    present: Vec<Present<'a>>,
    /// The other bonds, each after the index of its kind in `present`.
    moves: Vec<(usize, &'a Bond)>,
    result: Vec<u32>,
    factors: Vec<Multiplicand>,
    scratch: Vec<Multiplicand>,
    next: KeySet,
    products: Products,
    layer: Layer,
    steps_left: i64,
}

#[derive(Clone, Copy)]
struct Present<'a> {
    plain: Option<&'a Bond>,
    /// The elements that have not been moved.
    unmoved: u32,
    /// One past its last move.
    end: usize,
}

impl<'a> Search<'a> {
    fn new(counters: &'a Counters) -> Self {
        Self {
            counters,
            exact: &[],
            lacks: Vec::new(),
            present: Vec::new(),
            moves: Vec::new(),
            result: vec![0; counters.kinds.len()],
            factors: Vec::new(),
            scratch: Vec::new(),
            next: KeySet::new(counters.kinds.len()),
            products: Products::default(),
            layer: Layer::default(),
            steps_left: 0,
        }
    }

    fn restart(&mut self, steps_left: i64) {
        self.next.clear();
        self.layer.transitions.clear();
        self.layer.ends.clear();
        self.steps_left = steps_left;
    }

    /// Appends the search of the following states. The numbers are those that a single search would have given.
    fn absorb(&mut self, other: &mut Self) {
        let sources: Vec<u32> = other.next.keys.iter().map(|state| self.next.intern(state)).collect();
        let (products, offset) = (self.products.absorb(&mut other.products), self.layer.transitions.len() as u32);
        self.layer.ends.extend(other.layer.ends.iter().map(|end| offset + end));
        self.layer.transitions.extend(other.layer.transitions.iter().map(
            |&Transition { source, product, multiple }| Transition {
                source: sources[source as usize],
                product: products[product as usize],
                multiple,
            },
        ));
    }

    fn list_transitions(&mut self, state: &[u32]) {
        let Counters { priority, is_ordered, .. } = self.counters;
        for &kind in priority.iter().filter(|&&kind| state[kind] > 0).take(if *is_ordered { usize::MAX } else { 1 }) {
            self.remove_one(state, kind, if *is_ordered { state[kind].into() } else { 1 });
        }
        self.layer.ends.push(self.layer.transitions.len() as u32);
    }

    fn remove_one(&mut self, state: &[u32], removed: usize, multiple: u64) {
        let counters = self.counters;
        let Kind { cell, lacks } = &counters.kinds[removed];
        self.exact = &counters.exact[*cell];
        self.present.clear();
        self.moves.clear();
        self.result.fill(0);
        for (kind, bonds) in counters.bonds[*cell].iter().enumerate() {
            let unmoved = state[kind] - u32::from(kind == removed);
            if unmoved > 0 {
                let plain = bonds.last().filter(|bond| bond.is_free());
                let others = bonds[..bonds.len() - usize::from(plain.is_some())].iter();
                self.moves.extend(others.map(|bond| (self.present.len(), bond)));
                self.present.push(Present { plain, unmoved, end: self.moves.len() });
                plain.into_iter().for_each(|bond| self.result[bond.kind] += unmoved);
            }
        }
        for (gains, weight) in &counters.loops[*cell] {
            self.lacks.clear();
            self.lacks.extend(lacks.iter().zip(gains).map_while(|(lack, gain)| lack.checked_sub(*gain)));
            if self.lacks.len() == lacks.len() {
                self.factors.extend((*weight != ONE).then_some(Multiplicand::Power(*weight, 1)));
                self.extend(0, multiple);
                self.factors.clear();
            }
        }
    }

    /// Lists the transition as it stands, if it is one, and those with further moves from `first` on.
    fn extend(&mut self, first: usize, multiple: u64) {
        self.steps_left -= 1;
        // The elements of a kind with no plain bond must all move, before the search passes their moves.
        let stranded = self.present.iter().find(|kind| kind.plain.is_none() && kind.unmoved > 0).map(|kind| kind.end);
        if stranded.is_none() && self.lacks.iter().zip(self.exact).all(|(&lack, &exact)| lack == 0 || !exact) {
            self.list(multiple);
        }
        for position in first..stranded.unwrap_or(self.moves.len()) {
            let (index, bond) = self.moves[position];
            let (Present { plain, unmoved: available, .. }, known_factors) = (self.present[index], self.factors.len());
            let (mut count, mut binomial) = (0, Some(1u64));
            while count < available
                && self.steps_left >= 0
                && bond.gains.iter().zip(&self.lacks).all(|(gain, lack)| gain <= lack)
            {
                binomial = binomial.and_then(|known| known.checked_mul((available - count).into()));
                count += 1;
                binomial = binomial.map(|known| if count == 1 { known } else { known / u64::from(count) });
                self.lacks.iter_mut().zip(&bond.gains).for_each(|(lack, gain)| *lack -= gain);
                self.present[index].unmoved -= 1;
                self.result[bond.kind] += 1;
                plain.into_iter().for_each(|plain| self.result[plain.kind] -= 1);

                let product =
                    binomial.and_then(|known| known.checked_mul(multiple)).filter(|&all| all < SMALL_FACTOR_LIMIT);
                self.factors.extend(product.is_none().then_some(Multiplicand::Binomial(available, count)));
                self.factors.extend((bond.weight != ONE).then_some(Multiplicand::Power(bond.weight, count.into())));
                self.extend(position + 1, product.unwrap_or(multiple));
                self.factors.truncate(known_factors);
            }
            if count > 0 {
                self.lacks.iter_mut().zip(&bond.gains).for_each(|(lack, gain)| *lack += gain * count);
                self.present[index].unmoved = available;
                self.result[bond.kind] -= count;
                plain.into_iter().for_each(|plain| self.result[plain.kind] += count);
            }
        }
    }

    fn list(&mut self, multiple: u64) {
        self.steps_left -= (LISTING_STEPS + self.result.len() / KINDS_PER_STEP) as i64;
        self.scratch.clone_from(&self.factors);
        for kind in self.present.iter().filter(|kind| kind.unmoved > 0) {
            let weight = kind.plain.map_or(ONE, |bond| bond.weight);
            self.scratch.extend((weight != ONE).then_some(Multiplicand::Power(weight, kind.unmoved.into())));
        }
        let (source, product) = (self.next.intern(&self.result), self.products.number(&mut self.scratch));
        self.layer.transitions.push(Transition { source, product, multiple });
    }
}
