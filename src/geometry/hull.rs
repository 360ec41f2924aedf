//! The hull of points that span their space, by adding the farthest point beyond a facet until there is none.
//!
//! Lattice points are often coplanar, so facets are not triangulated. As in the double description method, each keeps
//! the added points that lie on it, and these tell which facets meet in a ridge.

use hashbrown::HashSet;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Point;
use super::linear::{Echelon, combination, dot};
use crate::common::control::Control;
use crate::common::error::Result;

/// Floats hold all integers below this exactly.
const EXACT_FLOATS: f64 = (1u64 << 53) as f64;
const BYTES_PER_COEFFICIENT: f64 = 128.0;

/// A normal, and a point on its facet.
type Side = (Vec<BigInt>, usize);

struct Facet {
    normal: Vec<BigInt>,
    bound: BigInt,
    rounded_normal: Vec<f64>,
    rounded_bound: f64,
    /// The added points that lie on it.
    members: Vec<usize>,
    /// Points beyond it. Each point outside the hull is listed by one facet.
    beyond: Vec<usize>,
}

impl Facet {
    fn new(normal: Vec<BigInt>, members: Vec<usize>, points: &[Point]) -> Self {
        let (bound, float) = (dot(&normal, &points[members[0]]), |x: &BigInt| x.to_f64().unwrap_or(f64::INFINITY));
        let (rounded_normal, rounded_bound) = (normal.iter().map(float).collect(), float(&bound));
        Self { normal, bound, rounded_normal, rounded_bound, members, beyond: Vec::new() }
    }

    fn exact_height(&self, point: &[u64]) -> BigInt {
        dot(&self.normal, point) - &self.bound
    }

    /// How far a point is beyond the facet. The sign is exact.
    fn height(&self, point: &[u64]) -> f64 {
        let terms = self.rounded_normal.iter().zip(point).map(|(a, &x)| a * x as f64).chain([-self.rounded_bound]);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term: f64| (sum + term, size + term.abs()));
        if size < EXACT_FLOATS { sum } else { self.exact_height(point).to_f64().unwrap_or(sum) }
    }
}

/// The vertices, ascending, and the facets. The points at `simplex` must be affinely independent and span the space.
pub(super) fn of_full_dimension(
    points: &[Point],
    simplex: &[usize],
    control: &Control,
) -> Result<(Vec<usize>, Vec<Side>)> {
    if simplex.len() == 1 {
        return Ok((simplex.to_vec(), Vec::new()));
    }
    let mut facets: Vec<Facet> = simplex.iter().map(|&apex| opposite(apex, simplex, points)).collect();
    assign(0..points.len(), &mut facets, points);
    while let Some(facet) = facets.iter().find(|facet| !facet.beyond.is_empty()) {
        control.check()?;
        control.reserve((facets.len() * simplex.len()) as f64 * BYTES_PER_COEFFICIENT, "the polytope")?;
        let heights = facet.beyond.iter().map(|&point| (facet.height(&points[point]), point));
        let farthest = heights.fold((0.0, 0), |best, next| if next.0 >= best.0 { next } else { best });
        add(farthest.1, &mut facets, points);
    }
    let vertices = vertices(&facets, points.len());
    Ok((vertices, facets.into_iter().map(|facet| (facet.normal, facet.members[0])).collect()))
}

fn opposite(apex: usize, simplex: &[usize], points: &[Point]) -> Facet {
    let members: Vec<usize> = simplex.iter().copied().filter(|&corner| corner != apex).collect();
    let corners: Vec<&[u64]> = members.iter().map(|&corner| &points[corner][..]).collect();
    let facet = Facet::new(Echelon::spanning(&corners).kernel().swap_remove(0), members, points);
    match facet.height(&points[apex]) < 0.0 {
        true => facet,
        false => Facet::new(facet.normal.iter().map(|a| -a).collect(), facet.members, points),
    }
}

fn assign(outside: impl Iterator<Item = usize>, facets: &mut [Facet], points: &[Point]) {
    for point in outside {
        if let Some(facet) = facets.iter_mut().find(|facet| facet.height(&points[point]) > 0.0) {
            facet.beyond.push(point);
        }
    }
}

/// Replaces the facets that `apex` sees by the cone from it over their horizon.
fn add(apex: usize, facets: &mut Vec<Facet>, points: &[Point]) {
    let (point, least_shared) = (&points[apex], points[apex].len() - 1);
    let visible: Vec<Facet> = facets.extract_if(.., |facet| facet.height(point) > 0.0).collect();
    let seen: HashSet<usize> = visible.iter().flat_map(|facet| facet.members.iter().copied()).collect();
    let is_near = |facet: &&Facet| facet.members.iter().filter(|&member| seen.contains(member)).count() >= least_shared;
    let near: Vec<&Facet> = facets.iter().filter(is_near).chain(&visible).collect();

    let mut cone = Vec::new();
    for facet in &visible {
        let others = near.iter().filter(|other| !std::ptr::eq(**other, facet));
        let mut meetings: Vec<_> = others.map(|other| (other, common(&facet.members, &other.members))).collect();
        meetings.retain(|(_, shared)| shared.len() >= least_shared);
        for (other, shared) in meetings.iter().filter(|(other, _)| other.height(point) < 0.0) {
            // A ridge lies in just two facets.
            if meetings.iter().filter(|(_, wider)| shared.iter().all(|member| wider.contains(member))).count() == 1 {
                let normal =
                    combination(&facet.exact_height(point), &other.normal, &other.exact_height(point), &facet.normal);
                cone.push(Facet::new(normal, [shared, &[apex][..]].concat(), points));
            }
        }
    }
    for mut extended in facets.extract_if(.., |facet| facet.height(point) == 0.0) {
        extended.members.push(apex);
        cone.push(extended);
    }
    assign(visible.into_iter().flat_map(|facet| facet.beyond), &mut cone, points);
    facets.append(&mut cone);
}

fn common(first: &[usize], second: &[usize]) -> Vec<usize> {
    first.iter().copied().filter(|member| second.contains(member)).collect()
}

/// A point is a vertex if the facets through it have no other point in common.
fn vertices(facets: &[Facet], count: usize) -> Vec<usize> {
    let mut faces: Vec<Option<Vec<usize>>> = vec![None; count];
    for facet in facets {
        for &member in &facet.members {
            faces[member] = Some(common(faces[member].as_ref().unwrap_or(&facet.members), &facet.members));
        }
    }
    (0..count).filter(|&point| faces[point].as_ref().is_some_and(|face| face.len() == 1)).collect()
}
