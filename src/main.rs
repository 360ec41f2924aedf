//! The `cellsum` command.

fn main() -> std::process::ExitCode {
    cellsum::cli::cellsum()
}
