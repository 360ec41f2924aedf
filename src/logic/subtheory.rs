//! A theory whose weights have become symbols, or a part of one.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};
use num_rational::BigRational;
use num_traits::One;

use super::{
    Axiom, Cardinality, ElementId, Formula, OrderRelation, Origin, PredicateId, Rule, SortId, Tag, Term, Theory,
};
use crate::circuit::{DegreeTest, Symbol, WeightSymbol, soft_rule_name};
use crate::common::error::{Error, Result};
use crate::common::source::Span;
use crate::number::Expression;

#[derive(Clone, Debug)]
pub(crate) struct Subtheory<'a> {
    /// It gives the sorts and the elements.
    pub whole: &'a Theory,
    pub predicates: Vec<WeightedPredicate>,
    pub rules: Vec<Rule>,
    pub factors: Vec<Factor>,
    pub axiom: Option<Axiom>,
}

#[derive(Clone, Debug)]
pub(crate) struct WeightedPredicate {
    pub name: String,
    pub arguments: Vec<SortId>,
    /// Indexed by the atom's truth.
    pub weights: [LiteralWeight; 2],
    /// Whether the atoms that are not `listed` are false.
    pub closed: bool,
    pub listed: Vec<ListedAtom>,
    pub order: Option<OrderRelation>,
    /// A helper has none.
    pub origin: Option<Origin>,
}

/// The weight of a true or of a false atom.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LiteralWeight {
    pub coefficient: BigRational,
    pub powers: Vec<(Symbol, i64)>,
}

/// An atom of the evidence, or one whose probability is asked for.
#[derive(Clone, Debug)]
pub(crate) struct ListedAtom {
    pub arguments: Vec<ElementId>,
    /// `None` keeps an atom of a closed predicate unknown.
    pub truth: Option<bool>,
    /// The index of an unknown atom's [`Symbol::Probe`].
    pub probe: Option<u32>,
}

/// A power of a symbol for each true grounding of a formula: the weight of a soft rule, or a marker.
#[derive(Clone, Debug)]
pub(crate) struct Factor {
    pub formula: Formula,
    pub symbol: Symbol,
    pub exponent: i64,
    pub span: Span,
}

impl Default for LiteralWeight {
    fn default() -> Self {
        Self { coefficient: BigRational::one(), powers: Vec::new() }
    }
}

impl WeightedPredicate {
    /// One with weights 1 and no evidence.
    pub fn free(name: String, arguments: Vec<SortId>) -> Self {
        let (weights, listed) = Default::default();
        Self { name, arguments, weights, closed: false, listed, order: None, origin: None }
    }

    pub fn is_never_true(&self) -> bool {
        self.closed && self.listed.iter().all(|atom| atom.truth == Some(false))
    }

    /// Its atoms that have these elements at some places, as a predicate of the other places. It lists none yet.
    pub fn specialized(&self, is_fixed: impl Fn(usize) -> bool, names: &[&str], positions: &[u32]) -> Self {
        let arguments = (0..self.arguments.len()).filter(|&place| !is_fixed(place)).map(|place| self.arguments[place]);
        let name = if names.is_empty() { self.name.clone() } else { format!("{}[{}]", self.name, names.join(",")) };
        let origin = self.origin.as_ref().map(|origin| origin.fixed(&is_fixed, positions));
        Self { weights: self.weights.clone(), closed: self.closed, origin, ..Self::free(name, arguments.collect()) }
    }

    /// The same within a copy, where it has this tag.
    pub fn copied(&self, is_fixed: impl Fn(usize) -> bool, tag: PredicateId) -> Self {
        let copy = self.specialized(is_fixed, &[], &[]);
        Self { origin: Some(Origin::new(Tag::Predicate(tag), copy.arguments.len())), ..copy }
    }
}

impl ListedAtom {
    /// Whether it has different elements, each of which it then tells from all others.
    pub fn relates_elements(&self) -> bool {
        self.arguments.iter().any(|element| *element != self.arguments[0])
    }
}

impl Factor {
    pub fn marking(formula: Formula, marker: u32, span: Span) -> Self {
        Self { formula, symbol: Symbol::Marker(marker), exponent: 1, span }
    }
}

