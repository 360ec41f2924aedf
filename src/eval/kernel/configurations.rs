//! Sums of the form Σ weight(configuration)·factor(configuration), on which most solvers build.
//!
//! The weight comes from a join that keeps apart only the *classes* of elements that the factor needs, and the degrees
//! of the unary cardinalities. The factor is the solver's own.

use super::{Cardinalities, Subcell};
use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::threads::map_indices;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome, PARALLEL_WORK, PIECES, add_pieces};
use crate::eval::join::{Effort, JoinProblem, JoinSchedule, JoinTree, Limit, Slot};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::{ONE, Weight, ZERO};
use crate::eval::problem::{Cost, Degrees, Problem, Scheduled, Settings, Table};
use crate::ring::{Ring, add_scaled};

/// The name that switches off the search for a join tree, and for symmetries among the cells.
pub(in crate::eval) const JOIN_SEARCH: &str = "join search";
/// The time to sort out one entry of the join's result.
const ENTRY_SECONDS: f64 = 3e-7;

/// Given a configuration's index and counts, leaves its values in an empty vector, or none if all are zero.
type FactorOf<'a, E> = dyn Fn(usize, &[u32], &mut Vec<E>) + Sync + 'a;

/// The plan for listing configurations.
pub(in crate::eval) struct Enumeration {
    /// With the weights that the plan has added.
    pub sum: BoundSum,
    labels: Labels,
    join: JoinProblem,
    tree: JoinTree,
    cardinalities: Cardinalities,
}

/// What the join keeps apart.
struct Labels {
    /// A class, degrees and valuations.
    list: Vec<(usize, Vec<i64>, Vec<u64>)>,
    classes: usize,
    /// For a rooted tree, 1 for each label of a root and 0 for the others.
    roots: Option<Vec<u64>>,
}

#[derive(Debug)]
pub(in crate::eval) struct Configurations {
    joins: JoinSchedule,
    /// The counts by class.
    pub counts: Keys,
    rows: usize,
    /// A configuration, an entry of the join's result that has it, and that entry's row. Ascending.
    uses: Vec<(u32, u32, u32)>,
}

/// Pair weights for a join whose factor brings the true ones: 0 for cells that never meet, and otherwise 1.
pub(in crate::eval) fn possible_pairs(sum: &BoundSum) -> Vec<Weight> {
    let cells = || 0..sum.cells.len();
    let weight = |i: usize, j: usize| if sum.pair(0, i, j) == ZERO && sum.pair(0, j, i) == ZERO { ZERO } else { ONE };
    cells().flat_map(|i| cells().map(move |j| weight(i, j))).collect()
}

/// For each two cells that have pairs, the place of their weight in a table, and the number of pairs.
pub(in crate::eval) fn pair_counts(counts: &[u32]) -> impl Iterator<Item = (usize, u64)> {
    let cells = counts.len();
    let pairs = move |i: usize, j: usize| {
        let (a, b) = (u64::from(counts[i]), u64::from(counts[j]));
        (i * cells + j, if i == j { a * (a - 1) / 2 } else { a * b })
    };
    let present = (0..cells).filter(|&cell| counts[cell] > 0);
    present.flat_map(move |i| (i..cells).map(move |j| pairs(i, j))).filter(|&(_, pairs)| pairs > 0)
}

impl Labels {
    fn limits(&self, cardinalities: &Cardinalities, n: u64) -> Vec<Limit> {
        let mut limits = Vec::new();
        for (axis, &(_, (least, most))) in cardinalities.axes.iter().enumerate() {
            let prices: Vec<u64> = self.list.iter().map(|label| label.1[axis] as u64).collect();
            // To reach the least degree, the elements may not fall too far short of the highest price.
            let highest = prices.iter().copied().max().unwrap_or(0);
            let shortfalls = prices.iter().map(|price| highest - price).collect();
            limits.push(Limit { prices, most: most as u64 });
            if least > 0 {
                limits.push(Limit { prices: shortfalls, most: highest.saturating_mul(n).saturating_sub(least as u64) });
            }
        }
        for (index, &(_, most)) in cardinalities.cutoffs.iter().enumerate() {
            limits.push(Limit { prices: self.list.iter().map(|label| label.2[index]).collect(), most });
        }
        limits.extend(self.roots.clone().map(|prices| Limit { prices, most: 1 }));
        limits
    }
}

