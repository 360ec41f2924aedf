use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;

fn hull(points: &[Point]) -> Hull {
    Hull::new(points, &Control::default()).unwrap()
}

fn rational(point: &[u64]) -> Vec<BigRational> {
    point.iter().map(|&x| BigRational::from_integer(x.into())).collect()
}

fn rank(points: &[&[u64]]) -> usize {
    Echelon::spanning(points).rows.len()
}

/// Points of a small grid, mapped linearly into a space that may be larger.
fn random_points(rng: &mut Rng, size: u64) -> Vec<Point> {
    let (inner, width) = (rng.usize(1..=4), rng.usize(1..=5));
    let map: Vec<Vec<u64>> = (0..width).map(|_| (0..inner).map(|_| rng.u64(0..size)).collect()).collect();
    let count = rng.usize(1..=11);
    let mut point = || {
        let source: Vec<u64> = (0..inner).map(|_| rng.u64(0..3)).collect();
        map.iter().map(|row| row.iter().zip(&source).map(|(a, x)| a * x).sum()).collect()
    };
    (0..count).map(|_| point()).collect::<BTreeSet<Point>>().into_iter().collect()
}

/// The points on each facet, by trying the hyperplanes through every subset.
fn facets_by_brute_force(points: &[&[u64]]) -> BTreeSet<Vec<bool>> {
    let (mut facets, dimension) = (BTreeSet::new(), rank(points));
    for subset in (1..1u32 << points.len()).filter(|subset| subset.count_ones() as usize == dimension) {
        let corners: Vec<&[u64]> = (0..points.len()).filter(|i| subset >> i & 1 == 1).map(|i| points[i]).collect();
        for normal in Echelon::spanning(&corners).kernel().iter().filter(|_| rank(&corners) + 1 == dimension) {
            let sides: Vec<_> = points.iter().map(|point| dot(normal, point).cmp(&dot(normal, corners[0]))).collect();
            if sides.iter().filter(|side| side.is_ne()).collect::<BTreeSet<_>>().len() == 1 {
                facets.insert(sides.iter().map(|side| side.is_eq()).collect());
            }
        }
    }
    facets
}

#[test]
fn hulls_agree_with_brute_force() {
    for seed in 0..300 {
        // Every third case is past the range of exact floats.
        let owned = random_points(&mut Rng::with_seed(seed), if seed % 3 == 0 { 1 << 40 } else { 3 });
        let (found, points) = (hull(&owned), owned.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let Constraints { facets, equalities } = &found.constraints;
        assert_eq!(equalities.len() + rank(&points), points[0].len());
        assert!(points.iter().all(|point| found.constraints.contains(&rational(point))), "seed {seed}");

        let on = |facet: &Hyperplane| points.iter().map(|point| facet.slack(&rational(point)).is_zero()).collect();
        let expected = facets_by_brute_force(&points);
        assert_eq!((facets.len(), &facets.iter().map(on).collect()), (expected.len(), &expected), "seed {seed}");
        let is_extreme = |&i: &usize| (0..points.len()).all(|j| i == j || expected.iter().any(|on| on[i] && !on[j]));
        let extreme: Vec<Point> = (0..points.len()).filter(is_extreme).map(|i| owned[i].clone()).collect();
        assert_eq!(found.vertices, extreme, "seed {seed}");
    }
}

#[test]
fn a_ball_of_many_points_in_four_dimensions() {
    let grid = (0..21u64.pow(4)).map(|index| (0..4).map(|axis| index / 21u64.pow(axis) % 21).collect::<Point>());
    let square = |point: &Point| point.iter().map(|x| x.abs_diff(10).pow(2)).sum::<u64>();
    let ball: Vec<Point> = grid.filter(|point| square(point) <= 100).collect();
    let found = hull(&ball);
    assert!(ball.iter().filter(|point| square(point) == 100).all(|point| found.vertices.contains(point)));
    assert!(ball.iter().step_by(997).all(|point| found.constraints.contains(&rational(point))));
}

#[test]
fn an_equality_can_shorten_the_normals() {
    let triangle = [vec![0, 0], vec![1, 0], vec![1, 6]];
    assert_eq!(hull(&triangle).facet_complexity(), (6.into(), true));
    // With z = x, the facet y ≤ 6x is also y ≤ 3x + 3z.
    assert_eq!(hull(&triangle.map(|p| vec![p[0], p[1], p[0]])).facet_complexity(), (3.into(), true));
    assert_eq!(hull(&[vec![2, 5]]).facet_complexity(), (0.into(), true));
}
