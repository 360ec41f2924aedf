//! A theory's files: finding them, telling their dialect, and the lines of a database.

pub(super) mod database;
pub(super) mod dialect;
pub(super) mod include;
pub(super) mod question_marks;
pub(super) mod read;
