//! Pair tables: for two cells, the weighted count of the assignments to the atoms that they share.

use hashbrown::HashMap;

use super::bdd::{Bdd, Level, Operation};
use super::cells::Class;
use super::domain::Compiler;
use super::encode::Encoder;
use crate::circuit::{Builder, NodeId};
use crate::common::error::Result;
use crate::logic::normal::Literal;

const SECONDS_PER_ENTRY: f64 = 4e-7;

impl Compiler<'_> {
    pub(super) fn pair_tables(&mut self, classes: &[Class]) -> Result<Vec<Vec<NodeId>>> {
        // An entry takes a small part of what a node does, here and in every later stage.
        let entries = (classes.len() as f64).powi(2) * self.form.pair_kinds.len() as f64;
        self.check(entries / 4.0)?;
        self.control.warn_if_long(entries * SECONDS_PER_ENTRY);
        let (mut tables, mut known) = (Vec::new(), HashMap::<Vec<Literal>, Vec<NodeId>>::new());
        for pattern in &self.form.pair_kinds {
            let mut table_under = |compiler: &mut Self, literals: Vec<Literal>| -> Result<Vec<NodeId>> {
                let table =
                    known.get(&literals).cloned().map_or_else(|| compiler.pair_table(classes, &literals), Ok)?;
                known.extend((!pattern.probes.is_empty()).then(|| (literals, table.clone())));
                Ok(table)
            };
            let mut table = table_under(self, pattern.literals.clone())?;
            for &(probe, atom) in &pattern.probes {
                for (entry, part) in table.iter_mut().zip(table_under(self, pattern.with(atom))?) {
                    *entry = self.builder.probed(*entry, [(probe, part)]);
                }
            }
            tables.push(table);
        }
        Ok(tables)
    }

    fn pair_table(&mut self, classes: &[Class], literals: &[Literal]) -> Result<Vec<NodeId>> {
        let mut encoder = Encoder { diagrams: &mut self.diagrams, variables: self.variables, care: Bdd::TRUE };
        let (kind, mut table) = (encoder.conjunction(literals)?, Vec::with_capacity(classes.len().pow(2)));
        for first in classes {
            self.check(0.0)?;
            for second in classes {
                let pair = self.diagrams.under(first.pair, self.variables.own.end, &second.example);
                let allowed = self.diagrams.apply(Operation::And, pair, kind)?;
                self.count_models(allowed);
                table.push(self.weight_from(self.variables.shared.start, allowed));
            }
        }
        Ok(table)
    }

    /// Fills in [`Compiler::pair_weights`] for a function and everything below it.
    fn count_models(&mut self, function: Bdd) {
        self.pair_weights.extend([(Bdd::FALSE, Builder::ZERO), (Bdd::TRUE, Builder::ONE)]);
        let mut pending = vec![function];
        while let Some(function) = pending.pop() {
            if self.pair_weights.contains_key(&function) {
                continue;
            }
            let level = self.diagrams.level(function);
            let branches = self.diagrams.branches(function, level);
            if branches.iter().all(|branch| self.pair_weights.contains_key(branch)) {
                let weights = branches.map(|branch| self.weight_from(level + 1, branch));
                let weight = self.weigh_branches(level, weights);
                self.pair_weights.insert(function, weight);
            } else {
                pending.extend([function, branches[0], branches[1]]);
            }
        }
    }

    /// The weighted count of a counted function over the variables from `level` on. Those that it skips are free.
    fn weight_from(&mut self, level: Level, function: Bdd) -> NodeId {
        let skipped = self.free_weight(level, self.diagrams.level(function).min(self.variables.shared.end));
        self.builder.product([skipped, self.pair_weights[&function]])
    }

    fn free_weight(&mut self, start: Level, end: Level) -> NodeId {
        match end - start {
            0 => return Builder::ONE,
            1 => return self.builder.sum(self.literal_weights[start as usize]),
            _ => {}
        }
        if let Some(&known) = self.free_weights.get(&(start, end)) {
            return known;
        }
        // Splitting at the roundest level lets all ranges share their parts.
        let low_bits = (start ^ (end - 1)).ilog2();
        let middle = (end - 1) >> low_bits << low_bits;
        let halves = [self.free_weight(start, middle), self.free_weight(middle, end)];
        let weight = self.builder.product(halves);
        self.free_weights.insert((start, end), weight);
        weight
    }
}
