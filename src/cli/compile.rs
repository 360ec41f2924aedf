//! `cellsum compile`

use std::path::PathBuf;

use super::arguments::{Input, Sizes, protect};
use super::output::{Failure, Object, Output};
use crate::Circuit;
use crate::common::control::{Control, Event};
use crate::common::files::{name_of, write_whole};
use crate::common::text::counted;

/// Compile a theory to a .circ that serves every weight, and if it is lifted, every domain size
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum compile circuits/smokers.wfomcs -o smokers.circ")]
pub(super) struct Compile {
    /// Where to write [default: the theory's path with .circ]
    #[arg(short, long, value_name = "OUT.circ")]
    output: Option<PathBuf>,
    /// Predicates and soft rules whose weights become constants
    #[arg(long, value_name = "P,…", value_delimiter = ',')]
    fix: Vec<String>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    input: Input,
}

impl Compile {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.sizes.options(control)?;
        let theory = self.input.theory(&options)?;
        let path = self.output.unwrap_or_else(|| self.input.file.with_extension("circ"));
        protect([self.input.file.as_path()], &path)?;
        let fixed: Vec<&str> = self.fix.iter().map(String::as_str).collect();
        let circuit = Circuit::compile_with(&theory.with_sizes(&options)?, &fixed, control)?;
        if circuit.compiled.fixed_sizes().iter().any(|&(sort, _)| circuit.compiled.sorts[sort].default_size.is_none()) {
            // A ground circuit is of no use without its size.
            options.sizes(&circuit.compiled)?;
        }
        self.input.protect(&circuit.compiled.source, &path)?;
        let bytes = circuit.to_bytes();
        write_whole(&path, &bytes)?;
        let (name, nodes) = (name_of(&path), circuit.compiled.nodes.len());
        if output.json {
            return output
                .line(Object::default().field("output", name).field("nodes", nodes).field("bytes", bytes.len()));
        }
        control.report(Event::Note(&format!("wrote {name}: {} in {} bytes", counted(nodes, "node"), bytes.len())));
        Ok(())
    }
}
