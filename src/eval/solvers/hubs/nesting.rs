//! The order of the sums over the hubs, the level at which each other series is multiplied in, and what that costs.

use std::collections::BTreeMap;

use super::interactions::{Interactions, Members};
use crate::common::collections::IndexSet;
use crate::eval::join::simplex;
use crate::eval::kernel::Subcell;
use crate::eval::problem::Problem;

/// Each step of a hub's total takes about as long as so many products.
const PRODUCTS_PER_TOTAL: f64 = 20.0;

/// Subcells of one group with the same degrees, and in no hub. Their weights add up to the argument of one series.
pub(super) type Label = Vec<usize>;

pub(super) struct Level {
    /// The member whose elements are counted here. The outermost level has none.
    pub hub: Option<usize>,
    pub labels: Vec<Label>,
}

pub(super) struct Nesting {
    /// From the outside in.
    pub levels: Vec<Level>,
    /// Estimates.
    pub products: f64,
    pub rows: f64,
}

impl Nesting {
    /// For each order of the hubs, one in which each label stands as far out as it can. In a second it goes no farther than
    /// a hub with the same degrees, since the terms of their product merge.
    pub fn all<'a>(
        problem: &'a Problem,
        members: &'a Members,
        interactions: &'a Interactions,
        hubs: &[usize],
    ) -> impl Iterator<Item = Self> + use<'a> {
        let nested = move |order: &[usize], joins_hubs| Self::new(problem, members, interactions, order, joins_hubs);
        orders(hubs).into_iter().flat_map(move |order| [true, false].map(|joins_hubs| nested(&order, joins_hubs)))
    }

    fn new(
        problem: &Problem,
        members: &Members,
        interactions: &Interactions,
        hubs: &[usize],
        joins_hubs: bool,
    ) -> Self {
        let (subcells, sizes) = (&members.subcells, &problem.sum.group_sizes);
        let mut labels = BTreeMap::<_, Label>::new();
        for (index, subcell) in subcells.iter().enumerate().filter(|own| !hubs.contains(&own.1.class)) {
            labels.entry((subcell.group, &subcell.degrees)).or_default().push(index);
        }
        let shares_degrees = |label: &Label, hub: usize| {
            let Subcell { group, degrees, .. } = &subcells[label[0]];
            subcells.iter().any(|own| (own.class, own.group, &own.degrees) == (hub, *group, degrees))
        };
        let inner = hubs.iter().copied().map(Some);
        let mut levels = Vec::from_iter([None].into_iter().chain(inner).map(|hub| Level { hub, labels: Vec::new() }));
        for label in labels.into_values() {
            let holds_it = |&hub: &usize| {
                label.iter().any(|&own| interactions.interact(subcells[own].class, hub))
                    || joins_hubs && shares_degrees(&label, hub)
            };
            levels[hubs.iter().rposition(holds_it).map_or(0, |at| at + 1)].labels.push(label);
        }
        for Level { hub, labels } in &mut levels {
            labels.sort_by_key(|label| {
                (!hub.is_some_and(|hub| shares_degrees(label, hub)), sizes[subcells[label[0]].group])
            });
        }

        let pairs = |hubs: &[usize], factors: [&[usize]; 2]| pairs_of_terms(subcells, sizes, hubs, factors);
        let (mut products, mut inside) = (sizes.iter().sum::<u64>() as f64, Vec::new());
        for (depth, Level { hub, labels }) in levels.iter().enumerate().rev() {
            let mut own = Vec::new();
            for subcell in (0..subcells.len()).filter(|&subcell| Some(subcells[subcell].class) == *hub) {
                products += pairs(&[], [&own, &[subcell]]);
                own.push(subcell);
            }
            for factor in labels.iter().chain([&inside]) {
                products += pairs(&hubs[..depth], [&own, factor]);
                own.extend(factor);
            }
            let lengths: u64 = labels.iter().map(|label| sizes[subcells[label[0]].group]).sum();
            products += pairs(&hubs[..depth], [&[], &[]]) * (lengths as f64 + PRODUCTS_PER_TOTAL);
            inside = own;
        }
        Self { levels, products, rows: pairs(&[], [&inside, &[]]) }
    }
}

fn orders(items: &[usize]) -> Vec<Vec<usize>> {
    let ending_with = |at: usize| {
        let others = orders(&[&items[..at], &items[at + 1..]].concat());
        others.into_iter().map(move |order| [order, vec![items[at]]].concat())
    };
    if items.is_empty() { vec![Vec::new()] } else { (0..items.len()).flat_map(ending_with).collect() }
}

/// About how many pairs of terms the series of two sets of subcells have, under all totals of these hubs.
///
/// The totals, and the size and degrees of each term, are linear forms in the counts of the subcells. Their rank is the
/// dimension of the lattice points that they take.
fn pairs_of_terms(subcells: &[Subcell], sizes: &[u64], hubs: &[usize], factors: [&[usize]; 2]) -> f64 {
    let coefficients = |(index, subcell): (usize, &Subcell)| {
        let in_factors = factors.iter().flat_map(|factor| {
            let is_inside = i64::from(factor.contains(&index));
            [&1].into_iter().chain(&subcell.degrees).map(move |degree| degree * is_inside)
        });
        Vec::from_iter(hubs.iter().map(|&hub| i64::from(subcell.class == hub)).chain(in_factors).chain([1]))
    };
    let of_group = |(group, &size): (usize, &u64)| {
        let classes: IndexSet<Vec<i64>> =
            subcells.iter().enumerate().filter(|own| own.1.group == group).map(coefficients).collect();
        let (count, rank) = (classes.len() as u64, rank(&classes));
        simplex(size, count - 1).min(simplex(size, rank - 1) * ((count - rank) as f64).exp2())
    };
    sizes.iter().enumerate().map(of_group).product()
}

fn rank(vectors: &IndexSet<Vec<i64>>) -> u64 {
    let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
    for vector in vectors {
        let mut rest = Vec::from_iter(vector.iter().map(|&entry| entry as f64));
        for (pivot, known) in &basis {
            let multiple = rest[*pivot] / known[*pivot];
            rest.iter_mut().zip(known).for_each(|(entry, own)| *entry -= multiple * own);
        }
        basis.extend(rest.iter().position(|entry| entry.abs() > 1e-6).map(|pivot| (pivot, rest)));
    }
    basis.len() as u64
}
