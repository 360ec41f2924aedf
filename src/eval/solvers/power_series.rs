//! One axis of a sum with no structure and no counters, by the low coefficients of each configuration's weight.
//!
//! The weight is F = Π f_j^e_j for a few short polynomials f_j. With D = Π f_j and N = Σ e_j·f_j′·D/f_j it satisfies
//! D·F′ = N·F, and comparing coefficients gives each from the deg D before it, however large the exponents.
//!
//! All that has no marker stays in the join, so configurations with the same exponents share one series.

use hashbrown::HashMap;
use num_rational::BigRational;

use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::kernel::{Cardinalities, Configurations, Enumeration, Subcell, pair_counts};
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight, Weights, ZERO, exponent};
use crate::eval::problem::{
    Cost, Degrees, Kernel, Planning, Problem, Proposal, Scheduled, Settings, Solver, Table, radius, tilts,
};
use crate::ring::{Ring, add_scaled, polynomial_at, powers};

const LONGEST_RECURRENCE: i64 = 256;

pub(in crate::eval) struct PowerSeries {
    enumeration: Enumeration,
    series: Series,
}

#[derive(Debug)]
pub(in crate::eval) struct SeriesSum {
    configurations: Configurations,
    series: Series,
    /// Where the marker is put to bound the coefficients.
    radius: BigRational,
}

impl PowerSeries {
    fn on_axis(problem: &Problem, axis: u32, settings: &Settings) -> Option<Self> {
        let (mut sum, cardinalities) = (BoundSum::clone(&problem.sum), Cardinalities::of(problem, Some(axis)));
        let mut subcells = cardinalities.subcells(&sum);
        let (series, pairs) = Series::new(&mut sum, &mut subcells, axis, problem.axes[axis as usize].wanted)?;
        let mut divisors =
            series.factors.iter().filter(|own| own.coefficients.len() > 1).map(|own| own.coefficients[0]);
        divisors.all(|weight| problem.may_divide_by(&sum.weights[weight])).then_some(())?;
        let subcells = (subcells, series.classes.len());
        Some(Self { enumeration: Enumeration::new(sum, subcells, pairs, cardinalities, settings), series })
    }

    /// The whole cost, from that of the configurations.
    fn widened(&self, cost: Cost) -> Cost {
        let values = cost.values * self.series.width() as f64;
        Cost { values, elements: cost.elements + values + 5.0 * self.series.last_degree() as f64, ..cost }
    }
}

impl Solver for PowerSeries {
    const NAME: &'static str = "power series";
    const DIVIDES: bool = true;
    const SUBTRACTS: bool = true;

    type Kernel = SeriesSum;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let (sum, axes) = (&problem.sum, || problem.open_axes().map(|(_, axis)| axis));
        let has_one_axis_to_expand = axes().next().is_some() && axes().filter(|axis| axis.in_pairs).count() <= 1;
        sum.structure == Structure::Free
            && !sum.has_counters()
            && has_one_axis_to_expand
            && !axes().any(|axis| axis.must_be_evaluated)
            && !settings.is_cautious
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let (settings, all_are_unary) = (planner.settings(), problem.has_only_unary_axes());
        let axes = problem.open_axes().filter(|(_, axis)| axis.in_pairs || all_are_unary);
        let seconds = |plan: &Self| settings.seconds(plan.cost(&[]), problem.runs);
        let plans = axes.filter_map(|(axis, _)| Self::on_axis(problem, axis, settings));
        Ok(plans.min_by(|a, b| seconds(a).total_cmp(&seconds(b))).map(Proposal::finished))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        self.widened(self.enumeration.cost(self.series.cost()))
    }

    fn refine(&mut self, problem: &Problem, settings: &Settings) {
        self.enumeration.refine(problem, settings);
    }

    fn describe(&self) -> String {
        format!("up to degree {}, {}", self.series.last_degree(), self.enumeration.describe())
    }

    fn schedule(self, problem: &Problem, _: &[&Table], settings: &Settings) -> Result<Scheduled<SeriesSum>> {
        let mut scheduled = self.enumeration.schedule(self.series.cost(), &|_| true, &settings.control)?;
        let (cost, mut rows) = (self.widened(scheduled.table.cost), Degrees::new(problem.axes.len()));
        let series = self.series;
        settings.admit(cost)?;
        for mut row in scheduled.table.rows.iter().map(<[u64]>::to_vec) {
            for degree in series.wanted.0..=series.wanted.1 {
                row[series.axis as usize] = degree as u64;
                rows.push(&row);
            }
        }
        scheduled.table = Table { rows, cost };
        scheduled.last_factorial = scheduled.last_factorial.max(series.last_degree());
        let radius = radius(tilts(problem, &[series.axis])[series.axis as usize], 0);
        Ok(scheduled.map(|configurations| SeriesSum { configurations, series, radius }))
    }
}

