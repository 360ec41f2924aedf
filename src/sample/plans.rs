//! What to leave out of a graph.
//!
//! Keeping a constraint may take large tables, and leaving it out may take many tries. Neither is easy to foresee, so
//! all plans are tried in rounds of growing effort. That is counted in steps, and the trials have a seed of their own,
//! so the choice depends on neither the machine nor the user's seed.

use std::sync::Arc;

use super::chance::Chance;
use super::graph::{Graph, Node, STEP_SECONDS, most_steps};
use super::parts::{Assembly, Part};
use super::walk::Walker;
use super::{Atoms, Goal, Weights, no_worlds};
use crate::common::control::Control;
use crate::common::error::{Error, ErrorKind, Result};
use crate::common::setting::Setting;
use crate::logic::Theory;
use crate::logic::decompose::Decomposition;

const FIRST_STEPS: f64 = 2e4;
const GROWTH: f64 = 6.0;
/// So many steps of a walk take as long as one of building.
const WALKING_PACE: f64 = 6.0;
const TRIAL_WORLDS: u32 = 3;
/// A plan that rejects is good enough once a further round would take longer than its rejections for so many worlds,
/// or longer than so many steps.
const LIKELY_WORLDS: f64 = 100.0;
const MOST_STEPS_TO_IMPROVE: f64 = 5e6;
/// A tilt is the hyperbolic sine of a number up to this.
const WIDEST_TILT: f64 = 9.0;
const TILT_STEPS: usize = 30;

/// What a plan may do without.
#[derive(Clone, Copy)]
pub(super) enum Omission {
    /// Plain quantifiers within a rule.
    Existentials,
    Counters,
    BinaryCardinalities,
    UnaryCardinalities,
    Connectivity,
    /// Those of a configuration sum.
    NegligibleTerms,
    /// It then needs no other.
    Lifting,
}

/// A set of omissions, by their bits, and those that have been asked about.
#[derive(Clone, Copy, Default)]
pub(super) struct Plan {
    omitted: u8,
    asked: u8,
    /// Whether it has failed at a step that every plan must take, with no limit on its effort.
    pub is_hopeless: bool,
}

/// A theory with its sizes, its weights, and what is wanted of it.
pub(super) type Task<'a> = (&'a Theory, &'a Arc<Weights>, Goal);

pub(super) struct Prepared {
    pub graph: Graph,
    part: Part,
    pub root: Node,
}

impl Plan {
    const LIFTING: u8 = 1 << Omission::Lifting as u8;

    /// With the fewest omissions first.
    pub fn all() -> Vec<Self> {
        let mut plans = Vec::from_iter((0..=Self::LIFTING).map(|omitted| Self { omitted, ..Self::default() }));
        plans.sort_by_key(|plan| (plan.omitted == Self::LIFTING, plan.omitted.count_ones()));
        plans
    }

    pub fn omits(&mut self, omission: Omission) -> bool {
        self.asked |= 1 << omission as u8;
        self.omitted >> omission as u8 & 1 == 1
    }

    /// Whether it would give the same answers as a plan that has been tried.
    pub fn repeats(&self, tried: &Self) -> bool {
        (self.omitted ^ tried.omitted) & tried.asked == 0
    }

    pub fn may_reject(&self) -> bool {
        self.omitted & self.asked & ((1 << Omission::NegligibleTerms as u8) - 1) != 0
    }
}

impl Prepared {
    pub fn new(
        part: &Decomposition<'_>,
        markers: &[String],
        task: Task<'_>,
        plan: &mut Plan,
        steps: f64,
        control: &Control,
    ) -> Result<Self> {
        let mut graph = Graph::new(task.2, task.1.clone(), steps, control);
        let (part, table) =
            Assembly { graph: &mut graph, plan, theory: task.0, markers: markers.to_vec() }.part(part)?;
        let mut prepared =
            if table.is_zero() { return Err(no_worlds()) } else { Self { graph, part, root: table.first } };
        prepared.fit_tilts().map(|()| prepared)
    }

