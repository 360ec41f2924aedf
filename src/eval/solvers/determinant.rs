//! Trees without counters. Those on one configuration weigh a determinant with one row for each cell.
//!
//! Let q_ij be the weight of a pair with an arc from cell i to cell j over its weight with none, and D_i = Σ n_j·q_ij.
//! With the root taken out, leaving m_i elements in cell i, the matrix-tree theorem gives
//! Π D_i^(m_i − 1)·det(diag(D) − [m_j·q_ij]) over the cells with m_i > 0. Cells with the same q_ij for all j share a
//! *row*: their m and their columns add up, and the formula holds as it stands.

use super::perturbation::has_safe_divisors;
use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration, JOIN_SEARCH, pair_counts};
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::{Ring, multiply, multiply_each};

/// Finding the symmetries is cubic in the cells.
const MOST_CELLS_FOR_SYMMETRY: usize = 64;

pub(in crate::eval) struct Determinant {
    enumeration: Enumeration,
    trees: Trees,
}

#[derive(Debug)]
pub(in crate::eval) struct TreeSum {
    configurations: Configurations,
    trees: Trees,
}

impl Solver for Determinant {
    const NAME: &'static str = "determinant";
    const DIVIDES: bool = true;
    const SUBTRACTS: bool = true;

    type Kernel = TreeSum;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let sum = &problem.sum;
        sum.is_tree() && !sum.has_counters() && problem.has_only_unary_axes() && has_safe_divisors(problem, settings)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (subcells, pairs) = ((cardinalities.subcells(&sum), sum.cells.len()), sum.tables[0].clone());
        let enumeration = Enumeration::new(sum, subcells, pairs, cardinalities, planner.settings());
        Ok(Some(Proposal::finished(Self { enumeration, trees: Trees::new(&problem.sum) })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(self.trees.cost())
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.enumeration.describe()
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<TreeSum>> {
        let Self { enumeration, trees } = self;
        let interchangeable = if settings.allows(JOIN_SEARCH) { trees.interchangeable_cells() } else { Vec::new() };
        let admit = |counts: &mut [u32]| {
            for set in &interchangeable {
                for (a, b) in (1..set.len()).flat_map(|end| (1..=end).rev()).map(|at| (set[at - 1], set[at])) {
                    (counts[a], counts[b]) = (counts[a].min(counts[b]), counts[a].max(counts[b]));
                }
            }
            has_room_for_forced_edges(&problem.sum, counts)
        };
        let scheduled = enumeration.schedule(trees.cost(), &admit, &settings.control)?;
        Ok(scheduled.map(|configurations| TreeSum { configurations, trees }))
    }
}

impl Kernel for TreeSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (Self { configurations, trees }, ratios) = (self, self.trees.ratios(context)?);
        configurations
            .sum(context, 1, trees.cost(), &|_, counts, out| trees.push_weight(context.ring, &ratios, counts, out))
    }
}

/// Whether a configuration of a perturbed sum forces no more than the n − 1 edges of a tree.
pub(super) fn has_room_for_forced_edges(sum: &BoundSum, counts: &[u32]) -> bool {
    let forced_pairs = pair_counts(counts).filter(|&(entry, _)| sum.forced[entry]).map(|pairs| pairs.1);
    sum.forced.is_empty() || forced_pairs.sum::<u64>() <= sum.n().saturating_sub(1)
}

/// The matrix-tree formula for one sum.
#[derive(Debug)]
pub(super) struct Trees {
    n: u64,
    is_rooted: bool,
    special: Vec<bool>,
    /// For each pair of cells, its weight with no edge and with one.
    pairs: Vec<(Weight, Weight)>,
    row_of: Vec<usize>,
    /// For each row, one of its cells and the cells that it has arcs to.
    rows: Vec<(usize, Vec<usize>)>,
}

impl Trees {
    pub fn new(sum: &BoundSum) -> Self {
        let (is_rooted, cells) = (sum.structure == Structure::RootedTree, sum.cells.len());
        let special: Vec<bool> = sum.cells.iter().map(|cell| cell.special && sum.is_tree()).collect();
        let pairs: Vec<_> = sum.tables[0].iter().copied().zip(sum.tables[1].iter().copied()).collect();
        let (mut distinct, mut rows, mut row_of) = (IndexSet::default(), Vec::new(), Vec::new());
        for (from, weights) in pairs.chunks(cells.max(1)).enumerate() {
            // An element of degree 1 is never the root, so no arc leads to it.
            let targets: Vec<usize> =
                (0..cells).filter(|&to| weights[to].1 != ZERO && (is_rooted || !special[to])).collect();
            row_of.push(distinct.insert_full(targets.iter().map(|&to| (to, weights[to])).collect::<Vec<_>>()).0);
            rows.resize(distinct.len(), (from, targets));
        }
        Self { n: sum.n(), is_rooted, special, pairs, row_of, rows }
    }

