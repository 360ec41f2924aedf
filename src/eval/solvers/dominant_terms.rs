//! Sums on balls with no structure and no counters, by only the terms that reach the wanted digits.
//!
//! The search sees the weights' absolute values, and its bound on all other terms joins the radius. It depends on the
//! weights, so each run has its own. A run that would take too long gives up, and the driver then plans without it.
//!
//! Unary axes divide each group by the degrees of its elements. Each way to size those parts is a sum of its own.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::common::text::{about, counted};
use crate::common::threads::map_indices;
use crate::dominant::{Branching, Estimate, Form, Slot, Terms, log_factorials};
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::kernel::{Cardinalities, Divisions};
use crate::eval::polynomial::{Polynomial, Weight};
use crate::eval::problem::{
    Cost, Degrees, Kernel, Planning, Problem, Proposal, RingKind, Scheduled, Settings, Solver, Table,
};
use crate::ring::Ring;

/// A shorter run is not worth a search.
const SHORT_SECONDS: f64 = 0.01;
/// The share of the best other plan's time that the searches may take.
const SHARE_FOR_SEARCH: f64 = 0.125;
/// Of several searches, one may take so many times its share.
const UNEVENNESS: f64 = 16.0;
const SAMPLES: usize = 3;
const MOST_SLOTS: usize = 512;
/// With more elements, floats no longer tell the terms apart.
const LARGEST_DOMAIN: u64 = 1 << 22;
const BYTES_PER_TERM: f64 = 20.0;

#[derive(Debug)]
pub(in crate::eval) struct DominantTerms {
    weights: Vec<Polynomial>,
    cells: usize,
    pairs: Vec<Weight>,
    /// The cell, the part of a group, and the weight of each slot.
    slots: Vec<(usize, usize, Weight)>,
    group_sizes: Vec<u64>,
    divisions: Divisions,
    log_factorials: Vec<f64>,
    /// For all the searches of one run.
    estimate: Estimate,
    most_seconds: f64,
}

impl DominantTerms {
    /// The sum, from the logarithm of each weight.
    fn form(&self, logs: &[f64]) -> Form {
        let slot = |(&(cell, group, weight), id): (&(usize, usize, Weight), u32)| Slot {
            id,
            cell,
            group,
            weight: logs[weight],
        };
        Form {
            concave_parts: Default::default(),
            slots: self.slots.iter().zip(0..).map(slot).collect(),
            cells: self.cells,
            pairs: self.pairs.iter().map(|&weight| (logs[weight], weight)).collect(),
        }
    }

    /// Without the weights' logarithms it hopes for the best.
    fn estimated(&self, logs: Option<Vec<f64>>, bits: u64) -> Estimate {
        let (count, samples) = (self.divisions.len(), SAMPLES.min(self.divisions.len()));
        let form = logs.map(|logs| self.form(&logs));
        let sample = |index: usize| {
            let sizes = self.divisions.sizes((2 * index + 1) * count / (2 * samples));
            let known = |form: &Form| Estimate::new(form, sizes, &self.log_factorials, bits);
            form.as_ref().map_or_else(|| Estimate::least(self.slots.len()), known)
        };
        let (estimates, scale) = (Vec::from_iter((0..samples).map(sample)), count as f64 / samples.max(1) as f64);
        let total = |of: fn(&Estimate) -> f64| scale * estimates.iter().map(of).sum::<f64>();
        Estimate { terms: total(|own| own.terms), seconds: total(|own| own.seconds) }
    }

    /// The sum of a tree's terms. `weights` has the weight of each slot that it uses, with the pairs to placed elements.
    fn sum<R: Ring>(
        &self,
        context: &Context<'_, R>,
        node: &Branching,
        weights: &mut [(u32, R::Element)],
        sizes: &mut [u64],
    ) -> Outcome<R::Element> {
        let ring = context.ring;
        let place = |weights: &[(u32, R::Element)], slot: u32| weights.iter().position(|own| own.0 == slot);
        for &[from, into] in &node.merges {
            if let Some((from, into)) = place(weights, from).zip(place(weights, into)) {
                weights[into].1 = ring.add(&weights[into].1, &weights[from].1);
            }
        }
        let Some(&first) = node.slots.first() else { return Ok(ring.one()) };
        context.control.check()?;
        let cell = |slot: u32| self.slots[slot as usize].0;
        let pair = |other: u32, own: u32| &context.weights[self.pairs[cell(own) * self.cells + cell(other)]];
        let weight = |slot: u32| place(weights, slot).map(|at| &weights[at].1).ok_or(Halt::Lacking);
        let beside = |slot: u32, count: u64| Ok((slot, ring.mul(weight(slot)?, &ring.pow(pair(slot, first), count))));
        let alone = |slot: u32, weight: &R::Element, count: u64| {
            let pairs = ring.pow(pair(slot, slot), count * count.saturating_sub(1) / 2);
            ring.mul(&ring.mul(&ring.pow(weight, count), &pairs), &context.factorials.inverses[count as usize])
        };
        let (group, mut total) = (self.slots[first as usize].1, ring.zero());
        for (index, count) in node.counts.iter().map(|&count| u64::from(count)).enumerate() {
            sizes[group] -= count;
            let rest = match (node.branches.get(index), node.slots.get(1)) {
                (Some(branch), _) => {
                    let used = branch.slots.iter().chain(branch.merges.iter().map(|merge| &merge[0]));
                    let mut weights: Vec<_> = used.map(|&slot| beside(slot, count)).collect::<Outcome<_>>()?;
                    self.sum(context, branch, &mut weights, sizes)?
                }
                (None, Some(&last)) => alone(last, &beside(last, count)?.1, sizes[group]),
                (None, None) => ring.one(),
            };
            sizes[group] += count;
            total = ring.mul_add(&alone(first, weight(first)?, count), &rest, &total);
        }
        Ok(total)
    }
}

