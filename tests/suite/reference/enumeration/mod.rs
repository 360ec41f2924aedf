//! Visits every world, 64 at a time, and records how many share each vector of counts.

mod census;
mod evaluate;
mod lanes;
mod layout;
mod space;
pub mod structures;

pub use census::Census;
pub use layout::Layout;
pub use space::Space;
