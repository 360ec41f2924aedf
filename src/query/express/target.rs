//! The table that a network is to have as its count distribution.

use std::path::Path;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{DIGITS, rational};
use crate::control::{Control, Event};
use crate::error::{Error, Result};
use crate::eval::weight_value;
use crate::files::{cannot_read, name_of};
use crate::logic::{Formula, Theory};
use crate::query::distribution::soft_rule_of;
use crate::syntax::{parse_formula, read_distribution};

pub(super) struct Target {
    file: String,
    /// Those that are not zero.
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    /// Its number and its counts as written.
    name: String,
    /// One for each soft rule.
    pub counts: Vec<u64>,
    pub probability: BigRational,
}

impl Target {
    pub fn read(path: &Path, theory: &Theory, control: &Control) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| cannot_read(path, &cause))?;
        let mut target = Self { file: name_of(path), rows: Vec::new() };
        let table = read_distribution(&bytes[..], &target.file)?;
        let width = table.first().map_or(0, |(counts, _)| counts.len());
        let rules = target.rules_of_columns(&bytes, width, theory)?;
        for ((written, number), index) in table.into_iter().zip(1..) {
            // A column may be left out only for ⊤, whose count is 1.
            let mut counts = vec![1; theory.soft_rules.len()];
            rules.iter().zip(&written).for_each(|(&rule, &count)| counts[rule] = count);
            let name = format!("row {index}, with the counts {written:?},");
            let probability = rational(&weight_value(&number, None, DIGITS)?, control).filter(|p| !p.is_negative());
            let improper = || target.fault(&format!("{name} has a probability that is negative or not real"));
            let row = Row { probability: probability.ok_or_else(improper)?, name, counts };
            target.rows.extend((!row.probability.is_zero()).then_some(row));
        }
        if target.rows.is_empty() {
            return Err(target.fault("every probability is zero"));
        }
        let total: f64 = target.rows.iter().filter_map(|row| row.probability.to_f64()).sum();
        if (total - 1.0).abs() > 1e-9 {
            control.report(Event::Note("the table does not sum to 1, so its rows are taken as proportions"));
        }
        Ok(target)
    }

    /// The rules that the header names, if it names them all. Otherwise the columns follow the order of the rules.
    fn rules_of_columns(&self, table: &[u8], width: usize, theory: &Theory) -> Result<Vec<usize>> {
        let mut rules: Vec<usize> = (0..theory.soft_rules.len()).collect();
        if width != rules.len() {
            rules.retain(|&rule| theory.soft_rules[rule].formula != Formula::Truth(true));
        }
        if width != rules.len() {
            let cause = format!("the columns of counts number {width}, but the soft rules {}", rules.len());
            return Err(self.fault(&cause).mend("give a column for each soft rule, then the probability"));
        }
        let mut scratch = theory.clone();
        let rule_of = |text: &str| soft_rule_of(theory, text, &parse_formula(&mut scratch, text).ok()?);
        let header = csv::Reader::from_reader(table).headers().cloned().unwrap_or_default();
        let named: Vec<usize> = header.iter().take(width).filter_map(rule_of).collect();
        Ok(if rules.iter().all(|rule| named.contains(rule)) { named } else { rules })
    }

    pub fn outside_support(&self, row: &Row, size: u64) -> Error {
        self.fault(&format!("{} lies outside the support: no model of size {size} has those counts", row.name))
            .mend("`cellsum dist`, with --of for each soft rule, lists the counts that can occur")
    }

    fn fault(&self, cause: &str) -> Error {
        Error::input(cause).at(self.file.clone(), String::new())
    }
}
