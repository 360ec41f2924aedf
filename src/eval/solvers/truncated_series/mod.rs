//! Axes of which only low degrees are wanted, in the ring of series that are cut off above those.
//!
//! It needs as many coefficients as the bound, however high the degree. The problem that it hands back is run once on
//! a recorder, and the record is replayed on series. So every solver works on them, and none is compiled again.

mod long;
mod short;

use num_rational::BigRational;

use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::kernel::Coefficients;
use crate::eval::polynomial::{Monomial, ONE, Polynomial, Variable, Weight, Weights, exponent};
use crate::eval::problem::{
    Cost, Kernel, Planning, Problem, Proposal, Recordable, RingKind, Scheduled, Settings, Solver, Table,
};
use crate::ring::Ring;
use crate::ring::tape::{Recorder, Replay, Wire};

/// A product of the subproblem leaves about two gates. Each takes so long to record, and so much memory.
const GATE_SECONDS: f64 = 3e-8;
const GATE_BYTES: f64 = 24.0;
const MOST_PRODUCTS: f64 = 2e8;
/// A series in one variable is worth transforms from this length on.
const LEAST_LONG: i64 = 24;

pub(in crate::eval) struct TruncatedSeries {
    wanted: Coefficients,
    /// The points at which a long series is held, or 0 for a short one.
    points: usize,
    weights: Weights,
    record: Option<Record>,
}

/// A series has a *place* for each monomial, and places add as monomials multiply.
#[derive(Debug)]
struct Record {
    replay: Replay,
    /// The terms of each input, by ascending place.
    inputs: Vec<Vec<(usize, Weight)>>,
    /// The register of each row of the subproblem.
    outputs: Vec<Wire>,
    /// The number of degrees on each axis.
    lengths: Vec<usize>,
    /// The place of each wanted coefficient.
    places: Vec<usize>,
}

#[derive(Debug)]
pub(in crate::eval) struct SeriesReplay {
    wanted: Coefficients,
    radii: Vec<BigRational>,
    points: usize,
    /// `None` if the subproblem divides by a series without a constant term.
    record: Option<Record>,
}

/// As many of these axes as fit a short series together, from the shortest on.
pub(super) fn short_axes(problem: &Problem, axes: &[u32]) -> Vec<u32> {
    let (mut axes, mut places) = (axes.to_vec(), 1u64);
    let axis = |index: u32| problem.axes[index as usize];
    axes.sort_by_key(|&index| axis(index).wanted.1);
    axes.retain(|&index| {
        places = places.saturating_mul(axis(index).wanted.1 as u64 + 1);
        places <= short::MOST_PLACES && !axis(index).must_be_evaluated
    });
    axes.sort_unstable();
    axes
}

impl TruncatedSeries {
    fn lengths(&self) -> Vec<usize> {
        self.wanted.axes.iter().map(|(_, axis)| axis.wanted.1 as usize + 1).collect()
    }

    /// The estimated products for one of the subproblem.
    fn product_cost(&self) -> f64 {
        let pairs: f64 = self.lengths().iter().map(|&length| (length * (length + 1) / 2) as f64).product();
        if self.points > 0 { 3.0 * self.points as f64 } else { 3.0 + pairs }
    }

    fn place(&self, degrees: impl Iterator<Item = u64>) -> Option<usize> {
        let (mut place, mut stride) = (0, 1);
        for (degree, length) in degrees.zip(self.lengths()) {
            place += stride * Some(degree as usize).filter(|&degree| degree < length)?;
            stride *= length;
        }
        Some(place)
    }

    fn terms(&mut self, weight: &Polynomial) -> Vec<(usize, Weight)> {
        let markers = Vec::from_iter(self.wanted.axes.iter().map(|axis| Variable::Marker(axis.0 as u32)));
        let term = |(monomial, coefficient): (Monomial, Polynomial)| {
            let place = self.place(markers.iter().map(|&marker| exponent(&monomial, marker) as u64))?;
            Some((place, self.weights.add(coefficient)))
        };
        let mut terms = Vec::from_iter(weight.split(|own| markers.contains(&own)).into_iter().filter_map(term));
        terms.sort_unstable();
        terms
    }
}

impl Solver for TruncatedSeries {
    const NAME: &'static str = "truncated series";
    const EFFORT: f64 = 2.0;
    const DIVIDES: bool = true;

