//! What all stages of the pipeline share.

pub(crate) mod collections;
pub(crate) mod condition;
pub(crate) mod control;
pub(crate) mod envelope;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod memory;
mod metered;
pub(crate) mod setting;
pub(crate) mod source;
pub(crate) mod stack;
pub(crate) mod text;
pub(crate) mod threads;
