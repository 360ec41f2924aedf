//! The readers: theories in both dialects, databases, weights and tables.
//!
//! [`read_source`] does all file access, and [`parse`] none, so a circuit's embedded source reads as the files did.

mod alchemy;
mod builder;
mod clauses;
mod cursor;
mod database;
mod decode;
mod dialect;
mod examples;
mod fault;
mod grammar;
mod include;
mod lexer;
mod literal;
#[cfg(test)]
mod mutation_tests;
mod native;
mod print;
mod query;
mod read;
mod resolve;
mod rewrite;
mod scope;
mod soft;
mod table;
#[cfg(test)]
mod testing;
mod tree;
mod vocabulary;
mod weight;

pub(crate) use builder::parse;
pub(crate) use examples::{Example, parse_examples};
pub(crate) use fault::suggest;
pub(crate) use query::{parse_atoms, parse_formula};
pub(crate) use read::{ReadOptions, file_from_text, read_file, read_source, source_from_stream, source_from_text};
pub(crate) use rewrite::rewrite_weights;
pub(crate) use table::{Header, WeightRow, WeightTable, read_distribution};
pub(crate) use weight::{parse_weight, parse_weight_pair};