impl Kernel for SeriesSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        if R::BOUNDS {
            return self.bounds(context);
        }
        let (Self { configurations, series, .. }, equation) = (self, self.series.equation(context)?);
        configurations.sum(context, series.width(), series.cost(), &|_, counts, out| {
            series.push_coefficients(context, &equation, counts, out);
        })
    }
}

impl SeriesSum {
    /// A coefficient of degree k is at most F(τ)/τ^k.
    fn bounds<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (Self { configurations, series, radius }, ring) = (self, context.ring);
        let (inverse, radius) = ring.rational(&radius.recip()).zip(ring.rational(radius)).ok_or(Halt::Lacking)?;
        let at_radius = |factor: &SeriesFactor| {
            let coefficients: Vec<_> =
                factor.coefficients.iter().map(|&weight| context.weights[weight].clone()).collect();
            ring.mul(
                &polynomial_at(ring, &coefficients, &radius, &mut Vec::new()),
                &ring.pow(&radius, factor.valuation),
            )
        };
        let (factors, first): (Vec<_>, _) =
            (series.factors.iter().map(at_radius).collect(), ring.pow(&inverse, series.wanted.0 as u64));
        let values = configurations.sum(context, 1, 1.0, &|_, counts, out| {
            let powers = series.exponents(counts).map(|(index, _, power)| ring.pow(&factors[index], power));
            out.push(powers.fold(first.clone(), |all, power| ring.mul(&all, &power)));
        })?;
        let scales = powers(ring, &inverse, series.width());
        Ok(values.iter().flat_map(|value| scales.iter().map(move |scale| ring.mul(value, scale))).collect())
    }
}

#[derive(Debug)]
struct Series {
    axis: u32,
    /// The least and the greatest degree wanted.
    wanted: (i64, i64),
    factors: Vec<SeriesFactor>,
    /// Cells with the same factors in their pairs are one here. The cell of each class, and the factor in its weight.
    classes: Vec<(usize, usize)>,
    cells: usize,
    /// The factor in each pair weight.
    pairs: Vec<usize>,
}

/// `whole = marker^valuation·Σ coefficients[k]·marker^k`, with a first coefficient that is not zero.
#[derive(Clone, Debug)]
struct SeriesFactor {
    whole: Weight,
    valuation: u64,
    coefficients: Vec<Weight>,
}

/// With each f_j divided by its constant term: D without its constant term 1, and each f_j′·D/f_j.
struct Equation<E> {
    product: Vec<E>,
    derivatives: Vec<Vec<E>>,
    /// 1/1, 1/2, 1/3, …
    reciprocals: Vec<E>,
}

