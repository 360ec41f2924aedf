//! Counters on relations whose two directions do not interact.
//!
//! A pair weight is then c·a_ij·a_ji, where the arc a_ij has witnesses for the first element's *row* counters and for the
//! second one's *column* counters. So an element is a row and a column, with an arc from every row to every column. Its
//! own weight is divided by the arc to itself. The counter recurrence then removes the rows, and its states are only what
//! the columns still lack.

use super::counter_recurrence::{CounterRecurrence, CounterSum, Counters};
use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::eval::bind::{BoundCell, BoundSum};
use crate::eval::kernel::{Cardinalities, PairLayers, Subcell, counter_sets};
use crate::eval::polynomial::{ONE, Variable, Weight};
use crate::eval::problem::{Cost, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};

pub(in crate::eval) struct RowsAndColumns(CounterRecurrence);

/// The sum of all distinct rows and columns, in that order, and each cell's row and column in it.
fn bipartite(sum: &BoundSum, rows: &[u32], arcs: &[Weight]) -> (BoundSum, Vec<[usize; 2]>) {
    let (cells, mut known, mut sides) = (sum.cells.len(), IndexSet::default(), Vec::new());
    let mut places = vec![[0; 2]; cells];
    for (is_row, cell) in [true, false].into_iter().flat_map(|is_row| (0..cells).map(move |cell| (is_row, cell))) {
        let demands =
            Vec::from_iter(sum.cells[cell].demands.iter().copied().filter(|own| rows.contains(&own.0) == is_row));
        let line = (0..cells).map(|other| arcs[if is_row { cell * cells + other } else { other * cells + cell }]);
        places[cell][usize::from(!is_row)] = known.insert_full((is_row, demands.clone(), Vec::from_iter(line))).0;
        sides.resize(known.len(), (is_row, cell, BoundCell { weights: Vec::new(), demands, special: false }));
    }
    let pairs = sides.iter().flat_map(|first| sides.iter().map(move |second| (first, second)));
    let table =
        pairs.map(|(row, column)| if row.0 && !column.0 { arcs[row.1 * cells + column.1] } else { ONE }).collect();
    (BoundSum { cells: sides.into_iter().map(|side| side.2).collect(), tables: vec![table], ..sum.clone() }, places)
}

/// The counters of the rows and the columns, and the subcells with their loops corrected.
fn split(
    problem: &Problem,
    layers: &mut PairLayers,
    rows: &[u32],
    arcs: &[Weight],
) -> Option<(Counters, Vec<Subcell>)> {
    let (mut sides, places) = bipartite(&layers.structured, rows, arcs);
    let mut counters = Counters::new(&mut sides)?;
    counters.priority.retain(|&kind| places.iter().any(|place| place[0] == counters.kinds[kind].cell));
    let (mut starts, mut subcells) = (IndexSet::default(), Vec::new());
    for subcell in Cardinalities::of(problem, None).subcells(&problem.sum) {
        let (cell, corrected) = (subcell.cell, layers.without_loop(arcs, subcell.cell, &subcell.weight)?);
        for (witnesses, weight) in corrected.split(Variable::is_witness) {
            let kinds = places[cell].iter().map(|&side| counters.kind_with(&sides, side, &witnesses));
            let class = starts.insert_full(kinds.collect::<Option<Vec<_>>>()?).0;
            subcells.push(Subcell { class, weight, ..subcell.clone() });
        }
    }
    (counters.starts, layers.structured.weights) = (Vec::from_iter(starts), sides.weights);
    Some((counters, subcells))
}

impl Solver for RowsAndColumns {
    const NAME: &'static str = "rows and columns";
    const EFFORT: f64 = 5.0;
    const DIVIDES: bool = true;

    type Kernel = CounterSum;

    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        sum.structure == Structure::Free && sum.counters().len() > 1 && problem.has_only_unary_axes()
    }

    /// The columns are the side with the fewest kinds.
    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let demands = problem.sum.counters();
        let counters = Vec::from_iter(demands.iter().map(|demand| demand.0));
        let Some(mut layers) = PairLayers::new(problem, &counters, false, planner.settings()) else { return Ok(None) };
        let mut sets = Vec::from_iter(counter_sets(&counters).filter(|rows| rows.len() < counters.len()));
        sets.sort_by_key(|rows| {
            let columns = demands.iter().filter(|demand| !rows.contains(&demand.0));
            columns.map(|demand| demand.1.limit().unwrap_or(0) + 1).fold(1, u64::saturating_mul)
        });
        for rows in sets {
            let Some(arcs) = layers.arcs(&rows) else { continue };
            let Some((counters, subcells)) = split(problem, &mut layers, &rows, &arcs) else { continue };
            let pairs = layers.structured.tables[0].clone();
            let plan = CounterRecurrence::new(problem, (layers.structured, subcells, pairs), counters, planner)?;
            return Ok(plan.map(|plan| Proposal::finished(Self(plan))));
        }
        Ok(None)
    }

    fn cost(&self, subproblems: &[Cost]) -> Cost {
        self.0.cost(subproblems)
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.0.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.0.describe()
    }

    fn schedule(self, problem: &Problem, subproblems: &[&Table], settings: &Settings) -> Result<Scheduled<CounterSum>> {
        self.0.schedule(problem, subproblems, settings)
    }
}
