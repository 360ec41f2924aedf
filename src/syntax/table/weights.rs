//! A table with a column for each weight and a row for each evaluation.

use std::collections::HashSet;
use std::io::Read;

use super::Body;
use super::cells::{Cell, DELIMITERS, is_number, split};
use super::lines::{Line, Lines};
use crate::circuit::WeightNames;
use crate::error::{Error, Result};
use crate::number::Expression;
use crate::syntax::fault::{quoted, suggest};

/// `None` stands for an empty cell.
type Row = Vec<Option<Expression>>;

/// Yields one row at a time, and ends after its first error.
pub(crate) struct WeightTable<R> {
    body: Body<R>,
    columns: Vec<usize>,
    /// For each cell of a row, whether the header names it.
    is_named: Vec<bool>,
    /// Whether the current line is a row that has not been yielded.
    has_row: bool,
    has_ended: bool,
}

/// A line read as a header, with the delimiter that suits it best.
struct Header {
    line: Line,
    delimiter: char,
    /// Each cell, and the index of its name if that is valid.
    cells: Vec<(Cell, Option<usize>)>,
}

impl<R: Read> WeightTable<R> {
    /// Reads up to the first row. `names` are those that a column may have.
    pub fn new(reader: R, file: &str, names: &WeightNames) -> Result<Self> {
        let mut lines = Lines::new(reader, file)?;
        // The header is the last line before the numbers. What stands above it is a title.
        let mut header: Option<Header> = None;
        let mut has_row = false;
        while !has_row && lines.advance()? {
            let next = Header::new(&lines.current, names);
            has_row = header.as_ref().is_some_and(|header| {
                if header.is_valid() { !next.is_valid() || next.has_number() } else { next.has_only_numbers() }
            });
            if !has_row {
                header = Some(next);
            }
        }
        let Some(header) = header else {
            return Err(lines.locate(Error::input("this table is empty: it needs a header row"), 0..0));
        };
        header.check(file, names)?;
        Ok(Self {
            body: Body::new(lines, header.delimiter, header.cells.len()),
            columns: header.cells.iter().filter_map(|(_, index)| *index).collect(),
            is_named: header.cells.iter().map(|(_, index)| index.is_some()).collect(),
            has_row,
            has_ended: false,
        })
    }

    /// For each value of a row, the index of its column's name.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Up to `most` rows, and how the table ends if it does. Only the first row is waited for.
    pub fn next_rows(&mut self, most: usize) -> (Vec<Row>, Option<Result<()>>) {
        let mut rows = Vec::new();
        while rows.is_empty() || rows.len() < most && self.body.lines.has_line_at_hand() {
            match self.next() {
                Some(Ok(row)) => rows.push(row),
                end => return (rows, Some(end.transpose().map(drop))),
            }
        }
        (rows, None)
    }

    /// About how much of the file the rows so far take up.
    pub fn bytes_taken(&self) -> u64 {
        self.body.lines.bytes_taken()
    }

    fn row(&mut self) -> Result<Option<Row>> {
        if !std::mem::take(&mut self.has_row) && !self.body.lines.advance()? {
            return Ok(None);
        }
        self.body.split()?;
        let mut row = Vec::with_capacity(self.columns.len());
        for (column, &is_named) in self.is_named.iter().enumerate() {
            if is_named {
                row.push(self.body.number(column)?);
            } else if !self.body.text(column).is_empty() {
                return Err(self.body.locate(Error::input("the header gives this column no name"), column));
            }
        }
        Ok(Some(row))
    }
}

impl<R: Read> Iterator for WeightTable<R> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = if self.has_ended { None } else { self.row().transpose() };
        self.has_ended = !matches!(row, Some(Ok(_)));
        row
    }
}

impl Header {
    fn new(line: &Line, names: &WeightNames) -> Self {
        let index = |cell: &Cell| {
            let name = &line.text[cell.clone()];
            let negated = name.strip_prefix(['~', '¬']).map(|name| format!("~{}", name.trim_start()));
            names.find(negated.as_deref().unwrap_or(name)).map(|(index, _)| index)
        };
        let reading = |delimiter: char| {
            let mut cells = Vec::new();
            split(&line.text, delimiter, &mut cells).ok()?;
            Some((delimiter, cells.into_iter().map(|cell| (cell.clone(), index(&cell))).collect::<Vec<_>>()))
        };
        let merit = |(_, cells): &(char, Vec<(Cell, Option<usize>)>)| {
            (cells.iter().filter(|(_, index)| index.is_some()).count(), cells.len())
        };
        let best = DELIMITERS.into_iter().filter_map(reading).max_by_key(merit);
        let (delimiter, mut cells) = best.unwrap_or_else(|| (',', vec![(0..line.text.len(), None)]));
        while cells.pop_if(|(cell, _)| cell.start == cell.end).is_some() {}
        Self { line: line.clone(), delimiter, cells }
    }

    fn filled(&self) -> impl Iterator<Item = (&str, &Cell, Option<usize>)> {
        let filled = self.cells.iter().filter(|(cell, _)| !cell.is_empty());
        filled.map(|(cell, index)| (&self.line.text[cell.clone()], cell, *index))
    }

    fn is_valid(&self) -> bool {
        !self.cells.is_empty() && self.filled().all(|(_, _, index)| index.is_some())
    }

    fn has_number(&self) -> bool {
        self.filled().any(|(text, ..)| is_number(text))
    }

    fn has_only_numbers(&self) -> bool {
        !self.is_valid() && self.filled().all(|(text, ..)| is_number(text))
    }

    fn check(&self, file: &str, names: &WeightNames) -> Result<()> {
        if self.has_only_numbers() {
            let error = Error::input("this table has no header row").mend("name each column's weight above it");
            return Err(self.line.locate(error, file, 0..self.line.text.len()));
        }
        let mut seen = HashSet::new();
        for (name, cell, index) in self.filled() {
            let error = match index {
                None => {
                    suggest(Error::input(format!("the column {} names no weight", quoted(name))), name, names.all())
                }
                Some(index) if !seen.insert(index) => Error::input(format!("the column {} comes twice", quoted(name))),
                Some(_) => continue,
            };
            return Err(self.line.locate(error, file, cell.clone()));
        }
        Ok(())
    }
}
