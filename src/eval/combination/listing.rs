//! The program for a combination, once the rows of its terms are known.

use std::collections::BTreeMap;

use super::program::{Program, Step};
use super::tables::{Operand, Row, Writer, is_within};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::eval::bind::{Combination, Conditioned, Operation, Repeats, leaving};
use crate::eval::problem::{Cost, Degrees, Scheduled, Settings, Table};

/// For each term that is not plainly zero, its index among the subproblems, and its table.
type Terms<'a> = &'a BTreeMap<usize, (usize, &'a Table)>;

pub(in crate::eval) fn schedule(
    whole: &Combination,
    terms: Terms<'_>,
    settings: &Settings,
) -> Result<Scheduled<Program>> {
    let cost = Cost::of_turns(terms.values().map(|term| term.1.cost));
    let mut writer = Writer { program: Program::default(), cost, last_factorial: 0, settings };
    let (result, mut rows) = (writer.table(whole, terms)?, Degrees::new(whole.window.len()));
    // The result must be the last register.
    for (_, degrees) in writer.within(&result, &whole.window).rows {
        rows.push(&Vec::from_iter(degrees.into_iter().map(|degree| degree as u64)));
    }
    let cost = Cost { values: rows.len() as f64, bytes: writer.cost.bytes + rows.bytes(), ..writer.cost };
    Ok(Scheduled {
        kernel: writer.program,
        table: Table { rows, cost },
        weights: Vec::new(),
        last_factorial: writer.last_factorial,
    })
}

impl Writer<'_> {
    /// The rows in the window, without their key and their later columns.
    fn within(&mut self, operand: &Operand, window: &[(i64, i64)]) -> Operand {
        self.gather(operand.sources(|row| is_within(&row.1, window).then(|| (0, row.1[..window.len()].to_vec()))))
    }

    fn table(&mut self, Combination { operation, window, interim }: &Combination, terms: Terms<'_>) -> Result<Operand> {
        let table = match operation {
            Operation::Term(index) => {
                let Some(&(subproblem, table)) = terms.get(index) else { return Ok(self.gather([])) };
                self.admit(2.0 * table.rows.len() as f64, window.len())?;
                let row = |degrees: &[u64]| {
                    (0, degrees.iter().zip(window).map(|(&own, (least, _))| least + own as i64).collect())
                };
                self.push(Step::Subproblem(subproblem), table.rows.iter().map(row).collect(), 0.0)
            }
            Operation::Sum(parts) => {
                let parts: Vec<Operand> = parts.iter().map(|part| self.table(part, terms)).collect::<Result<_>>()?;
                return Ok(self.gather(parts.iter().flat_map(|part| part.sources(|row| Some(row.clone())))));
            }
            Operation::Selection(child, test, n) => {
                let passes = |row: &Row| test.passes(row.1.get(window.len()).map_or(0, |&degree| degree.into()), *n);
                let child = self.table(child, terms)?;
                return Ok(self.gather(child.sources(|row| passes(row).then(|| (0, row.1[..window.len()].to_vec())))));
            }
            Operation::Product(factors) => self.product(factors, window, terms)?,
            Operation::Power(base, exponent) => {
                let base = self.table(base, terms)?;
                let needs_interim = base.rows.len() > 2;
                self.power(&base, &[*exponent], if needs_interim { interim } else { window })?
            }
            Operation::Conditioned(own) => self.conditioned(own, interim, terms)?,
        };
        Ok(self.within(&table, window))
    }

    /// The shortest tables come first, and each product keeps the degrees that the later ones can complete.
    fn product(&mut self, factors: &[Combination], window: &[(i64, i64)], terms: Terms<'_>) -> Result<Operand> {
        let mut tables = Vec::new();
        for factor in factors {
            tables.push((self.table(factor, terms)?, &factor.window));
        }
        tables.sort_by_key(|(table, _)| table.rows.len());
        let mut windows = vec![window.to_vec()];
        for (_, later) in tables.iter().skip(1).rev() {
            let ends = windows[windows.len() - 1].iter().zip(*later);
            windows.push(ends.map(|(&wanted, &rest)| leaving(wanted, rest)).collect());
        }
        let mut product = self.one(window.len());
        for ((table, _), window) in tables.iter().zip(windows.iter().rev()) {
            product = self.multiply(&product, table, window)?;
        }
        Ok(product)
    }

    /// Each configuration of the outer table, with its exponents, is a key.
    fn conditioned(&mut self, own: &Conditioned, window: &[(i64, i64)], terms: Terms<'_>) -> Result<Operand> {
        let (outer, width) = (self.table(&own.outer, terms)?, window.len());
        let (mut keys, mut counts, mut sources) = (IndexSet::<&[i64]>::default(), Vec::new(), Vec::new());
        for (index, (_, degrees)) in outer.rows.iter().enumerate() {
            let Some(configuration) = configuration(&degrees[width..], &own.partitions) else { continue };
            let (key, is_new) = keys.insert_full(&degrees[width..]);
            counts.extend(configuration.into_iter().filter(|_| is_new));
            sources.push(((key as u32, degrees[..width].to_vec()), outer.register, index));
        }
        let mut product = self.gather(sources);
        let (sizes, products): (Vec<u64>, _) = (own.partitions.iter().map(|own| own.0).collect(), counts.len() as f64);
        self.last_factorial = sizes.iter().fold(self.last_factorial, |last, &size| last.max(size as usize));
        let rows = (0..keys.len() as u32).map(|key| (key, vec![0; width])).collect();
        let shares = self.push(Step::Shares { counts, configurations: keys.len(), sizes }, rows, products);

        let cells: usize = own.partitions.iter().map(|own| own.1).sum();
        for (base, repeats) in &own.powers {
            let (base, mut by_cells) = (self.table(base, terms)?, hashbrown::HashMap::<&[i64], Vec<usize>>::new());
            base.rows
                .iter()
                .enumerate()
                .for_each(|(index, row)| by_cells.entry(&row.1[width..]).or_default().push(index));
            let mut sources = Vec::new();
            for (key, degrees) in keys.iter().enumerate() {
                let rows = by_cells.get(&degrees[..cells]).into_iter().flatten();
                sources.extend(
                    rows.map(|&index| ((key as u32, base.rows[index].1[..width].to_vec()), base.register, index)),
                );
                if key % 1024 == 0 {
                    self.admit(2.0 * sources.len() as f64, width)?;
                }
            }
            let all_ways = self.gather(sources);
            let one_way = self.multiply(&all_ways, &shares, window)?;
            let exponent = |key: &&[i64]| match *repeats {
                Repeats::Fixed(count) => count,
                Repeats::Column(column) => key[column - width] as u64,
            };
            let power = self.power(&one_way, &Vec::from_iter(keys.iter().map(exponent)), window)?;
            product = self.multiply(&product, &power, window)?;
        }
        Ok(product)
    }
}

/// The number of elements in each cell of each partition, unless the degrees are no such numbers.
fn configuration(mut degrees: &[i64], partitions: &[(u64, usize)]) -> Option<Vec<u32>> {
    degrees.iter().all(|&degree| degree >= 0).then_some(())?;
    let mut counts = Vec::new();
    for &(size, cells) in partitions {
        let own = degrees.split_off(..cells)?;
        counts.push(own.iter().try_fold(size, |left, &count| left.checked_sub(count as u64))? as u32);
        counts.extend(own.iter().map(|&count| count as u32));
    }
    Some(counts)
}
