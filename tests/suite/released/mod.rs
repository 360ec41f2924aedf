//! The released interface. These files and those in `tests/released` are never edited to make a change pass.

mod library;
#[cfg(unix)]
mod transcript;

/// The theories, tables and parts that the tests read. The `.circ` and the parts were written by release 0.1.0.
const INPUTS: &str = "tests/released/inputs";