    pub fn cheapest(part: &Decomposition<'_>, markers: &[String], task: Task<'_>, control: &Control) -> Result<Self> {
        let (mut steps, mut best) = (FIRST_STEPS.min(most_steps(control)), None::<(f64, Self)>);
        loop {
            let (mut tried, next) = (Vec::new(), (GROWTH * steps).min(most_steps(control)));
            let is_enough = |waste: f64| next > (LIKELY_WORLDS * waste / WALKING_PACE).min(MOST_STEPS_TO_IMPROVE);
            for mut plan in Plan::all() {
                if tried.iter().any(|tried| plan.repeats(tried)) {
                    continue;
                }
                let found = Self::new(part, markers, task, &mut plan, steps, control).and_then(|prepared| {
                    let waste = if plan.may_reject() { prepared.waste(WALKING_PACE * steps)? } else { 0.0 };
                    Ok((waste, prepared))
                });
                match found {
                    Ok((waste, prepared)) if LIKELY_WORLDS * waste < WALKING_PACE * steps || task.2 == Goal::Best => {
                        return Ok(prepared);
                    }
                    Ok(found) => best = best.filter(|best| best.0 <= found.0).or(Some(found)),
                    Err(error) if error.kind() != ErrorKind::Limit || plan.is_hopeless => return Err(error),
                    Err(_) => control.check()?,
                }
                tried.push(plan);
            }
            if let Some((_, prepared)) = best.take_if(|best| is_enough(best.0) || next == steps) {
                return Ok(prepared);
            } else if next == steps {
                let cause = "the tables to find a world from do not fit in memory, and without the dearest constraints \
                             too few worlds are models";
                return Err(Error::limit(cause).mend_by("use a smaller domain, or raise {}", [Setting::MaxMemory]));
            }
            control.warn_if_long(next * tried.len() as f64 * STEP_SECONDS);
            steps = next;
        }
    }

    /// Any tilt gives the same distribution. The rate of acceptance is the count over the root's value, which is convex
    /// in each tilt, so a golden section finds the best.
    fn fit_tilts(&mut self) -> Result<()> {
        let tilts = if self.graph.goal == Goal::Draw { self.graph.tilted.clone() } else { Vec::new() };
        for index in std::iter::repeat_n(&tilts, tilts.len().min(4)).flatten() {
            let mut height =
                |at: f64| self.graph.set_tilt(*index, at.sinh()).map(|()| self.graph.values[self.root as usize].ln());
            let share = (5f64.sqrt() - 1.0) / 2.0;
            // The point of the two inner ones that lies nearer to `near`.
            let (mut near, mut far) = (-WIDEST_TILT, WIDEST_TILT);
            let mut lowest = height(far + share * (near - far))?;
            for _ in 0..TILT_STEPS {
                let (inner, other) = (far + share * (near - far), near + share * (far - near));
                match height(other)? {
                    own if own < lowest => (near, lowest) = (inner, own),
                    _ => (near, far) = (other, near),
                }
            }
            height(far + share * (near - far))?;
        }
        Ok(())
    }

    /// The steps that go into rejected worlds for each one that is accepted. It fails if none is, within so many.
    pub fn waste(&self, steps: f64) -> Result<f64> {
        let (chance, mut wasted, mut accepted) = (&mut Chance::new(0, u64::MAX, &self.graph.control), 0, 0);
        let mut walker = Walker::new(&self.graph, chance, steps as u64);
        while accepted < if self.graph.goal == Goal::Draw { TRIAL_WORLDS } else { 1 } {
            let before = walker.steps;
            match self.part.draw(&mut walker, self.root, &mut Atoms::default()) {
                Ok(true) => accepted += 1,
                Ok(false) => wasted += walker.steps - before,
                Err(error) if accepted == 0 => return Err(error),
                Err(_) => break,
            }
        }
        Ok(wasted as f64 / f64::from(accepted))
    }

    pub fn draw(&self, chance: &mut Chance) -> Result<Atoms> {
        let mut walker = Walker::new(&self.graph, chance, u64::MAX);
        loop {
            let mut atoms = Atoms::default();
            if self.part.draw(&mut walker, self.root, &mut atoms)? {
                return Ok(atoms);
            }
        }
    }
}
