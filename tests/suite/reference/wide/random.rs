//! Random networks. Most are drawn around a separator, since few others have a lifted route.

use std::cmp::Ordering;

use fastrand::Rng;

use super::{Formula, Network, Predicate, Term, ratio};

const MOST_ATOMS: usize = 13;

impl Network {
    pub fn random(rng: &mut Rng, is_native: bool) -> Self {
        let mut network = std::iter::repeat_with(|| Self::vocabulary(rng, is_native))
            .find(|own| own.atom_count() <= MOST_ATOMS)
            .unwrap();
        for _ in 0..rng.usize(1..=3) {
            let weight = [None, Some(ratio(2, 1)), Some(ratio(1, 3)), Some(ratio(5, 2))][rng.usize(..4)].clone();
            network.rules.push((weight, network.random_formula(rng)));
        }
        if is_native && rng.bool() {
            network.rules.push((None, network.cardinality(rng)));
        }
        for _ in 0..rng.usize(..6).saturating_sub(2) {
            let id = rng.usize(..network.predicates.len());
            if let Some(tuple) = rng.choice(network.tuples(&network.predicates[id].types)) {
                network.evidence.insert((id, tuple), rng.bool());
            }
        }
        network
    }

    fn vocabulary(rng: &mut Rng, is_native: bool) -> Self {
        let types = if is_native { 1 } else { rng.usize(1..=3) };
        let sizes: Vec<usize> = (0..types).map(|_| [0, 1, 2, 2, 2, 2, 3, 3][rng.usize(..8)]).collect();
        let predicate = |rng: &mut Rng| {
            let arity = [usize::from(!is_native), 1, 1, 1, 2, 2, 2, 3][rng.usize(..8)];
            let mut weight =
                || [ratio(1, 1), ratio(1, 1), ratio(2, 1), ratio(-1, 1), ratio(3, 4)][rng.usize(..5)].clone();
            Predicate {
                weights: [weight(), weight()],
                types: (0..arity).map(|place| if place == 0 && arity > 1 { 0 } else { rng.usize(..types) }).collect(),
                is_closed: rng.u8(..10) == 0,
                value: (!is_native && arity > 1 && rng.u8(..4) == 0).then(|| (rng.usize(1..arity), rng.bool())),
            }
        };
        let predicates = (0..rng.usize(2..=4)).map(|_| predicate(rng)).collect();
        let default_sizes = sizes.iter().map(|size| size + usize::from(rng.u8(..6) == 0)).collect();
        Self { is_native, sizes, default_sizes, predicates, rules: Vec::new(), evidence: Default::default() }
    }

    /// The first argument of an atom with several is nearly always the first variable, or a constant.
    fn random_atom(&self, rng: &mut Rng, constants_in_ten: u8) -> Formula {
        let id = rng.usize(..self.predicates.len());
        let types = &self.predicates[id].types;
        let term = |(place, &kind): (usize, &usize)| match () {
            () if self.sizes[kind] > 0 && rng.u8(..10) < constants_in_ten => {
                Term::Constant(kind, rng.usize(..self.sizes[kind]))
            }
            () if place == 0 && types.len() > 1 && rng.u8(..20) > 0 => Term::Variable(kind, 0),
            () => Term::Variable(kind, rng.usize(usize::from(kind == 0 && types.len() > 1)..3)),
        };
        Formula::Atom(id, types.iter().enumerate().map(term).collect())
    }

    fn compound(&self, rng: &mut Rng, atoms: usize) -> Formula {
        let mut formula = if atoms == 1 {
            self.random_atom(rng, 1)
        } else {
            let left = rng.usize(1..atoms);
            let parts = Box::new([self.compound(rng, left), self.compound(rng, atoms - left)]);
            [Formula::Or, Formula::Or, Formula::And, Formula::Iff][rng.usize(..4)](parts)
        };
        let free = formula.free_variables();
        if let Some(&variable) = rng.choice(&free) {
            let other = free.iter().find(|other| **other != variable && other.kind() == variable.kind());
            formula = match (rng.u8(..24), other) {
                (0 | 1, _) => self.quantified(rng, variable, formula),
                (2, Some(&other)) => Formula::Or([formula, Formula::Equal(variable, other)].into()),
                _ => formula,
            };
        }
        if rng.u8(..3) == 0 { Formula::Not(formula.into()) } else { formula }
    }

    fn quantified(&self, rng: &mut Rng, variable: Term, body: Formula) -> Formula {
        match rng.u8(..3) {
            0 => Formula::Forall(variable, body.into()),
            1 if self.is_native => Formula::Exists(Some(rng.usize(..3)), variable, body.into()),
            _ => Formula::Exists(None, variable, body.into()),
        }
    }

    pub fn random_formula(&self, rng: &mut Rng) -> Formula {
        let atoms = rng.usize(1..=4);
        self.compound(rng, atoms)
    }

    /// An atom, mostly of constants, with a quantifier for each variable.
    pub fn random_sentence(&self, rng: &mut Rng) -> Formula {
        let atom = self.random_atom(rng, 6);
        atom.free_variables().into_iter().rfold(atom, |body, variable| self.quantified(rng, variable, body))
    }

    fn cardinality(&self, rng: &mut Rng) -> Formula {
        let term =
            |rng: &mut Rng| ([1, 1, 2, -1][rng.usize(..4)], self.general_atom(rng.usize(..self.predicates.len())));
        let terms = (0..rng.usize(1..=3)).map(|_| term(rng)).collect();
        Formula::Cardinality(terms, [Ordering::Less, Ordering::Equal, Ordering::Greater][rng.usize(..3)], rng.i64(0..5))
    }
}
