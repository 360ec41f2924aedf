//! Worlds: drawn at random, or the most probable one.

mod picture;
mod score;
mod world;

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

pub use self::score::MostProbable;
use self::world::Vocabulary;
pub use self::world::World;
use super::{Circuit, Options, Theory};
use crate::circuit::{self, WeightSymbol, admit_size};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::threads;
use crate::eval::Arithmetic;
use crate::logic::{self, Subtheory};
use crate::number::Expression;
use crate::sample::{Goal, Sampler};

/// The worlds that are drawn at once have about so many atoms, but each thread gets one.
const ATOMS_PER_BATCH: usize = 1 << 19;
const WORLDS_PER_BATCH: usize = 1 << 12;
/// What an element takes, with its name and its state in a draw.
const BYTES_PER_ELEMENT: f64 = 200.0;

/// Independent worlds, from [`Circuit::sample`]. They are drawn a few at a time, on all threads.
#[derive(Clone)]
pub struct Worlds {
    sampler: Arc<Sampler>,
    vocabulary: Arc<Vocabulary>,
    seed: u64,
    /// The indices of those that are yet to be drawn.
    rest: std::ops::Range<u64>,
    batch: usize,
    ready: VecDeque<World>,
    control: Control,
}

/// A theory with its sizes, and the value of each of its weights.
pub(crate) struct Weighted {
    pub theory: logic::Theory,
    symbols: Vec<WeightSymbol>,
    components: Vec<Vec<Expression>>,
    /// Those that the theory has by itself.
    declared_sizes: Vec<Option<u64>>,
    control: Control,
}

impl Circuit {
    /// So many independent worlds, each with exactly its probability. No weight may be negative or complex.
    ///
    /// Within one release the seed fixes them, whatever the threads, and a larger count only adds to them.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let trees = Circuit::compile(&Theory::parse("Tree[E]")?)?;
    /// for world in trees.sample(3, 7, &Options::new().size(50))? {
    ///     assert_eq!(world?.atoms("E")?.len(), 2 * 49);
    /// }
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn sample(&self, count: u64, seed: u64, options: &Options) -> Result<Worlds> {
        self.weighted(options)?.worlds(Goal::Draw, count, seed)
    }

    pub(crate) fn weighted(&self, options: &Options) -> Result<Weighted> {
        self.announce_recompiling("single worlds", &options.control);
        Weighted::new(self.theory_at(options)?, &self.compiled, options)
    }
}

impl Theory {
    /// Worlds need no circuit.
    pub(crate) fn weighted(&self, options: &Options) -> Result<Weighted> {
        self.0.report_remarks(&options.control);
        options.sizes_of(&self.0.sort_table())?;
        let tables = self.tables(Subtheory::of(&self.0, &[])?.1);
        Weighted::new(Arc::unwrap_or_clone(self.with_sizes(options)?.0), &tables, options)
    }
}

impl Weighted {
    fn new(theory: logic::Theory, tables: &circuit::Circuit, options: &Options) -> Result<Self> {
        if let Some(Arithmetic::Modular(_)) = options.arithmetic {
            return Err(Error::usage("residues are neither large nor small, so they give no worlds"));
        }
        let request = options.request(tables, &[])?;
        for (sort, &size) in theory.sorts.iter().zip(&request.sizes) {
            admit_size(&sort.name, size, sort.roster.ids.len() as u64)?;
        }
        let elements: f64 = request.sizes.iter().map(|&size| size as f64).sum();
        options.control.reserve(BYTES_PER_ELEMENT * elements, "a world")?;
        if elements > i32::MAX.into() {
            return Err(Error::limit("a world may have at most 2^31 elements"));
        }
        let declared_sizes = tables.sorts.iter().map(|sort| sort.default_size).collect();
        Ok(Self {
            theory,
            symbols: tables.weights.clone(),
            components: request.weights,
            declared_sizes,
            control: request.control,
        })
    }

    pub fn worlds(&self, goal: Goal, count: u64, seed: u64) -> Result<Worlds> {
        let vocabulary = Vocabulary::new(&self.theory, &self.declared_sizes)?.into();
        let sampler = Sampler::new(&self.theory, &self.symbols, &self.components, goal, &self.control)?.into();
        Ok(Worlds {
            sampler,
            vocabulary,
            seed,
            rest: 0..count,
            batch: 1,
            ready: VecDeque::new(),
            control: self.control.clone(),
        })
    }

    /// Refuses a name that no predicate has.
    pub fn admit_predicates(&self, names: &[String]) -> Result<()> {
        let known = Vec::from_iter(self.theory.predicates.iter().map(|own| own.name.as_str()));
        names.iter().try_for_each(|name| world::index_of(name, known.iter().copied()).map(drop))
    }
}

impl Worlds {
    pub(crate) fn world(&self, index: u64) -> Result<World> {
        Ok(World::new(&self.vocabulary, &self.sampler.draw(self.seed, index, &self.control)?))
    }

    /// The next few, each as `convert` leaves it on the thread that drew it. There are none after the last, or an error.
    pub(crate) fn next_batch<T: Send>(&mut self, convert: &(dyn Fn(u64, World) -> Result<T> + Sync)) -> Result<Vec<T>> {
        let (first, count) = (self.rest.start, (self.rest.end - self.rest.start).min(self.batch as u64));
        let draw = |index: usize| {
            let world = self.world(first + index as u64)?;
            Ok((world.size(), convert(first + index as u64, world)?))
        };
        let drawn: Result<Vec<(usize, T)>> = threads::map_indices(count as usize, true, draw).into_iter().collect();
        self.rest.start = if drawn.is_ok() { first + count } else { self.rest.end };
        let (sizes, converted): (Vec<usize>, _) = drawn?.into_iter().unzip();
        if !self.rest.is_empty() {
            let fitting = ATOMS_PER_BATCH / sizes.into_iter().fold(1, usize::max);
            self.batch = fitting.min(WORLDS_PER_BATCH).min(16 * self.batch).max(1).next_multiple_of(threads::count());
            self.control.report(Event::Progress(self.rest.start as f64 / self.rest.end as f64));
        }
        Ok(converted)
    }
}

/// The next few worlds, or none at the end. This control takes the place of the one that they had.
pub fn next_worlds(worlds: &mut Worlds, control: &Control) -> Result<Vec<World>> {
    worlds.control = control.clone();
    worlds.next_batch(&|_, world| Ok(world))
}

impl Iterator for Worlds {
    type Item = Result<World>;

    fn next(&mut self) -> Option<Result<World>> {
        if self.ready.is_empty() {
            match self.next_batch(&|_, world| Ok(world)) {
                Ok(worlds) => self.ready = worlds.into(),
                Err(error) => return Some(Err(error)),
            }
        }
        self.ready.pop_front().map(Ok)
    }
}

impl fmt::Debug for Worlds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Worlds").field("seed", &self.seed).finish_non_exhaustive()
    }
}
