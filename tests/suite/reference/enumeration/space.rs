//! The worlds to visit: each allowed structure with every assignment to the atoms that it leaves open.

use std::collections::HashMap;

use super::evaluate::Groundings;
use super::lanes::{ALL, Lanes, Tally, everywhere, for_each_group};
use super::structures::Structure;
use super::{Census, Layout};
use crate::reference::{Formula, SoftRule};

/// The 64 assignments to six atoms.
const TRUTH_TABLE: [Lanes; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

pub struct Space<'a> {
    layout: &'a Layout,
    open_atoms: Vec<usize>,
    /// The true atoms of each structure.
    structures: Vec<Vec<usize>>,
}

impl<'a> Space<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, open_atoms: (0..layout.atom_count).collect(), structures: vec![Vec::new()] }
    }

    /// Lets the predicates range over the given structures only. A structure listed twice is visited twice.
    pub fn restrict<'n>(&mut self, predicates: impl Iterator<Item = &'n str>, allowed: &[Structure]) {
        for name in predicates {
            let atoms = &self.layout.relation(name).atoms;
            self.open_atoms.retain(|atom| !atoms.contains(atom));
        }
        let mut combined = Vec::new();
        for facts in allowed {
            let atoms: Vec<_> = facts.iter().map(|(name, elements)| self.layout.atom(name, elements)).collect();
            combined.extend(self.structures.iter().map(|earlier| [earlier.as_slice(), &atoms].concat()));
        }
        self.structures = combined;
    }

    pub fn census(&self, hard: &[Formula], soft: &[SoftRule], columns: &[Formula]) -> Census {
        let resolve = |formula| Groundings::new(formula, self.layout);
        let mut hard: Vec<_> = hard.iter().map(resolve).collect();
        let mut counted: Vec<_> = soft.iter().map(|rule| &rule.formula).chain(columns).map(resolve).collect();
        let mut rows: HashMap<Vec<u64>, u64> = HashMap::new();
        let mut tallies = Vec::new();
        let mut visited = 0;
        self.for_each_batch(|batch, mut models| {
            visited += u64::from(models.count_ones());
            for rule in &mut hard {
                models &= rule.all_hold(batch);
                if models == 0 {
                    return;
                }
            }
            tallies.clear();
            tallies.extend(self.layout.relations.values().map(|relation| Tally::of(&batch[relation.atoms.clone()])));
            tallies.extend(counted.iter_mut().map(|formula| formula.tally(batch)));
            for_each_group(&tallies, models, |counts, group| match rows.get_mut(counts) {
                Some(worlds) => *worlds += u64::from(group.count_ones()),
                None => rows.extend([(counts.to_vec(), group.count_ones().into())]),
            });
        });
        Census {
            predicates: self
                .layout
                .relations
                .iter()
                .map(|(name, relation)| (name.clone(), relation.atoms.len() as u64))
                .collect(),
            soft_groundings: counted[..soft.len()].iter().map(Groundings::total).collect(),
            rows: rows.into_iter().collect(),
            visited,
        }
    }

    /// Passes the value of every atom, and the lanes in use.
    fn for_each_batch(&self, mut visit: impl FnMut(&[Lanes], Lanes)) {
        let (within, across) = self.open_atoms.split_at(self.open_atoms.len().min(TRUTH_TABLE.len()));
        let used = ALL >> (Lanes::BITS - (1 << within.len()));
        for structure in &self.structures {
            let mut batch = vec![0; self.layout.atom_count];
            for &atom in structure {
                batch[atom] = ALL;
            }
            for (&atom, lanes) in within.iter().zip(TRUTH_TABLE) {
                batch[atom] = lanes;
            }
            for assignment in 0..1u64 << across.len() {
                for (bit, &atom) in across.iter().enumerate() {
                    batch[atom] = everywhere(assignment >> bit & 1 == 1);
                }
                visit(&batch, used);
            }
        }
    }
}
