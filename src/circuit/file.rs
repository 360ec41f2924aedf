//! The `.circ` file.

use std::io::Read;
use std::path::Path;

use super::Circuit;
use crate::envelope::Envelope;
use crate::error::{Error, Result};
use crate::files::admit_file;
use crate::files::{cannot_read, name_of};
use crate::memory;
use crate::text::harmless;

pub(crate) const FORMAT_VERSION: u32 = 1;
/// The most memory that a byte of the file takes once it is decoded.
const BYTES_PER_BYTE: f64 = 32.0;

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
        let most = (memory::available() / BYTES_PER_BYTE) as u64 + 1;
        Self::from_bytes(&CIRC.read(stream, most).map_err(|cause| cannot_read(path, &cause))?, &name_of(path))
    }

    /// An error calls the bytes by `name`.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Self> {
        admit_file(name, bytes.len() as f64 * BYTES_PER_BYTE)?;
        let checked =
            |circuit: Self| circuit.validate().map(|()| circuit).map_err(|fault| format!("is damaged: {fault}"));
        CIRC.open(bytes).and_then(checked).map_err(|fault| Error::input(format!("{} {fault}", harmless(name))))
    }
}
