//! Existentials without signs, where it only matters which models exist and not how many.
//!
//! ψ ∨ ∃y φ holds exactly if a new predicate can be true of just one y with ψ ∨ φ, as long as there is some y.

use super::{Formula, Predicate, Term, Theory};
use crate::common::condition::{Comparator, Condition};
use crate::common::stack::is_too_deep;
use crate::number::Expression;

/// A required formula in which each clause chooses a witness for its existential.
fn choosing(formula: &Formula, sizes: &[u64], predicates: &mut Vec<Predicate>) -> Formula {
    let parts = match formula {
        Formula::And(_) | Formula::Forall(..) => {
            return formula.map_parts(&mut |part| choosing(part, sizes, predicates));
        }
        Formula::Or(parts) => parts,
        _ => std::slice::from_ref(formula),
    };
    let free = formula.free_variables();
    let existential = parts.iter().enumerate().find_map(|(place, part)| match part {
        Formula::Exists(Condition::SOME, variable, body) if !free.contains(variable) && sizes[variable.sort] > 0 => {
            Some((place, *variable, body))
        }
        _ => None,
    });
    let Some((place, variable, body)) = existential else { return formula.clone() };
    let (mut cases, variables) = (parts.to_vec(), [&free[..], &[variable]].concat());
    cases[place] = Formula::clone(body);
    let chosen = Formula::Atom(predicates.len(), variables.iter().copied().map(Term::Variable).collect());
    predicates.push(Predicate {
        name: format!("witness {}", predicates.len()),
        arguments: variables.iter().map(|own| own.sort).collect(),
        weights: [1, 1].map(Expression::integer),
        closed: false,
        order: None,
    });
    let just_one = Formula::Exists(Condition::Compare(Comparator::Equal, 1), variable, chosen.clone().into());
    Formula::And(vec![just_one, Formula::Forall(variable, chosen.implies(Formula::Or(cases)).into())])
}

impl Theory {
    /// A theory whose models at these sizes are those of the hard rules, some of them several times. `None` if no
    /// existential could be replaced.
    pub fn with_chosen_witnesses(&self, sizes: &[u64]) -> Option<Self> {
        let mut theory = Self { soft_rules: Vec::new(), ..self.clone() };
        for rule in theory.rules.iter_mut().filter(|rule| !is_too_deep(&rule.formula, Formula::parts)) {
            rule.formula = choosing(&rule.formula, sizes, &mut theory.predicates);
        }
        (theory.predicates.len() > self.predicates.len()).then_some(theory)
    }
}
