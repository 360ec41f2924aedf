//! Any function on finitely many count vectors is a sum of powers: f(n) = Σ c·Π rᵢ^nᵢ.
//!
//! Theorem 1 of Kuželka's "Complex Markov Logic Networks" takes roots of unity for the r, which makes each c a long sum
//! of roots, and each term of that a component. Any distinct r serve as well. With 1, −1, 2, −2, … each c is one
//! integer, so there is one component at most for each point of the grid of counts, and no root of unity but −1.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use hashbrown::HashSet;
use num_integer::Integer;
use num_rational::BigRational;

use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::ring::ball::to_dashu;

/// The bits whose decimal digits fill the 16 MiB that a theory may have.
const MOST_BITS: f64 = (16 << 20) as f64 * std::f64::consts::LOG2_10;

/// The counts `first + step·t` of one formula, for t below `length`.
struct Axis {
    first: u64,
    step: u64,
    length: usize,
}

/// A grid that holds the support, with one axis for each formula.
pub(super) struct Grid(Vec<Axis>);

/// The c and the r of one term.
pub(super) struct Component {
    pub coefficient: IBig,
    pub bases: Vec<i64>,
}

impl Grid {
    /// The smallest grid, if its network may be small enough. A count that the others determine takes no room.
    pub fn around(support: &[&[u64]], formulas: usize) -> Result<Self> {
        let mut axes: Vec<Axis> = (0..formulas).map(|k| Axis::through(support.iter().map(|row| row[k]))).collect();
        let mut longest_first: Vec<usize> = (0..formulas).filter(|&k| axes[k].length > 1).collect();
        longest_first.sort_by_key(|&k| std::cmp::Reverse(axes[k].length));
        for spare in longest_first {
            let others: Vec<usize> = (0..formulas).filter(|&k| k != spare && axes[k].length > 1).collect();
            let mut seen = HashSet::new();
            if support.iter().all(|row| seen.insert(others.iter().map(|&k| row[k]).collect::<Vec<_>>())) {
                axes[spare].length = 1;
            }
        }
        let grid = Self(axes);
        grid.admit(grid.0.iter().map(Axis::bits).sum())?;
        Ok(grid)
    }

    /// Refuses a network whose coefficients have so many bits each.
    fn admit(&self, bits: f64) -> Result<()> {
        let points: f64 = self.0.iter().map(|axis| axis.length as f64).product();
        if points * (bits + 16.0 * self.0.len() as f64) <= MOST_BITS {
            return Ok(());
        }
        let digits = bits / std::f64::consts::LOG2_10;
        Err(Error::limit(format!(
            "the network would have up to {points:.0} components of about {digits:.0} digits, and a theory may have 16 MiB"
        ))
        .mend("use a smaller domain, or fewer soft rules"))
    }

    /// The terms of a positive multiple of the function with these values, not all zero, and with 0 elsewhere.
    pub fn expand(&self, function: &[(&[u64], BigRational)], control: &Control) -> Result<Vec<Component>> {
        let denominators: Vec<IBig> = function.iter().map(|(_, value)| to_dashu(value.denom())).collect();
        let scale = self.common_multiple(&denominators, control)?;
        let mut values = vec![IBig::ZERO; self.0.iter().map(|axis| axis.length).product()];
        for ((counts, value), denominator) in function.iter().zip(denominators) {
            let place = |index: usize, (axis, count): (&Axis, &u64)| index * axis.length + axis.place(*count);
            values[self.0.iter().zip(*counts).rev().fold(0, place)] = &scale / denominator * to_dashu(value.numer());
        }
        // Each pass solves along the axis that varies fastest, and makes it the slowest.
        for axis in self.0.iter().filter(|axis| axis.length > 1) {
            let (nodes, divisors) = axis.nodes_and_divisors();
            let (scale, lines) = (self.common_multiple(&divisors, control)?, values.len() / axis.length);
            self.admit((values.iter().map(BitTest::bit_len).max().unwrap_or(0) + scale.bit_len()) as f64)?;
            values.chunks_mut(axis.length).try_for_each(|line| clear_poles(line, &nodes, control))?;
            let mut solved = Vec::with_capacity(lines * axis.length);
            for (node, divisor) in nodes.iter().zip(divisors) {
                control.check()?;
                let factor = &scale / divisor;
                let at_pole = |line: &[IBig]| line.iter().fold(IBig::ZERO, |sum, term| sum * node + term) * &factor;
                solved.extend(values.chunks(axis.length).map(at_pole));
            }
            values = solved;
        }
        let terms = || values.iter().enumerate().filter(|(_, value)| !value.is_zero());
        let common = IBig::from(terms().fold(UBig::ZERO, |common, (_, value)| common.gcd(value.unsigned_abs())));
        Ok(terms().map(|(index, value)| Component { coefficient: value / &common, bases: self.bases(index) }).collect())
    }

    fn bases(&self, mut index: usize) -> Vec<i64> {
        let base = |axis: &Axis| {
            let place = index % axis.length;
            index /= axis.length;
            axis.base(place)
        };
        self.0.iter().map(base).collect()
    }

    fn common_multiple(&self, numbers: &[IBig], control: &Control) -> Result<IBig> {
        numbers.iter().try_fold(IBig::ONE, |multiple, number| {
            control.check()?;
            let multiple = number.unsigned_abs() / (&multiple).gcd(number) * multiple;
            self.admit(multiple.bit_len() as f64).map(|()| multiple)
        })
    }
}

/// The series Σ fₜ·zᵗ is to be Σ c/(1 − q·z). Multiplying it by each 1 − q·z leaves the numerator of that sum.
fn clear_poles(series: &mut [IBig], nodes: &[IBig], control: &Control) -> Result<()> {
    for node in nodes {
        control.check()?;
        for degree in (1..series.len()).rev() {
            let carried = &series[degree - 1] * node;
            series[degree] -= carried;
        }
    }
    Ok(())
}

impl Axis {
    fn through(counts: impl Iterator<Item = u64> + Clone) -> Self {
        let (first, last) = (counts.clone().min().unwrap_or(0), counts.clone().max().unwrap_or(0));
        let step = counts.fold(0, |step, count| Integer::gcd(&step, &(count - first))).max(1);
        Self { first, step, length: ((last - first) / step + 1) as usize }
    }

    fn place(&self, count: u64) -> usize {
        if self.length == 1 { 0 } else { ((count - self.first) / self.step) as usize }
    }

    /// An even step cannot tell r from −r.
    fn base(&self, place: usize) -> i64 {
        let place = place as i64;
        if self.step.is_multiple_of(2) { place + 1 } else { (place / 2 + 1) * (1 - place % 2 * 2) }
    }

    /// The bits of the largest base to the largest count.
    fn bits(&self) -> f64 {
        (self.first as f64 + self.step as f64 * self.length as f64) * (self.base(self.length - 1).abs() as f64).log2()
    }

    /// Each q = r^step, and what its partial fraction is divided by: r^first·Π (q − q′) over the other nodes.
    fn nodes_and_divisors(&self) -> (Vec<IBig>, Vec<IBig>) {
        let power = |place: usize, exponent: u64| IBig::from(self.base(place)).pow(exponent as usize);
        let nodes: Vec<IBig> = (0..self.length).map(|place| power(place, self.step)).collect();
        let divisor = |(place, node): (usize, &IBig)| {
            let others = nodes.iter().filter(|other| *other != node);
            others.fold(power(place, self.first), |product, other| product * (node - other))
        };
        let divisors = nodes.iter().enumerate().map(divisor).collect();
        (nodes, divisors)
    }
}
