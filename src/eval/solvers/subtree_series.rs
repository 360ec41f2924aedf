//! Trees and forests in which only the edges tell pairs apart, by generating functions over the number of elements.
//!
//! A *subtree* is an element of some cell with its *brood*, the set of subtrees below it. A brood's series is the
//! exponential of the series for one *child*: a subtree with its edge. Both are polynomials in the witnesses that they
//! give the parent, so counters need no evaluation points. The work is quadratic in n, however many cells there are.

use crate::circuit::{Demand, Structure};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::common::text::counted;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::WitnessBox;
use crate::eval::polynomial::{Monomial, ONE, Variable, Weight};
use crate::eval::problem::{Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::Ring;
use crate::transform::solve_online;

/// The counter for the edges of an element that must have degree 1.
const DEGREE: u32 = u32::MAX;

/// Σ weight·series, with each series given by its index.
type Combination = Vec<(Weight, usize)>;

pub(in crate::eval) struct SubtreeSeries {
    /// With the weights that the series have added.
    sum: BoundSum,
    branching: Branching,
}

impl Solver for SubtreeSeries {
    const NAME: &'static str = "subtree series";

    type Kernel = Branching;

    /// In a forest of fewer than three, the weight of no edge would be a divisor.
    fn takes(problem: &Problem, _: &Settings) -> bool {
        let sum = &problem.sum;
        (sum.is_tree() || sum.structure == Structure::Forest && sum.n() >= 3)
            && sum.uniform_non_edge().is_some()
            && sum.forced.is_empty()
            && problem.open_axes().next().is_none()
    }

    fn propose(problem: &Problem, _: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let mut sum = BoundSum::clone(&problem.sum);
        Ok(Branching::new(&mut sum).map(|branching| Proposal::finished(Self { sum, branching })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        let Branching { structure, n, broods, subtrees, children, roots, .. } = &self.branching;
        let splits: usize = broods.iter().map(|brood| brood.splits.len()).sum();
        let terms: usize = subtrees.iter().chain(children).map(Vec::len).sum();
        let (n, convolutions) = (*n as f64, splits + usize::from(*structure == Structure::Forest));
        let products = n * (convolutions as f64 * (n / 2.0 + 10.0) + 3.0 * (terms + roots.len() + broods.len()) as f64);
        Cost { products, elements: n * (broods.len() + children.len() + 3) as f64, values: 1.0, ..Cost::default() }
    }

    fn describe(&self) -> String {
        format!(
            "{}, {}",
            counted(self.sum.cells.len(), "cell"),
            counted(self.branching.broods.len(), "generating function")
        )
    }

    fn schedule(self, problem: &Problem, _: &[&Table], _: &Settings) -> Result<Scheduled<Branching>> {
        let table = Table { rows: Degrees::constant(problem.axes.len()), cost: self.cost(&[]) };
        Ok(Scheduled {
            table,
            weights: self.sum.weights.to_vec(),
            last_factorial: self.branching.n,
            kernel: self.branching,
        })
    }
}

#[derive(Debug)]
pub(in crate::eval) struct Branching {
    structure: Structure,
    n: usize,
    non_edge: Weight,
    /// One for each cell and place in its box.
    broods: Vec<Brood>,
    /// Over the broods: one for each cell and the witnesses that it has from its parent.
    subtrees: Vec<Combination>,
    /// Over the subtrees: one for each cell and the witnesses that a child gives it.
    children: Vec<Combination>,
    /// Over the broods.
    roots: Combination,
}

#[derive(Debug)]
struct Brood {
    may_be_empty: bool,
    /// The ways to split off a child: its index, and that of the brood that remains.
    splits: Vec<(usize, usize)>,
}

impl Branching {
    /// `None` if the demands are too large.
    fn new(sum: &mut BoundSum) -> Option<Self> {
        let (cells, is_rooted) = (sum.cells.clone(), sum.structure == Structure::RootedTree);
        let mut boxes = Vec::new();
        for cell in &cells {
            let degree = (cell.special && sum.structure == Structure::Tree).then_some((DEGREE, Demand::Exactly(1)));
            boxes.push(WitnessBox::new(&cell.demands.iter().copied().chain(degree).collect::<Vec<_>>())?);
        }
        let (mut broods, mut starts) = (Vec::new(), Vec::new());
        for shape in &boxes {
            starts.push(broods.len());
            broods.extend((0..shape.addends.len()).map(|place| Brood { may_be_empty: place == 0, splits: Vec::new() }));
        }
        let terms = |sum: &mut BoundSum, weight: Weight| -> Vec<(Monomial, Weight)> {
            let parts = sum.weights[weight].split(Variable::is_witness);
            parts.into_iter().map(|(witnesses, part)| (witnesses, sum.weights.add(part))).collect()
        };

        let (mut subtrees, mut children) = (IndexSet::default(), Vec::<Combination>::new());
        for (parent, shape) in boxes.iter().enumerate() {
            let mut by_place = vec![Combination::new(); shape.addends.len()];
            for child in (0..cells.len()).filter(|&child| !(is_rooted && cells[child].special)) {
                for (mut witnesses, weight) in terms(sum, sum.pair(1, child, parent)) {
                    witnesses
                        .extend([Variable::OwnWitness(DEGREE), Variable::OtherWitness(DEGREE)].map(|end| (end, 1)));
                    if let Some(own) = boxes[child].place(&witnesses, Variable::OwnWitness)
                        && let Some(place) = shape.place(&witnesses, Variable::OtherWitness)
                    {
                        by_place[place].push((weight, subtrees.insert_full((child, own)).0));
                    }
                }
            }
            for (place, child) in by_place.into_iter().enumerate().filter(|(_, child)| !child.is_empty()) {
                for &rest in &shape.addends[place] {
                    broods[starts[parent] + place + rest].splits.push((children.len(), starts[parent] + rest));
                }
                children.push(child);
            }
        }

        let non_edge = sum.uniform_non_edge()?;
        let mut subtree = |(cell, given): (usize, usize)| {
            let (shape, mut combination) = (&boxes[cell], Combination::new());
            for (witnesses, weight) in terms(sum, cells[cell].weights[0]) {
                let own =
                    shape.place(&witnesses, Variable::OwnWitness).filter(|own| shape.addends[given].contains(own));
                let Some(known) = own.map(|own| own + given) else { continue };
                let completions = shape.addends[known].iter().filter(|&&rest| shape.meets_demands[known + rest]);
                combination.extend(completions.map(|rest| (weight, starts[cell] + rest)));
            }
            combination
        };
        let subtrees = subtrees.iter().copied().map(&mut subtree).collect();
        let may_be_root = |cell: &usize| !is_rooted || cells[*cell].special;
        let roots = (0..cells.len()).filter(may_be_root).flat_map(|cell| subtree((cell, 0))).collect();
        Some(Self {
            structure: sum.structure.clone(),
            n: sum.n() as usize,
            non_edge,
            broods,
            subtrees,
            children,
            roots,
        })
    }
}

impl Kernel for Branching {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, weights, factorials, .. }, n) = (context, self.n);
        let rooted = self.rooted_trees(context)?;
        let (pairs, non_edge) = (n as u64 * (n as u64 - 1) / 2, &weights[self.non_edge]);
        // A tree without direction has n choices of root. A forest has one edge fewer for each of its trees.
        let (series, labellings, edges) = match self.structure {
            Structure::RootedTree => (rooted, n, n - 1),
            Structure::Tree => (rooted, n - 1, n - 1),
            _ => {
                let finish = |size: usize, sum: &R::Element| match size {
                    0 => ring.one(),
                    _ => ring.mul(&ring.mul(sum, non_edge), &factorials.reciprocal(ring, size)),
                };
                (solve_online(ring, &rooted, &finish, context.parallel, context.control)?, n, n)
            }
        };
        Ok(vec![
            ring.mul(&ring.mul(&series[n], &factorials.values[labellings]), &ring.pow(non_edge, pairs - edges as u64)),
        ])
    }
}

