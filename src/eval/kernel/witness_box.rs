//! Polynomials in the witnesses of one element, cut off where they pass its demands.

use crate::circuit::Demand;
use crate::eval::polynomial::{Monomial, Variable, exponent};
use crate::ring::Ring;

const LARGEST_BOX: u64 = 1024;

/// The vectors of witness counts within a cell's demands, numbered so that places add as vectors do.
#[derive(Clone, Debug)]
pub(in crate::eval) struct WitnessBox {
    demands: Vec<(u32, Demand)>,
    /// For each place, those that can be added to it without leaving the box.
    pub addends: Vec<Vec<usize>>,
    pub meets_demands: Vec<bool>,
}

impl WitnessBox {
    pub fn new(demands: &[(u32, Demand)]) -> Option<Self> {
        let limits: Vec<u64> = demands.iter().map(|demand| demand.1.limit()).collect::<Option<_>>()?;
        let size =
            limits.iter().try_fold(1u64, |size, limit| size.checked_mul(limit + 1).filter(|&s| s <= LARGEST_BOX))?;
        let vector = |place: u64| {
            limits.iter().scan(place, |rest, limit| Some(std::mem::replace(rest, *rest / (limit + 1)) % (limit + 1)))
        };
        let fits = |a: u64, b: u64| vector(a).zip(vector(b)).zip(&limits).all(|((a, b), limit)| a + b <= *limit);
        let meets =
            |place| vector(place).zip(demands).all(|(count, d)| !matches!(d.1, Demand::Exactly(k) if k != count));
        Some(Self {
            demands: demands.to_vec(),
            addends: (0..size).map(|a| (0..size - a).filter(|&b| fits(a, b)).map(|b| b as usize).collect()).collect(),
            meets_demands: (0..size).map(meets).collect(),
        })
    }

    /// The place of one side's witnesses in a monomial, unless they pass a demand.
    pub fn place(&self, monomial: &Monomial, side: fn(u32) -> Variable) -> Option<usize> {
        self.demands.iter().rev().try_fold(0, |place, (counter, demand)| {
            let (count, limit) = (exponent(monomial, side(*counter)) as u64, demand.limit()?);
            (count <= limit).then_some(place * (limit as usize + 1) + count as usize)
        })
    }

    pub fn one<R: Ring>(&self, ring: &R) -> Vec<R::Element> {
        let mut one = vec![ring.zero(); self.addends.len()];
        one[0] = ring.one();
        one
    }

    pub fn times<R: Ring>(&self, ring: &R, a: &[R::Element], b: &[R::Element]) -> Vec<R::Element> {
        let mut product = vec![ring.zero(); a.len()];
        ring.vectorized(
            #[inline(always)]
            |ring| {
                for (place, addends) in self.addends.iter().enumerate() {
                    for &other in addends {
                        product[place + other] = ring.mul_add(&a[place], &b[other], &product[place + other]);
                    }
                }
            },
        );
        product
    }

    /// For a positive exponent.
    pub fn power<R: Ring>(&self, ring: &R, base: &[R::Element], exponent: u32) -> Vec<R::Element> {
        (0..exponent.ilog2()).rev().fold(base.to_vec(), |power, bit| {
            let square = self.times(ring, &power, &power);
            if exponent >> bit & 1 == 1 { self.times(ring, &square, base) } else { square }
        })
    }
}
