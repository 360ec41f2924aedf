//! Two lines as polynomial weights, of a predicate and of a soft rule.
#![no_main]

use std::sync::LazyLock;

use cellsum::{Circuit, Options, Theory};
use cellsum_fuzz::{size_for, tight_control};

static CIRCUIT: LazyLock<Circuit> =
    LazyLock::new(|| Circuit::compile(&Theory::parse("0 E(X,Y) & P(X) -> P(Y)").unwrap()).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (size, (weight, log_weight)) = (size_for(text.as_bytes()), text.split_once('\n').unwrap_or((text, "0")));
    let options = Options::new().size(size).weight("P", weight).weight("w1", log_weight).control(tight_control());
    if let Ok(polynomial) = CIRCUIT.poly(&[("x", size)][..text.len() % 2], &options) {
        assert!(!polynomial.to_string().is_empty());
    }
});
