//! Where the observed counts lie in the marginal polytope, which for several examples is the sum of theirs.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{FromPrimitive, One, Signed, Zero};

use super::Problem;
use super::loss::{Hessian, Loss};
use super::newton::{self, End};
use crate::common::error::Result;
use crate::eval::{self, Column};
use crate::geometry::{self, Hull, Point, orthogonal_part, whole};

/// A polytope is cheap within these limits: on its formulas, on the lattice points of the box around it, on the
/// estimated work of counting models, and on the pairs of vertices in a sum.
const MOST_FORMULAS: usize = 5;
const LARGEST_BOX: f64 = 2e6;
const MOST_SECONDS: f64 = 0.2;
const MOST_PAIRS: usize = 20_000;
/// The precision that a probe may take, where much cancels.
const MOST_PROBE_BITS: u64 = 1 << 13;

#[derive(Debug, PartialEq)]
pub(super) enum Position {
    /// In the relative interior.
    Inside,
    Boundary {
        /// The formulas that take part in a bound which the counts attain.
        extreme: Vec<usize>,
        is_proved: bool,
    },
    Outside,
}

impl Position {
    /// From the normals of the bounds that the counts attain.
    fn on(normals: &[Vec<BigRational>]) -> Self {
        let Some(first) = normals.first() else { return Self::Inside };
        let extreme = (0..first.len()).filter(|&rule| normals.iter().any(|normal| !normal[rule].is_zero())).collect();
        Self::Boundary { extreme, is_proved: true }
    }
}

/// The exact answer, if the polytope is cheap.
pub(super) fn by_polytope(problem: &Problem<'_>) -> Result<Option<Position>> {
    let Problem { rules, domains, observations, control } = problem;
    let examples = domains.iter().map(|(.., examples)| *examples as f64).sum::<f64>();
    let lattice_points: f64 = observations.groundings.iter().map(|total| total / examples + 1.0).product();
    if rules.len() > MOST_FORMULAS || lattice_points > LARGEST_BOX {
        return Ok(None);
    }
    let columns: Vec<Column> = rules.iter().map(|&id| Column::Weight(id as u32)).collect();
    let (mut sum, mut seconds) = (Hull::new(&[vec![0; rules.len()]], control)?, 0.0);
    for (circuit, request, examples) in domains {
        let request = geometry::unweighted(request.clone(), columns.clone());
        let Some(job) = eval::ExactJob::within(circuit, &request, MOST_SECONDS - seconds) else { return Ok(None) };
        seconds += job.work().seconds;
        let vertices = Hull::new(&geometry::support(circuit, &request)?, control)?.vertices;
        if sum.vertices.len() * vertices.len() > MOST_PAIRS {
            return Ok(None);
        }
        let add = |a: &Point, b: &Point| a.iter().zip(b).map(|(a, b)| a + b * examples).collect::<Point>();
        let sums: Vec<Point> = sum.vertices.iter().flat_map(|a| vertices.iter().map(move |b| add(a, b))).collect();
        sum = Hull::new(&sums, control)?;
    }
    let (constraints, counts) = (sum.constraints, &observations.counts);
    Ok(Some(if constraints.contains(counts) {
        Position::on(&constraints.normals_at(counts))
    } else {
        Position::Outside
    }))
}

/// The decrement at which [`by_probing`] reads the face off the Hessian.
pub(super) fn accuracy(span: f64) -> f64 {
    (1e-3 / span).min(1e-9)
}

