//! Adding rules and evidence to a theory, in either dialect.

pub(super) mod builder;
pub(super) mod clauses;
pub(super) mod soft;
