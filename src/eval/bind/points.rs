//! Two rewrites that trade an obstacle for a marker whose constant term is wanted.
//!
//! **Counters as evaluation points.** An element's witnesses give it a polynomial f, and its demand asks for some of
//! the coefficients. A fixed combination Σ c·f(point) gives them, so the choice of point becomes part of the cell.
//!
//! **Perturbed pair weights.** The tree formula divides by the weight of a pair with no edge. The count is a
//! polynomial in that weight, so it is the constant term once a marker is added to it.

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::Term;
use crate::circuit::{DegreeTest, Demand, Structure};
use crate::condition::{Comparator, Condition};
use crate::error::{Error, Result};
use crate::eval::polynomial::{ONE, Polynomial, Variable, ZERO};

/// With more, the table of pairs alone takes too long to write.
const MOST_CELLS: u64 = 1024;
/// The pair weights are polynomials in the points, and their combinations are quadratic in the number of points.
const MOST_POINTS: u64 = 128;

impl Term {
    /// Settles the demands that n elements cannot meet or cannot miss. Replaces residues by points, and with
    /// `marker` all other demands too.
    pub fn counters_to_points(&mut self, marker: Option<u32>) -> Result<()> {
        let n = self.sum.n();
        let mut counters: Vec<(u32, Demand)> = self.sum.cells.iter().flat_map(|cell| cell.demands.clone()).collect();
        counters.sort_unstable_by_key(|counter| counter.0);
        counters.dedup();
        for (counter, demand) in counters {
            let demand = match demand {
                Demand::Residue { remainder, modulus } if u64::from(modulus) > n => Demand::Exactly(remainder.into()),
                _ => demand,
            };
            let points = match (demand, marker) {
                (Demand::Exactly(count), _) if count > n => Vec::new(),
                (Demand::AtMost(count), _) if count >= n => vec![(Polynomial::integer(1), Polynomial::integer(1))],
                (Demand::Exactly(0) | Demand::AtMost(0), _) => vec![(Polynomial::integer(0), Polynomial::integer(1))],
                (Demand::Residue { remainder, modulus }, _) => root_points(remainder, modulus)?,
                (Demand::Exactly(count) | Demand::AtMost(count), Some(marker)) => {
                    self.want_constant_term(marker);
                    small_points(count, demand == Demand::AtMost(count), marker)?
                }
                _ => {
                    let listed = self.sum.cells.iter_mut().flat_map(|cell| &mut cell.demands);
                    listed.filter(|listed| listed.0 == counter).for_each(|listed| listed.1 = demand);
                    continue;
                }
            };
            self.split_cells(counter, &points)?;
        }
        Ok(())
    }

    /// Replaces each cell that the counter binds by one for each point, with that point's factor.
    fn split_cells(&mut self, counter: u32, points: &[(Polynomial, Polynomial)]) -> Result<()> {
        let sum = &mut self.sum;
        let (mut origins, mut choices) = (Vec::new(), Vec::new());
        for (index, cell) in sum.cells.iter().enumerate() {
            let is_bound = cell.demands.iter().any(|demand| demand.0 == counter);
            choices.extend((0..if is_bound { points.len() } else { 1 }).map(|point| is_bound.then_some(point)));
            origins.resize(choices.len(), index);
        }
        if origins.len() as u64 > MOST_CELLS.max(sum.cells.len() as u64) {
            return Err(too_many());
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

    /// Adds the marker to the divisors of a tree or forest that are zero, or with `all` to every one that might be.
    pub fn perturb_divisors(&mut self, marker: u32, all: bool) {
        let sum = &mut self.sum;
        if !sum.is_tree() && sum.structure != Structure::Forest {
            return;
        }
        let (count, epsilon) = (sum.cells.len(), Polynomial::variable(Variable::Marker(marker)));
        let mut perturbed = false;
        sum.forced = vec![false; count * count];
        for (entry, (i, j)) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))).enumerate() {
            let (no_edge, may_have_edge) = (sum.pair(0, i, j), sum.pair(1, i, j) != ZERO || sum.pair(1, j, i) != ZERO);
            if may_have_edge && (no_edge == ZERO || all && no_edge != ONE) {
                sum.forced[entry] = no_edge == ZERO;
                sum.tables[0][entry] = sum.weights.add(Polynomial::sum([&sum.weights[no_edge], &epsilon]));
                perturbed = true;
            }
        }
        if perturbed {
            self.want_constant_term(marker);
        }
    }

    fn want_constant_term(&mut self, marker: u32) {
        if let Err(place) = self.markers.binary_search(&marker) {
            self.markers.insert(place, marker);
            let condition = Condition::Compare(Comparator::Equal, 0);
            let test = DegreeTest { marker: Some(marker), per_element: 0, condition, holds: true };
            self.readings.iter_mut().for_each(|reading| reading.tests.push(test.clone()));
        }
    }
}

fn too_many() -> Error {
    Error::limit("the counting quantifiers split the elements into too many kinds")
        .mend("use fewer counting quantifiers, or smaller numbers in them")
}

/// The coefficients of degree r mod k add up to Σ ζ^(−jr)·f(ζ^j)/k, over the k-th roots of unity.
fn root_points(remainder: u32, modulus: u32) -> Result<Vec<(Polynomial, Polynomial)>> {
    if u64::from(modulus) > MOST_POINTS {
        return Err(too_many());
    }
    let (root, share) = (Variable::Root { order: modulus, users: false }, BigRational::new(1.into(), modulus.into()));
    let point = |j: i64| {
        let factor = Polynomial::term(&share, vec![(root, -j * i64::from(remainder))])?;
        Ok((Polynomial::term(&BigRational::one(), vec![(root, j)])?, factor))
    };
    (0..modulus.into()).map(point).collect()
}

/// With Lagrange's basis ℓ_j on k + 1 small integers α_j, Σ ℓ_j(x)·f(t·α_j) is f(t·x) up to degree k, plus multiples of
/// t^(k+1). At x = 1/t that is the sum of the first k + 1 coefficients plus O(t). Its leading part gives the last alone.
fn small_points(count: u64, at_most: bool, marker: u32) -> Result<Vec<(Polynomial, Polynomial)>> {
    if count >= MOST_POINTS {
        return Err(too_many());
    }
    let t = Variable::Marker(marker);
    let nodes: Vec<i64> = (0..=count as i64).map(|j| if j % 2 == 1 { (j + 1) / 2 } else { -j / 2 }).collect();
    let inverse_t = Polynomial::term(&BigRational::one(), vec![(t, -1)])?;
    let point = |&node: &i64| {
        let others = || nodes.iter().filter(|&&other| other != node);
        let scale = BigRational::new(1.into(), others().map(|other| BigInt::from(node - other)).product());
        let factor = others().try_fold(Polynomial::term(&scale, Vec::new())?, |product, other| {
            product.times(&Polynomial::sum([&inverse_t, &Polynomial::integer(if at_most { -other } else { 0 })]))
        })?;
        Ok((Polynomial::term(&BigInt::from(node).into(), vec![(t, 1)])?, factor))
    };
    nodes.iter().map(point).collect()
}
