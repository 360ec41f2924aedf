//! Binding: a circuit, sizes and weights become a list of configuration sums with the coefficients to read off each.

mod combination;
mod counters;
mod domain;
mod ground;
mod leaves;
mod parts;
mod scale;
mod sum;
mod term;

pub(super) use combination::{Combination, Conditioned, Operation, Repeats, leaving};
pub(super) use counters::{MOST_POINTS, too_many_kinds};
pub(super) use scale::Scale;
pub(super) use sum::{BoundCell, BoundSum, FactorKind};

pub(super) use term::{Reading, Term};

use self::domain::{PartBinder, group_sizes};
pub(super) use self::leaves::LARGEST_ROOT_ORDER;
use self::leaves::{Leaves, Scalars};
use super::polynomial::Sealed;
use super::{Column, Request};
use crate::circuit::{Circuit, NodeId};
use crate::common::condition::Comparator;
use crate::common::error::{Error, Result};
use crate::number::Expression;

#[derive(Clone, Debug)]
pub(super) struct Bound {
    pub n: u64,
    pub terms: Vec<Term>,
    /// How the tables of the terms make the result. Without one, they add up.
    pub combination: Option<Combination>,
    /// The marker of each column.
    pub columns: Vec<u32>,
    pub probes: usize,
    pub sealed: Sealed,
    /// What each input variable stands for. Those of the varying weights come first, and hold their defaults.
    pub inputs: Vec<Expression>,
    /// Whether some of them vary.
    pub varies: bool,
    /// The order of the root of unity that the exact weights are written in. It is even.
    pub root_order: u32,
}

impl Bound {
    /// The weights in `varying` stay variables, one for each component.
    pub fn new(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Self> {
        Self::of_part(circuit, circuit.root(), request, varying)
    }

    /// The same for one of [`Circuit::independent_parts`].
    pub fn of_part(circuit: &Circuit, root: NodeId, request: &Request, varying: &[usize]) -> Result<Self> {
        let group_sizes = group_sizes(circuit, &circuit.groups, &request.sizes)?;
        if !circuit.serves(&request.sizes) {
            return Err(Error::input("the circuit does not serve these sizes"));
        }
        let first_spare = circuit.markers.len() as u32;
        let marker = |(column, spare): (&Column, u32)| if let Column::Marker(own) = column { *own } else { spare };
        let columns: Vec<u32> = request.columns.iter().zip(first_spare..).map(marker).collect();
        let Leaves { components, inputs, root_order } = Leaves::new(request, varying, &columns)?;
        let mut bound = Self {
            n: group_sizes.iter().sum(),
            terms: Vec::new(),
            combination: None,
            columns,
            probes: request.probes,
            sealed: Sealed::default(),
            inputs,
            varies: !varying.is_empty(),
            root_order,
        };
        let (columns, is_decomposed, mut trees) = (bound.columns.clone(), circuit.is_decomposed(), Vec::new());
        for weights in &components {
            let mut scalars = Scalars::new(circuit, weights, std::mem::take(&mut bound.sealed), &request.control);
            let mut binder = PartBinder { circuit, request, scalars: &mut scalars, terms: &mut bound.terms, work: 0 };
            match is_decomposed {
                true => trees.push(binder.part(root, &columns)?),
                false => binder.add_terms(root, &group_sizes, &columns)?,
            }
            bound.sealed = scalars.sealed;
        }
        let most =
            |column: &Column| if let Column::Variable { most } = *column { i64::try_from(most?).ok() } else { None };
        let limits = request.columns.iter().map(most);
        if is_decomposed {
            let mut whole = Combination::sum(trees, columns.len());
            whole.narrow(&Vec::from_iter(limits.map(|most| (0, most.unwrap_or(i64::MAX)))), &mut bound.terms);
            bound.combination = Some(whole);
        } else {
            for (most, marker) in limits.zip(columns).filter_map(|(most, marker)| Some((most?, marker))) {
                bound.terms.iter_mut().for_each(|term| term.require(marker, Comparator::AtMost, most));
            }
        }
        Ok(bound)
    }

    /// A bound on the number of cell and pair weights in one product of the result, over the square of n.
    pub fn repeats(&self) -> f64 {
        let of_term = |index: usize| match &self.terms[index].sum {
            sum if sum.is_ground() => 1.0 + sum.n() as f64 / (self.n as f64 + 1.0).powi(2),
            _ => 1.0,
        };
        self.combination.as_ref().map_or(1.0, |whole| whole.sum_over_factors(&of_term).max(1.0))
    }

    /// A domain size whose square bounds that number.
    pub fn effective_size(&self) -> u64 {
        if self.combination.is_none() { self.n } else { ((self.n + 1) as f64 * self.repeats().sqrt()).min(1e18) as u64 }
    }
}
