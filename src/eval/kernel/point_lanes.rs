//! A subproblem at many points, on complex balls in vector lanes.

use hashbrown::HashMap;

use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::common::threads::map_indices;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::polynomial::{Polynomial, Variable, exponent};
use crate::eval::problem::{Recordable, Settings};
use crate::ring::Ring;
use crate::ring::ball::{BALL_LANES, BallLanes, Enclosure};
use crate::ring::tape::Recorder;

const MOST_PRODUCTS: f64 = 1e6;

#[derive(Debug)]
pub(in crate::eval) struct PointLanes {
    /// Its inputs are the point, and then the coefficients.
    lanes: BallLanes,
    /// Those of the subproblem's weights, as polynomials in the axes. They must be the kernel's weights.
    pub coefficients: Vec<Polynomial>,
}

impl PointLanes {
    /// For a problem with so many axes. `None` if the record would be too long.
    pub fn record(subproblem: &dyn Recordable, width: usize, settings: &Settings) -> Result<Option<Self>> {
        let cost = subproblem.cost();
        if cost.products > MOST_PRODUCTS || 3.0 * cost.with_derivatives(1).bytes > settings.control.memory_limit() {
            return Ok(None);
        }
        let (recorder, mut coefficients, mut known) = (Recorder::new(), IndexSet::default(), HashMap::new());
        let axes = Vec::from_iter((0..width).map(|axis| recorder.input(axis)));
        let mut term = |(monomial, coefficient): (_, Polynomial)| {
            let scalar = match coefficient == Polynomial::integer(1) {
                true => Recorder::ONE,
                false => recorder.input(width + coefficients.insert_full(coefficient).0),
            };
            let power = |(wire, axis)| recorder.pow(wire, exponent(&monomial, Variable::Marker(axis)) as u64);
            axes.iter().zip(0..).map(power).fold(scalar, |product, power| recorder.mul(&product, &power))
        };
        let mut wire = |weight: &Polynomial| {
            *known.entry(weight.clone()).or_insert_with(|| {
                let terms = weight.split(|variable| matches!(variable, Variable::Marker(_))).into_iter().map(&mut term);
                terms.fold(Recorder::ZERO, |sum, term| recorder.add(&sum, &term))
            })
        };
        let mut outputs = match subproblem.record(&recorder, &mut wire, &settings.control) {
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Lacking) => return Ok(None),
            Ok(outputs) => outputs,
        };
        let lanes =
            BallLanes::new(&recorder.finish_all(&mut outputs)?, outputs, true, settings.lanes, &settings.control);
        Ok(lanes.map(|lanes| Self { lanes, coefficients: Vec::from_iter(coefficients) }))
    }

    /// The subproblem's table at each point. `None` in a ring that the lanes do not match, or if a divisor may vanish.
    pub fn run<R: Ring>(
        &self,
        context: &Context<'_, R>,
        points: usize,
        point: &(dyn Fn(usize) -> Vec<R::Element> + Sync),
    ) -> Outcome<Option<Vec<Vec<R::Element>>>> {
        let ring = context.ring;
        if ring.lane_input(&ring.one()).is_none() {
            return Ok(None);
        }
        let inputs =
            |number| Vec::from_iter(point(number).iter().chain(context.weights).filter_map(|own| ring.lane_input(own)));
        let table = |balls: Option<Vec<Enclosure>>| {
            balls?.iter().map(|ball| ring.lane_output(ball)).collect::<Option<Vec<_>>>()
        };
        let of_block = |block: usize| {
            let rows = Vec::from_iter((block * BALL_LANES..points.min((block + 1) * BALL_LANES)).map(inputs));
            let outputs = self.lanes.run(&Vec::from_iter(rows.iter().map(Vec::as_slice)), context.control)?;
            Ok(Vec::from_iter(outputs.into_iter().map(table)))
        };
        let blocks: Result<Vec<_>> =
            map_indices(points.div_ceil(BALL_LANES), context.parallel, of_block).into_iter().collect();
        Ok(blocks?.into_iter().flatten().collect())
    }
}
