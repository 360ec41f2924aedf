//! The result of an evaluation.

use crate::number::Value;

/// The counts in the columns with the weight of their models, ascending. Rows that are proved zero are left out, but
/// with no columns there is always one row.
pub(crate) type Table = Vec<(Vec<u64>, Value)>;

pub(super) fn without_zeros(mut table: Table) -> Table {
    table.retain(|(counts, value)| counts.is_empty() || !value.is_zero() || value.zero_bound().is_some());
    table
}
