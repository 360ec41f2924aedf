//! Constants in binary atoms.
//!
//! An atom such as E(c, y) can be copied into a unary helper. That splits every cell in two, and forces an edge to c on
//! one half. A variable that stands for c leaves the other elements as they are.

use super::Rewriter;
use crate::common::condition::Condition;
use crate::logic::{Formula, Subtheory, Term, Variable};

/// No other variable has an id near this.
const STAND_IN: usize = usize::MAX / 4;

fn is_counting(formula: &Formula) -> bool {
    matches!(formula, Formula::Exists(condition, ..) if *condition != Condition::SOME)
}

pub(super) fn has_counters_or_axiom(theory: &Subtheory<'_>) -> bool {
    let is_counter = |part: &Formula| is_counting(part) && !part.free_variables().is_empty();
    theory.axiom.is_some() || theory.formulas().flat_map(|own| own.0.subformulas()).any(is_counter)
}

impl Rewriter<'_> {
    /// A new variable beside these, that it is a constant of the formula, and the formula about it, if there is room.
    ///
    /// A count over the helper is a unary cardinality, so that stays where a counter would be the sum's first.
    pub(super) fn with_stand_in(
        &self,
        formula: &Formula,
        binding: &[Variable],
        is_counted: bool,
    ) -> Option<(Variable, [Formula; 2])> {
        let mixed = formula.atoms().filter(|(_, terms)| terms.iter().any(|term| term.variable().is_some()));
        let element = mixed.flat_map(|(_, terms)| terms).find_map(|term| term.element())?;
        (binding.len() < 2 && (self.has_counters_or_axiom || !is_counted && !formula.subformulas().any(is_counting)))
            .then_some(())?;
        let variable = Variable { id: STAND_IN + binding.len(), sort: self.theory.whole.elements[element].sort };
        let (is_constant, general) =
            (Formula::Equal(Term::Variable(variable), Term::Element(element)), formula.generalized(element, variable));
        (!general.is_wide() && general.free_variables().contains(&variable))
            .then_some((variable, [is_constant, general]))
    }
}
