//! Classes of elements that leave the same constraint on their pairs, and what an element of each weighs.
//!
//! That weight, its *gain*, depends on the witnesses that it ends up with. Its own atoms are drawn last, given those.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Builder;
use super::bands::OWN;
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::compile::bdd::{Bdd, Operation};
use crate::compile::encode::Encoder;
use crate::logic::normal::{Arguments, Literal};
use crate::sample::graph::Table;

/// The elements of one class within a group, or the roots among them.
pub(super) struct Species {
    pub group: usize,
    pub class: usize,
    pub is_root: bool,
    /// For each state of the tallies.
    pub gains: Vec<Table>,
    /// For each state of those that the tables keep, the greatest gain, and its seal.
    pub bounds: Vec<[Table; 2]>,
}

#[derive(Default)]
pub(super) struct Classes {
    /// Each class's constraint on its pairs, and the truths of one of its elements.
    list: Vec<(Bdd, Vec<bool>)>,
    /// In the order of their groups. Each has some gain.
    pub species: Vec<Species>,
}

/// The species of one group whose classes all others see alike.
#[derive(Clone)]
pub(super) struct Block {
    pub group: usize,
    pub pool: usize,
    pub is_root: bool,
    pub species: Vec<usize>,
}

/// What a first class sees of a second.
type View<'v, B> = &'v mut dyn FnMut(&mut B, usize, usize) -> Result<[Bdd; 2]>;

/// Each function that the own atoms may leave, and those that leave it.
type Remainders = Rc<[(Bdd, Bdd)]>;

