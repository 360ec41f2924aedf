//! The readers: theories in both dialects, databases, weights and tables.
//!
//! [`read_source`] does all file access, and [`parse`] none, so a circuit's embedded source reads as the files did.
//!
//! Each folder uses only those before it: `scan`, `formula`, `names`, `files`, `build`, and then the dialects `native`
//! and `alchemy`. Beside them stands one entry point for each kind of input.

mod alchemy;
mod build;
mod examples;
mod files;
mod formula;
#[cfg(test)]
mod mutation_tests;
mod names;
mod native;
mod polynomial;
mod query;
mod rewrite;
mod scan;
mod table;
#[cfg(test)]
pub(crate) mod testing;
mod theory;
mod weight;

pub(crate) use examples::{Example, parse_examples};
pub(crate) use files::read::{
    ReadOptions, file_from_text, read_file, read_source, source_from_stream, source_from_text,
};
pub(crate) use polynomial::parse_polynomials;
pub(crate) use query::{parse_atoms, parse_formula, parse_query};
pub(crate) use rewrite::rewrite_weights;
pub(crate) use scan::fault::suggest;
pub(crate) use table::{Header, WeightRow, WeightTable, read_distribution};
pub(crate) use theory::parse;
pub(crate) use weight::{parse_weight, parse_weight_pair};