impl Series {
    /// Takes the factors out of the subcells, and gives the pair weights that are left. `None` if the recurrence would be
    /// too long.
    fn new(sum: &mut BoundSum, subcells: &mut [Subcell], axis: u32, wanted: (i64, i64)) -> Option<(Self, Vec<Weight>)> {
        let (marker, mut distinct, mut known) = (Variable::Marker(axis), IndexSet::default(), HashMap::new());
        let mut split = |weights: &mut Weights, weight: Weight| {
            *known.entry(weight).or_insert_with(|| {
                let (whole, one) = (weights[weight].clone(), Polynomial::integer(1));
                let least = whole.split(|variable| variable == marker).into_iter().next().map(|part| part.1);
                let (rest, factor) = match least.and_then(|least| Some((whole.quotient(&least)?, least))) {
                    _ if weight == ZERO => (whole, one),
                    Some((factor, least)) => (least, factor),
                    None => (one, whole),
                };
                (weights.add(rest), distinct.insert_full(weights.add(factor)).0)
            })
        };
        let (rests, factors): (Vec<Weight>, Vec<usize>) =
            sum.tables[0].iter().map(|&own| split(&mut sum.weights, own)).unzip();
        let (mut rows, mut kept, mut classes, count) =
            (IndexSet::default(), Vec::new(), IndexSet::default(), sum.cells.len());
        for subcell in subcells {
            let (row, weight) = (
                rows.insert_full(&factors[subcell.cell * count..][..count]).0,
                sum.weights.add(subcell.weight.clone()),
            );
            let (rest, factor) = split(&mut sum.weights, weight);
            kept.resize(rows.len(), subcell.cell);
            (subcell.class, subcell.weight) = (classes.insert_full((row, factor)).0, sum.weights[rest].clone());
        }
        let pairs = kept.iter().flat_map(|first| kept.iter().map(|second| factors[*first * count + second])).collect();
        let (mut factors, mut length) = (Vec::new(), 0);
        for &whole in distinct.iter() {
            let parts = sum.weights[whole].split(|variable| variable == marker);
            let degrees = || parts.iter().map(|part| exponent(&part.0, marker));
            let (low, high) = (degrees().min().unwrap_or(0), degrees().max().unwrap_or(0));
            length += high - low;
            if length > LONGEST_RECURRENCE {
                return None;
            }
            let mut coefficients = vec![ZERO; (high - low) as usize + 1];
            for (monomial, coefficient) in parts {
                coefficients[(exponent(&monomial, marker) - low) as usize] = sum.weights.add(coefficient);
            }
            factors.push(SeriesFactor { whole, valuation: low as u64, coefficients });
        }
        Some((Self { axis, wanted, factors, classes: Vec::from_iter(classes), cells: kept.len(), pairs }, rests))
    }

    fn last_degree(&self) -> usize {
        self.wanted.1 as usize
    }

    fn width(&self) -> usize {
        (self.wanted.1 - self.wanted.0) as usize + 1
    }

    /// The estimated products for one configuration.
    fn cost(&self) -> f64 {
        let length: usize = self.factors.iter().map(|factor| factor.coefficients.len() - 1).sum();
        (self.wanted.1 as f64 + 1.0) * (2.0 * length as f64 + 3.0) + (20 + length) as f64 * self.factors.len() as f64
    }

    /// Each factor other than 1 that a configuration has, with its index and its exponent.
    fn exponents(&self, counts: &[u32]) -> impl Iterator<Item = (usize, &SeriesFactor, u64)> + Clone {
        let (mut exponents, mut by_cell) = (vec![0; self.factors.len()], vec![0; self.cells]);
        for (&(cell, factor), &count) in self.classes.iter().zip(counts) {
            by_cell[cell] += count;
            exponents[factor] += u64::from(count);
        }
        pair_counts(&by_cell).for_each(|(entry, pairs)| exponents[self.pairs[entry]] += pairs);
        let all = self.factors.iter().zip(exponents).enumerate();
        all.filter(|(_, (factor, power))| *power > 0 && factor.whole != ONE)
            .map(|(index, (f, power))| (index, f, power))
    }

