//! The frame around a binary file: a magic number, a version, a length and a checksum. Only this file uses bincode.

use bincode::config::standard;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The magic number, the version (u32), the payload's length (u64) and its CRC-32, all little-endian.
const HEADER: usize = 24;

pub(crate) struct Envelope {
    pub magic: [u8; 8],
    pub version: u32,
    /// What such a file is called in an error.
    pub kind: &'static str,
}

impl Envelope {
    pub fn seal(&self, content: &impl Serialize) -> Vec<u8> {
        let payload = bincode::serde::encode_to_vec(content, standard()).expect("plain data always encodes");
        let (length, checksum) = (payload.len() as u64, crc32fast::hash(&payload));
        [&self.magic[..], &self.version.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes(), &payload]
            .concat()
    }

    /// The error says what is wrong, in words that follow the file's name.
    pub fn open<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, String> {
        let kind = self.kind;
        if bytes.is_empty() || !self.magic.starts_with(&bytes[..bytes.len().min(8)]) {
            return Err(format!("is not a {kind}: it lacks the magic number"));
        }
        let (header, payload) = bytes.split_at_checked(HEADER).ok_or("is cut short within its header")?;
        let field = |range: std::ops::Range<usize>| {
            header[range].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
        };
        let (version, length, checksum) = (field(8..12), field(12..20), field(20..24));
        if version > self.version.into() {
            return Err(format!(
                "has format version {version}, which is newer than the {} that this cellsum reads",
                self.version
            ));
        } else if (payload.len() as u64) < length {
            return Err(format!("is cut short: it has {} of its {length} bytes of content", payload.len()));
        } else if version == 0 || payload.len() as u64 != length || u64::from(crc32fast::hash(payload)) != checksum {
            return Err("is damaged: its checksum does not match".into());
        }
        // A length inside the payload may not claim much more memory than the file has bytes.
        let decoded = match payload.len() >> 16 {
            0 => bincode::serde::decode_from_slice(payload, standard().with_limit::<{ 1 << 20 }>()),
            1..256 => bincode::serde::decode_from_slice(payload, standard().with_limit::<{ 1 << 28 }>()),
            _ => bincode::serde::decode_from_slice(payload, standard().with_limit::<{ u32::MAX as usize }>()),
        };
        match decoded {
            Ok((content, used)) if used == payload.len() => Ok(content),
            _ => Err(format!("is damaged: its content is not that of a {kind}")),
        }
    }
}
