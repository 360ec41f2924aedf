//! Counters that need no solver, and the splitting of cells that replaces a counter.
//!
//! An element's witnesses give it a polynomial f, and its demand asks for some of the coefficients. Where a fixed
//! combination Σ c·f(point) gives them, the choice of point can become part of the cell.

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::{BoundCell, BoundSum};
use crate::circuit::Demand;
use crate::common::error::{Error, Result};
use crate::eval::polynomial::{Monomial, Polynomial, Variable, Weight, ZERO, exponent};

/// With more, the table of pairs alone takes too long to write.
const MOST_CELLS: u64 = 1024;
/// The pair weights are polynomials in the points, and their combinations are quadratic in the number of points.
pub(in crate::eval) const MOST_POINTS: u64 = 128;

/// With more counters, their pairs are not compared.
const MOST_COMPARED: usize = 12;

impl BoundSum {
    /// Each counter that binds some cell, with its demand.
    pub fn counters(&self) -> Vec<(u32, Demand)> {
        let mut counters: Vec<(u32, Demand)> = self.cells.iter().flat_map(|cell| cell.demands.clone()).collect();
        counters.sort_unstable_by_key(|counter| counter.0);
        counters.dedup();
        counters
    }

    /// Settles residues, and the demands that n elements cannot meet or cannot miss. Those left have a limit.
    pub fn settle_counters(&mut self) -> Result<()> {
        let n = self.n();
        self.drop_implied_counters()?;
        self.merge_counters()?;
        self.take_forced_witnesses()?;
        for (counter, demand) in self.counters() {
            let demand = match demand {
                Demand::Residue { remainder, modulus } if u64::from(modulus) > n => Demand::Exactly(remainder.into()),
                _ => demand,
            };
            let points = match demand {
                Demand::Exactly(count) if count > n => Vec::new(),
                Demand::AtMost(count) if count >= n => vec![(Polynomial::integer(1), Polynomial::integer(1))],
                Demand::Exactly(0) | Demand::AtMost(0) => vec![(Polynomial::integer(0), Polynomial::integer(1))],
                Demand::Residue { remainder, modulus } => root_points(remainder, modulus)?,
                _ => {
                    let listed = self.cells.iter_mut().flat_map(|cell| &mut cell.demands);
                    listed.filter(|listed| listed.0 == counter).for_each(|listed| listed.1 = demand);
                    continue;
                }
            };
            self.split_cells(counter, &points)?;
        }
        Ok(())
    }

    /// A counter is idle if another has the same witnesses, and a demand that implies its own wherever it has one.
    fn drop_implied_counters(&mut self) -> Result<()> {
        let counters = Some(self.counters()).filter(|all| all.len() <= MOST_COMPARED).unwrap_or_default();
        for (kept, idle) in counters.iter().flat_map(|a| counters.iter().map(|b| (a.0, b.0))).filter(|(a, b)| a != b) {
            let is_implied = |cell: &BoundCell| match [kept, idle].map(|own| cell.demand(own)) {
                [Some(strong), Some(Demand::AtMost(most))] => strong.limit().is_some_and(|limit| limit <= most),
                [strong, weak] => weak.is_none() || strong == weak,
            };
            let has_same_witnesses = |monomial: &Monomial| {
                let sides = [Variable::OwnWitness, Variable::OtherWitness];
                sides.iter().all(|side| exponent(monomial, side(kept)) == exponent(monomial, side(idle)))
            };
            if self.cells.iter().all(is_implied)
                && self.weights.iter().flat_map(Polynomial::monomials).all(has_same_witnesses)
            {
                self.cells.iter_mut().for_each(|cell| cell.demands.retain(|own| own.0 != idle));
                self.rewrite(|_, weight| {
                    weight.map_monomials(|own| {
                        own.iter().copied().filter(|power| power.0.counter() != Some(idle)).collect()
                    })
                })?;
            }
        }
        Ok(())
    }

    /// Two exact counters that occur only as x + y are one, since [x^a·y^b] f(x + y) = C(a + b, a)·[z^(a+b)] f(z).
    fn merge_counters(&mut self) -> Result<()> {
        let counters = Some(self.counters()).filter(|all| all.len() <= MOST_COMPARED).unwrap_or_default();
        for (kept, merged) in counters.iter().flat_map(|a| counters.iter().map(|b| (a.0, b.0))).filter(|(a, b)| a < b) {
            let mut demands = self
                .cells
                .iter()
                .map(|cell| [kept, merged].map(|own| cell.demand(own)))
                .filter(|own| *own != [None; 2]);
            let Some(first @ [Some(Demand::Exactly(a @ ..MOST_POINTS)), Some(Demand::Exactly(b @ ..MOST_POINTS))]) =
                demands.next()
            else {
                continue;
            };
            let without = |weight: &Polynomial| weight.without(|own| own.counter() == Some(merged));
            let has_only_their_sum = |weight: &Polynomial| {
                let spread =
                    [Variable::OwnWitness, Variable::OtherWitness].iter().try_fold(without(weight), |own, side| {
                        own.substitute(
                            side(kept),
                            &Polynomial::sum(&[kept, merged].map(|id| Polynomial::variable(side(id)))),
                        )
                    });
                spread.is_ok_and(|spread| spread == *weight)
            };
            if !demands.all(|own| own == first) || !self.weights.iter().all(has_only_their_sum) {
                continue;
            }
            let ways = Polynomial::term(&num_integer::binomial(BigInt::from(a + b), a.into()).into(), Vec::new())?;
            for cell in self.cells.iter_mut().filter(|cell| cell.demand(kept).is_some()) {
                cell.demands.retain(|own| own.0 != merged);
                cell.demands.iter_mut().filter(|own| own.0 == kept).for_each(|own| own.1 = Demand::Exactly(a + b));
                for weight in &mut cell.weights {
                    *weight = self.weights.add(self.weights[*weight].times(&ways)?);
                }
            }
            self.rewrite(|_, weight| Ok(without(weight)))?;
        }
        Ok(())
    }

