//! Reduced ordered binary decision diagrams in one arena, so that equal functions are equal indices.

use hashbrown::HashMap;

use super::explosion::Effort;
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::common::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bdd(u32);

/// A variable, by its place in the order.
pub(crate) type Level = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    level: Level,
    /// Indexed by the variable's truth.
    branches: [Bdd; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    And,
    Or,
    Xor,
}

pub(crate) struct Diagrams<'a> {
    nodes: IndexSet<Decision>,
    results: HashMap<(Operation, Bdd, Bdd), Bdd>,
    effort: Effort,
    most_results: [usize; 2],
    control: &'a Control,
}

/// What one remembered result and its node take, with the slack of their hash tables.
const BYTES_PER_RESULT: f64 = 96.0;
/// Of one operation. The longest flat theory takes fewer.
const MOST_NEW_RESULTS: [usize; 2] = [1 << 18, 1 << 22];
/// Of all operations in a trial: so many, and so many more for each level.
const MOST_TRIAL_RESULTS: (usize, usize) = (1 << 17, 64);

impl Bdd {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(truth: bool) -> Self {
        Self(u32::from(truth))
    }
}

impl<'a> Diagrams<'a> {
    pub fn new(levels: usize, effort: Effort, control: &'a Control) -> Self {
        let mut nodes = IndexSet::default();
        for constant in [Bdd::FALSE, Bdd::TRUE] {
            nodes.insert(Decision { level: Level::MAX, branches: [constant; 2] });
        }
        let most_results = [MOST_TRIAL_RESULTS.0 + MOST_TRIAL_RESULTS.1 * levels, usize::MAX];
        Self { nodes, results: HashMap::new(), effort, most_results, control }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn literal(&mut self, level: Level, truth: bool) -> Bdd {
        self.decide(level, [Bdd::constant(!truth), Bdd::constant(truth)])
    }

    /// The first variable that the function depends on. A constant has the last possible level.
    pub fn level(&self, function: Bdd) -> Level {
        self.nodes[function.0 as usize].level
    }

    /// The function under each truth of a variable that comes no later than its first.
    pub fn branches(&self, function: Bdd, level: Level) -> [Bdd; 2] {
        let node = self.nodes[function.0 as usize];
        if node.level == level { node.branches } else { [function; 2] }
    }

    /// The function under these truths of the variables from `first` on. It must depend on no earlier one.
    pub fn under(&self, mut function: Bdd, first: Level, truths: &[bool]) -> Bdd {
        while let Some(&truth) = truths.get((self.level(function) - first) as usize) {
            function = self.branches(function, self.level(function))[usize::from(truth)];
        }
        function
    }

    /// Both branches must depend on later variables alone.
    pub fn decide(&mut self, level: Level, branches: [Bdd; 2]) -> Bdd {
        if branches[0] == branches[1] {
            branches[0]
        } else {
            Bdd(self.nodes.insert_full(Decision { level, branches }).0 as u32)
        }
    }

    pub fn not(&mut self, function: Bdd) -> Result<Bdd> {
        self.apply(Operation::Xor, function, Bdd::TRUE)
    }

    /// A loop with its own stack, since a diagram may be as deep as the theory is long.
    pub fn apply(&mut self, operation: Operation, left: Bdd, right: Bdd) -> Result<Bdd> {
        let (mut pending, known_before) = (vec![(left, right)], self.results.len());
        loop {
            let (a, b) = pending[pending.len() - 1];
            let result = self.known(operation, a, b);
            if let (Some(result), 1) = (result, pending.len()) {
                return Ok(result);
            } else if result.is_some() {
                pending.pop();
                continue;
            }
            let level = self.level(a).min(self.level(b));
            let ([a0, a1], [b0, b1]) = (self.branches(a, level), self.branches(b, level));
            match (self.known(operation, a0, b0), self.known(operation, a1, b1)) {
                (None, _) => pending.push((a0, b0)),
                (_, None) => pending.push((a1, b1)),
                (Some(low), Some(high)) => {
                    let result = self.decide(level, [low, high]);
                    self.results.insert((operation, a, b), result);
                    if self.results.len().is_multiple_of(1 << 16) {
                        self.control.check()?;
                        self.effort.refuse_explosion(
                            self.results.len() - known_before,
                            MOST_NEW_RESULTS,
                            self.control,
                        )?;
                        self.effort.refuse_explosion(self.results.len(), self.most_results, self.control)?;
                        self.control.reserve(self.results.len() as f64 * BYTES_PER_RESULT, "compiling the theory")?;
                    }
                }
            }
        }
    }

    fn known(&self, operation: Operation, a: Bdd, b: Bdd) -> Option<Bdd> {
        match (operation, a, b) {
            (Operation::And, Bdd::FALSE, _) | (Operation::And, _, Bdd::FALSE) => Some(Bdd::FALSE),
            (Operation::Or, Bdd::TRUE, _) | (Operation::Or, _, Bdd::TRUE) => Some(Bdd::TRUE),
            (Operation::And, Bdd::TRUE, other) | (Operation::And, other, Bdd::TRUE) => Some(other),
            (Operation::Or | Operation::Xor, Bdd::FALSE, other)
            | (Operation::Or | Operation::Xor, other, Bdd::FALSE) => Some(other),
            _ if a == b => Some(if operation == Operation::Xor { Bdd::FALSE } else { a }),
            _ => self.results.get(&(operation, a, b)).copied(),
        }
    }
}
