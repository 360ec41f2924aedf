//! The `cellsum` command.

fn main() -> std::process::ExitCode {
    keep_freed_memory();
    cellsum::cli::cellsum()
}

/// Once glibc has seen one large block freed, it keeps the pages of smaller ones. Without this, each block of primes
/// would fault its tables in anew.
fn keep_freed_memory() {
    let mut block = Vec::<u8>::new();
    if block.try_reserve(30 << 20).is_ok() {
        std::hint::black_box(&block);
    }
}
