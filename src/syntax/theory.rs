//! A source to a theory.

use super::build::builder::Builder;
use super::names::vocabulary::Vocabulary;
use super::scan::cursor::{Nesting, with_stack};
use super::scan::decode::{THEORY_LIMIT, too_large};
use super::{alchemy, native};
use crate::common::error::{Error, Result};
use crate::common::source::{Dialect, FileRole, Source};
use crate::logic::Theory;

/// Reads a theory from `source` alone, which need not be well formed.
pub(crate) fn parse(source: Source) -> Result<Theory> {
    let Some(main) = source.files.first().filter(|file| file.role == FileRole::Theory) else {
        return Err(Error::input("the source holds no theory"));
    };
    let parts = source.files.iter().filter(|file| matches!(file.role, FileRole::Theory | FileRole::Include));
    if parts.map(|file| file.text.len()).sum::<usize>() > THEORY_LIMIT {
        return Err(too_large(&main.name, THEORY_LIMIT));
    }
    let theory = with_stack(|nesting| build(&source, nesting))?;
    Ok(Theory { source, ..theory })
}

fn build(source: &Source, nesting: Nesting) -> Result<Theory> {
    let mut theory = Theory::default();
    let mut vocabulary = Vocabulary::new(&mut theory, source.dialect);
    vocabulary.brackets_only_group = source.brackets_only_group;
    let mut builder = Builder::new(source, vocabulary);
    let read = match source.dialect {
        Dialect::Native => native::read,
        Dialect::Alchemy => alchemy::read,
    };
    read(&mut builder, nesting).and_then(|()| builder.add_unit_clauses()).map_err(|fault| fault.in_source(source))?;
    builder.close_predicates()?;
    Ok(theory)
}
