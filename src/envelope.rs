//! The frame around a binary file: a magic number, a version, a length and a checksum. Only this file uses bincode.

use std::io::{self, Read};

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

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

impl Envelope {
    pub fn seal(&self, content: &impl Serialize) -> Vec<u8> {
        let payload = bincode::serde::encode_to_vec(content, standard()).expect("plain data always encodes");
        let (length, checksum) = (payload.len() as u64, crc32fast::hash(&payload));
        [&self.magic[..], &self.version.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes(), &payload]
            .concat()
    }

    /// The length of a file that starts so, by its header. It is 0 if there is no such header.
    fn claimed_length(&self, start: &[u8]) -> u64 {
        let header = start.get(..HEADER).filter(|header| header.starts_with(&self.magic));
        header.map_or(0, |header| little_endian(&header[12..20]).saturating_add(HEADER as u64))
    }

    /// Reads no further than the header announces, and one byte to show an excess, so that an endless stream ends.
    pub fn read(&self, mut stream: impl Read, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        stream.by_ref().take(HEADER as u64).read_to_end(&mut bytes)?;
        let rest = self.claimed_length(&bytes).min(most).saturating_sub(HEADER as u64);
        stream.take(rest + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The error says what is wrong, in words that follow the file's name.
    pub fn open<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, String> {
        let kind = self.kind;
        if bytes.is_empty() || !self.magic.starts_with(&bytes[..bytes.len().min(8)]) {
            return Err(format!("is not a {kind}: it lacks the magic number"));
        }
        let (header, payload) = bytes.split_at_checked(HEADER).ok_or("is cut short within its header")?;
        let [version, length, checksum] = [8..12, 12..20, 20..24].map(|field| little_endian(&header[field]));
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
