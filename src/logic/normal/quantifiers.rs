//! Quantifiers become helper predicates with signed weights, and counters.

use super::{Arguments, Definition, Matrix, Rewriter, Side, Witnesses};
use crate::circuit::{Counter, Demand, Symbol};
use crate::common::condition::{Comparator, Condition};
use crate::logic::{Formula, PredicateId, Term, Variable};

/// The variables that x and y stand for, in that order.
pub(super) type Binding<'a> = &'a [Variable];

pub(super) fn side_of(variable: Variable, binding: Binding<'_>) -> Side {
    if binding.first() == Some(&variable) { Side::X } else { Side::Y }
}

impl Rewriter<'_> {
    /// Requires a formula for all values of its free variables.
    pub(super) fn require_formula(&mut self, formula: &Formula) {
        self.require_under(formula, &formula.free_variables());
    }

    fn require_under(&mut self, formula: &Formula, binding: Binding<'_>) {
        match formula {
            Formula::And(parts) => parts.iter().for_each(|part| self.require_under(part, binding)),
            Formula::Forall(variable, body) if binding.len() < 2 && !binding.contains(variable) => {
                self.require_under(body, &[binding, &[*variable]].concat());
            }
            _ => {
                if let Some((variable, [is_constant, general])) = self.with_stand_in(formula, binding, false) {
                    return self.require_under(&is_constant.implies(general), &[binding, &[variable]].concat());
                }
                let matrix = self.lower(formula, binding);
                match binding {
                    [] => self.form.ground.push(matrix),
                    _ => self.require(self.well_sorted(binding).implies(matrix)),
                }
            }
        }
    }

    pub(super) fn lower(&mut self, formula: &Formula, binding: Binding<'_>) -> Matrix {
        let mut all = |parts: &[Formula]| parts.iter().map(|part| self.lower(part, binding)).collect();
        match formula {
            Formula::Truth(truth) => Matrix::Truth(*truth),
            Formula::And(parts) => Matrix::And(all(parts)),
            Formula::Or(parts) => Matrix::Or(all(parts)),
            Formula::Iff(parts) => Matrix::Iff(all(parts)),
            Formula::ExactlyOne(parts) => Matrix::ExactlyOne(all(parts)),
            Formula::Not(body) => !self.lower(body, binding),
            Formula::Atom(predicate, terms) => self.atom(*predicate, terms, binding),
            Formula::Equal(left, right) if left == right => Matrix::Truth(true),
            Formula::Equal(Term::Element(_), Term::Element(_)) => Matrix::Truth(false),
            Formula::Equal(Term::Variable(_), Term::Variable(_)) => Matrix::Same,
            Formula::Equal(Term::Variable(variable), Term::Element(element))
            | Formula::Equal(Term::Element(element), Term::Variable(variable)) => {
                self.is_element(*element, side_of(*variable, binding))
            }
            Formula::Cardinality(constraint) => self.cardinality(constraint),
            Formula::Exists(condition, variable, body) => self.quantifier(condition, *variable, body, true, binding),
            Formula::Forall(variable, body) => !self.quantifier(&Condition::SOME, *variable, body, false, binding),
        }
    }

    /// The number of values of `bound` that give `body` the value `truth` meets the condition.
    fn quantifier(
        &mut self,
        condition: &Condition,
        bound: Variable,
        body: &Formula,
        truth: bool,
        binding: Binding<'_>,
    ) -> Matrix {
        let signed = |matrix: Matrix| if truth { matrix } else { !matrix };
        let mut inner = body.free_variables();
        let Some(position) = inner.iter().position(|&variable| variable == bound) else {
            // Every element is a witness, or none is.
            let (body, everyone) = (signed(self.lower(body, binding)), self.sort_size(bound.sort, condition));
            let no_one = Matrix::Truth(condition.holds(0));
            return Matrix::Or(vec![body.clone().and(everyone), (!body).and(no_one)]);
        };
        inner.remove(position);
        let owner = Arguments::of(&inner.iter().map(|&free| side_of(free, binding)).collect::<Vec<_>>());
        let arity = inner.len();
        inner.push(bound);
        let witness = self.in_sort(bound.sort, side_of(bound, &inner)).and(signed(self.lower(body, &inner)));
        self.count_witnesses(condition, arity, witness, owner)
    }

    /// The number of witnesses meets the condition. With arity 0 a witness is an x, and with 1 a y for the owner x.
    pub(super) fn count_witnesses(
        &mut self,
        condition: &Condition,
        arity: usize,
        witness: Matrix,
        owner: Arguments,
    ) -> Matrix {
        let exactly = |k: i64| u64::try_from(k).ok().map(Demand::Exactly);
        let at_most = |k: i64| if k == 0 { exactly(0) } else { u64::try_from(k).ok().map(Demand::AtMost) };
        let (demand, holds) = match *condition {
            Condition::Compare(Comparator::Equal, k) => (exactly(k), true),
            Condition::Compare(Comparator::Unequal, k) => (exactly(k), false),
            Condition::Compare(Comparator::AtMost, k) => (at_most(k), true),
            Condition::Compare(Comparator::Greater, k) => (at_most(k), false),
            Condition::Compare(Comparator::Less, k) => (at_most(k.saturating_sub(1)), true),
            Condition::Compare(Comparator::AtLeast, k) => (at_most(k.saturating_sub(1)), false),
            Condition::Residue { modulus: 1, .. } => return Matrix::Truth(true),
            Condition::Residue { remainder, modulus } => (Some(Demand::Residue { remainder, modulus }), true),
            Condition::Among(ref values) => {
                let equal = |&k| Condition::Compare(Comparator::Equal, k);
                let cases = values.iter().map(|k| self.count_witnesses(&equal(k), arity, witness.clone(), owner));
                return Matrix::Or(cases.collect());
            }
        };
        let met = match demand {
            None => Matrix::Truth(false),
            Some(demand) if arity == 0 && (demand != Demand::Exactly(0) || self.witnesses == Witnesses::Tallied) => {
                let counted = self.define(1, witness);
                return self.linear_test(vec![(1, counted)], 0, condition);
            }
            Some(demand) => Matrix::Atom(self.demand_met(arity, demand, witness), owner),
        };
        if holds { met } else { !met }
    }

    /// A predicate that is true exactly where the witnesses meet the demand.
    ///
    /// Only *bound* elements must meet it. Weights +1 for met and bound, +1 for neither, and −1 for bound alone leave
    /// "any number, less those that meet the demand" as the weight of not met.
    fn demand_met(&mut self, arity: usize, demand: Demand, witness: Matrix) -> usize {
        self.helper(Definition::Witnesses(arity, demand, witness.clone()), |rewriter| {
            let variable = if arity == 0 { 'x' } else { 'y' };
            let label = format!("{demand}{variable} {}", witness.text(&rewriter.form.relations));
            let met = rewriter.relation(String::new(), arity);
            if rewriter.witnesses == Witnesses::Tallied {
                rewriter.add_counter(Counter { label, demand }, witness, met);
                return met;
            }
            let bound = rewriter.relation(label.clone(), arity);
            rewriter.negate_weight(met);
            rewriter.negate_weight(bound);
            let [is_met, is_bound] = [met, bound].map(|predicate| Matrix::Atom(predicate, Arguments::first(arity)));
            let form = &mut rewriter.form;
            if arity == 0 { &mut form.ground } else { &mut form.universal }.push(is_met.implies(is_bound.clone()));
            if demand == Demand::Exactly(0) {
                rewriter.require(is_bound.implies(!witness));
            } else {
                rewriter.add_counter(Counter { label, demand }, is_bound.and(witness), bound);
            }
            met
        })
    }

    fn add_counter(&mut self, counter: Counter, witness: Matrix, predicate: PredicateId) {
        let (counted, index) = (self.define(2, witness), self.form.first_counter + self.form.counters.len() as u32);
        self.multiply(counted, true, Symbol::OwnWitness(index), 1);
        self.form.counters.push((counter, predicate));
    }
}
