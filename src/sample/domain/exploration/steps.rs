//! The successors of a state. Each step parts one heap in two, so that a state has at most n of them.

use std::cmp::Reverse;

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::statuses::{READY, Status, starts_component, vacancy};
use super::{Action, Heap, Identity, Move};
use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::compile::bdd::{Bdd, Operation};
use crate::sample::domain::Builder;
use crate::sample::domain::bands::SHARED;
use crate::sample::domain::classes::Block;
use crate::sample::domain::kinds::{APART, Kinds, Witnessed};
use crate::sample::graph::{Product, Table};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// The sources of a DAG are chosen.
    Sources,
    Between {
        is_first: bool,
    },
    /// An element of this kind settles its pairs. With a list and a place in it, only those options are left to the
    /// first unsettled heap.
    Settling {
        kind: u32,
        is_first: bool,
        options: Option<[u32; 2]>,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub phase: Phase,
    /// With their sizes. The unsettled ones come first, and both parts ascend.
    heaps: Vec<(Heap, u32)>,
    unsettled: u32,
}

/// One outcome of a pair: what the element that is taken out gets, and what becomes of the other.
#[derive(Clone, Copy)]
struct PairOption {
    witnessed: Witnessed,
    to: Heap,
    species: Option<usize>,
    table: Table,
}

pub(super) struct Explorer {
    kinds: Kinds,
    pub blocks: Vec<Block>,
    pub moves: IndexSet<Move>,
    /// Whether some state has had many successors.
    pub is_dense: bool,
    options: Vec<Vec<PairOption>>,
    lists: HashMap<(u32, Heap, bool), u32>,
}

type Successors = Result<Vec<(Product, State)>>;

fn known(kind: usize) -> Identity {
    Identity::Kind(Reverse(kind as u32))
}

impl State {
    pub fn first(structure: &Structure, heaps: impl Iterator<Item = (Heap, u32)>) -> Self {
        let mut state = Self { phase: Phase::Between { is_first: true }, heaps: Vec::new(), unsettled: 0 };
        heaps.for_each(|(heap, count)| state.add(heap, count));
        if *structure == Structure::Dag { state.unsettle(Phase::Sources) } else { state }
    }

    pub fn is_last(&self) -> bool {
        self.heaps.is_empty() && matches!(self.phase, Phase::Between { .. })
    }

    fn unsettle(self, phase: Phase) -> Self {
        Self { phase, unsettled: self.heaps.len() as u32, ..self }
    }

    /// To the settled ones.
    fn add(&mut self, heap: Heap, count: u32) {
        let first = self.unsettled as usize;
        match self.heaps[first..].binary_search_by_key(&heap, |own| own.0) {
            Ok(place) => self.heaps[first + place].1 += count,
            Err(place) if count > 0 => self.heaps.insert(first + place, (heap, count)),
            Err(_) => {}
        }
    }

    fn without(&self, place: usize, count: u32) -> Self {
        let mut heaps = Vec::with_capacity(self.heaps.len() + 1);
        heaps.extend_from_slice(&self.heaps);
        heaps[place].1 -= count;
        let is_empty = heaps[place].1 == 0;
        if is_empty {
            heaps.remove(place);
        }
        Self {
            phase: self.phase,
            heaps,
            unsettled: self.unsettled - u32::from(is_empty && place < self.unsettled as usize),
        }
    }
}

impl Explorer {
    pub fn new(builder: &mut Builder<'_>) -> Result<Self> {
        let mut kinds = Kinds::new(builder)?;
        let (blocks, (moves, options, lists)) = (kinds.pools(builder)?.1, Default::default());
        Ok(Self { kinds, blocks, moves, is_dense: false, options, lists })
    }

    /// For each block.
    pub fn first_heaps(&self, structure: &Structure) -> Vec<Heap> {
        let heap = |(block, index): (&Block, u32)| Heap {
            status: Status::first(structure, block.is_root),
            identity: if let [only] = block.species[..] {
                known(self.kinds.fresh[only])
            } else {
                Identity::Open(index)
            },
        };
        self.blocks.iter().zip(0..).map(heap).collect()
    }

    /// The kinds that a heap may have, each with the species that it then gets.
    fn kinds_of(&self, identity: Identity) -> Vec<(usize, Option<usize>)> {
        match identity {
            Identity::Kind(Reverse(kind)) => vec![(kind as usize, None)],
            Identity::Open(block) => {
                self.blocks[block as usize].species.iter().map(|&own| (self.kinds.fresh[own], Some(own))).collect()
            }
        }
    }

    fn label(&mut self, from: Heap, count: u32, species: Option<usize>, action: Action) -> Option<u32> {
        (count > 0).then(|| self.moves.insert_full(Move { from, count, species, action }).0 as u32)
    }

    pub fn successors(&mut self, builder: &mut Builder<'_>, state: &State) -> Successors {
        let between = |weight: Table, is_first: bool| {
            Ok(Vec::from_iter((!weight.is_zero()).then(|| {
                (
                    (None, [weight, Table::ONE, Table::ONE]),
                    State { phase: Phase::Between { is_first }, ..state.clone() },
                )
            })))
        };
        match state.phase {
            Phase::Sources if state.unsettled == 0 => between(Table::ONE, false),
            Phase::Sources => self.sources(builder, state),
            Phase::Between { is_first } => self.next(builder, state, is_first),
            Phase::Settling { kind, .. } if state.unsettled == 0 => between(self.kinds.gain(kind as usize), false),
            Phase::Settling { kind, is_first, options } => {
                let options = options
                    .map_or_else(|| self.list(builder, (kind, state.heaps[0].0, is_first)).map(|list| [list, 0]), Ok)?;
                self.settle(builder, state, (kind as usize, is_first), options)
            }
        }
    }