impl<'a> Subtheory<'a> {
    /// The whole theory, and its weights. Those named in `fixed` become constants.
    pub fn of(whole: &'a Theory, fixed: &[String]) -> Result<(Self, Vec<WeightSymbol>)> {
        let (fixed, mut symbols): (HashSet<&str>, _) = (fixed.iter().map(String::as_str).collect(), Vec::new());
        let mut predicates = Vec::new();
        for predicate in &whole.predicates {
            let (name, fixed) = (&predicate.name, fixed.contains(predicate.name.as_str()));
            let mut attach = |name: String, value: &Expression| {
                let powers = vec![(Symbol::Weight(symbols.len() as u32), 1)];
                symbols.push(WeightSymbol { name, soft_rule: None, defaults: vec![value.clone()], fixed });
                match value {
                    Expression::Rational(value) if fixed && value.numer().bits() + value.denom().bits() <= 256 => {
                        LiteralWeight { coefficient: value.clone(), powers: Vec::new() }
                    }
                    _ => LiteralWeight { powers, ..LiteralWeight::default() },
                }
            };
            let when_true = attach(name.clone(), &predicate.weights[0]);
            predicates.push(WeightedPredicate {
                weights: [attach(format!("~{name}"), &predicate.weights[1]), when_true],
                closed: predicate.closed,
                order: predicate.order,
                origin: Some(Origin::new(Tag::Predicate(predicates.len()), predicate.arguments.len())),
                ..WeightedPredicate::free(name.clone(), predicate.arguments.clone())
            });
        }
        for fact in &whole.evidence {
            let atom = ListedAtom { arguments: fact.arguments.clone(), truth: fact.truth, probe: None };
            let predicate = &mut predicates[fact.predicate];
            let is_implied = predicate.closed && atom.truth == Some(false) && atom.relates_elements();
            predicate.listed.extend((!is_implied).then_some(atom));
        }
        let mut factors = Vec::new();
        for (index, rule) in whole.soft_rules.iter().enumerate() {
            let name = soft_rule_name(index);
            let (fixed, symbol) = (fixed.contains(name.as_str()), Symbol::Weight(symbols.len() as u32));
            if fixed && rule.log_weights.is_empty() {
                return Err(whole.source.locate(Error::input("this rule has no weight to fix"), rule.span));
            }
            factors.push(Factor { formula: rule.formula.clone(), symbol, exponent: 1, span: rule.span });
            symbols.push(WeightSymbol {
                name,
                soft_rule: Some(rule.text.clone()),
                defaults: rule.log_weights.clone(),
                fixed,
            });
        }
        Ok((Self { whole, predicates, rules: whole.rules.clone(), factors, axiom: whole.axiom.clone() }, symbols))
    }

    /// Gives each of these distinct atoms, which the evidence leaves open, a probe.
    pub fn add_probes(&mut self, atoms: &[(PredicateId, Vec<ElementId>)]) {
        let probed: HashSet<(PredicateId, &[ElementId])> = atoms.iter().map(|atom| (atom.0, &atom.1[..])).collect();
        for (id, predicate) in self.predicates.iter_mut().enumerate().filter(|_| !atoms.is_empty()) {
            predicate.listed.retain(|atom| !probed.contains(&(id, &atom.arguments[..])));
        }
        for ((id, arguments), probe) in atoms.iter().cloned().zip(0..) {
            self.predicates[id].listed.push(ListedAtom { arguments, truth: None, probe: Some(probe) });
        }
    }

    /// Those of the rules, and then those of the factors.
    pub fn formulas(&self) -> impl Iterator<Item = (&Formula, Span)> {
        let rules = self.rules.iter().map(|rule| (&rule.formula, rule.span));
        rules.chain(self.factors.iter().map(|factor| (&factor.formula, factor.span)))
    }

    pub fn is_wide(&self) -> bool {
        self.predicates.iter().any(|predicate| predicate.arguments.len() > 2)
            || self.formulas().any(|own| own.0.is_wide())
    }

