//! One case for all assignments to the atoms on the first elements that are isomorphic.
//!
//! A permutation of interchangeable elements maps models to models of the same weight. So the count is the sum, over
//! the classes of such *prefixes*, of the size of the class times the count under one of its members. The classes for
//! one more element come from extending that member in every way.

use hashbrown::HashMap;
use num_bigint::BigInt;

use super::isomorphism::{PrefixAtom, canonical_form};
use super::search::Search;
use crate::common::error::Result;
use crate::logic::PredicateId;
use crate::logic::ground::{GroundTheory, Literal};
use crate::ring::tape::{Recorder, Wire};

/// With more, they would take more memory than the search under them.
const MOST_CASES: usize = 1 << 21;
/// A canonical form is for structures whose elements and arguments fit in its codes.
const MOST_ELEMENTS: usize = 64;
const MOST_ARGUMENTS: usize = 6;

pub(super) struct Prefixes {
    pub cases: Vec<Case>,
    /// So many of them have this sum.
    pub finished: (usize, Wire),
    /// The class of each element, in the order in which they join.
    classes: Vec<u32>,
    /// In the order of their last elements.
    atoms: Vec<PrefixAtom>,
    /// The number of elements in each case.
    length: usize,
    /// The cases with one more, as far as so many of the present ones have been extended.
    next: (usize, Vec<Case>, HashMap<Vec<u64>, usize>),
}

pub(super) struct Case {
    /// The decisions, from which the other atoms of the prefix follow.
    pub literals: Vec<Literal>,
    pub copies: BigInt,
}

/// A canonical form, and the decisions that led to it.
type Extension = (Vec<u64>, Vec<Literal>);

impl Prefixes {
    /// Of the atoms of these predicates, or with none, of all.
    pub fn new(ground: &GroundTheory, leaders: &[PredicateId]) -> Self {
        let (mut classes, mut turns) = (Vec::new(), HashMap::new());
        for ((sort, members), class) in ground.classes.iter().zip(0..) {
            for &position in members {
                turns.insert((*sort, position), classes.len());
                classes.push(class);
            }
        }
        let prefix_atom = |(literal, predicate, arguments): (Literal, usize, &[u32])| {
            let elements = ground.signatures[predicate]
                .iter()
                .zip(arguments)
                .map(|(&sort, &own)| turns.get(&(sort, own)).copied());
            Some(PrefixAtom { proposition: literal.proposition, predicate, elements: elements.collect::<Option<_>>()? })
        };
        let mut atoms = Vec::from_iter(ground.propositions.atoms().filter_map(prefix_atom));
        atoms.retain(|atom| {
            atom.elements.len() <= MOST_ARGUMENTS && (leaders.is_empty() || leaders.contains(&atom.predicate))
        });
        atoms.sort_by_key(|atom| (atom.length(), atom.elements.iter().min().copied()));
        // Something must be left to the search, which has its cache.
        classes.truncate(MOST_ELEMENTS.min(classes.len().saturating_sub(leaders.is_empty().into())));
        // No two prefixes are isomorphic until two elements are alike, and before that there must be few.
        let alike = classes.windows(2).position(|pair| pair[0] == pair[1]);
        if alike.is_none_or(|first| atoms.partition_point(|atom| atom.length() <= first) > 32) {
            classes.clear();
        }
        let cases = vec![Case { literals: Vec::new(), copies: 1.into() }];
        Self { cases, finished: (0, Recorder::ZERO), classes, atoms, length: 0, next: Default::default() }
    }

    pub fn can_grow(&self) -> bool {
        self.length < self.classes.len()
    }

    /// Takes in more elements for about so many steps: a quarter of them to start on one, and up to four times as many
    /// where that will finish it well before the search would end without it. It goes on from there when called again.
    pub fn grow(&mut self, search: &mut Search<'_>, steps: f64, mut search_rest: f64) -> Result<()> {
        while self.can_grow() {
            let (before, done) = (search.steps(), self.next.0);
            if !self.lengthen(search, before + steps / 4.0)? {
                let rest =
                    steps / 4.0 * (self.cases.len() - self.next.0) as f64 / self.next.0.saturating_sub(done) as f64;
                if rest > (4.0 * steps).min(search_rest / 4.0)
                    || !self.can_grow()
                    || !self.lengthen(search, before + 5.0 * steps)?
                {
                    break;
                }
            }
            search_rest /= 2.0;
        }
        Ok(())
    }

    /// Tells whether it has taken in one more element.
    pub fn lengthen(&mut self, search: &mut Search<'_>, deadline: f64) -> Result<bool> {
        while let Some(case) = self.cases.get(self.next.0) {
            let (first, mut extensions) = (search.propagator.trail.len(), Vec::new());
            let is_whole = !search.propagator.assume(&case.literals)
                || self.extend(search, 0, &mut case.literals.clone(), &mut extensions, deadline)?;
            search.propagator.undo(first);
            if !is_whole {
                return Ok(false);
            }
            let (extended, longer, known) = &mut self.next;
            for (form, literals) in extensions {
                let index = *known.entry(form).or_insert(longer.len());
                longer.extend((index == longer.len()).then_some(Case { literals, copies: BigInt::ZERO }));
                longer[index].copies += &case.copies;
            }
            *extended += 1;
            if longer.len() > MOST_CASES {
                (self.classes, self.next) = Default::default();
                return Ok(false);
            }
        }
        (self.cases, self.finished) = (std::mem::take(&mut self.next).1, (0, Recorder::ZERO));
        self.length += 1;
        Ok(true)
    }

    /// Finds each way to decide the atoms from this one on, up to the next element. Tells whether it found them all.
    fn extend(
        &self,
        search: &mut Search<'_>,
        first: usize,
        decisions: &mut Vec<Literal>,
        found: &mut Vec<Extension>,
        deadline: f64,
    ) -> Result<bool> {
        if search.steps() > deadline {
            return Ok(false);
        }
        search.check(((self.next.1.len() + found.len()) * (160 + 12 * decisions.len())) as f64)?;
        let atoms = &self.atoms[..self.atoms.partition_point(|atom| atom.length() <= self.length + 1)];
        let Some(next) = (first..atoms.len()).find(|&at| search.propagator.truth(atoms[at].proposition).is_none())
        else {
            let true_atoms = atoms.iter().filter(|atom| search.propagator.truth(atom.proposition) == Some(true));
            let (form, steps) = canonical_form(&Vec::from_iter(true_atoms), &self.classes[..=self.length]);
            search.propagator.steps += steps + atoms.len() as u64 / 2;
            found.push((form, decisions.clone()));
            return Ok(true);
        };
        for truth in [false, true] {
            let (length, literal) =
                (search.propagator.trail.len(), Literal { proposition: atoms[next].proposition, truth });
            decisions.push(literal);
            let is_whole =
                !search.propagator.assume(&[literal]) || self.extend(search, next + 1, decisions, found, deadline)?;
            search.propagator.undo(length);
            decisions.pop();
            if !is_whole {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
