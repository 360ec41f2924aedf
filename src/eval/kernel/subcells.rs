//! Unary cardinalities. Each cell splits by its degree in such a marker, and a configuration then shows the total.

use crate::eval::bind::BoundSum;
use crate::eval::polynomial::{Polynomial, Variable, exponent};
use crate::eval::problem::Problem;

#[derive(Clone, Debug)]
pub(in crate::eval) struct Cardinalities {
    /// Each with the least and the greatest degree wanted.
    pub axes: Vec<(u32, (i64, i64))>,
    /// The number of all the problem's axes.
    pub width: usize,
    /// Sets of truncated axes: each alone, and all together. With each, the total degree past which no term matters.
    pub cutoffs: Vec<(Vec<u32>, u64)>,
}

/// The part of a cell, within one group, that has given degrees.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Subcell {
    pub cell: usize,
    pub group: usize,
    /// On each axis of the cardinalities.
    pub degrees: Vec<i64>,
    /// For each cutoff, the least degree of its weight.
    pub valuations: Vec<u64>,
    pub weight: Polynomial,
    /// What a configuration counts its elements under.
    pub class: usize,
    /// Whether its k elements count in each of their k! orders.
    pub is_ordered: bool,
}

impl Cardinalities {
    /// The open axes, which must be unary, but for one that the solver treats itself.
    pub fn of(problem: &Problem, except: Option<u32>) -> Self {
        let axes = problem.open_axes().filter(|&(index, _)| Some(index) != except);
        let truncated = (0..).zip(&problem.axes).filter(|(_, axis)| axis.is_truncated);
        let mut cutoffs = Vec::from_iter(truncated.map(|(index, axis)| (vec![index], axis.wanted.1 as u64)));
        if cutoffs.len() > 1 {
            cutoffs.push((cutoffs.iter().map(|own| own.0[0]).collect(), cutoffs.iter().map(|own| own.1).sum()));
        }
        Self { axes: axes.map(|(index, axis)| (index, axis.wanted)).collect(), width: problem.axes.len(), cutoffs }
    }

    /// The subcells of a sum, each with its cell as its class.
    pub fn subcells(&self, sum: &BoundSum) -> Vec<Subcell> {
        let markers: Vec<Variable> = self.axes.iter().map(|axis| Variable::Marker(axis.0)).collect();
        let mut subcells = Vec::new();
        for (cell, weights) in sum.cells.iter().map(|cell| &cell.weights).enumerate() {
            for (group, &weight) in weights.iter().enumerate() {
                for (monomial, weight) in sum.weights[weight].split(|variable| markers.contains(&variable)) {
                    let degrees: Vec<i64> = markers.iter().map(|&marker| exponent(&monomial, marker)).collect();
                    if self.axes.iter().zip(&degrees).all(|((_, wanted), degree)| *degree <= wanted.1) {
                        let valuations = self.valuations(&weight);
                        subcells.push(Subcell {
                            cell,
                            group,
                            degrees,
                            valuations,
                            weight,
                            class: cell,
                            is_ordered: false,
                        });
                    }
                }
            }
        }
        subcells
    }

    fn valuations(&self, weight: &Polynomial) -> Vec<u64> {
        let least = |axes: &[u32]| {
            let degree = |monomial| axes.iter().map(|&axis| exponent(monomial, Variable::Marker(axis)) as u64).sum();
            weight.monomials().map(degree).min().unwrap_or(0)
        };
        self.cutoffs.iter().map(|cutoff| least(&cutoff.0)).collect()
    }

    /// The most elements that a subcell can have in a term that matters.
    pub fn cap(&self, subcell: &Subcell, group_sizes: &[u64]) -> u64 {
        let axes =
            self.axes.iter().zip(&subcell.degrees).map(|((_, wanted), &degree)| (wanted.1 as u64, degree as u64));
        let cutoffs = self.cutoffs.iter().zip(&subcell.valuations).map(|(cutoff, &degree)| (cutoff.1, degree));
        axes.chain(cutoffs)
            .filter_map(|(most, degree)| most.checked_div(degree))
            .fold(group_sizes[subcell.group], u64::min)
    }

    pub fn wants(&self, degrees: &[i64]) -> bool {
        self.axes.iter().zip(degrees).all(|((_, wanted), degree)| (wanted.0..=wanted.1).contains(degree))
    }

    pub fn wanted_count(&self) -> f64 {
        self.axes.iter().map(|(_, wanted)| (wanted.1 - wanted.0) as f64 + 1.0).product()
    }

    /// These degrees as a row of the problem's table.
    pub fn row(&self, degrees: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let mut row = vec![0; self.width];
        self.axes.iter().zip(degrees).for_each(|(axis, degree)| row[axis.0 as usize] = degree);
        row
    }
}
