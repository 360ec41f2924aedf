//! Any axes of any sum, by evaluating it on a grid of points and transforming back.
//!
//! The points are roots of unity on a circle, or consecutive integers where the ring lacks those roots.

use num_rational::BigRational;

use crate::common::error::Result;
use crate::common::text::counted;
use crate::common::threads::map_indices;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::problem::{
    Axis, Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table, radius, tilts,
};
use crate::ring::{Ring, powers};
use crate::transform::Interpolation;

/// What the subproblem takes at each point beside its products, mostly to allocate.
const POINT_PRODUCTS: f64 = 100.0;
/// With fewer points, the threads are left to the subproblem.
const PARALLEL_POINTS: usize = 8;

#[derive(Debug)]
pub(in crate::eval) struct Transform {
    sides: Vec<Side>,
    /// The number of the problem's axes.
    width: usize,
    lagrange: bool,
    /// The terms of all weights, which are evaluated again at each point.
    terms: usize,
}

/// One dimension of the grid.
#[derive(Debug)]
struct Side {
    index: u32,
    axis: Axis,
    points: u64,
}

#[derive(Debug)]
pub(in crate::eval) struct Grid {
    transform: Transform,
    /// For each side, its circle, and where its consecutive integers start.
    origins: Vec<(BigRational, i64)>,
}

impl Transform {
    fn new(problem: &Problem, chosen: &[u32], lagrange: bool) -> Self {
        let side = |&index: &u32| {
            let axis = problem.axes[index as usize];
            // A cyclic transform adds up degrees that differ by its length. That must not touch the wanted ones.
            let cyclic = (axis.wanted.1.max(axis.top - axis.wanted.0) as u64 + 1).next_power_of_two();
            Side { index, axis, points: if lagrange { axis.top as u64 + 1 } else { cyclic } }
        };
        let terms = problem.sum.weights.iter().map(|weight| weight.terms().len()).sum();
        Self { sides: chosen.iter().map(side).collect(), width: problem.axes.len(), lagrange, terms }
    }

    fn points(&self) -> f64 {
        self.sides.iter().map(|side| side.points as f64).product()
    }

    fn subproblem(&self, problem: &Problem) -> Problem {
        let mut at_a_point = Problem { runs: problem.runs * self.points(), ..problem.clone() };
        self.sides.iter().for_each(|side| at_a_point.axes[side.index as usize].is_evaluated = true);
        at_a_point
    }

    fn wanted_count(&self) -> f64 {
        self.sides.iter().map(|side| side.axis.wanted_count() as f64).product()
    }

    /// The degree on each side of the wanted coefficient with this number.
    fn degrees(&self, number: u64) -> impl Iterator<Item = (&Side, u64)> {
        self.sides.iter().scan(number, |rest, side| {
            let count = side.axis.wanted_count();
            Some((side, side.axis.wanted.0 as u64 + std::mem::replace(rest, *rest / count) % count))
        })
    }
}

impl Solver for Transform {
    const NAME: &'static str = "transform";

    type Kernel = Grid;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        !problem.axes.is_empty() && !problem.is_at_a_point()
    }

    /// It tries the axes that no configuration shows; those less one; one more at a time while that helps; and all.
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
            let subplan = planner.solve(transform.subproblem(problem), ceiling)?;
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
        improves(&all)?;
        Ok(best)
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        let (inner, points) = (subproblems[0], self.points());
        let per_value =
            |side: &Side| if self.lagrange { 3.0 * side.points as f64 } else { (side.points as f64).log2() + 1.0 };
        let back = inner.values * self.sides.iter().map(per_value).sum::<f64>();
        let values = inner.values * self.wanted_count();
        Cost {
            setup: inner.setup,
            bytes: inner.bytes + 8.0 * values * self.width as f64,
            products: points * (inner.products + 3.0 * self.terms as f64 + POINT_PRODUCTS + back),
            elements: inner.elements + points * (inner.values + 3.0) + values,
            values,
            points,
        }
    }

    fn root_order(&self) -> u64 {
        self.sides.iter().filter(|_| !self.lagrange).map(|side| side.points).max().unwrap_or(1)
    }

    fn describe(&self) -> String {
        let sides: Vec<String> = self.sides.iter().map(|side| side.points.to_string()).collect();
        let points = if self.lagrange { "consecutive integers" } else { "roots of unity" };
        format!("of {}, at {} {points}", counted(sides.len(), "count"), sides.join(" × "))
    }

    fn schedule(self, problem: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Grid>> {
        let (inner, cost) = (&subproblems[0].rows, self.cost(&[subproblems[0].cost]));
        settings.admit(cost)?;
        let mut rows = Degrees::new(self.width);
        for mut row in inner.iter().map(<[u64]>::to_vec) {
            settings.control.check()?;
            for number in 0..self.wanted_count() as u64 {
                self.degrees(number).for_each(|(side, degree)| row[side.index as usize] = degree);
                rows.push(&row);
            }
        }
        let tilts = tilts(&self.subproblem(problem), &[]);
        let origin = |side: &Side| {
            // Points that differ from axis to axis and from plan to plan are unlikely to make a divisor vanish twice.
            let variant = 2 * i64::from(side.index) + i64::from(settings.is_cautious);
            (radius(tilts[side.index as usize], variant), 2 + 1009 * variant)
        };
        let kernel = Grid { origins: self.sides.iter().map(origin).collect(), transform: self };
        Ok(Scheduled { kernel, table: Table { rows, cost }, weights: Vec::new(), last_factorial: 0 })
    }
}

