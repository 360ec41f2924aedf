//! Finds the states and transitions of the counter recurrence, from all n elements down to none.

use super::{Bond, Counters, Kind};
use crate::control::Control;
use crate::error::Result;
use crate::eval::kernel::recurrence::{Layer, Multiplicand, Products, Recurrence, Transition};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::ONE;

/// A multiple stays a plain integer up to here, where every ring takes it in at once.
const LARGEST_MULTIPLE: u64 = 1 << 50;

impl Counters {
    /// The recurrence that ends in the given states of n elements. `None` if finding it takes more than `budget` steps.
    pub fn recurrence(&self, states: &Keys, n: u64, budget: f64, control: &Control) -> Result<Option<Recurrence>> {
        control.reserve(n as f64 * 128.0, "the recurrence for the counting quantifiers")?;
        let width = self.kinds.len();
        let mut search = Search {
            counters: self,
            exact: &[],
            lacks: Vec::new(),
            present: Vec::new(),
            moves: Vec::new(),
            result: vec![0; width],
            factors: Vec::new(),
            scratch: Vec::new(),
            next: KeySet::new(width),
            products: Products::default(),
            layer: Layer::default(),
            steps_left: budget.min(1e18) as i64,
        };
        let (mut current, mut layers, mut total) = (states.clone(), Vec::new(), 0);
        for remaining in (0..n).rev() {
            for (state, index) in current.iter().zip(1..) {
                search.list_transitions(state);
                if search.steps_left < 0 {
                    return Ok(None);
                }
                if index % 1024 == 0 || index == current.len() {
                    control.check()?;
                    // Layers swell and then shrink, so a sixteenth of those to come is a low guess.
                    let expected = total + search.layer.transitions.len() * (1 + remaining as usize / 16);
                    let bytes = search.products.bytes(expected) + (8 * width * search.next.keys.len()) as f64;
                    control.reserve(bytes, "the recurrence for the counting quantifiers")?;
                }
            }
            total += search.layer.transitions.len();
            layers.push(std::mem::take(&mut search.layer));
            std::mem::swap(&mut current, &mut search.next.keys);
            search.next.clear();
            if current.len() == 0 {
                break;
            }
        }
        layers.reverse();
        Ok(Some(Recurrence::new(layers, search.products)))
    }
}

/// The search for the transitions out of one state.
///
/// The elements of each kind start out with its plain bond, the one without gains. The search moves some of them to
/// other bonds, so its steps are few when the demands are small.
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

impl Search<'_> {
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
        self.lacks.clone_from(lacks);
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
        self.extend(0, multiple);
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
                    binomial.and_then(|known| known.checked_mul(multiple)).filter(|&all| all < LARGEST_MULTIPLE);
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
        self.scratch.clone_from(&self.factors);
        for kind in self.present.iter().filter(|kind| kind.unmoved > 0) {
            let weight = kind.plain.map_or(ONE, |bond| bond.weight);
            self.scratch.extend((weight != ONE).then_some(Multiplicand::Power(weight, kind.unmoved.into())));
        }
        let (source, product) = (self.next.intern(&self.result), self.products.number(&mut self.scratch));
        self.layer.transitions.push(Transition { source, product, multiple });
    }
}
