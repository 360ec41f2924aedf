//! Counters that do not interact: whether y is a witness for x says nothing of whether x is one for y.
//!
//! Each pair weight then factors as c·(1 + q_ij)·(1 + q_ji), with q_ij a polynomial in the witnesses of the first
//! element. Given the configuration, an element of cell i sees Π (1 + q_ij)^(others in cell j) whatever the rest do, and
//! its weight is the part of that which meets its demands.

use num_traits::Signed;

use crate::circuit::Structure;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration, Subcell, WitnessBox};
use crate::eval::polynomial::{Monomial, Polynomial, Variable, Weight, Weights, ZERO};
use crate::eval::problem::{Cost, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table};
use crate::ring::{Ring, add_scaled, multiply};

pub(in crate::eval) struct IndependentCounters {
    enumeration: Enumeration,
    separable: Separable,
}

#[derive(Debug)]
pub(in crate::eval) struct SeparableSum {
    configurations: Configurations,
    separable: Separable,
}

impl Solver for IndependentCounters {
    const NAME: &'static str = "independent counters";
    const DIVIDES: bool = true;

    type Kernel = SeparableSum;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let sum = &problem.sum;
        sum.structure == Structure::Free && sum.has_counters() && problem.has_only_unary_axes() && !settings.is_cautious
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, None));
        let mut subcells = cardinalities.subcells(&sum);
        let Some(separable) = Separable::new(&mut sum, &mut subcells) else { return Ok(None) };
        let (subcells, pairs) = ((subcells, separable.classes.len()), separable.constants.clone());
        let enumeration = Enumeration::new(sum, subcells, pairs, cardinalities, planner.settings());
        Ok(Some(Proposal::finished(Self { enumeration, separable })))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.enumeration.cost(self.separable.cost())
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        self.enumeration.describe()
    }

    fn schedule(self, _: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<SeparableSum>> {
        let Self { enumeration, separable } = self;
        let mut scheduled = enumeration.schedule(separable.cost(), &|_| true, &settings.control)?;
        scheduled.last_factorial = scheduled.last_factorial.max(separable.most_witnesses());
        Ok(scheduled.map(|configurations| SeparableSum { configurations, separable }))
    }
}

impl Kernel for SeparableSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (Self { configurations, separable }, powers) = (self, self.separable.ratio_powers(context)?);
        configurations
            .sum(context, 1, separable.cost(), &|_, counts, out| out.push(separable.weight(context, &powers, counts)))
    }
}

#[derive(Debug)]
struct Separable {
    boxes: Vec<WitnessBox>,
    /// The c of each pair of cells.
    constants: Vec<Weight>,
    /// The terms of each c·q_ij, with their places in the box of cell i.
    witnesses: Vec<Vec<(usize, Weight)>>,
    /// The cell of each class, and the terms of its weight.
    classes: Vec<(usize, Vec<(usize, Weight)>)>,
}

/// The powers of each q_ij, from the first.
type RatioPowers<E> = Vec<Vec<Vec<E>>>;

/// The constant term and the terms in the first element's witnesses alone, if the weight factors.
fn factors(weight: &Polynomial) -> Option<(Polynomial, Vec<(Monomial, Polynomial)>)> {
    let is_own = |variable| matches!(variable, Variable::OwnWitness(_));
    let by_other = weight.split(|variable| matches!(variable, Variable::OtherWitness(_)));
    let own = by_other.first().filter(|(others, _)| others.is_empty())?.1.clone();
    let mut terms = own.split(is_own);
    let constant = terms.first().is_some_and(|(witnesses, _)| witnesses.is_empty()).then(|| terms.remove(0).1)?;
    let other = weight.split(is_own).swap_remove(0).1;
    // Dividing by the constant keeps the size bound valid only if taking absolute values commutes with the division.
    let is_positive = weight.terms().iter().all(|term| term.1.is_positive())
        && !weight.variables().any(|variable| matches!(variable, Variable::Root { .. }));
    let is_product = weight.times(&constant).ok()? == own.times(&other).ok()?;
    (is_product && (is_positive || constant.terms().len() == 1)).then_some((constant, terms))
}

