//! Tests of the reference itself.

mod generator;
mod known_values;
mod text;
