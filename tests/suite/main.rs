//! The integration tests, built as one binary.

mod command;
mod commands;
mod conditional_learning;
mod decomposition;
mod docs;
mod dot;
mod enumeration;
mod evidence;
mod examples;
mod express;
mod foreign_files;
mod formulas;
mod ground;
mod help;
mod learning;
mod memory;
mod old_circuits;
mod plots;
mod polytopes;
mod proved_digits;
mod reference;
mod released;
mod robustness;
mod robustness_exercise;
mod robustness_mutations;
mod shards;
