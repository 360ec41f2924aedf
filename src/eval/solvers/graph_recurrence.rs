//! Connected graphs, forests and DAGs, by splitting off one part of the elements.
//!
//! All tables are exponential generating functions over configurations. With ⋆ for the convolution that also
//! multiplies in the `across` weight of each pair from its two sides, and |m| for the number of elements:
//!
//! - |m|·all = (|m|·connected) ⋆ all, by the component of a marked element;
//! - |m|·forests = forests ⋆ (|m|·trees), likewise;
//! - dags = dags ⋆ (±sources), by inclusion and exclusion over a set of sources.
//!
//! Each has the unknown table once on the right, so it is solved in one sweep.

use super::determinant::{Trees, has_room_for_forced_edges};
use super::perturbation::has_safe_divisors;
use crate::circuit::Structure;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::bind::{BoundCell, BoundSum};
use crate::eval::context::{Context, Outcome};
use crate::eval::join::compositions;
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration, pair_counts};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::{Ring, add_scaled, extend_powers, multiply, multiply_each};
use crate::transform::{online_cost, solve_online};

/// The products for one class of one wanted configuration.
const CLASS_PRODUCTS: f64 = 20.0;

pub(in crate::eval) struct GraphRecurrence {
    enumeration: Enumeration,
    tables: Cost,
}

#[derive(Debug)]
pub(in crate::eval) struct GraphSum {
    configurations: Configurations,
    graphs: Graphs,
}

impl Solver for GraphRecurrence {
    const NAME: &'static str = "graph recurrence";
    const DIVIDES: bool = true;

    type Kernel = GraphSum;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let sum = &problem.sum;
        matches!(sum.structure, Structure::Forest | Structure::Connected | Structure::Dag)
            && !sum.has_counters()
            && problem.has_only_unary_axes()
            && has_safe_divisors(sum, settings)
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let (subcells, pairs) = ((cardinalities.subcells(&sum), sum.cells.len()), vec![ONE; sum.tables[0].len()]);
        let tables = Graphs::estimate(&sum, planner.settings().is_modular());
        let enumeration = Enumeration::new(sum, subcells, pairs, cardinalities, planner.settings());
        Ok(Some(Proposal::finished(Self { enumeration, tables })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(CLASS_PRODUCTS * self.enumeration.sum.cells.len() as f64) + self.tables
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.enumeration.describe()
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<GraphSum>> {
        let (Self { mut enumeration, tables }, sum, control) = (self, &problem.sum, &settings.control);
        let admit = |counts: &mut [u32]| has_room_for_forced_edges(sum, counts);
        let mut scheduled = enumeration.schedule(CLASS_PRODUCTS * sum.cells.len() as f64, &admit, control)?;
        let graphs = Graphs::new(&mut enumeration.sum, &scheduled.kernel.counts, control)?;
        let (entries, bytes) = (graphs.starts[graphs.starts.len() - 1] as f64, graphs.rows.keys.bytes());
        scheduled.table.cost = scheduled.table.cost + Cost { elements: 2.0 * entries, bytes, ..tables };
        (scheduled.weights, scheduled.last_factorial) = (enumeration.sum.weights.to_vec(), sum.n() as usize);
        Ok(scheduled.map(|configurations| GraphSum { configurations, graphs }))
    }
}

impl Kernel for GraphSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        self.configurations.sum_listed(context, &self.graphs.run(context, &self.configurations.counts)?)
    }
}

#[derive(Debug)]
struct Graphs {
    structure: Structure,
    trees: Trees,
    cells: usize,
    n: u32,
    /// The pair weights inside the known part, and from the unknown part to it.
    within: Vec<Weight>,
    across: Vec<Weight>,
    /// All configurations below the wanted ones, in rows along the last cell: the other counts, ascending.
    rows: KeySet,
    /// Where each row starts, and one past the last.
    starts: Vec<usize>,
    /// The rows, each after its total, ascending.
    by_total: Vec<(u32, usize)>,
}

impl Graphs {
    fn estimate(sum: &BoundSum, modular: bool) -> Cost {
        let room = |cell: &BoundCell| -> u64 {
            cell.weights.iter().zip(&sum.group_sizes).filter(|(weight, _)| **weight != ZERO).map(|(_, size)| size).sum()
        };
        let caps: Vec<_> = sum.cells.iter().map(|cell| (room(cell), None)).collect();
        let entries = compositions(sum.n(), caps.iter().copied(), false);
        let pairs = compositions(sum.n(), caps.iter().chain(&caps).copied(), false);
        let solving = if caps.len() == 1 { online_cost(entries, modular) } else { 3.0 * pairs };
        let powers = 30.0 + 8.0 * (sum.n() as f64 + 1.0).log2();
        let per_entry = powers + if sum.structure == Structure::Forest { Trees::new(sum).cost() } else { 0.0 };
        let (products, bytes) = (solving + entries * per_entry, entries * caps.len() as f64);
        Cost { products, elements: 2.0 * entries, bytes, ..Cost::default() }
    }

