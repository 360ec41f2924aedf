//! `cellsum ground`

use std::path::PathBuf;

use super::arguments::{Input, Overrides, Sizes};
use super::output::{Failure, Object, Output};
use crate::common::control::Control;
use crate::common::files::{name_of, write_whole};

/// Write the grounding as weighted DIMACS with the same count, for a propositional counter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum ground circuits/transitive.wfomcs -n 5 -o transitive.cnf")]
pub(super) struct Ground {
    /// Where to write [default: stdout]
    #[arg(short, long, value_name = "OUT.cnf")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    input: Input,
}

impl Ground {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.overrides.apply(self.sizes.options(control)?);
        let theory = self.input.theory(&options)?;
        self.output.iter().try_for_each(|path| self.input.protect(&theory.0.source, path))?;
        theory.0.report_remarks(control);
        let text = theory.to_dimacs(&options)?;
        self.output.iter().try_for_each(|path| write_whole(path, text.as_bytes()))?;
        match (&self.output, output.json) {
            (Some(path), true) => output.line(Object::default().field("output", name_of(path))),
            (Some(_), false) => Ok(()),
            (None, true) => output.line(Object::default().field("dimacs", text)),
            (None, false) => output.line(text.trim_end()),
        }
    }
}
