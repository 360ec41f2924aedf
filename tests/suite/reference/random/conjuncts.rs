//! Top-level formulas: free-form ones, and the idioms that real theories use.

use super::composer::Composer;
use super::draw::{self, chance, pick};
use crate::reference::{Formula, Term, atom, quantified};

impl Composer<'_> {
    /// Free variables stand for outer universal quantifiers.
    pub fn conjunct(&mut self) -> Formula {
        let depth = self.rng.usize(1..=2);
        let may_quantify = self.quantifiers_left > 0;
        match self.rng.u8(0..20) {
            0..4 if may_quantify => {
                let inner = self.quantified(&["X"], depth - 1);
                let guard = self.literal(&["X"]);
                draw::connected(self.rng, guard, inner)
            }
            4..6 if may_quantify => self.quantified(&["X"], depth),
            6..8 if may_quantify => self.quantified(&[], depth),
            8..10 if self.quantifiers_left >= 2 || self.cardinality_atoms_left > 0 => self.compound(&[], depth),
            10..12 => self.compound(&["X"], depth),
            _ => self.compound(&["X", "Y"], depth),
        }
    }

    /// One or two conjuncts, unless the vocabulary lacks what the idiom needs.
    pub fn idiom(&mut self) -> Vec<Formula> {
        let binary = self.names_of_arity(2);
        if binary.is_empty() || chance(self.rng, 20) {
            return self.exactly_one().into_iter().collect();
        }
        let name = pick(self.rng, &binary);
        let (forward, backward) = (atom(&name, &["X", "Y"]), atom(&name, &["Y", "X"]));
        let loopless = !atom(&name, &["X", "X"]);
        let (at_x, at_y) = (self.literal(&["X"]), self.literal(&["Y"]));
        match self.rng.u8(0..9) {
            0 => vec![loopless],
            1 => vec![forward.implies(backward)],
            2 | 3 => vec![loopless, forward.implies(backward)],
            4 => vec![!forward | !backward],
            5 => vec![(at_x & at_y & Formula::NotEqual(Term::new("X"), Term::new("Y"))).implies(forward)],
            6 if self.quantifiers_left > 0 => vec![quantified(self.quantifier(), "Y", forward)],
            7 if self.quantifiers_left > 1 => {
                vec![quantified(self.quantifier(), "Y", forward.clone()), quantified(self.quantifier(), "X", forward)]
            }
            _ => vec![(at_x & forward).implies(at_y)],
        }
    }

    pub fn soft_formula(&mut self) -> Formula {
        let scope = &["X", "Y"][..pick(self.rng, &[0, 1, 1, 1, 2, 2, 2])];
        let depth = pick(self.rng, &[0, 1, 1, 2]);
        self.formula(scope, depth)
    }
}