impl Kernel for Grid {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        if R::BOUNDS {
            return self.bounds(context);
        }
        let (&Context { ring, parallel, control, .. }, Transform { sides, width, lagrange, .. }) =
            (context, &self.transform);
        let mut ways = Vec::new();
        for (side, (radius, first)) in sides.iter().zip(&self.origins) {
            let way = match lagrange {
                true => Interpolation::lagrange(ring, *first, side.points as usize),
                false => Interpolation::fourier(ring, radius, side.points as usize),
            };
            ways.push(way.ok_or(Halt::Lacking)?);
        }
        let points = self.transform.points() as usize;
        let at_point = |mut number: usize| {
            let mut point = vec![ring.one(); *width];
            for (side, way) in sides.iter().zip(&ways).rev() {
                point[side.index as usize] = way.points[number % way.points.len()].clone();
                number /= way.points.len();
            }
            control.check()?;
            (context.subproblems)(0, &point, parallel && points < PARALLEL_POINTS)
        };
        let mut lines: Vec<Vec<R::Element>> = Vec::new();
        for values in map_indices(points, parallel && points >= PARALLEL_POINTS, at_point) {
            let values = values?;
            lines.resize_with(values.len(), || Vec::with_capacity(points));
            lines.iter_mut().zip(values).for_each(|(line, value)| line.push(value));
        }
        let wanted_of_line = |index: usize| -> Outcome<Vec<R::Element>> {
            control.check()?;
            let all = Interpolation::coefficients(ring, &ways, lines[index].clone());
            let place =
                |number| self.transform.degrees(number).fold(0, |place, (side, degree)| place * side.points + degree);
            Ok((0..self.transform.wanted_count() as u64).map(|number| all[place(number) as usize].clone()).collect())
        };
        let mut table = Vec::new();
        for wanted in map_indices(lines.len(), parallel, wanted_of_line) {
            table.extend(wanted?);
        }
        Ok(table)
    }
}

impl Grid {
    /// A coefficient of degree k is at most the bound at a radius τ, over τ^k.
    fn bounds<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (ring, transform) = (context.ring, &self.transform);
        let (mut point, mut scales) = (vec![ring.one(); transform.width], vec![ring.one()]);
        for (side, (radius, _)) in transform.sides.iter().zip(&self.origins) {
            point[side.index as usize] = ring.rational(radius).ok_or(Halt::Lacking)?;
            let inverse = ring.rational(&radius.recip()).ok_or(Halt::Lacking)?;
            let first = ring.pow(&inverse, side.axis.wanted.0 as u64);
            let steps = powers(ring, &inverse, side.axis.wanted_count() as usize);
            scales = steps
                .iter()
                .flat_map(|step| scales.iter().map(|scale| ring.mul(&ring.mul(scale, step), &first)))
                .collect();
        }
        let values = (context.subproblems)(0, &point, context.parallel)?;
        Ok(values.iter().flat_map(|value| scales.iter().map(move |scale| ring.mul(value, scale))).collect())
    }
}
