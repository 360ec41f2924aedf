//! Weights become symbols, or constants where the user fixes them.

use hashbrown::HashSet;

use super::{Arguments, Matrix, Rewriter};
use crate::circuit::{Symbol, WeightSymbol, soft_rule_name};
use crate::common::error::{Error, Result};
use crate::logic::PredicateId;
use crate::number::Expression;

impl Rewriter<'_> {
    pub(super) fn attach_weights(&mut self, fixed: &[String]) -> Result<()> {
        let theory = self.theory;
        let fixed: HashSet<&str> = fixed.iter().map(String::as_str).collect();
        for (id, predicate) in theory.predicates.iter().enumerate() {
            let is_fixed = fixed.contains(predicate.name.as_str());
            let symbol = |name: String, value: &Expression| WeightSymbol {
                name,
                soft_rule: None,
                defaults: vec![value.clone()],
                fixed: is_fixed,
            };
            self.attach(id, true, symbol(predicate.name.clone(), &predicate.weights[0]));
            let negative = symbol(format!("~{}", predicate.name), &predicate.weights[1]);
            match self.in_sorts(&predicate.arguments) {
                Matrix::Truth(true) => self.attach(id, false, negative),
                // An atom on the wrong sorts does not exist: it is false, and has no weight.
                exists => {
                    let atom = Matrix::Atom(id, Arguments::first(predicate.arguments.len()));
                    self.require(atom.clone().implies(exists.clone()));
                    let false_atoms = self.define(predicate.arguments.len(), exists.and(!atom));
                    self.attach(false_atoms, true, negative);
                }
            }
        }
        for (index, rule) in theory.soft_rules.iter().enumerate() {
            let name = soft_rule_name(index);
            let is_fixed = fixed.contains(name.as_str());
            if is_fixed && rule.log_weights.is_empty() {
                return Err(theory.source.locate(Error::input("this rule has no weight to fix"), rule.span));
            }
            let groundings = self.name_groundings(&rule.formula);
            let (soft_rule, defaults) = (Some(rule.text.clone()), rule.log_weights.clone());
            self.attach(groundings, true, WeightSymbol { name, soft_rule, defaults, fixed: is_fixed });
        }
        Ok(())
    }

    fn attach(&mut self, predicate: PredicateId, truth: bool, symbol: WeightSymbol) {
        match &symbol.defaults[..] {
            [Expression::Rational(value)]
                if symbol.fixed && symbol.soft_rule.is_none() && value.numer().bits() + value.denom().bits() <= 256 =>
            {
                self.form.relations[predicate].weights[usize::from(truth)].coefficient *= value;
            }
            _ => self.multiply(predicate, truth, Symbol::Weight(self.form.weights.len() as u32), 1),
        }
        self.form.weights.push(symbol);
    }
}
