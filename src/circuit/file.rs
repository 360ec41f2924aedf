//! The `.circ` file.

use std::io::Read;
use std::path::Path;

use super::Circuit;
use crate::envelope::Envelope;
use crate::error::Result;

pub(crate) const FORMAT_VERSION: u32 = 1;

/// As in PNG, the first byte is not text, and the rest shows a change of line ends.
const CIRC: Envelope = Envelope { magic: *b"\x89CIRC\r\n\x1a", version: FORMAT_VERSION, kind: "circuit" };

/// Whether a file that starts with these bytes is meant to be a circuit.
pub(crate) fn looks_like_circuit(start: &[u8]) -> bool {
    start.starts_with(&CIRC.magic[..5])
}

impl Circuit {
    pub fn to_bytes(&self) -> Vec<u8> {
        // The same theory gives the same bytes wherever it lies.
        let mut portable = self.clone();
        for file in &mut portable.source.files {
            file.name = file.name.rsplit(std::path::is_separator).next().unwrap_or_default().to_owned();
        }
        CIRC.seal(&portable)
    }

    pub fn read(stream: impl Read, path: &Path) -> Result<Self> {
        CIRC.read(stream, path, Self::validate)
    }

    /// An error calls the bytes by `name`.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Self> {
        CIRC.open(bytes, name, Self::validate)
    }
}
