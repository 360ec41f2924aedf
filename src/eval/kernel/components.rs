//! Connected graphs in which only the edges tell pairs apart, as the logarithm of the series for all graphs.
//!
//! A sum with no axiom gives that series in one run, once it has a cell of *absent* elements whose number is tallied.
//! Dividing degree m by r^C(m,2), for the weight r of a pair with no edge, leaves no weight between components.

use super::Tally;
use crate::circuit::Structure;
use crate::eval::bind::{BoundCell, BoundSum};
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight, ZERO};
use crate::ring::{Ring, multiply_each, pair_powers};
use crate::transform::solve_online;

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Components {
    n: usize,
    non_edge: Weight,
}

impl Components {
    pub fn serves(sum: &BoundSum) -> bool {
        sum.structure == Structure::Connected && sum.uniform_non_edge().is_some_and(|weight| weight != ZERO)
    }

    /// Turns a sum that it serves into the one for all graphs, and gives the tally of the absent on a spare axis.
    pub fn new(sum: &mut BoundSum, spare_axis: u32) -> Option<(Self, Tally)> {
        let (non_edge, absent) = (sum.uniform_non_edge()?, sum.cells.len());
        let pairs = (0..=absent).flat_map(|i| (0..=absent).map(move |j| (i, j)));
        let table =
            pairs.map(|(i, j)| if i.max(j) == absent { ONE } else { sum.pair_with_or_without_edge(i, j) }).collect();
        let weights = vec![sum.weights.add(Polynomial::variable(Variable::Marker(spare_axis)))];
        sum.cells.push(BoundCell { weights, demands: Vec::new(), special: false });
        (sum.structure, sum.tables) = (Structure::Free, vec![table]);
        Some((Self { n: sum.n() as usize, non_edge }, Tally { axes: vec![(spare_axis, (0, sum.n() as i64))] }))
    }

    /// From the rows of the sum for all graphs, and their values.
    pub fn connected<R: Ring>(
        &self,
        context: &Context<'_, R>,
        rows: &[Vec<i64>],
        values: &[R::Element],
    ) -> Outcome<R::Element> {
        let (&Context { ring, factorials, .. }, n) = (context, self.n);
        let mut all = vec![ring.zero(); n + 1];
        for (absent, value) in rows.iter().map(|row| row[0] as usize).zip(values) {
            all[n - absent] = ring.mul(value, &ring.mul(&factorials.values[absent], &factorials.inverses[n]));
        }
        if self.non_edge != ONE {
            multiply_each(ring, &mut all, &pair_powers(ring, &ring.one(), &context.inverse(self.non_edge)?, n + 1));
        }
        // all′ = connected′·all, and the unknown series has degree m of `connected` times m.
        let finish = |size: usize, sum: &R::Element| ring.sub(&ring.mul_small(&all[size], size as u64), sum);
        let marked = solve_online(ring, &all, &finish, context.parallel, context.control)?;
        let non_edges = ring.pow(&context.weights[self.non_edge], n as u64 * (n as u64 - 1) / 2);
        Ok(ring.mul(&ring.mul(&marked[n], &factorials.values[n - 1]), &non_edges))
    }
}
