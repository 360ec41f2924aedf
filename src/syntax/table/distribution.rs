//! A table of count vectors and their probabilities, as `dist --normalize` prints it.

use std::collections::HashMap;
use std::io::Read;

use super::Body;
use super::cells::{DELIMITERS, is_number, split};
use super::lines::Lines;
use crate::error::{Error, Result};
use crate::number::Expression;
use crate::syntax::fault::quoted;

/// Each row's counts and its number. There is a row, all have as many counts, and no two have the same.
pub(crate) fn read_distribution(reader: impl Read, file: &str) -> Result<Vec<(Vec<u64>, Expression)>> {
    let mut lines = Lines::new(reader, file)?;
    // A header holds formulas, which may hold any delimiter, so the first row shows the layout.
    let (delimiter, width) = loop {
        if !lines.advance()? {
            let error = Error::input("this table has no row of counts followed by a probability");
            return Err(lines.locate(error, 0..0));
        }
        if let Some(layout) = DELIMITERS.into_iter().find_map(|delimiter| layout(&lines.current.text, delimiter)) {
            break layout;
        }
    };
    let mut body = Body::new(lines, delimiter, width);
    let (mut rows, mut line_numbers) = (Vec::new(), HashMap::new());
    loop {
        body.split()?;
        let counts = (0..width - 1).map(|column| count(&body, column)).collect::<Result<Vec<u64>>>()?;
        if let Some(earlier) = line_numbers.insert(counts.clone(), body.lines.current.number) {
            return Err(body.locate(Error::input(format!("line {earlier} has the same counts")), 0));
        }
        let number = body.number(width - 1)?;
        rows.push((counts, number.ok_or_else(|| body.locate(Error::input("this row has no probability"), width - 1))?));
        if !body.lines.advance()? {
            return Ok(rows);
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
    whole.parse().map_err(|_| {
        body.locate(Error::input(format!("{} is not a count: a whole number from 0 up", quoted(text))), column)
    })
}
