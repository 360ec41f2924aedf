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
}

/// The part of a cell, within one group, that has given degrees.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Subcell {
    pub cell: usize,
    pub group: usize,
    /// On each axis of the cardinalities.
    pub degrees: Vec<i64>,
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
        Self { axes: axes.map(|(index, axis)| (index, axis.wanted)).collect(), width: problem.axes.len() }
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
                        subcells.push(Subcell { cell, group, degrees, weight, class: cell, is_ordered: false });
                    }
                }
            }
        }
        subcells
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
