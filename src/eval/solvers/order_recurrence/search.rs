//! Finds the states and transitions of the order recurrence, from no element up to all.

use super::neighbours::Neighbours;
use crate::circuit::Structure;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::kernel::{Cardinalities, Layer, Multiplicand, Products, Recurrence, Subcell, Transition};
use crate::eval::keys::KeySet;
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::eval::problem::Degrees;

/// The time to try one subcell after one state, and what each count in a state adds to it.
const STEP_SECONDS: (f64, f64) = (1e-7, 4e-9);
const SUBJECT: &str = "the recurrence along the order";

/// A cell, and the place of an element's witnesses in its box.
type Element = (usize, usize);

/// Where the parts of a state lie in its key. It starts with the degrees of the cardinalities.
struct Layout<'a> {
    sum: &'a BoundSum,
    neighbours: &'a Neighbours,
    distances: &'a [u32],
    is_circular: bool,
    /// The elements placed from each group.
    placed: usize,
    /// The first element if the order is circular, and then the latest ones from the newest back. 0 stands for none.
    near: std::ops::Range<usize>,
    /// For each cell, the place of its bar, and the distant weights whose exponents follow there.
    effects: Vec<(usize, Vec<Weight>)>,
    width: usize,
}

impl<'a> Layout<'a> {
    fn new(sum: &'a BoundSum, neighbours: &'a Neighbours, axes: usize) -> Self {
        let (distances, is_circular) = match &sum.structure {
            Structure::Order { distances, circular } => (&distances[..], *circular),
            _ => (&[][..], false),
        };
        let first = axes + sum.group_sizes.len();
        let reach = distances.iter().rfind(|&&distance| u64::from(distance) < sum.n()).map_or(0, |&d| d as usize);
        let near = first..first + 1 + reach;
        let mut width = near.end;
        let effect = |later: usize| {
            let mut weights: Vec<Weight> = (0..sum.cells.len()).map(|cell| sum.pair(0, cell, later)).collect();
            weights.retain(|&weight| weight != ZERO && weight != ONE);
            weights.sort_unstable();
            weights.dedup();
            width += 1 + weights.len();
            (width - 1 - weights.len(), weights)
        };
        let effects = (0..sum.cells.len()).map(effect).collect();
        Self { sum, neighbours, distances, is_circular, placed: axes, near, effects, width }
    }

    fn encode(&self, (cell, place): Element) -> u32 {
        (1 + cell + place * self.sum.cells.len()) as u32
    }

    fn decode(&self, code: u32) -> Option<Element> {
        let (code, cells) = (code.checked_sub(1)?, self.sum.cells.len() as u32);
        Some(((code % cells) as usize, (code / cells) as usize))
    }

    fn is_met(&self, code: u32) -> bool {
        self.decode(code).is_none_or(|(cell, place)| self.neighbours.boxes[cell].meets_demands[place])
    }

    /// That for the pair of the element at this position with the near one at this index.
    fn table(&self, index: usize, position: u64) -> usize {
        let (distance, ends) = match index - self.near.start {
            0 => (position, self.is_circular && position + 1 == self.sum.n()),
            distance => (distance as u64, false),
        };
        let near = self.distances.iter().position(|&listed| u64::from(listed) == distance).map_or(0, |index| index + 1);
        near + if ends { self.distances.len() + 1 } else { 0 }
    }

    /// Records a new element in the state. False if one then leaves whose demands are not met.
    fn remember(&self, state: &mut [u32], element: Element, position: u64) -> bool {
        let mut leaving = self.encode(element);
        if position + 1 == self.sum.n() {
            let are_met = self.is_met(leaving) && state[self.near.clone()].iter().all(|&code| self.is_met(code));
            state[self.placed..].fill(0);
            return are_met;
        } else if self.is_circular && position == 0 {
            state[self.near.start] = std::mem::take(&mut leaving);
        }
        state[self.near.start + 1..self.near.end].iter_mut().for_each(|place| std::mem::swap(place, &mut leaving));
        let Some((distant, place)) = self.decode(leaving) else { return true };
        for (later, (bar, weights)) in self.effects.iter().enumerate() {
            let weight = self.sum.pair(0, distant, later);
            if weight == ZERO {
                state[*bar..=bar + weights.len()].fill(0);
                state[*bar] = 1;
            } else if let (0, Ok(index)) = (state[*bar], weights.binary_search(&weight)) {
                state[bar + 1 + index] += 1;
            }
        }
        self.neighbours.boxes[distant].meets_demands[place]
    }
}

/// The search for the transitions out of one layer.
struct Search<'a> {
    layout: &'a Layout<'a>,
    position: u64,
    source: u32,
    factors: Vec<Multiplicand>,
    scratch: (Vec<u32>, Vec<Multiplicand>),
    next: KeySet,
    products: Products,
    arrivals: Vec<(u32, Transition)>,
}

