//! From bytes to tokens and numbers, and the faults on the way.

pub(super) mod cursor;
pub(super) mod decode;
pub(super) mod fault;
pub(super) mod lexer;
pub(super) mod literal;
pub(super) mod word;
