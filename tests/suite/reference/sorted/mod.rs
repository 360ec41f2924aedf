//! Networks with two types, in the Alchemy dialect.

mod random;
mod text;

use num_rational::BigRational;

use super::enumeration::{Census, Layout, Space};
use super::{Comparator, Formula, Quantifier, SoftRule, atom, quantified, ratio};

/// An argument marked `!` or `?`: for each value of the other, exactly one or at most one value holds.
#[derive(Clone, Copy, Debug)]
pub struct Functional {
    pub position: usize,
    pub total: bool,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    /// Indices into `Sorted::TYPES`.
    pub types: Vec<usize>,
    /// Only for a binary predicate.
    pub functional: Option<Functional>,
    /// Forclift's weights of a true and a false atom.
    pub weights: Option<(i64, i64)>,
}

/// Every variable fills an argument, which gives it its type.
#[derive(Clone, Debug, Default)]
pub struct Sorted {
    pub declarations: Vec<Declaration>,
    pub hard_rules: Vec<Formula>,
    pub soft_rules: Vec<SoftRule>,
}

impl Sorted {
    pub const TYPES: [&str; 2] = ["pupil", "club"];

    pub fn count(&self, sizes: [usize; 2]) -> BigRational {
        let weight = |name: &str| {
            let declaration = self.declarations.iter().find(|declaration| declaration.name == name).unwrap();
            let (when_true, when_false) = declaration.weights.unwrap_or((1, 1));
            (ratio(when_true, 1), ratio(when_false, 1))
        };
        let factors: Vec<_> = self.soft_rules.iter().map(|rule| rule.factor.clone()).collect();
        self.census(sizes, &[]).total(weight, &factors)
    }

    pub fn census(&self, sizes: [usize; 2], columns: &[Formula]) -> Census {
        let functions = self.declarations.iter().filter_map(Declaration::functional_rule);
        let hard: Vec<_> = functions.chain(self.hard_rules.iter().cloned()).collect();
        Space::new(&self.layout(sizes)).census(&hard, &self.soft_rules, columns)
    }

    /// The number of worlds that `census` visits.
    pub fn worlds(&self, sizes: [usize; 2]) -> f64 {
        (self.layout(sizes).atom_count as f64).exp2()
    }

    fn layout(&self, sizes: [usize; 2]) -> Layout {
        Layout::new(
            &sizes,
            self.declarations.iter().map(|declared| (declared.name.clone(), declared.types.clone())),
            &[],
        )
    }
}

impl Declaration {
    fn functional_rule(&self) -> Option<Formula> {
        let Functional { position, total } = self.functional?;
        let comparator = if total { Comparator::Equal } else { Comparator::AtMost };
        let variables = ["X", "Y"];
        Some(quantified(Quantifier::Count(comparator, 1), variables[position], atom(&self.name, &variables)))
    }
}