    type Kernel = SeriesReplay;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        problem.open_axes().next().is_some()
            && !problem.axes.iter().any(|axis| axis.is_truncated)
            && !settings.is_cautious
            && !settings.evaluates_every_axis
    }

    /// It tries all short axes, those of them that no configuration shows, and each long one alone.
    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (settings, mut ceiling, mut best) = (planner.settings().clone(), planner.ceiling(), None);
        let all = Vec::from_iter(problem.open_axes().map(|(index, _)| index));
        let binary = Vec::from_iter(problem.open_axes().filter(|own| own.1.in_pairs).map(|(index, _)| index));
        let mut choices = vec![(short_axes(problem, &all), 0), (short_axes(problem, &binary), 0)];
        for (index, axis) in problem.open_axes().filter(|_| settings.is_modular() && !settings.lagrange) {
            let is_long = axis.wanted.1 >= LEAST_LONG && axis.wanted.1 < (axis.top / 4).min(1 << 20);
            choices.extend(is_long.then(|| (vec![index], (2 * axis.wanted.1 as usize + 1).next_power_of_two())));
        }
        choices.dedup();
        for (chosen, points) in choices.into_iter().filter(|choice| !choice.0.is_empty()) {
            let plan =
                Self { wanted: Coefficients::new(problem, &chosen), points, weights: Weights::new(), record: None };
            let Some(subplan) = planner.solve(plan.wanted.subproblem(problem, plan.product_cost(), true), ceiling)?
            else {
                continue;
            };
            let seconds = settings.seconds(plan.cost(&[subplan.cost]), problem.runs);
            if seconds < ceiling && subplan.cost.products <= MOST_PRODUCTS {
                (ceiling, best) = (seconds, Some(Proposal { plan, subplans: vec![subplan] }));
            }
        }
        Ok(best)
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        let (inner, values) = (subproblems[0], subproblems[0].values * self.wanted.count());
        let (gates, registers, products) = match &self.record {
            None => (2.0 * inner.products, inner.elements + 20.0, (inner.products + 50.0) * self.product_cost()),
            Some(record) => {
                let products =
                    if self.points > 0 { record.long_products(self.points) } else { record.short_products() };
                (record.replay.tape.gates.len() as f64, record.replay.register_count as f64, products)
            }
        };
        Cost {
            setup: inner.setup + GATE_SECONDS * gates,
            bytes: inner.bytes + GATE_BYTES * gates + 8.0 * values * self.wanted.width as f64,
            products,
            elements: registers * self.points.max(self.lengths().iter().product()) as f64 + values,
            values,
            points: 0.0,
        }
    }

    fn root_order(&self) -> u64 {
        self.points.max(1) as u64
    }

    fn describe(&self) -> String {
        let degrees = Vec::from_iter(self.wanted.axes.iter().map(|(_, axis)| axis.wanted.1.to_string()));
        format!("up to degree {}", degrees.join(" × "))
    }

    fn record(&mut self, subproblem: &dyn Recordable, settings: &Settings) -> Result<()> {
        settings.admit(Cost { elements: 0.0, ..self.cost(&[subproblem.cost()]) })?;
        let (recorder, mut inputs, mut wires) = (Recorder::new(), IndexSet::default(), Vec::new());
        if settings.ring == RingKind::Exact {
            recorder.allow_transforms();
        }
        let mut wire = |weight: &Polynomial| {
            let index = inputs.insert_full(self.terms(weight)).0;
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
        let mut outputs = match subproblem.record(&recorder, &mut wire, &settings.control) {
            Ok(outputs) => outputs,
            Err(Halt::Lacking) => return Ok(()),
            Err(Halt::Error(error)) => return Err(error),
        };
        let replay = Replay::keeping(recorder.finish_all(&mut outputs)?, &mut outputs);
        let places =
            (0..self.wanted.count() as u64).filter_map(|number| self.place(self.wanted.degrees(number))).collect();
        self.record = Some(Record { replay, inputs: Vec::from_iter(inputs), outputs, lengths: self.lengths(), places });
        Ok(())
    }

    fn schedule(
        self,
        problem: &Problem,
        subproblems: &[&Table],
        settings: &Settings,
    ) -> Result<Scheduled<SeriesReplay>> {
        let cost = self.cost(&[subproblems[0].cost]);
        let table = Table { rows: self.wanted.rows(&subproblems[0].rows, &settings.control)?, cost };
        let Self { wanted, points, weights, record } = self;
        let kernel = SeriesReplay { radii: wanted.radii(problem, |index| 2 * index as i64), wanted, points, record };
        Ok(Scheduled { kernel, table, weights: weights.to_vec(), last_factorial: 0 })
    }
}

impl Kernel for SeriesReplay {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        if R::BOUNDS {
            return self.wanted.bounds(context, &self.radii);
        }
        let record = self.record.as_ref().ok_or(Halt::Lacking)?;
        if self.points > 0 { record.replay_long(context, self.points) } else { record.replay_short(context) }
    }
}