    /// Witnesses that two named elements always give each other are theirs from the start. Their pair then has a term
    /// without witnesses, which most solvers need.
    fn take_forced_witnesses(&mut self) -> Result<()> {
        let has = |cell: &BoundCell, group: usize| cell.weights[group] != ZERO;
        let own_cells = |group: usize| {
            let cells = Vec::from_iter((0..self.cells.len()).filter(|&cell| has(&self.cells[cell], group)));
            let is_own = |&cell: &usize| self.cells[cell].weights.iter().filter(|&&weight| weight != ZERO).count() == 1;
            (self.group_sizes[group] == 1 && cells.iter().all(is_own)).then_some((group, cells))
        };
        let named = Vec::from_iter((0..self.group_sizes.len()).filter(|_| self.has_counters()).filter_map(own_cells));
        let count = self.cells.len();
        for ((group, cells), (_, others)) in
            named.iter().flat_map(|a| named.iter().map(move |b| (a, b))).filter(|(a, b)| a != b)
        {
            let sides = |(&i, &j)| {
                [(i * count + j, Variable::OwnWitness as fn(u32) -> _), (j * count + i, Variable::OtherWitness)]
            };
            let entries = Vec::from_iter(cells.iter().flat_map(|i| others.iter().map(move |j| (i, j))).flat_map(sides));
            for (counter, _) in self.counters() {
                let weights = self
                    .tables
                    .iter()
                    .flat_map(|table| entries.iter().map(|&(entry, side)| (table[entry], side(counter))));
                let counts = weights.flat_map(|(weight, witness)| {
                    self.weights[weight].monomials().map(move |own| exponent(own, witness))
                });
                let Some(least @ 1..) = counts.min() else { continue };
                let mut shift = |weight: &mut Weight, witness: Variable, count: i64| -> Result<()> {
                    *weight = self
                        .weights
                        .add(self.weights[*weight].map_monomials(|own| [&own[..], &[(witness, count)]].concat())?);
                    Ok(())
                };
                for table in &mut self.tables {
                    entries.iter().try_for_each(|&(entry, side)| shift(&mut table[entry], side(counter), -least))?;
                }
                cells.iter().try_for_each(|&cell| {
                    shift(&mut self.cells[cell].weights[*group], Variable::OwnWitness(counter), least)
                })?;
            }
        }
        Ok(())
    }

    /// Replaces each cell that the counter binds by one for each point, with that point's factor.
    pub fn split_cells(&mut self, counter: u32, points: &[(Polynomial, Polynomial)]) -> Result<()> {
        let sum = self;
        let (mut origins, mut choices) = (Vec::new(), Vec::new());
        for (index, cell) in sum.cells.iter().enumerate() {
            let is_bound = cell.demands.iter().any(|demand| demand.0 == counter);
            choices.extend((0..if is_bound { points.len() } else { 1 }).map(|point| is_bound.then_some(point)));
            origins.resize(choices.len(), index);
        }
        if origins.len() as u64 > MOST_CELLS.max(sum.cells.len() as u64) {
            return Err(too_many_kinds());
        }
        sum.keep_cells(&origins);

        let (weights, mut known) = (&mut sum.weights, HashMap::new());
        let mut replace = |weight: &mut usize, own: Option<usize>, other: Option<usize>, is_cell: bool| -> Result<()> {
            let key = (*weight, own, other, is_cell);
            if !known.contains_key(&key) {
                let mut value = weights[*weight].clone();
                for (variable, choice) in
                    [(Variable::OwnWitness(counter), own), (Variable::OtherWitness(counter), other)]
                {
                    value = choice.map_or(Ok(value.clone()), |point| value.substitute(variable, &points[point].0))?;
                }
                if let Some(point) = own.filter(|_| is_cell) {
                    value = value.times(&points[point].1)?;
                }
                known.insert(key, weights.add(value));
            }
            *weight = known[&key];
            Ok(())
        };
        for (cell, &own) in sum.cells.iter_mut().zip(&choices) {
            cell.demands.retain(|demand| demand.0 != counter);
            cell.weights.iter_mut().try_for_each(|weight| replace(weight, own, None, true))?;
        }
        for (entry, weight) in sum.tables.iter_mut().flat_map(|table| table.iter_mut().enumerate()) {
            replace(weight, choices[entry / choices.len()], choices[entry % choices.len()], false)?;
        }
        sum.merge_cells();
        Ok(())
    }
}

pub(in crate::eval) fn too_many_kinds() -> Error {
    Error::limit("the counting quantifiers split the elements into too many kinds")
        .mend("use fewer counting quantifiers, or smaller numbers in them")
}

/// The coefficients of degree r mod k add up to Σ ζ^(−jr)·f(ζ^j)/k, over the k-th roots of unity.
fn root_points(remainder: u32, modulus: u32) -> Result<Vec<(Polynomial, Polynomial)>> {
    if u64::from(modulus) > MOST_POINTS {
        return Err(too_many_kinds());
    }
    let (root, share) = (Variable::Root { order: modulus, users: false }, BigRational::new(1.into(), modulus.into()));
    let point = |j: i64| {
        let factor = Polynomial::term(&share, vec![(root, -j * i64::from(remainder))])?;
        Ok((Polynomial::term(&BigRational::one(), vec![(root, j)])?, factor))
    };
    (0..modulus.into()).map(point).collect()
}
