//! Counting quantifiers by a recurrence that removes one element at a time.
//!
//! An element's *kind* is its cell and the witnesses that each of its counters still lacks. A state counts the remaining
//! elements by kind. Removing an element settles its pairs with all the others, which must give it what it lacks and
//! may lessen what they do. Any element may go next; taking the one nearest to done keeps the states few.

use super::recurrence::{Layer, Multiplicand, Products, Recurrence, Transition};
use super::{Entrant, Tally};
use crate::circuit::Demand;
use crate::control::Control;
use crate::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::{Monomial, ONE, Variable, Weight, exponent};

const MOST_KINDS: u64 = 512;
/// A multiple stays a plain integer up to here, where every ring takes it in at once.
const LARGEST_MULTIPLE: u64 = 1 << 50;

#[derive(Debug)]
pub(in crate::eval) struct Counters {
    kinds: Vec<Kind>,
    /// For each cell and each kind, the ways that an element of the cell can pair with one of the kind.
    bonds: Vec<Vec<Vec<Bond>>>,
    /// For each cell, whether each demand is exact.
    exact: Vec<Vec<bool>>,
    /// The kinds, in the order in which they are removed.
    priority: Vec<usize>,
}

#[derive(Debug)]
struct Kind {
    cell: usize,
    lacks: Vec<u32>,
}

#[derive(Debug)]
struct Bond {
    /// The witnesses that the removed element gains.
    gains: Vec<u32>,
    /// What the other element becomes.
    kind: usize,
    weight: Weight,
}

impl Counters {
    /// Also gives the entrants, with kinds as classes. `None` if there would be too many kinds.
    pub fn new(sum: &mut BoundSum, tally: &Tally) -> Option<(Self, Vec<Entrant>)> {
        let (mut kinds, mut full) = (Vec::new(), Vec::new());
        for (cell, demands) in sum.cells.iter().map(|cell| &cell.demands).enumerate() {
            let mut all_lacks = vec![Vec::new()];
            for (_, demand) in demands {
                let limit = demand.limit().filter(|limit| (limit + 1) * all_lacks.len() as u64 <= MOST_KINDS)? as u32;
                all_lacks =
                    all_lacks.iter().flat_map(|lacks| (0..=limit).map(|lack| [&lacks[..], &[lack]].concat())).collect();
            }
            kinds.extend(all_lacks.into_iter().map(|lacks| Kind { cell, lacks }));
            full.push(kinds.len() - 1);
        }
        if kinds.len() as u64 > MOST_KINDS {
            return None;
        }
        let cells = sum.cells.clone();
        let gains = |cell: usize, witnesses: &Monomial, side: fn(u32) -> Variable| -> Vec<u32> {
            cells[cell].demands.iter().map(|demand| exponent(witnesses, side(demand.0)) as u32).collect()
        };
        let after = |kind: &Kind, gains: &[u32]| {
            let lacks: Vec<u32> =
                kind.lacks.iter().zip(gains).map(|(lack, gain)| lack.checked_sub(*gain)).collect::<Option<_>>()?;
            kinds.iter().position(|other| other.cell == kind.cell && other.lacks == lacks)
        };

        let mut entrants = Vec::new();
        for entrant in tally.entrants(sum) {
            for (witnesses, weight) in entrant.weight.split(Variable::is_witness) {
                let kind = after(&kinds[full[entrant.cell]], &gains(entrant.cell, &witnesses, Variable::OwnWitness));
                entrants.extend(kind.map(|class| Entrant { class, weight, ..entrant.clone() }));
            }
        }
        let mut bonds_with = |cell: usize, kind: &Kind| {
            let terms = sum.weights[sum.pair(0, cell, kind.cell)].split(Variable::is_witness).into_iter();
            let bonds = terms.filter_map(|(witnesses, weight)| {
                let kind = after(kind, &gains(kind.cell, &witnesses, Variable::OtherWitness))?;
                Some(Bond {
                    gains: gains(cell, &witnesses, Variable::OwnWitness),
                    kind,
                    weight: sum.weights.add(weight),
                })
            });
            // The last bond takes all the elements that are left, so it should be one without gains.
            let mut bonds: Vec<Bond> = bonds.collect();
            bonds.sort_by_key(|bond| std::cmp::Reverse(bond.gains.iter().sum::<u32>()));
            bonds
        };
        let bonds: Vec<Vec<Vec<Bond>>> =
            (0..cells.len()).map(|cell| kinds.iter().map(|k| bonds_with(cell, k)).collect()).collect();

        // An element that can change any number of others has many transitions, so it waits until the others have gone.
        let is_free = |bond: &&Bond| bond.gains.iter().all(|&gain| gain == 0);
        let changes_many = |cell: usize| bonds[cell].iter().any(|bonds| bonds.iter().filter(is_free).count() > 1);
        let mut priority: Vec<usize> = (0..kinds.len()).collect();
        priority.sort_by_cached_key(|&index| {
            let (waits, lack) = (changes_many(kinds[index].cell), kinds[index].lacks.iter().sum::<u32>());
            (waits, waits && lack == 0, lack)
        });
        let exact =
            cells.iter().map(|cell| cell.demands.iter().map(|d| matches!(d.1, Demand::Exactly(_))).collect()).collect();
        Some((Self { kinds, bonds, exact, priority }, entrants))
    }

