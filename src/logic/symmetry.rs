//! Which named elements a theory cannot tell apart.

use super::{Formula, Term, Theory};
use crate::common::collections::IndexSet;

impl Theory {
    /// A class for each of [`Theory::elements`]. Class 0 is that of the elements which nothing is said of.
    pub fn element_classes(&self) -> Vec<usize> {
        let (mut singled_out, mut facts) = (vec![None; self.elements.len()], vec![Vec::new(); self.elements.len()]);
        let mut pending: Vec<&Formula> = self.formulas().collect();
        while let Some(formula) = pending.pop() {
            let terms = match formula {
                Formula::Atom(_, terms) => terms.clone(),
                Formula::Equal(left, right) => vec![*left, *right],
                _ => Vec::new(),
            };
            for term in terms {
                if let Term::Element(element) = term {
                    singled_out[element] = Some(element);
                }
            }
            pending.extend(formula.parts());
        }
        for fact in &self.evidence {
            match fact.arguments[..] {
                [first, second] if first != second => {
                    (singled_out[first], singled_out[second]) = (Some(first), Some(second))
                }
                [element, ..] => facts[element].push((fact.predicate, fact.truth)),
                [] => {}
            }
        }
        let mut classes = IndexSet::default();
        classes.insert((None, Vec::new()));
        facts.iter_mut().for_each(|facts| facts.sort_unstable());
        singled_out.into_iter().zip(facts).map(|signature| classes.insert_full(signature).0).collect()
    }
}
