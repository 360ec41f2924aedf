//! The `circ-dot` command.

fn main() -> std::process::ExitCode {
    cellsum::cli::circ_dot()
}
