//! The table that a network is to have as its count distribution.

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::rounding::{DIGITS, rational};
use crate::circuit::soft_rule_name;
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::eval::weight_value;
use crate::logic::{Formula, Theory};
use crate::query::distribution::repeats;
use crate::syntax::{Header, parse_formula, read_distribution};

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
    pub fn parse(name: &str, text: &str, theory: &Theory, control: &Control) -> Result<Self> {
        let mut target = Self { file: harmless(name), rows: Vec::new() };
        let needed = theory.soft_rules.iter().filter(|rule| rule.formula != Formula::Truth(true)).count();
        let (header, table) = read_distribution(text.as_bytes(), &target.file, needed, control)?;
        let width = table.first().map_or(0, |(counts, _)| counts.len());
        let rules = target.rules_of_columns(&header, width, theory)?;
        for ((written, number), index) in table.into_iter().zip(1..) {
            // A column may be left out only for ⊤, whose count is 1.
            let mut counts = vec![1; theory.soft_rules.len()];
            rules.iter().zip(&written).for_each(|(&rule, &count)| counts[rule] = count);
            let name = format!("row {index}, with the counts {written:?},");
            let probability =
                rational(&weight_value(&number, None, DIGITS, control)?, control).filter(|p| !p.is_negative());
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

    /// The rule that the header names for each column. Under mere labels, the columns follow the order of the rules.
    fn rules_of_columns(&self, header: &Header, width: usize, theory: &Theory) -> Result<Vec<usize>> {
        let mut rules: Vec<usize> = (0..theory.soft_rules.len()).collect();
        if width != rules.len() {
            rules.retain(|&rule| theory.soft_rules[rule].formula != Formula::Truth(true));
        }
        if width != rules.len() {
            let cause = format!("the columns of counts number {width}, but the soft rules {}", rules.len());
            return Err(self.fault(&cause).mend("give a column for each soft rule, then the probability"));
        }
        let mut scratch = theory.clone();
        let cells: Vec<(&str, Option<Formula>)> =
            header.cells().take(width).map(|text| (text, parse_formula(&mut scratch, text).ok())).collect();
        let names = |column: usize, rule: usize| {
            cells.get(column).is_some_and(|(text, formula)| {
                *text == soft_rule_name(rule)
                    || formula.as_ref().is_some_and(|formula| repeats(&theory.soft_rules[rule], text, formula))
            })
        };
        let is_label = |column: usize| cells[column].1.is_none() && !rules.iter().any(|&rule| names(column, rule));
        if (0..cells.len()).all(is_label) {
            return Ok(rules);
        }
        let rule_of = |column: usize| match rules.iter().position(|&rule| names(column, rule)) {
            Some(place) => Ok(rules.remove(place)),
            None => {
                let (name, rule) = (soft_rule_name(rules[0]), harmless(&theory.soft_rules[rules[0]].text));
                let error = Error::input("this column names none of the soft rules that lack a column").mend(format!(
                    "head each column of counts with its rule or the rule's name, as in `{rule}` or `{name}`"
                ));
                Err(header.locate(error, &self.file, column))
            }
        };
        (0..width).map(rule_of).collect()
    }

    pub fn outside_support(&self, row: &Row, size: u64) -> Error {
        self.fault(&format!("{} lies outside the support: no model of size {size} has those counts", row.name))
            .mend("`cellsum dist`, with --of for each soft rule, lists the counts that can occur")
    }

    fn fault(&self, cause: &str) -> Error {
        Error::input(cause).at(self.file.clone(), String::new())
    }
}
