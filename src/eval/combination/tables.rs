//! Tables while their program is written: which row each value of a register stands for.

use super::program::{Program, Step};
use crate::common::error::{Error, Result};
use crate::eval::problem::{Cost, Settings};

/// What a row takes while it is listed, apart from its degrees, and the time for that.
pub(super) const ROW_BYTES: f64 = 64.0;
pub(super) const ROW_SECONDS: f64 = 1e-7;

/// A *key* and the degrees. A table with several keys is one polynomial for each, and products match the keys.
pub(super) type Row = (u32, Vec<i64>);

#[derive(Clone)]
pub(super) struct Operand {
    pub register: usize,
    /// Ascending.
    pub rows: Vec<Row>,
}

/// A value in a register, and the row that it goes to.
pub(super) type Source = (Row, usize, usize);

pub(super) struct Writer<'a> {
    pub program: Program,
    pub cost: Cost,
    pub last_factorial: usize,
    pub settings: &'a Settings,
}

pub(super) fn is_within(degrees: &[i64], window: &[(i64, i64)]) -> bool {
    degrees.iter().zip(window).all(|(degree, (least, most))| least <= degree && degree <= most)
}

impl Operand {
    /// Each value, for the row that `place` makes of its own.
    pub fn sources(&self, place: impl Fn(&Row) -> Option<Row>) -> impl Iterator<Item = Source> {
        self.rows.iter().enumerate().filter_map(move |(index, row)| Some((place(row)?, self.register, index)))
    }
}

impl Writer<'_> {
    /// Refuses to list so many more rows of this width if they do not fit.
    pub fn admit(&self, rows: f64, width: usize) -> Result<()> {
        self.settings.control.check()?;
        self.settings.admit(Cost { bytes: self.cost.bytes + rows * (ROW_BYTES + 8.0 * width as f64), ..self.cost })?;
        if rows < f64::from(u32::MAX / 2) {
            Ok(())
        } else {
            Err(Error::limit("the table has more than two billion rows"))
        }
    }

    /// Adds a step of so many products.
    pub fn push(&mut self, step: Step, rows: Vec<Row>, products: f64) -> Operand {
        let elements = rows.len() as f64;
        self.cost = self.cost
            + Cost { setup: ROW_SECONDS * elements, bytes: 12.0 * elements, products, elements, ..Cost::default() };
        self.program.steps.push(step);
        Operand { register: self.program.steps.len() - 1, rows }
    }

    pub fn one(&mut self, width: usize) -> Operand {
        self.push(Step::One, vec![(0, vec![0; width])], 0.0)
    }

    /// Adds up the values that go to one row.
    pub fn gather(&mut self, sources: impl IntoIterator<Item = Source>) -> Operand {
        let (mut sources, mut rows, mut summands) = (Vec::from_iter(sources), Vec::<Row>::new(), Vec::new());
        sources.sort();
        for (row, register, from) in sources {
            if rows.last() != Some(&row) {
                rows.push(row);
            }
            summands.push([register, from, rows.len() - 1].map(|index| index as u32));
        }
        let products = summands.len() as f64;
        self.push(Step::Gather { summands, length: rows.len() }, rows, products)
    }
}
