//! A table with a column for each weight and a row for each evaluation.

use std::collections::HashSet;
use std::io::Read;

use super::Body;
use super::cells::{Cell, DELIMITERS, heads_an_index, is_number, split};
use super::lines::{Line, Lines};
use crate::circuit::WeightNames;
use crate::common::error::{Error, Result};
use crate::number::Expression;
use crate::syntax::scan::fault::{nearest, quoted, suggest};

#[derive(Debug)]
pub(crate) struct WeightRow {
    /// `None` stands for an empty cell.
    pub weights: Vec<Option<Expression>>,
    /// The text in each column that is kept.
    pub kept: Vec<String>,
}

/// Yields one row at a time, and ends after its first error.
pub(crate) struct WeightTable<R> {
    body: Body<R>,
    columns: Vec<usize>,
    /// For each cell of a row.
    roles: Vec<Role>,
    /// The place in a row of each column that is kept.
    kept: Vec<usize>,
    /// Whether the current line is a row that has not been yielded.
    has_row: bool,
    has_ended: bool,
}

/// What the header makes of a column.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Weight(usize),
    /// An index, or a column that is only kept.
    Label,
    Unnamed,
    Unknown,
}

/// A line read as a header, with the delimiter that suits it best.
struct Header {
    line: Line,
    delimiter: char,
    cells: Vec<(Cell, Role)>,
}

impl<R: Read> WeightTable<R> {
    /// Reads up to the first row. A column must name one of the weights, unless it is to be kept.
    pub fn new(reader: R, file: &str, names: &WeightNames, keep: &[String]) -> Result<Self> {
        let mut lines = Lines::new(reader, file)?;
        // The header is the last line before the numbers. What stands above it is a title.
        let mut header: Option<Header> = None;
        let mut has_row = false;
        while !has_row && lines.advance()? {
            let next = Header::new(&lines.current, names, keep);
            has_row = header.as_ref().is_some_and(|header| header.heads(&next));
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
            columns: header.weights().map(|(_, weight)| weight).collect(),
            roles: header.cells.iter().map(|(_, role)| *role).collect(),
            kept: keep.iter().map(|name| header.place_of(name, file)).collect::<Result<_>>()?,
            has_row,
            has_ended: false,
        })
    }

    /// For each weight of a row, the index of its column's name.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Up to `most` rows, and how the table ends if it does. Only the first row is waited for.
    pub fn next_rows(&mut self, most: usize) -> (Vec<WeightRow>, Option<Result<()>>) {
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

    /// The doubts about how the rows so far were read. Each is given once.
    pub fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.body.notes)
    }

    fn row(&mut self) -> Result<Option<WeightRow>> {
        if !std::mem::take(&mut self.has_row) && !self.body.lines.advance()? {
            return Ok(None);
        }
        self.body.split()?;
        let mut weights = Vec::with_capacity(self.columns.len());
        for (column, role) in self.roles.iter().enumerate() {
            match role {
                Role::Weight(_) => weights.push(self.body.number(column)?),
                Role::Unnamed if !self.body.text(column).is_empty() => {
                    return Err(self.body.locate(Error::input("the header gives this column no name"), column));
                }
                _ => {}
            }
        }
        let kept = self.kept.iter().map(|&column| self.body.label(column)).collect();
        Ok(Some(WeightRow { weights, kept }))
    }
}

impl<R: Read> Iterator for WeightTable<R> {
    type Item = Result<WeightRow>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = if self.has_ended { None } else { self.row().transpose() };
        self.has_ended = !matches!(row, Some(Ok(_)));
        row
    }
}

impl Header {
    fn new(line: &Line, names: &WeightNames, keep: &[String]) -> Self {
        let role = |place: usize, name: &str| {
            let negated = name.strip_prefix(['~', '¬']).map(|name| format!("~{}", name.trim_start()));
            match names.find_in_any_case(negated.as_deref().unwrap_or(name)) {
                Some(weight) => Role::Weight(weight),
                None if place == 0 && heads_an_index(name) => Role::Label,
                None if name.is_empty() => Role::Unnamed,
                None if keep.iter().any(|kept| kept.eq_ignore_ascii_case(name)) => Role::Label,
                None => Role::Unknown,
            }
        };
        let reading = |delimiter: char| {
            let mut cells = Vec::new();
            split(&line.text, delimiter, &mut cells).ok()?;
            let cells =
                cells.into_iter().enumerate().map(|(place, cell)| (cell.clone(), role(place, &line.text[cell])));
            Some((delimiter, cells.collect::<Vec<_>>()))
        };
        let merit = |(_, cells): &(char, Vec<(Cell, Role)>)| {
            (cells.iter().filter(|(cell, role)| !cell.is_empty() && *role != Role::Unknown).count(), cells.len())
        };
        let best = DELIMITERS.into_iter().filter_map(reading).max_by_key(merit);
        let (delimiter, mut cells) = best.unwrap_or_else(|| (',', vec![(0..line.text.len(), Role::Unknown)]));
        while cells.pop_if(|(cell, _)| cell.start == cell.end).is_some() {}
        Self { line: line.clone(), delimiter, cells }
    }

    fn filled(&self) -> impl Iterator<Item = (&str, &Cell, Role)> {
        let filled = self.cells.iter().filter(|(cell, _)| !cell.is_empty());
        filled.map(|(cell, role)| (&self.line.text[cell.clone()], cell, *role))
    }

    /// The place and the index of each weight.
    fn weights(&self) -> impl Iterator<Item = (usize, usize)> {
        let weight = |(place, (_, role)): (usize, &(Cell, Role))| match role {
            Role::Weight(weight) => Some((place, *weight)),
            _ => None,
        };
        self.cells.iter().enumerate().filter_map(weight)
    }

    fn is_valid(&self) -> bool {
        !self.cells.is_empty() && self.filled().all(|(.., role)| role != Role::Unknown)
    }

    /// Whether the next line is a row under this one, and no better header.
    fn heads(&self, next: &Self) -> bool {
        if self.is_valid() {
            return !next.is_valid() || next.filled().any(|(text, ..)| is_number(text));
        }
        let (text, mut cells) = (&next.line.text, Vec::new());
        let is_split = split(text, self.delimiter, &mut cells).is_ok();
        let has_weight = |(place, _)| cells.get(place).is_some_and(|cell: &Cell| is_number(&text[cell.clone()]));
        next.has_only_numbers() || is_split && !next.is_valid() && self.weights().any(has_weight)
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
        for (name, cell, role) in self.filled() {
            let error = match role {
                Role::Unknown => {
                    let guess = nearest(name, names.all()).map(|guess| format!("did you mean {guess}? "));
                    Error::input(format!("the column {} names no weight", quoted(name)))
                        .mend(format!("{}--keep copies a column into the output", guess.unwrap_or_default()))
                }
                Role::Weight(weight) if !seen.insert(weight) => {
                    Error::input(format!("the column {} comes twice", quoted(name)))
                }
                _ => continue,
            };
            return Err(self.line.locate(error, file, cell.clone()));
        }
        Ok(())
    }

    fn place_of(&self, name: &str, file: &str) -> Result<usize> {
        let names = || self.cells.iter().map(|(cell, _)| &self.line.text[cell.clone()]);
        let place =
            names().position(|own| own == name).or_else(|| names().position(|own| own.eq_ignore_ascii_case(name)));
        place.ok_or_else(|| {
            let error = Error::input(format!("there is no column {} to keep", quoted(name)));
            self.line.locate(suggest(error, name, self.filled().map(|(name, ..)| name)), file, 0..self.line.text.len())
        })
    }
}
