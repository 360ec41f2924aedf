//! Random formulas within a budget of costly constructs.

use fastrand::Rng;

use super::draw::{self, chance, pick};
use crate::reference::{Formula, Quantifier, Term, atom, quantified};

/// The variables that a subformula may use: at most two, the innermost last.
pub type Scope<'a> = &'a [&'static str];

pub struct Composer<'a> {
    pub rng: &'a mut Rng,
    /// Names and arities. A predicate listed twice is drawn twice as often.
    pub predicates: Vec<(String, usize)>,
    pub constants: Vec<String>,
    pub quantifiers_left: usize,
    /// How many of those quantifiers may count.
    pub counting_left: usize,
    pub cardinality_atoms_left: usize,
}

impl Composer<'_> {
    pub fn formula(&mut self, scope: Scope, depth: usize) -> Formula {
        let quantifier_odds = if depth == 0 && !scope.is_empty() { 6 } else { [85, 30, 12][scope.len()] };
        if self.quantifiers_left > 0 && chance(self.rng, quantifier_odds) {
            let inner = self.quantified(scope, depth.min(1));
            return if chance(self.rng, 20) { !inner } else { inner };
        }
        if depth == 0 || chance(self.rng, 15) { self.literal(scope) } else { self.compound(scope, depth) }
    }

    pub fn compound(&mut self, scope: Scope, depth: usize) -> Formula {
        let shallower = self.rng.usize(0..depth);
        let a = self.formula(scope, depth - 1);
        let b = self.preferring(scope, shallower, |b| unsigned(b) != unsigned(&a));
        draw::connected(self.rng, a, b)
    }

    /// Binds a new variable or shadows an old one, and keeps at most one other in scope.
    pub fn quantified(&mut self, scope: Scope, depth: usize) -> Formula {
        let quantifier = self.quantifier();
        let kept = (!scope.is_empty() && chance(self.rng, 92)).then(|| pick(self.rng, scope));
        let names: Vec<_> =
            ["X", "X", "Y", "Y", "Y", "Z", "Other"].into_iter().filter(|&name| Some(name) != kept).collect();
        let variable = pick(self.rng, &names);
        let inner: Vec<_> = kept.into_iter().chain([variable]).collect();
        let body = self.preferring(&inner, depth, |body| body.free_variables().len() == inner.len());
        quantified(quantifier, variable, body)
    }

    /// Draws again a few times for a preferred formula, so that degenerate ones are rare but possible.
    fn preferring(&mut self, scope: Scope, depth: usize, is_preferred: impl Fn(&Formula) -> bool) -> Formula {
        let budget = (self.quantifiers_left, self.counting_left, self.cardinality_atoms_left);
        for _ in 0..3 {
            let formula = self.formula(scope, depth);
            if is_preferred(&formula) {
                return formula;
            }
            (self.quantifiers_left, self.counting_left, self.cardinality_atoms_left) = budget;
        }
        self.formula(scope, depth)
    }

    pub fn quantifier(&mut self) -> Quantifier {
        self.quantifiers_left = self.quantifiers_left.saturating_sub(1);
        if self.counting_left > 0 && chance(self.rng, 65) {
            self.counting_left -= 1;
            return draw::counting_quantifier(self.rng);
        }
        if chance(self.rng, 60) { Quantifier::Exists } else { Quantifier::Forall }
    }

    pub fn literal(&mut self, scope: Scope) -> Formula {
        let leaf = self.leaf(scope);
        draw::signed(self.rng, leaf)
    }

    pub fn names_of_arity(&self, arity: usize) -> Vec<String> {
        self.predicates.iter().filter(|predicate| predicate.1 == arity).map(|(name, _)| name.clone()).collect()
    }

    /// Two or three distinct unary predicates, if there are that many.
    pub fn exactly_one(&mut self) -> Option<Formula> {
        let mut names = self.names_of_arity(1);
        names.sort();
        names.dedup();
        self.rng.shuffle(&mut names);
        names.truncate(self.rng.usize(2..=3));
        (names.len() >= 2).then_some(Formula::ExactlyOne(names))
    }

    fn leaf(&mut self, scope: Scope) -> Formula {
        if self.cardinality_atoms_left > 0 && chance(self.rng, if scope.is_empty() { 70 } else { 15 }) {
            self.cardinality_atoms_left -= 1;
            let names: Vec<_> = self.predicates.iter().map(|(name, _)| name.clone()).collect();
            return Formula::Cardinality(draw::constraint(self.rng, &names));
        }
        if self.quantifiers_left > 0
            && chance(self.rng, 1)
            && let Some(shorthand) = self.exactly_one()
        {
            self.quantifiers_left -= 1;
            return shorthand;
        }
        let has_terms = !scope.is_empty() || !self.constants.is_empty();
        let usable: Vec<_> = self.predicates.iter().filter(|(_, arity)| has_terms || *arity == 0).cloned().collect();
        if usable.is_empty() || chance(self.rng, 2) {
            return pick(self.rng, &[Formula::Top, Formula::Bottom]);
        }
        let comparable = scope.len() + self.constants.len() >= 2;
        if has_terms && chance(self.rng, if comparable { 10 } else { 1 }) {
            let [a, b] = self.pair(scope).map(|name| Term::new(&name));
            return if self.rng.bool() { Formula::Equal(a, b) } else { Formula::NotEqual(a, b) };
        }
        let (mut name, mut arity) = pick(self.rng, &usable);
        if arity != scope.len() && self.rng.bool() {
            (name, arity) = pick(self.rng, &usable);
        }
        if arity == 0 {
            return atom(&name, &[]);
        }
        let [a, b] = self.pair(scope);
        atom(&name, &[a.as_str(), b.as_str()][..arity])
    }

    /// Two terms, mostly the two variables in either order.
    fn pair(&mut self, scope: Scope) -> [String; 2] {
        let mut variables = [scope.first(), scope.last()];
        self.rng.shuffle(&mut variables);
        if chance(self.rng, 10) {
            variables[1] = variables[0];
        }
        variables.map(|variable| match variable {
            Some(name) if self.constants.is_empty() || chance(self.rng, 80) => name.to_string(),
            _ => pick(self.rng, &self.constants),
        })
    }
}

fn unsigned(formula: &Formula) -> &Formula {
    if let Formula::Not(body) = formula { body } else { formula }
}
