//! Products and powers of tables, kept to a window of degrees.

use std::ops::Range;

use num_integer::Integer;

use super::program::{Convolution, Step};
use super::tables::{Operand, ROW_SECONDS, Row, Writer, is_within};
use crate::common::error::Result;
use crate::transform::convolution_cost;

/// Pairs of rows are listed one by one unless they are so many times more than the points of the box of their sums.
const PAIRS_PER_POINT: f64 = 4.0;

/// The rows of one key, after the place of the first.
type Stretch<'a> = (usize, &'a [Row]);

/// A product while it is listed.
#[derive(Default)]
struct Listed {
    rows: Vec<Row>,
    pairs: Vec<[u32; 3]>,
    convolutions: Vec<Convolution>,
    products: f64,
}

fn stretch(rows: &[Row], key: u32) -> Stretch<'_> {
    let first = rows.partition_point(|row| row.0 < key);
    (first, &rows[first..][..rows[first..].partition_point(|row| row.0 == key)])
}

/// For each column, the least and the greatest degree. There is a row.
fn bounds(rows: &[Row]) -> Vec<(i64, i64)> {
    let column = |column: usize| {
        rows.iter().fold((i64::MAX, i64::MIN), |(low, high), row| (low.min(row.1[column]), high.max(row.1[column])))
    };
    (0..rows[0].1.len()).map(column).collect()
}

impl Writer<'_> {
    pub(super) fn multiply(&mut self, left: &Operand, right: &Operand, window: &[(i64, i64)]) -> Result<Operand> {
        let (mut listed, mut first) = (Listed::default(), 0);
        for rows in left.rows.chunk_by(|a, b| a.0 == b.0) {
            let factors = [(first, rows), stretch(&right.rows, rows[0].0)];
            first += rows.len();
            let pairs = rows.len() as f64 * factors[1].1.len() as f64;
            let sides =
                || bounds(rows).into_iter().zip(bounds(factors[1].1)).map(|(a, b)| (a.1 - a.0 + b.1 - b.0 + 1) as f64);
            let points = if pairs > PAIRS_PER_POINT { sides().product() } else { pairs };
            if pairs > PAIRS_PER_POINT * points {
                self.admit(listed.rows.len() as f64 + points, window.len())?;
                listed.convolve(factors, window, self.settings.is_modular());
            } else {
                self.list_pairs(&mut listed, factors, window)?;
            }
        }
        let Listed { rows, pairs, convolutions, products } = listed;
        let lengths =
            convolutions.iter().flat_map(|own| &own.factors).map(|factor| f64::from(factor.1[factor.1.len() - 1]));
        self.cost.elements += 2.0 * lengths.fold(0.0, f64::max);
        self.cost.bytes += 12.0 * pairs.len() as f64;
        self.cost.setup += ROW_SECONDS * pairs.len() as f64;
        let step = Step::Multiply { factors: [left.register, right.register], pairs, convolutions, length: rows.len() };
        Ok(self.push(step, rows, products))
    }

    fn list_pairs(&self, listed: &mut Listed, [left, right]: [Stretch<'_>; 2], window: &[(i64, i64)]) -> Result<()> {
        let mut found: Vec<(Row, usize, usize)> = Vec::new();
        for (i, (key, degrees)) in left.1.iter().enumerate() {
            // The rows ascend in their first column, so those that may fit are consecutive.
            let leading = |row: &Row| degrees.first().zip(row.1.first()).map_or(0, |(a, b)| a + b);
            let (least, most) = window.first().copied().unwrap_or_default();
            let partners = right.1.partition_point(|row| leading(row) < least)
                ..right.1.partition_point(|row| leading(row) <= most);
            if partners.len() > 256 || (listed.pairs.len() + found.len() + i) % 1024 == 1023 {
                self.admit((listed.pairs.len() + found.len() + partners.len()) as f64, window.len())?;
            }
            for j in partners {
                let sum: Vec<i64> = degrees.iter().zip(&right.1[j].1).map(|(a, b)| a + b).collect();
                found.extend(is_within(&sum, window).then_some(((*key, sum), left.0 + i, right.0 + j)));
            }
        }
        found.sort();
        listed.products += found.len() as f64;
        for (row, i, j) in found {
            if listed.rows.last() != Some(&row) {
                listed.rows.push(row);
            }
            listed.pairs.push([i, j, listed.rows.len() - 1].map(|index| index as u32));
        }
        Ok(())
    }

    /// The polynomial of each key to that key's power. One that the base lacks is zero.
    pub(super) fn power(&mut self, base: &Operand, exponents: &[u64], window: &[(i64, i64)]) -> Result<Operand> {
        if let ([first, second], &[exponent]) = (&base.rows[..], exponents) {
            return self.binomial(base.register, [&first.1, &second.1], exponent, window);
        }
        let (one, keys) = (self.one(window.len()), || (0..).zip(exponents));
        // The base where `is_taken` holds of the exponent, and 1 elsewhere.
        let base_or_one = |writer: &mut Self, is_taken: &dyn Fn(u64) -> bool| {
            let ones =
                keys().filter(|own| !is_taken(*own.1)).map(|(key, _)| ((key, one.rows[0].1.clone()), one.register, 0));
            writer.gather(base.sources(|row| is_taken(exponents[row.0 as usize]).then(|| row.clone())).chain(ones))
        };
        if base.rows.is_sorted_by(|a, b| a.0 < b.0) {
            let Operand { register, mut rows } = base_or_one(self, &|exponent| exponent > 0);
            let exponents: Vec<u64> = rows.iter().map(|row| exponents[row.0 as usize]).collect();
            for (row, &exponent) in rows.iter_mut().zip(&exponents) {
                row.1.iter_mut().for_each(|degree| *degree *= exponent as i64);
            }
            let products = exponents.iter().map(|&exponent| 1.5 * (exponent as f64 + 1.0).log2()).sum();
            return Ok(self.push(Step::Powers { base: register, exponents }, rows, products));
        }
        let mut power = base_or_one(self, &|_| false);
        for bit in (0..u64::BITS - exponents.iter().max().map_or(u64::BITS, |most| most.leading_zeros())).rev() {
            power = self.multiply(&power, &power, window)?;
            if exponents.iter().any(|exponent| exponent >> bit & 1 == 1) {
                let factor = base_or_one(self, &|exponent| exponent >> bit & 1 == 1);
                power = self.multiply(&power, &factor, window)?;
            }
        }
        Ok(power)
    }

    /// The power of a table with two rows.
    fn binomial(
        &mut self,
        base: usize,
        [first, second]: [&[i64]; 2],
        exponent: u64,
        window: &[(i64, i64)],
    ) -> Result<Operand> {
        let line =
            || first.iter().zip(second).map(|(&a, &b)| (i128::from(a) * i128::from(exponent), i128::from(b - a)));
        let (mut low, mut high) = (0, i128::from(exponent));
        for ((origin, step), &(least, most)) in line().zip(window).filter(|(line, _)| line.1 != 0) {
            let [near, far] = if step > 0 { [least, most] } else { [most, least] }.map(|end| i128::from(end) - origin);
            (low, high) = (low.max(Integer::div_ceil(&near, &step)), high.min(Integer::div_floor(&far, &step)));
        }
        if low > high {
            return Ok(self.gather([]));
        }
        let (wanted, fewer) = (low as u64..high as u64 + 1, high.min(i128::from(exponent) - low) as usize);
        self.cost.elements += 3.0 * fewer as f64;
        self.admit((high - low + 1) as f64, window.len())?;
        self.last_factorial = self.last_factorial.max(fewer);
        let rows: Vec<Row> =
            (low..=high).map(|j| (0, line().map(|(origin, step)| (origin + j * step) as i64).collect())).collect();
        let products = 3.0 * fewer as f64 + 6.0 * rows.len() as f64;
        Ok(self.push(Step::Binomial { base, exponent, wanted }, rows, products))
    }
}

