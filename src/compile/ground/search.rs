//! Compiling from the top: a sum over both truths of an atom, and under each a product over the components.

use super::components::{Cache, Splitter};
use super::gates::Gates;
use super::prefixes::Prefixes;
use super::propagation::Propagator;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::logic::ground::Literal;
use crate::ring::Ring;
use crate::ring::tape::{Recorder, Wire};

/// So many decisions fit on the stack.
const MOST_DEPTH: usize = 30_000;
const STEPS_PER_CHECK: u64 = 1 << 18;

pub(super) struct Search<'s> {
    pub propagator: Propagator<'s>,
    gates: &'s mut Gates,
    splitter: Splitter,
    cache: Cache,
    /// Those before any decision.
    members: Vec<u32>,
    /// The share of all cases that the last try has finished, if each branch has half of them.
    pub covered: f64,
    next_check: u64,
    control: &'s Control,
}

/// One try: each atom's rank among the decisions, and the step at which it ends.
#[derive(Clone, Copy)]
struct Try<'r> {
    ranks: &'r [u32],
    deadline: f64,
    depth: usize,
}

impl<'s> Search<'s> {
    pub fn new(mut propagator: Propagator<'s>, gates: &'s mut Gates, control: &'s Control) -> Self {
        let (mut splitter, cache) = (Splitter::new(propagator.states.len()), Cache::new(&propagator));
        let mut members =
            splitter.split(&Vec::from_iter(1..propagator.states.len() as u32), &mut propagator, gates).concat();
        members.sort_unstable();
        propagator.steps = 0;
        Self { propagator, gates, splitter, cache, members, covered: 0.0, next_check: 0, control }
    }

    pub fn steps(&self) -> f64 {
        self.propagator.steps as f64
    }

    /// Fails if the job should stop, or if the search with so many more bytes does not fit.
    pub fn check(&mut self, bytes: f64) -> Result<()> {
        if self.propagator.steps >= self.next_check {
            self.next_check = self.propagator.steps + STEPS_PER_CHECK;
            self.control.check()?;
            self.control.reserve(self.cache.bytes() + self.gates.bytes() + bytes, "the search for a ground circuit")?;
        }
        Ok(())
    }

    /// The sum over all prefixes, unless the deadline comes first. Those that are finished keep their sums.
    pub fn sum_under(&mut self, prefixes: &mut Prefixes, ranks: &[u32], deadline: f64) -> Result<Option<Wire>> {
        let (members, share) = (self.members.clone(), 1.0 / prefixes.cases.len() as f64);
        while let Some(case) = prefixes.cases.get(prefixes.finished.0) {
            self.covered = share * prefixes.finished.0 as f64;
            let Some(sum) = self.branch(&members, &case.literals, share, Try { ranks, deadline, depth: 0 })? else {
                return Ok(None);
            };
            let all = self.gates.product(self.gates.recorder.big_integer(&case.copies), sum);
            prefixes.finished = (prefixes.finished.0 + 1, self.gates.sum(prefixes.finished.1, all));
        }
        Ok(Some(prefixes.finished.1))
    }

    /// The sum over some members under these literals.
    fn branch(&mut self, members: &[u32], literals: &[Literal], share: f64, attempt: Try<'_>) -> Result<Option<Wire>> {
        if self.steps() > attempt.deadline || attempt.depth > MOST_DEPTH {
            return Ok(None);
        }
        self.check(0.0)?;
        let (first, covered, mut product) = (self.propagator.trail.len(), self.covered, Some(Recorder::ZERO));
        if self.propagator.assume(literals) {
            product = Some(self.gates.of_assignment(&self.propagator, first));
            let components = self.splitter.split(members, &mut self.propagator, self.gates);
            let total: usize = components.iter().map(Vec::len).sum();
            for component in components {
                let Some(so_far) = product.filter(|&product| product != Recorder::ZERO) else { break };
                // A small component beside a large one is no progress.
                let share = if 2 * component.len() > total { share } else { 0.0 };
                product = self.component(&component, share, attempt)?.map(|sum| self.gates.product(so_far, sum));
            }
        }
        self.propagator.undo(first);
        self.covered = if product.is_some() { covered + share } else { self.covered };
        Ok(product)
    }

    fn component(&mut self, members: &[u32], share: f64, attempt: Try<'_>) -> Result<Option<Wire>> {
        let key = self.cache.key(members, &self.propagator);
        self.propagator.steps += members.len() as u64 / 2 + 8;
        if let Some(known) = self.cache.get(&key) {
            return Ok(Some(known));
        }
        let atoms =
            members.iter().copied().filter(|&member| self.propagator.states[member as usize].threshold.is_none());
        let proposition = atoms.min_by_key(|&atom| attempt.ranks[atom as usize]).unwrap_or_default();
        let (deeper, mut sum) = (Try { depth: attempt.depth + 1, ..attempt }, Recorder::ZERO);
        for truth in [true, false] {
            let Some(term) = self.branch(members, &[Literal { proposition, truth }], share / 2.0, deeper)? else {
                return Ok(None);
            };
            sum = self.gates.sum(sum, term);
        }
        self.cache.insert(&key, sum);
        Ok(Some(sum))
    }
}
