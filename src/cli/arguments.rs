//! The arguments that several commands share.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::terminal::Terminal;
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::files::{is_same_file, name_of};
use crate::common::source::Source;
use crate::common::threads;
use crate::{Arithmetic, Circuit, Dialect, Grounding, Options, ReadOptions, Theory};

/// How long a job may overrun its timeout, in a step that cannot be interrupted, before the process is ended.
const GRACE: Duration = Duration::from_millis(300);
const WATCHDOG_STACK_BYTES: usize = 128 << 10;

#[derive(Args, Default)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// Use at most this many threads. It never changes a result
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// Stop a job that needs more, such as 512M or 2G [default: 3/4 of what is available]
    #[arg(long, global = true, value_name = "BYTES", value_parser = parse_memory)]
    max_memory: Option<u64>,
    /// Stop after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl Limits {
    pub fn apply(&self, terminal: &Terminal) -> Result<Control> {
        let listener = terminal.clone();
        let mut control = Control::default().owning_process().listen(move |event| listener.show(event));
        if let Some(threads) = self.threads {
            threads::start_pool(Some(threads as usize));
        }
        control = self.max_memory.into_iter().fold(control, Control::max_memory);
        if let Some(timeout) = self.timeout {
            control = control.deadline_in(timeout);
            let (watched, terminal) = (control.clone(), terminal.clone());
            let watch = move || {
                std::thread::sleep(timeout.saturating_add(GRACE));
                watched.check().unwrap_or_else(|error| std::process::exit(terminal.fail(&error).into()));
            };
            let watchdog = std::thread::Builder::new().stack_size(WATCHDOG_STACK_BYTES).spawn(watch);
            watchdog.map_err(|cause| Error::limit(format!("cannot start a thread for --timeout: {cause}")))?;
        }
        Ok(control)
    }
}

/// How to read a theory.
#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct Reading {
    /// The theory's language [default: told from its extension and content]
    #[arg(long, value_name = "native|alchemy")]
    dialect: Option<Dialect>,
    /// Divide each soft formula's weight among its clauses, as Alchemy does
    #[arg(long)]
    split_clauses: bool,
    /// Add a soft unit clause for each predicate
    #[arg(long)]
    unit_clauses: bool,
    /// When to compile atom by atom, for one size: where there is no lifted route or that is cheaper, always, or never
    #[arg(long, value_name = "auto|always|never", default_value = "auto")]
    ground: Grounding,
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let options = self.dialect.into_iter().fold(ReadOptions::default(), ReadOptions::dialect);
        options.split_clauses(self.split_clauses).unit_clauses(self.unit_clauses).ground(self.ground)
    }
}

/// A theory or circuit, and its evidence.
#[derive(Args)]
pub(super) struct Input {
    /// A theory or a .circ
    pub file: PathBuf,
    /// Condition on the facts in a database; repeatable
    #[arg(long, value_name = "X.db")]
    evidence: Vec<PathBuf>,
    /// Predicates whose atoms are false unless the evidence lists them
    #[arg(long, value_name = "P,…", value_delimiter = ',')]
    closed: Vec<String>,
    #[command(flatten)]
    reading: Reading,
}

impl Input {
    pub fn read_options(&self) -> ReadOptions {
        let options = self.evidence.iter().fold(self.reading.options(), ReadOptions::evidence);
        self.closed.iter().map(|name| name.trim()).fold(options, ReadOptions::closed)
    }

    /// A theory is compiled for the sizes in the options.
    pub fn open(&self, options: &Options) -> Result<Circuit> {
        Circuit::open_for(&self.file, &self.read_options(), options)
    }

    /// The theory, or the source of a circuit.
    pub fn theory(&self, options: &Options) -> Result<Theory> {
        match crate::query::is_circuit_file(&self.file) {
            true => self.open(options)?.theory(),
            false => Theory::read(&self.file, &self.read_options()),
        }
    }

    /// Refuses an output path that is this file, a database, or a file that the source includes.
    pub fn protect(&self, source: &Source, output: &Path) -> Result<()> {
        let is_from_theory = !crate::query::is_circuit_file(&self.file);
        let sources = source.files.iter().filter(|_| is_from_theory).map(|file| Path::new(&file.name));
        protect(self.evidence.iter().chain([&self.file]).map(PathBuf::as_path).chain(sources), output)
    }
}

