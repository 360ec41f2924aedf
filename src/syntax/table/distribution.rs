//! A table of count vectors and their probabilities, as `dist --normalize` prints it.

use std::collections::HashMap;
use std::io::Read;

use super::Body;
use super::cells::{Cell, DELIMITERS, Notation, heads_an_index, is_number, split};
use super::lines::{Line, Lines};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::number::Expression;
use crate::syntax::scan::fault::quoted;

/// A row's counts and its number.
type Row = (Vec<u64>, Expression);

/// The cells of the line above the rows. There are none if there is no such line.
#[derive(Debug, Default)]
pub(crate) struct Header {
    line: Line,
    cells: Vec<Cell>,
}

impl Header {
    /// Splits at the rows' delimiter, unless another one fits the `width` of the rows better.
    fn new(line: Line, delimiter: char, width: usize) -> Self {
        let readings =
            [delimiter].into_iter().chain(DELIMITERS).filter_map(|delimiter| formulas(&line.text, delimiter));
        Self { cells: readings.min_by_key(|cells| cells.len().abs_diff(width)).unwrap_or_default(), line }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &self.line.text[cell.clone()])
    }

    /// Points at a cell, or at the end of the line if it has too few.
    pub fn locate(&self, error: Error, file: &str, column: usize) -> Error {
        let end = self.line.text.len();
        self.line.locate(error, file, self.cells.get(column).map_or(end..end, Cell::clone))
    }
}

/// The cells of a header, in which `fr(X,Y)` is one cell even without quotes.
fn formulas(line: &str, delimiter: char) -> Option<Vec<Cell>> {
    let (mut pieces, mut cells, mut depth) = (Vec::new(), Vec::<Cell>::new(), 0);
    split(line, delimiter, &mut pieces).ok()?;
    for piece in pieces {
        match cells.last_mut() {
            Some(open) if depth > 0 => open.end = piece.end,
            _ => cells.push(piece.clone()),
        }
        let count = |brackets: [char; 3]| line[piece.clone()].matches(brackets).count();
        depth = (depth + count(['(', '[', '{'])).saturating_sub(count([')', ']', '}']));
    }
    while cells.pop_if(|cell| cell.start == cell.end).is_some() {}
    Some(cells)
}

/// There is a row, all have as many counts, and no two have the same. A first column without a name is skipped, if
/// that leaves the `needed` columns of counts.
pub(crate) fn read_distribution(
    reader: impl Read,
    file: &str,
    needed: usize,
    control: &Control,
) -> Result<(Header, Vec<Row>)> {
    let (mut lines, mut above) = (Lines::new(reader, file)?, Vec::new());
    // A header holds formulas, which may hold any delimiter, so the first row shows the layout.
    let (delimiter, width) = loop {
        if !lines.advance()? {
            let error = Error::input("this table has no row of counts followed by a probability");
            return Err(lines.locate(error, 0..0));
        }
        if let Some(layout) = DELIMITERS.into_iter().find_map(|delimiter| layout(&lines.current.text, delimiter)) {
            break layout;
        }
        above.push(lines.current.clone());
    };
    // Titles and remarks may stand around the header, which is the last line that is as wide as the rows.
    let headers = above.into_iter().rev().map(|line| Header::new(line, delimiter, width));
    let mut header = headers.min_by_key(|header| header.cells.len().abs_diff(width)).unwrap_or_default();
    let has_index = width >= needed.max(1) + 2 && header.cells().take(2).map(heads_an_index).eq([true, false]);
    let first = usize::from(has_index);
    header.cells.drain(..first);
    let mut body = Body::new(lines, delimiter, width);
    let (mut rows, mut line_numbers) = (Vec::new(), HashMap::new());
    loop {
        body.split()?;
        let counts = (first..width - 1).map(|column| count(&body, column)).collect::<Result<Vec<u64>>>()?;
        if let Some(earlier) = line_numbers.insert(counts.clone(), body.lines.current.number) {
            return Err(body.locate(Error::input(format!("line {earlier} has the same counts")), 0));
        }
        let number = body.number(width - 1)?;
        rows.push((counts, number.ok_or_else(|| body.locate(Error::input("this row has no probability"), width - 1))?));
        if !body.lines.advance()? {
            body.notes.iter().for_each(|note| control.report(Event::Note(note)));
            return Ok((header, rows));
        }
    }
}

/// The delimiter and the number of columns, if `line` is a row, even a faulty one, when split at `delimiter`.
fn layout(line: &str, delimiter: char) -> Option<(char, usize)> {
    let mut cells = Vec::new();
    split(line, delimiter, &mut cells).ok()?;
    while cells.len() > 2 && cells.pop_if(|cell| cell.start == cell.end).is_some() {}
    let is_numeral = |text: &str| !text.starts_with(char::is_alphabetic) && is_number(text);
    (cells.len() > 1 && cells.iter().any(|cell| is_numeral(&line[cell.clone()]))).then_some((delimiter, cells.len()))
}

fn count(body: &Body<impl Read>, column: usize) -> Result<u64> {
    let text = body.text(column);
    // A spreadsheet may have formatted the counts with decimals. Three zeros may as well be thousands.
    let whole = match text.split_once(['.', ',']) {
        Some((whole, zeros)) if zeros.len() != 3 && zeros.bytes().all(|digit| digit == b'0') => whole,
        _ => text,
    };
    // NumPy writes every number with an exponent.
    let scaled = || match Notation::new(';').number(text) {
        Ok(Expression::Rational(own)) if own.is_integer() && text.contains(['e', 'E']) => {
            own.to_integer().try_into().ok()
        }
        _ => None,
    };
    whole.parse().ok().or_else(scaled).ok_or_else(|| {
        body.locate(Error::input(format!("{} is not a count: a whole number from 0 up", quoted(text))), column)
    })
}
