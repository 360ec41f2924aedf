//! Counters on relations whose two directions do not interact, as markers for power sums.
//!
//! Let x_i stand for the witnesses of the *rows* and y_j for those of the columns. The product of all arcs a(x_i, y_j) is
//! exp Σ p_α·L_α(y_j), where ln a = Σ x^α·L_α(y) and p_α = Σ x_i^α. With a marker h for each p, the columns are independent.
//! And Π p^λ is λ! times the coefficient of g^λ in Π exp Σ g_α·x_i^α, where the rows are independent. So the count is
//! Σ λ!·[g^λ·h^λ] of a sum in which only the elements and the structure have witnesses.
//!
//! A function has one power sum for each kind of row, whatever is demanded of its fibres.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::circuit::{Demand, Structure};
use crate::common::collections::IndexSet;
use crate::common::condition::Comparator;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::bind::{BoundCell, BoundSum, Term};
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{PairLayers, counter_sets};
use crate::eval::polynomial::{Monomial, Polynomial, Variable, Weight, exponent};
use crate::eval::problem::{
    Cost, Degrees, Extraction, Kernel, Planning, Problem, Proposal, Readout, Scheduled, Settings, Solver, Table,
};
use crate::ring::Ring;

/// Each takes two axes.
const MOST_POWER_SUMS: usize = 4;
/// What a row takes, with its factorials.
const ROW_PRODUCTS: f64 = 25.0;
const MOST_CELLS: usize = 64;

pub(in crate::eval) struct PowerSums {
    readout: Readout,
    count: usize,
}

#[derive(Debug)]
pub(in crate::eval) struct Pairing {
    extraction: Extraction,
    /// For each row of the extraction, its λ and the row that it adds to.
    terms: Vec<(Vec<usize>, usize)>,
    rows: usize,
}

/// The logarithms of the arcs. A kind of row is the cells that have the same arcs.
struct Logarithms {
    /// For each cell, what its row takes from every column alike, and what its column takes from every row alike.
    uniform: Vec<Polynomial>,
    kinds: Vec<usize>,
    /// By the kind of row and x^α, the L_α of each cell, in its own witnesses.
    power_sums: BTreeMap<(usize, Monomial), Vec<Polynomial>>,
}

impl Logarithms {
    /// `None` if the witnesses that an arc gives one side alone depend on the other side's cell.
    fn new(sum: &BoundSum, arcs: &[Weight]) -> Option<Self> {
        let (cells, mut rows) = (sum.cells.len(), IndexSet::default());
        let kinds = Vec::from_iter(
            (0..cells).map(|i| rows.insert_full((&sum.cells[i].demands, &arcs[i * cells..][..cells])).0),
        );
        let (mut alone, mut power_sums) = (vec![[None, None]; cells], BTreeMap::new());
        let is_own = |variable| matches!(variable, Variable::OwnWitness(_));
        let coefficient =
            |k: u32| BigRational::new(BigInt::from([-1, 1][k as usize % 2] * i32::from(k > 0)), k.max(1).into());
        for (i, j) in (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j))) {
            let excess = Polynomial::sum([&sum.weights[arcs[i * cells + j]], &Polynomial::integer(-1)]);
            let logarithm = excess.series(&coefficient, [i, j].map(|cell| &sum.cells[cell].demands[..]))?;
            let (row, column) = (logarithm.without(|own| is_own(own.mirrored())), logarithm.without(is_own));
            let mixed = Polynomial::sum([&logarithm, &row.clone().negated(), &column.clone().negated()]);
            for (side, (cell, part)) in
                [(i, row), (j, column.renamed(Variable::mirrored).ok()?)].into_iter().enumerate()
            {
                (*alone[cell][side].get_or_insert_with(|| part.clone()) == part).then_some(())?;
            }
            for (power, part) in mixed.split(is_own) {
                power_sums.entry((kinds[i], power)).or_insert_with(|| vec![Polynomial::integer(0); cells])[j] =
                    part.renamed(Variable::mirrored).ok()?;
            }
        }
        let uniform = alone.iter().map(|sides| Polynomial::sum(sides.iter().flatten())).collect();
        Some(Self { uniform, kinds, power_sums })
    }

    /// The exponent of a cell's factor. The markers of a power sum count g, and h less g.
    fn exponent(&self, cell: usize, n: u64, markers: &[[u32; 2]]) -> Result<Polynomial> {
        let mut parts = vec![self.uniform[cell].times(&Polynomial::integer(n as i64))?];
        for (((kind, power), columns), [count, excess]) in
            self.power_sums.iter().zip(markers.iter().map(|own| own.map(Variable::Marker)))
        {
            parts.push(columns[cell].times(&Polynomial::variable(excess))?);
            let row = Polynomial::integer((*kind == self.kinds[cell]).into());
            parts.push(row.map_monomials(|_| [&power[..], &[(count, 1), (excess, -1)]].concat())?);
        }
        Ok(Polynomial::sum(&parts))
    }
}

