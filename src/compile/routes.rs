//! The choice between a part's lifted route and its grounding.

use super::assembly::Assembly;
use super::explosion::Effort;
use super::ground::{Budget, Engines, compile_ground};
use crate::circuit::NodeId;
use crate::common::error::{ErrorKind, Result};
use crate::common::source::Grounding;
use crate::logic::Subtheory;
use crate::logic::decompose::Culprit;

/// The routes take turns before the lifted one gets a full effort: the scale of its trial, and the time for grounding.
const TRIALS: [(usize, f64); 2] = [(1, 0.02), (12, 2.0)];

/// Compiles a part by its lifted route.
type Lifted<'l, 'a> = &'l mut dyn FnMut(&mut Assembly<'a>) -> Result<NodeId>;

impl<'a> Assembly<'a> {
    /// A lifted route that is quick to compile goes first, since it serves every size.
    pub fn part(&mut self, theory: &Subtheory<'_>, lifted: Option<Lifted<'_, 'a>>) -> Result<NodeId> {
        let (source, unlimited) = (&theory.whole.source, &mut Budget::of_seconds(f64::INFINITY));
        let Some(lifted) = lifted else {
            if !std::mem::replace(&mut self.has_named_culprit, true) {
                Culprit::announce(theory, self.control)?;
            }
            return self.ground(theory, unlimited);
        };
        let has_sizes = theory.sorts().iter().all(|&sort| theory.whole.sorts[sort].size.is_some());
        if source.grounding == Grounding::Never || !has_sizes {
            return lifted(self);
        }
        if self.ground_within > 0.0 {
            let budget = &mut Budget::of_seconds(self.ground_within);
            let found = self.attempt(|own| own.ground(theory, budget))?;
            self.ground_within = budget.seconds_left();
            if let Ok(node) = found {
                return Ok(node);
            }
        }
        for (scale, seconds) in TRIALS {
            self.effort = Effort::Trial(scale);
            let found = self.attempt(&mut *lifted);
            self.effort = Effort::Full;
            if let Ok(node) = found? {
                return Ok(node);
            } else if let Ok(node) = self.attempt(|own| own.ground(theory, &mut Budget::of_seconds(seconds)))? {
                return Ok(node);
            }
        }
        self.attempt(lifted)?.or_else(|error| self.attempt(|own| own.ground(theory, unlimited))?.map_err(|_| error))
    }

    /// The inner error is a limit that another way may keep to. It leaves nothing behind.
    fn attempt(&mut self, way: impl FnOnce(&mut Self) -> Result<NodeId>) -> Result<Result<NodeId>> {
        let (markers, counters) = (self.markers.len(), self.counters.len());
        match way(self) {
            Err(error) if error.kind() == ErrorKind::Limit && self.control.check().is_ok() => {
                self.markers.truncate(markers);
                self.counters.truncate(counters);
                Ok(Err(error))
            }
            found => found.map(Ok),
        }
    }

    /// A cardinality joins all its atoms, so where the rest is narrow, a marker counts for it. A search does better to
    /// keep it, and cut branches by it.
    fn ground(&mut self, theory: &Subtheory<'_>, budget: &mut Budget) -> Result<NodeId> {
        let marked = |own: &mut Self| {
            let (rest, tests) = theory.with_marked_cardinalities(&mut own.markers)?;
            let node = compile_ground(&rest, Engines::NarrowElimination, budget, &mut own.builder, own.control)?;
            Ok(tests.into_iter().fold(node, |node, test| own.selection(node, test)))
        };
        let found = self.attempt(marked)?.ok();
        let node =
            found.map_or_else(|| compile_ground(theory, Engines::Any, budget, &mut self.builder, self.control), Ok)?;
        self.grounded.extend(theory.sorts());
        Ok(node)
    }
}
