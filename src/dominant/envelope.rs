//! A concave function that lies above a quadratic on its region.
//!
//! For any vectors v the matrix is R − Σ v·vᵀ, and the second part is concave. Since y ≥ 0, the first has
//! yᵀRy = Σ yᵢ·(Ry)ᵢ ≤ Σ yᵢ·max (Ry)ᵢ, which is linear. That still holds after any skew matrix is added to R.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

use super::form::Rest;
use super::quadratic::Quadratic;
use super::spectrum::negative_part;

/// The cache is emptied when it has so many numbers.
const MOST_ENTRIES: usize = 1 << 22;

/// The concave part of the matrix for each list of open slots, and the numbers in them all. It does not depend on the
/// region, so the searches in one form share it.
#[derive(Default)]
pub(crate) struct ConcaveParts(Mutex<(HashMap<Vec<u32>, Matrix>, usize)>);

type Matrix = Arc<[f64]>;

pub(super) struct Envelope {
    pub concave: Quadratic,
    /// R with its skew part.
    excess: Vec<f64>,
    /// The most that each row of it gives.
    highest: Vec<f64>,
}

/// The greatest value of row·y. `order` is room to sort in.
fn highest(quadratic: &Quadratic, row: &[f64], order: &mut [usize], left: &mut Vec<f64>) -> f64 {
    order.sort_unstable_by(|&a, &b| row[b].total_cmp(&row[a]));
    left.clone_from(&quadratic.totals);
    let share = |&index: &usize| {
        let own = quadratic.variables[index];
        let taken = own.width.min(left[own.group]);
        left[own.group] -= taken;
        taken * row[index]
    };
    order.iter().map(share).sum()
}

/// The concave part of the matrix, along the directions that keep each group's total.
fn concave_part(quadratic: &Quadratic) -> Matrix {
    let (variables, size, mut matrix) = (&quadratic.variables, quadratic.len(), quadratic.matrix.clone());
    let mut sums = vec![(0.0, 0.0); quadratic.totals.len()];
    for (line, step) in (0..size).map(|row| (row * size, 1)).chain((0..size).map(|column| (column, size))) {
        sums.fill((0.0, 0.0));
        for (own, entry) in variables.iter().zip(matrix[line..].iter().step_by(step)) {
            sums[own.group] = (sums[own.group].0 + entry, sums[own.group].1 + 1.0);
        }
        for (own, entry) in variables.iter().zip(matrix[line..].iter_mut().step_by(step)) {
            *entry -= sums[own.group].0 / sums[own.group].1;
        }
    }
    let mut part = vec![0.0; size * size];
    for vector in negative_part(matrix, size) {
        for (row, factor) in part.chunks_mut(size).zip(&vector) {
            row.iter_mut().zip(&vector).for_each(|(entry, other)| *entry -= factor * other);
        }
    }
    part.into()
}

impl ConcaveParts {
    fn of(&self, rest: &Rest<'_>, quadratic: &Quadratic) -> Matrix {
        let slots = Vec::from_iter(quadratic.variables.iter().map(|own| rest.slots[own.slot].id));
        let cache = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().0.get(&slots) {
            return known.clone();
        }
        let (part, mut cache) = (concave_part(quadratic), cache());
        if cache.1 > MOST_ENTRIES {
            *cache = Default::default();
        }
        cache.1 += part.len() + 16;
        cache.0.insert(slots, part.clone());
        part
    }
}

impl Envelope {
    pub fn new(rest: &Rest<'_>, quadratic: &Quadratic) -> Self {
        let (size, mut concave) = (quadratic.len(), quadratic.clone());
        concave.matrix.copy_from_slice(&rest.form.concave_parts.of(rest, quadratic));
        let mut excess = Vec::from_iter(quadratic.matrix.iter().zip(&concave.matrix).map(|(own, part)| own - part));
        // Within a group, a convex R then has the greatest entry of each row on the diagonal.
        let diagonal = Vec::from_iter((0..size).map(|index| excess[index * size + index]));
        let (mut order, mut left) = (Vec::from_iter(0..size), Vec::new());
        let mut highest = Vec::new();
        for (i, row) in excess.chunks_mut(size.max(1)).enumerate() {
            row.iter_mut().zip(&diagonal).for_each(|(entry, other)| *entry += (diagonal[i] - other) / 2.0);
            highest.push(self::highest(quadratic, row, &mut order, &mut left));
            concave.linear[i] += highest[i] / 2.0;
        }
        Self { concave, excess, highest }
    }

    /// What each count adds to the envelope's height above the quadratic, at a point.
    pub fn gaps(&self, point: &[f64]) -> Vec<f64> {
        let gap = |((row, highest), y): ((&[f64], &f64), &f64)| {
            y * (highest - row.iter().zip(point).map(|(entry, y)| entry * y).sum::<f64>()) / 2.0
        };
        self.excess.chunks(point.len().max(1)).zip(&self.highest).zip(point).map(gap).collect()
    }
}
