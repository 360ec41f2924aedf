//! `cellsum completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use super::output::{Failure, Output};

/// Print a script that completes cellsum's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum completions bash > ~/.local/share/bash-completion/completions/cellsum")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, output: &mut Output) -> Result<(), Failure> {
        // The generator panics if it cannot write, as into a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "cellsum", &mut script);
        output.line(String::from_utf8_lossy(&script).trim_end())
    }
}