impl Builder<'_> {
    pub fn conjunction(&mut self, literals: &[Literal]) -> Result<Bdd> {
        Encoder { diagrams: &mut self.diagrams, variables: self.variables, care: Bdd::TRUE }.conjunction(literals)
    }

    pub fn find_classes(&mut self, element: Bdd, pair: Bdd) -> Result<Classes> {
        let (form, remainders) = (self.form, self.remainders(pair, &mut HashMap::new())?);
        let (mut classes, mut used, mut bounds) = (Classes::default(), IndexSet::default(), HashMap::new());
        let linked: &[u32] =
            if let crate::circuit::Structure::Linked(links) = self.structure { &links.groups } else { &[] };
        let mut is_occupied = Vec::from_iter(self.members.iter().map(|members| !members.is_empty()));
        linked.iter().for_each(|&group| is_occupied[group as usize] = true);
        let roots = if form.special.is_some() { &[false, true][..] } else { &[false] };
        for (group, &is_root) in (0..is_occupied.len())
            .filter(|&group| is_occupied[group])
            .flat_map(|group| roots.iter().map(move |own| (group, own)))
        {
            let root = form.special.map(|root| (root, Arguments::X, is_root));
            let given = self.conjunction(&Vec::from_iter(form.groups[group].1.literals.iter().copied().chain(root)))?;
            let given = self.and(given, element)?;
            for &(remainder, leaving) in remainders.iter() {
                let own = self.and(given, leaving)?;
                let gains = if own == Bdd::FALSE { continue } else { self.gains(own)? };
                if gains.iter().all(|gain| gain.is_zero()) {
                    continue;
                }
                let class = used.insert_full(remainder).0;
                if class == classes.list.len() {
                    classes.list.push((remainder, self.example(own)));
                }
                classes.species.push(Species {
                    group,
                    class,
                    is_root,
                    bounds: self.bounds(&gains, &mut bounds)?,
                    gains,
                });
            }
        }
        self.graph.admit((classes.list.len() as f64).powi(2)).map(|()| classes)
    }

    fn remainders(&mut self, function: Bdd, known: &mut HashMap<Bdd, Remainders>) -> Result<Remainders> {
        let level = self.diagrams.level(function);
        if level >= self.variables.own.end {
            return Ok([(function, Bdd::TRUE)].into());
        } else if let Some(known) = known.get(&function) {
            return Ok(known.clone());
        }
        let mut found = indexmap::IndexMap::<Bdd, [Bdd; 2]>::new();
        for (truth, branch) in self.diagrams.branches(function, level).into_iter().enumerate() {
            for &(remainder, leaving) in self.remainders(branch, known)?.iter() {
                found.entry(remainder).or_insert([Bdd::FALSE; 2])[truth] = leaving;
            }
        }
        self.graph.spend(2.0 * found.len() as f64)?;
        let found = found.into_iter().map(|(remainder, branches)| (remainder, self.diagrams.decide(level, branches)));
        Ok(known.entry(function).or_insert(found.collect()).clone())
    }

    fn example(&self, mut function: Bdd) -> Vec<bool> {
        let truth = |level| {
            let branches = self.diagrams.branches(function, level);
            let truth = branches[0] == Bdd::FALSE;
            function = branches[usize::from(truth)];
            truth
        };
        self.variables.own.clone().map(truth).collect()
    }

    /// An element may be its own witness, beside those that its state counts.
    fn gains(&mut self, own: Bdd) -> Result<Vec<Table>> {
        let (hidden, mut known, mut gains) = (self.hidden_levels(), HashMap::new(), Vec::new());
        self.graph.spend(self.domain.tallies.states as f64)?;
        for state in 0..self.domain.tallies.states {
            let is_met = |tally: &super::tallies::Tally| {
                let levels = [tally.met, tally.witness].map(|predicate| self.variables.level(predicate, Arguments::X));
                (levels, [0, 1].map(|more| tally.is_met_by(tally.count(state) + more)))
            };
            let demands = Vec::from_iter(self.domain.tallies.all.iter().map(is_met));
            if !known.contains_key(&demands) {
                let mut function = own;
                for &([met, itself], truths) in &demands {
                    let (is_unmet, truth) =
                        (self.diagrams.literal(met, false), self.diagrams.decide(itself, truths.map(Bdd::constant)));
                    let agrees = self.diagrams.apply(Operation::Xor, is_unmet, truth)?;
                    function = self.and(function, agrees)?;
                }
                let function = self.exists(function, &|level| hidden.contains(&level), &mut HashMap::new())?;
                known.insert(demands.clone(), self.count(OWN, function)?);
            }
            gains.push(known[&demands]);
        }
        Ok(gains)
    }

    fn bounds(&mut self, gains: &[Table], known: &mut HashMap<Vec<Table>, [Table; 2]>) -> Result<Vec<[Table; 2]>> {
        let states = self.domain.tallies.exact_states;
        let mut bound = |state: usize| {
            let mut rivals =
                Vec::from_iter(gains[state..].iter().step_by(states).copied().filter(|gain| !gain.is_zero()));
            rivals.sort_unstable();
            rivals.dedup();
            if let Some(&known) = known.get(&rivals) {
                return Ok(known);
            }
            let greatest = if let [only] = rivals[..] { only } else { self.graph.greatest(&rivals)? };
            Ok(*known.entry(rivals).or_insert([greatest, self.graph.seal(greatest)?]))
        };
        (0..states).map(&mut bound).collect()
    }

    pub fn class_count(&self) -> usize {
        self.classes.list.len()
    }

    /// The constraint on the pair of a first and a second element, under some of its atoms.
    pub fn between(&mut self, first: usize, second: usize, given: Bdd) -> Result<Bdd> {
        let (pair, example) = (self.classes.list[first].0, &self.classes.list[second].1);
        self.and(self.diagrams.under(pair, self.variables.own.end, example), given)
    }

    /// Classes are in one *pool* if each class has the same `view` of them. It gives a class of each pool, and the
    /// blocks in the order of their groups.
    pub fn pools(&mut self, view: View<'_, Self>) -> Result<(Vec<usize>, Vec<Block>)> {
        let (mut columns, mut examples, mut pools) = (IndexSet::default(), Vec::new(), Vec::new());
        for second in 0..self.class_count() {
            let column: Vec<_> =
                (0..self.class_count()).map(|first| view(self, first, second)).collect::<Result<_>>()?;
            let (pool, is_new) = columns.insert_full(column);
            examples.extend(is_new.then_some(second));
            pools.push(pool);
        }
        let mut blocks = std::collections::BTreeMap::<_, Vec<usize>>::new();
        for (index, species) in self.classes.species.iter().enumerate() {
            blocks.entry((species.group, !species.is_root, pools[species.class])).or_default().push(index);
        }
        Ok((
            examples,
            blocks
                .into_iter()
                .map(|((group, is_other, pool), species)| Block { group, pool, is_root: !is_other, species })
                .collect(),
        ))
    }
}
