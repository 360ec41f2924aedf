//! Elements that are alike for all that is still to come, and the ways in which a pair gives them witnesses.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Builder;
use super::classes::Block;
use super::configurations::{Configurations, Finish};
use crate::circuit::Structure;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::compile::bdd::Bdd;
use crate::logic::normal::{Arguments, Side};
use crate::sample::graph::Table;

/// Under a graph axiom, the indices in [`Kinds::ways`] of a pair with no edge and of one with an edge. Under any
/// structure, the first way is that of most pairs.
pub(super) const APART: usize = 0;
pub(super) const EDGE: usize = 1;

/// A bit for each tally in which an element gets a witness.
pub(super) type Witnessed = u32;

/// What the first and the second element get, and the atoms that give it.
pub(super) type Case = ([Witnessed; 2], Bdd);

pub(super) struct Kinds {
    /// A class, and its sealed gain for each state of the witnesses that it is yet to get.
    list: IndexSet<(usize, Vec<Table>)>,
    /// The kind of each species before it has any.
    pub fresh: Vec<usize>,
    /// What the structure may say of a pair.
    ways: Vec<Bdd>,
    successors: HashMap<(usize, Witnessed), Option<usize>>,
    cases: HashMap<[usize; 3], Rc<[Case]>>,
}

impl Kinds {
    pub fn new(builder: &mut Builder<'_>) -> Result<Self> {
        let (mut list, mut ways) = (IndexSet::default(), Vec::new());
        let kind = |species: &super::Species| {
            list.insert_full((species.class, species.bounds.iter().map(|own| own[1]).collect())).0
        };
        let (fresh, form) = (builder.classes.species.iter().map(kind).collect(), builder.form);
        for pattern in &form.pair_kinds {
            ways.push(if builder.domain.checks_connectivity {
                Bdd::TRUE
            } else {
                builder.conjunction(&pattern.literals)?
            });
        }
        let mut kinds = Self { list, fresh, ways, successors: HashMap::new(), cases: HashMap::new() };
        // Arcs lead towards a root. A DAG may be taken apart from either end, best from that which gets the witnesses.
        let is_reversed = match builder.structure {
            Structure::Dag => !kinds.witnesses(builder, EDGE, 0)?,
            structure => *structure == Structure::RootedTree,
        };
        if is_reversed {
            let mirrored =
                form.pair_kinds[EDGE].literals.iter().map(|own| (own.0, own.1.renamed([Side::Y, Side::X]), own.2));
            (kinds.ways[EDGE], kinds.cases) = (builder.conjunction(&Vec::from_iter(mirrored))?, HashMap::new());
        }
        Ok(kinds)
    }

    /// Whether some pair that is related in this way gives a witness to its first element, or to its second.
    pub fn witnesses(&mut self, builder: &mut Builder<'_>, way: usize, side: usize) -> Result<bool> {
        let classes = builder.class_count();
        for pair in 0..classes * classes {
            if self.cases(builder, [pair / classes, pair % classes], way)?.iter().any(|case| case.0[side] != 0) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn class(&self, kind: usize) -> usize {
        self.list[kind].0
    }

    /// That of an element which gets no more witnesses.
    pub fn gain(&self, kind: usize) -> Table {
        self.list[kind].1[0]
    }

    /// It is low if the kind can take few more witnesses.
    pub fn room(&self, kind: usize) -> Option<usize> {
        self.list[kind].1.iter().rposition(|gain| !gain.is_zero())
    }

    /// `None` if no gain is left.
    pub fn after(&mut self, builder: &Builder<'_>, kind: usize, witnessed: Witnessed) -> Option<usize> {
        if witnessed == 0 {
            return Some(kind);
        }
        *self.successors.entry((kind, witnessed)).or_insert_with(|| {
            let ((class, gains), tallies) = (&self.list[kind], builder.domain.tallies.exact());
            let own = tallies.iter().enumerate().filter(|own| witnessed >> own.0 & 1 == 1);
            let later = |state: usize| gains[own.clone().fold(state, |state, (_, tally)| tally.after(state))];
            let later = (*class, Vec::from_iter((0..gains.len()).map(later)));
            later.1.iter().any(|gain| !gain.is_zero()).then(|| self.list.insert_full(later).0)
        })
    }

    /// Without the witnesses that make no difference to a kind.
    pub fn telling(&mut self, builder: &Builder<'_>, kind: usize, witnessed: Witnessed) -> Witnessed {
        let bits = (0..Witnessed::BITS - witnessed.leading_zeros()).map(|bit| witnessed & 1 << bit);
        bits.filter(|&bit| self.after(builder, kind, bit) != Some(kind)).sum()
    }

    /// Those of a pair of two classes in one way.
    pub fn cases(&mut self, builder: &mut Builder<'_>, [first, second]: [usize; 2], way: usize) -> Result<Rc<[Case]>> {
        if let Some(known) = self.cases.get(&[first, second, way]) {
            return Ok(known.clone());
        }
        let mut cases = vec![([0; 2], builder.between(first, second, self.ways[way])?)];
        for index in 0..builder.domain.tallies.exact().len() {
            for (side, arguments) in [Arguments::Xy, Arguments::Yx].into_iter().enumerate() {
                let level = builder.variables.level(builder.domain.tallies.all[index].witness, arguments);
                for (mut witnessed, function) in std::mem::take(&mut cases) {
                    for truth in [false, true] {
                        let literal = builder.diagrams.literal(level, truth);
                        witnessed[side] |= Witnessed::from(truth) << index;
                        cases.push((witnessed, builder.and(function, literal)?));
                    }
                }
                cases.retain(|case| case.1 != Bdd::FALSE);
            }
        }
        Ok(self.cases.entry([first, second, way]).or_insert(cases.into()).clone())
    }

    /// The atoms of a pair that is apart and gives no witness.
    pub fn quiet(&mut self, builder: &mut Builder<'_>, classes: [usize; 2]) -> Result<Bdd> {
        Ok(self.cases(builder, classes, APART)?.iter().find(|case| case.0 == [0; 2]).map_or(Bdd::FALSE, |case| case.1))
    }

    /// Those of classes that only a pair which is not quiet tells apart.
    pub fn pools(&mut self, builder: &mut Builder<'_>) -> Result<(Vec<usize>, Vec<Block>)> {
        builder.pools(&mut |builder, first, second| Ok([self.quiet(builder, [first, second])?; 2]))
    }
}

impl<'a> Builder<'a> {
    /// The sum of `finish` over the sizes of the blocks, with one root if the structure has one.
    pub fn over_blocks(&mut self, blocks: &[Block], finish: Finish<'_, 'a>) -> Result<Table> {
        let (ones, roots) = (vec![Table::ONE; blocks.len()], u32::from(self.form.special.is_some()));
        let pair = |a: usize, b: usize| if blocks[a].is_root && blocks[b].is_root { Table::ZERO } else { Table::ONE };
        Configurations::by_blocks(blocks, &ones, &pair).sum(self, &vec![0; blocks.len()], &mut |own, counts| {
            let found: u32 = blocks.iter().zip(counts).filter(|own| own.0.is_root).map(|own| own.1).sum();
            if found == roots { finish(own, counts) } else { Ok(Table::ZERO) }
        })
    }
}
