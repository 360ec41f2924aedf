//! The weight of all trees on a configuration, by a determinant with one row for each cell.
//!
//! Let q_ij be the weight of a pair with an arc from cell i to cell j over its weight with none, and D_i = Σ n_j·q_ij.
//! With the root taken out, leaving m_i elements in cell i, the matrix-tree theorem gives
//! Π D_i^(m_i − 1)·det(diag(D) − [m_j·q_ij]) over the cells with m_i > 0.

use crate::circuit::Structure;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome, multiply};
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::ring::Ring;

#[derive(Debug)]
pub(in crate::eval) struct Trees {
    is_rooted: bool,
    special: Vec<bool>,
    /// For each pair of cells, its weight with no edge and with one.
    pairs: Vec<(Weight, Weight)>,
}

impl Trees {
    pub fn new(sum: &BoundSum) -> Self {
        Self {
            is_rooted: sum.structure == Structure::RootedTree,
            special: sum.cells.iter().map(|cell| cell.special && sum.is_tree()).collect(),
            pairs: sum.tables[0].iter().copied().zip(sum.tables[1].iter().copied()).collect(),
        }
    }

    /// The estimated products for one configuration.
    pub fn cost(&self) -> f64 {
        let cells = self.special.len() as f64;
        cells * (20.0 + 2.0 * cells + cells.powi(3) / 4.0) + 1.0
    }

    /// The q_ij.
    pub fn ratios<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let mut inverses: Vec<Option<R::Element>> = vec![None; context.weights.len()];
        let ratio = |&(without, with): &(Weight, Weight)| {
            if without == ONE || with == ZERO {
                return Ok(context.weights[with].clone());
            }
            let inverse = inverses[without].take().map_or_else(|| context.inverse(without), Ok)?;
            Ok(context.ring.mul(&context.weights[with], inverses[without].insert(inverse)))
        };
        self.pairs.iter().map(ratio).collect()
    }

    /// Leaves the weight of the trees, over that of no edges at all, in an empty vector. Leaves nothing if it is zero.
    pub fn push_weight<R: Ring>(&self, ring: &R, ratios: &[R::Element], counts: &[u32], out: &mut Vec<R::Element>) {
        let cells = counts.len();
        let present = || (0..cells).filter(|&cell| counts[cell] > 0);
        let specials: u32 = present().filter(|&cell| self.special[cell]).map(|cell| counts[cell]).sum();
        // A tree without direction may be rooted at any element that is not limited to one edge.
        let root = present().find(|&cell| self.special[cell] == self.is_rooted);
        let Some(root) = root.filter(|_| !self.is_rooted || specials == 1) else {
            if let (false, 2, Some(first), Some(last)) =
                (self.is_rooted, specials, present().next(), present().next_back())
            {
                out.push(ratios[first * cells + last].clone());
            }
            return;
        };
        let has_arc =
            |from: usize, to: usize| self.pairs[from * cells + to].1 != ZERO && (self.is_rooted || !self.special[to]);
        let rest = |cell: usize| counts[cell] - u32::from(cell == root);
        let remaining = || (0..cells).filter(|&cell| rest(cell) > 0);
        // A cell with no arc into it has a column of zeros but for its D_i.
        let inner: Vec<usize> = remaining().filter(|&to| remaining().any(|from| has_arc(from, to))).collect();

        let (size, mut product) = (inner.len(), None);
        out.resize(2 * size * size + size, ring.zero());
        for from in remaining() {
            let (row, mut degree) = (inner.iter().position(|&cell| cell == from), None);
            for to in present().filter(|&to| has_arc(from, to)) {
                let term = ring.mul(&ratios[from * cells + to], &ring.integer(counts[to].into()));
                if let (Some(row), Some(column)) = (row, inner.iter().position(|&cell| cell == to)) {
                    let fewer = if to == root { &ratios[from * cells + to] } else { &ring.zero() };
                    out[column * size + row] = ring.sub(fewer, &term);
                }
                degree = Some(degree.map_or_else(|| term.clone(), |degree| ring.add(&degree, &term)));
            }
            let Some(degree) = degree else { return out.clear() };
            if let Some(row) = row {
                out[row * size + row] = ring.add(&out[row * size + row], &degree);
            }
            multiply(ring, &ring.pow(&degree, u64::from(rest(from)) - u64::from(row.is_some())), &mut product);
        }
        multiply(ring, &determinant(ring, out, size), &mut product);
        out.clear();
        out.extend(product);
    }
}

/// Bird's method, which never divides: X ← μ(X)·A, size − 1 times from X = A, leaves ±det A in the corner. μ keeps what
/// lies above the diagonal, and puts on it the negated sum of the later diagonal entries. Each round zeroes one more
/// last row. `space` holds A by columns, and then room for X and for one row.
fn determinant<R: Ring>(ring: &R, space: &mut [R::Element], size: usize) -> R::Element {
    if size == 0 {
        return ring.one();
    }
    let (columns, rest) = space.split_at_mut(size * size);
    let (rows, new_row) = rest.split_at_mut(size * size);
    for (i, j) in (0..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
        rows[i * size + j] = columns[j * size + i].clone();
    }
    for live in (1..size).rev() {
        let mut diagonal = ring.sub(&ring.zero(), &rows[live * size + live]);
        for i in (0..live).rev() {
            let row = &mut rows[i * size..][..size];
            let next_diagonal = ring.sub(&diagonal, &row[i]);
            row[i] = std::mem::replace(&mut diagonal, next_diagonal);
            let end = if live == 1 { 1 } else { size };
            for j in i..end {
                new_row[j] = ring.dot(&row[i..], &columns[j * size..][i..size]);
            }
            row[i..end].clone_from_slice(&new_row[i..end]);
        }
    }
    if size % 2 == 0 { ring.sub(&ring.zero(), &rows[0]) } else { rows[0].clone() }
}
