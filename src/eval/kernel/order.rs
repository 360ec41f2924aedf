//! Sums over a linear order, by adding the elements from first to last.
//!
//! A state holds only what the past does to the future. The recent elements, and the first one of a circle, are kept
//! by cell. The rest are summed up as the exponents of the pair weights that they give each cell, or as a bar on a cell
//! that they give weight zero. Each sequence of cells and groups stands for Π (group size)! orders.

use super::Tally;
use super::recurrence::{Budget, Layer, Multiplicand, Products, Recurrence, Transition};
use crate::circuit::Structure;
use crate::control::Control;
use crate::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::keys::KeySet;
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::ring::{Ring, multiply_each};

/// Finding a transition takes far longer than replaying it.
const STEPS_PER_TRANSITION: f64 = 50.0;

#[derive(Debug)]
pub(in crate::eval) struct Orders {
    pub recurrence: Recurrence,
    pub rows: Vec<Vec<i64>>,
    group_sizes: Vec<u64>,
}

/// Where the parts of a state lie in its key. It starts with the tallied degrees.
struct Layout<'a> {
    sum: &'a BoundSum,
    distances: &'a [u32],
    is_circular: bool,
    /// The elements placed from each group.
    placed: usize,
    /// The cell of the first element, if the order is circular.
    first: usize,
    /// The cells of the latest elements, plus one, from the newest back.
    recent: std::ops::Range<usize>,
    /// For each cell, the place of its bar, and the distant weights whose exponents follow there.
    effects: Vec<(usize, Vec<Weight>)>,
    width: usize,
}

impl<'a> Layout<'a> {
    fn new(sum: &'a BoundSum, tallied: usize) -> Self {
        let (distances, is_circular) = match &sum.structure {
            Structure::Order { distances, circular } => (&distances[..], *circular),
            _ => (&[][..], false),
        };
        let first = tallied + sum.group_sizes.len();
        let reach = distances.iter().rfind(|&&distance| u64::from(distance) < sum.n()).map_or(0, |&d| d as usize);
        let recent = first + 1..first + 1 + reach;
        let mut width = recent.end;
        let effect = |later: usize| {
            let mut weights: Vec<Weight> = (0..sum.cells.len()).map(|cell| sum.pair(0, cell, later)).collect();
            weights.retain(|&weight| weight != ZERO && weight != ONE);
            weights.sort_unstable();
            weights.dedup();
            width += 1 + weights.len();
            (width - 1 - weights.len(), weights)
        };
        let effects = (0..sum.cells.len()).map(effect).collect();
        Self { sum, distances, is_circular, placed: tallied, first, recent, effects, width }
    }

    fn table(&self, distance: u64, ends: bool) -> usize {
        let near = self.distances.iter().position(|&listed| u64::from(listed) == distance).map_or(0, |index| index + 1);
        near + if ends { self.distances.len() + 1 } else { 0 }
    }

    /// Adds the weights of a new element's pairs with all before it. False if one is zero.
    fn pair_up(&self, state: &[u32], cell: usize, position: u64, factors: &mut Vec<Multiplicand>) -> bool {
        let (bar, distant) = &self.effects[cell];
        let exponents = distant.iter().zip(&state[bar + 1..]).filter(|(_, exponent)| **exponent > 0);
        factors.extend(exponents.map(|(&weight, &exponent)| Multiplicand::Power(weight, exponent.into())));
        let recent = state[self.recent.clone()]
            .iter()
            .zip(1..)
            .map(|(&earlier, distance)| (earlier, self.table(distance, false)));
        let first = (state[self.first], self.table(position, self.is_circular && position + 1 == self.sum.n()));
        for (earlier, table) in recent.chain([first]).filter(|&(earlier, _)| earlier > 0) {
            match self.sum.pair(table, earlier as usize - 1, cell) {
                ZERO => return false,
                ONE => {}
                weight => factors.push(Multiplicand::Power(weight, 1)),
            }
        }
        state[*bar] == 0
    }

