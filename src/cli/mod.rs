//! The commands: arguments and printing only.

mod arguments;
mod circ_dot;
mod compile;
mod completions;
mod counts;
mod dist;
mod eval;
mod express;
mod ground;
mod info;
mod learn;
mod merge;
mod output;
mod poly;
mod polytope;
mod prob;
mod shards;
mod terminal;
mod worlds;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::arguments::Limits;
pub use self::info::info_as_json;
use self::output::{Failure, Output};
use self::terminal::Terminal;
use crate::common::control::Control;

/// A knowledge compiler for weighted first-order model counting.
///
/// FILE is a theory (.wfomcs, .mln) or a compiled .circ. Results go to stdout, and notes and errors to stderr.
#[derive(Parser)]
#[command(
    name = "cellsum",
    version,
    after_help = "Example:\n  cellsum eval circuits/smokers.wfomcs -n 100 --ring real"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object for each result, with counts as strings
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Subcommand)]
enum Command {
    Compile(compile::Compile),
    Eval(eval::Eval),
    Dist(dist::Dist),
    Poly(poly::Poly),
    Prob(prob::Prob),
    Sample(worlds::Sample),
    Map(worlds::Map),
    Polytope(polytope::Hull),
    Learn(learn::Learn),
    Express(express::Express),
    Ground(ground::Ground),
    Merge(merge::Merge),
    Info(info::Info),
    Completions(completions::Completions),
}

/// Runs the `cellsum` command.
pub fn cellsum() -> ExitCode {
    let Cli { command, json, limits } = Cli::parse();
    run(&limits, json, |output, control| match command {
        Command::Compile(command) => command.run(output, control),
        Command::Eval(command) => command.run(output, control),
        Command::Dist(command) => command.run(output, control),
        Command::Poly(command) => command.run(output, control),
        Command::Prob(command) => command.run(output, control),
        Command::Sample(command) => command.run(output, control),
        Command::Map(command) => command.run(output, control),
        Command::Polytope(command) => command.run(output, control),
        Command::Learn(command) => command.run(output, control),
        Command::Express(command) => command.run(output, control),
        Command::Ground(command) => command.run(output, control),
        Command::Merge(command) => command.run(output, control),
        Command::Info(command) => command.run(output, control),
        Command::Completions(command) => command.run(output),
    })
}

/// Runs the `circ-dot` command.
pub fn circ_dot() -> ExitCode {
    let command = circ_dot::CircDot::parse();
    run(&Limits::default(), false, |output, control| command.run(output, control))
}

/// Under a limit on the address space, one allocation can fail before any guard has seen it. The runtime then says
/// so and aborts. That is a limit like any other, and needs no core dump.
fn end_cleanly_if_allocation_fails() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register_conditional_shutdown(
        signal_hook::consts::SIGABRT,
        3,
        std::sync::Arc::new(true.into()),
    );
}

/// Runs a command within the limits, and turns its end into an exit status.
fn run(limits: &Limits, json: bool, command: impl FnOnce(&mut Output, &Control) -> Result<(), Failure>) -> ExitCode {
    end_cleanly_if_allocation_fails();
    let terminal = Terminal::new();
    let mut output = Output::new(json, terminal.clone());
    let outcome = limits.apply(&terminal).map_err(Failure::from).and_then(|control| command(&mut output, &control));
    let flushed = output.flush();
    match outcome.and(flushed) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Error(error)) => ExitCode::from(terminal.fail(&error)),
    }
}
