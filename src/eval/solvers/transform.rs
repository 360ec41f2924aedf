//! Any axes of any sum, by evaluating it on a grid of points and transforming back.
//!
//! The points are roots of unity on a circle, or consecutive integers where the ring lacks those roots.

use num_rational::BigRational;

use super::truncated_series::short_axes;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::common::threads::map_indices;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::kernel::{Coefficients, PointLanes};
use crate::eval::problem::{
    Axis, Cost, Kernel, Planning, Problem, Proposal, Recordable, RingKind, Scheduled, Settings, Solver, Table,
};
use crate::ring::Ring;
use crate::transform::Interpolation;

/// What the subproblem takes at each point beside its products, mostly to allocate.
const POINT_PRODUCTS: f64 = 100.0;
/// With fewer points, the threads are left to the subproblem.
const PARALLEL_POINTS: usize = 8;
const LEAST_LANE_POINTS: f64 = 64.0;

#[derive(Debug)]
pub(in crate::eval) struct Transform {
    wanted: Coefficients,
    /// The points on each side of the grid.
    sides: Vec<u64>,
    lagrange: bool,
    /// The terms of all weights, which are evaluated again at each point.
    terms: usize,
    /// Whether it runs once, on complex balls. Its points may then share vector lanes.
    wants_lanes: bool,
    lanes: Option<PointLanes>,
}

#[derive(Debug)]
pub(in crate::eval) struct Grid {
    transform: Transform,
    /// For each side, its circle, and where its consecutive integers start.
    radii: Vec<BigRational>,
    origins: Vec<i64>,
}

impl Transform {
    fn new(problem: &Problem, chosen: &[u32], lagrange: bool) -> Self {
        let side = |(_, axis): &(usize, Axis)| match lagrange {
            true => axis.top as u64 + 1,
            // A cyclic transform adds up degrees that differ by its length. That must not touch the wanted ones.
            false => (axis.wanted.1.max(axis.top - axis.wanted.0) as u64 + 1).next_power_of_two(),
        };
        let (wanted, weights) = (Coefficients::new(problem, chosen), problem.sum.weights.iter());
        let terms = weights.map(|weight| weight.terms().len()).sum();
        Self {
            sides: wanted.axes.iter().map(side).collect(),
            wanted,
            lagrange,
            terms,
            wants_lanes: problem.runs <= 1.0 && !lagrange,
            lanes: None,
        }
    }

    fn points(&self) -> f64 {
        self.sides.iter().map(|&side| side as f64).product()
    }
}

impl Solver for Transform {
    const NAME: &'static str = "transform";
    const SUBTRACTS: bool = true;

