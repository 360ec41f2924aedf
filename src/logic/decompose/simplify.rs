//! Rewrites that keep the predicates, and let a theory come apart.

use crate::common::condition::Condition;
use crate::logic::{Cardinality, Formula, Rule, Subtheory, Term, Variable};

impl Subtheory<'_> {
    /// Splits the rules into conjuncts, and puts false for the atoms that cannot be true. Tells whether there were any.
    pub(super) fn simplify(&mut self) -> bool {
        self.split_rules();
        let rules = std::mem::take(&mut self.rules);
        self.rules = rules.into_iter().filter(|rule| !self.close_if_empty(&rule.formula)).collect();
        let (is_never_true, mut has_any) =
            (Vec::from_iter(self.predicates.iter().map(|own| own.is_never_true())), false);
        if is_never_true.contains(&true) {
            self.rewrite(&mut |formula| {
                let is_false = matches!(formula, Formula::Atom(id, _) if is_never_true[*id]);
                has_any |= is_false;
                is_false.then_some(Formula::Truth(false))
            });
            self.split_rules();
        }
        has_any
    }

    pub fn split_rules(&mut self) {
        let mut rules = Vec::new();
        for Rule { formula, span } in std::mem::take(&mut self.rules) {
            let mut variables = formula.free_variables();
            conjuncts(formula, &mut variables, &mut |formula| rules.push(Rule { formula, span }));
        }
        self.rules = rules;
    }

    /// If the rule says `|R| = 0` of a predicate without evidence, closes that and tells so.
    fn close_if_empty(&mut self, rule: &Formula) -> bool {
        let Formula::Cardinality(Cardinality { coefficients, counted, per_element: 0, condition }) = rule else {
            return false;
        };
        let ([1..=i64::MAX], [atom @ Formula::Atom(id, terms)]) = (&coefficients[..], &counted[..]) else {
            return false;
        };
        let is_empty = condition.holds(0) && condition.hull(true).1 == 0 && atom.free_variables().len() == terms.len();
        let predicate = &mut self.predicates[*id];
        predicate.closed |= is_empty && predicate.listed.is_empty();
        is_empty && predicate.listed.is_empty()
    }

    /// Moves the quantifiers of wide rules inwards, if that leaves nothing wide: ∀z (A ∨ B(z)) is A ∨ ∀z B(z).
    pub(super) fn miniscoped(&self) -> Option<Self> {
        let narrow = |rule: &Rule| {
            let formula = if rule.formula.is_wide() { miniscoped(&rule.formula) } else { rule.formula.clone() };
            Rule { formula, span: rule.span }
        };
        Some(Self { rules: self.rules.iter().map(narrow).collect(), ..self.clone() }).filter(|theory| !theory.is_wide())
    }
}

/// Gives the parts of a rule that holds for all values of `variables`.
fn conjuncts(formula: Formula, variables: &mut Vec<Variable>, give: &mut dyn FnMut(Formula)) {
    match formula {
        Formula::Truth(true) => {}
        Formula::And(parts) => parts.into_iter().for_each(|part| conjuncts(part, variables, give)),
        Formula::Forall(variable, body) => {
            variables.push(variable);
            conjuncts(*body, variables, give);
            variables.pop();
        }
        Formula::Not(body) => match *body {
            Formula::Not(inner) => conjuncts(*inner, variables, give),
            Formula::Or(parts) => parts.into_iter().for_each(|part| conjuncts(part.negated(), variables, give)),
            Formula::Exists(condition, variable, body) if condition == Condition::SOME => {
                conjuncts(Formula::Forall(variable, body.negated().into()), variables, give);
            }
            body => give(body.negated().for_all(variables)),
        },
        _ => give(formula.for_all(variables)),
    }
}

/// Binds one variable after another around the disjuncts that use it, while these have at most one other.
fn miniscoped(rule: &Formula) -> Formula {
    let mut disjuncts = rule.disjuncts(true);
    loop {
        let whole = Formula::Or(disjuncts.clone());
        let uses =
            |part: &Formula, variable| part.subformulas().any(|own| own.terms().contains(&Term::Variable(variable)));
        let split = |variable: Variable| {
            let (inside, outside): (Vec<Formula>, Vec<Formula>) =
                disjuncts.iter().cloned().partition(|part| uses(part, variable));
            let body = Formula::Or(inside);
            (body.free_variables().len() <= 2).then(|| [outside, vec![Formula::Forall(variable, body.into())]].concat())
        };
        match Some(whole.free_variables())
            .filter(|free| free.len() > 2)
            .and_then(|free| free.into_iter().find_map(split))
        {
            Some(fewer) => disjuncts = fewer,
            None => return whole,
        }
    }
}
