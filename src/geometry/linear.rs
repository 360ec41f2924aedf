//! Exact linear algebra on integer vectors.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

pub(crate) fn dot(normal: &[BigInt], point: &[u64]) -> BigInt {
    normal.iter().zip(point).map(|(a, x)| a * x).sum()
}

pub(super) fn difference(point: &[u64], origin: &[u64]) -> Vec<BigInt> {
    point.iter().zip(origin).map(|(&x, &origin)| BigInt::from(x) - origin).collect()
}

/// Divides a vector by the common factor of its entries, and gives that factor.
pub(crate) fn primitive(vector: &mut [BigInt]) -> BigInt {
    let factor = vector.iter().fold(BigInt::zero(), |factor, entry| factor.gcd(entry)).max(BigInt::one());
    vector.iter_mut().for_each(|entry| *entry /= &factor);
    factor
}

/// The primitive integer vector in the same direction.
pub(crate) fn whole(vector: &[BigRational]) -> Vec<BigInt> {
    let denominator = vector.iter().fold(BigInt::one(), |common, entry| common.lcm(entry.denom()));
    let mut whole: Vec<BigInt> = vector.iter().map(|entry| (entry * &denominator).to_integer()).collect();
    primitive(&mut whole);
    whole
}

/// The primitive vector in the direction of `a·u − b·v`.
pub(super) fn combination(a: &BigInt, u: &[BigInt], b: &BigInt, v: &[BigInt]) -> Vec<BigInt> {
    let mut sum: Vec<BigInt> = u.iter().zip(v).map(|(u, v)| a * u - b * v).collect();
    primitive(&mut sum);
    sum
}

/// What is left of `vector` after its projection onto some independent vectors is taken away, by Gram–Schmidt.
pub(crate) fn orthogonal_part<'a>(
    vector: &'a [BigInt],
    others: impl Iterator<Item = &'a [BigInt]>,
) -> Vec<BigRational> {
    let inner = |u: &[BigRational], v: &[BigRational]| u.iter().zip(v).map(|(u, v)| u * v).sum::<BigRational>();
    let mut basis: Vec<Vec<BigRational>> = Vec::new();
    for next in others.chain([vector]) {
        let mut next: Vec<BigRational> = next.iter().cloned().map(BigRational::from).collect();
        for earlier in &basis {
            let share = inner(&next, earlier) / inner(earlier, earlier);
            next.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= &share * earlier);
        }
        basis.push(next);
    }
    basis.pop().unwrap_or_default()
}

/// A linear space in reduced echelon form.
pub(super) struct Echelon {
    width: usize,
    /// Each with its pivot, the place of its first nonzero entry. The other rows are zero there.
    pub rows: Vec<(usize, Vec<BigInt>)>,
}

impl Echelon {
    pub fn new(width: usize) -> Self {
        Self { width, rows: Vec::new() }
    }

    /// The directions within the affine span of some points.
    pub fn spanning(points: &[&[u64]]) -> Self {
        let mut span = Self::new(points[0].len());
        for point in points {
            span.insert(difference(point, points[0]));
        }
        span
    }

    /// Whether the vector made the space larger.
    pub fn insert(&mut self, mut vector: Vec<BigInt>) -> bool {
        if self.rows.len() == self.width {
            return false;
        }
        for (pivot, row) in &self.rows {
            vector = combination(&row[*pivot], &vector, &vector[*pivot], row);
        }
        let Some(pivot) = vector.iter().position(|entry| !entry.is_zero()) else { return false };
        for (_, row) in &mut self.rows {
            *row = combination(&vector[pivot], row, &row[pivot], &vector);
        }
        self.rows.push((pivot, vector));
        self.rows.sort();
        true
    }

    pub fn pivots(&self) -> Vec<usize> {
        self.rows.iter().map(|(pivot, _)| *pivot).collect()
    }

    /// The places that are no pivot.
    pub fn free(&self) -> Vec<usize> {
        (0..self.width).filter(|place| self.rows.iter().all(|(pivot, _)| pivot != place)).collect()
    }

    /// A basis of the orthogonal complement. Each vector is primitive, and its first nonzero entry is positive.
    pub fn kernel(&self) -> Vec<Vec<BigInt>> {
        let solve = |free: usize| {
            let mut solution = vec![BigRational::zero(); self.width];
            solution[free] = BigRational::one();
            for (pivot, row) in &self.rows {
                solution[*pivot] = BigRational::new(-&row[free], row[*pivot].clone());
            }
            let is_negative = solution.iter().find(|entry| !entry.is_zero()).is_some_and(Signed::is_negative);
            whole(&solution).into_iter().map(|entry| if is_negative { -entry } else { entry }).collect()
        };
        self.free().into_iter().map(solve).collect()
    }
}
