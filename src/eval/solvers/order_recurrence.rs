//! Sums over a linear order without counters, by adding the elements from first to last.
//!
//! A state holds only what the past does to the future. The recent elements, and the first one of a circle, are kept
//! by cell. The rest are summed up as the exponents of the pair weights that they give each cell, or as a bar on a cell
//! that they give weight zero. Each sequence of cells and groups stands for Π (group size)! orders.

use crate::circuit::Structure;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::text::{about, counted};
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{
    Cardinalities, Layer, Multiplicand, Products, Recurrence, Sample, Subcell, Transition, extrapolate,
};
use crate::eval::keys::KeySet;
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::eval::problem::{
    Axis, Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table,
};
use crate::ring::{Ring, multiply_each};

/// The time to try one subcell after one state, and what each count in a state adds to it.
const STEP_SECONDS: (f64, f64) = (1e-7, 4e-9);
const SUBJECT: &str = "the recurrence along the order";

pub(in crate::eval) struct OrderRecurrence {
    /// With the weights of the subcells.
    sum: BoundSum,
    subcells: Vec<(Subcell, Weight)>,
    cardinalities: Cardinalities,
    estimate: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct Orders {
    recurrence: Recurrence,
    group_sizes: Vec<u64>,
}

impl Solver for OrderRecurrence {
    const NAME: &'static str = "order recurrence";
    const EFFORT: f64 = 3.0;

    type Kernel = Orders;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let fits_a_state = |(_, axis): (u32, &Axis)| axis.is_unary() && axis.top <= u32::MAX.into();
        problem.sum.is_ordered() && !problem.sum.has_counters() && problem.open_axes().all(fits_a_state)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let weighed = |subcell: Subcell| {
            let weight = sum.weights.add(subcell.weight.clone());
            (subcell, weight)
        };
        let subcells: Vec<_> = cardinalities.subcells(&problem.sum).into_iter().map(weighed).collect();
        let (control, mut smaller) = (planner.settings().control.clone(), sum.clone());
        let mut sample = |Sample { group_sizes, cardinalities, seconds }: &Sample| {
            smaller.group_sizes.clone_from(group_sizes);
            let found = search(&smaller, &subcells, cardinalities, *seconds, &control)?;
            Ok(found.map(|(recurrence, _)| recurrence.cost_as_found()))
        };
        let mut estimate = extrapolate(problem, &cardinalities, subcells.len() as f64, planner, &mut sample)?;
        estimate.values = cardinalities.wanted_count().min(estimate.elements);
        Ok(Some(Proposal::finished(Self { sum, subcells, cardinalities, estimate })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.estimate
    }

    fn describe(&self) -> String {
        format!("{}, {}", counted(self.sum.cells.len(), "cell"), about(self.estimate.products / 2.0, "transition"))
    }

    fn schedule(self, _: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<Orders>> {
        let Self { sum, subcells, cardinalities, .. } = self;
        let found = search(&sum, &subcells, &cardinalities, f64::INFINITY, &settings.control)?;
        let (recurrence, rows) = found.expect("a search without a limit ends");
        let table = Table { cost: Cost { values: rows.len() as f64, ..recurrence.cost() }, rows };
        let (weights, last_factorial) = (sum.weights.to_vec(), sum.n() as usize);
        Ok(Scheduled { kernel: Orders { recurrence, group_sizes: sum.group_sizes }, table, weights, last_factorial })
    }
}

/// Where the parts of a state lie in its key. It starts with the degrees of the cardinalities.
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
    fn new(sum: &'a BoundSum, axes: usize) -> Self {
        let (distances, is_circular) = match &sum.structure {
            Structure::Order { distances, circular } => (&distances[..], *circular),
            _ => (&[][..], false),
        };
        let first = axes + sum.group_sizes.len();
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
        Self { sum, distances, is_circular, placed: axes, first, recent, effects, width }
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

/// The recurrence, and the rows of its last layer. `None` if finding it takes longer than `seconds`.
fn search(
    sum: &BoundSum,
    subcells: &[(Subcell, Weight)],
    cardinalities: &Cardinalities,
    seconds: f64,
    control: &Control,
) -> Result<Option<(Recurrence, Degrees)>> {
    let (n, axes) = (sum.n(), cardinalities.axes.len());
    let layout = Layout::new(sum, axes);
    control.reserve(128.0 * n as f64 + 16.0 * layout.width as f64, SUBJECT)?;
    let (mut states, mut next) = (KeySet::new(layout.width), KeySet::new(layout.width));
    let (mut key, mut factors, mut arrivals) = (vec![0; layout.width], Vec::new(), Vec::new());
    states.intern(&key);
    let (mut layers, mut products, mut total, mut spent) = (Vec::new(), Products::default(), 0, 0.0);
    for position in 0..n {
        for (state, source) in states.keys.iter().zip(0..) {
            for &(Subcell { cell, group, ref degrees, .. }, weight) in subcells {
                factors.clear();
                factors.extend((weight != ONE).then_some(Multiplicand::Power(weight, 1)));
                let mut totals = degrees.iter().zip(state).zip(&cardinalities.axes);
                if u64::from(state[layout.placed + group]) == sum.group_sizes[group]
                    || totals.any(|((more, &degree), (_, wanted))| more + i64::from(degree) > wanted.1)
                    || !layout.pair_up(state, cell, position, &mut factors)
                {
                    continue;
                }
                key.copy_from_slice(state);
                key.iter_mut().zip(degrees).for_each(|(degree, &more)| *degree += more as u32);
                key[layout.placed + group] += 1;
                if position + 1 < n {
                    layout.remember(&mut key, cell, position)
                } else {
                    key[axes..].fill(0)
                }
                let transition = Transition { source, product: products.number(&mut factors), multiple: 1 };
                arrivals.push((next.intern(&key), transition));
                spent += STEP_SECONDS.0 + STEP_SECONDS.1 * layout.width as f64;
            }
            if spent > seconds {
                return Ok(None);
            }
            if source % 1024 == 0 {
                control.check()?;
                control.reserve(products.bytes(total + arrivals.len()) + 2.0 * next.keys.bytes(), SUBJECT)?;
            }
        }
        total += arrivals.len();
        arrivals.sort_by_key(|arrival| arrival.0);
        let ends = arrivals.chunk_by(|a, b| a.0 == b.0).scan(0, |end, alike| {
            *end += alike.len() as u32;
            Some(*end)
        });
        layers.push(Layer { ends: ends.collect(), transitions: arrivals.drain(..).map(|arrival| arrival.1).collect() });
        std::mem::swap(&mut states, &mut next);
        next.clear();
        if states.keys.len() == 0 {
            break;
        }
    }
    let mut rows = Degrees::new(cardinalities.width);
    states.keys.iter().for_each(|key| rows.push(&cardinalities.row(key.iter().map(|&degree| degree.into()))));
    Ok(Some((Recurrence::new(layers, products, spent), rows)))
}

impl Kernel for Orders {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let mut values = self.recurrence.run(context)?;
        for &size in &self.group_sizes {
            multiply_each(context.ring, &mut values, std::iter::repeat(&context.factorials.values[size as usize]));
        }
        Ok(values)
    }
}