    type Kernel = Grid;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        !problem.axes.is_empty() && !problem.is_at_a_point()
    }

    /// It tries the axes that no configuration shows; those less one; one more at a time while that helps; those that
    /// are too long for a series; and all.
    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (settings, mut ceiling) = (planner.settings().clone(), planner.ceiling());
        let (mut best, mut tried) = (None, Vec::new());
        let mut improves = |chosen: &[u32]| -> Result<bool> {
            let transform = Self::new(problem, chosen, settings.lagrange);
            let seconds = |inner: Cost| settings.seconds(transform.cost(&[inner]), problem.runs);
            if chosen.is_empty() || tried.iter().any(|known| known == chosen) || seconds(Cost::default()) > ceiling {
                return Ok(false);
            }
            tried.push(chosen.to_vec());
            let subplan = planner.solve(transform.wanted.subproblem(problem, transform.points(), false), ceiling)?;
            let Some(subplan) = subplan.filter(|subplan| seconds(subplan.cost) < ceiling) else { return Ok(false) };
            ceiling = seconds(subplan.cost);
            best = Some(Proposal { plan: transform, subplans: vec![subplan] });
            Ok(true)
        };
        let all: Vec<u32> = problem.open_axes().map(|(index, _)| index).collect();
        let (unary, mut chosen): (Vec<u32>, Vec<u32>) =
            all.iter().partition(|&&index| problem.axes[index as usize].is_unary());
        improves(&chosen)?;
        for spared in 0..chosen.len() {
            improves(&[&chosen[..spared], &chosen[spared + 1..]].concat())?;
        }
        for index in unary {
            let mut more = [&chosen[..], &[index]].concat();
            more.sort_unstable();
            if improves(&more)? {
                chosen = more;
            }
        }
        let short = short_axes(problem, &all);
        improves(&Vec::from_iter(all.iter().copied().filter(|index| !short.contains(index))))?;
        improves(&all)?;
        Ok(best)
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        let (inner, points) = (subproblems[0], self.points());
        let per_value = |&side: &u64| if self.lagrange { 3.0 * side as f64 } else { (side as f64).log2() + 1.0 };
        let back = inner.values * self.sides.iter().map(per_value).sum::<f64>();
        let values = inner.values * self.wanted.count();
        Cost {
            setup: inner.setup,
            bytes: inner.bytes + 8.0 * values * self.wanted.width as f64,
            products: points * (inner.products + 3.0 * self.terms as f64 + POINT_PRODUCTS + back),
            elements: inner.elements + points * (inner.values + 3.0) + values,
            values,
            points,
        }
    }

    fn root_order(&self) -> u64 {
        self.sides.iter().filter(|_| !self.lagrange).copied().max().unwrap_or(1)
    }

    fn describe(&self) -> String {
        let sides: Vec<String> = self.sides.iter().map(u64::to_string).collect();
        let points = if self.lagrange { "consecutive integers" } else { "roots of unity" };
        format!("of {}, at {} {points}", counted(sides.len(), "count"), sides.join(" × "))
    }

    fn record(&mut self, subproblem: &dyn Recordable, settings: &Settings) -> Result<()> {
        if self.wants_lanes && settings.ring == RingKind::Balls && self.points() >= LEAST_LANE_POINTS {
            self.lanes = PointLanes::record(subproblem, self.wanted.width, settings)?;
        }
        Ok(())
    }

    fn schedule(self, problem: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Grid>> {
        let (inner, cost) = (&subproblems[0].rows, self.cost(&[subproblems[0].cost]));
        settings.admit(cost)?;
        let rows = self.wanted.rows(inner, &settings.control)?;
        // Points that differ from axis to axis and from plan to plan are unlikely to make a divisor vanish twice.
        let variant = |index: usize| 2 * index as i64 + i64::from(settings.is_cautious);
        let origins = self.wanted.axes.iter().map(|axis| 2 + 1009 * variant(axis.0)).collect();
        let weights = self.lanes.as_ref().map_or_else(Vec::new, |lanes| lanes.coefficients.clone());
        let kernel = Grid { radii: self.wanted.radii(problem, variant), origins, transform: self };
        Ok(Scheduled { kernel, table: Table { rows, cost }, weights, last_factorial: 0 })
    }
}

impl Kernel for Grid {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        if R::BOUNDS {
            return self.transform.wanted.bounds(context, &self.radii);
        }
        let (&Context { ring, parallel, control, .. }, Transform { wanted, sides, lagrange, lanes, .. }) =
            (context, &self.transform);
        let mut ways = Vec::new();
        for ((&side, radius), &first) in sides.iter().zip(&self.radii).zip(&self.origins) {
            let way = match lagrange {
                true => Interpolation::lagrange(ring, first, side as usize),
                false => Interpolation::fourier(ring, radius, side as usize),
            };
            ways.push(way.ok_or(Halt::Lacking)?);
        }
        let points = self.transform.points() as usize;
        let point = |mut number: usize| {
            let mut point = vec![ring.one(); wanted.width];
            for (&(index, _), way) in wanted.axes.iter().zip(&ways).rev() {
                point[index] = way.points[number % way.points.len()].clone();
                number /= way.points.len();
            }
            point
        };
        let in_lanes = lanes.as_ref().map_or(Ok(None), |lanes| lanes.run(context, points, &point))?;
        let at_point = |number: usize| {
            control.check()?;
            (context.subproblems)(0, &point(number), parallel && points < PARALLEL_POINTS)
        };
        let one_by_one = || map_indices(points, parallel && points >= PARALLEL_POINTS, at_point).into_iter().collect();
        let mut lines: Vec<Vec<R::Element>> = Vec::new();
        for values in in_lanes.map_or_else(one_by_one, Outcome::Ok)? {
            lines.resize_with(values.len(), || Vec::with_capacity(points));
            lines.iter_mut().zip(values).for_each(|(line, value)| line.push(value));
        }
        let wanted_of_line = |index: usize| -> Outcome<Vec<R::Element>> {
            control.check()?;
            let all = Interpolation::coefficients(ring, &ways, lines[index].clone());
            let place = |number| {
                sides.iter().zip(wanted.degrees(number)).fold(0, |place, (side, degree)| place * side + degree)
            };
            Ok((0..wanted.count() as u64).map(|number| all[place(number) as usize].clone()).collect())
        };
        let mut table = Vec::new();
        for line in map_indices(lines.len(), parallel, wanted_of_line) {
            table.extend(line?);
        }
        Ok(table)
    }
}
