//! Positive semidefinite matrices in fixed point.

use num_bigint::BigInt;
use num_traits::{One, Zero};

#[derive(Clone)]
pub(super) struct Matrix(pub Vec<Vec<BigInt>>);

impl Matrix {
    /// The matrix plus `damping` times the identity.
    pub fn damped(&self, damping: &BigInt) -> Self {
        let mut sum = self.clone();
        sum.0.iter_mut().enumerate().for_each(|(i, row)| row[i] += damping);
        sum
    }

    /// Solves `matrix·x = right`. The matrix must be definite.
    pub fn solve(mut self, right: &[BigInt], bits: u64) -> Vec<BigInt> {
        self.0.iter_mut().zip(right).for_each(|(row, right)| row.push(right.clone()));
        let pivots = self.eliminate(&BigInt::zero());
        let mut solution = vec![BigInt::zero(); right.len()];
        solution.push(-BigInt::one() << bits);
        self.substitute(&pivots, &mut solution);
        solution.truncate(right.len());
        solution
    }

    /// A basis of the directions with at most `threshold` of curvature. Each comes with a place where it is 1 and
    /// the others are 0.
    pub fn flat_directions(mut self, threshold: &BigInt, bits: u64) -> Vec<(usize, Vec<BigInt>)> {
        let (pivots, size) = (self.eliminate(threshold), self.0.len());
        let direction = |free: usize| {
            let mut direction = vec![BigInt::zero(); size];
            direction[free] = BigInt::one() << bits;
            self.substitute(&pivots, &mut direction);
            (free, direction)
        };
        (0..size).filter(|place| !pivots.contains(place)).map(direction).collect()
    }

    /// Gaussian elimination on the largest diagonal entry, while that passes `threshold`. Gives the pivots in order.
    fn eliminate(&mut self, threshold: &BigInt) -> Vec<usize> {
        let (mut pivots, mut open) = (Vec::new(), (0..self.0.len()).collect::<Vec<_>>());
        while let Some(&pivot) = open.iter().max_by_key(|&&i| &self.0[i][i]).filter(|&&i| self.0[i][i] > *threshold) {
            open.retain(|&other| other != pivot);
            let row = self.0[pivot].clone();
            for &other in &open {
                let lead = self.0[other][pivot].clone();
                self.0[other].iter_mut().zip(&row).for_each(|(entry, above)| *entry -= &lead * above / &row[pivot]);
            }
            pivots.push(pivot);
        }
        pivots
    }

    /// Fills in the pivots' entries, which start as 0, so that the pivots' rows are orthogonal to `vector`.
    fn substitute(&self, pivots: &[usize], vector: &mut [BigInt]) {
        for &pivot in pivots.iter().rev() {
            let rest: BigInt = self.0[pivot].iter().zip(&*vector).map(|(entry, x)| entry * x).sum();
            vector[pivot] = -rest / &self.0[pivot][pivot];
        }
    }
}
