//! Existentials that a cardinality makes tight, as the papers write counting quantifiers.
//!
//! Let each x have at least kᵢ witnesses y of Wᵢ, where the Wᵢ exclude one another and each implies R. If |R| is at most
//! n·Σ kᵢ, then each x has exactly kᵢ of them, and R holds nowhere else.

use crate::common::collections::IndexSet;
use crate::common::condition::{Comparator, Condition};
use crate::logic::{Cardinality, Formula, PredicateId, Rule, Subtheory, Term, Variable};

/// Entailment is decided by a truth table, which leaves out premises that would make it larger.
const MOST_ATOMS: usize = 14;
const MOST_RULES: usize = 64;
/// The variables of all formulas that are compared.
const PAIR: [Variable; 2] = [Variable { id: usize::MAX / 8, sort: 0 }, Variable { id: usize::MAX / 8 + 1, sort: 0 }];

/// A rule that each x has at least so many witnesses y.
struct Existential {
    rule: usize,
    least: i64,
    witness: Formula,
}

/// A formula without quantifiers and constants on [`PAIR`], in place of these variables.
fn on_pair(formula: &Formula, variables: &[Variable]) -> Option<Formula> {
    let is_plain =
        |part: &Formula| part.binder().is_none() && !matches!(part, Formula::Cardinality(_) | Formula::Equal(..));
    let renamed = |all: Formula, (&old, new)| all.substituted(old, Term::Variable(new));
    (variables.len() == 2 && formula.subformulas().all(is_plain))
        .then(|| variables.iter().zip(PAIR).fold(formula.clone(), renamed))
}

fn holds(formula: &Formula, truth: &dyn Fn(PredicateId, &[Term]) -> bool) -> bool {
    let count = || formula.parts().iter().filter(|part| holds(part, truth)).count();
    match formula {
        Formula::Atom(id, terms) => truth(*id, terms),
        Formula::Not(body) => !holds(body, truth),
        Formula::And(parts) => parts.iter().all(|part| holds(part, truth)),
        Formula::Or(parts) => parts.iter().any(|part| holds(part, truth)),
        Formula::Iff(parts) => (parts.len() - count()).is_multiple_of(2),
        Formula::ExactlyOne(_) => count() == 1,
        _ => *formula == Formula::Truth(true),
    }
}

/// Whether the premises are shown to rule a formula out.
fn excludes(premises: &[Formula], formula: &Formula) -> bool {
    let (mut atoms, mut used) = (IndexSet::<_>::from_iter(formula.atoms()), vec![formula]);
    let own = atoms.len();
    for premise in premises {
        let more = IndexSet::<_>::from_iter(atoms.iter().copied().chain(premise.atoms()));
        if more.len() <= MOST_ATOMS && premise.atoms().any(|atom| atoms.get_index_of(&atom).is_some_and(|at| at < own))
        {
            atoms = more;
            used.push(premise);
        }
    }
    let is_model = |truths: u32| {
        let truth = |id, terms: &[Term]| {
            atoms.iter().position(|atom| *atom == (id, terms)).is_some_and(|at| truths >> at & 1 == 1)
        };
        used.iter().all(|formula| holds(formula, &truth))
    };
    atoms.len() <= MOST_ATOMS && !(0..1 << atoms.len()).any(is_model)
}

impl Subtheory<'_> {
    /// Replaces each cardinality that is tight. If it is so only at the theory's size, both forms stay, under a test of n.
    /// Tells whether there was any. The rules must have been split.
    pub(super) fn tighten(&mut self) -> bool {
        let rules = 0..if self.whole.sorts.len() == 1 && self.rules.len() <= MOST_RULES { self.rules.len() } else { 0 };
        rules.filter(|&rule| self.tighten_by(rule).is_some()).count() > 0
    }

    fn existentials(&self) -> Vec<Existential> {
        let existential = |(rule, Rule { formula, .. }): (usize, &Rule)| {
            let Formula::Exists(condition @ Condition::Compare(..), bound, body) = formula else { return None };
            let least = i64::try_from(condition.hull(true).0).ok().filter(|least| (1..1 << 20).contains(least))?;
            Some(Existential {
                rule,
                least,
                witness: on_pair(body, &[formula.free_variables(), vec![*bound]].concat())?,
            })
        };
        self.rules.iter().enumerate().filter_map(existential).collect()
    }

    fn tighten_by(&mut self, index: usize) -> Option<()> {
        let Formula::Cardinality(Cardinality { coefficients, counted, per_element, condition }) =
            &self.rules[index].formula
        else {
            return None;
        };
        let (&[scale @ 1..1024], [counted]) = (&coefficients[..], &counted[..]) else { return None };
        let most = i64::try_from(condition.hull(true).1).ok().filter(|&most| condition.holds(most.into()))?;
        let both_ways = |formula: &Formula| {
            let variables = formula.free_variables();
            [on_pair(formula, &variables), on_pair(formula, &Vec::from_iter(variables.iter().rev().copied()))]
        };
        let premises = Vec::from_iter(self.rules.iter().flat_map(|rule| both_ways(&rule.formula)).flatten());
        let (existentials, mut families) = (self.existentials(), Vec::new());
        for relation in both_ways(counted).into_iter().flatten() {
            let mut family: Vec<&Existential> = Vec::new();
            for candidate in &existentials {
                let is_apart =
                    |other: Formula| excludes(&premises, &Formula::And(vec![candidate.witness.clone(), other]));
                if is_apart(relation.clone().negated()) && family.iter().all(|other| is_apart(other.witness.clone())) {
                    family.push(candidate);
                }
            }
            families.push((family.iter().map(|own| own.least).sum::<i64>(), relation, family));
        }
        let witnesses = families.iter().map(|family| family.0).max().filter(|&witnesses| witnesses > 0)?;
        let per_element = per_element.checked_add(scale * witnesses)?;
        let size = if per_element == 0 { 0 } else { i64::try_from(self.whole.sorts[0].size?).ok()? };
        (per_element.checked_mul(size)? == most).then_some(())?;
        let condition = Condition::Compare(Comparator::Equal, most);
        let is_tight = match per_element {
            0 => Formula::Truth(true),
            _ => Formula::Cardinality(Cardinality {
                coefficients: Vec::new(),
                counted: Vec::new(),
                per_element,
                condition,
            }),
        };

        let (mut loose, mut tight) = (vec![index], Vec::new());
        for (_, relation, family) in families.into_iter().filter(|family| family.0 == witnesses) {
            tight.push(relation.implies(Formula::Or(family.iter().map(|own| own.witness.clone()).collect())));
            for Existential { rule, least, witness } in family {
                tight.push(Formula::Exists(
                    Condition::Compare(Comparator::Equal, *least),
                    PAIR[1],
                    witness.clone().into(),
                ));
                loose.push(*rule);
            }
        }
        for rule in loose {
            self.rules[rule].formula = Formula::Or(vec![is_tight.clone(), self.rules[rule].formula.clone()]).folded();
        }
        let span = self.rules[index].span;
        self.rules.extend(
            tight
                .into_iter()
                .map(|own| Rule { formula: is_tight.clone().implies(own).simplified().for_all(&PAIR), span }),
        );
        Some(())
    }
}
