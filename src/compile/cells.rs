//! Cells: the classes of assignments to one element's atoms that leave the same constraint on its pairs.
//!
//! The atoms are decided one level at a time, and assignments that leave the same diagrams merge at once. The work is
//! thus proportional to the classes, not to the assignments.

use hashbrown::HashMap;

use super::bdd::{Bdd, Level};
use super::domain::Compiler;
use super::explosion::Effort;
use crate::circuit::{Builder, Cell, ConfigurationSum, Node, NodeId, Structure};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::logic::normal::{Arguments, Literal};

const MOST_LITERALS_IN_A_LABEL: usize = 12;
/// For a trial and for a full effort, at which the pair table would have 7·10¹⁰ entries.
const MOST_CLASSES: [usize; 2] = [512, 1 << 18];

/// What the atoms decided so far mean for the rest.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Remainder {
    element: Bdd,
    pair: Bdd,
    counters: Vec<u32>,
    special: bool,
}

/// The assignments that have led to one [`Remainder`].
#[derive(Clone)]
struct Assignments {
    weight: NodeId,
    /// Literals worth showing that all of them have.
    common: Vec<(Level, bool)>,
}

/// A finished class, with one assignment in it.
pub(super) struct Class {
    pub pair: Bdd,
    pub example: Vec<bool>,
}

