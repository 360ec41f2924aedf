//! A bound on the sum over a region, from a tangent plane of its envelope.
//!
//! Below the plane the terms are products of a factor for each count. With a price λ on the elements of each group,
//! the counts may then range freely: the sum is at most e^(height + λ·total)·Π Σ e^((slope − λ)·y)/(least + y)!.

use super::quadratic::Quadratic;

pub(super) struct Tangent<'a> {
    log_factorials: &'a [f64],
    /// The logarithm of the bound.
    pub total: f64,
    factors: Vec<Factor>,
}

struct Factor {
    slope: f64,
    least: u64,
    /// The logarithm of its sum over the whole range.
    sum: f64,
}

impl<'a> Tangent<'a> {
    /// Any point and any prices give a bound. The maximum and its slopes give a good one. Those may leave a range for a
    /// price, whose high end serves to cut large counts and whose low end small ones.
    pub fn new(concave: &Quadratic, point: &[f64], is_dear: bool, log_factorials: &'a [f64]) -> Self {
        let (fields, unset) = (concave.fields(point), if is_dear { f64::INFINITY } else { f64::NEG_INFINITY });
        let mut prices = vec![unset; concave.totals.len()];
        for ((own, field), &y) in concave.variables.iter().zip(&fields).zip(point) {
            let (slope, price) = (field - (own.least + y + 0.5).ln(), &mut prices[own.group]);
            match is_dear {
                true if y > 0.0 => *price = price.min(slope),
                false if y < own.width => *price = price.max(slope),
                _ => {}
            }
        }
        prices.iter_mut().filter(|price| !price.is_finite()).for_each(|price| *price = 0.0);
        let square: f64 =
            fields.iter().zip(&concave.linear).zip(point).map(|((field, own), y)| (field - own) * y).sum();
        let paid: f64 = prices.iter().zip(&concave.totals).map(|(price, total)| price * total).sum();
        let mut tangent = Self { log_factorials, total: concave.constant - square / 2.0 + paid, factors: Vec::new() };
        for (own, field) in concave.variables.iter().zip(fields) {
            let mut factor = Factor { slope: field - prices[own.group], least: own.least as u64, sum: 0.0 };
            factor.sum = tangent.sum(&factor, factor.least, factor.least + own.width as u64);
            tangent.total += factor.sum;
            tangent.factors.push(factor);
        }
        tangent
    }

    /// A bound on a factor's sum over these counts. On both sides of its largest term it falls at least geometrically.
    fn sum(&self, factor: &Factor, first: u64, last: u64) -> f64 {
        let rate = factor.slope.exp();
        let peak = (rate as u64).clamp(first, last);
        let side = |length: u64, ratio: f64| {
            if ratio < 1.0 { (ratio / (1.0 - ratio)).min(length as f64) } else { length as f64 }
        };
        let sides = side(last - peak, rate / (peak + 1) as f64) + side(peak - first, peak as f64 / rate);
        let sum = factor.slope * peak as f64 - self.log_factorials[peak as usize] + sides.ln_1p();
        sum.min(rate) - factor.slope * factor.least as f64
    }

    /// The same bound for the part of the region in which a variable's count lies within these.
    pub fn part(&self, index: usize, first: u64, last: u64) -> f64 {
        let factor = &self.factors[index];
        self.total - factor.sum + self.sum(factor, first, last)
    }
}
