//! Bytes as a table of weights.
#![no_main]

use std::sync::LazyLock;

use cellsum::{Arithmetic, Circuit, Options, Theory};
use cellsum_fuzz::{size_for, tight_control};

static CIRCUIT: LazyLock<Circuit> =
    LazyLock::new(|| Circuit::compile(&Theory::parse("1 P(X) | Q(X)").unwrap()).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let rings = [Arithmetic::Exact, Arithmetic::Real, Arithmetic::Complex, Arithmetic::Modular(7)];
    let options = Options::new().size(2).weight("w1", 0).control(tight_control());
    let options = rings.get(size_for(bytes) as usize).copied().into_iter().fold(options, Options::arithmetic);
    for count in CIRCUIT.fuzz_table(bytes, &options) {
        assert!(!count.to_string().is_empty());
    }
});
