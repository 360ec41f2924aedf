//! The frame around a binary file: a magic number, a version, a length and a checksum. Only this file uses bincode.

use std::cell::Cell;
use std::io::{self, Read};
use std::marker::PhantomData;
use std::path::Path;

use bincode::config::standard;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::files::{admit_file, cannot_read, name_of};
use super::memory;
use super::metered::Budget;
use super::text::{harmless, memory_text};
use crate::common::error::{Error, Result};

/// The magic number, the version (u32), the payload's length (u64) and its CRC-32, all little-endian.
const HEADER: usize = 24;
/// The least memory that a byte of the file takes: itself, and what it decodes to.
const LEAST_BYTES_PER_BYTE: f64 = 2.0;
/// Nothing that cellsum writes decodes to more than this for each byte, and the spare bytes besides.
const MOST_BYTES_PER_BYTE: usize = 48;
const SPARE_BYTES: usize = 1 << 20;
/// Of the available memory, so much may be decoded. Lists have spare room, and weights are rebuilt from their tokens.
const DECODED_SHARE: f64 = 0.4;

/// Tells what is wrong with content that decoded, since a valid checksum does not make it sound.
type Validator<T> = fn(&T) -> Result<(), String>;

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

    /// The content of the file at `path`, which is open as `stream`.
    pub fn read<T: DeserializeOwned>(&self, stream: impl Read, path: &Path, validate: Validator<T>) -> Result<T> {
        let bytes = self.take(stream).map_err(|cause| cannot_read(path, &cause))?;
        self.open(&bytes, &name_of(path), validate)
    }

    /// The content of untrusted bytes, which an error calls `name`.
    pub fn open<T: DeserializeOwned>(&self, bytes: &[u8], name: &str, validate: Validator<T>) -> Result<T> {
        admit_file(name, bytes.len() as f64 * LEAST_BYTES_PER_BYTE)?;
        let refusal = |fault: String| Error::input(format!("{} {fault}", harmless(name)));
        let payload = self.payload(bytes).map_err(refusal)?;
        let (sound, room) = (payload.len() * MOST_BYTES_PER_BYTE + SPARE_BYTES, memory::available() * DECODED_SHARE);
        let budget = Budget(Cell::new(Some(sound.min(room as usize))));
        let content = match bincode::serde::seed_decode_from_slice(budget.meter(PhantomData), payload, standard()) {
            Ok((content, used)) if used == payload.len() => content,
            _ if budget.0.get().is_none() && room < sound as f64 => {
                let (name, room) = (harmless(name), memory_text(room));
                return Err(Error::limit(format!("reading {name} needs more than the {room} that there is room for")));
            }
            _ => return Err(refusal(format!("is damaged: its content is not that of a {}", self.kind))),
        };
        validate(&content).map_err(|fault| refusal(format!("is damaged: {fault}")))?;
        Ok(content)
    }

    /// The length of a file that starts so, by its header. It is 0 if there is no such header.
    fn claimed_length(&self, start: &[u8]) -> u64 {
        let header = start.get(..HEADER).filter(|header| header.starts_with(&self.magic));
        header.map_or(0, |header| little_endian(&header[12..20]).saturating_add(HEADER as u64))
    }

    /// Reads no further than the header announces, and one byte to show an excess, so that an endless stream ends.
    fn take(&self, mut stream: impl Read) -> io::Result<Vec<u8>> {
        let (mut bytes, most) = (Vec::new(), (memory::available() / LEAST_BYTES_PER_BYTE) as u64 + 1);
        stream.by_ref().take(HEADER as u64).read_to_end(&mut bytes)?;
        let rest = self.claimed_length(&bytes).min(most).saturating_sub(HEADER as u64);
        stream.take(rest + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The error says what is wrong, in words that follow the file's name.
    fn payload<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], String> {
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
        Ok(payload)
    }
}
