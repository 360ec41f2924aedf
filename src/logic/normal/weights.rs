//! The weights of the predicates, and the factors of formulas.

use super::{Arguments, Matrix, Rewriter};
use crate::circuit::Symbol;
use crate::logic::{Factor, LiteralWeight, PredicateId};

impl Rewriter<'_> {
    pub(super) fn attach_weights(&mut self) {
        let theory = self.theory;
        for (id, predicate) in theory.predicates.iter().enumerate() {
            let [when_false, when_true] = &predicate.weights;
            self.attach(id, true, when_true);
            match self.in_sorts(&predicate.arguments) {
                Matrix::Truth(true) => self.attach(id, false, when_false),
                // An atom on the wrong sorts does not exist: it is false, and has no weight.
                exists => {
                    let atom = Matrix::Atom(id, Arguments::first(predicate.arguments.len()));
                    self.require(atom.clone().implies(exists.clone()));
                    let false_atoms = self.define(predicate.arguments.len(), exists.and(!atom));
                    self.attach(false_atoms, true, when_false);
                }
            }
        }
        for Factor { formula, symbol, exponent, .. } in &theory.factors {
            let groundings = self.name_groundings(formula, matches!(symbol, Symbol::Marker(_)));
            self.multiply(groundings, true, *symbol, *exponent);
        }
    }

    fn attach(&mut self, predicate: PredicateId, truth: bool, factor: &LiteralWeight) {
        let weight = &mut self.form.relations[predicate].weights[usize::from(truth)];
        weight.coefficient *= &factor.coefficient;
        weight.powers.extend_from_slice(&factor.powers);
    }
}
