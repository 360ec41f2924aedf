//! A form of a small structure that isomorphic ones nearly always share, and others never.
//!
//! The elements are put in order by colour refinement, with ties broken at will. The form is the structure itself under
//! that order, so a poor order costs time and nothing else.

use crate::logic::PredicateId;

pub(super) struct PrefixAtom {
    pub proposition: u32,
    pub predicate: PredicateId,
    /// At most six, each below 64.
    pub elements: Vec<usize>,
}

impl PrefixAtom {
    /// That of the shortest prefix that has it.
    pub fn length(&self) -> usize {
        self.elements.iter().max().map_or(0, |last| last + 1)
    }
}

fn mix(a: u64, b: u64) -> u64 {
    let product = (a.rotate_left(26) ^ b).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 29
}

/// For these true atoms, on elements of these classes, which ascend. Also gives the steps that it took.
pub(super) fn canonical_form(atoms: &[&PrefixAtom], classes: &[u32]) -> (Vec<u64>, u64) {
    let mut colours = Vec::from_iter(classes.iter().map(|&class| mix(0, class.into())));
    let (mut order, mut distinct, mut rounds) = (Vec::from_iter(0..classes.len()), 0, 0);
    // Each round refines the colours or breaks a tie, short of a collision among them.
    while rounds < 2 * classes.len() {
        let mut next = Vec::from_iter(colours.iter().map(|&colour| mix(colour, 0)));
        for atom in atoms {
            let colour = atom.elements.iter().fold(atom.predicate as u64, |all, &element| mix(all, colours[element]));
            atom.elements
                .iter()
                .zip(1..)
                .for_each(|(&own, place)| next[own] = next[own].wrapping_add(mix(colour, place)));
        }
        (colours, rounds) = (next, rounds + 1);
        order.sort_unstable_by_key(|&element| (classes[element], colours[element], element));
        let ties = || order.windows(2).filter(|pair| colours[pair[0]] == colours[pair[1]]);
        let (Some(tie), count) = (ties().next().map(|pair| pair[0]), order.len() - ties().count()) else { break };
        if count <= distinct {
            colours[tie] = mix(colours[tie], 1);
        }
        distinct = count + usize::from(count <= distinct);
    }
    order.sort_unstable_by_key(|&element| (classes[element], colours[element], element));
    let mut ranks = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&element, rank)| ranks[element] = rank);
    let code = |atom: &&PrefixAtom| {
        atom.elements.iter().fold(0, |code, &own| code << 6 | ranks[own]) | (atom.predicate as u64) << 36
    };
    let mut form = Vec::from_iter(atoms.iter().map(code));
    form.sort_unstable();
    (form, (30 + rounds * (atoms.len() + 2 * classes.len())) as u64)
}
