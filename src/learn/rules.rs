//! Refusing data that the hard part of a theory rules out.

use super::axioms;
use super::groundings::World;
use crate::common::error::{Error, Result};
use crate::common::source::Span;
use crate::common::text::harmless;
use crate::logic::{Formula, PredicateId, Term, Variable};

const MOST_ATOMS_SHOWN: usize = 4;

/// Fails unless the world, which is called `name`, is a model.
pub(super) fn check(world: &World<'_>, name: &str) -> Result<()> {
    let theory = world.theory;
    let refuse = |span: Span, what: &str, detail: String| {
        let error = Error::input(format!("the data in {name} break this {what}{}", harmless(&detail)));
        Err(theory.source.locate(error.mend("atoms that the data do not list are false"), span))
    };
    if let Some(Err(detail)) = theory.axiom.as_ref().map(|axiom| axioms::check(world, axiom)) {
        return refuse(theory.axiom_span, "axiom", format!(": {detail}"));
    }
    for rule in &theory.rules {
        if let Some(detail) = breach(world, &rule.formula)? {
            return refuse(rule.span, "hard rule", detail);
        }
    }
    for fact in &theory.evidence {
        let arguments: Vec<usize> = fact.arguments.iter().map(|&element| world.positions[element]).collect();
        if fact.truth.is_some_and(|truth| truth != world.holds(fact.predicate, &arguments)) {
            return refuse(fact.span, "evidence", format!(": {}", world.state(fact.predicate, &arguments)));
        }
    }
    Ok(())
}

/// Describes a grounding that breaks a rule, going down through its conjunctions and universal quantifiers.
fn breach(world: &World<'_>, formula: &Formula) -> Result<Option<String>> {
    let Some(grounding) = world.false_grounding(formula)? else { return Ok(None) };
    if let Formula::And(_) | Formula::Forall(..) = formula {
        return formula.parts().iter().find_map(|part| breach(world, part).transpose()).transpose();
    }
    let names: Vec<&str> = grounding.iter().map(|(variable, value)| &*world.names[variable.sort][*value]).collect();
    let mut facts = Vec::new();
    list_facts(world, formula, &grounding, &mut facts);
    let part = |opening: &str, text: String| if text.is_empty() { text } else { format!("{opening}{text}") };
    Ok(Some(part(" for ", names.join(" and ")) + &part(": ", facts.join(", "))))
}

/// What the data say about the first atoms that no quantifier governs.
fn list_facts(world: &World<'_>, formula: &Formula, grounding: &[(Variable, usize)], facts: &mut Vec<String>) {
    let value = |term: &Term| match term {
        Term::Element(element) => Some(world.positions[*element]),
        Term::Variable(variable) => grounding.iter().find(|(own, _)| own == variable).map(|(_, value)| *value),
    };
    let size = |counted: &Formula| match counted {
        Formula::Atom(id, _) if *counted == world.theory.general_atom(*id) => {
            Some(format!("|{}| is {}", world.theory.predicates[*id].name, world.atoms[*id].len()))
        }
        _ => Some(format!("a counted formula holds {} times", world.true_groundings(counted).ok()?)),
    };
    match formula {
        Formula::Atom(predicate, terms) => {
            let fact = world.state(*predicate, &terms.iter().filter_map(value).collect::<Vec<_>>());
            facts.extend(Some(fact).filter(|fact| !facts.contains(fact)));
        }
        Formula::Cardinality(constraint) => facts.extend(constraint.counted.iter().filter_map(size)),
        Formula::Forall(..) | Formula::Exists(..) => {}
        _ => formula.parts().iter().for_each(|part| list_facts(world, part, grounding, facts)),
    }
    facts.truncate(MOST_ATOMS_SHOWN);
}

impl World<'_> {
    /// Such as `Friends(Ann, Bob) is true`.
    pub fn state(&self, id: PredicateId, arguments: &[usize]) -> String {
        let predicate = &self.theory.predicates[id];
        let names: Vec<&str> = predicate.arguments.iter().zip(arguments).map(|(&s, &at)| &*self.names[s][at]).collect();
        let list = if names.is_empty() { String::new() } else { format!("({})", names.join(", ")) };
        format!("{}{list} is {}", predicate.name, self.holds(id, arguments))
    }
}
