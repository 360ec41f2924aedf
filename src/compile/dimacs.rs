//! A ground theory as weighted clauses, for propositional counters.
//!
//! Each variable that is no atom is defined by earlier ones, so the models correspond one to one.

use crate::circuit::{Symbol, WeightSymbol};
use crate::common::condition::Condition;
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::stack::{is_too_deep, on_deep_stack};
use crate::logic::ground::{FamilyWeights, Literal, Proposition, Threshold};
use crate::logic::{Formula, LiteralWeight, Subtheory, Theory};

/// What a literal of a clause takes, here and as text.
const LITERAL_BYTES: f64 = 24.0;

/// A variable by its number, from 1, or its negation.
type Signed = i64;

/// Variable 1 is true. It carries the weight of all that the evidence settles.
pub(crate) struct WeightedClauses {
    pub variables: usize,
    /// Each ends with 0.
    pub literals: Vec<Signed>,
    /// Each atom's variable and text.
    pub atoms: Vec<(Signed, String)>,
    /// A literal's weight is the product of these powers of the symbols.
    pub powers: Vec<(Signed, usize, u64)>,
    pub symbols: Vec<WeightSymbol>,
}

fn signed(literal: Literal) -> Signed {
    (Signed::from(literal.proposition) + 1) * if literal.truth { 1 } else { -1 }
}

impl WeightedClauses {
    pub fn new(theory: &Theory, control: &Control) -> Result<Self> {
        if theory.formulas().any(|formula| is_too_deep(formula, Formula::parts)) {
            return on_deep_stack(|| Self::new(theory, control))?;
        }
        let (mut whole, symbols) = Subtheory::of(theory, &[])?;
        whole.split_rules();
        let ground = whole.ground(true, f64::INFINITY, control)?;
        let variables = ground.propositions.list.len();
        let mut clauses = Self { variables, literals: vec![1, 0], atoms: Vec::new(), powers: Vec::new(), symbols };
        ground.required.iter().for_each(|&literal| clauses.add([signed(literal)]));
        let mut names = vec![None; theory.sorts.len()];
        for (proposition, variable) in ground.propositions.list.iter().zip(1..) {
            control.check()?;
            control
                .reserve(ground.propositions.bytes + LITERAL_BYTES * clauses.literals.len() as f64, "the clauses")?;
            match proposition {
                Proposition::True => {}
                Proposition::Threshold(threshold) => clauses.define(variable, threshold, control)?,
                Proposition::Atom(id, arguments) => {
                    let name = |(&sort, &position): (&usize, &u32)| {
                        names[sort].get_or_insert_with(|| names_by_position(theory, sort))[position as usize].clone()
                    };
                    let arguments = Vec::from_iter(ground.signatures[*id].iter().zip(arguments).map(name)).join(",");
                    let predicate = theory.predicates.get(*id).map_or("LEQ", |predicate| &predicate.name);
                    let text =
                        if arguments.is_empty() { predicate.into() } else { format!("{predicate}({arguments})") };
                    clauses.atoms.push((variable, text));
                }
            }
        }
        for family in &ground.families {
            let FamilyWeights::Literals(weights) = &family.weights else { continue };
            for (weight, truth) in weights.iter().zip([false, true]) {
                clauses.weigh(1, weight, family.settled[usize::from(truth)]);
                family.open.iter().for_each(|&own| clauses.weigh(signed(if truth { own } else { !own }), weight, 1));
            }
        }
        Ok(clauses)
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Signed>) {
        self.literals.extend(clause.into_iter().chain([0]));
    }

    /// With no fixed weight and no marker, a literal's weight has symbols alone.
    fn weigh(&mut self, literal: Signed, weight: &LiteralWeight, times: u64) {
        for (symbol, _) in weight.powers.iter().filter(|_| times > 0) {
            self.powers.extend(if let Symbol::Weight(id) = symbol {
                Some((literal, *id as usize, times))
            } else {
                None
            });
        }
    }

    /// A disjunction has its usual clauses. Any other threshold has a variable for each state of its automaton, which
    /// tells whether the terms from there on make it true.
    fn define(&mut self, variable: Signed, threshold: &Threshold, control: &Control) -> Result<()> {
        let term = |&(proposition, coefficient): &(u32, i64)| signed(Literal { proposition, truth: coefficient > 0 });
        if threshold.condition == Condition::SOME && threshold.range().0 == 0 {
            self.add(threshold.terms.iter().map(term).chain([-variable]));
            threshold.terms.iter().for_each(|own| self.add([variable, -term(own)]));
            return Ok(());
        }
        let coefficients = Vec::from_iter(threshold.terms.iter().map(|term| term.1));
        let most_states = control.memory_limit() / (16.0 * LITERAL_BYTES * coefficients.len() as f64);
        let layers = threshold.automaton(threshold.offset, &coefficients, most_states as usize);
        let layers = layers.ok_or_else(|| Error::limit("the clauses of a cardinality pass the limit on memory"))?;
        let mut later: Vec<Signed> = vec![-1, 1];
        for (states, &(proposition, _)) in layers.iter().zip(&threshold.terms).rev() {
            control.check()?;
            let term = signed(Literal { proposition, truth: true });
            let choice = |next: &[u32; 2]| match next.map(|state| later[state as usize]) {
                [low, high] if low == high => low,
                [low, high] => {
                    self.variables += 1;
                    let own = self.variables as Signed;
                    [[term, -low, own], [term, low, -own], [-term, -high, own], [-term, high, -own]]
                        .into_iter()
                        .for_each(|clause| self.add(clause));
                    own
                }
            };
            later = states.iter().map(choice).collect();
        }
        self.add([variable, -later[0]]);
        self.add([-variable, later[0]]);
        Ok(())
    }
}

fn names_by_position(theory: &Theory, sort: usize) -> Vec<String> {
    let named = theory.elements.iter().filter(|element| element.sort == sort).map(|element| element.name.clone());
    let all = theory.element_names(sort, theory.ground_size(sort)).into_iter();
    named.chain(all.filter(|name| !theory.sorts[sort].roster.ids.contains_key(name))).collect()
}
