//! Positive semidefinite matrices in floating point, for hundreds of weights.

/// A pivot that is less than this share of its diagonal entry is rounding noise.
const NOISE: f64 = 1e-13;
/// Where the matrix is otherwise well conditioned, a pivot below this share, or below this size, is zero.
const FLAT: (f64, f64) = (1e-9, 1e-18);

#[derive(Clone)]
pub(super) struct FloatMatrix {
    pub size: usize,
    /// Row by row.
    pub entries: Vec<f64>,
}

/// The rows of L up to the diagonal, where L·Lᵀ is the matrix. The column of a pivot that is too small is zero.
struct Factor(Vec<Vec<f64>>);

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((wide_a, rest_a), (wide_b, rest_b), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in wide_a.iter().zip(wide_b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().chain(rest_a.iter().zip(rest_b).map(|(a, b)| a * b)).sum()
}

/// Takes from a vector its part along each of some orthonormal ones.
pub(super) fn project_away(vector: &mut [f64], basis: &[Vec<f64>]) {
    for direction in basis {
        let part = dot(vector, direction);
        vector.iter_mut().zip(direction).for_each(|(entry, own)| *entry -= part * own);
    }
}

impl FloatMatrix {
    /// A solution of `(matrix + damping)·x = right`.
    pub fn solve(&self, damping: f64, right: &[f64]) -> Vec<f64> {
        let (factor, mut solution) = (self.factor(damping, (NOISE, 0.0)), Vec::new());
        for (row, right) in factor.0.iter().zip(right) {
            let (known, pivot) = (solution.len(), row[solution.len()]);
            solution.push(if pivot > 0.0 { (right - dot(&row[..known], &solution)) / pivot } else { 0.0 });
        }
        factor.substitute_back(&mut solution);
        solution
    }

    /// An orthonormal basis of the directions without curvature, among those that `keeps` accepts.
    pub fn flat_directions(&self, keeps: impl Fn(&[f64]) -> bool) -> Vec<Vec<f64>> {
        let (factor, mut basis) = (self.factor(0.0, FLAT), Vec::new());
        for (free, row) in factor.0.iter().enumerate().filter(|(free, row)| row[*free] == 0.0) {
            let mut direction = Vec::from_iter(row[..free].iter().map(|entry| -entry));
            factor.substitute_back(&mut direction);
            direction.push(1.0);
            direction.resize(self.size, 0.0);
            if keeps(&direction) {
                project_away(&mut direction, &basis);
                let length = dot(&direction, &direction).sqrt();
                basis.push(direction.into_iter().map(|entry| entry / length).collect());
            }
        }
        basis
    }

    /// Pivots must pass this share of their diagonal entry, and this size.
    fn factor(&self, damping: f64, (share, size): (f64, f64)) -> Factor {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for (index, entries) in self.entries.chunks(self.size).enumerate() {
            // Leading zeros stay, so that independent blocks cost no more than they would apart.
            let (first, mut row) =
                (entries[..index].iter().take_while(|&&entry| entry == 0.0).count(), vec![0.0; index + 1]);
            for (column, earlier) in
                rows.iter().enumerate().skip(first).filter(|(column, earlier)| earlier[*column] > 0.0)
            {
                row[column] = (entries[column] - dot(&row[first..column], &earlier[first..column])) / earlier[column];
            }
            let pivot = entries[index] + damping - dot(&row[first..], &row[first..]);
            row[index] = if pivot > share * entries[index].abs() + size { pivot.sqrt() } else { 0.0 };
            rows.push(row);
        }
        Factor(rows)
    }
}

impl Factor {
    /// Solves Lᵀ·x = vector in place, on as many rows as that has.
    fn substitute_back(&self, vector: &mut [f64]) {
        for (index, row) in self.0[..vector.len()].iter().enumerate().rev() {
            let value = if row[index] > 0.0 { vector[index] / row[index] } else { 0.0 };
            vector[..index].iter_mut().zip(row).for_each(|(entry, own)| *entry -= value * own);
            vector[index] = value;
        }
    }
}
