//! The kinds of element, and the ways in which two can pair.

use num_rational::BigRational;

use crate::circuit::{Demand, Structure};
use crate::eval::bind::{BoundCell, BoundSum};
use crate::eval::kernel::{Cardinalities, Subcell};
use crate::eval::polynomial::{Monomial, ONE, Polynomial, Variable, Weight, exponent};

const MOST_KINDS: u64 = 512;

#[derive(Debug)]
pub(in crate::eval::solvers) struct Counters {
    pub kinds: Vec<Kind>,
    /// For each class of a configuration, the kinds that each of its elements stands for.
    pub starts: Vec<Vec<usize>>,
    /// For each cell and each kind, the ways that an element of the cell can pair with one of the kind.
    pub bonds: Vec<Vec<Vec<Bond>>>,
    /// For each cell, the ways that an element can be its own witness as it is removed: its gains, and their weight.
    pub loops: Vec<Vec<(Vec<u32>, Weight)>>,
    /// For each cell, whether each demand is exact.
    pub exact: Vec<Vec<bool>>,
    /// The kinds that are removed, in that order. Any others must have met their demands once those have gone.
    pub priority: Vec<usize>,
    pub is_ordered: bool,
}

#[derive(Debug)]
pub(in crate::eval::solvers) struct Kind {
    pub cell: usize,
    pub lacks: Vec<u32>,
}

#[derive(Debug)]
pub(in crate::eval::solvers) struct Bond {
    /// The witnesses that the removed element gains.
    pub gains: Vec<u32>,
    /// What the other element becomes.
    pub kind: usize,
    pub weight: Weight,
}

impl Bond {
    pub fn is_free(&self) -> bool {
        self.gains.iter().all(|&gain| gain == 0)
    }
}

/// Takes a common factor with a choice of witnesses out of the weights of one cell's subcells, or else 1.
///
/// Elements that chose their loops at the start would be of different kinds, and each mixture of those is a state.
fn take_loops(subcells: Vec<&mut Subcell>) -> Polynomial {
    let leading = |weight: &Polynomial| BigRational::new(weight.terms()[0].1.clone(), weight.denominator().clone());
    let common = subcells
        .first()
        .map(|first| first.weight.clone())
        .filter(|weight| weight.split(Variable::is_witness).len() > 1);
    let multiple = |subcell: &&mut Subcell| {
        let common = common.as_ref()?;
        let multiple = Polynomial::term(&(leading(&subcell.weight) / leading(common)), Vec::new()).ok()?;
        (common.times(&multiple).ok()? == subcell.weight).then_some(multiple)
    };
    let (Some(multiples), Some(common)) = (subcells.iter().map(multiple).collect::<Option<Vec<_>>>(), common) else {
        return Polynomial::integer(1);
    };
    subcells.into_iter().zip(multiples).for_each(|(subcell, multiple)| subcell.weight = multiple);
    common
}

/// The witnesses of one side in a monomial, for each demand of a cell.
fn gains(cell: &BoundCell, witnesses: &Monomial, side: fn(u32) -> Variable) -> Vec<u32> {
    cell.demands.iter().map(|demand| exponent(witnesses, side(demand.0)) as u32).collect()
}

/// What a kind becomes with more witnesses, unless they are too many.
fn after(kinds: &[Kind], kind: &Kind, gains: &[u32]) -> Option<usize> {
    let lacks: Vec<u32> =
        kind.lacks.iter().zip(gains).map(|(lack, gain)| lack.checked_sub(*gain)).collect::<Option<_>>()?;
    kinds.iter().position(|other| other.cell == kind.cell && other.lacks == lacks)
}

impl Counters {
    /// The kind of an element that has these witnesses of its own and no others.
    pub fn kind_with(&self, sum: &BoundSum, cell: usize, witnesses: &Monomial) -> Option<usize> {
        let full = self.kinds.iter().rfind(|kind| kind.cell == cell)?;
        after(&self.kinds, full, &gains(&sum.cells[cell], witnesses, Variable::OwnWitness))
    }

    /// The subcells, with kinds as classes.
    pub fn subcells(&mut self, sum: &mut BoundSum, cardinalities: &Cardinalities) -> Vec<Subcell> {
        let (mut unsplit, mut subcells) = (cardinalities.subcells(sum), Vec::new());
        for (cell, loops) in self.loops.iter_mut().enumerate() {
            let common = take_loops(unsplit.iter_mut().filter(|subcell| subcell.cell == cell).collect());
            let way = |(witnesses, weight)| {
                (gains(&sum.cells[cell], &witnesses, Variable::OwnWitness), sum.weights.add(weight))
            };
            *loops = common.split(Variable::is_witness).into_iter().map(way).collect();
        }
        for subcell in unsplit {
            for (witnesses, weight) in subcell.weight.split(Variable::is_witness) {
                let kind = self.kind_with(sum, subcell.cell, &witnesses);
                subcells.extend(kind.map(|class| Subcell { class, weight, ..subcell.clone() }));
            }
        }
        subcells
    }

    /// With no loops, and a class for each kind. `None` if there would be too many kinds.
    pub fn new(sum: &mut BoundSum) -> Option<Self> {
        let mut kinds = Vec::new();
        for (cell, demands) in sum.cells.iter().map(|cell| &cell.demands).enumerate() {
            let mut all_lacks = vec![Vec::new()];
            for (_, demand) in demands {
                let limit = demand.limit().filter(|limit| (limit + 1) * all_lacks.len() as u64 <= MOST_KINDS)? as u32;
                all_lacks =
                    all_lacks.iter().flat_map(|lacks| (0..=limit).map(|lack| [&lacks[..], &[lack]].concat())).collect();
            }
            kinds.extend(all_lacks.into_iter().map(|lacks| Kind { cell, lacks }));
        }
        if kinds.len() as u64 > MOST_KINDS {
            return None;
        }
        let cells = sum.cells.clone();
        let mut bonds_with = |cell: usize, kind: &Kind| {
            let terms = sum.weights[sum.pair(0, cell, kind.cell)].split(Variable::is_witness).into_iter();
            let bonds = terms.filter_map(|(witnesses, weight)| {
                let kind = after(&kinds, kind, &gains(&cells[kind.cell], &witnesses, Variable::OtherWitness))?;
                Some(Bond {
                    gains: gains(&cells[cell], &witnesses, Variable::OwnWitness),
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
        let loops = cells.iter().map(|cell| vec![(vec![0; cell.demands.len()], ONE)]).collect();
        let starts = (0..kinds.len()).map(|kind| vec![kind]).collect();
        Some(Self { kinds, starts, bonds, loops, exact, priority, is_ordered: sum.structure != Structure::Free })
    }
}
