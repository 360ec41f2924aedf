//! A job: a bound circuit with a plan for each term. It is made once, and run in any ring.

mod axes;
mod census_draft;
mod draft;
mod environment;
mod part;
mod route;
mod size;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use self::environment::Environment;
use self::part::Part;
use super::bind::Bound;
use super::context::{Halt, Outcome};
use super::polynomial::{Polynomial, Variable};
use super::request::Shortcuts;
use super::{Method, Request};
use crate::control::{Control, Event};
use crate::error::Result;
use crate::ring::{Ring, Size, Sizes, checked_lcm};

/// What a plan is made for.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    /// Whether the ring is modular, and whether there will be enough primes for an exact result.
    pub modular: bool,
    pub exact: bool,
    pub lagrange: bool,
    /// How often the plan will run for different weights.
    pub runs: f64,
    /// Whether to do without dividing by weights, or failing that, to perturb them.
    cautious: bool,
    shortcuts: Shortcuts,
    columns: Vec<u32>,
    control: Control,
}

impl Settings {
    pub fn new(request: &Request, bound: &Bound) -> Self {
        let mut shortcuts = request.shortcuts;
        if request.method != Method::Ntt {
            (shortcuts.tally, shortcuts.series) = (false, false);
        }
        let (lagrange, columns, control) =
            (request.method == Method::Lagrange, bound.columns.clone(), request.control.clone());
        Self { modular: false, exact: false, lagrange, runs: 1.0, cautious: false, shortcuts, columns, control }
    }

    /// Refuses a plan that would not fit in memory with even one run at a time, in the smallest ring that it is for.
    fn admit(&self, estimate: Estimate) -> Result<()> {
        let element_bytes = if self.exact {
            128.0
        } else if self.modular {
            8.0
        } else {
            48.0
        };
        self.control.reserve(estimate.bytes + estimate.elements * element_bytes, "this evaluation")
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    /// The products of one run.
    pub products: f64,
    /// The ring elements that one run holds at once.
    pub elements: f64,
    /// The size of the schedule, which all runs share.
    pub bytes: f64,
}

impl std::ops::Add for Estimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            products: self.products + other.products,
            elements: self.elements + other.elements,
            bytes: self.bytes + other.bytes,
        }
    }
}

/// What the runs of one evaluation share.
pub(super) struct Run<'a> {
    pub control: &'a Control,
    /// Whether there are too few runs to keep the threads busy.
    pub parallel: bool,
    has_second_plan: bool,
    products: f64,
    /// The share that is done, in fixed point.
    done: AtomicU64,
}

impl<'a> Run<'a> {
    /// For work of so many products in all. With none, it reports no progress.
    pub fn new(control: &'a Control, parallel: bool, products: f64) -> Self {
        Self { control, parallel, has_second_plan: true, products, done: AtomicU64::new(0) }
    }

    /// A vanishing divisor then ends the run, for a caller that has a better way round.
    pub fn without_second_plan(self) -> Self {
        Self { has_second_plan: false, ..self }
    }

    fn advance(&self, products: f64) {
        if self.products > 1e6 {
            const UNITS: f64 = (1u64 << 40) as f64;
            let step = (products / self.products * UNITS) as u64;
            let before = self.done.fetch_add(step, Ordering::Relaxed);
            if before >> 30 != (before + step) >> 30 {
                self.control.report(Event::Progress(((before + step) as f64 / UNITS).min(1.0)));
            }
        }
    }
}

pub(super) struct Job {
    pub bound: Bound,
    /// The counts in the columns, for each row of the result, ascending. All other rows are zero.
    pub rows: Vec<Vec<u64>>,
    pub estimate: Estimate,
    settings: Settings,
    parts: Vec<Part>,
    /// The plan for when a divisor vanishes.
    cautious_parts: OnceLock<Result<Vec<Part>>>,
}

fn plan(bound: &Bound, settings: &Settings) -> Result<Vec<Part>> {
    let (mut parts, mut bytes) = (Vec::new(), 0.0);
    for term in &bound.terms {
        settings.control.check()?;
        if let Some(part) = route::plan(term, bound.spare_marker, settings)?.filter(|part| !part.picks.is_empty()) {
            bytes += part.estimate.bytes;
            settings.control.reserve(bytes, "this evaluation")?;
            parts.push(part);
        }
    }
    Ok(parts)
}

