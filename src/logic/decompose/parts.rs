//! Independent parts: formulas that share no predicate, other than those whose every atom the evidence settles.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use crate::circuit::Symbol;
use crate::logic::{Factor, Formula, LiteralWeight, PredicateId, Rule, Subtheory, WeightedPredicate};

/// Each is a dimension of the tables that the parts multiply.
const MOST_SPANNING_CARDINALITIES: usize = 4;
/// Parts with one cell still have one when they are joined, so more of them share a domain and its fixed costs.
const MOST_SIMPLE_PARTS: usize = 64;

struct Links {
    sets: UnionFind<usize>,
    is_settled: Vec<bool>,
}

#[derive(Default)]
struct Members {
    own: Vec<PredicateId>,
    /// Settled predicates, whose weights another part has.
    borrowed: BTreeSet<PredicateId>,
    rules: Vec<Rule>,
    factors: Vec<Factor>,
}

impl Links {
    fn new<'f>(theory: &Subtheory<'_>, formulas: impl Iterator<Item = &'f Formula>) -> Self {
        let settled =
            theory.predicates.iter().map(|own| own.closed && own.listed.iter().all(|atom| atom.truth.is_some()));
        let mut links = Self { sets: UnionFind::new(theory.predicates.len()), is_settled: settled.collect() };
        let structural = theory.structural_predicates();
        for &id in &structural {
            links.is_settled[id] = false;
            links.sets.union(structural[0], id);
        }
        for formula in formulas {
            let open: Vec<PredicateId> =
                formula.atoms().map(|atom| atom.0).filter(|&id| !links.is_settled[id]).collect();
            for &id in &open {
                links.sets.union(open[0], id);
            }
        }
        links
    }

    /// The set that a formula belongs to, unless the evidence settles it.
    fn set_of(&self, formula: &Formula) -> Option<usize> {
        formula.atoms().find(|atom| !self.is_settled[atom.0]).map(|atom| self.sets.find(atom.0))
    }
}

impl Subtheory<'_> {
    /// Subtheories whose counts multiply to its own.
    pub(super) fn independent_parts(&self) -> Vec<Self> {
        let (links, count) = (Links::new(self, self.formulas().map(|own| own.0)), self.predicates.len());
        let (mut parts, mut is_used) = (BTreeMap::<usize, Members>::new(), vec![false; count]);
        for (index, (formula, _)) in self.formulas().enumerate() {
            let part = parts.entry(links.set_of(formula).unwrap_or(count + 1 + index)).or_default();
            for (id, _) in formula.atoms() {
                part.borrowed.extend(links.is_settled[id].then_some(id));
                is_used[id] |= !links.is_settled[id];
            }
            match index.checked_sub(self.rules.len()) {
                None => part.rules.push(self.rules[index].clone()),
                Some(index) => part.factors.push(self.factors[index].clone()),
            }
        }
        let structural = self.structural_predicates();
        structural.iter().for_each(|&id| is_used[id] = true);
        for (id, predicate) in self.predicates.iter().enumerate() {
            // Atoms that nothing speaks of make one cell, however many predicates they have.
            let is_unmentioned = !is_used[id] && predicate.listed.is_empty() && predicate.arguments.len() <= 2;
            if !links.is_settled[id] || predicate.weights != <[LiteralWeight; 2]>::default() {
                parts.entry(if is_unmentioned { count } else { links.sets.find(id) }).or_default().own.push(id);
            }
        }
        let part = |Members { own, borrowed, rules, factors }| {
            let mut part = self.part(&own.iter().copied().chain(borrowed).collect::<Vec<_>>(), rules, factors);
            part.predicates[own.len()..].iter_mut().for_each(|predicate| predicate.weights = Default::default());
            part
        };
        let (simple, mut parts): (Vec<Members>, Vec<Members>) =
            parts.into_values().partition(|own| self.has_one_cell(own, &structural));
        let (per_domain, first) = (simple.len().div_ceil(MOST_SIMPLE_PARTS), parts.len());
        for (index, members) in simple.into_iter().enumerate() {
            parts.resize_with(first + index / per_domain + 1, Members::default);
            let gathered = &mut parts[first + index / per_domain];
            gathered.own.extend(members.own);
            gathered.rules.extend(members.rules);
            gathered.factors.extend(members.factors);
        }
        parts.into_iter().map(part).collect()
    }

    /// Whether each formula of a part speaks of one element, of one pair or of nothing, and no marker counts it.
    fn has_one_cell(&self, Members { own, borrowed, rules, factors }: &Members, structural: &[PredicateId]) -> bool {
        let is_plain = |predicate: &WeightedPredicate| predicate.listed.is_empty() && predicate.arguments.len() <= 2;
        borrowed.is_empty()
            && own.iter().all(|&id| is_plain(&self.predicates[id]) && !structural.contains(&id))
            && rules.iter().all(|rule| rule.formula.is_local())
            && factors.iter().all(|factor| matches!(factor.symbol, Symbol::Weight(_)) && factor.formula.is_local())
    }

    /// A rule that is a cardinality constraint, and that joins parts which only such rules do.
    pub(super) fn spanning_cardinality(&self) -> Option<usize> {
        let is_cardinality = |rule: &Rule| matches!(rule.formula, Formula::Cardinality(_));
        let of_rules = self.rules.iter().flat_map(|rule| match is_cardinality(rule) {
            true => rule.formula.parts(),
            false => std::slice::from_ref(&rule.formula),
        });
        let links = Links::new(self, of_rules.chain(self.factors.iter().map(|factor| &factor.formula)));
        let spans = |&index: &usize| {
            let sets = self.rules[index].formula.parts().iter().filter_map(|counted| links.set_of(counted));
            is_cardinality(&self.rules[index]) && BTreeSet::from_iter(sets).len() > 1
        };
        let spanning: Vec<usize> = (0..self.rules.len()).filter(spans).collect();
        spanning.first().copied().filter(|_| spanning.len() <= MOST_SPANNING_CARDINALITIES)
    }
}