impl Compiler<'_> {
    pub(super) fn configuration_sum(&mut self, element: Bdd, pair: Bdd) -> Result<NodeId> {
        let groups = &self.form.groups;
        let mut remainders = IndexSet::default();
        let (mut classes, mut weights, mut labels) = (Vec::new(), Vec::<Vec<NodeId>>::new(), Vec::<Vec<_>>::new());
        // Groups that differ only in their probes share the weight of each cell under some literals.
        let mut known: HashMap<Vec<Literal>, Vec<(usize, NodeId)>> = HashMap::new();
        let mut cells_under = |compiler: &mut Self, literals: Vec<Literal>| -> Result<Vec<(usize, NodeId)>> {
            if let Some(cells) = known.get(&literals) {
                return Ok(cells.clone());
            }
            let (start, mut cells) = (Remainder { element, pair, counters: Vec::new(), special: false }, Vec::new());
            for (remainder, assignments, example) in compiler.classes(start, &literals)? {
                let pair = remainder.pair;
                let cell = remainders.insert_full(remainder).0;
                if cell == classes.len() {
                    classes.push(Class { pair, example });
                    labels.push(assignments.common.clone());
                }
                labels[cell].retain(|literal| assignments.common.contains(literal));
                cells.push((cell, assignments.weight));
            }
            // The pair table is quadratic in these, so no trial may have more.
            let effort = if let Effort::Trial(_) = compiler.effort { Effort::Trial(1) } else { Effort::Full };
            effort.refuse_explosion(classes.len(), MOST_CLASSES, compiler.control)?;
            Ok(known.entry(literals).or_insert(cells).clone())
        };
        for (group, (_, pattern)) in groups.iter().enumerate() {
            let parts = pattern.probes.iter().map(|&(probe, atom)| (Some(probe), pattern.with(atom)));
            for (probe, literals) in std::iter::once((None, pattern.literals.clone())).chain(parts) {
                for (cell, weight) in cells_under(self, literals)? {
                    weights.resize_with(weights.len().max(cell + 1), || vec![Builder::ZERO; groups.len()]);
                    let earlier = weights[cell][group];
                    weights[cell][group] =
                        probe.map_or(weight, |probe| self.builder.probed(earlier, [(probe, weight)]));
                }
            }
        }
        if classes.is_empty() && matches!(self.form.structure, Structure::Linked(_)) {
            return Ok(Builder::ZERO);
        }
        let tables = self.pair_tables(&classes)?;
        let cell = |((remainder, weights), common): ((Remainder, _), Vec<_>)| Cell {
            label: self.label(&common),
            weights,
            counters: remainder.counters,
            special: remainder.special,
        };
        let cells = remainders.into_iter().zip(weights).zip(labels).map(cell).collect();
        let sum = ConfigurationSum { structure: self.form.structure.clone(), cells, tables };
        Ok(self.builder.add(Node::Configurations(Box::new(sum))))
    }

    /// The classes of one group, each with its weight and an example.
    fn classes(&mut self, start: Remainder, literals: &[Literal]) -> Result<Vec<(Remainder, Assignments, Vec<bool>)>> {
        let mut remainders = vec![start];
        let mut assignments = vec![Assignments { weight: Builder::ONE, common: Vec::new() }];
        // For each level and each remainder there, the remainder before and the truth that first led to it.
        let mut origins: Vec<Vec<(usize, bool)>> = Vec::new();
        for level in self.variables.own.clone() {
            self.check(remainders.len() as f64)?;
            self.effort.refuse_explosion(remainders.len(), MOST_CLASSES, self.control)?;
            let predicate = self.variables.atoms[level as usize].0;
            let given =
                literals.binary_search_by_key(&predicate, |literal| literal.0).ok().map(|index| literals[index].2);
            let mut next = IndexSet::default();
            let mut arrivals: Vec<Vec<(usize, bool)>> = Vec::new();
            for (index, remainder) in remainders.iter().enumerate() {
                for truth in [true, false].into_iter().filter(|&truth| given != Some(!truth)) {
                    if let Some(rest) = self.decide_own(remainder, level, truth) {
                        let target = next.insert_full(rest).0;
                        arrivals.resize(next.len(), Vec::new());
                        arrivals[target].push((index, truth));
                    }
                }
            }
            assignments = arrivals.iter().map(|arrivals| self.merge(level, arrivals, &assignments)).collect();
            origins.push(arrivals.iter().map(|arrivals| arrivals[0]).collect());
            remainders = Vec::from_iter(next);
        }
        let example = |mut index: usize| {
            let mut truths = vec![false; origins.len()];
            for (truth, layer) in truths.iter_mut().zip(&origins).rev() {
                (index, *truth) = layer[index];
            }
            truths
        };
        let classes = remainders.into_iter().zip(assignments).enumerate();
        let live = classes.filter(|(_, (rest, merged))| rest.element != Bdd::FALSE && merged.weight != Builder::ZERO);
        Ok(live.map(|(index, (remainder, merged))| (remainder, merged, example(index))).collect())
    }

    fn decide_own(&self, before: &Remainder, level: Level, truth: bool) -> Option<Remainder> {
        let [element, pair] =
            [before.element, before.pair].map(|f| self.diagrams.branches(f, level)[usize::from(truth)]);
        let mut after = Remainder { element, pair, counters: before.counters.clone(), special: before.special };
        if truth {
            let predicate = self.variables.atoms[level as usize].0;
            after.special |= self.form.special == Some(predicate);
            if let Ok(counter) = self.form.counters.binary_search_by_key(&predicate, |(_, bound)| *bound) {
                after.counters.push(self.form.first_counter + counter as u32);
                after.counters.sort_unstable();
            }
        }
        (element != Bdd::FALSE).then_some(after)
    }

    /// Joins the assignments that arrive at one remainder. Both truths from one origin are neighbours in `arrivals`.
    fn merge(&mut self, level: Level, arrivals: &[(usize, bool)], before: &[Assignments]) -> Assignments {
        let mut terms = Vec::new();
        for from_one in arrivals.chunk_by(|a, b| a.0 == b.0) {
            let mut branches = [Builder::ZERO; 2];
            from_one.iter().for_each(|&(origin, truth)| branches[usize::from(truth)] = before[origin].weight);
            terms.push(self.weigh_branches(level, branches));
        }
        let (first, truth) = arrivals[0];
        let mut common = before[first].common.clone();
        common.retain(|literal| arrivals.iter().all(|&(origin, _)| before[origin].common.contains(literal)));
        if common.len() < MOST_LITERALS_IN_A_LABEL
            && self.is_worth_showing(level, truth)
            && arrivals.iter().all(|arrival| arrival.1 == truth)
        {
            common.push((level, truth));
        }
        Assignments { weight: self.builder.sum(terms), common }
    }

    /// The user's unary literals, and the named helpers where they are true.
    fn is_worth_showing(&self, level: Level, truth: bool) -> bool {
        let (predicate, arguments) = self.variables.atoms[level as usize];
        let relation = &self.form.relations[predicate];
        let is_users = predicate < self.form.user_predicates;
        arguments == Arguments::X && relation.arity == 1 && !relation.name.is_empty() && (is_users || truth)
    }

    fn label(&self, literals: &[(Level, bool)]) -> String {
        let text = |&(level, truth): &(Level, bool)| {
            let name = &self.form.relations[self.variables.atoms[level as usize].0].name;
            format!("{}{name}", if truth { "" } else { "¬" })
        };
        if literals.is_empty() { "any".into() } else { literals.iter().map(text).collect::<Vec<_>>().join(", ") }
    }
}
