//! Where a theory comes from, and how to read it.

use std::path::PathBuf;

use cellsum::ReadOptions;
use pyo3::prelude::*;

use crate::call::raise;

/// A `str` is the text itself, and any other path names a file.
#[derive(FromPyObject)]
pub enum Source {
    Text(String),
    File(PathBuf),
}

/// A `cellsum._reading.Reading`.
#[derive(FromPyObject)]
pub struct Reading {
    evidence: Vec<Source>,
    closed: Vec<String>,
    dialect: Option<String>,
    split_clauses: bool,
    unit_clauses: bool,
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
        Ok(options.split_clauses(self.split_clauses).unit_clauses(self.unit_clauses))
    }
}
