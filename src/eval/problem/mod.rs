//! What solvers are asked, and what they answer.

mod axes;
mod cost;
mod question;
mod readout;
mod settings;
mod solver;
mod tilt;

pub(super) use cost::Cost;
pub(super) use question::{Axis, Degrees, Problem};
pub(super) use readout::{Extraction, Readout};
pub(super) use settings::{RingKind, Settings};
pub(super) use solver::{Kernel, Planning, Proposal, Recordable, Scheduled, Solver, Subplan, Table};
pub(super) use tilt::{radius, rough_log2, tilts};
