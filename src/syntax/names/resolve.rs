//! A tree to a formula: names become indices.

use std::collections::{BTreeMap, HashMap};

use super::axiom::{EXACTLY_ONE, arities};
use super::scope::{Binding, Scope, Typing, free_variables};
use super::vocabulary::{Origin, Vocabulary};
use crate::common::source::Span;
use crate::logic::{Cardinality, Formula, SortId, Term, Variable};
use crate::syntax::formula::tree::{Connective, Constraint, Counted, Node, Quantified, Shape};
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::word::Word;

/// Variables are numbered by name in order of appearance, so equal texts give equal formulas.
pub(crate) fn resolve(vocabulary: &mut Vocabulary, node: &Node, origin: Origin) -> Parsed<Formula> {
    let has_one_sort = vocabulary.theory.sorts.len() == 1;
    let sorts = if has_one_sort { HashMap::new() } else { Typing::infer(vocabulary, node)?.variables };
    Resolver { vocabulary, origin, sorts, scope: Scope::default(), ids: HashMap::new() }.formula(node, &mut Vec::new())
}

/// Each is looked up among the others.
const MOST_VARIABLES: usize = 255;

/// The variables that are free so far in the innermost quantifier's body, each with its first use.
type Free<'a> = Vec<(Variable, Word<'a>)>;

struct Resolver<'r, 't, 'a> {
    vocabulary: &'r mut Vocabulary<'t>,
    origin: Origin,
    sorts: HashMap<Binding<'a>, SortId>,
    scope: Scope<'a>,
    ids: HashMap<&'a str, usize>,
}

impl<'a> Resolver<'_, '_, 'a> {
    fn formula(&mut self, node: &Node<'a>, free: &mut Free<'a>) -> Parsed<Formula> {
        match &node.shape {
            Shape::Truth(truth) => Ok(Formula::Truth(*truth)),
            Shape::Atom(name, terms) => self.atom(*name, terms, free),
            Shape::Equal(terms) => self.equality(**terms, free),
            Shape::Not(body) => Ok(self.formula(body, free)?.negated()),
            Shape::Indivisible(body) => self.formula(body, free),
            Shape::Quantified(quantified) => self.quantified(quantified, free),
            Shape::Bracketed(name, predicates) => self.exactly_one(*name, predicates),
            Shape::Cardinality(constraint) => self.cardinality(constraint),
            Shape::Chain(connective, operands) => {
                let mut parts = Vec::with_capacity(operands.len());
                for operand in operands {
                    parts.push(self.formula(operand, free)?);
                }
                match connective {
                    Connective::And => Ok(Formula::And(parts)),
                    Connective::Or => Ok(Formula::Or(parts)),
                    Connective::Iff => Ok(Formula::Iff(parts)),
                    Connective::Implies => self.implications(parts, node.span),
                }
            }
        }
    }

    /// `((a ⇒ b) ⇒ c) ⇒ d` is `d ∨ ¬c ∧ (b ∨ ¬a)`, as deep as the chain is long. Splitting it keeps the depth
    /// logarithmic: a chain is true if its later half is, or if that half's premises fail and the earlier half is true.
    fn implications(&mut self, mut parts: Vec<Formula>, span: Span) -> Parsed<Formula> {
        if parts.len() <= 3 {
            return Ok(parts.into_iter().reduce(Formula::implies).unwrap_or(Formula::Truth(true)));
        }
        let mut later = parts.split_off(parts.len() - 2 * (parts.len() / 4));
        let premises = || later.iter().step_by(2);
        self.vocabulary.grow(premises().map(size).sum(), span)?;
        let mut undecided: Vec<Formula> = premises().cloned().map(Formula::negated).collect();
        undecided.push(self.implications(parts, span)?);
        later.remove(0);
        Ok(Formula::Or(vec![Formula::And(undecided), self.implications(later, span)?]))
    }

