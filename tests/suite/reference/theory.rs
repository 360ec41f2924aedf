//! A theory in the native language, and its exact counts.

use std::collections::BTreeMap;

use num_rational::BigRational;

use super::enumeration::{Census, Layout, Space, structures};
use super::{Axiom, Constraint, Formula, OrderRelation, Term};

pub fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

/// Each true grounding of the formula multiplies a world's weight by `factor`, which is positive.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftRule {
    pub factor: BigRational,
    pub formula: Formula,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub holds: bool,
    pub predicate: String,
    pub constants: Vec<String>,
}

impl Literal {
    pub fn formula(&self) -> Formula {
        let atom = Formula::Atom(self.predicate.clone(), self.constants.iter().cloned().map(Term::Constant).collect());
        if self.holds { atom } else { !atom }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Theory {
    pub axiom: Option<Axiom>,
    /// The sentence, or the hard rules. Free variables are universally quantified.
    pub conjuncts: Vec<Formula>,
    pub soft_rules: Vec<SoftRule>,
    /// The names of the first elements of the domain.
    pub constants: Vec<String>,
    /// The weights of a true and of a false atom.
    pub weights: BTreeMap<String, (BigRational, BigRational)>,
    pub constraints: Vec<Constraint>,
    pub evidence: Vec<Literal>,
}

impl Theory {
    /// The least domain size.
    pub fn named_elements(&self) -> usize {
        self.constants.len()
    }

    /// Every subformula of the conjuncts and the soft rules.
    pub fn subformulas(&self) -> impl Iterator<Item = &Formula> {
        self.conjuncts.iter().chain(self.soft_rules.iter().map(|rule| &rule.formula)).flat_map(Formula::subformulas)
    }

    /// The arity of each predicate.
    pub fn predicates(&self) -> BTreeMap<String, usize> {
        let mut arities: BTreeMap<_, _> = self.axiom.iter().flat_map(Axiom::predicates).collect();
        for formula in self.subformulas() {
            match formula {
                Formula::Atom(name, arguments) => arities.extend([(name.clone(), arguments.len())]),
                Formula::ExactlyOne(names) => arities.extend(names.iter().map(|name| (name.clone(), 1))),
                _ => {}
            }
        }
        arities
    }

    /// The weights of a true and a false atom, defaults included.
    pub fn weight(&self, predicate: &str) -> (BigRational, BigRational) {
        self.weights.get(predicate).cloned().unwrap_or((ratio(1, 1), ratio(1, 1)))
    }

    pub fn count(&self, n: usize) -> BigRational {
        self.census(n, &[]).total(|name| self.weight(name), &self.soft_factors())
    }

    /// The weight of each vector of numbers of true groundings, ascending and without zero rows.
    pub fn distribution(&self, n: usize, columns: &[Formula]) -> Vec<(Vec<u64>, BigRational)> {
        self.census(n, columns).distribution(|name| self.weight(name), &self.soft_factors())
    }

    pub fn soft_factors(&self) -> Vec<BigRational> {
        self.soft_rules.iter().map(|rule| rule.factor.clone()).collect()
    }

    /// Visits every world. The columns may use only the theory's predicates and constants.
    pub fn census(&self, n: usize, columns: &[Formula]) -> Census {
        assert!(n >= self.named_elements(), "the domain is too small for the constants");
        let layout = self.layout(n);
        let mut space = Space::new(&layout);
        if let Some(axiom) = &self.axiom {
            let names = axiom.predicates();
            space.restrict(names.iter().map(|(name, _)| name.as_str()), &structures::graphs(axiom, n));
        }
        let relations = self.order_relations();
        if !relations.is_empty() {
            space.restrict(relations.iter().map(|(name, _)| name.as_str()), &structures::orders(&relations, n));
        }
        let mut hard: Vec<_> = self.evidence.iter().map(Literal::formula).collect();
        hard.extend(self.conjuncts.iter().cloned());
        hard.extend(self.constraints.iter().cloned().map(Formula::Cardinality));
        space.census(&hard, &self.soft_rules, columns)
    }

    /// The cost of `census(n, …)`: about the number of worlds that it visits.
    pub fn worlds(&self, n: usize) -> f64 {
        // A structure is evaluated in a whole batch, however few atoms it leaves open.
        const LEAST_PER_STRUCTURE: f64 = 64.0;
        let mut open = self.predicates();
        let (mut candidates, mut allowed) = (0.0, 1.0);
        if let Some(axiom) = &self.axiom {
            (candidates, allowed) = structures::graph_bounds(axiom, n);
            for (name, _) in axiom.predicates() {
                open.remove(&name);
            }
        }
        if !self.order_relations().is_empty() {
            allowed *= structures::factorial(n);
            open.retain(|name, _| OrderRelation::named(name).is_none());
        }
        let open_atoms: f64 = open.values().map(|&arity| (n as f64).powi(arity as i32)).sum();
        candidates * LEAST_PER_STRUCTURE + allowed * open_atoms.exp2().max(LEAST_PER_STRUCTURE)
    }

    /// Every domain size from the least on whose cost is within the budget.
    pub fn sizes_within(&self, budget: f64) -> Vec<usize> {
        const LARGEST: usize = 12;
        (self.named_elements()..=LARGEST).take_while(|&n| self.worlds(n) <= budget).collect()
    }

    fn layout(&self, n: usize) -> Layout {
        let signatures = self.predicates().into_iter().map(|(name, arity)| (name, vec![0; arity]));
        Layout::new(&[n], signatures, &self.constants)
    }

    fn order_relations(&self) -> Vec<(String, OrderRelation)> {
        self.predicates()
            .into_keys()
            .filter_map(|name| OrderRelation::named(&name).map(|relation| (name, relation)))
            .collect()
    }
}