    /// The estimated products for one configuration.
    pub fn cost(&self) -> f64 {
        let rows = (self.rows.len() as f64).min(self.n as f64);
        rows * (20.0 + 3.0 * (self.n as f64 + 1.0).log2() + 3.0 * self.special.len() as f64 + rows.powi(3) / 4.0) + 1.0
    }

    /// The sets of cells whose counts can be exchanged without changing the weight.
    fn interchangeable_cells(&self) -> Vec<Vec<usize>> {
        let cells = self.special.len();
        let swaps = |a: usize, b: usize| {
            let image = |cell: usize| {
                if cell == a {
                    b
                } else if cell == b {
                    a
                } else {
                    cell
                }
            };
            let is_kept = |i: usize, j: usize| self.pairs[i * cells + j] == self.pairs[image(i) * cells + image(j)];
            self.special[a] == self.special[b] && (0..cells).all(|other| is_kept(a, other) && is_kept(other, a))
        };
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for cell in (0..cells).filter(|_| cells <= MOST_CELLS_FOR_SYMMETRY) {
            match sets.iter_mut().find(|set| swaps(set[0], cell)) {
                Some(set) => set.push(cell),
                None => sets.push(vec![cell]),
            }
        }
        sets.retain(|set| set.len() > 1);
        sets
    }

    /// The q_ij.
    pub fn ratios<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let divisor = |&(without, with): &(Weight, Weight)| if with == ZERO { ONE } else { without };
        let mut ratios = context.inverses(&self.pairs.iter().map(divisor).collect::<Vec<_>>())?;
        multiply_each(context.ring, &mut ratios, self.pairs.iter().map(|&(_, with)| &context.weights[with]));
        Ok(ratios)
    }

    /// Leaves the weight of the trees, over that of no edges at all, in an empty vector. Leaves nothing if it is zero.
    pub fn push_weight<R: Ring>(&self, ring: &R, ratios: &[R::Element], counts: &[u32], out: &mut Vec<R::Element>) {
        ring.vectorized(
            #[inline(always)]
            |ring| self.push_weight_inlined(ring, ratios, counts, out),
        );
    }

    #[inline(always)]
    fn push_weight_inlined<R: Ring>(&self, ring: &R, ratios: &[R::Element], counts: &[u32], out: &mut Vec<R::Element>) {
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
        // For each row, its m and its place in the matrix. One with no arc into it has only its D in its column.
        let mut rows: Vec<(u32, Option<usize>)> = vec![(0, None); self.rows.len()];
        present().for_each(|cell| rows[self.row_of[cell]].0 += counts[cell] - u32::from(cell == root));
        let (mut size, mut product) = (0, None);
        for (row, (_, targets)) in self.rows.iter().enumerate() {
            for &to in targets.iter().filter(|&&to| counts[to] > u32::from(to == root)) {
                if rows[row].0 > 0 && rows[self.row_of[to]].1.is_none() {
                    rows[self.row_of[to]].1 = Some(size);
                    size += 1;
                }
            }
        }
        out.resize(2 * size * size + size, ring.zero());
        for (&(remaining, place), (from, targets)) in rows.iter().zip(&self.rows).filter(|(row, _)| row.0 > 0) {
            let mut degree = ring.zero();
            for &to in targets.iter().filter(|&&to| counts[to] > 0) {
                let ratio = &ratios[from * cells + to];
                let term = ring.mul_small(ratio, (counts[to] - u32::from(to == root)).into());
                if let (Some(row), Some(column)) = (place, rows[self.row_of[to]].1) {
                    out[column * size + row] = ring.sub(&out[column * size + row], &term);
                }
                degree = ring.add(&degree, &term);
                if to == root {
                    degree = ring.add(&degree, ratio);
                }
            }
            if let Some(row) = place {
                out[row * size + row] = ring.add(&out[row * size + row], &degree);
            }
            multiply(ring, &ring.pow(&degree, u64::from(remaining) - u64::from(place.is_some())), &mut product);
        }
        multiply(ring, &determinant(ring, out, size), &mut product);
        out.clear();
        out.extend(product);
    }
}

/// Bird's method, which never divides: X ← μ(X)·A, size − 1 times from X = A, leaves ±det A in the corner. μ keeps what
/// lies above the diagonal, and puts on it the negated sum of the later diagonal entries. Each round zeroes one more
/// last row. `space` holds A by columns, and then room for X and for one row.
#[inline(always)]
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
    if size.is_multiple_of(2) { ring.sub(&ring.zero(), &rows[0]) } else { rows[0].clone() }
}