/// The problem with its free factors in the cells, and a column for each power sum.
fn rewritten(problem: &Problem, layers: PairLayers, arcs: &[Weight], logarithms: &Logarithms) -> Option<Term> {
    let (mut term, mut sum) = (problem.as_term(), layers.structured.clone());
    let markers = Vec::from_iter(logarithms.power_sums.keys().map(|_| [term.new_marker(), term.new_marker()]));
    for &[count, excess] in &markers {
        term.columns.push((count, 0));
        term.require(excess, Comparator::Equal, 0);
    }
    let in_pairs = IndexSet::<_>::from_iter(sum.tables.iter().flatten()).into_iter();
    let in_pairs =
        IndexSet::<_>::from_iter(in_pairs.flat_map(|&own| sum.weights[own].variables().filter_map(Variable::counter)));
    let inverse_factorial = |k: u32| BigRational::new(1.into(), (1..=k).map(BigInt::from).product());
    for (index, BoundCell { weights, demands, .. }) in sum.cells.iter_mut().enumerate() {
        let factor =
            logarithms.exponent(index, problem.sum.n(), &markers).ok()?.series(&inverse_factorial, [demands, &[]])?;
        demands.retain(|demand| in_pairs.contains(&demand.0));
        let settled = || problem.sum.cells[index].demands.iter().filter(|demand| !in_pairs.contains(&demand.0));
        let is_met = |monomial: &Monomial| {
            settled().all(|&(counter, demand)| {
                !matches!(demand, Demand::Exactly(count) if count as i64 != exponent(monomial, Variable::OwnWitness(counter)))
            })
        };
        for weight in weights {
            let whole = layers.without_loop(arcs, index, &sum.weights[*weight].times(&factor).ok()?)?.filtered(is_met);
            *weight =
                sum.weights.add(whole.keeping(|own| own.counter().is_none_or(|counter| in_pairs.contains(&counter))));
        }
    }
    Some(Term { sum, ..term })
}

impl Solver for PowerSums {
    const NAME: &'static str = "power sums";
    const EFFORT: f64 = 20.0;
    const DIVIDES: bool = true;
    const SUBTRACTS: bool = true;

    type Kernel = Pairing;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        sum.has_counters()
            && sum.cells.len() <= MOST_CELLS
            && sum.n() > 1
            && !matches!(sum.structure, Structure::Linked(_))
            && !problem.is_at_a_point()
            && !PairLayers::free_counters(sum).is_empty()
    }

    /// The rows are the side with the fewest power sums.
    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let counters = PairLayers::free_counters(&problem.sum);
        let Some(mut layers) = PairLayers::new(problem, &counters, false, planner.settings()) else { return Ok(None) };
        let ways = counter_sets(&counters).filter_map(|rows| {
            let arcs = layers.arcs(&rows)?;
            Some((Logarithms::new(&layers.structured, &arcs)?, arcs))
        });
        let best =
            ways.min_by_key(|way| way.0.power_sums.len()).filter(|way| way.0.power_sums.len() <= MOST_POWER_SUMS);
        let Some((logarithms, arcs)) = best else { return Ok(None) };
        let Some(term) = rewritten(problem, layers, &arcs, &logarithms) else { return Ok(None) };
        let proposal = Readout::propose(term, None, problem, planner)?;
        Ok(proposal.map(|proposal| proposal.map(|readout| Self { readout, count: logarithms.power_sums.len() })))
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        let inner = self.readout.cost(subproblems);
        inner + Cost::of_products(inner.values * ROW_PRODUCTS)
    }

    fn describe(&self) -> String {
        format!("by {}", counted(2 * self.count, "marker"))
    }

    fn schedule(self, problem: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<Pairing>> {
        let Scheduled { kernel: extraction, table, weights, .. } = self.readout.schedule(subproblems, settings)?;
        let (width, mut totals) = (problem.axes.len(), IndexSet::default());
        let term = |row: &'_ [u64]| {
            (Vec::from_iter(row[width..].iter().map(|&own| own as usize)), totals.insert_full(row[..width].to_vec()).0)
        };
        let (terms, mut rows) = (Vec::from_iter(table.rows.iter().map(term)), Degrees::new(width));
        totals.iter().for_each(|total| rows.push(total));
        let last_factorial = terms.iter().flat_map(|term| &term.0).copied().max().unwrap_or(0);
        let (kernel, cost) =
            (Pairing { extraction, terms, rows: rows.len() }, Cost { values: rows.len() as f64, ..table.cost });
        Ok(Scheduled { kernel, table: Table { rows, cost }, weights, last_factorial })
    }
}

impl Kernel for Pairing {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (ring, mut rows) = (context.ring, vec![context.ring.zero(); self.rows]);
        for ((powers, row), value) in self.terms.iter().zip(self.extraction.run(context)?) {
            let term = powers.iter().fold(value, |term, &power| ring.mul(&term, &context.factorials.values[power]));
            rows[*row] = ring.add(&rows[*row], &term);
        }
        Ok(rows)
    }
}
