//! What the readers' tests share.

use std::fmt::Debug;
use std::io::Read;

use super::{ReadOptions, WeightTable, parse, source_from_text};
use crate::circuit::{Circuit, WeightSymbol};
use crate::common::error::Result;
use crate::common::source::{FileRole, SourceFile};
use crate::logic::{Formula, Term, Theory};
use crate::number::Expression;

pub(super) fn rational(text: &str) -> Expression {
    Expression::Rational(text.parse().unwrap())
}

pub(crate) fn read(text: &str) -> Result<Theory> {
    read_with(text, &ReadOptions::default())
}

pub(super) fn read_with(text: &str, options: &ReadOptions) -> Result<Theory> {
    parse(source_from_text("t", text, options)?)
}

pub(super) fn read_beside(text: &str, role: FileRole, database: &str) -> Result<Theory> {
    let mut source = source_from_text("t", text, &ReadOptions::default())?;
    source.files.push(SourceFile { name: "d".to_owned(), text: database.to_owned(), role });
    parse(source)
}

/// A table for a circuit whose weights have these names.
pub(super) fn weight_table<R: Read>(reader: R, names: &[&str]) -> Result<WeightTable<R>> {
    table_keeping(reader, names, &[])
}

pub(super) fn table_keeping<R: Read>(reader: R, names: &[&str], keep: &[String]) -> Result<WeightTable<R>> {
    let symbol = |&name: &&str| WeightSymbol { name: name.into(), soft_rule: None, defaults: Vec::new(), fixed: false };
    let circuit = Circuit { weights: names.iter().map(symbol).collect(), ..Circuit::default() };
    WeightTable::new(reader, "w.csv", &circuit.weight_names(), keep)
}

/// Asserts an error at `line:column` whose message holds `words`.
#[track_caller]
pub(super) fn assert_refused<T: Debug>(result: Result<T>, place: &str, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(&format!(":{place}: ")) && message.contains(words), "not {place}, {words}:\n{message}");
}

/// `formula` in prefix form, with its variables by number.
pub(super) fn show(theory: &Theory, formula: &Formula) -> String {
    let term = |term: &Term| match term {
        Term::Variable(variable) => variable.id.to_string(),
        Term::Element(element) => theory.elements[*element].name.clone(),
    };
    let head = match formula {
        Formula::Truth(truth) => return truth.to_string(),
        Formula::Atom(predicate, terms) => {
            let terms: Vec<String> = terms.iter().map(term).collect();
            return format!("{}{}", theory.predicates[*predicate].name, terms.join(","));
        }
        Formula::Equal(left, right) => return format!("{}={}", term(left), term(right)),
        Formula::Cardinality(sum) => {
            let terms = sum.coefficients.iter().zip(&sum.counted);
            let terms: String =
                terms.map(|(times, counted)| format!("{times}|{}| + ", show(theory, counted))).collect();
            return format!("{terms}{}n {}", sum.per_element, sum.condition);
        }
        Formula::Not(body) => return format!("~{}", show(theory, body)),
        Formula::And(_) => "and".to_owned(),
        Formula::Or(_) => "or".to_owned(),
        Formula::Iff(_) => "iff".to_owned(),
        Formula::ExactlyOne(_) => "one".to_owned(),
        Formula::Forall(variable, _) => format!("all {}", variable.id),
        Formula::Exists(condition, variable, _) => format!("[{condition}] {}", variable.id),
    };
    format!("{head}({})", formula.parts().iter().map(|part| show(theory, part)).collect::<Vec<_>>().join(" "))
}

pub(super) fn hard_rules(text: &str) -> Vec<String> {
    let theory = read(text).unwrap_or_else(|error| panic!("{error}"));
    theory.rules.iter().map(|rule| show(&theory, &rule.formula)).collect()
}
