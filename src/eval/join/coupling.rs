//! What an entry of a join's left table does to the elements on the right.

use super::JoinProblem;
use super::cluster::Class;
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::{ONE, Weight};

/// If no two entries with counts up to here act alike, larger ones are not compared.
const PROBED_COUNT: u32 = 2;

/// An element of this right class weighs `Σ weight·Π pair^(count of a left class)` over the members.
#[derive(Debug)]
pub(super) struct Coupling {
    pub class: usize,
    /// Each member's weight, and its left classes with the index of their pair weight.
    pub members: Vec<(Weight, Vec<(usize, usize)>)>,
}

/// The couplings, and their pair weights with the largest count that each is raised to.
pub(super) fn couplings(
    problem: &JoinProblem,
    left: &[Class],
    right: &[Class],
    left_keys: &Keys,
    is_last: bool,
) -> (Vec<Coupling>, Vec<(Weight, u64)>) {
    let largest: Vec<u64> = (0..left.len()).map(|class| left_keys.largest(class).into()).collect();
    let (mut couplings, mut pair_weights) = (Vec::new(), Vec::<(Weight, u64)>::new());
    for (class, slot) in right.iter().map(|class| &problem.slots[class.slot]).enumerate() {
        let (unfolds, mut members) = (is_last && slot.is_folded(), Vec::new());
        for &(cell, weight) in if unfolds { &slot.members[..] } else { &slot.members[..1] } {
            let mut factors = Vec::new();
            for (other, pair) in
                left.iter().map(|other| problem.pair(problem.slots[other.slot].cell(), cell)).enumerate()
            {
                if pair != ONE {
                    let index = pair_weights.iter().position(|known| known.0 == pair).unwrap_or(pair_weights.len());
                    pair_weights.resize(pair_weights.len().max(index + 1), (pair, 0));
                    pair_weights[index].1 = pair_weights[index].1.max(largest[other]);
                    factors.push((other, index));
                }
            }
            members.push((if unfolds { weight } else { ONE }, factors));
        }
        if unfolds || !members[0].1.is_empty() {
            couplings.push(Coupling { class, members });
        }
    }
    (couplings, pair_weights)
}

/// Merges the left entries that weigh every right element alike, and have equal totals in each group and each class
/// of the result. Symmetries of the cell graph give such entries.
///
/// Returns the new entry of each old one and their keys, unless none merge.
pub(super) fn merge_alike(
    left: &[Class],
    left_map: &[usize],
    keys: &Keys,
    couplings: &[Coupling],
    pair_weights: usize,
) -> Option<(Vec<u32>, Keys)> {
    // An effect has each total in the place of its first class, and then the couplings' members.
    let kind = |class: usize| (left[class].open_group, left_map[class]);
    let places: Vec<usize> =
        (0..left.len()).filter_map(|class| (0..=class).find(|&first| kind(first) == kind(class))).collect();
    if places.iter().zip(0..).all(|(&place, class)| place == class) {
        return None;
    }
    let members: usize = couplings.iter().map(|coupling| coupling.members.len()).sum();
    let (member_width, mut effect) = (1 + pair_weights, Vec::new());
    let width = left.len() + members * member_width;
    let mut intern = |effects: &mut KeySet, key: &[u32]| {
        effect.clear();
        effect.resize(width, 0);
        places.iter().zip(key).for_each(|(&place, count)| effect[place] += count);
        let mut start = left.len();
        for coupling in couplings {
            for (sorted, (weight, factors)) in coupling.members.iter().enumerate() {
                effect[start] = *weight as u32;
                factors.iter().for_each(|&(class, pair)| effect[start + 1 + pair] += key[class]);
                // The members of a sum have no order, so each is sorted in among those before it.
                for at in (0..sorted).map(|passed| start - passed * member_width) {
                    let (before, member) = effect[at - member_width..at + member_width].split_at_mut(member_width);
                    if member < before {
                        before.swap_with_slice(member);
                    }
                }
                start += member_width;
            }
        }
        effects.intern(&effect)
    };
    let (mut effects, probes) =
        (KeySet::new(width), keys.iter().filter(|key| key.iter().all(|&count| count <= PROBED_COUNT)));
    if probes.zip(0..).all(|(key, entry)| intern(&mut effects, key) == entry) {
        return None;
    }
    effects.clear();
    let mut merged = Keys::new(keys.width());
    let merge = |key: &[u32]| {
        let entry = intern(&mut effects, key);
        if entry as usize == merged.len() {
            merged.push(key);
        }
        entry
    };
    Some((keys.iter().map(merge).collect(), merged))
}
