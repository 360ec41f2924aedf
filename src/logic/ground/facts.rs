//! The evidence on one predicate, by the positions of its arguments.

use hashbrown::HashMap;

use crate::logic::WeightedPredicate;

pub(super) struct Facts {
    truths: HashMap<Vec<u32>, Option<bool>>,
    pub is_closed: bool,
    /// For a closed predicate, the atoms that may be true.
    pub possible: Vec<Vec<u32>>,
    /// For each place and each element there, their indices.
    by_place: Vec<HashMap<u32, Vec<u32>>>,
    /// For each place, the elements there, ascending.
    pub values: Vec<Vec<u32>>,
    /// The numbers of atoms that are known to be false and true, and that of the others. They saturate.
    pub settled: [u64; 2],
    pub open: u64,
}

impl Facts {
    pub fn new(predicate: &WeightedPredicate, positions: &[u32], sizes: &[u64]) -> Self {
        let (mut truths, mut possible, is_closed) = (HashMap::new(), Vec::new(), predicate.closed);
        let mut by_place = vec![HashMap::<u32, Vec<u32>>::new(); predicate.arguments.len()];
        for atom in &predicate.listed {
            let tuple = Vec::from_iter(atom.arguments.iter().map(|&element| positions[element]));
            if is_closed && atom.truth != Some(false) {
                by_place
                    .iter_mut()
                    .zip(&tuple)
                    .for_each(|(index, &own)| index.entry(own).or_default().push(possible.len() as u32));
                possible.push(tuple.clone());
            }
            truths.insert(tuple, atom.truth);
        }
        let mut values = Vec::from_iter(by_place.iter().map(|index| Vec::from_iter(index.keys().copied())));
        values.iter_mut().for_each(|values| values.sort_unstable());
        let [falses, trues, unknown] =
            [Some(false), Some(true), None].map(|truth| truths.values().filter(|&&own| own == truth).count() as u64);
        let atoms = predicate.arguments.iter().fold(1u64, |atoms, &sort| atoms.saturating_mul(sizes[sort]));
        let (falses, open) =
            if is_closed { (atoms - trues - unknown, unknown) } else { (falses, atoms - trues - falses) };
        Self { truths, is_closed, possible, by_place, values, settled: [falses, trues], open }
    }

    pub fn truth(&self, arguments: &[u32]) -> Option<bool> {
        self.truths.get(arguments).copied().unwrap_or(self.is_closed.then_some(false))
    }

    /// The indices in `possible` of the atoms with this element at this place.
    pub fn having(&self, place: usize, element: u32) -> &[u32] {
        self.by_place[place].get(&element).map_or(&[], Vec::as_slice)
    }
}