impl Solver for DominantTerms {
    const NAME: &'static str = "dominant terms";
    const EFFORT: f64 = 5.0;
    const PRUNES: bool = true;

    type Kernel = Self;

    fn takes(problem: &Problem, settings: &Settings) -> bool {
        let sum = &problem.sum;
        let is_plain = sum.structure == Structure::Free && !sum.has_counters() && sum.n() <= LARGEST_DOMAIN;
        settings.searches > 0 && is_plain && problem.has_only_unary_axes() && !problem.is_at_a_point()
    }

    fn propose(problem: &Problem, planner: &mut dyn Planning) -> Result<Option<Proposal<Self>>> {
        let searches = problem.runs * planner.settings().searches as f64;
        let (sum, cardinalities, rival) =
            (&problem.sum, Cardinalities::of(problem, None), planner.ceiling() / searches);
        let subcells = cardinalities.subcells(sum);
        if rival < SHORT_SECONDS || subcells.len() > MOST_SLOTS {
            return Ok(None);
        }
        let (mut weights, mut parts, mut slots) = (sum.weights.clone(), IndexSet::default(), Vec::new());
        for own in subcells {
            slots.push((own.cell, parts.insert_full((own.group, own.degrees)).0, weights.add(own.weight)));
        }
        let Some(divisions) = Divisions::new(&Vec::from_iter(parts), &sum.group_sizes, &cardinalities) else {
            return Ok(None);
        };
        let mut plan = Self {
            weights: weights.to_vec(),
            cells: sum.cells.len(),
            pairs: sum.tables[0].clone(),
            slots,
            group_sizes: sum.group_sizes.clone(),
            most_seconds: SHARE_FOR_SEARCH * rival * (UNEVENNESS / divisions.len() as f64).min(1.0),
            divisions,
            log_factorials: log_factorials(sum.n()),
            estimate: Estimate::least(0),
        };
        plan.estimate = plan.estimated(planner.log_sizes(&plan.weights), planner.settings().accuracy);
        Ok((plan.estimate.seconds <= SHARE_FOR_SEARCH * rival).then(|| Proposal::finished(plan)))
    }

    fn cost(&self, _: &[Cost]) -> Cost {
        let (Estimate { terms, seconds }, count) = (self.estimate, self.divisions.len() as f64);
        let (products, bytes) = (seconds / RingKind::Balls.product_seconds(), BYTES_PER_TERM * terms / count.max(1.0));
        Cost { products, bytes, values: self.divisions.rows.len() as f64, elements: count, ..Cost::default() }
    }

    fn describe(&self) -> String {
        format!("{}, {} or more", counted(self.cells, "cell"), about(self.estimate.terms, "term"))
    }

    fn schedule(mut self, problem: &Problem, _: &[&Table], _: &Settings) -> Result<Scheduled<Self>> {
        // The search reserves its memory as it goes.
        let mut table = Table { rows: Degrees::new(problem.axes.len()), cost: Cost { bytes: 0.0, ..self.cost(&[]) } };
        self.divisions.rows.iter().for_each(|row| table.rows.push(row));
        let last_factorial = self.group_sizes.iter().max().map_or(0, |&size| size as usize);
        Ok(Scheduled { weights: std::mem::take(&mut self.weights), kernel: self, table, last_factorial })
    }
}

impl Kernel for DominantTerms {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let Context { ring, control, factorials, accuracy, .. } = *context;
        let logs: Option<Vec<f64>> = context.weights.iter().map(|weight| ring.log_norm(weight)).collect();
        let (form, has_given_up) = (self.form(&logs.ok_or(Halt::Lacking)?), AtomicBool::new(false));
        let of_division = |index: usize| {
            let sizes = self.divisions.sizes(index);
            let search = || Terms::dominant(&form, sizes, &self.log_factorials, accuracy, self.most_seconds, control);
            let terms = if has_given_up.load(Ordering::Relaxed) { None } else { search()? };
            has_given_up.fetch_or(terms.is_none(), Ordering::Relaxed);
            let Terms { kept, omitted } = terms.ok_or(Halt::Lacking)?;
            let mut weights: Vec<_> =
                self.slots.iter().zip(0..).map(|(own, id)| (id, context.weights[own.2].clone())).collect();
            let kept =
                kept.map_or(Ok(ring.zero()), |tree| self.sum(context, &tree, &mut weights, &mut sizes.to_vec()))?;
            Outcome::Ok(ring.add(&kept, &ring.within_norm(omitted).ok_or(Halt::Lacking)?))
        };
        let orders =
            self.group_sizes.iter().fold(ring.one(), |all, &size| ring.mul(&all, &factorials.values[size as usize]));
        let mut rows = vec![ring.zero(); self.divisions.rows.len()];
        for (index, value) in map_indices(self.divisions.len(), context.parallel, of_division).into_iter().enumerate() {
            let row = &mut rows[self.divisions.row_of(index)];
            *row = ring.mul_add(&value?, &orders, row);
        }
        Ok(rows)
    }
}
