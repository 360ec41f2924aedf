//! The true atoms that a draw has found so far.

use crate::logic::{Origin, Tag};

const CELL: u32 = 1 << 31;

/// One after another, each as its tag, its arity, and the positions of its arguments.
#[derive(Default)]
pub(crate) struct Atoms(Vec<u32>);

impl Atoms {
    /// The arguments fill the places that the origin leaves open.
    pub fn push(&mut self, origin: &Origin, arguments: impl IntoIterator<Item = u32>) {
        let tag = match origin.tag {
            Tag::Predicate(id) => id as u32,
            Tag::Cell(marker) => marker | CELL,
        };
        let mut arguments = arguments.into_iter();
        self.0.extend([tag, origin.places.len() as u32]);
        for place in &origin.places {
            self.0.extend(place.or_else(|| arguments.next()));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Tag, &[u32])> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let ([tag, arity], after) = rest.split_first_chunk()?;
            let arguments;
            (arguments, rest) = after.split_at(*arity as usize);
            Some((if tag & CELL == 0 { Tag::Predicate(*tag as usize) } else { Tag::Cell(tag & !CELL) }, arguments))
        })
    }

    /// The elements that a marker counts, among the atoms.
    pub(super) fn cell(&self, marker: u32) -> impl Iterator<Item = u32> {
        self.iter().filter(move |atom| atom.0 == Tag::Cell(marker)).filter_map(|atom| atom.1.first().copied())
    }

    pub(super) fn append(&mut self, other: &mut Self) {
        if self.0.is_empty() { std::mem::swap(self, other) } else { self.0.append(&mut other.0) }
    }
}
