//! `--shard I/N -o PART`

use std::path::{Path, PathBuf};

use super::arguments::Input;
use super::output::{Failure, Object, Output};
use crate::common::control::Event;
use crate::common::error::Result;
use crate::common::files::name_of;
use crate::{Circuit, Options, Part, Shard};

#[derive(clap::Args)]
#[command(next_help_heading = "Shards")]
pub(super) struct Sharding {
    /// Do only shard I of N, for `cellsum merge`. I counts from 1 to N
    #[arg(long, value_name = "I/N", requires = "output", allow_hyphen_values = true)]
    shard: Option<Shard>,
    /// Where to write the shard's part
    #[arg(short, long, value_name = "PART", requires = "shard")]
    output: Option<PathBuf>,
}

/// The shard to do, and where its part goes.
pub(super) struct Target<'a> {
    pub shard: Shard,
    pub path: &'a Path,
}

impl Sharding {
    pub fn target(&self) -> Option<Target<'_>> {
        Some(Target { shard: self.shard?, path: self.output.as_deref()? })
    }
}

impl Target<'_> {
    pub fn write(
        &self,
        input: &Input,
        output: &mut Output,
        options: &Options,
        part: impl FnOnce(&Circuit) -> Result<Part>,
    ) -> Result<(), Failure> {
        let (circuit, name) = (input.open(options)?, name_of(self.path));
        input.protect(&circuit.compiled.source, self.path)?;
        part(&circuit)?.save(self.path)?;
        if output.json {
            return output.line(Object::default().field("output", name).field("shard", self.shard.to_string()));
        }
        options.control.report(Event::Note(&format!("wrote {name}: shard {}", self.shard)));
        Ok(())
    }
}
