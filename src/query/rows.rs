//! One circuit under many rows of weights.

use std::fmt;

use super::circuit::note_shortfall;
use super::options::free_weight;
use super::{Circuit, Options};
use crate::common::error::{Error, Result};
use crate::common::text::counted;
use crate::eval::Batch;
use crate::number::{Expression, Value};
use crate::syntax::parse_weight;

/// Evaluates a circuit at one size under many rows of weights, with one plan, in vector lanes and on all threads.
///
/// ```
/// use cellsum::{Circuit, Options, Theory};
///
/// let circuit = Circuit::compile(&Theory::parse("ExactlyOne[heads, tails]")?)?;
/// let evaluator = circuit.evaluator(&["heads"], &Options::new().size(3))?;
/// let counts = evaluator.eval(&[["1"], ["2"], ["1/2"]])?;
/// assert_eq!(counts.iter().map(ToString::to_string).collect::<Vec<_>>(), ["8", "27", "27/8"]);
/// # Ok::<(), cellsum::Error>(())
/// ```
pub struct Evaluator<'a> {
    circuit: &'a Circuit,
    options: Options,
    columns: Vec<usize>,
    /// For each component, what an empty cell in each column stands for.
    defaults: Vec<Vec<Expression>>,
    batch: Batch,
}

impl Circuit {
    /// Prepares for rows that give these weights, which are named as in [`Options::weight`].
    pub fn evaluator(&self, weights: &[impl AsRef<str>], options: &Options) -> Result<Evaluator<'_>> {
        let names = self.compiled.weight_names();
        let columns: Vec<usize> =
            weights.iter().map(|name| free_weight(&names, name.as_ref())).collect::<Result<_>>()?;
        if let Some(twice) = (1..columns.len()).find(|&index| columns[..index].contains(&columns[index])) {
            return Err(Error::input(format!("the weight `{}` is given twice", weights[twice].as_ref())));
        }
        let request = options.request(&self.compiled, &columns)?;
        let defaults = request.weights.iter().map(|all| columns.iter().map(|&id| all[id].clone()).collect()).collect();
        let batch = Batch::new(self.serving_for(options, &[], &columns)?, request, columns.clone())?;
        Ok(Evaluator { circuit: self, options: options.clone(), columns, defaults, batch })
    }
}

impl fmt::Debug for Evaluator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let weights: Vec<&String> = self.columns.iter().map(|&id| &self.circuit.compiled.weights[id].name).collect();
        f.debug_struct("Evaluator").field("weights", &weights).field("options", &self.options).finish_non_exhaustive()
    }
}

impl Evaluator<'_> {
    /// The count under each row. A cell is a weight in the syntax of theories, or empty for the default.
    pub fn eval<Row: AsRef<[Cell]>, Cell: AsRef<str>>(&self, rows: &[Row]) -> Result<Vec<Value>> {
        let cell = |text: &Cell| match text.as_ref().trim() {
            "" => Ok(None),
            text => match <[Expression; 1]>::try_from(parse_weight(text)?) {
                Ok([weight]) => Ok(Some(weight)),
                Err(_) => Err(Error::input("a cell holds one weight, which serves every component")),
            },
        };
        let row = |(row, number): (&Row, u64)| match row.as_ref() {
            cells if cells.len() == self.columns.len() => {
                cells.iter().map(cell).collect::<Result<_>>().map_err(|e| e.in_row(number))
            }
            cells => {
                Err(Error::input(format!("it has {}, not {}", counted(cells.len(), "weight"), self.columns.len()))
                    .in_row(number))
            }
        };
        let rows = rows.iter().zip(1..).map(row).collect::<Result<_>>()?;
        self.eval_expressions(rows)
            .into_iter()
            .zip(1..)
            .map(|(value, number)| value.map_err(|e| e.in_row(number)))
            .collect()
    }

    pub(crate) fn eval_expressions(&self, rows: Vec<Vec<Option<Expression>>>) -> Vec<Result<Value>> {
        let symbols = &self.circuit.compiled.weights;
        let complete = |row: &Vec<Option<Expression>>| {
            let given =
                self.columns.iter().zip(row).map(|(&id, cell)| cell.clone().map(|weight| symbols[id].value(weight)));
            let component = |defaults| {
                given.clone().zip(defaults).map(|(cell, default)| cell.unwrap_or_else(|| Expression::clone(default)))
            };
            self.defaults.iter().flat_map(component).collect()
        };
        let mut values = self.batch.evaluate(&rows.iter().map(complete).collect::<Vec<_>>());
        for (row, value) in rows.iter().zip(&mut values) {
            if self.columns.iter().zip(row).any(|(&id, cell)| cell.is_none() && symbols[id].defaults.is_empty())
                && let Err(error) = self.options.request(&self.circuit.compiled, &self.filled(row))
            {
                *value = Err(error);
            }
            value.iter().for_each(|value| note_shortfall(value, &self.options));
        }
        values
    }

    /// The weights that a row gives.
    fn filled(&self, row: &[Option<Expression>]) -> Vec<usize> {
        self.columns.iter().zip(row).filter(|(_, cell)| cell.is_some()).map(|(&id, _)| id).collect()
    }
}
