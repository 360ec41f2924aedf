//! Bytes as a `.circ` file, with the checksum made valid so that changes get through to the evaluator.
#![no_main]

use cellsum::{Circuit, DotView, Options};
use cellsum_fuzz::{question, reseal, size_for, tight_control};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    reseal(&mut bytes);
    if let Ok(circuit) = Circuit::from_bytes(&bytes) {
        question(&circuit, size_for(&bytes));
        let _ = circuit.info(&Options::new().size(size_for(&bytes)).control(tight_control()));
        assert!([DotView::Nodes, DotView::Cells].into_iter().all(|view| !circuit.to_dot(view).is_empty()));
    }
});
