//! Bytes to text, whatever editor or spreadsheet saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::common::error::{Error, Result};
use crate::common::text::harmless;

/// The most bytes of a theory, its includes counted in.
pub(crate) const THEORY_LIMIT: usize = 16 << 20;

/// The text of a file of at most `limit` bytes, with `\n` ending its lines.
pub(crate) fn decode(bytes: &[u8], name: &str, limit: usize) -> Result<String> {
    if bytes.len() > limit {
        return Err(too_large(name, limit));
    }
    let (encoding, mark) = detect_encoding(bytes);
    let mut text = String::new();
    if encoding == UTF_8 {
        push_utf8_or_1252(&mut text, &bytes[mark..]);
    } else {
        text = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
    }
    if text.contains('\0') {
        return Err(not_text(name));
    }
    Ok(unify_line_ends(text))
}

pub(crate) fn too_large(name: &str, limit: usize) -> Error {
    Error::limit(format!("{} is larger than the limit of {} MiB", harmless(name), limit >> 20))
}

pub(crate) fn not_text(name: &str) -> Error {
    Error::input(format!("{} is not a text file", harmless(name))).mend("save it as plain text, in UTF-8 or UTF-16")
}

/// The encoding of a file that begins with `start`, and the length of its byte-order mark.
pub(crate) fn detect_encoding(start: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(start) {
        return marked;
    }
    // In UTF-16 every ASCII character has a zero byte, which other text never holds.
    let sample = &start[..start.len().min(4096)];
    let zeros = |parity: usize| sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let encoding = if 16 * even.max(odd) <= sample.len() {
        UTF_8
    } else if odd >= even {
        UTF_16LE
    } else {
        UTF_16BE
    };
    (encoding, 0)
}

/// Only the bytes that are not UTF-8 are read as Windows-1252, since a file that two editors touched holds both.
pub(crate) fn push_utf8_or_1252(text: &mut String, bytes: &[u8]) {
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
}

pub(crate) fn unify_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}∀X: (P(X)) # é\r\nV = 3\r");
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert_eq!(decode(&bytes, "f", THEORY_LIMIT).unwrap(), "∀X: (P(X)) # é\nV = 3\n");
            }
        }
        assert_eq!(decode(b"\xe2\x88\x80 # \x93caf\xe9\x94", "f", THEORY_LIMIT).unwrap(), "∀ # “café”");
    }

    #[test]
    fn binary_and_huge_files_are_refused() {
        assert!(
            decode(b"PK\x03\x04\0\0\0\0", "f", THEORY_LIMIT)
                .unwrap_err()
                .to_string()
                .starts_with("f is not a text file")
        );
        assert_eq!(decode(&vec![b' '; THEORY_LIMIT + 1], "f", THEORY_LIMIT).unwrap_err().kind(), ErrorKind::Limit);
    }
}
