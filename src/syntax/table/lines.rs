//! The decoded lines of a stream, one at a time.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use encoding_rs::{Decoder, UTF_8};

use crate::common::error::{Error, Result};
use crate::common::source::point_at;
use crate::common::text::harmless;
use crate::syntax::scan::decode::{detect_encoding, not_text, push_utf8_or_1252};

const CHUNK_BYTES: usize = 64 << 10;
const LINE_LIMIT: usize = 16 << 20;
/// Enough to tell the encoding, and little enough that a pipe's first line is not kept waiting.
const SAMPLE_BYTES: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    pub text: String,
    pub number: usize,
}

impl Line {
    pub fn locate(&self, error: Error, file: &str, range: Range<usize>) -> Error {
        point_at(error, file, &self.text, self.number.max(1), range)
    }
}

pub(super) struct Lines<R> {
    pub name: String,
    pub current: Line,
    reader: R,
    /// Present for UTF-16.
    decoder: Option<Decoder>,
    /// Bytes that are UTF-8 or Windows-1252, of which `taken` are used up.
    chunk: Vec<u8>,
    taken: usize,
    bytes_read: u64,
    raw_line: Vec<u8>,
    follows_return: bool,
    has_ended: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R, name: &str) -> Result<Self> {
        let mut lines = Self {
            name: name.to_owned(),
            current: Line::default(),
            reader,
            decoder: None,
            chunk: Vec::new(),
            taken: 0,
            bytes_read: 0,
            raw_line: Vec::new(),
            follows_return: false,
            has_ended: false,
        };
        while lines.chunk.len() < SAMPLE_BYTES && !lines.has_ended {
            lines.read_more()?;
        }
        let (encoding, mark) = detect_encoding(&lines.chunk);
        lines.chunk.drain(..mark);
        lines.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        lines.transcode();
        Ok(lines)
    }

    /// Moves to the next line that holds more than spaces, delimiters and empty quotes, and tells whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        while self.read_line()? {
            self.current.number += 1;
            self.current.text.clear();
            push_utf8_or_1252(&mut self.current.text, &self.raw_line);
            if self.raw_line.contains(&0) {
                return Err(not_text(&self.name));
            }
            if !self.current.text.chars().all(|character| character.is_whitespace() || ",;\"".contains(character)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether [`Lines::advance`] is sure to need no more from the reader.
    pub fn has_line_at_hand(&self) -> bool {
        let mut rest = self.chunk[self.taken..].iter();
        self.has_ended || rest.any(u8::is_ascii_alphanumeric) && rest.any(|byte| matches!(byte, b'\n' | b'\r'))
    }

    /// Whether the current line needed no code page.
    pub fn is_unicode(&self) -> bool {
        self.raw_line == self.current.text.as_bytes()
    }

    pub fn bytes_taken(&self) -> u64 {
        self.bytes_read.saturating_sub((self.chunk.len() - self.taken) as u64)
    }

    pub fn locate(&self, error: Error, range: Range<usize>) -> Error {
        self.current.locate(error, &self.name, range)
    }

    fn read_line(&mut self) -> Result<bool> {
        self.raw_line.clear();
        loop {
            if self.taken == self.chunk.len() {
                if self.has_ended {
                    return Ok(!self.raw_line.is_empty());
                }
                self.chunk.clear();
                self.taken = 0;
                self.read_more()?;
                self.transcode();
                continue;
            }
            if std::mem::take(&mut self.follows_return) && self.chunk[self.taken] == b'\n' {
                self.taken += 1;
            }
            let rest = &self.chunk[self.taken..];
            let length = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len());
            self.raw_line.extend_from_slice(&rest[..length]);
            self.taken += length;
            if self.raw_line.len() > LINE_LIMIT {
                let place = format!("{}:{}:1", harmless(&self.name), self.current.number + 1);
                return Err(Error::limit("this line passes the limit of 16 MiB").at(place, String::new()));
            }
            if let Some(&end) = rest.get(length) {
                self.follows_return = end == b'\r';
                self.taken += 1;
                return Ok(true);
            }
        }
    }

    fn read_more(&mut self) -> Result<()> {
        let filled = self.chunk.len();
        self.chunk.resize(filled + CHUNK_BYTES, 0);
        let length = loop {
            match self.reader.read(&mut self.chunk[filled..]) {
                Ok(length) => break length,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::input(format!("cannot read {}: {cause}", harmless(&self.name)))),
            }
        };
        self.chunk.truncate(filled + length);
        self.bytes_read += length as u64;
        self.has_ended = length == 0;
        Ok(())
    }

    fn transcode(&mut self) {
        let Some(decoder) = &mut self.decoder else { return };
        let mut text = String::with_capacity(decoder.max_utf8_buffer_length(self.chunk.len()).unwrap_or_default());
        // With the room that it asked for, the decoder takes all of the chunk.
        let _ = decoder.decode_to_string(&self.chunk, &mut text, self.has_ended);
        self.chunk = text.into_bytes();
    }
}