impl Branching {
    /// The exponential generating function, up to degree n. For brood = exp(child), brood′ = child′·brood.
    fn rooted_trees<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, weights, factorials, control, .. }, n) = (context, self.n);
        let zeros = |length: usize| vec![ring.zero(); length];
        let mut latest: Vec<_> = self.broods.iter().map(|brood| ring.integer(brood.may_be_empty.into())).collect();
        // Each series has n places. Degree k of a child's series, times k, stands at n − k.
        let (mut broods, mut derivatives) = (zeros(self.broods.len() * n), zeros(self.children.len() * n));
        let (mut subtrees, mut rooted) = (zeros(self.subtrees.len()), zeros(n + 1));
        ring.vectorized(
            #[inline(always)]
            |ring| {
                rooted[1] = combine(ring, weights, &self.roots, &latest);
                for size in 1..n {
                    if size % 64 == 0 {
                        control.check()?;
                    }
                    for (value, subtree) in subtrees.iter_mut().zip(&self.subtrees) {
                        *value = combine(ring, weights, subtree, &latest);
                    }
                    for (derivative, child) in derivatives.chunks_mut(n).zip(&self.children) {
                        derivative[n - size] = ring.mul_small(&combine(ring, weights, child, &subtrees), size as u64);
                    }
                    for (series, value) in broods.chunks_mut(n).zip(&latest) {
                        series[size - 1] = value.clone();
                    }
                    let reciprocal = factorials.reciprocal(ring, size);
                    for (value, brood) in latest.iter_mut().zip(&self.broods) {
                        *value = ring.zero();
                        for &(child, rest) in &brood.splits {
                            let sum = ring.dot(&broods[rest * n..][..size], &derivatives[child * n..][n - size..n]);
                            *value = ring.mul_add(&sum, &reciprocal, value);
                        }
                    }
                    rooted[size + 1] = combine(ring, weights, &self.roots, &latest);
                }
                Ok(rooted)
            },
        )
    }
}

#[inline(always)]
fn combine<R: Ring>(ring: &R, weights: &[R::Element], combination: &Combination, values: &[R::Element]) -> R::Element {
    let mut sum = ring.zero();
    for &(weight, index) in combination {
        sum = if weight == ONE {
            ring.add(&sum, &values[index])
        } else {
            ring.mul_add(&weights[weight], &values[index], &sum)
        };
    }
    sum
}
