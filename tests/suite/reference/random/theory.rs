//! Drafts theories until one has the features asked for and, nearly always, an interesting count.

use fastrand::Rng;

use super::composer::Composer;
use super::draw::{self, chance, pick};
use super::{AxiomChoice, Features};
use crate::reference::{Axiom, AxiomKind, Formula, Literal, OrderRelation, SoftRule, Term, Theory};

/// The most worlds spent on judging one draft.
const PROBE_BUDGET: f64 = 70_000.0;
const MOST_COUNTING_QUANTIFIERS: usize = 2;

impl Theory {
    pub fn random(rng: &mut Rng, features: &Features) -> Self {
        // Contradictions and tautologies are cases too, but rare ones.
        let mut retries = if chance(rng, 10) { 0 } else { 20 };
        let kind = match features.axiom {
            AxiomChoice::None => None,
            AxiomChoice::Any => Some(pick(rng, &AxiomKind::ALL)),
            AxiomChoice::Kind(kind) => Some(kind),
        };
        let axiom = kind.map(|kind| draw::axiom(rng, kind));
        loop {
            let Some(theory) = draft(rng, features, axiom.clone()) else { continue };
            if retries == 0 || theory.is_interesting() {
                return theory;
            }
            retries -= 1;
        }
    }

    /// A formula over the theory's predicates and constants whose free variables are none, X, or X and Y.
    /// It counts, or holds a cardinality atom, only if the theory does. It is never a bare predicate name.
    pub fn random_formula(&self, rng: &mut Rng, free_variables: usize) -> Formula {
        let scope = &["X", "Y"][..free_variables];
        let counting = self.subformulas().filter(|formula| formula.is_counting()).count();
        loop {
            let depth = pick(rng, &[0, 1, 1, 2]);
            let mut composer = Composer {
                rng,
                predicates: self.predicates().into_iter().collect(),
                constants: self.constants.clone(),
                quantifiers_left: if scope.is_empty() { 2 } else { 1 },
                counting_left: counting.min(MOST_COUNTING_QUANTIFIERS.saturating_sub(counting)),
                cardinality_atoms_left: self.has_cardinality().into(),
            };
            let formula = composer.formula(scope, depth);
            let is_bare = matches!(&formula, Formula::Atom(_, arguments) if arguments.is_empty());
            if formula.free_variables().len() == free_variables && !is_bare {
                return formula;
            }
        }
    }

    fn has_cardinality(&self) -> bool {
        !self.constraints.is_empty() || self.subformulas().any(|formula| matches!(formula, Formula::Cardinality(_)))
    }

    /// Whether, at the largest of the small sizes, the hard part excludes some of the worlds but not all.
    fn is_interesting(&self) -> bool {
        let children = self.axiom.as_ref().map_or(1, |axiom| axiom.edges.len());
        let n = match children {
            1 if self.worlds(3) <= PROBE_BUDGET => 3,
            1 => self.named_elements().max(2),
            _ => children + 1,
        };
        if self.worlds(n) > 16.0 * PROBE_BUDGET {
            return false;
        }
        let census = self.census(n, &[]);
        census.models() > 0 && (census.models() < census.visited || self.conjuncts.is_empty())
    }
}

fn draft(rng: &mut Rng, features: &Features, axiom: Option<Axiom>) -> Option<Theory> {
    let mut theory = Theory { axiom, ..Theory::default() };
    let named = match (features.evidence, features.constants) {
        (true, _) => pick(rng, &[1, 2, 2, 2, 3]),
        (_, true) => pick(rng, &[1, 1, 2]),
        _ => 0,
    };
    theory.constants = ["ann", "bob", "cy"][..named].iter().map(|name| name.to_string()).collect();
    add_formulas(rng, features, &mut theory);
    if !formulas_fit(&theory, features) {
        return None;
    }
    let predicates: Vec<_> = theory.predicates().into_iter().collect();
    for (name, _) in &predicates {
        if chance(rng, if features.soft_rules || OrderRelation::named(name).is_some() { 15 } else { 65 }) {
            theory.weights.insert(name.clone(), draw::weights(rng));
        }
    }
    if features.cardinality && (!theory.has_cardinality() || chance(rng, 25)) {
        let names: Vec<_> = predicates.iter().map(|(name, _)| name.clone()).collect();
        theory.constraints = (0..pick(rng, &[1, 1, 1, 2])).map(|_| draw::constraint(rng, &names)).collect();
    }
    if features.evidence {
        theory.evidence = evidence(rng, &predicates, &theory.constants);
    }
    Some(theory)
}