    /// Records a new element in the state.
    fn remember(&self, state: &mut [u32], cell: usize, position: u64) {
        let mut leaving = cell as u32 + 1;
        if self.is_circular && position == 0 {
            state[self.first] = std::mem::take(&mut leaving);
        }
        state[self.recent.clone()].iter_mut().for_each(|place| std::mem::swap(place, &mut leaving));
        let Some(distant) = (leaving as usize).checked_sub(1) else { return };
        for (later, (bar, weights)) in self.effects.iter().enumerate() {
            let weight = self.sum.pair(0, distant, later);
            if weight == ZERO {
                state[*bar..=bar + weights.len()].fill(0);
                state[*bar] = 1;
            } else if let (0, Ok(index)) = (state[*bar], weights.binary_search(&weight)) {
                state[bar + 1 + index] += 1;
            }
        }
    }
}

impl Orders {
    /// The tallied degrees must fit 32 bits. `None` if the search passes the budget.
    pub fn new(sum: &mut BoundSum, tally: &Tally, budget: &mut Budget<'_>, control: &Control) -> Result<Option<Self>> {
        let entrants = tally.entrants(sum);
        let weights: Vec<Weight> = entrants.iter().map(|entrant| sum.weights.add(entrant.weight.clone())).collect();
        let (layout, n, tallied) = (Layout::new(sum, tally.axes.len()), sum.n(), tally.axes.len());
        control.reserve(128.0 * n as f64 + 16.0 * layout.width as f64, "the recurrence along the order")?;
        let (mut states, mut next) = (KeySet::new(layout.width), KeySet::new(layout.width));
        let (mut key, mut factors, mut arrivals) = (vec![0; layout.width], Vec::new(), Vec::new());
        states.intern(&key);
        let (mut layers, mut products, mut total) = (Vec::new(), Products::default(), 0);
        for position in 0..n {
            for (state, source) in states.keys.iter().zip(0..) {
                for (entrant, &weight) in entrants.iter().zip(&weights) {
                    factors.clear();
                    factors.extend((weight != ONE).then_some(Multiplicand::Power(weight, 1)));
                    let mut degrees = entrant.degrees.iter().zip(state).zip(&tally.axes);
                    if u64::from(state[layout.placed + entrant.group]) == sum.group_sizes[entrant.group]
                        || degrees.any(|((more, &degree), (_, wanted))| more + i64::from(degree) > wanted.1)
                        || !layout.pair_up(state, entrant.cell, position, &mut factors)
                    {
                        continue;
                    }
                    key.copy_from_slice(state);
                    key.iter_mut().zip(&entrant.degrees).for_each(|(degree, &more)| *degree += more as u32);
                    key[layout.placed + entrant.group] += 1;
                    if position + 1 < n {
                        layout.remember(&mut key, entrant.cell, position)
                    } else {
                        key[tallied..].fill(0)
                    }
                    arrivals.push((
                        next.intern(&key),
                        Transition { source, product: products.number(&mut factors), multiple: 1 },
                    ));
                }
                if source % 1024 == 0 {
                    if !budget.allows(STEPS_PER_TRANSITION * (total + arrivals.len()) as f64) {
                        return Ok(None);
                    }
                    control.check()?;
                    let bytes = products.bytes(total + arrivals.len()) + (8 * layout.width * next.keys.len()) as f64;
                    control.reserve(bytes, "the recurrence along the order")?;
                }
            }
            total += arrivals.len();
            arrivals.sort_by_key(|arrival| arrival.0);
            let ends = arrivals.chunk_by(|a, b| a.0 == b.0).scan(0, |end, alike| {
                *end += alike.len() as u32;
                Some(*end)
            });
            layers.push(Layer {
                ends: ends.collect(),
                transitions: arrivals.drain(..).map(|arrival| arrival.1).collect(),
            });
            std::mem::swap(&mut states, &mut next);
            next.clear();
            if states.keys.len() == 0 {
                break;
            }
        }
        let rows = states.keys.iter().map(|key| key[..tallied].iter().map(|&degree| degree.into()).collect()).collect();
        Ok(Some(Self { recurrence: Recurrence::new(layers, products), rows, group_sizes: sum.group_sizes.clone() }))
    }

    pub fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let mut values = self.recurrence.run(context)?;
        for &size in &self.group_sizes {
            multiply_each(context.ring, &mut values, std::iter::repeat(&context.factorials.values[size as usize]));
        }
        Ok(values)
    }
}
