//! Which named elements a theory cannot tell apart.

use super::{Formula, Theory};
use crate::common::collections::IndexSet;

impl Theory {
    /// A class for each of [`Theory::elements`]. Class 0 is that of the elements which nothing is said of.
    pub fn element_classes(&self) -> Vec<usize> {
        let (mut singled_out, mut facts) = (vec![None; self.elements.len()], vec![Vec::new(); self.elements.len()]);
        for element in self.formulas().flat_map(Formula::constants) {
            singled_out[element] = Some(element);
        }
        for fact in &self.evidence {
            match fact.arguments.first() {
                Some(&only) if fact.arguments.iter().all(|&other| other == only) => {
                    facts[only].push((fact.predicate, fact.truth))
                }
                _ => fact.arguments.iter().for_each(|&element| singled_out[element] = Some(element)),
            }
        }
        let mut classes = IndexSet::default();
        classes.insert((None, Vec::new()));
        facts.iter_mut().for_each(|facts| facts.sort_unstable());
        singled_out.into_iter().zip(facts).map(|signature| classes.insert_full(signature).0).collect()
    }
}
