//! A plan with every index worked out, which each ring and lane replays.

use std::sync::atomic::{AtomicU64, Ordering};

use super::environment::{Environment, PreparedWeights};
use crate::common::control::{Control, Event};
use crate::common::error::Result;
use crate::eval::context::{Context, Halt, Outcome, PARALLEL_WORK};
use crate::eval::polynomial::Polynomial;
use crate::eval::problem::{Cost, Kernel, Recordable, Scheduled, Settings, Table};
use crate::eval::solvers::AnyKernel;
use crate::ring::tape::{Recorder, Wire};
use crate::ring::{Factorials, Ring};

/// A factorial and its inverse take two products, each of which waits for the one before.
const FACTORIAL_PRODUCTS: f64 = 6.0;

pub(super) struct Schedule {
    own: Scheduled<AnyKernel>,
    below: Vec<Schedule>,
}

/// What a schedule needs of one ring, at whatever point.
struct Prepared<E> {
    weights: PreparedWeights<E>,
    factorials: Factorials<E>,
    below: Vec<Prepared<E>>,
}

type Weigh<'a, E> = dyn FnMut(&[Polynomial]) -> Outcome<PreparedWeights<E>> + 'a;

/// What the runs of one evaluation share.
pub(in crate::eval) struct Run<'a> {
    pub control: &'a Control,
    /// Whether there are too few runs to keep the threads busy.
    parallel: bool,
    pub(super) has_second_plan: bool,
    accuracy: u64,
    products: f64,
    /// The share that is done, in fixed point.
    done: AtomicU64,
}

impl<'a> Run<'a> {
    /// For work of so many products in all. With none, it reports no progress.
    pub fn new(control: &'a Control, parallel: bool, products: f64) -> Self {
        Self { control, parallel, has_second_plan: true, accuracy: 0, products, done: AtomicU64::new(0) }
    }

    /// A vanishing divisor then ends the run, for a caller that has a better way round.
    pub fn without_second_plan(self) -> Self {
        Self { has_second_plan: false, ..self }
    }

    /// For a plan that prunes, the bits of each sum that its terms must reach.
    pub fn with_accuracy(self, accuracy: u64) -> Self {
        Self { accuracy, ..self }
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

impl Schedule {
    /// `own` schedules a kernel over the tables of those below. It is refused unless one run fits in memory.
    pub fn new(
        below: Vec<Self>,
        own: impl FnOnce(&[&Table]) -> Result<Scheduled<AnyKernel>>,
        settings: &Settings,
    ) -> Result<Self> {
        let mut own = own(&below.iter().map(Self::table).collect::<Vec<_>>())?;
        own.table.cost.elements += 2.0 * own.last_factorial as f64;
        own.table.cost.products += FACTORIAL_PRODUCTS * own.last_factorial as f64;
        settings.admit(own.table.cost)?;
        Ok(Self { own, below })
    }

    pub fn table(&self) -> &Table {
        &self.own.table
    }

    /// The weights of all its kernels.
    pub fn weights(&self) -> Vec<&Polynomial> {
        self.own.weights.iter().chain(self.below.iter().flat_map(Self::weights)).collect()
    }

    /// The value of each row of its table.
    pub fn run<R: Ring>(&self, environment: &Environment<'_, R>, run: &Run<'_>) -> Outcome<Vec<R::Element>> {
        let prepared = self.prepare(environment.ring, &mut |weights| PreparedWeights::new(environment, weights))?;
        self.run_at(environment.ring, &prepared, &[], run.parallel, run)
    }

    fn prepare<R: Ring>(&self, ring: &R, weigh: &mut Weigh<'_, R::Element>) -> Outcome<Prepared<R::Element>> {
        let mut prepared = Prepared {
            weights: weigh(&self.own.weights)?,
            factorials: Factorials::new(ring, self.own.last_factorial).ok_or(Halt::Lacking)?,
            below: Vec::new(),
        };
        for schedule in &self.below {
            prepared.below.push(schedule.prepare(ring, weigh)?);
        }
        Ok(prepared)
    }

    fn run_at<R: Ring>(
        &self,
        ring: &R,
        prepared: &Prepared<R::Element>,
        point: &[R::Element],
        parallel: bool,
        run: &Run<'_>,
    ) -> Outcome<Vec<R::Element>> {
        let (products, control) = (self.own.table.cost.products, run.control);
        // A bound is taken before the pool has started, and only once.
        let parallel = parallel && products > if R::BOUNDS { 20.0 * PARALLEL_WORK } else { PARALLEL_WORK };
        let subproblems = &|index: usize, point: &[R::Element], parallel: bool| {
            self.below[index].run_at(ring, &prepared.below[index], point, parallel, run)
        };
        let (weights, factorials) = (&prepared.weights.at(ring, point), &prepared.factorials);
        let context =
            Context { ring, weights, factorials, control, parallel, accuracy: run.accuracy, point, subproblems };
        let values = self.own.kernel.run(&context);
        if self.below.is_empty() {
            run.advance(products);
        }
        values
    }
}

impl Recordable for Schedule {
    fn cost(&self) -> Cost {
        self.table().cost
    }

    fn record(
        &self,
        recorder: &Recorder,
        wire: &mut dyn FnMut(&Polynomial) -> Wire,
        control: &Control,
    ) -> Outcome<Vec<Wire>> {
        let prepared =
            self.prepare(recorder, &mut |weights| Ok(PreparedWeights::constant(weights.iter().map(&mut *wire))))?;
        self.run_at(recorder, &prepared, &[], false, &Run::new(control, false, 0.0))
    }
}
