//! The circuit for the models of a sentence.
//!
//! By symmetry, a sentence about elements of which nothing else is said holds as often as it does of any others. Its weight
//! is then the expected number of tuples that satisfy it, over the number of tuples. That needs no constants.

use num_rational::BigRational;

use super::route::Workload;
use super::{Circuit, Options};
use crate::circuit;
use crate::common::collections::IndexSet;
use crate::common::condition::{Comparator, Condition};
use crate::common::error::Result;
use crate::compile::{Extras, compile};
use crate::eval::Arithmetic;
use crate::logic::{Cardinality, Formula, Predicate, Rule, Term, Theory, Variable};
use crate::number::Expression;

/// A shorter job is not worth a second circuit.
const SHORT_SECONDS: f64 = 0.02;
/// No predicate has this name, and no variable of a sentence an id from this on.
const CHOSEN: &str = "chosen tuple";
const FIRST_ID: usize = usize::MAX / 16;

fn with_rules(theory: &Theory, formulas: impl IntoIterator<Item = Formula>) -> Theory {
    let mut theory = theory.clone();
    theory.rules.extend(formulas.into_iter().map(|formula| Rule { formula, span: Default::default() }));
    theory
}

/// The theory with one chosen tuple that satisfies the sentence, and weighs 1 over the number of tuples.
fn by_symmetry(theory: &Theory, sentence: &Formula) -> Option<Theory> {
    let (constants, classes) = (IndexSet::<_>::from_iter(sentence.constants()), theory.element_classes());
    let (mut variables, mut general, mut tuples) = (Vec::<Variable>::new(), sentence.clone(), 1u64);
    for (&element, id) in constants.iter().zip(FIRST_ID..).take(2) {
        let sort = theory.elements[element].sort;
        theory.elements.iter().zip(&classes).all(|(other, &class)| other.sort != sort || class == 0).then_some(())?;
        let twin = variables.iter().find(|other| other.sort == sort).map(|&other| Term::Variable(other));
        tuples = tuples.checked_mul(theory.sorts[sort].size?.checked_sub(twin.is_some().into())?)?;
        let variable = Variable { id, sort };
        let differs = twin.map(|twin| Formula::Equal(twin, Term::Variable(variable)).negated());
        general = Formula::And(differs.into_iter().chain([general.generalized(element, variable)]).collect());
        variables.push(variable);
    }
    let chosen = Formula::Atom(theory.predicates.len(), variables.iter().copied().map(Term::Variable).collect());
    let (rule, condition) = (chosen.clone().implies(general), Condition::Compare(Comparator::Equal, 1));
    (!variables.is_empty() && tuples > 0 && rule.constants().next().is_none() && !rule.is_wide()).then_some(())?;
    let is_one =
        Formula::Cardinality(Cardinality { coefficients: vec![1], counted: vec![chosen], per_element: 0, condition });
    let mut theory = with_rules(theory, [rule, is_one]);
    theory.predicates.push(Predicate {
        name: CHOSEN.into(),
        arguments: variables.iter().map(|variable| variable.sort).collect(),
        weights: [Expression::Rational(BigRational::new(1.into(), tuples.into())), Expression::integer(1)],
        closed: false,
        order: None,
    });
    Some(theory)
}

impl Circuit {
    /// A circuit whose count is the weight of the theory's models in which the sentence holds.
    pub(super) fn restricted(&self, theory: &Theory, sentence: Formula, options: &Options) -> Result<circuit::Circuit> {
        let named = self.recompile(&with_rules(theory, [sentence.clone()]), Extras::default(), options)?;
        let divides = |prime: u64| theory.sorts.iter().any(|sort| sort.size >= Some(prime));
        let is_possible =
            !named.is_ground() && !matches!(options.arithmetic, Some(Arithmetic::Modular(prime)) if divides(prime));
        let Some(symmetric) = is_possible.then(|| by_symmetry(theory, &sentence)).flatten() else { return Ok(named) };
        let seconds = |circuit: &circuit::Circuit| {
            Workload { request: &options.request(circuit, &[]).ok()?, varying: &[], runs: 1.0 }.seconds(circuit)
        };
        let Some(patience) = seconds(&named).filter(|&seconds| seconds > SHORT_SECONDS) else { return Ok(named) };
        let rival = compile(&symmetric, Extras { fixed: &self.fixed(), ..Extras::default() }, &options.control).ok();
        Ok(rival.filter(|rival| seconds(rival).is_some_and(|seconds| seconds < patience)).unwrap_or(named))
    }
}
