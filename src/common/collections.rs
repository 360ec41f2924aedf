//! Collections with a quick hash.

/// Each distinct value is stored once, and numbered in order of arrival.
pub(crate) type IndexSet<T> = indexmap::IndexSet<T, hashbrown::DefaultHashBuilder>;
