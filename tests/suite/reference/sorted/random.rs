//! Seeded random networks with two types.

use fastrand::Rng;

use super::{Declaration, Functional, Sorted};
use crate::reference::random::draw::{self, chance, pick};
use crate::reference::{Formula, Quantifier, SoftRule, Term, atom, quantified};

/// A name and a type. No name serves both types.
type Variable = (&'static str, usize);

const VARIABLES: [Variable; 4] = [("P", 0), ("Q", 0), ("C", 1), ("D", 1)];

impl Sorted {
    pub fn random(rng: &mut Rng) -> Self {
        let may_lack_models = chance(rng, 10);
        loop {
            let network = Self::draft(rng);
            if may_lack_models || network.census([2, 2], &[]).models() > 0 {
                return network;
            }
        }
    }

    fn draft(rng: &mut Rng) -> Self {
        let mut signatures = vec![("Keen", vec![0]), ("Popular", vec![1]), ("Joins", vec![0, 1])];
        if chance(rng, 35) {
            signatures.push(pick(rng, &[("Knows", vec![0, 0]), ("Rivals", vec![1, 1]), ("Invites", vec![1, 0])]));
        }
        let declarations = signatures.into_iter().map(|(name, types)| declaration(rng, name, types)).collect();
        let mut network = Self { declarations, ..Self::default() };
        let mut quantifiers_left = 2;
        for _ in 0..rng.usize(1..=3) {
            let formula = network.rule(rng, &mut quantifiers_left);
            if chance(rng, 40) {
                network.hard_rules.push(formula);
            } else {
                network.soft_rules.push(SoftRule { factor: draw::soft_factor(rng), formula });
            }
        }
        network
    }

    fn rule(&self, rng: &mut Rng, quantifiers_left: &mut usize) -> Formula {
        loop {
            let mut variables = VARIABLES;
            rng.shuffle(&mut variables);
            let (free, depth) = (rng.usize(1..=2), rng.usize(1..=2));
            let mut left = *quantifiers_left;
            let mut formula = self.formula(rng, &variables[..free], depth, &mut left);
            if free == 1 && left > 0 && chance(rng, 25) {
                left -= 1;
                formula = quantified(Quantifier::Exists, variables[0].0, formula);
            }
            if is_typed(&formula) {
                *quantifiers_left = left;
                return formula;
            }
        }
    }

    fn formula(&self, rng: &mut Rng, scope: &[Variable], depth: usize, quantifiers_left: &mut usize) -> Formula {
        if *quantifiers_left > 0 && chance(rng, 20) {
            *quantifiers_left -= 1;
            let kept = pick(rng, scope);
            let fresh: Vec<_> = VARIABLES.into_iter().filter(|variable| !scope.contains(variable)).collect();
            let bound = pick(rng, &fresh);
            let quantifier = pick(rng, &[Quantifier::Exists, Quantifier::Exists, Quantifier::Forall]);
            return quantified(quantifier, bound.0, self.formula(rng, &[kept, bound], depth.min(1), quantifiers_left));
        }
        if depth == 0 {
            let leaf = self.leaf(rng, scope);
            return draw::signed(rng, leaf);
        }
        let (a, b) =
            (self.formula(rng, scope, depth - 1, quantifiers_left), self.formula(rng, scope, 0, quantifiers_left));
        draw::connected(rng, a, b)
    }

    fn leaf(&self, rng: &mut Rng, scope: &[Variable]) -> Formula {
        if let [(a, first), (b, second)] = scope
            && first == second
            && chance(rng, 20)
        {
            return pick(
                rng,
                &[Formula::Equal(Term::new(a), Term::new(b)), Formula::NotEqual(Term::new(a), Term::new(b))],
            );
        }
        loop {
            let declaration = &self.declarations[rng.usize(0..self.declarations.len())];
            let mut of_type = |wanted: usize| {
                let names: Vec<_> =
                    scope.iter().filter(|variable| variable.1 == wanted).map(|variable| variable.0).collect();
                rng.choice(names)
            };
            if let Some(arguments) = declaration.types.iter().map(|&wanted| of_type(wanted)).collect::<Option<Vec<_>>>()
            {
                return atom(&declaration.name, &arguments);
            }
        }
    }
}

fn declaration(rng: &mut Rng, name: &str, types: Vec<usize>) -> Declaration {
    let functional = (types.len() == 2 && chance(rng, 35))
        .then(|| Functional { position: pick(rng, &[0, 1, 1]), total: chance(rng, 75) });
    let weights = chance(rng, 20).then(|| (pick(rng, &[2, 3, -2]), pick(rng, &[1, 1, -1, 5])));
    Declaration { name: name.into(), types, functional, weights }
}

/// Whether every variable, free or bound, fills an argument.
fn is_typed(formula: &Formula) -> bool {
    formula.closed().subformulas().into_iter().all(|part| match part {
        Formula::Quantified(_, variable, body) => body.position_of(variable).is_some(),
        _ => true,
    })
}
