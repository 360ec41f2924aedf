//! Gathering a theory's files. This is the only reader that touches the file system.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::dialect::dialect_of;
use super::include::includes;
use crate::common::error::{Error, Result};
use crate::common::files::{admit_file, cannot_read};
use crate::common::source::{Dialect, FileRole, Grounding, Source, SourceFile};
use crate::common::text::harmless;
use crate::syntax::scan::decode::{THEORY_LIMIT, decode, too_large, unify_line_ends};

const DATABASE_LIMIT: usize = 256 << 20;
const INCLUDE_LIMIT: usize = 1000;
/// The memory that a text takes as trees and formulas.
const BYTES_PER_BYTE: f64 = 48.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// Told from the name and the content if absent.
    pub dialect: Option<Dialect>,
    pub databases: Vec<PathBuf>,
    /// Databases that were given as text.
    pub facts: Vec<String>,
    pub closed: Vec<String>,
    pub split_clauses: bool,
    pub unit_clauses: bool,
    pub grounding: Grounding,
}

impl ReadOptions {
    /// The databases to condition on.
    pub fn evidence(&self) -> Result<Vec<SourceFile>> {
        let texts = self.facts.iter().map(|text| Ok(file_from_text("<evidence>", text, FileRole::Database)));
        self.databases.iter().map(|path| read_file(path, FileRole::Database)).chain(texts).collect()
    }
}

/// Reads and decodes one file, within the size limit of its role.
pub(crate) fn read_file(path: &Path, role: FileRole) -> Result<SourceFile> {
    read_stream(File::open(path).map_err(|cause| cannot_read(path, &cause))?, path, role)
}

fn read_stream(stream: impl Read, path: &Path, role: FileRole) -> Result<SourceFile> {
    let limit = if matches!(role, FileRole::Database | FileRole::Examples) { DATABASE_LIMIT } else { THEORY_LIMIT };
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    stream.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(|cause| cannot_read(path, &cause))?;
    if bytes.len() <= limit {
        admit_file(&name, bytes.len() as f64 * BYTES_PER_BYTE)?;
    }
    Ok(SourceFile { text: decode(&bytes, &name, limit)?, name, role })
}

pub(crate) fn read_source(path: &Path, options: &ReadOptions) -> Result<Source> {
    gather(read_file(path, FileRole::Theory)?, path, options)
}

/// For a file that is open already, since a pipe cannot be opened twice.
pub(crate) fn source_from_stream(stream: impl Read, path: &Path, options: &ReadOptions) -> Result<Source> {
    gather(read_stream(stream, path, FileRole::Theory)?, path, options)
}

/// Includes are looked for beside `name`, taken as a path.
pub(crate) fn source_from_text(name: &str, text: &str, options: &ReadOptions) -> Result<Source> {
    if text.len() > THEORY_LIMIT {
        return Err(too_large(name, THEORY_LIMIT));
    }
    gather(file_from_text(name, text, FileRole::Theory), Path::new(name), options)
}

pub(crate) fn file_from_text(name: &str, text: &str, role: FileRole) -> SourceFile {
    SourceFile { name: name.to_owned(), text: unify_line_ends(text.trim_start_matches('\u{feff}').to_owned()), role }
}

fn gather(theory: SourceFile, path: &Path, options: &ReadOptions) -> Result<Source> {
    let mut source = Source {
        dialect: options.dialect.unwrap_or_else(|| dialect_of(&theory, |target| beside(path, target).is_file())),
        files: vec![theory],
        closed: options.closed.clone(),
        split_clauses: options.split_clauses,
        unit_clauses: options.unit_clauses,
        brackets_only_group: false,
        grounding: options.grounding,
    };
    if source.dialect == Dialect::Alchemy {
        add_includes(&mut source, path)?;
    }
    source.files.extend(options.evidence()?);
    Ok(source)
}

fn beside(includer: &Path, target: impl AsRef<Path>) -> PathBuf {
    includer.parent().unwrap_or(Path::new("")).join(target)
}

/// pracmln writes `<file.mln>` for a file of the same project.
fn without_angles(target: &str) -> &str {
    target.strip_prefix('<').and_then(|inside| inside.strip_suffix('>')).unwrap_or(target)
}

/// Adds a file for each directive, in the order that a reader meets them, so that parsing needs no names.
/// A file that was included before is added empty.
fn add_includes(source: &mut Source, path: &Path) -> Result<()> {
    let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let directives = |source: &Source, file: usize| {
        let found = includes(&source.files[file].text, file).take(INCLUDE_LIMIT + 1);
        found.map(|target| (PathBuf::from(without_angles(target.text)), target.span)).collect::<Vec<_>>().into_iter()
    };
    let mut seen = HashSet::new();
    let mut bytes = source.files[0].text.len();
    let mut open = vec![(path.to_owned(), identity(path), directives(source, 0))];
    while let Some((includer, _, pending)) = open.last_mut() {
        let Some((target, span)) = pending.next() else {
            open.pop();
            continue;
        };
        let path = beside(includer, target);
        let (name, real_path) = (path.display().to_string(), identity(&path));
        if open.iter().any(|(_, including, _)| *including == real_path) {
            return Err(source.locate(Error::input(format!("{} includes itself", harmless(&name))), span));
        }
        let file = if seen.insert(real_path.clone()) {
            read_file(&path, FileRole::Include).map_err(|error| source.locate(error, span))?
        } else {
            SourceFile { name, text: String::new(), role: FileRole::Include }
        };
        bytes += file.text.len();
        if bytes > THEORY_LIMIT || source.files.len() > INCLUDE_LIMIT {
            return Err(source.locate(Error::limit("the includes pass the limit of 1,000 files or of 16 MiB"), span));
        }
        source.files.push(file);
        open.push((path, real_path, directives(source, source.files.len() - 1)));
    }
    Ok(())
}