    fn sources(&mut self, builder: &mut Builder<'_>, state: &State) -> Successors {
        let (from, size) = state.heaps[0];
        let successor = |count: u32| {
            let (mut after, to) = (state.without(0, size), Heap { status: READY, ..from });
            [(to, count), (from, size - count)].into_iter().for_each(|(heap, count)| after.add(heap, count));
            let ways = builder.graph.binomial(size.into(), count.into())?;
            Ok(((self.label(from, count, None, Action::Place(to)), [ways, Table::ONE, Table::ONE]), after))
        };
        (0..=size).map(successor).collect()
    }

    /// Fills a place in the order, or else takes the ready element that has the fewest options.
    fn next(&mut self, builder: &mut Builder<'_>, state: &State, is_first: bool) -> Successors {
        let (structure, places) = (builder.structure, 0..state.heaps.len());
        let with = |status: Status| places.clone().filter(move |&place| state.heaps[place].0.status == status);
        if let Some(status) =
            vacancy(structure, &Vec::from_iter(state.heaps.iter().map(|own| (own.0.status, own.1))), is_first)
        {
            let successor = |place: usize| {
                let ((from, size), mut after) = (state.heaps[place], state.without(place, 1));
                after.add(Heap { status, ..from }, 1);
                let label = self.label(from, 1, None, Action::Place(Heap { status, ..from }));
                Ok(((label, [builder.graph.integer(size.into())?, Table::ONE, Table::ONE]), after))
            };
            return with(if with(Status::Waiting).next().is_some() { Status::Waiting } else { Status::Last })
                .map(successor)
                .collect();
        }
        let room = |&place: &usize| match state.heaps[place].0.identity {
            Identity::Kind(Reverse(kind)) => (false, self.kinds.room(kind as usize)),
            Identity::Open(_) => (true, None),
        };
        let starts = with(Status::Waiting).filter(|_| starts_component(structure, is_first));
        let Some(place) = with(READY).min_by_key(room).or_else(|| starts.min_by_key(room)) else {
            return Ok(Vec::new());
        };
        let (from, kinds) = (state.heaps[place].0, self.kinds_of(state.heaps[place].0.identity));
        let successor = |(kind, species): (usize, Option<usize>)| {
            let after =
                state.without(place, 1).unsettle(Phase::Settling { kind: kind as u32, is_first, options: None });
            ((self.label(from, 1, species, Action::Take), [Table::ONE; 3]), after)
        };
        Ok(Vec::from_iter(kinds.into_iter().map(successor)))
    }

    /// Gives some of the first unsettled heap an option. The last option takes all that are left.
    fn settle(
        &mut self,
        builder: &mut Builder<'_>,
        state: &State,
        (kind, is_first): (usize, bool),
        [list, place]: [u32; 2],
    ) -> Successors {
        let ((from, size), options, mut found) =
            (state.heaps[0], &self.options[list as usize][place as usize..], Vec::new());
        let Some(&PairOption { witnessed, to, species, table }) = options.first() else { return Ok(found) };
        let (is_last, mut kind) = (options.len() == 1, Some(kind));
        let is_idle = is_last && to == from && builder.graph.is_blank(table);
        let mut count = if is_last && witnessed == 0 { size } else { 0 };
        while let Some(own) = kind.filter(|_| count <= size) {
            if !is_last || count == size {
                let power = builder.graph.power(table, count.into())?;
                if power.is_zero() {
                    break;
                }
                let mut after = state.without(0, count);
                after.add(to, count);
                after.phase = Phase::Settling {
                    kind: own as u32,
                    is_first,
                    options: (count < size).then_some([list, place + 1]),
                };
                let label = if is_idle { None } else { self.label(from, count, species, Action::Pair(table, to)) };
                found.push(((label, [builder.graph.binomial(size.into(), count.into())?, power, Table::ONE]), after));
            }
            (kind, count) = (self.kinds.after(builder, own, witnessed), count + 1);
        }
        Ok(found)
    }

    /// The index of the options of an element of some kind with a heap. Those that change nothing come last.
    fn list(&mut self, builder: &mut Builder<'_>, key @ (kind, heap, is_first): (u32, Heap, bool)) -> Result<u32> {
        if let Some(&known) = self.lists.get(&key) {
            return Ok(known);
        }
        let (kind, mut merged) = (kind as usize, IndexMap::<_, Bdd>::new());
        for (way, status) in heap.status.ways(builder.structure, is_first.then(|| builder.size())) {
            for (other, species) in self.kinds_of(heap.identity) {
                let classes = [kind, other].map(|own| self.kinds.class(own));
                for &([own, others], function) in self.kinds.cases(builder, classes, way)?.iter() {
                    let (Some(_), Some(after)) =
                        (self.kinds.after(builder, kind, own), self.kinds.after(builder, other, others))
                    else {
                        continue;
                    };
                    let stays_open = species.is_some() && way == APART && [own, others] == [0; 2];
                    let (identity, species) = if stays_open { (heap.identity, None) } else { (known(after), species) };
                    let all = merged
                        .entry((self.kinds.telling(builder, kind, own), Heap { status, identity }, species))
                        .or_insert(Bdd::FALSE);
                    *all = builder.diagrams.apply(Operation::Or, *all, function)?;
                }
            }
        }
        let mut options = Vec::new();
        for ((witnessed, to, species), function) in merged {
            options.push(PairOption { witnessed, to, species, table: builder.pair_table(SHARED, function)? });
        }
        options.retain(|option| !option.table.is_zero());
        options.sort_by_key(|option| (option.witnessed == 0, option.to.identity == heap.identity, option.to.status));
        self.options.push(options);
        Ok(*self.lists.entry(key).or_insert(self.options.len() as u32 - 1))
    }
}
