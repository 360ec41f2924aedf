//! Any counters beside any structure: the elements are taken out one by one, and each settles its pairs with the rest.
//!
//! A state counts the remaining elements by their kind and their *status*, which is all that the structure remembers.
//! An element's class stays open for as long as all its pairs are quiet.

mod statuses;
mod steps;

use std::cmp::Reverse;

use hashbrown::HashMap;

use self::statuses::Status;
use self::steps::{Explorer, Phase, State};
use super::configurations::Layout;
use super::{Builder, Built, Canvas, Labels, Method};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::sample::graph::{Product, Table};

/// A state with more successors, and each of those, is remembered. Others are seldom met twice within an element.
const FEW_SUCCESSORS: usize = 5;

/// Elements that are alike. Those that others become sort first, so that they are settled first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Heap {
    status: Status,
    identity: Identity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Identity {
    Kind(Reverse<u32>),
    /// Any species of a block.
    Open(u32),
}

/// So many elements leave a heap. If their class was open, they get a species.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Move {
    from: Heap,
    count: u32,
    species: Option<usize>,
    action: Action,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Action {
    /// It is the next to settle its pairs.
    Take,
    /// They get a status, between the turns of two elements.
    Place(Heap),
    /// Their pairs with that element have this sealed table.
    Pair(Table, Heap),
}

struct Exploration {
    layout: Layout,
    /// Where the elements of each block start.
    heaps: Vec<Heap>,
    /// For each label.
    moves: IndexSet<Move>,
}

/// A state whose successors are being summed.
struct Frame {
    /// Unless it is not to be remembered.
    state: Option<State>,
    /// Each with its term, which lacks its last factor.
    successors: std::vec::IntoIter<(Product, State)>,
    is_wide: bool,
    products: Vec<Product>,
}

impl Builder<'_> {
    pub fn exploration(&mut self) -> Built {
        let (mut explorer, mut known) = (Explorer::new(self)?, HashMap::new());
        let (blocks, heaps) = (explorer.blocks.clone(), explorer.first_heaps(self.structure));
        let table = self.over_blocks(&blocks, &mut |own, counts| {
            let start = State::first(own.structure, heaps.iter().copied().zip(counts.iter().copied()));
            own.explore(&mut explorer, start, &mut known)
        })?;
        Ok((Box::new(Exploration { layout: Layout::new(self, blocks), heaps, moves: explorer.moves }), table))
    }

    /// A loop with its own stack, since a path has several states for each element.
    fn explore(&mut self, explorer: &mut Explorer, start: State, known: &mut HashMap<State, Table>) -> Result<Table> {
        let first = vec![((None, [Table::ONE; 3]), start)].into_iter();
        let mut stack = vec![Frame { state: None, successors: first, is_wide: false, products: Vec::new() }];
        loop {
            let depth = stack.len();
            let frame = &mut stack[depth - 1];
            let table = if let Some((product, state)) = frame.successors.next() {
                frame.products.push(product);
                let is_kept = frame.is_wide || matches!(state.phase, Phase::Between { .. });
                self.graph.spend(if is_kept { 2.0 } else { 1.0 })?;
                if state.is_last() {
                    Table::ONE
                } else if let Some(&table) = (is_kept || explorer.is_dense).then(|| known.get(&state)).flatten() {
                    table
                } else {
                    let successors = explorer.successors(self, &state)?;
                    let is_wide = successors.len() > FEW_SUCCESSORS;
                    explorer.is_dense |= is_wide;
                    let (state, successors) = ((is_kept || is_wide).then_some(state), successors.into_iter());
                    self.graph.spend(if state.is_some() { 2.0 } else { 0.0 })?;
                    stack.push(Frame { state, successors, is_wide, products: Vec::new() });
                    continue;
                }
            } else {
                let table = self.graph.sum(&frame.products)?;
                known.extend(stack.pop().and_then(|frame| frame.state).map(|state| (state, table)));
                table
            };
            match stack.last_mut().and_then(|frame| frame.products.last_mut()) {
                Some(product) => product.1[2] = table,
                None => return Ok(table),
            }
        }
    }
}

/// The elements of each heap that has any.
#[derive(Default)]
struct Heaps(Vec<(Heap, Vec<u32>)>);

impl Heaps {
    fn add(&mut self, heap: Heap, mut elements: Vec<u32>) {
        match self.0.iter_mut().find(|own| own.0 == heap) {
            Some((_, others)) => {
                if others.len() < elements.len() {
                    std::mem::swap(others, &mut elements);
                }
                others.append(&mut elements);
            }
            None => self.0.extend((!elements.is_empty()).then_some((heap, elements))),
        }
    }

    /// So many of a heap, at random.
    fn take(&mut self, heap: Heap, count: usize, canvas: &mut Canvas<'_, '_>) -> Vec<u32> {
        let place = self.0.iter().position(|own| own.0 == heap).unwrap_or_default();
        let elements = &mut self.0[place].1;
        if count == elements.len() {
            return self.0.swap_remove(place).1;
        }
        (0..count).map(|_| elements.swap_remove(canvas.walker.chance.below(elements.len() as u64) as usize)).collect()
    }
}

impl Method for Exploration {
    fn draw(&self, canvas: &mut Canvas<'_, '_>, labels: &mut Labels<'_>) -> Result<()> {
        let (mut unsettled, mut settled, mut taken) = (Heaps::default(), Heaps::default(), 0);
        self.heaps
            .iter()
            .zip(self.layout.draw(canvas, labels)?)
            .for_each(|(&heap, elements)| unsettled.add(heap, elements));
        for Move { from, count, species, action } in labels.map(|&label| self.moves[label as usize]) {
            if !matches!(action, Action::Pair(..)) {
                settled.0.drain(..).for_each(|(heap, elements)| unsettled.add(heap, elements));
            }
            let elements = unsettled.take(from, count as usize, canvas);
            species
                .into_iter()
                .for_each(|species| elements.iter().for_each(|&own| canvas.species[own as usize] = species));
            match action {
                Action::Take => taken = elements[0],
                Action::Place(heap) => unsettled.add(heap, elements),
                Action::Pair(table, heap) => {
                    canvas.add_row(table, (taken, &elements))?;
                    settled.add(heap, elements);
                }
            }
            canvas.walker.spend(8)?;
        }
        Ok(())
    }
}
