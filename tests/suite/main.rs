//! The integration tests, built as one binary.

mod command;
mod enumeration;
mod formulas;
mod reference;