/// Refuses an output path that is one of the inputs, or that plainly cannot be written. The work may take hours.
pub(super) fn protect<'a>(inputs: impl IntoIterator<Item = &'a Path>, output: &Path) -> Result<()> {
    let name = name_of(output);
    if inputs.into_iter().any(|input| is_same_file(input, output)) {
        Err(Error::usage(format!("the output {name} is also an input")).mend("choose another path"))
    } else if let Some(folder) = output.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Err(Error::input(format!("cannot write {name}: there is no folder {}", name_of(folder))))
    } else if output.is_dir() {
        Err(Error::input(format!("cannot write {name}: it is a folder")))
    } else {
        Ok(())
    }
}

/// One `-n`: a type, unless it is for the only one, and its sizes.
#[derive(Clone)]
pub(super) struct Size {
    name: Option<String>,
    pub sizes: RangeInclusive<u64>,
    is_range: bool,
}

impl Size {
    pub fn set(&self, options: Options, size: u64) -> Options {
        match &self.name {
            Some(name) => options.type_size(name, size),
            None => options.size(size),
        }
    }
}

#[derive(Args)]
pub(super) struct Sizes {
    /// The domain size, or TYPE=N for one type; repeatable. For eval also a range A..B, both ends included
    #[arg(short = 'n', value_name = "N", value_parser = parse_size)]
    sizes: Vec<Size>,
}

impl Sizes {
    /// The options with each single size, and the range if there is one.
    pub fn with_range(&self, control: &Control) -> Result<(Options, Option<&Size>)> {
        let (ranges, singles): (Vec<&Size>, Vec<&Size>) = self.sizes.iter().partition(|size| size.is_range);
        let options = singles.iter().fold(Options::new(), |options, size| size.set(options, *size.sizes.start()));
        match ranges[..] {
            [] | [_] => Ok((options.control(control.clone()), ranges.first().copied())),
            _ => Err(Error::usage("only one -n may be a range")),
        }
    }

    pub fn options(&self, control: &Control) -> Result<Options> {
        match self.with_range(control)? {
            (options, None) => Ok(options),
            _ => Err(Error::usage("only a plain `eval` takes a range of sizes")),
        }
    }
}

#[derive(Args)]
pub(super) struct Overrides {
    /// Override a weight; repeatable. Soft rules are w1, w2, … and take log-weights
    #[arg(short = 'w', value_name = "P=W[,WBAR]", value_parser = parse_override)]
    weights: Vec<(String, String)>,
}

impl Overrides {
    pub fn apply(&self, options: Options) -> Options {
        self.weights.iter().fold(options, |options, (name, value)| options.weight(name, value))
    }
}

/// The weights and the ring.
#[derive(Args)]
pub(super) struct Weighting {
    #[command(flatten)]
    overrides: Overrides,
    /// The ring [default: the first of exact, real and complex that the weights allow]
    #[arg(long, value_name = "exact|real|complex|mod:P")]
    ring: Option<Arithmetic>,
    /// The significant digits of a real or complex result, all proved
    #[arg(long, value_name = "D", default_value_t = 12)]
    digits: u32,
}

impl Weighting {
    pub fn apply(&self, options: Options) -> Options {
        self.ring.into_iter().fold(self.overrides.apply(options), Options::arithmetic).digits(self.digits)
    }
}

fn parse_size(text: &str) -> Result<Size, String> {
    let (name, sizes) =
        text.split_once('=').map_or((None, text), |(name, sizes)| (Some(name.trim().to_owned()), sizes));
    let number = |text: &str| match text.trim().parse::<u64>() {
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(u64::MAX),
        parsed => parsed.map_err(|_| "expected N, A..B or TYPE=N, with whole numbers from 0"),
    };
    let (first, last) = sizes.split_once("..").unwrap_or((sizes, sizes));
    let size = Size { name, sizes: number(first)?..=number(last)?, is_range: sizes.contains("..") };
    if size.sizes.is_empty() { Err("the range ends before it starts".into()) } else { Ok(size) }
}

fn parse_override(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected P=W or P=W,WBAR")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0).ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn parse_memory(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let sized = upper.trim_end_matches('B').trim_end_matches('I');
    let power = sized.chars().last().and_then(|unit| "KMGT".find(unit)).map_or(0, |index| index + 1);
    let number = sized[..sized.len() - power.min(1)].trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    Ok((number.ok_or("expected a size such as 512M or 2G")? * 1024f64.powi(power as i32)) as u64)
}
