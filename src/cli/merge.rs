//! `cellsum merge`

use std::path::PathBuf;

use super::arguments::protect;
use super::counts::{CountTable, print_count, printed};
use super::dist::print_distribution;
use super::output::{Failure, Output};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::files::write_whole;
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
            let table = CountTable::start(output, column, joined.kept_columns())?;
            joined.notes().for_each(|note| control.report(Event::Note(note)));
            for ((kept, count), row) in counts.zip(0..) {
                table.print(output, first + row, kept, joined.total_size(row), count)?;
            }
            return output.end_header();
        }
        match joined.exact(control)? {
            Merged::Count(_) if self.plot.is_some() => no_plot(),
            Merged::Count(count) => {
                print_count(output, joined.total_size(0), &printed(output, &count, joined.digits()))
            }
            Merged::Distribution(distribution) => {
                self.plot.iter().try_for_each(|path| write_whole(path, distribution.to_svg()?.as_bytes()))?;
                print_distribution(output, &distribution)
            }
        }
    }
}