impl Search<'_> {
    /// Lists the ways to pair a new element with the near ones from this index on. The state is left as it was.
    fn pair_up(&mut self, state: &mut [u32], first: usize, (cell, place): Element) {
        let (Layout { neighbours, near, .. }, layout, known) = (self.layout, self.layout, self.factors.len());
        for index in first..near.end {
            let (code, table) = (state[index], layout.table(index, self.position));
            let Some((earlier, own)) = layout.decode(code) else { continue };
            match *neighbours.bonds(table, earlier, cell) {
                [([0, 0], weight)] => self.factors.extend((weight != ONE).then_some(Multiplicand::Power(weight, 1))),
                ref bonds => {
                    let before = self.factors.len();
                    for &(gains, weight) in bonds {
                        let places =
                            neighbours.after(earlier, own, gains[0]).zip(neighbours.after(cell, place, gains[1]));
                        let Some((own, place)) = places else { continue };
                        self.factors.extend((weight != ONE).then_some(Multiplicand::Power(weight, 1)));
                        state[index] = layout.encode((earlier, own));
                        self.pair_up(state, index + 1, (cell, place));
                        self.factors.truncate(before);
                    }
                    state[index] = code;
                    return self.factors.truncate(known);
                }
            }
        }
        let (key, factors) = &mut self.scratch;
        key.copy_from_slice(state);
        if layout.remember(key, (cell, place), self.position) {
            factors.clone_from(&self.factors);
            let transition = Transition { source: self.source, product: self.products.number(factors), multiple: 1 };
            self.arrivals.push((self.next.intern(key), transition));
        }
        self.factors.truncate(known);
    }

    fn take_layer(&mut self) -> Layer {
        self.arrivals.sort_by_key(|arrival| arrival.0);
        let ends = self.arrivals.chunk_by(|a, b| a.0 == b.0).scan(0, |end, alike| {
            *end += alike.len() as u32;
            Some(*end)
        });
        Layer { ends: ends.collect(), transitions: self.arrivals.drain(..).map(|arrival| arrival.1).collect() }
    }
}

/// The recurrence, and the rows of its last layer. `None` if finding it takes longer than `seconds`.
pub(super) fn search(
    sum: &BoundSum,
    subcells: &[(Subcell, Weight)],
    neighbours: &Neighbours,
    cardinalities: &Cardinalities,
    seconds: f64,
    control: &Control,
) -> Result<Option<(Recurrence, Degrees)>> {
    let layout = &Layout::new(sum, neighbours, cardinalities.axes.len());
    control.reserve(128.0 * sum.n() as f64 + 16.0 * layout.width as f64, SUBJECT)?;
    let (mut states, mut key) = (KeySet::new(layout.width), vec![0; layout.width]);
    let (scratch, next, products) = ((key.clone(), Vec::new()), states.clone(), Products::default());
    let mut search =
        Search { layout, position: 0, source: 0, factors: Vec::new(), scratch, next, products, arrivals: Vec::new() };
    states.intern(&key);
    let (mut layers, mut total, mut spent) = (Vec::new(), 0, 0.0);
    while search.position < sum.n() && states.keys.len() > 0 {
        for (state, source) in states.keys.iter().zip(0..) {
            let listed = search.arrivals.len();
            for &(Subcell { cell, group, ref degrees, class, .. }, weight) in subcells {
                let (mut totals, (bar, distant)) =
                    (degrees.iter().zip(state).zip(&cardinalities.axes), &layout.effects[cell]);
                if u64::from(state[layout.placed + group]) == sum.group_sizes[group]
                    || totals.any(|((more, &degree), (_, wanted))| more + i64::from(degree) > wanted.1)
                    || state[*bar] > 0
                {
                    continue;
                }
                let exponents = distant.iter().copied().zip(&state[bar + 1..]).chain([(weight, &1)]);
                let powers = exponents.filter(|&(weight, &exponent)| weight != ONE && exponent > 0);
                search.factors.clear();
                search.factors.extend(powers.map(|(weight, &exponent)| Multiplicand::Power(weight, exponent.into())));
                key.copy_from_slice(state);
                key.iter_mut().zip(degrees).for_each(|(degree, &more)| *degree += more as u32);
                key[layout.placed + group] += 1;
                search.source = source;
                search.pair_up(&mut key, layout.near.start, (cell, class));
            }
            let steps = (search.arrivals.len() - listed).max(subcells.len()) as f64;
            spent += steps * (STEP_SECONDS.0 + STEP_SECONDS.1 * layout.width as f64);
            if spent > seconds {
                return Ok(None);
            }
            if source % 1024 == 0 {
                control.check()?;
                let bytes = search.products.bytes(total + search.arrivals.len()) + 2.0 * search.next.keys.bytes();
                control.reserve(bytes, SUBJECT)?;
            }
        }
        (total, search.position) = (total + search.arrivals.len(), search.position + 1);
        layers.push(search.take_layer());
        std::mem::swap(&mut states, &mut search.next);
        search.next.clear();
    }
    let mut rows = Degrees::new(cardinalities.width);
    states.keys.iter().for_each(|key| rows.push(&cardinalities.row(key.iter().map(|&degree| degree.into()))));
    Ok(Some((Recurrence::new(layers, search.products, spent), rows)))
}