impl Enumeration {
    /// The join over subcells of so many classes, with these symmetric pair weights.
    pub fn new(
        mut sum: BoundSum,
        (subcells, classes): (Vec<Subcell>, usize),
        pairs: Vec<Weight>,
        cardinalities: Cardinalities,
        settings: &Settings,
    ) -> Self {
        let (mut list, mut roots) = (IndexSet::default(), Vec::new());
        let slot = |Subcell { cell, group, degrees, valuations, weight, class, is_ordered }| {
            let label = list.insert_full((class, degrees, valuations)).0;
            roots.resize(list.len(), u64::from(sum.cells[cell].special));
            Slot { members: vec![(cell, sum.weights.add(weight))], group, label, is_ordered }
        };
        let slots = subcells.into_iter().map(slot).collect();
        let roots = (sum.structure == Structure::RootedTree).then_some(roots);
        let labels = Labels { list: Vec::from_iter(list), classes, roots };
        let join = JoinProblem {
            slots,
            group_sizes: sum.group_sizes.clone(),
            cells: sum.cells.len(),
            pairs,
            labels: labels.list.len(),
            limits: labels.limits(&cardinalities, sum.n()),
            modular: settings.is_modular(),
        };
        let tree = JoinTree::plan(&join, if settings.allows(JOIN_SEARCH) { Effort::Greedy } else { Effort::None });
        Self { sum, labels, join, tree, cardinalities }
    }

    pub fn cardinalities(&self) -> &Cardinalities {
        &self.cardinalities
    }

    /// An estimate of the number of configurations.
    pub fn count(&self) -> f64 {
        self.join.result_size().max(1.0)
    }

    /// With a factor that takes so many products.
    pub fn cost(&self, factor_products: f64) -> Cost {
        let (tree, entries) = (&self.tree, self.join.result_size());
        Cost {
            setup: tree.setup_seconds() + ENTRY_SECONDS * entries,
            bytes: tree.schedule_bytes(),
            products: tree.cost() + factor_products * entries,
            elements: tree.entries(),
            values: self.cardinalities.wanted_count().min(entries),
            points: 0.0,
        }
    }

    /// Looks for a better join tree.
    pub fn refine(&mut self, problem: &Problem, settings: &Settings) {
        if settings.allows(JOIN_SEARCH) {
            let seconds = settings.seconds(self.cost(0.0), problem.runs);
            let effort = Effort::Thorough { product_seconds: seconds / self.tree.cost(), patience: settings.patience };
            self.tree.keep_better(JoinTree::plan(&self.join, effort));
        }
    }

    pub fn describe_joins(&self) -> String {
        format!("{}, {}", crate::common::text::counted(self.sum.cells.len(), "cell"), self.tree.describe())
    }

    pub fn describe(&self) -> String {
        let configurations = crate::common::text::about(self.join.result_size(), "configuration");
        format!("{}, {configurations}", crate::common::text::counted(self.sum.cells.len(), "cell"))
    }

    /// The configurations of a smaller problem of the same kind, unless listing them takes longer than this.
    pub fn sample(
        &self,
        sizes: &[u64],
        cardinalities: &Cardinalities,
        seconds: f64,
        control: &Control,
    ) -> Result<Option<Keys>> {
        let limits = self.labels.limits(cardinalities, sizes.iter().sum());
        let tree =
            JoinTree::plan(&JoinProblem { group_sizes: sizes.to_vec(), limits, ..self.join.clone() }, Effort::None);
        if tree.setup_seconds() > seconds {
            return Ok(None);
        }
        Ok(Some(Configurations::new(&tree, &self.labels, cardinalities, &|_| true, control)?.0.counts))
    }

