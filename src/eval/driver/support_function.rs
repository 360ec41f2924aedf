//! The counts that go farthest in a direction, without a table of all counts.
//!
//! With a variable on each count, the number of models is a polynomial whose monomials are the counts that models have.
//! The farthest is its leading monomial, which one pass over the record of a run gives if that never subtracts.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::circuit::{Circuit, Node, Symbol, WeightSymbol};
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::eval::bind::Bound;
use crate::eval::context::Halt;
use crate::eval::plan::{Job, JobPlan};
use crate::eval::problem::{RingKind, Settings};
use crate::eval::solvers::SOLVERS;
use crate::eval::{Column, Request};
use crate::number::Expression;
use crate::ring::tape::{Rank, Replay};

/// The plan is made for so many directions.
const EXPECTED_RUNS: f64 = 300.0;
const MOST_PRODUCTS: f64 = 2e7;

pub(crate) struct SupportFunction {
    replay: Replay,
    /// For each column its input, and a number above all its counts.
    columns: Vec<(usize, i128)>,
}

/// The circuit with a new weight for each marker among the columns, and the weight of each column.
fn with_weights_for(circuit: &Circuit, columns: &[Column]) -> Option<(Circuit, Vec<usize>)> {
    let (mut circuit, first) = (circuit.clone(), circuit.weights.len() as u32);
    let id = |column: &Column| match *column {
        Column::Marker(marker) => Some((first + marker) as usize),
        Column::Weight(id) => Some(id as usize),
        Column::Variable { .. } => None,
    };
    let ids: Vec<usize> = columns.iter().map(id).collect::<Option<_>>()?;
    let spare = WeightSymbol { name: String::new(), soft_rule: None, defaults: Vec::new(), fixed: false };
    circuit.weights.resize(ids.iter().map(|id| id + 1).fold(first as usize, usize::max), spare);
    for node in &mut circuit.nodes {
        let Node::Monomial { powers, .. } = node else { continue };
        for (symbol, exponent) in powers {
            if let Symbol::Marker(marker) = *symbol
                && columns.contains(&Column::Marker(marker))
            {
                *symbol = (*exponent > 0).then_some(Symbol::Weight(first + marker))?;
            }
        }
    }
    Some((circuit, ids))
}

impl SupportFunction {
    /// For the columns of a request whose weights are all 1, and a bound on each. `None` if there are no models, if the
    /// count needs signs, or if a run is too long.
    pub fn new(circuit: &Circuit, request: &Request, largest: &[u64]) -> Result<Option<Self>> {
        let fits = largest.iter().try_fold(1i128, |all, &count| all.checked_mul(i128::from(count) + 1)).is_some();
        let Some((circuit, ids)) = with_weights_for(circuit, &request.columns).filter(|_| fits) else {
            return Ok(None);
        };
        let mut varying = IndexSet::default();
        let column = |(id, &count): (usize, &u64)| (varying.insert_full(id).0, i128::from(count) + 1);
        let columns = ids.into_iter().zip(largest).map(column).collect();
        let request = Request {
            weights: vec![vec![Expression::integer(1); circuit.weights.len()]],
            columns: Vec::new(),
            switched_off: SOLVERS.iter().filter(|own| own.subtracts).map(|own| own.name).collect(),
            ..request.without_pruning()
        };
        let record = || {
            let bound = Bound::new(&circuit, &request, &Vec::from_iter(varying))?;
            let plan = JobPlan::new(bound, Settings::new(&request, RingKind::Balls, EXPECTED_RUNS))?;
            let job = (plan.cost.products <= MOST_PRODUCTS).then(|| Job::new(plan)).ok_or(Halt::Lacking)??;
            request.control.reserve(job.cost.with_derivatives(1).bytes, "the polytope")?;
            job.tape()
        };
        let tape = record().ok().filter(|(tape, outputs)| outputs.len() == 1 && tape.is_positive());
        request.control.check()?;
        Ok(tape.map(|(tape, _)| Self { replay: Replay::new(tape), columns }))
    }

    /// The vertex with the greatest product with a direction, and of several the greatest in lexicographic order.
    pub fn farthest(&self, direction: &[BigInt]) -> Result<Vec<u64>> {
        let leading = || {
            let (mut inputs, mut place) = (vec![Rank::default(); self.columns.len()], 1);
            for (&(input, radix), slope) in self.columns.iter().zip(direction).rev() {
                inputs[input] = [inputs[input][0].checked_add(slope.to_i128()?)?, inputs[input][1] + place];
                place *= radix;
            }
            self.replay.leading(&inputs)
        };
        let [_, mut digits] =
            leading().ok_or_else(|| Error::limit("a facet of the polytope is too steep for 128 bits"))?;
        let digit = |&(_, radix): &(usize, i128)| {
            let digit = digits % radix;
            digits /= radix;
            digit as u64
        };
        let mut counts = Vec::from_iter(self.columns.iter().rev().map(digit));
        counts.reverse();
        Ok(counts)
    }
}
