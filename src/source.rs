//! The text that a theory came from. A circuit embeds it, and errors point into it.

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// Everything needed to read a theory again without the file system.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    /// The theory first, then whatever it includes, and its databases.
    pub files: Vec<SourceFile>,
    /// The predicates whose unlisted atoms are false.
    pub closed: Vec<String>,
    pub dialect: Dialect,
    pub split_clauses: bool,
    pub unit_clauses: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SourceFile {
    pub name: String,
    /// Decoded, but otherwise as written.
    pub text: String,
    pub role: FileRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum FileRole {
    Theory,
    Include,
    Database,
    /// A formula given as an argument.
    Query,
}

/// The language of a theory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Dialect {
    /// `.wfomcs`, and `.mln` with the same formulas.
    #[default]
    Native,
    /// The `.mln` of Alchemy, Forclift and pracmln.
    Alchemy,
}

/// A range of bytes in one of the [`Source::files`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Source {
    pub fn text(&self, span: Span) -> &str {
        self.files.get(span.file).and_then(|file| file.text.get(span.start..span.end)).unwrap_or_default()
    }

    /// Points `error` at `span`.
    pub fn locate(&self, error: Error, span: Span) -> Error {
        let Some(file) = self.files.get(span.file) else { return error };
        let line = 1 + file.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        error.at(format!("{}:{line}", file.name), String::new())
    }
}
