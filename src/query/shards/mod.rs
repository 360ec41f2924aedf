//! Jobs that split: each shard gives a part, and all parts merge into the result.

mod job;
mod merge;
mod part;
mod split;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

pub(crate) use job::Key;
pub(crate) use merge::Joined;
pub use merge::Merged;
pub use part::Part;

use crate::common::error::{Error, Result};

/// One of the independent pieces of a job. Shards count from 1, and are written as `3/8`.
///
/// ```
/// use cellsum::{Circuit, Control, Merged, Options, Part, Shard, Theory};
///
/// let (trees, options) = (Circuit::compile(&Theory::parse("Tree[E]")?)?, Options::new().size(500));
/// let mut parts = Vec::new();
/// for number in 1..=3 {
///     let bytes = trees.eval_shard(Shard::new(number, 3)?, &options)?.to_bytes();
///     parts.push(Part::from_bytes(&bytes, &format!("part {number}"))?);
/// }
/// let Merged::Count(count) = Part::merge(&parts, &Control::default())? else { unreachable!() };
/// assert_eq!(count.to_integer(), trees.eval(&options)?.to_integer());
/// # Ok::<(), cellsum::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    /// The shard with this number, from 1 to `count`.
    pub fn new(number: u32, count: u32) -> Result<Self> {
        match count {
            0 => Err(Error::usage("a job has at least one shard")),
            _ if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err(Error::usage(format!("shards count from 1, so they run from 1/{count} to {count}/{count}"))),
        }
    }

    /// This shard's run of items, out of so many that cost the same.
    fn run_of(self, items: usize) -> Range<usize> {
        let end = |number: u32| (items as u128 * u128::from(number)).div_ceil(self.count.into()) as usize;
        end(self.number - 1)..end(self.number)
    }

    /// The indices of this shard's rows. They are dealt out in turn, since their cost may grow along a table.
    fn rows(self) -> impl Iterator<Item = u64> {
        (u64::from(self.number - 1)..u64::MAX).step_by(self.count as usize)
    }

    /// How many of a table's rows are this shard's.
    fn share_of(self, rows: u64) -> u64 {
        rows.saturating_sub((self.number - 1).into()).div_ceil(self.count.into())
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        let (number, count) =
            numbers.ok_or_else(|| Error::usage("a shard is I/N, such as 3/8, with I from 1 to N and N below 2^32"))?;
        Self::new(number, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