    fn equation<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Equation<R::Element>> {
        let ring = context.ring;
        let times = |a: &[R::Element], b: &[R::Element]| {
            let mut product = vec![ring.zero(); (a.len() + b.len()).saturating_sub(1)];
            a.iter().enumerate().for_each(|(degree, a)| add_scaled(ring, &mut product[degree..], b, a));
            product
        };
        let (mut product, mut derivatives) = (vec![ring.one()], Vec::<Vec<R::Element>>::new());
        for SeriesFactor { coefficients, .. } in &self.factors {
            if coefficients.len() == 1 {
                derivatives.push(Vec::new());
                continue;
            }
            let scale = context.inverse(coefficients[0])?;
            let scaled = coefficients[1..].iter().map(|&weight| ring.mul(&context.weights[weight], &scale));
            let factor: Vec<_> = std::iter::once(ring.one()).chain(scaled).collect();
            let derivative: Vec<_> = factor[1..].iter().zip(1..).map(|(c, k)| ring.mul(c, &ring.integer(k))).collect();
            derivatives.iter_mut().filter(|known| !known.is_empty()).for_each(|known| *known = times(known, &factor));
            derivatives.push(times(&derivative, &product));
            product = times(&product, &factor);
        }
        let reciprocals = (1..=self.last_degree()).map(|k| context.factorials.reciprocal(ring, k)).collect();
        product.resize(product.len().max(2), ring.zero());
        Ok(Equation { product: product.split_off(1), derivatives, reciprocals })
    }

    /// Leaves the wanted coefficients in an empty vector, or nothing if all are zero.
    fn push_coefficients<R: Ring>(
        &self,
        context: &Context<'_, R>,
        equation: &Equation<R::Element>,
        counts: &[u32],
        out: &mut Vec<R::Element>,
    ) {
        let (ring, exponents) = (context.ring, self.exponents(counts));
        let valuation: u128 = exponents.clone().map(|(_, f, power)| u128::from(f.valuation) * u128::from(power)).sum();
        let Some(steps) = (self.last_degree() as u128).checked_sub(valuation) else { return };
        let spread = |(_, f, power): (_, &SeriesFactor, u64)| (f.coefficients.len() as u128 - 1) * u128::from(power);
        if valuation + exponents.clone().map(spread).sum::<u128>() < self.wanted.0 as u128 {
            return;
        }
        let (mut first, mut multipliers) = (ring.one(), vec![ring.zero(); equation.product.len()]);
        for (index, factor, power) in exponents {
            first = ring.mul(&first, &ring.pow(&context.weights[factor.coefficients[0]], power));
            add_scaled(ring, &mut multipliers, &equation.derivatives[index], &ring.integer(power as i64));
        }
        // (k + 1)·F_(k+1) = Σ (N_i − (k − i)·D_(i+1))·F_(k−i). Reversed, the brackets line up with the last F.
        for (i, (multiplier, step)) in multipliers.iter_mut().zip(&equation.product).enumerate() {
            *multiplier = ring.mul_add(step, &ring.integer(i as i64), multiplier);
        }
        let (mut newest, older) = (multipliers[0].clone(), &mut multipliers[1..]);
        older.reverse();
        out.resize(older.len().max(valuation as usize), ring.zero());
        ring.vectorized(
            #[inline(always)]
            |ring| {
                // Each coefficient waits for only one product with the one before it.
                let mut last = first;
                for reciprocal in &equation.reciprocals[..steps as usize] {
                    let mut next = ring.mul(&last, &ring.mul(&newest, reciprocal));
                    newest = ring.sub(&newest, &equation.product[0]);
                    if !older.is_empty() {
                        next = ring.mul_add(&ring.dot(older, &out[out.len() - older.len()..]), reciprocal, &next);
                        for (multiplier, step) in older.iter_mut().zip(equation.product.iter().rev()) {
                            *multiplier = ring.sub(multiplier, step);
                        }
                    }
                    out.push(std::mem::replace(&mut last, next));
                }
                out.push(last);
            },
        );
        out.drain(..out.len() - self.width());
    }
}
