//! What the fuzz targets share.

#[path = "../../tests/suite/robustness_exercise.rs"]
mod exercise;

pub use exercise::*;

/// A small domain size that depends on the input.
pub fn size_for(input: &[u8]) -> u64 {
    u64::from(crc32fast::hash(input) % 5)
}