    /// The test that a cardinality holds, and the factors of a new marker for it, whose label joins `markers`.
    pub fn marking(&self, constraint: Cardinality, span: Span, markers: &mut Vec<String>) -> (DegreeTest, Vec<Factor>) {
        let Cardinality { coefficients, counted, per_element, condition } = constraint;
        let (marker, mut label, mut factors) = (markers.len() as u32, String::new(), Vec::new());
        for (formula, exponent) in counted.into_iter().zip(coefficients) {
            let name = formula.sketch(&|id| &self.predicates[id].name, &|element| &self.whole.elements[element].name);
            super::normal::push_term(&mut label, exponent.into(), &name);
            factors.push(Factor { formula, symbol: Symbol::Marker(marker), exponent, span });
        }
        markers.push(label);
        (DegreeTest { marker: Some(marker), per_element, condition, holds: true }, factors)
    }

    /// The theory with a new marker in place of each rule that is a cardinality, and their tests. It fails as a limit
    /// if there is none, or if they are too many: each is a dimension of a table.
    pub fn with_marked_cardinalities(&self, markers: &mut Vec<String>) -> Result<(Self, Vec<DegreeTest>)> {
        const MOST_MARKED: usize = 2;
        let (mut rest, mut tests) = (Self { rules: Vec::new(), ..self.clone() }, Vec::new());
        for rule in &self.rules {
            let Formula::Cardinality(constraint) = &rule.formula else {
                rest.rules.push(rule.clone());
                continue;
            };
            let (test, factors) = self.marking(constraint.clone(), rule.span, markers);
            rest.factors.extend(factors);
            tests.push(test);
        }
        if (1..=MOST_MARKED).contains(&tests.len()) {
            Ok((rest, tests))
        } else {
            Err(Error::limit("markers do not suit"))
        }
    }

    /// The predicates that the axiom or the order defines.
    pub fn structural_predicates(&self) -> Vec<PredicateId> {
        let mut axiom = self.axiom.clone();
        let of_axiom = axiom.iter_mut().flat_map(Axiom::predicates_mut).map(|id| *id);
        of_axiom.chain((0..self.predicates.len()).filter(|&id| self.predicates[id].order.is_some())).collect()
    }

    /// The sorts that it speaks of. A theory's only sort is always among them, since cardinalities know its size.
    pub fn sorts(&self) -> Vec<SortId> {
        let mut sorts = BTreeSet::from_iter((self.whole.sorts.len() == 1).then_some(0));
        sorts.extend(self.predicates.iter().flat_map(|predicate| &predicate.arguments));
        for part in self.formulas().flat_map(|(formula, _)| formula.subformulas()) {
            sorts.extend(part.terms().into_iter().filter_map(Term::variable).chain(part.binder()).map(|own| own.sort));
        }
        Vec::from_iter(sorts)
    }

    /// The elements that formulas and evidence name.
    pub fn named_elements(&self) -> BTreeSet<ElementId> {
        let listed = self.predicates.iter().flat_map(|predicate| &predicate.listed).flat_map(|atom| &atom.arguments);
        self.formulas().flat_map(|(formula, _)| formula.constants()).chain(listed.copied()).collect()
    }

    /// Rewrites each formula, which keeps its groundings.
    pub fn rewrite(&mut self, replace: &mut dyn FnMut(&Formula) -> Option<Formula>) {
        for Rule { formula, .. } in &mut self.rules {
            *formula = formula.rewritten(replace).for_all(&formula.free_variables());
        }
        for Factor { formula, .. } in &mut self.factors {
            *formula = formula.rewritten(replace).over(&formula.free_variables());
        }
    }

    /// The subtheory of some of its predicates, with these formulas. They use no other predicate, and the axiom uses
    /// only these or none of them.
    pub fn part(&self, predicates: &[PredicateId], rules: Vec<Rule>, factors: Vec<Factor>) -> Self {
        let ids: HashMap<PredicateId, PredicateId> = predicates.iter().copied().zip(0..).collect();
        let mut axiom = self.axiom.clone();
        let mut of_axiom = axiom.iter_mut().flat_map(Axiom::predicates_mut);
        let has_axiom = of_axiom.all(|id| ids.get(id).map(|new| *id = *new).is_some());
        let predicates = predicates.iter().map(|&id| self.predicates[id].clone()).collect();
        drop(of_axiom);
        let mut part = Self { whole: self.whole, predicates, rules, factors, axiom: axiom.filter(|_| has_axiom) };
        part.rewrite(&mut |formula| match formula {
            Formula::Atom(id, terms) => Some(Formula::Atom(ids[id], terms.clone())),
            _ => None,
        });
        part
    }
}
