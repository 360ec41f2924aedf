//! The top of the circuit: a decision on each nullary atom, with a configuration sum for each outcome that differs.

use super::bdd::{Bdd, Level};
use super::domain::Compiler;
use super::encode::Constraints;
use crate::circuit::{Builder, DegreeTest, Node, NodeId};
use crate::common::collections::IndexSet;
use crate::common::error::Result;

const MOST_OUTCOMES: [usize; 2] = [256, usize::MAX];

impl Compiler<'_> {
    pub(super) fn branch_on_nullary_atoms(&mut self, constraints: Constraints) -> Result<NodeId> {
        let mut outcomes = vec![constraints];
        // For each level and each outcome so far, the outcomes that the atom's two truths lead to.
        let mut decisions: Vec<Vec<[Option<usize>; 2]>> = Vec::new();
        let mut decision_count = 0.0;
        for level in self.variables.nullary.clone() {
            decision_count += outcomes.len() as f64;
            self.check(decision_count)?;
            self.effort.refuse_explosion(outcomes.len(), MOST_OUTCOMES, self.control)?;
            let mut next = IndexSet::default();
            let decide = |outcome: &Constraints| {
                let [ground, element, pair] =
                    [outcome.ground, outcome.element, outcome.pair].map(|part| self.diagrams.branches(part, level));
                [0, 1].map(|truth| {
                    let rest = Constraints { ground: ground[truth], element: element[truth], pair: pair[truth] };
                    (rest.ground != Bdd::FALSE).then(|| next.insert_full(rest).0)
                })
            };
            decisions.push(outcomes.iter().map(decide).collect());
            outcomes = Vec::from_iter(next);
        }

        let sum = |outcome: &Constraints| match outcome.ground {
            Bdd::FALSE => Ok(Builder::ZERO),
            _ => self.configuration_sum(outcome.element, outcome.pair),
        };
        let mut values: Vec<NodeId> = outcomes.iter().map(sum).collect::<Result<_>>()?;
        for (level, layer) in decisions.iter().enumerate().rev() {
            let branches = layer.iter().map(|ends| ends.map(|end| end.map_or(Builder::ZERO, |index| values[index])));
            values = branches.map(|branches| self.decide_nullary(level, branches)).collect();
        }
        Ok(values[0])
    }

    fn decide_nullary(&mut self, level: usize, branches: [NodeId; 2]) -> NodeId {
        let Some((_, test)) = self.form.tests.get(level) else { return self.weigh_branches(level as Level, branches) };
        if branches[0] == branches[1] {
            return branches[0];
        }
        let possible = branches.into_iter().zip([false, true]).filter(|&(child, _)| child != Builder::ZERO);
        let selections: Vec<NodeId> = possible
            .map(|(child, holds)| {
                self.builder.add(Node::Selection { child, test: DegreeTest { holds, ..test.clone() } })
            })
            .collect();
        self.builder.sum(selections)
    }

    /// `w̄·branches[0] + w·branches[1]` for the atom at this level.
    pub(super) fn weigh_branches(&mut self, level: Level, branches: [NodeId; 2]) -> NodeId {
        let weights = self.literal_weights[level as usize];
        if branches[0] == branches[1] {
            let either = self.builder.sum(weights);
            return self.builder.product([either, branches[0]]);
        }
        let terms = [0, 1].map(|truth| self.builder.product([weights[truth], branches[truth]]));
        self.builder.sum(terms)
    }
}
