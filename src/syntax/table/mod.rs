//! Tables of numbers, as scripts and spreadsheets save them.

mod cells;
mod dates;
mod distribution;
mod lines;
#[cfg(test)]
mod tests;
mod weights;

use std::io::Read;

use cells::{Cell, Notation, split};
pub(crate) use distribution::{Header, read_distribution};
use lines::Lines;
pub(crate) use weights::{WeightRow, WeightTable};

use crate::common::error::{Error, Result};
use crate::common::text::{counted, harmless};
use crate::number::Expression;

/// The rows under a header, which all have the same number of cells.
struct Body<R> {
    lines: Lines<R>,
    delimiter: char,
    width: usize,
    notation: Notation,
    cells: Vec<Cell>,
    /// What the reader should be told, and has not been.
    notes: Vec<String>,
    doubts: Vec<Doubt>,
}

/// A way in which a cell may have been misread. Each gets one note for a table.
#[derive(Clone, Copy, PartialEq)]
enum Doubt {
    Point,
    Parentheses,
    CodePage,
}

impl<R: Read> Body<R> {
    fn new(lines: Lines<R>, delimiter: char, width: usize) -> Self {
        Self {
            lines,
            delimiter,
            width,
            notation: Notation::new(delimiter),
            cells: Vec::new(),
            notes: Vec::new(),
            doubts: Vec::new(),
        }
    }

    /// Splits the current line. Empty cells past the last column do not count.
    fn split(&mut self) -> Result<()> {
        let text = &self.lines.current.text;
        split(text, self.delimiter, &mut self.cells)
            .map_err(|range| self.lines.locate(Error::input("these quotes do not enclose one whole cell"), range))?;
        while self.cells.len() > self.width && self.cells.pop_if(|cell| cell.start == cell.end).is_some() {}
        if self.cells.len() == self.width {
            return Ok(());
        }
        let (cells, columns) = (counted(self.cells.len(), "cell"), counted(self.width, "column"));
        let error = Error::input(format!("this row has {cells}, but the table has {columns}"));
        Err(match self.cells.get(self.width) {
            Some(extra) if self.delimiter == ',' => self.lines.locate(
                error.mend("here a comma ends a cell; for decimal commas, put `;` after each name in the header"),
                extra.clone(),
            ),
            Some(extra) => self.lines.locate(error, extra.clone()),
            None => self.lines.locate(
                error.mend(format!("separate all cells, empty ones too, with {:?}", self.delimiter)),
                text.len()..text.len(),
            ),
        })
    }

    fn text(&self, column: usize) -> &str {
        &self.lines.current.text[self.cells[column].clone()]
    }

    /// `None` for an empty cell.
    fn number(&mut self, column: usize) -> Result<Option<Expression>> {
        let text = &self.lines.current.text[self.cells[column].clone()];
        let number = (!text.is_empty()).then(|| self.notation.number(text)).transpose();
        let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        if inside.is_some_and(|own| own.chars().all(|own| own.is_ascii_digit() || ".,".contains(own))) {
            self.doubt(Doubt::Parentheses, column);
        } else if self.notation.is_in_doubt() {
            self.doubt(Doubt::Point, column);
        }
        number.map_err(|error| self.locate(error, column))
    }

    /// A cell that is copied to the output.
    fn label(&mut self, column: usize) -> String {
        if !self.lines.is_unicode() && !self.text(column).is_ascii() {
            self.doubt(Doubt::CodePage, column);
        }
        self.text(column).replace("\"\"", "\"")
    }

    fn doubt(&mut self, doubt: Doubt, column: usize) {
        if self.doubts.contains(&doubt) {
            return;
        }
        let text = harmless(self.text(column));
        let reading = match doubt {
            Doubt::Point => format!(
                "the point in `{text}` is read as a decimal point, though among semicolons it may separate thousands"
            ),
            Doubt::Parentheses => format!("`{text}` is read as positive, though a spreadsheet may mean a minus sign"),
            Doubt::CodePage => format!("`{text}` is read as Windows-1252; if it looks wrong, save the table as UTF-8"),
        };
        self.notes.push(format!("{}:{}: {reading}", harmless(&self.lines.name), self.lines.current.number));
        self.doubts.push(doubt);
    }

    fn locate(&self, error: Error, column: usize) -> Error {
        self.lines.locate(error, self.cells[column].clone())
    }
}