/// Points each part's picks at the job's rows. A pick for any other row is of a coefficient that is zero.
fn attach(parts: &mut [Part], rows: &[Vec<u64>]) {
    for part in parts {
        let places: Vec<_> =
            std::mem::take(&mut part.outputs).iter().map(|counts| rows.binary_search(counts).ok()).collect();
        part.picks.retain_mut(|pick| places[pick.output as usize].inspect(|&row| pick.output = row as u32).is_some());
    }
}

impl Job {
    pub fn new(bound: Bound, settings: Settings) -> Result<Self> {
        let mut parts = plan(&bound, &settings)?;
        let mut rows: Vec<Vec<u64>> = parts.iter().flat_map(|part| part.outputs.clone()).collect();
        rows.extend(bound.columns.is_empty().then(Vec::new));
        rows.sort_unstable();
        rows.dedup();
        attach(&mut parts, &rows);
        let mut estimate = parts.iter().fold(Estimate::default(), |total, part| total + part.estimate);
        estimate.elements = parts.iter().map(|part| part.estimate.elements).fold(0.0, f64::max) + rows.len() as f64;
        estimate.products +=
            bound.sealed.polynomials().iter().map(|sealed| 4.0 * sealed.terms().len() as f64).sum::<f64>() + 1.0;
        Ok(Self { bound, rows, estimate, settings, parts, cautious_parts: OnceLock::new() })
    }

    /// The roots of unity that occur in the weights of these parts.
    fn roots(&self, parts: &[Part]) -> Vec<Variable> {
        let own = parts.iter().flat_map(|part| part.weights.iter().chain(&part.coefficients));
        let variables = own.chain(self.bound.sealed.polynomials()).flat_map(Polynomial::variables);
        let mut roots: Vec<Variable> = variables.filter(|variable| matches!(variable, Variable::Root { .. })).collect();
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// The order of the roots of unity that a ring must have.
    pub fn root_order(&self) -> Option<u64> {
        let order = |root: Variable| if let Variable::Root { order, .. } = root { order.into() } else { 1 };
        let mut orders =
            self.roots(&self.parts).into_iter().map(order).chain(self.parts.iter().map(|part| part.grid.root_order()));
        orders.try_fold(1u64, checked_lcm)
    }

    /// The most points that one of its transforms has.
    pub fn points(&self) -> f64 {
        self.parts.iter().map(|part| part.grid.points()).fold(1.0, f64::max)
    }

    /// The value of each row. The user's root of unity is raised to the odd power `conjugate`.
    pub fn run<R: Ring>(
        &self,
        ring: &R,
        inputs: &[R::Element],
        conjugate: u64,
        run: &Run<'_>,
    ) -> Outcome<Vec<R::Element>> {
        self.run_with(ring, inputs, conjugate, run, |part, environment, cautious, rows| {
            part.run(environment, run, cautious, rows)
        })
    }

    /// For exact weights, a bound on each row's absolute value. It also bounds the sum of the absolute values of the
    /// row's coefficients in the user's root of unity.
    pub fn sizes(&self) -> Outcome<Vec<Size>> {
        let run = Run::new(&self.settings.control, true, 0.0);
        self.run_with(&Sizes, &[], 1, &run, |part, environment, _, rows| part.bound(environment, &run, rows))
    }

    fn run_with<R: Ring>(
        &self,
        ring: &R,
        inputs: &[R::Element],
        conjugate: u64,
        run: &Run<'_>,
        add_part: impl Fn(&Part, &Environment<'_, R>, bool, &mut [R::Element]) -> Outcome<()>,
    ) -> Outcome<Vec<R::Element>> {
        let attempt = |parts: &[Part], cautious: bool| {
            let environment =
                Environment::new(ring, inputs, &self.roots(parts), conjugate, self.bound.sealed.polynomials())?;
            let mut rows = vec![ring.zero(); self.rows.len()];
            parts.iter().try_for_each(|part| add_part(part, &environment, cautious, &mut rows))?;
            Ok(rows)
        };
        match attempt(&self.parts, false) {
            Err(Halt::Lacking) if run.has_second_plan && self.parts.iter().any(|part| part.kernel.divides()) => {
                attempt(self.cautious_parts()?, true)
            }
            outcome => outcome,
        }
    }

    fn cautious_parts(&self) -> Result<&[Part]> {
        let make = || {
            let mut parts = plan(&self.bound, &Settings { cautious: true, ..self.settings.clone() })?;
            attach(&mut parts, &self.rows);
            Ok(parts)
        };
        self.cautious_parts.get_or_init(make).as_deref().map_err(Clone::clone)
    }

    /// The method for each configuration sum, in words.
    pub fn describe(&self) -> Vec<String> {
        self.parts.iter().map(Part::describe).collect()
    }
}
