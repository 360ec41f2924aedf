//! Bytes as the evidence for a theory of each dialect.
#![no_main]

use cellsum::{ReadOptions, Theory};
use cellsum_fuzz::{compile_and_question, size_for};

const THEORIES: [&str; 2] =
    ["\\forall X: (\\forall Y: (P(X) & F(X,Y) -> P(Y) | N))", "t = 3 {A}\nP(t)\nF(t, u!)\nN\n1 F(x,+y)"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (file, size) = (tempfile::NamedTempFile::new().unwrap(), size_for(bytes));
    std::fs::write(&file, bytes).unwrap();
    let options = ReadOptions::default().evidence(file.path());
    let options = if size % 2 == 0 { options } else { options.closed("F").closed("P") };
    for theory in THEORIES {
        compile_and_question(Theory::parse_with(theory, &options), size + 2);
    }
});
