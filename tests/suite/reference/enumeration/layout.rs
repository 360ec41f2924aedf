//! Numbers the ground atoms. The native language has one sort; Alchemy's has several.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::reference::Formula;

pub struct Relation {
    pub atoms: Range<usize>,
    /// How far the atom's number moves when an argument grows by one.
    pub strides: Vec<usize>,
    sorts: Vec<usize>,
}

pub struct Layout {
    pub sizes: Vec<usize>,
    pub relations: BTreeMap<String, Relation>,
    pub atom_count: usize,
    constants: Vec<String>,
}

impl Layout {
    /// A signature is a predicate with the sorts of its arguments. The constants name the first elements.
    pub fn new(sizes: &[usize], signatures: impl Iterator<Item = (String, Vec<usize>)>, constants: &[String]) -> Self {
        let mut relations = BTreeMap::new();
        let mut atom_count = 0;
        for (name, sorts) in signatures {
            let tuples = |sorts: &[usize]| sorts.iter().map(|&sort| sizes[sort]).product::<usize>();
            let strides = (0..sorts.len()).map(|position| tuples(&sorts[..position])).collect();
            let atoms = atom_count..atom_count + tuples(&sorts);
            atom_count = atoms.end;
            relations.insert(name, Relation { atoms, strides, sorts });
        }
        Self { sizes: sizes.to_vec(), relations, atom_count, constants: constants.to_vec() }
    }

    pub fn relation(&self, predicate: &str) -> &Relation {
        self.relations.get(predicate).unwrap_or_else(|| panic!("{predicate} is not a predicate of the theory"))
    }

    pub fn atom(&self, predicate: &str, elements: &[usize]) -> usize {
        let relation = self.relation(predicate);
        relation.atoms.start
            + elements.iter().zip(&relation.strides).map(|(element, stride)| element * stride).sum::<usize>()
    }

    pub fn element(&self, constant: &str) -> usize {
        self.constants.iter().position(|name| name == constant).unwrap_or_else(|| panic!("{constant} is not declared"))
    }

    /// The number of values of a variable. Its sort is that of an argument which it fills, or else the first.
    pub fn range(&self, variable: &str, body: &Formula) -> usize {
        self.sizes[body.position_of(variable).map_or(0, |(name, position)| self.relation(name).sorts[position])]
    }
}
