//! One circuit under each row of a CSV table, as the rows come.

use std::io::Read;
use std::time::{Duration, Instant};

use super::{Circuit, Evaluator, Options};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::text::harmless;
use crate::number::Value;
use crate::syntax::{WeightRow, WeightTable};

/// Rows are taken in blocks that double until they fill lanes and threads, and further as long as a block is quick.
const FULL_BLOCK: usize = 64;
pub(super) const LONGEST_BLOCK: usize = 4096;
const QUICK_BLOCK: Duration = Duration::from_millis(50);

/// The text in the kept columns of a row, and its count.
pub(crate) type TableRow = (Vec<String>, Value);

/// The counts under the rows of a table, in order. Each item is a block of the rows that had arrived, so the memory
/// does not grow with the table. A row that cannot be read is the last.
pub(crate) struct TableCounts<'a, R> {
    pub table: WeightTable<R>,
    name: String,
    evaluator: Evaluator<'a>,
    control: Control,
    rows_done: u64,
    /// 0 once the table has ended.
    block_length: usize,
}

/// The options under one row of a table.
pub(crate) struct RowOptions {
    pub options: Options,
    /// The weights that the row gives, as text.
    pub label: String,
    /// The text in each column that is kept.
    pub kept: Vec<String>,
}

impl Circuit {
    /// The rows of a table of weights, one at a time. Errors call it `name`.
    pub(crate) fn table_rows(
        &self,
        table: impl Read,
        name: &str,
        keep: &[String],
        options: &Options,
    ) -> Result<impl Iterator<Item = Result<RowOptions>>> {
        let mut table = WeightTable::new(table, name, &self.compiled.weight_names(), keep)?;
        let names = Vec::from_iter(table.columns().iter().map(|&id| &self.compiled.weights[id].name));
        Ok(std::iter::from_fn(move || {
            let (mut rows, end) = table.next_rows(1);
            table.take_notes().iter().for_each(|note| options.control.caveat(note));
            let Some(WeightRow { weights, kept }) = rows.pop() else { return end?.err().map(Err) };
            let given = Vec::from_iter(names.iter().zip(weights).filter_map(|(&name, weight)| Some((name, weight?))));
            let label = Vec::from_iter(given.iter().map(|(name, weight)| format!("{name} = {weight}"))).join(", ");
            let options =
                given.into_iter().fold(options.clone(), |options, (name, weight)| options.weight(name, weight));
            Some(Ok(RowOptions {
                options,
                label: if label.is_empty() { "the theory's weights".into() } else { label },
                kept,
            }))
        }))
    }

    /// Evaluates each row of a table whose header names weights as [`Options::weight`] does. Errors call it `name`.
    pub(crate) fn eval_table<R: Read>(
        &self,
        table: R,
        name: &str,
        keep: &[String],
        options: &Options,
    ) -> Result<TableCounts<'_, R>> {
        let table = WeightTable::new(table, name, &self.compiled.weight_names(), keep)?;
        let columns: Vec<&str> = table.columns().iter().map(|&id| self.compiled.weights[id].name.as_str()).collect();
        let (evaluator, control) = (self.evaluator(&columns, options)?, options.control.clone());
        Ok(TableCounts { table, name: harmless(name), evaluator, control, rows_done: 0, block_length: 1 })
    }

    /// The counts under the rows of a table that have one. It exists for `cargo fuzz` alone.
    #[cfg(fuzzing)]
    pub fn fuzz_table(&self, table: &[u8], options: &Options) -> Vec<Value> {
        self.eval_table(table, "table", &[], options)
            .into_iter()
            .flatten()
            .flatten()
            .flatten()
            .map(|row| row.1)
            .collect()
    }
}

impl<R: Read> TableCounts<'_, R> {
    /// An error names the table, and its row by these numbers.
    pub(super) fn counts(
        &mut self,
        rows: Vec<WeightRow>,
        numbers: impl IntoIterator<Item = u64>,
    ) -> Vec<Result<TableRow>> {
        self.table.take_notes().iter().for_each(|note| self.control.caveat(note));
        let (weights, kept): (_, Vec<_>) = rows.into_iter().map(|row| (row.weights, row.kept)).unzip();
        let placed = |((value, kept), number): ((Result<Value>, _), u64)| {
            value.map(|value| (kept, value)).map_err(|error| error.in_row(number).at(self.name.clone(), String::new()))
        };
        self.evaluator.eval_expressions(weights).into_iter().zip(kept).zip(numbers).map(placed).collect()
    }
}

impl<R: Read> Iterator for TableCounts<'_, R> {
    type Item = Vec<Result<TableRow>>;

    fn next(&mut self) -> Option<Self::Item> {
        let length = Some(std::mem::take(&mut self.block_length)).filter(|&length| length > 0)?;
        let (rows, end) = self.table.next_rows(length);
        let started = Instant::now();
        let mut block = self.counts(rows, self.rows_done + 1..);
        self.rows_done += block.len() as u64;
        match end.or_else(|| self.control.check().err().map(Err)) {
            Some(end) => block.extend(end.err().map(Err)),
            None if length < FULL_BLOCK || started.elapsed() < QUICK_BLOCK => {
                self.block_length = LONGEST_BLOCK.min(2 * length);
            }
            None => self.block_length = length,
        }
        Some(block)
    }
}
