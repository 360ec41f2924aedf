//! Constants and evidence as unary cardinalities, so that the elements are one group.
//!
//! Each element chooses its group, and a marker counts the members of each but the largest. The coefficient with the
//! right sizes has every assignment of the elements to the groups, so it is the sum times a multinomial.

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::circuit::Structure;
use crate::common::condition::Comparator;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::polynomial::{Polynomial, Variable};
use crate::eval::problem::{
    Cost, Extraction, Planning, Problem, Proposal, Readout, Scheduled, Settings, Solver, Table,
};

/// Each marker at least doubles the work.
const MOST_GROUPS: usize = 10;
const MOST_MARKED_ELEMENTS: u64 = 4096;

pub(in crate::eval) struct GroupMarkers {
    readout: Readout,
    markers: usize,
}

impl Solver for GroupMarkers {
    const NAME: &'static str = "group markers";
    const EFFORT: f64 = 5.0;

    type Kernel = Extraction;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let (sum, sizes) = (&problem.sum, &problem.sum.group_sizes);
        (2..=MOST_GROUPS).contains(&sizes.len())
            && sizes.iter().any(|&size| sum.n() - size <= MOST_MARKED_ELEMENTS)
            && !matches!(sum.structure, Structure::Linked(_) | Structure::Ground(_))
            && sum.forced.is_empty()
            && !problem.is_at_a_point()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut term, sizes, n) = (problem.as_term(), &problem.sum.group_sizes, problem.sum.n());
        let largest = (0..sizes.len()).max_by_key(|&group| sizes[group]).unwrap_or_default();
        let (mut factors, mut placed, mut multinomial) = (Vec::new(), 0, BigInt::from(1));
        for (group, &size) in sizes.iter().enumerate() {
            if group == largest {
                factors.push(Polynomial::integer(1));
                continue;
            }
            let marker = term.new_marker();
            term.require(marker, Comparator::Equal, size as i64);
            factors.push(Polynomial::variable(Variable::Marker(marker)));
            multinomial = (0..size).fold(multinomial, |all, member| all * (n - placed - member) / (member + 1));
            placed += size;
        }
        let sum = &mut term.sum;
        for cell in &mut sum.cells {
            let parts = cell.weights.iter().zip(&factors).map(|(&weight, factor)| sum.weights[weight].times(factor));
            cell.weights = vec![sum.weights.add(Polynomial::sum(&parts.collect::<Result<Vec<_>>>()?))];
        }
        sum.group_sizes = vec![n];
        term.readings[0].coefficient = Polynomial::term(&BigRational::new_raw(1.into(), multinomial), Vec::new())?;
        let proposal = Readout::propose(term, None, problem, planner)?;
        Ok(proposal.map(|proposal| proposal.map(|readout| Self { readout, markers: sizes.len() - 1 })))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        self.readout.cost(subproblems)
    }

    fn describe(&self) -> String {
        format!("for {}", counted(self.markers, "group"))
    }

    fn schedule(self, _: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Extraction>> {
        self.readout.schedule(subproblems, settings)
    }
}
