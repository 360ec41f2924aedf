//! The integration tests, built as one binary.

mod command;
mod reference;
