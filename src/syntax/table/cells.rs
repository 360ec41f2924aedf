//! A line as cells, and a cell as a number, the way spreadsheets write them.

use std::borrow::Cow;
use std::ops::Range;

use super::dates::is_date;
use crate::common::error::Error;
use crate::number::Expression;
use crate::syntax::scan::cursor::{Cursor, with_stack};
use crate::syntax::scan::fault::quoted;
use crate::syntax::scan::lexer::{Kind, Lexis};
use crate::syntax::scan::literal::short_decimal;
use crate::syntax::weight::{free_standing, refuse_comment};

/// The comma comes last, because tables with the others may hold decimal commas.
pub(super) const DELIMITERS: [char; 3] = [';', '\t', ','];

/// The range of a cell's content in its line, without spaces and quotes.
pub(super) type Cell = Range<usize>;

/// Puts the cells of `line` into `cells`, or gives the range of a quote that is out of place.
pub(super) fn split(line: &str, delimiter: char, cells: &mut Vec<Cell>) -> Result<(), Range<usize>> {
    cells.clear();
    let is_padding = |character: char| character != delimiter && (character.is_whitespace() || character == '\u{feff}');
    let skip_padding = |from: usize| line.len() - line[from..].trim_start_matches(is_padding).len();
    let mut start = 0;
    loop {
        start = skip_padding(start);
        let (content, end) = if line[start..].starts_with('"') {
            let closing = closing_quote(line, start).ok_or(start..start + 1)?;
            (start + 1..closing, skip_padding(closing + 1))
        } else {
            let end = line[start..].find(delimiter).map_or(line.len(), |length| start + length);
            (start..end, end)
        };
        let text = line[content.clone()].trim_start();
        let first = content.end - text.len();
        cells.push(first..first + text.trim_end().len());
        match line[end..].chars().next() {
            None => return Ok(()),
            Some(next) if next == delimiter => start = end + 1,
            Some(_) => return Err(start..end),
        }
    }
}

/// A doubled quote stands for a quote.
fn closing_quote(line: &str, opening: usize) -> Option<usize> {
    let mut from = opening + 1;
    loop {
        let quote = from + line[from..].find('"')?;
        if !line[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// What a table has shown so far about how it writes numbers.
pub(super) struct Notation {
    delimiter: char,
    has_decimal_comma: bool,
    /// Whether a number such as `1.250` was read as a decimal.
    has_doubtful_point: bool,
}

impl Notation {
    pub fn new(delimiter: char) -> Self {
        Self { delimiter, has_decimal_comma: false, has_doubtful_point: false }
    }

    /// Whether a point that may separate thousands was read as a decimal one, in a table that could have commas for that.
    pub fn is_in_doubt(&self) -> bool {
        self.has_doubtful_point && self.delimiter == ';'
    }

    /// The number in a cell. The error has no place yet.
    pub fn number(&mut self, cell: &str) -> Result<Expression, Error> {
        let text = self.with_decimal_points(cell)?;
        if let Some(value) = short_decimal(text.strip_prefix('-').unwrap_or(&text)) {
            return Ok(Expression::Rational(if text.starts_with('-') { -value } else { value }));
        }
        if is_date(cell) {
            return Err(Error::input(format!("{} is a date: a spreadsheet has changed what was typed", quoted(cell)))
                .mend(
                    "format the column as text and enter it again; if this is arithmetic, put it in square brackets",
                ));
        }
        let mut components = with_stack(|nesting| {
            let mut cursor = Cursor::new(&text, 0, Lexis::Native, nesting);
            let components =
                refuse_comment(&text).and_then(|()| free_standing(&mut cursor)).map_err(|fault| fault.error)?;
            if cursor.kind() != Kind::End {
                return Err(Error::input(format!("{} is not a number", quoted(cell))));
            }
            Ok(components)
        })
        .map_err(|error| if cell.starts_with('#') { spreadsheet_error(cell) } else { error })?;
        match components.pop() {
            Some(only) if components.is_empty() => Ok(only),
            _ => Err(Error::input("a cell holds one number, not a vector")),
        }
    }

    fn with_decimal_points<'a>(&mut self, cell: &'a str) -> Result<Cow<'a, str>, Error> {
        let has_comma = cell.contains(',') && !cell.starts_with('[');
        let ambiguous = |cause: &str| {
            Err(Error::input(format!("{} is ambiguous: {cause}", quoted(cell)))
                .mend("write numbers with one kind of decimal mark, and with no thousands separator"))
        };
        if !has_comma {
            if may_group_thousands(cell, '.') {
                if self.has_decimal_comma {
                    return ambiguous("the table has decimal commas, so the point may separate thousands");
                }
                self.has_doubtful_point = true;
            }
            return Ok(cell.into());
        }
        if cell.contains('.') {
            return ambiguous("it has both a point and a comma");
        }
        if self.has_doubtful_point {
            return ambiguous("if this is a decimal comma, a point further up may have separated thousands");
        }
        if self.delimiter != ';' && !self.has_decimal_comma && may_group_thousands(cell, ',') {
            return ambiguous("the comma may be a decimal comma or separate thousands");
        }
        self.has_decimal_comma = true;
        Ok(cell.replace(',', ".").into())
    }
}

fn spreadsheet_error(cell: &str) -> Error {
    Error::input(format!("{} is a spreadsheet's error value, not a number", quoted(cell)))
}

/// Whether a first column with this header numbers the rows. pandas renames one that it has read back.
pub(super) fn heads_an_index(name: &str) -> bool {
    name.is_empty() || name == "Unnamed: 0"
}

/// Whether `text` has the form `12,345`, with `mark` for the comma.
fn may_group_thousands(text: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+', '−']).split_once(mark).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 && digits(high) && digits(low)
    })
}

/// Whether a cell is a number, or was one before a spreadsheet made a date of it.
pub(super) fn is_number(cell: &str) -> bool {
    is_date(cell) || Notation::new(';').number(cell).is_ok()
}
