//! `cellsum merge`

use std::path::PathBuf;

use super::arguments::protect;
use super::dist::print_distribution;
use super::eval::{print_count, print_text};
use super::output::{Failure, Output};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::query::{Joined, Key};
use crate::{Merged, Part};

/// Print the result of an eval or dist that ran in shards
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum eval circuits/smokers.wfomcs -n 200 --shard 1/2 -o 1.part\n  \
                        cellsum eval circuits/smokers.wfomcs -n 200 --shard 2/2 -o 2.part\n  \
                        cellsum merge 1.part 2.part")]
pub(super) struct Merge {
    /// One part for each shard, in any order
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    /// Also draw a distribution, as dist does
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
}

impl Merge {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        self.plot.iter().try_for_each(|path| protect(self.parts.iter().map(PathBuf::as_path), path))?;
        let parts: Vec<Part> = self.parts.iter().map(Part::load).collect::<Result<_>>()?;
        let joined = Joined::new(&parts)?;
        let no_plot = || Err(Error::usage("only a distribution has a plot").into());
        if let Some((key, counts)) = joined.rows() {
            if self.plot.is_some() {
                return no_plot();
            }
            let (column, first) = if let Key::Size(first) = key { ("n", first) } else { ("row", 1) };
            output.header([column, "value"]);
            for (count, row) in counts.zip(0..) {
                print_text(output, Some((column, first + row)), joined.total_size(row), count)?;
            }
            return output.end_header();
        }
        match joined.exact(control)? {
            Merged::Count(_) if self.plot.is_some() => no_plot(),
            Merged::Count(count) => print_count(output, None, joined.total_size(0), &count, joined.digits()),
            Merged::Distribution(distribution) => {
                self.plot.iter().try_for_each(|path| write_whole(path, distribution.to_svg()?.as_bytes()))?;
                print_distribution(output, &distribution)
            }
        }
    }
}