impl Separable {
    /// Makes each subcell a class of weight 1, and takes over its weight. `None` unless every pair weight factors.
    fn new(sum: &mut BoundSum, subcells: &mut [Subcell]) -> Option<Self> {
        let boxes: Vec<WitnessBox> =
            sum.cells.iter().map(|cell| WitnessBox::new(&cell.demands)).collect::<Option<_>>()?;
        let placed = |weights: &mut Weights, cell: usize, terms: Vec<(Monomial, Polynomial)>| -> Vec<_> {
            terms
                .into_iter()
                .filter_map(|(key, weight)| Some((boxes[cell].place(&key, Variable::OwnWitness)?, weights.add(weight))))
                .collect()
        };
        let (mut constants, mut witnesses, mut classes) = (Vec::new(), Vec::new(), Vec::new());
        for (entry, &weight) in sum.tables[0].iter().enumerate() {
            let (constant, terms) =
                if weight == ZERO { (Polynomial::integer(0), Vec::new()) } else { factors(&sum.weights[weight])? };
            constants.push(sum.weights.add(constant));
            witnesses.push(placed(&mut sum.weights, entry / boxes.len(), terms));
        }
        for (class, subcell) in subcells.iter_mut().enumerate() {
            subcell.class = class;
            let terms = std::mem::replace(&mut subcell.weight, Polynomial::integer(1)).split(Variable::is_witness);
            classes.push((subcell.cell, placed(&mut sum.weights, subcell.cell, terms)));
        }
        Some(Self { boxes, constants, witnesses, classes })
    }

    fn most_witnesses(&self) -> usize {
        self.boxes.iter().map(|shape| shape.most_witnesses).max().unwrap_or(0)
    }

    /// The estimated products for one configuration.
    fn cost(&self) -> f64 {
        let per_pair = |shape: &WitnessBox| shape.addends.len() * (shape.addends.len() + shape.most_witnesses) + 20;
        (self.boxes.iter().map(per_pair).sum::<usize>() * self.boxes.len() + 20 * self.classes.len() + 1) as f64
    }

    fn ratio_powers<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<RatioPowers<R::Element>> {
        let ring = context.ring;
        let powers = |(entry, terms): (usize, &Vec<(usize, Weight)>)| {
            let shape = &self.boxes[entry / self.boxes.len()];
            if terms.is_empty() {
                return Ok(Vec::new());
            }
            let (scale, mut ratio) = (context.inverse(self.constants[entry])?, vec![ring.zero(); shape.addends.len()]);
            terms.iter().for_each(|&(place, weight)| ratio[place] = ring.mul(&context.weights[weight], &scale));
            let powers = std::iter::successors(Some(ratio.clone()), |power| Some(shape.times(ring, &ratio, power)));
            Ok(powers.take(shape.most_witnesses).collect())
        };
        self.witnesses.iter().enumerate().map(powers).collect()
    }

    /// The product of all elements' weights in a configuration, apart from the constants.
    fn weight<R: Ring>(
        &self,
        context: &Context<'_, R>,
        powers: &RatioPowers<R::Element>,
        counts: &[u32],
    ) -> R::Element {
        let (ring, cells) = (context.ring, self.boxes.len());
        let mut by_cell = vec![0; cells];
        self.classes.iter().zip(counts).for_each(|(class, &count)| by_cell[class.0] += i64::from(count));
        let mut product = None;
        for (cell, shape) in self.boxes.iter().enumerate().filter(|&(cell, _)| by_cell[cell] > 0) {
            let mut unit = vec![ring.zero(); shape.addends.len()];
            unit[0] = ring.one();
            let mut seen: Option<Vec<R::Element>> = None;
            for (other, powers) in powers[cell * cells..][..cells].iter().enumerate().filter(|(_, q)| !q.is_empty()) {
                let (others, mut series, mut falling) =
                    (by_cell[other] - i64::from(other == cell), unit.clone(), ring.one());
                for (power, taken) in powers.iter().zip(1..=others) {
                    falling = ring.mul(&falling, &ring.integer(others + 1 - taken));
                    add_scaled(
                        ring,
                        &mut series,
                        power,
                        &ring.mul(&falling, &context.factorials.inverses[taken as usize]),
                    );
                }
                seen = Some(seen.map_or_else(|| series.clone(), |seen| shape.times(ring, &seen, &series)));
            }
            let seen = seen.unwrap_or(unit);
            for ((_, terms), &count) in
                self.classes.iter().zip(counts).filter(|(class, count)| class.0 == cell && **count > 0)
            {
                let mut element = ring.zero();
                for &(place, weight) in terms {
                    for &rest in shape.addends[place].iter().filter(|&&rest| shape.meets_demands[place + rest]) {
                        element = ring.mul_add(&context.weights[weight], &seen[rest], &element);
                    }
                }
                multiply(ring, &ring.pow(&element, count.into()), &mut product);
            }
        }
        product.unwrap_or_else(|| ring.one())
    }
}
