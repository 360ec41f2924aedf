//! Puts every kind of question to a circuit that may be nonsense. The fuzz targets share this file.

use std::time::Duration;

use cellsum::{Arithmetic, Circuit, Control, Options, Theory};

/// The bytes before the content of a `.circ` file. They end with the content's length and its checksum.
const HEADER: usize = 24;

pub fn tight_control() -> Control {
    Control::default().max_memory(16 << 20).deadline_in(Duration::from_millis(200))
}

/// Makes the header of a `.circ` file agree with its content.
pub fn reseal(bytes: &mut [u8]) {
    if let Some((header, content)) = bytes.split_at_mut_checked(HEADER) {
        header[12..20].copy_from_slice(&(content.len() as u64).to_le_bytes());
        header[20..].copy_from_slice(&crc32fast::hash(content).to_le_bytes());
    }
}

/// Gives the number of questions that had an answer.
pub fn question(circuit: &Circuit, size: u64) -> usize {
    let options = || Options::new().size(size).control(tight_control());
    let rings = [Arithmetic::Exact, Arithmetic::Complex, Arithmetic::Modular(3), Arithmetic::Modular(1_000_003)];
    let counts = rings.map(|ring| options().arithmetic(ring)).into_iter().chain([options()]);
    let counts = counts.chain([Options::new().control(tight_control())]).map(|options| circuit.eval(&options));
    let others = [
        circuit.dist(&["P"], &options()).is_ok(),
        circuit.marginals("P", &options()).is_ok_and(|marginals| marginals.iter().count() > 0),
        circuit.poly(&[("x", 3)], &options().weight("P", "x, 1 - x")).is_ok(),
        circuit
            .sample(1, size, &options())
            .is_ok_and(|mut worlds| worlds.all(|world| world.is_ok_and(|own| !own.to_dot().is_empty()))),
        circuit.map(&options()).is_ok(),
    ];
    counts.flatten().filter(|count| !count.to_string().is_empty()).count() + others.into_iter().filter(|&ok| ok).count()
}

/// Whatever compiles must load again.
pub fn compile_and_question(theory: cellsum::Result<Theory>, size: u64) -> usize {
    let circuit = theory.and_then(|theory| Circuit::compile_with(&theory, &[], &tight_control()));
    circuit.map_or(0, |circuit| question(&Circuit::from_bytes(&circuit.to_bytes()).unwrap(), size))
}