impl Listed {
    /// Kronecker's substitution: the box of the sums is numbered in the order of the rows, so degrees add as numbers.
    fn convolve(&mut self, factors: [Stretch<'_>; 2], window: &[(i64, i64)], is_modular: bool) {
        let boxes = factors.map(|factor| bounds(factor.1));
        let whole: Vec<(i64, i64)> = boxes[0].iter().zip(&boxes[1]).map(|(a, b)| (a.0 + b.0, a.1 + b.1)).collect();
        let number = |degrees: &[i64], origin: &[(i64, i64)]| {
            let digits = degrees.iter().zip(origin).map(|(degree, origin)| degree - origin.0);
            digits.zip(&whole).fold(0, |number, (digit, side)| number * (side.1 - side.0 + 1) + digit) as usize
        };
        let numbers =
            [0, 1].map(|side| Vec::from_iter(factors[side].1.iter().map(|row| number(&row.1, &boxes[side]) as u32)));
        let lengths = numbers.each_ref().map(|numbers| numbers[numbers.len() - 1] as usize + 1);
        let (least, most): (Vec<i64>, Vec<i64>) =
            whole.iter().zip(window).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1))).unzip();
        if least.iter().zip(&most).any(|(least, most)| least > most) {
            return;
        }
        let degrees: Range<usize> =
            number(&least, &whole)..(number(&most, &whole) + 1).min(lengths[0] + lengths[1] - 1);
        let mut kept = (self.rows.len(), Vec::new());
        for (at, mut rest) in degrees.clone().map(|number| number as i64).enumerate() {
            let mut row = vec![0; whole.len()];
            for (degree, (least, most)) in row.iter_mut().zip(&whole).rev() {
                (*degree, rest) = (least + rest % (most - least + 1), rest / (most - least + 1));
            }
            if is_within(&row, window) {
                kept.1.push(at as u32);
                self.rows.push((factors[0].1[0].0, row));
            }
        }
        if !kept.1.is_empty() {
            let [a, b] = lengths.map(|length| length as f64);
            self.products +=
                convolution_cost(a, b, degrees.end as f64, is_modular).min(degrees.len() as f64 * a.min(b)) + a + b;
            let [left, right] = numbers;
            self.convolutions.push(Convolution {
                factors: [(factors[0].0, left), (factors[1].0, right)],
                degrees,
                kept,
            });
        }
    }
}
