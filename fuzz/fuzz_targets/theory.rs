//! A text as a theory of each dialect, compiled and evaluated.
#![no_main]

use cellsum::{Dialect, Options, ReadOptions, Theory};
use cellsum_fuzz::{compile_and_question, size_for, tight_control};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // An include would read whatever file the fuzzer names.
    if text.to_ascii_lowercase().contains("include") {
        return;
    }
    let size = size_for(text.as_bytes());
    for dialect in [Dialect::Native, Dialect::Alchemy] {
        let options = ReadOptions::default().dialect(dialect).split_clauses(size == 1).unit_clauses(size == 2);
        let theory = Theory::parse_with(text, &options);
        if let Ok(theory) = &theory {
            let _ = theory.to_dimacs(&Options::new().size(size).control(tight_control()));
        }
        compile_and_question(theory, size);
    }
});
