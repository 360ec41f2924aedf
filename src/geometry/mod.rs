//! Convex hulls of lattice points, in exact integers and inside their affine span.

mod complexity;
mod hull;
mod linear;
mod sieve;
mod support;
#[cfg(test)]
mod tests;

use hashbrown::HashSet;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

pub(crate) use linear::{dot, orthogonal_part, primitive, whole};
pub(crate) use support::{support, unweighted};

use self::linear::{Echelon, difference};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;

pub(crate) type Point = Vec<u64>;

/// The hyperplane `normal·x = bound`, or for a facet the half-space `normal·x ≤ bound`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Hyperplane {
    /// Integers with no common factor.
    pub normal: Vec<BigInt>,
    /// The right-hand side.
    pub bound: BigRational,
}

impl Hyperplane {
    fn through(normal: Vec<BigInt>, point: &[u64]) -> Self {
        Self { bound: dot(&normal, point).into(), normal }
    }

    fn slack(&self, point: &[BigRational]) -> BigRational {
        &self.bound - point.iter().zip(&self.normal).map(|(x, a)| x * a).sum::<BigRational>()
    }
}

/// The facets and equalities of a polytope.
#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    /// A coordinate that the equalities determine from earlier ones has the coefficient 0.
    pub facets: Vec<Hyperplane>,
    pub equalities: Vec<Hyperplane>,
}

#[derive(Clone, Debug)]
pub(crate) struct Hull {
    /// Ascending.
    pub vertices: Vec<Point>,
    pub constraints: Constraints,
}

impl Hull {
    /// There must be at least one point.
    pub fn new(points: &[Point], control: &Control) -> Result<Self> {
        let points = sieve::candidates(points);
        let (mut span, mut simplex) = (Echelon::new(points[0].len()), vec![0]);
        for (index, point) in points.iter().enumerate() {
            simplex.extend(span.insert(difference(point, &points[0])).then_some(index));
        }
        let equalities = span.kernel().into_iter().map(|normal| Hyperplane::through(normal, &points[0])).collect();

        // Dropping the other coordinates is one-to-one on the span, and leaves a polytope of full dimension.
        let axes = span.pivots();
        let shadows: Vec<Point> = points.iter().map(|point| axes.iter().map(|&axis| point[axis]).collect()).collect();
        let (vertices, sides) = hull::of_full_dimension(&shadows, &simplex, control)?;
        let lifted = |(short, point): (Vec<BigInt>, usize)| {
            let mut normal = vec![BigInt::zero(); points[0].len()];
            axes.iter().zip(short).for_each(|(&axis, coefficient)| normal[axis] = coefficient);
            Hyperplane::through(normal, &points[point])
        };
        let mut facets: Vec<Hyperplane> = sides.into_iter().map(lifted).collect();
        facets.sort();
        let vertices = vertices.into_iter().map(|index| points[index].clone()).collect();
        Ok(Self { vertices, constraints: Constraints { facets, equalities } })
    }
}

impl Hull {
    /// From the point that is farthest in each direction. Each side of the hull so far either has a point beyond it, or
    /// is a side of the whole.
    pub fn of_farthest(
        width: usize,
        farthest: &(dyn Fn(&[BigInt]) -> Result<Point> + Sync),
        control: &Control,
    ) -> Result<Self> {
        let (mut points, mut asked) = (vec![farthest(&vec![BigInt::zero(); width])?], HashSet::new());
        loop {
            let hull = Self::new(&points, control)?;
            let Constraints { facets, equalities } = &hull.constraints;
            let opposites = equalities.iter().map(|plane| plane.normal.iter().map(|entry| -entry).collect());
            let normals = facets.iter().chain(equalities).map(|plane| plane.normal.clone()).chain(opposites);
            let directions: Vec<Vec<BigInt>> = normals.filter(|normal| asked.insert(normal.clone())).collect();
            if directions.is_empty() {
                return Ok(hull);
            }
            let ask = |index: usize| control.check().and_then(|()| farthest(&directions[index]));
            points = map_indices(directions.len(), true, ask).into_iter().collect::<Result<_>>()?;
            points.extend(hull.vertices);
        }
    }
}

impl Constraints {
    pub fn contains(&self, point: &[BigRational]) -> bool {
        self.equalities.iter().all(|equality| equality.slack(point).is_zero())
            && self.facets.iter().all(|facet| !facet.slack(point).is_negative())
    }

    /// The normals, within the span, of the facets that a point lies on.
    pub fn normals_at(&self, point: &[BigRational]) -> Vec<Vec<BigRational>> {
        self.facets.iter().filter(|facet| facet.slack(point).is_zero()).map(|facet| self.within_span(facet)).collect()
    }

    /// The distance within the span from a point of the polytope to the nearest facet.
    pub fn depth(&self, point: &[BigRational]) -> f64 {
        let square = |facet: &Hyperplane| {
            facet.slack(point).pow(2) / self.within_span(facet).iter().map(|a| a * a).sum::<BigRational>()
        };
        self.facets.iter().map(square).min().and_then(|square| square.to_f64()).map_or(f64::INFINITY, f64::sqrt)
    }

    /// The constraints on the points whose coordinates are divided by `divisors`.
    pub fn scaled(&self, divisors: &[u64]) -> Self {
        let scaled = |plane: &Hyperplane| {
            let mut normal: Vec<BigInt> = plane.normal.iter().zip(divisors).map(|(a, divisor)| a * divisor).collect();
            Hyperplane { bound: &plane.bound / primitive(&mut normal), normal }
        };
        let [facets, equalities] = [&self.facets, &self.equalities].map(|planes| planes.iter().map(scaled).collect());
        Self { facets, equalities }
    }

    fn within_span(&self, facet: &Hyperplane) -> Vec<BigRational> {
        orthogonal_part(&facet.normal, self.equalities.iter().map(|equality| &equality.normal[..]))
    }
}
