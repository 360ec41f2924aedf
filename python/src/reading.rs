//! Where a theory comes from, and how to read it.

use std::path::PathBuf;

use cellsum::{ReadOptions, Theory};
use pyo3::prelude::*;

use crate::call::raise;

/// A `str` is the text itself, and any other path names a file.
#[derive(FromPyObject)]
pub enum Source {
    Text(String),
    File(PathBuf),
}

impl Source {
    pub fn theory(&self, options: &ReadOptions) -> cellsum::Result<Theory> {
        match self {
            Self::Text(text) => Theory::parse_with(text, options),
            Self::File(path) => Theory::read(path, options),
        }
    }
}

/// A `cellsum._reading.Reading`.
#[derive(FromPyObject)]
pub struct Reading {
    evidence: Vec<Source>,
    closed: Vec<String>,
    dialect: Option<String>,
    split_clauses: bool,
    unit_clauses: bool,
    ground: String,
}

impl Reading {
    pub fn options(self) -> PyResult<ReadOptions> {
        let dialect = self.dialect.as_deref().map(str::parse).transpose().map_err(raise)?;
        let options = dialect.into_iter().fold(ReadOptions::default(), ReadOptions::dialect);
        let options = self.evidence.into_iter().fold(options, |options, database| match database {
            Source::Text(facts) => options.evidence_text(facts),
            Source::File(path) => options.evidence(path),
        });
        let options = self.closed.into_iter().fold(options, ReadOptions::closed);
        let options = options.ground(self.ground.parse().map_err(raise)?);
        Ok(options.split_clauses(self.split_clauses).unit_clauses(self.unit_clauses))
    }
}