    fn atom(&mut self, name: Word, terms: &[Word<'a>], free: &mut Free<'a>) -> Parsed<Formula> {
        let predicate = self.vocabulary.predicate_of_arity(name, terms.len())?;
        let terms = terms.iter().enumerate().map(|(position, term)| {
            self.term(*term, self.vocabulary.theory.predicates[predicate].arguments[position], free)
        });
        Ok(Formula::Atom(predicate, terms.collect::<Parsed<_>>()?))
    }

    fn equality(&mut self, [left, right]: [Word<'a>; 2], free: &mut Free<'a>) -> Parsed<Formula> {
        let variable = [left, right].into_iter().find_map(|term| Some((term, self.binding(term)?)));
        let sort = match variable {
            Some((term, binding)) => self.variable(term, binding)?.sort,
            None if self.vocabulary.theory.sorts.len() == 1 => 0,
            None => return Ok(Formula::Truth(left.text == right.text)),
        };
        Ok(Formula::Equal(self.term(left, sort, free)?, self.term(right, sort, free)?))
    }

    fn binding(&self, term: Word<'a>) -> Option<Binding<'a>> {
        self.scope.binding(self.vocabulary, term)
    }

    fn term(&mut self, term: Word<'a>, sort: SortId, free: &mut Free<'a>) -> Parsed<Term> {
        let Some(binding) = self.binding(term) else {
            return self.vocabulary.element(term, sort, self.origin).map(Term::Element);
        };
        let variable = self.variable(term, binding)?;
        self.note_free(free, variable, term)?;
        Ok(Term::Variable(variable))
    }

    fn note_free(&mut self, free: &mut Free<'a>, variable: Variable, name: Word<'a>) -> Parsed<()> {
        if free.iter().any(|(known, _)| *known == variable) {
            return Ok(());
        } else if free.len() == MOST_VARIABLES {
            return Err(Fault::limit(name.span, format!("a formula may have at most {MOST_VARIABLES} free variables")));
        }
        if let ([(_, first), (_, second)], Origin::Theory) = (&free[..], self.origin) {
            let sentence = format!("{name} is a third variable, beside {first} and {second}");
            self.vocabulary.theory.third_variables.push((name.span, sentence));
        }
        free.push((variable, name));
        Ok(())
    }

    fn variable(&mut self, name: Word<'a>, binding: Binding<'a>) -> Parsed<Variable> {
        let only_sort = (self.vocabulary.theory.sorts.len() == 1).then_some(0);
        let Some(sort) = only_sort.or_else(|| self.sorts.get(&binding).copied()) else {
            return Err(Fault::input(name.span, format!("{name} is no predicate's argument, so it has no type")));
        };
        let next = self.ids.len();
        Ok(Variable { id: *self.ids.entry(name.text).or_insert(next), sort })
    }

    fn quantified(&mut self, quantified: &Quantified<'a>, free: &mut Free<'a>) -> Parsed<Formula> {
        let binding = self.scope.enter(quantified.variable);
        let variable = self.variable(quantified.variable, binding)?;
        let mut inner = Vec::new();
        let body = Box::new(self.formula(&quantified.body, &mut inner)?);
        self.scope.leave(quantified.variable);
        for (other, first_use) in inner.into_iter().filter(|(other, _)| *other != variable) {
            self.note_free(free, other, first_use)?;
        }
        Ok(match &quantified.witnesses {
            None => Formula::Forall(variable, body),
            Some(condition) => Formula::Exists(condition.clone(), variable, body),
        })
    }

    fn exactly_one(&mut self, name: Word, predicates: &[Word]) -> Parsed<Formula> {
        arities(name, predicates)?;
        if name.text != EXACTLY_ONE {
            let cause = format!("the axiom {name} can only be a top-level conjunct or a hard rule");
            return Err(Fault::input(name.span, cause));
        }
        let variable = Variable { id: 0, sort: 0 };
        let atoms = predicates.iter().map(|predicate| {
            Ok(Formula::Atom(self.vocabulary.predicate_of_arity(*predicate, 1)?, vec![Term::Variable(variable)]))
        });
        Ok(Formula::Forall(variable, Box::new(Formula::ExactlyOne(atoms.collect::<Parsed<_>>()?))))
    }

    fn cardinality(&mut self, constraint: &Constraint) -> Parsed<Formula> {
        let (mut predicates, mut terms) = (BTreeMap::new(), Vec::new());
        for &(coefficient, counted) in &constraint.terms {
            match counted {
                Counted::Predicate(name) => {
                    let total: &mut i64 = predicates.entry(self.vocabulary.predicate(name)?).or_default();
                    *total = (total.checked_add(coefficient).filter(|&total| total > i64::MIN))
                        .ok_or_else(|| Fault::limit(name.span, format!("the coefficient of {name} is too large")))?;
                }
                Counted::Formula(index) => terms.push((coefficient, self.counted(&constraint.formulas[index])?)),
            }
        }
        terms.extend(predicates.into_iter().map(|(id, total)| (total, self.vocabulary.theory.general_atom(id))));
        let (coefficients, counted) = terms.into_iter().filter(|&(coefficient, _)| coefficient != 0).unzip();
        let (per_element, condition) = (constraint.per_element, constraint.condition.clone());
        Ok(Formula::Cardinality(Cardinality { coefficients, counted, per_element, condition }))
    }

    fn counted(&mut self, node: &Node) -> Parsed<Formula> {
        if let Some(hidden) = free_variables(self.vocabulary, node).iter().find(|own| self.scope.binds(own.text))
            && self.origin == Origin::Theory
        {
            let remark =
                "a cardinality counts over all its variables, so this is not the one that is quantified outside";
            self.vocabulary.remark(hidden.span, remark);
        }
        resolve(self.vocabulary, node, self.origin)
    }
}

fn size(formula: &Formula) -> usize {
    1 + formula.parts().iter().map(size).sum::<usize>()
}