/// The answer from a minimization without a prior.
///
/// Near the optimum the distribution lies almost wholly on the counts' face, so the Hessian is flat along that face's
/// normals. They are rounded to integers, and each is then tested exactly.
pub(super) fn by_probing(loss: &Loss<'_>, rough: &End) -> Result<Position> {
    if loss.is_impossible(&rough.local.value) {
        return Ok(Position::Outside);
    }
    let accuracy = accuracy(loss.observations.span());
    let is_settled = !rough.has_converged || rough.is_short(loss);
    let closer = if is_settled { None } else { Some(newton::minimize(loss, rough.weights.clone(), accuracy)?) };
    let end = closer.as_ref().unwrap_or(rough);
    if loss.is_impossible(&end.local.value) {
        return Ok(Position::Outside);
    }
    let accuracy = BigRational::from_f64(accuracy).unwrap_or_default();
    let flat = match &end.local.hessian {
        Hessian::Proved(hessian) => hessian.clone().flat_directions(&loss.fixed(&accuracy), loss.bits),
        Hessian::Floating(_) => Vec::new(),
    };
    let simplified = |vector: &Vec<BigInt>| vector.iter().map(|x| convergent(&loss.rational(x), &accuracy)).collect();
    let flat: Vec<(usize, Vec<BigRational>)> = flat.iter().map(|(free, vector)| (*free, simplified(vector))).collect();

    let mut candidates: Vec<Vec<BigInt>> = flat.iter().map(|(_, vector)| whole(vector)).collect();
    if flat.len() > 1 && !end.is_short(loss) {
        candidates.extend([&end.step, &end.weights].into_iter().flat_map(|drift| roundings(drift, &flat)));
    }
    let (mut equalities, mut normals) = (Vec::new(), Vec::new());
    let probe = Probe::new(loss)?;
    for (index, normal) in candidates.iter().enumerate() {
        let opposite: Vec<BigInt> = normal.iter().map(|entry| -entry).collect();
        match [probe.compare(normal)?, probe.compare(&opposite)?] {
            sides if sides.contains(&Some(Ordering::Less)) => return Ok(Position::Outside),
            [Some(Ordering::Equal), Some(Ordering::Equal)] if index < flat.len() => equalities.push(&normal[..]),
            sides if sides.contains(&Some(Ordering::Equal)) && sides.contains(&Some(Ordering::Greater)) => {
                normals.push(normal);
                if index >= flat.len() {
                    break;
                }
            }
            _ => {}
        }
    }
    if normals.is_empty() && !end.is_short(loss) {
        let is_moving = |&rule: &usize| 1000.0 * loss.float(&end.step[rule]).abs() > 1.0 / loss.observations.span();
        return Ok(Position::Boundary { extreme: (0..end.step.len()).filter(is_moving).collect(), is_proved: false });
    }
    Ok(Position::on(&normals.iter().map(|a| orthogonal_part(a, equalities.iter().copied())).collect::<Vec<_>>()))
}

/// Ever closer integer directions to `drift`, among the combinations of the flat ones.
fn roundings(drift: &[BigInt], flat: &[(usize, Vec<BigRational>)]) -> Vec<Vec<BigInt>> {
    let largest = flat.iter().map(|(free, _)| drift[*free].abs()).max().unwrap_or_default().max(BigInt::one());
    let rounding = |digits: u32| {
        let error = BigRational::new(BigInt::one(), BigInt::from(10).pow(digits));
        let share = |free: usize| convergent(&BigRational::new(drift[free].clone(), largest.clone()), &error);
        let entry = |rule: usize| flat.iter().map(|(free, vector)| share(*free) * &vector[rule]).sum();
        whole(&(0..drift.len()).map(entry).collect::<Vec<_>>())
    };
    let mut roundings = [2, 4, 6, 8].map(rounding).to_vec();
    roundings.dedup();
    roundings
}

/// The first convergent of a number's continued fraction that is within `error` of it.
fn convergent(number: &BigRational, error: &BigRational) -> BigRational {
    let (mut rest, mut earlier) = (number.clone(), (BigInt::one(), BigInt::zero()));
    let mut last = (rest.floor().to_integer(), BigInt::one());
    loop {
        let fraction = BigRational::from(last.clone());
        if (&fraction - number).abs() <= *error {
            return fraction;
        }
        rest = (&rest - rest.floor()).recip();
        let term = rest.to_integer();
        (last, earlier) = ((&term * &last.0 + earlier.0, &term * &last.1 + earlier.1), last);
    }
}

/// An exact test of a bound, by one value of the loss.
///
/// Let D be the counts' denominator. For an integer vector a, the excess e = max a·N − a·counts is a multiple of 1/D,
/// and the loss at weights t·a lies between t·e + `least` and t·e + `most`. So a large t shows the sign of e.
struct Probe<'a> {
    loss: &'a Loss<'a>,
    least: f64,
    most: f64,
    /// t, in fixed point.
    stretch: BigInt,
}

impl<'a> Probe<'a> {
    fn new(loss: &'a Loss<'a>) -> Result<Self> {
        let counts = &loss.observations.counts;
        let at_zero = loss.value(&vec![BigInt::zero(); counts.len()], eval::MOST_MOMENT_BITS)?;
        let (least, most) = (loss.observations.least_log_weight, at_zero.map_or(f64::MAX, |value| loss.float(&value)));
        let denominator = counts.iter().fold(BigInt::one(), |common, count| common.lcm(count.denom()));
        let stretch = (BigInt::from((most - least + 4.0) as u64) * denominator) << loss.bits;
        Ok(Self { loss, least, most, stretch })
    }

    /// The sign of the excess, unless it is too costly to find.
    fn compare(&self, normal: &[BigInt]) -> Result<Option<Ordering>> {
        let weights: Vec<BigInt> = normal.iter().map(|entry| entry * &self.stretch).collect();
        Ok(self.loss.value(&weights, MOST_PROBE_BITS)?.map(|value| match self.loss.float(&value) {
            value if value > self.most + 1.0 => Ordering::Greater,
            value if value < self.least - 1.0 => Ordering::Less,
            _ => Ordering::Equal,
        }))
    }
}