    pub fn kind_count(&self) -> usize {
        self.kinds.len()
    }

    /// The recurrence that ends in the given states of n elements. `None` if finding it takes more than `budget` steps.
    pub fn recurrence(&self, states: &Keys, n: u64, budget: f64, control: &Control) -> Result<Option<Recurrence>> {
        control.reserve(n as f64 * 128.0, "the recurrence for the counting quantifiers")?;
        let width = self.kinds.len();
        let mut search = Search {
            counters: self,
            choices: Vec::new(),
            lacks: Vec::new(),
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
                search.remove_one(state);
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

/// One bond with the elements of one kind.
struct Choice<'a> {
    bond: &'a Bond,
    /// For the first bond with a kind, the elements of that kind.
    elements: Option<u32>,
    is_last: bool,
}

/// The search for the transitions out of one state.
struct Search<'a> {
    counters: &'a Counters,
    choices: Vec<Choice<'a>>,
    lacks: Vec<u32>,
    result: Vec<u32>,
    factors: Vec<Multiplicand>,
    scratch: Vec<Multiplicand>,
    next: KeySet,
    products: Products,
    layer: Layer,
    steps_left: i64,
}

impl Search<'_> {
    fn remove_one(&mut self, state: &[u32]) {
        let counters = self.counters;
        let removed = counters.priority.iter().copied().find(|&kind| state[kind] > 0).unwrap_or_default();
        let Kind { cell, lacks } = &counters.kinds[removed];
        self.lacks.clone_from(lacks);
        self.choices.clear();
        self.result.fill(0);
        self.factors.clear();
        let mut is_possible = true;
        for (kind, bonds) in counters.bonds[*cell].iter().enumerate() {
            let elements = state[kind] - u32::from(kind == removed);
            if elements == 0 {
                continue;
            }
            let start = self.choices.len();
            let useful = bonds.iter().filter(|bond| bond.gains.iter().zip(lacks).all(|(gain, lack)| gain <= lack));
            self.choices.extend(useful.map(|bond| Choice { bond, elements: None, is_last: false }));
            match &mut self.choices[start..] {
                [] => is_possible = false,
                choices => (choices[0].elements, choices[choices.len() - 1].is_last) = (Some(elements), true),
            }
        }
        if is_possible {
            self.choose(*cell, 0, 0, 1);
        }
        self.layer.ends.push(self.layer.transitions.len() as u32);
    }

    /// Tries each number of the `available` elements for the choice at `position`.
    fn choose(&mut self, cell: usize, position: usize, available: u32, multiple: u64) {
        self.steps_left -= 1;
        let Some(&Choice { bond, elements, is_last }) = self.choices.get(position) else {
            if self.lacks.iter().zip(&self.counters.exact[cell]).all(|(&lack, &exact)| lack == 0 || !exact) {
                self.scratch.clone_from(&self.factors);
                let (source, product) = (self.next.intern(&self.result), self.products.number(&mut self.scratch));
                self.layer.transitions.push(Transition { source, product, multiple });
            }
            return;
        };
        let available = elements.unwrap_or(available);
        let most = bond
            .gains
            .iter()
            .zip(&self.lacks)
            .filter_map(|(gain, lack)| lack.checked_div(*gain))
            .fold(available, u32::min);
        let (known_factors, mut binomial) = (self.factors.len(), Some(1u64));
        for count in if is_last { available } else { 0 }..=most {
            if count > 0 && !is_last {
                binomial =
                    binomial.and_then(|b| b.checked_mul((available - count + 1).into())).map(|b| b / u64::from(count));
            }
            let product = binomial.and_then(|b| b.checked_mul(multiple)).filter(|&product| product < LARGEST_MULTIPLE);
            self.factors.extend(product.is_none().then_some(Multiplicand::Binomial(available, count)));
            self.factors
                .extend((count > 0 && bond.weight != ONE).then_some(Multiplicand::Power(bond.weight, count.into())));
            self.result[bond.kind] += count;
            self.lacks.iter_mut().zip(&bond.gains).for_each(|(lack, gain)| *lack -= gain * count);
            self.choose(cell, position + 1, available - count, product.unwrap_or(multiple));
            self.lacks.iter_mut().zip(&bond.gains).for_each(|(lack, gain)| *lack += gain * count);
            self.result[bond.kind] -= count;
            self.factors.truncate(known_factors);
            if self.steps_left < 0 {
                return;
            }
        }
    }
}
