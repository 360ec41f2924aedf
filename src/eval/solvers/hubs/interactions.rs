//! Which cells interact, once a product form has been taken out of the pair weights.
//!
//! Each group has a *reference* cell. With i′ for that of i's group, r_ij = q_ij·r_ij′·r_i′j/r_i′j′. The last three factors
//! go into the weights of the elements, so i and j interact only where q_ij ≠ 1. The hubs cover all such pairs.

use crate::common::collections::IndexSet;
use crate::eval::kernel::{Cardinalities, Proportions, Subcell};
use crate::eval::polynomial::{Weight, ZERO};
use crate::eval::problem::Problem;

const MOST_MEMBERS: usize = 24;
const MOST_SUBCELLS: usize = 64;
/// Of the choices of a reference for each group.
const MOST_REFERENCES: usize = 64;
/// Each hub multiplies the work by about n.
const MOST_HUBS: usize = 3;

/// A cell within one group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Member {
    pub cell: usize,
    pub group: usize,
}

pub(super) struct Members {
    pub list: Vec<Member>,
    /// The class of each is its member.
    pub subcells: Vec<Subcell>,
    pub cardinalities: Cardinalities,
}

#[derive(Clone)]
pub(super) struct Interactions {
    /// A member for each group.
    pub references: Vec<usize>,
    /// The pairs i ≤ j of members with q_ij ≠ 1.
    pairs: Vec<[usize; 2]>,
}

impl Members {
    /// `None` if there are too many.
    pub fn of(problem: &Problem) -> Option<Self> {
        (problem.sum.cells.len().max(problem.sum.group_sizes.len()) <= MOST_MEMBERS).then_some(())?;
        let (cardinalities, mut list) = (Cardinalities::of(problem, None), IndexSet::default());
        let mut subcells = cardinalities.subcells(&problem.sum);
        for subcell in &mut subcells {
            subcell.class = list.insert_full(Member { cell: subcell.cell, group: subcell.group }).0;
        }
        let are_few = list.len() <= MOST_MEMBERS && subcells.len() <= MOST_SUBCELLS;
        are_few.then(|| Self { list: Vec::from_iter(list), subcells, cardinalities })
    }

    pub fn pair(&self, problem: &Problem, i: usize, j: usize) -> Weight {
        problem.sum.pair(0, self.list[i].cell, self.list[j].cell)
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        (0..self.list.len()).flat_map(|j| (0..=j).map(move |i| [i, j]))
    }

    /// The choices of a reference for each group, by whose pair weights one may divide.
    fn references(&self, problem: &Problem) -> Vec<Vec<usize>> {
        let (weights, all) = (&problem.sum.weights, || 0..self.list.len());
        let are_positive = problem.sum.tables[0].iter().all(|&weight| weights[weight].is_positive());
        let is_divisor = |weight: Weight| {
            weight != ZERO
                && problem.may_divide_by(&weights[weight])
                && (are_positive || weights[weight].terms().len() == 1)
        };
        let allowed = Vec::from_iter(all().filter(|&i| all().all(|j| is_divisor(self.pair(problem, i, j)))));
        (0..problem.sum.group_sizes.len()).fold(vec![Vec::new()], |choices, group| {
            let own = || allowed.iter().filter(move |&&member| self.list[member].group == group);
            let longer = choices.iter().flat_map(|choice| own().map(move |&member| [&choice[..], &[member]].concat()));
            longer.take(MOST_REFERENCES).collect()
        })
    }
}

impl Interactions {
    /// The choices of references and hubs that have the fewest hubs. They rest on fingerprints.
    pub fn with_fewest_hubs(
        problem: &Problem,
        members: &Members,
        proportions: &mut Proportions<'_>,
    ) -> Vec<(Self, Vec<usize>)> {
        let under = |references: Vec<usize>| {
            let mut own = Self { references, pairs: Vec::new() };
            let interacts = |&pair: &[usize; 2]| {
                let ratios = own.ratios(problem, members, pair);
                !proportions.by_fingerprints(ratios).unwrap_or_else(|| proportions.are_equal(ratios))
            };
            own.pairs = members.pairs().filter(interacts).collect();
            own
        };
        let choices = Vec::from_iter(members.references(problem).into_iter().map(under));
        let covered = |most: usize| {
            let with_hubs =
                |own: &Self| Vec::from_iter(own.covers(&[], most).into_iter().map(|hubs| (own.clone(), hubs)));
            Vec::from_iter(choices.iter().flat_map(with_hubs))
        };
        (0..=MOST_HUBS).map(covered).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Whether q_ij = 1 exactly, wherever the fingerprints said so.
    pub fn is_proved(&self, problem: &Problem, members: &Members, proportions: &mut Proportions<'_>) -> bool {
        members
            .pairs()
            .all(|[i, j]| self.interact(i, j) || proportions.are_equal(self.ratios(problem, members, [i, j])))
    }

    pub fn interact(&self, i: usize, j: usize) -> bool {
        self.pairs.contains(&[i.min(j), i.max(j)])
    }

    /// r_ij/r_ij′ and r_i′j/r_i′j′, whose quotient is q_ij.
    pub fn ratios(&self, problem: &Problem, members: &Members, [i, j]: [usize; 2]) -> [[Weight; 2]; 2] {
        let reference = |member: usize| self.references[members.list[member].group];
        [i, reference(i)].map(|first| [j, reference(j)].map(|second| members.pair(problem, first, second)))
    }

    /// The vertex covers that add at most so many hubs to the chosen ones.
    fn covers(&self, chosen: &[usize], most: usize) -> Vec<Vec<usize>> {
        let Some(&[i, j]) = self.pairs.iter().find(|pair| !pair.iter().any(|member| chosen.contains(member))) else {
            return vec![chosen.to_vec()];
        };
        let ends = (most > 0).then_some([Some(i), (i != j).then_some(j)]).into_iter().flatten().flatten();
        ends.flat_map(|hub| self.covers(&[chosen, &[hub]].concat(), most - 1)).collect()
    }
}
