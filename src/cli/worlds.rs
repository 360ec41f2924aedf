//! `cellsum sample` and `cellsum map`

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::PathBuf;

use super::arguments::{Input, Overrides, Sizes, Weighting};
use super::output::{Failure, Object, Output};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::files::write_streamed;
use crate::query::{Weighted, is_circuit_file};
use crate::sample::Goal;
use crate::{Options, World};

/// Draw independent worlds, each with exactly its probability
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum sample circuits/regular-3.wfomcs -n 20 -k 5 --seed 1")]
pub(super) struct Sample {
    /// How many worlds
    #[arg(short = 'k', value_name = "COUNT", default_value_t = 1)]
    count: u64,
    /// Fixes the worlds [default: drawn, and given in a note]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    printing: Printing,
}

/// Find a most probable world
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum map circuits/friends.mln -n 5 --json")]
pub(super) struct Map {
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    printing: Printing,
}

#[derive(clap::Args)]
struct Printing {
    /// Where to write [default: stdout]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print only these predicates
    #[arg(long, value_name = "P,…", value_delimiter = ',', value_parser = |name: &str| Ok::<_, Error>(name.trim().to_owned()))]
    show: Vec<String>,
    /// Print a world for Graphviz, with binary atoms as edges and unary ones as colours
    #[arg(long)]
    dot: bool,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    input: Input,
}

/// Gives some text to its argument, piece by piece. It may be called again, to start over.
type Text<'a> = &'a dyn Fn(&mut dyn FnMut(&str) -> Result<(), Failure>) -> Result<(), Failure>;

impl Printing {
    fn weighted(&self, options: &Options) -> Result<Weighted> {
        let weighted = match is_circuit_file(&self.input.file) {
            true => self.input.open(options)?.weighted(options)?,
            false => self.input.theory(options)?.weighted(options)?,
        };
        self.admit(&weighted).map(|()| weighted)
    }

    /// Refuses a bad output path or predicate before the work starts.
    fn admit(&self, weighted: &Weighted) -> Result<()> {
        self.output.iter().try_for_each(|path| self.input.protect(&weighted.theory.source, path))?;
        weighted.admit_predicates(&self.show)
    }

    /// With `json`, the world's fields go between those that it has and those that `rest` adds.
    fn text(&self, world: World, json: Option<Object>, rest: impl FnOnce(Object) -> Object) -> Result<String> {
        let world = if self.show.is_empty() { world } else { world.only(&self.show)? };
        Ok(match json.map(|object| object.number("atoms", world.to_json())) {
            Some(object) if self.dot => format!("{}\n", rest(object).field("dot", world.to_dot())),
            Some(object) => format!("{}\n", rest(object)),
            None if self.dot => world.to_dot(),
            None => world.to_string(),
        })
    }

    fn print(&self, output: &mut Output, text: Text<'_>) -> Result<(), Failure> {
        let Some(path) = &self.output else { return text(&mut |piece| output.text(piece)) };
        let fill = |file: &mut dyn Write| {
            let mut written = Ok(());
            let mut write = |piece: &str| {
                written = file.write_all(piece.as_bytes());
                if written.is_ok() { Ok(()) } else { Err(Failure::ClosedPipe) }
            };
            if let Err(Failure::Error(error)) = text(&mut write) { Err(io::Error::other(error)) } else { written }
        };
        Ok(write_streamed(path, &fill)?)
    }
}

impl Sample {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let (printing, is_json) = (&self.printing, output.json);
        let weighted = printing.weighted(&self.overrides.apply(printing.sizes.options(control)?))?;
        let seed = self.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        let worlds = weighted.worlds(Goal::Draw, self.count, seed)?;
        if self.seed.is_none() {
            control.report(Event::Note(&format!("--seed {seed} draws the same again")));
        }
        let text = |index: u64, world: World| {
            let mut text =
                printing.text(world, is_json.then(|| Object::default().field("sample", index + 1)), |object| object)?;
            text.insert_str(0, if index == 0 || is_json || printing.dot { "" } else { "---\n" });
            Ok(text)
        };
        printing.print(output, &|write| {
            let mut worlds = worlds.clone();
            loop {
                match &worlds.next_batch(&text)?[..] {
                    [] => return Ok(()),
                    texts => texts.iter().try_for_each(|text| write(text))?,
                }
            }
        })
    }
}

impl Map {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let (printing, options) = (&self.printing, &self.weighting.apply(self.printing.sizes.options(control)?));
        // The probability takes a count, which the world alone does not.
        let text = if output.json {
            let circuit = printing.input.open(options)?;
            printing.admit(&circuit.weighted(options)?)?;
            let best = circuit.map(options)?;
            let score = |object: Object| {
                object
                    .value("weight", &best.weight)
                    .value("probability", &best.probability)
                    .field("counts", &best.counts)
            };
            printing.text(best.world.clone(), Some(Object::default()), score)?
        } else {
            printing.text(printing.weighted(options)?.best_world()?, None, |object| object)?
        };
        printing.print(output, &|write| write(&text))
    }
}