fn add_formulas(rng: &mut Rng, features: &Features, theory: &mut Theory) {
    let mut composer = Composer {
        predicates: vocabulary(rng, features, theory.axiom.as_ref()),
        constants: if features.constants { theory.constants.clone() } else { Vec::new() },
        quantifiers_left: pick(rng, &[1, 2, 2, 3]),
        counting_left: if features.counting { pick(rng, &[1, 1, MOST_COUNTING_QUANTIFIERS]) } else { 0 },
        cardinality_atoms_left: if features.cardinality { pick(rng, &[0, 0, 1, 2]) } else { 0 },
        rng,
    };
    if features.soft_rules {
        for _ in 0..pick(composer.rng, &[1, 1, 2, 2, 3]) {
            theory
                .soft_rules
                .push(SoftRule { factor: draw::soft_factor(composer.rng), formula: composer.soft_formula() });
        }
    }
    if chance(composer.rng, 40) {
        theory.conjuncts = composer.idiom();
    }
    let further = pick(composer.rng, if features.soft_rules { &[0, 0, 1, 1] } else { &[1, 1, 2, 2] });
    for _ in 0..further.min(3 - theory.conjuncts.len()) {
        let conjunct = composer.conjunct();
        theory.conjuncts.push(if chance(composer.rng, 25) { conjunct.closed() } else { conjunct });
    }
    composer.rng.shuffle(&mut theory.conjuncts);
}

/// The predicates of the axiom and the order, listed twice to favour them, and a few free ones.
fn vocabulary(rng: &mut Rng, features: &Features, axiom: Option<&Axiom>) -> Vec<(String, usize)> {
    let mut built_in = axiom.map_or(Vec::new(), Axiom::predicates);
    if features.order {
        let reserved =
            ["LEQ", "LEQ", "LEQ", "PRED", "PRED", "PRED1", "PRED2", "PRED2", "PRED3", "CIRCULAR_PRED", "CIRCULAR_PRED"];
        built_in.extend((0..rng.usize(1..=2)).map(|_| (pick(rng, &reserved).to_string(), 2)));
        // `PRED` is `PRED1`, and here each name would be a predicate with weights of its own.
        if built_in.iter().any(|(name, _)| name == "PRED") {
            built_in.retain(|(name, _)| name != "PRED1");
        }
    }
    let binary = pick(rng, if built_in.is_empty() { &[0, 1, 1, 1, 1, 1, 2, 2] } else { &[0, 0, 0, 0, 0, 0, 1, 1] });
    let unary = if binary == 2 { rng.usize(0..=1) } else { pick(rng, &[1, 1, 1, 2, 2, 3]) };
    let nullary = usize::from(chance(rng, 20));
    let free = [&["A"][..nullary], &["P", "Q", "sm"][..unary], &["R", "fr"][..binary]];
    let free =
        free.into_iter().enumerate().flat_map(|(arity, names)| names.iter().map(move |name| (name.to_string(), arity)));
    built_in.iter().chain(&built_in).cloned().chain(free).collect()
}

/// Whether the formulas use each feature asked for, and their cardinality atoms name only predicates that occur.
fn formulas_fit(theory: &Theory, features: &Features) -> bool {
    let predicates = theory.predicates();
    let uses = |wanted: &dyn Fn(&str) -> bool| {
        theory.subformulas().any(|formula| matches!(formula, Formula::Atom(name, _) if wanted(name)))
    };
    let names_are_known = theory.subformulas().all(|formula| match formula {
        Formula::Cardinality(constraint) => constraint.predicates().iter().all(|&name| predicates.contains_key(name)),
        _ => true,
    });
    names_are_known
        && predicates.values().any(|&arity| arity > 0)
        && features.counting == theory.subformulas().any(Formula::is_counting)
        && features.constants
            == theory.subformulas().flat_map(Formula::terms).any(|term| matches!(term, Term::Constant(_)))
        && features.order == uses(&|name| OrderRelation::named(name).is_some())
        && theory.axiom.as_ref().is_none_or(|axiom| uses(&|name| axiom.predicates().iter().any(|(own, _)| own == name)))
}

/// Literals over distinct atoms.
fn evidence(rng: &mut Rng, predicates: &[(String, usize)], constants: &[String]) -> Vec<Literal> {
    let observable: Vec<_> = predicates.iter().filter(|(_, arity)| *arity > 0).cloned().collect();
    let mut literals: Vec<Literal> = Vec::new();
    for _ in 0..rng.usize(1..=4) {
        let (predicate, arity) = pick(rng, &observable);
        let constants: Vec<_> = (0..arity).map(|_| pick(rng, constants)).collect();
        if !literals.iter().any(|earlier| earlier.predicate == predicate && earlier.constants == constants) {
            literals.push(Literal { holds: rng.bool(), predicate, constants });
        }
    }
    literals
}
