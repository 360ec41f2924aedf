//! Powers of tables, inverses, and the numbers of ways to choose.

use super::{Axis, Degree, Graph, Kind, NO_LABEL, Node, Table, Term};
use crate::common::error::Result;
use crate::sample::Goal;

impl Graph {
    pub fn power(&mut self, base: Table, exponent: u64) -> Result<Table> {
        if exponent == 0 {
            return Ok(Table::ONE);
        } else if exponent == 1 || base == Table::ONE || base.is_zero() {
            return Ok(base);
        } else if let Some(&known) = self.powers.get(&(base, exponent)) {
            return Ok(known);
        }
        let entries = Vec::from_iter(self.entries(base));
        let wraps = |axis: usize| matches!(self.axes[axis], Axis::Saturating(_) | Axis::Modulo(_));
        let stays_short =
            (0..self.axes.len()).all(|axis| wraps(axis) || entries.iter().all(|own| own.1[axis] == entries[0].1[axis]));
        let power = match entries[..] {
            [only] => self.power_of_entry(only, exponent)?,
            _ if stays_short => {
                let half = self.power(base, exponent / 2)?;
                self.product([half, half, if exponent % 2 == 1 { base } else { Table::ONE }])?
            }
            _ => self.binomial_power(base, entries[0], exponent)?,
        };
        self.powers.insert((base, exponent), power);
        self.spend(0.5).map(|()| power)
    }

    fn power_of_entry(&mut self, (node, degree): (Node, Degree), exponent: u64) -> Result<Table> {
        let times = i64::try_from(exponent).unwrap_or(i64::MAX);
        let Some(degree) = self.degree_of(|axis| i64::from(degree[axis]).saturating_mul(times))? else {
            return Ok(Table::ZERO);
        };
        if exponent == 0 {
            return Ok(Table::ONE);
        }
        self.terms.push(Term { factors: [node, (exponent >> 32) as u32, exponent as u32], label: NO_LABEL });
        let power = self.finish(Kind::Power)?;
        Ok(self.table_of(power, &[degree]))
    }

    /// (first + rest)^N = Σ C(N,j)·first^(N−j)·rest^j, which ends once rest^j has only degrees that are of no use.
    fn binomial_power(&mut self, base: Table, first: (Node, Degree), exponent: u64) -> Result<Table> {
        let rest = Table { first: base.first + 1, len: base.len - 1, degrees: base.degrees + 1 };
        let (mut products, mut of_rest) = (Vec::new(), Table::ONE);
        for count in 0..=exponent {
            products.push((
                None,
                [self.binomial(exponent, count)?, self.power_of_entry(first, exponent - count)?, of_rest],
            ));
            of_rest = match self.powers.get(&(rest, count + 1)) {
                Some(&known) => known,
                None if rest.len == 1 => self.power(rest, count + 1)?,
                None => self.product([of_rest, rest])?,
            };
            self.powers.insert((rest, count + 1), of_rest);
            if of_rest.is_zero() {
                break;
            }
        }
        self.sum(&products)
    }

    /// Equal bases are gathered first.
    pub fn product_of_powers(&mut self, powers: impl IntoIterator<Item = (Table, u64)>) -> Result<Table> {
        let mut powers =
            Vec::from_iter(powers.into_iter().filter(|&(base, exponent)| exponent > 0 && base != Table::ONE));
        powers.sort_unstable();
        powers.chunk_by(|a, b| a.0 == b.0).try_fold(Table::ONE, |product, equal| {
            let exponent = equal.iter().map(|own| own.1).sum();
            let power = if product.is_zero() { product } else { self.power(equal[0].0, exponent)? };
            self.product([product, power])
        })
    }

    /// Of a [number](Table::is_number).
    pub fn inverse(&mut self, number: Table) -> Result<Table> {
        // No other power has the exponent 0 here.
        if let Some(&known) = self.powers.get(&(number, 0)).or((number == Table::ONE).then_some(&number)) {
            return Ok(known);
        }
        self.terms.push(Term::of(number.first));
        let inverse = Table::of(self.finish(Kind::Inverse)?);
        Ok(*self.powers.entry((number, 0)).or_insert(inverse))
    }

    /// 1/k
    pub fn reciprocal(&mut self, count: u64) -> Result<Table> {
        self.integer(count).and_then(|number| self.inverse(number))
    }

    pub fn binomial(&mut self, total: u64, count: u64) -> Result<Table> {
        match count.min(total - count) {
            0 => Ok(Table::ONE),
            1 => self.integer(total),
            count => self.extended(total, count, |own, last, at| own.scaled(last, total + 1 - at, at)),
        }
    }

    pub fn factorial(&mut self, count: u64) -> Result<Table> {
        self.extended(0, count, |own, last, at| own.scaled(last, at, 1))
    }

    /// `table·numerator/denominator`
    fn scaled(&mut self, table: Table, numerator: u64, denominator: u64) -> Result<Table> {
        let factors = [table, self.integer(numerator)?, self.reciprocal(denominator)?];
        self.sum(&[(None, factors)])
    }

    /// An entry of a list in [`Graph::binomials`], each of which follows from the last. List 0 has the factorials.
    fn extended(
        &mut self,
        key: u64,
        index: u64,
        next: impl Fn(&mut Self, Table, u64) -> Result<Table>,
    ) -> Result<Table> {
        if self.goal == Goal::Best {
            return Ok(Table::ONE);
        } else if let Some(&known) = self.binomials.get(&key).and_then(|list| list.get(index as usize)) {
            return Ok(known);
        }
        let mut list = self.binomials.remove(&key).unwrap_or_else(|| vec![Table::ONE]);
        for at in list.len() as u64..=index {
            list.push(next(self, list[list.len() - 1], at)?);
        }
        Ok(self.binomials.entry(key).or_insert(list)[index as usize])
    }
}
