//! `cellsum express`

use std::path::PathBuf;

use super::arguments::{Input, Sizes, protect};
use super::output::{Failure, Object, Output};
use crate::common::control::Control;
use crate::common::files::{name_of, write_whole};

/// Write a complex network over the same formulas whose count distribution is a given table
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum express circuits/even-heads.mln --target table.csv -o expressed.mln")]
pub(super) struct Express {
    /// A column of counts for each soft rule, then the probability, as `dist --normalize` prints it
    #[arg(long, value_name = "TABLE.csv")]
    target: PathBuf,
    /// Where to write [default: stdout]
    #[arg(short, long, value_name = "OUT.mln")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    input: Input,
}

impl Express {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.sizes.options(control)?;
        let circuit = self.input.open(&options)?;
        if let Some(path) = &self.output {
            self.input.protect(&circuit.compiled.source, path)?;
            protect([self.target.as_path()], path)?;
        }
        let network = circuit.express_file(&self.target, &options)?;
        self.output.iter().try_for_each(|path| write_whole(path, network.as_bytes()))?;
        match (&self.output, output.json) {
            (Some(path), true) => output.line(Object::default().field("output", name_of(path))),
            (Some(_), false) => Ok(()),
            (None, true) => output.line(Object::default().field("network", network)),
            (None, false) => output.line(network.trim_end()),
        }
    }
}