    fn new(sum: &mut BoundSum, wanted: &Keys, control: &Control) -> Result<Self> {
        let (cells, n, trees) = (sum.cells.len(), sum.n() as u32, Trees::new(sum));
        let pairs = || (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j)));
        let backward: Vec<Weight> = pairs().map(|(i, j)| sum.pair_with_or_without_edge(j, i)).collect();
        let (within, across) = match sum.structure {
            Structure::Connected => (backward, sum.tables[0].clone()),
            Structure::Dag => (sum.tables[0].clone(), backward),
            _ => (sum.tables[0].clone(), sum.tables[0].clone()),
        };

        let caps: Vec<u32> = (0..cells).map(|cell| wanted.largest(cell)).collect();
        let width = cells.saturating_sub(1);
        let (mut rows, mut starts, mut by_total) = (KeySet::new(width), vec![0], Vec::new());
        let mut row = vec![0; width];
        'rows: loop {
            let total: u32 = row.iter().sum();
            by_total.push((total, rows.intern(&row) as usize));
            starts.push(starts[starts.len() - 1] + caps.last().map_or(0, |&cap| cap.min(n - total)) as usize + 1);
            if starts.len() % 4096 == 0 {
                control.check()?;
                // Each run holds two tables of numbers of at least a word.
                let bytes = rows.keys.bytes() + 24.0 * starts.len() as f64 + 16.0 * starts[starts.len() - 1] as f64;
                control.reserve(bytes, "the recurrence over parts of the graph")?;
            }
            for place in (0..width).rev() {
                if row[place] < caps[place] && row.iter().sum::<u32>() < n {
                    row[place] += 1;
                    continue 'rows;
                }
                row[place] = 0;
            }
            break;
        }
        by_total.sort_unstable();
        Ok(Self { structure: sum.structure.clone(), trees, cells, n, within, across, rows, starts, by_total })
    }

    /// The counts of each configuration, in the order of the tables.
    fn configurations(&self) -> impl Iterator<Item = Vec<u32>> {
        let row = |(key, ends): (&[u32], &[usize])| {
            let key = key.to_vec();
            (0..(ends[1] - ends[0]) as u32).map(move |last| [&key[..], &[last]].concat())
        };
        self.rows.keys.iter().zip(self.starts.windows(2)).flat_map(row)
    }

    /// The weight of all graphs on each wanted configuration.
    fn run<R: Ring>(&self, context: &Context<'_, R>, wanted: &Keys) -> Outcome<Vec<R::Element>> {
        let Context { ring, factorials, .. } = *context;
        if self.n == 0 || self.cells == 0 {
            return Ok(vec![ring.integer((self.structure != Structure::Connected).into()); wanted.len()]);
        }
        // Where `across` is symmetric and has inverses, dividing each table by its product makes ⋆ plain.
        let is_symmetric =
            (0..self.across.len()).all(|e| self.across[e] == self.across[e % self.cells * self.cells + e / self.cells]);
        let inverses = is_symmetric.then(|| context.inverses(&self.across).ok()).flatten();
        let values = |weights: &[Weight]| weights.iter().map(|&w| context.weights[w].clone()).collect::<Vec<_>>();
        let mut within = values(&self.within);
        multiply_each(ring, &mut within, inverses.iter().flatten());
        let is_one = |entry: usize| self.within[entry] == if inverses.is_some() { self.across[entry] } else { ONE };

        let ratios = if self.structure == Structure::Forest { self.trees.ratios(context)? } else { Vec::new() };
        let mut known = Vec::new();
        for counts in self.configurations() {
            let (total, mut product) = (counts.iter().sum::<u32>(), pair_product(ring, &within, is_one, &counts));
            multiply_by_entries(ring, &factorials.inverses, &counts, &mut product);
            if self.structure == Structure::Forest {
                let mut trees = Vec::new();
                self.trees.push_weight(ring, &ratios, &counts, &mut trees);
                multiply(
                    ring,
                    &ring.mul(trees.first().unwrap_or(&ring.zero()), &ring.integer(total.into())),
                    &mut product,
                );
            } else if self.structure == Structure::Dag && total % 2 == 0 {
                multiply(ring, &ring.integer(-1), &mut product);
            }
            known.push(product.unwrap_or_else(|| ring.one()));
            context.control.check()?;
        }
        let solved = self.solve(context, &known, inverses.is_none())?;

        let across = values(&self.across);
        let weight = |counts: &[u32]| {
            let row = self.rows.find(&counts[..self.cells - 1]).unwrap_or_default();
            let mut product =
                pair_product(ring, &across, |entry| inverses.is_none() || self.across[entry] == ONE, counts);
            multiply_by_entries(ring, &factorials.values, counts, &mut product);
            if self.structure == Structure::Connected {
                multiply(ring, &factorials.reciprocal(ring, self.n as usize), &mut product);
            }
            ring.mul(
                &solved[self.starts[row] + counts[self.cells - 1] as usize],
                &product.unwrap_or_else(|| ring.one()),
            )
        };
        Ok(wanted.iter().map(weight).collect())
    }

    /// Finishes each entry in turn, and adds its part to all those above it.
    fn solve<R: Ring>(
        &self,
        context: &Context<'_, R>,
        known: &[R::Element],
        twisted: bool,
    ) -> Outcome<Vec<R::Element>> {
        let (ring, last) = (context.ring, self.cells - 1);
        let finish = |entry: usize, total: u32, sum: &R::Element| match self.structure {
            Structure::Connected => ring.sub(&ring.mul_small(&known[entry], total.into()), sum),
            _ if total == 0 => ring.one(),
            Structure::Forest => ring.mul(sum, &context.factorials.reciprocal(ring, total as usize)),
            _ => sum.clone(),
        };
        if self.cells == 1 && !twisted {
            let finish = |entry: usize, sum: &R::Element| finish(entry, entry as u32, sum);
            return Ok(solve_online(ring, known, &finish, context.parallel, context.control)?);
        }
        let (mut table, mut target) = (vec![ring.zero(); known.len()], vec![0; last]);
        // For each cell, the powers of what one of its elements weighs across to the entry's.
        let (mut twists, mut twisted_terms) = (vec![Vec::new(); if twisted { self.cells } else { 0 }], Vec::new());
        for (entry, counts) in self.configurations().enumerate() {
            context.control.check()?;
            let total: u32 = counts.iter().sum();
            let value = finish(entry, total, &table[entry]);
            if total == self.n {
                table[entry] = value;
                continue;
            }
            for (j, steps) in twists.iter_mut().enumerate() {
                let mut base = None;
                for (i, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
                    multiply(
                        ring,
                        &ring.pow(&context.weights[self.across[i * self.cells + j]], count.into()),
                        &mut base,
                    );
                }
                steps.clear();
                extend_powers(ring, &base.unwrap_or_else(|| ring.one()), steps, (self.n - total) as usize + 1);
            }
            for &(_, row) in self.by_total.iter().take_while(|(added, _)| total + added <= self.n) {
                let added = self.rows.keys.get(row);
                target.iter_mut().zip(added.iter().zip(&counts)).for_each(|(target, (a, b))| *target = a + b);
                let Some(goal) = self.rows.find(&target) else { continue };
                let end = self.starts[goal + 1];
                let start = end.min(self.starts[goal] + counts[last] as usize);
                let terms = &known[self.starts[row]..][..end - start];
                let Some(steps) = twists.get(last) else {
                    add_scaled(ring, &mut table[start..end], terms, &value);
                    continue;
                };
                twisted_terms.clear();
                twisted_terms.extend_from_slice(terms);
                multiply_each(ring, &mut twisted_terms, steps);
                let others = added.iter().zip(&twists).filter(|(count, _)| **count > 0);
                let factor = others.fold(value.clone(), |all, (&count, steps)| ring.mul(&all, &steps[count as usize]));
                add_scaled(ring, &mut table[start..end], &twisted_terms, &factor);
            }
            // This also undoes the term of the empty part, which does not belong in the sum.
            table[entry] = value;
        }
        Ok(table)
    }
}

/// Multiplies in each count's entry of a table that starts 1, 1.
fn multiply_by_entries<R: Ring>(ring: &R, table: &[R::Element], counts: &[u32], product: &mut Option<R::Element>) {
    counts.iter().filter(|&&count| count > 1).for_each(|&count| multiply(ring, &table[count as usize], product));
}

/// Π weight^(number of pairs), over the pairs of cells whose weight is not 1.
fn pair_product<R: Ring>(
    ring: &R,
    weights: &[R::Element],
    is_one: impl Fn(usize) -> bool,
    counts: &[u32],
) -> Option<R::Element> {
    let mut product = None;
    for (entry, pairs) in pair_counts(counts).filter(|&(entry, _)| !is_one(entry)) {
        multiply(ring, &ring.pow(&weights[entry], pairs), &mut product);
    }
    product
}
