//! Counting quantifiers by a recurrence that removes one element at a time.
//!
//! An element's *kind* is its cell and the witnesses that each of its counters still lacks. A state counts the remaining
//! elements by kind. Removing an element settles its pairs with all the others, which must give it what it lacks and
//! may lessen what they do. Any element may go next; taking the one nearest to done keeps the states few.
//! Under a linear order the first one goes next, so the recurrence sums over every choice.

mod search;

use super::{Entrant, Tally};
use crate::circuit::{Demand, Structure};
use crate::eval::bind::BoundSum;
use crate::eval::polynomial::{Monomial, Variable, Weight, exponent};

const MOST_KINDS: u64 = 512;

#[derive(Debug)]
pub(in crate::eval) struct Counters {
    kinds: Vec<Kind>,
    /// For each cell and each kind, the ways that an element of the cell can pair with one of the kind.
    bonds: Vec<Vec<Vec<Bond>>>,
    /// For each cell, whether each demand is exact.
    exact: Vec<Vec<bool>>,
    /// The kinds, in the order in which they are removed.
    priority: Vec<usize>,
    is_ordered: bool,
}

#[derive(Debug)]
struct Kind {
    cell: usize,
    lacks: Vec<u32>,
}

#[derive(Debug)]
struct Bond {
    /// The witnesses that the removed element gains.
    gains: Vec<u32>,
    /// What the other element becomes.
    kind: usize,
    weight: Weight,
}

impl Bond {
    fn is_free(&self) -> bool {
        self.gains.iter().all(|&gain| gain == 0)
    }
}

impl Counters {
    /// Also gives the entrants, with kinds as classes. `None` if there would be too many kinds.
    pub fn new(sum: &mut BoundSum, tally: &Tally) -> Option<(Self, Vec<Entrant>)> {
        let (mut kinds, mut full) = (Vec::new(), Vec::new());
        for (cell, demands) in sum.cells.iter().map(|cell| &cell.demands).enumerate() {
            let mut all_lacks = vec![Vec::new()];
            for (_, demand) in demands {
                let limit = demand.limit().filter(|limit| (limit + 1) * all_lacks.len() as u64 <= MOST_KINDS)? as u32;
                all_lacks =
                    all_lacks.iter().flat_map(|lacks| (0..=limit).map(|lack| [&lacks[..], &[lack]].concat())).collect();
            }
            kinds.extend(all_lacks.into_iter().map(|lacks| Kind { cell, lacks }));
            full.push(kinds.len() - 1);
        }
        if kinds.len() as u64 > MOST_KINDS {
            return None;
        }
        let cells = sum.cells.clone();
        let gains = |cell: usize, witnesses: &Monomial, side: fn(u32) -> Variable| -> Vec<u32> {
            cells[cell].demands.iter().map(|demand| exponent(witnesses, side(demand.0)) as u32).collect()
        };
        let after = |kind: &Kind, gains: &[u32]| {
            let lacks: Vec<u32> =
                kind.lacks.iter().zip(gains).map(|(lack, gain)| lack.checked_sub(*gain)).collect::<Option<_>>()?;
            kinds.iter().position(|other| other.cell == kind.cell && other.lacks == lacks)
        };

        let mut entrants = Vec::new();
        for entrant in tally.entrants(sum) {
            for (witnesses, weight) in entrant.weight.split(Variable::is_witness) {
                let kind = after(&kinds[full[entrant.cell]], &gains(entrant.cell, &witnesses, Variable::OwnWitness));
                entrants.extend(kind.map(|class| Entrant { class, weight, ..entrant.clone() }));
            }
        }
        let mut bonds_with = |cell: usize, kind: &Kind| {
            let terms = sum.weights[sum.pair(0, cell, kind.cell)].split(Variable::is_witness).into_iter();
            let bonds = terms.filter_map(|(witnesses, weight)| {
                let kind = after(kind, &gains(kind.cell, &witnesses, Variable::OtherWitness))?;
                Some(Bond {
                    gains: gains(cell, &witnesses, Variable::OwnWitness),
                    kind,
                    weight: sum.weights.add(weight),
                })
            });
            // The plain bond goes last: one without gains, and if possible one that changes nothing.
            let mut bonds: Vec<Bond> = bonds.collect();
            bonds.sort_by_key(|bond| (bond.is_free(), bond.kind));
            bonds
        };
        let bonds: Vec<Vec<Vec<Bond>>> =
            (0..cells.len()).map(|cell| kinds.iter().map(|k| bonds_with(cell, k)).collect()).collect();

        // An element that can change any number of others has many transitions, so it waits until the others have gone.

        let changes_many =
            |cell: usize| bonds[cell].iter().any(|bonds| bonds.iter().filter(|bond| bond.is_free()).count() > 1);
        let mut priority: Vec<usize> = (0..kinds.len()).collect();
        priority.sort_by_cached_key(|&index| {
            let (waits, lack) = (changes_many(kinds[index].cell), kinds[index].lacks.iter().sum::<u32>());
            (waits, waits && lack == 0, lack)
        });
        let exact =
            cells.iter().map(|cell| cell.demands.iter().map(|d| matches!(d.1, Demand::Exactly(_))).collect()).collect();
        Some((Self { kinds, bonds, exact, priority, is_ordered: sum.structure != Structure::Free }, entrants))
    }

    pub fn kind_count(&self) -> usize {
        self.kinds.len()
    }
}