    /// Lists the configurations. `admit` refuses those whose factor is zero, and may change one into another with the
    /// same factor.
    pub fn schedule(
        &self,
        factor_products: f64,
        admit: &dyn Fn(&mut [u32]) -> bool,
        control: &Control,
    ) -> Result<Scheduled<Configurations>> {
        let (kernel, rows) = Configurations::new(&self.tree, &self.labels, &self.cardinalities, admit, control)?;
        let (products, elements) = kernel.joins.bounds();
        let cost = Cost {
            setup: self.tree.setup_seconds().min(kernel.joins.setup_seconds())
                + ENTRY_SECONDS * kernel.uses.len() as f64,
            bytes: kernel.joins.bytes + kernel.counts.bytes() + 12.0 * kernel.uses.len() as f64 + rows.bytes(),
            products: self.tree.cost().min(products) + factor_products * kernel.counts.len() as f64,
            elements,
            values: rows.len() as f64,
            points: 0.0,
        };
        let (weights, last_factorial) = (self.sum.weights.to_vec(), kernel.joins.last_factorial());
        Ok(Scheduled { kernel, table: Table { rows, cost }, weights, last_factorial })
    }
}

impl Configurations {
    fn new(
        tree: &JoinTree,
        labels: &Labels,
        cardinalities: &Cardinalities,
        admit: &dyn Fn(&mut [u32]) -> bool,
        control: &Control,
    ) -> Result<(Self, Degrees)> {
        let mut joins = JoinSchedule::new(tree, control)?;
        let (mut distinct, mut rows, mut uses) =
            (KeySet::new(labels.classes), IndexSet::<Vec<i64>>::default(), Vec::new());
        let (mut counts, mut degrees) = (vec![0; labels.classes], vec![0; cardinalities.axes.len()]);
        for (key, entry) in joins.keys.iter().zip(0..) {
            counts.fill(0);
            degrees.fill(0);
            for ((class, prices, _), &count) in labels.list.iter().zip(key) {
                counts[*class] += count;
                degrees.iter_mut().zip(prices).for_each(|(degree, price)| *degree += price * i64::from(count));
            }
            if cardinalities.wants(&degrees) && admit(&mut counts) {
                let row =
                    if rows.last() == Some(&degrees) { rows.len() - 1 } else { rows.insert_full(degrees.clone()).0 };
                uses.push((distinct.intern(&counts), entry, row as u32));
            }
            if entry % 4096 == 4095 {
                control.check()?;
                let bytes = joins.bytes + joins.keys.bytes() + distinct.keys.bytes() + 12.0 * uses.len() as f64;
                control.reserve(bytes, "the list of configurations")?;
            }
        }
        uses.sort_unstable();
        joins.forget_keys();
        let mut table = Degrees::new(cardinalities.width);
        rows.iter().for_each(|degrees| table.push(&cardinalities.row(degrees.iter().map(|&degree| degree as u64))));
        Ok((Self { joins, counts: distinct.keys, rows: rows.len(), uses }, table))
    }

    /// For each row, Σ weight·factor, where the factor of each configuration is listed.
    pub fn sum_listed<R: Ring>(&self, context: &Context<'_, R>, factors: &[R::Element]) -> Outcome<Vec<R::Element>> {
        self.sum(context, 1, 1.0, &|index, _, out| out.push(factors[index].clone()))
    }

    /// For each row, Σ weight·factor. A factor has `width` values, and takes `cost` products.
    pub fn sum<R: Ring>(
        &self,
        context: &Context<'_, R>,
        width: usize,
        cost: f64,
        factor: &FactorOf<'_, R::Element>,
    ) -> Outcome<Vec<R::Element>> {
        let (ring, weights) = (context.ring, self.joins.run(context)?);
        let work = cost * self.counts.len() as f64;
        let pieces = if work > PARALLEL_WORK.max((8 * PIECES * width * self.rows) as f64) { PIECES } else { 1 };
        let between_checks = (1e5 / cost) as usize + 1;
        let piece = |index: usize| {
            let uses = &self.uses[self.uses.len() * index / pieces..self.uses.len() * (index + 1) / pieces];
            let (mut sums, mut values) = (vec![ring.zero(); self.rows * width], Vec::new());
            for (done, alike) in uses.chunk_by(|a, b| a.0 == b.0).enumerate() {
                if (done + 1) % between_checks == 0 {
                    context.control.check()?;
                }
                values.clear();
                factor(alike[0].0 as usize, self.counts.get(alike[0].0 as usize), &mut values);
                for &(_, entry, row) in alike {
                    add_scaled(ring, &mut sums[row as usize * width..], &values, &weights[entry as usize]);
                }
            }
            Ok(sums)
        };
        add_pieces(ring, map_indices(pieces, context.parallel, piece))
    }
}
