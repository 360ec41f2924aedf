//! The `.circ` file.

use std::io::Read;
use std::path::Path;

use super::Circuit;
use crate::common::envelope::Envelope;
use crate::common::error::Result;

/// As in PNG, the first byte is not text, and the rest shows a change of line ends.
const CIRC: Envelope = Envelope { magic: *b"\x89CIRC\r\n\x1a", version: 2, kind: "circuit" };

/// Whether a file that starts with these bytes is meant to be a circuit.
pub(crate) fn looks_like_circuit(start: &[u8]) -> bool {
    start.starts_with(&CIRC.magic[..5])
}

impl Circuit {
    /// The oldest that can hold it. Version 2 only adds to what version 1 allows, so one reader serves both.
    pub fn format_version(&self) -> u32 {
        let is_wide = self.predicates.iter().any(|predicate| predicate.1 > 2);
        if self.is_decomposed() || self.has_links() || is_wide || !self.fixed_sizes().is_empty() { 2 } else { 1 }
    }

    /// They do not depend on the folders of the source's files.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.sealed_with(|path| path.rsplit(std::path::is_separator).next().unwrap_or_default())
    }

    /// The bytes without the names of the source's files, so that a renamed copy of a theory gives the same.
    pub fn to_nameless_bytes(&self) -> Vec<u8> {
        self.sealed_with(|_| "")
    }

    fn sealed_with(&self, rename: fn(&str) -> &str) -> Vec<u8> {
        let mut renamed = self.clone();
        renamed.source.files.iter_mut().for_each(|file| file.name = rename(&file.name).to_owned());
        Envelope { version: self.format_version(), ..CIRC }.seal(&renamed)
    }

    pub fn read(stream: impl Read, path: &Path) -> Result<Self> {
        CIRC.read(stream, path, Self::validate)
    }

    /// An error calls the bytes by `name`.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Self> {
        CIRC.open(bytes, name, Self::validate)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Exponent, Node};
    use super::*;

    #[test]
    fn the_kept_files_of_version_2_have_all_that_it_adds() {
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-2")).unwrap();
        let read = |path| Circuit::from_bytes(&std::fs::read(path).unwrap(), "kept").unwrap();
        let circuits = Vec::from_iter(files.map(|file| read(file.unwrap().path())));
        assert!(circuits.iter().any(Circuit::has_links) && circuits.iter().any(Circuit::is_ground));
        let (mut exponents, mut sorts) = (Vec::new(), Vec::new());
        for node in circuits.iter().flat_map(|circuit| &circuit.nodes) {
            if let Node::Power { exponent, .. } = node {
                exponents.push(exponent);
            } else if let Node::Conditioning(own) = node {
                exponents.extend(own.powers.iter().map(|power| &power.1));
                sorts.extend(own.partitions.iter().map(|partition| partition.sort));
            }
        }
        assert!(exponents.iter().any(|own| matches!(own, Exponent::Constant(_))));
        assert!(exponents.iter().any(|own| matches!(own, Exponent::Tuples { less: 1.., .. })));
        assert!(exponents.iter().any(|own| matches!(own, Exponent::Degree(_))));
        assert!(sorts.contains(&None) && sorts.iter().any(Option::is_some));
    }
}
