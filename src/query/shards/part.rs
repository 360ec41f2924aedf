//! The result of one shard, and its file.

use std::fs::File;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Shard;
use super::job::{Job, Key, Question};
use crate::common::envelope::Envelope;
use crate::common::error::Result;
use crate::common::files::{cannot_read, name_of, write_whole};
use crate::common::text::harmless;
use crate::eval::Slice;
use crate::number::Printed;
use crate::query::options::MOST_DIGITS;

const PART: Envelope = Envelope { magic: *b"\x89PART\r\n\x1a", version: 1, kind: "part" };

/// The result of one [`Shard`] of a job. It holds all that [`Part::merge`] needs.
#[derive(Clone, Debug)]
pub struct Part {
    /// What an error calls it.
    pub(super) name: String,
    pub(super) content: Content,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Content {
    #[serde(with = "SavedShard")]
    pub shard: Shard,
    pub job: Job,
    pub share: Share,
}

/// If [`Shard`] itself could be deserialized, users could get round [`Shard::new`].
#[derive(Serialize, Deserialize)]
#[serde(remote = "Shard")]
struct SavedShard {
    number: u32,
    count: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Share {
    Primes(Slice),
    /// The counts of the shard's rows. They are finished, so their text is all that is kept.
    Rows(Vec<Printed>),
    AnnotatedRows(Vec<Printed>, Annotations),
}

/// What is printed beside the counts of a shard's rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Annotations {
    pub notes: Vec<String>,
    pub kept_columns: Vec<String>,
    /// Their text, row after row.
    pub kept: Vec<String>,
}

impl Share {
    pub fn of_rows(counts: Vec<Printed>, annotations: Annotations) -> Self {
        if annotations == Annotations::default() {
            Self::Rows(counts)
        } else {
            Self::AnnotatedRows(counts, annotations)
        }
    }

    pub fn counts(&self) -> &[Printed] {
        if let Self::Rows(counts) | Self::AnnotatedRows(counts, _) = self { counts } else { &[] }
    }

    pub fn annotations(&self) -> &Annotations {
        static NONE: Annotations = Annotations { notes: Vec::new(), kept_columns: Vec::new(), kept: Vec::new() };
        if let Self::AnnotatedRows(_, annotations) = self { annotations } else { &NONE }
    }
}

impl Content {
    fn validate(&self) -> Result<(), String> {
        let Self { shard, job, share } = self;
        let is_shaped = || match (&job.question, share) {
            (Question::Count, Share::Primes(slice)) => slice.is_sound(0),
            (Question::Distribution { formulas, .. }, Share::Primes(slice)) => {
                !formulas.is_empty() && slice.is_sound(formulas.len())
            }
            (Question::Rows { key, rows, .. }, Share::Rows(counts) | Share::AnnotatedRows(counts, _)) => {
                let Annotations { kept_columns, kept, .. } = share.annotations();
                !matches!(key, Key::Size(first) if first.checked_add(*rows).is_none())
                    && counts.len() as u64 == shard.share_of(*rows)
                    && counts.len().checked_mul(kept_columns.len()) == Some(kept.len())
                    && counts.iter().all(Printed::is_sound)
            }
            _ => false,
        };
        let is_in_range = Shard::new(shard.number, shard.count).is_ok() && (1..=MOST_DIGITS).contains(&job.digits);
        if is_in_range && is_shaped() { Ok(()) } else { Err("its content does not fit its job".into()) }
    }
}

impl Part {
    pub(super) fn new(shard: Shard, job: Job, share: Share) -> Self {
        Self { name: format!("part {shard}"), content: Content { shard, job, share } }
    }

    /// Reads a part's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|cause| cannot_read(path, &cause))?;
        Ok(Self { name: name_of(path), content: PART.read(file, path, Content::validate)? })
    }

    /// Writes the part to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_whole(path.as_ref(), &self.to_bytes())
    }

    /// Reads the content of a part's file, which errors will call `name`. The bytes need not be trusted.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Self> {
        Ok(Self { name: harmless(name), content: PART.open(bytes, name, Content::validate)? })
    }

    /// The content of the part's file. The same shard of the same job always gives the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        PART.seal(&self.content)
    }
}
