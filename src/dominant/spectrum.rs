//! Eigenvectors of symmetric matrices, by Jacobi's rotations. No proof depends on their accuracy.

const MOST_SWEEPS: usize = 30;
const TOLERANCE: f64 = 1e-11;

/// Vectors v for which the matrix plus Σ v·vᵀ is its positive part.
pub(super) fn negative_part(mut matrix: Vec<f64>, size: usize) -> Vec<Vec<f64>> {
    let mut vectors = Vec::from_iter((0..size * size).map(|entry| f64::from(entry % (size + 1) == 0)));
    let floor = TOLERANCE * matrix.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (i, j) in (0..size).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (first, second, off) = (matrix[i * size + i], matrix[j * size + j], matrix[i * size + j]);
            if off.abs() <= floor {
                continue;
            }
            is_diagonal = false;
            let cotangent = (second - first) / (2.0 * off);
            let tangent = cotangent.signum() / (cotangent.abs() + (cotangent * cotangent + 1.0).sqrt());
            let cosine = (tangent * tangent + 1.0).sqrt().recip();
            for rows in [&mut matrix, &mut vectors] {
                let (upper, lower) = rows.split_at_mut(j * size);
                for (a, b) in upper[i * size..][..size].iter_mut().zip(&mut lower[..size]) {
                    (*a, *b) = (cosine * (*a - tangent * *b), cosine * (tangent * *a + *b));
                }
            }
            (matrix[i * size + i], matrix[j * size + j]) = (first - tangent * off, second + tangent * off);
            (matrix[i * size + j], matrix[j * size + i]) = (0.0, 0.0);
            for k in 0..size {
                (matrix[k * size + i], matrix[k * size + j]) = (matrix[i * size + k], matrix[j * size + k]);
            }
        }
        if is_diagonal {
            break;
        }
    }
    let scaled = |k: usize| vectors[k * size..][..size].iter().map(|x| x * (-matrix[k * size + k]).sqrt()).collect();
    (0..size).filter(|k| matrix[k * size + k] < -floor).map(scaled).collect()
}
