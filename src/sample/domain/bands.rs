//! From decision diagrams to tables, whose labels are the levels of the true atoms.

use hashbrown::HashMap;

use super::{Builder, Effect};
use crate::circuit::Symbol;
use crate::common::error::Result;
use crate::compile::bdd::{Bdd, Level, Operation};
use crate::logic::Subtheory;
use crate::logic::normal::Arguments;
use crate::sample::graph::{Node, Table};

/// The band of an element's own atoms, and that of all the atoms of a pair.
pub(super) const OWN: usize = 0;
pub(super) const SHARED: usize = 1;

/// Some levels, ascending, with the weights of their literals.
#[derive(Default)]
pub(super) struct Band {
    pub levels: Vec<(Level, [Table; 2])>,
    counts: HashMap<(usize, Bdd), Table>,
    sealed: HashMap<Bdd, Table>,
}

/// Rung j is for 2^j pairs with one table. Where most pairs are blank, whole runs of them are passed over at once.
pub(super) type Ladder = Vec<Rung>;

/// The weights of some pairs: in any state, all blank, not all blank, and the same with the first half blank.
pub(super) struct Rung {
    pub any: Node,
    pub blank: Node,
    pub some: Node,
    pub late: Node,
}

impl Builder<'_> {
    /// Finds the weights and the effects of the literals, and makes the first two bands.
    pub fn weigh_levels(&mut self, theory: &Subtheory<'_>) -> Result<()> {
        let edge = self.form.pair_kinds[0]
            .literals
            .first()
            .map(|literal| literal.0)
            .filter(|_| self.domain.checks_connectivity);
        for &(predicate, arguments) in &self.variables.atoms {
            let (relation, domain) = (&self.form.relations[predicate], &mut self.domain);
            self.literals.push([self.graph.weight(&relation.weights[0])?, self.graph.weight(&relation.weights[1])?]);
            let tallies = domain
                .tallies
                .all
                .iter()
                .zip(0..)
                .filter(|own| own.0.witness == predicate && arguments >= Arguments::Xy);
            let tilt = |&(symbol, exponent): &(Symbol, i64)| {
                Some((domain.tilts.iter().position(|tilt| Symbol::Marker(tilt.marker) == symbol)?, exponent))
            };
            domain.effects.push(Effect {
                origin: theory.predicates.get(predicate).and_then(|own| own.origin.clone()),
                sides: [arguments == Arguments::Yx, arguments == Arguments::Xy].map(usize::from),
                tallies: tallies.map(|own| own.1).collect(),
                tilts: relation.weights[1].powers.iter().filter_map(tilt).collect(),
                is_edge: edge == Some(predicate),
            });
        }
        let hidden = self.hidden_levels();
        self.add_band(self.variables.own.clone().filter(|level| !hidden.contains(level)));
        self.add_band(self.variables.shared.clone());
        Ok(())
    }

    /// Those that only say whether a demand is met. Without them, elements that differ in nothing else share a table.
    pub fn hidden_levels(&self) -> Vec<Level> {
        let levels = self.domain.tallies.all.iter().map(|tally| self.variables.level(tally.met, Arguments::X));
        levels
            .filter(|&level| {
                self.literals[level as usize] == [Table::ONE; 2] && !self.domain.effects[level as usize].is_noted()
            })
            .collect()
    }

    pub fn add_band(&mut self, levels: impl Iterator<Item = Level>) -> usize {
        self.bands.push(Band {
            levels: levels.map(|level| (level, self.literals[level as usize])).collect(),
            ..Band::default()
        });
        self.bands.len() - 1
    }

    pub fn weigh_branches(&mut self, level: Level, weights: [Table; 2], rests: [Table; 2]) -> Result<Table> {
        let label = self.domain.effects[level as usize].is_noted().then_some(level);
        self.graph.sum(&[(None, [weights[0], rests[0], Table::ONE]), (label, [weights[1], rests[1], Table::ONE])])
    }

    /// The weighted count of a function of a band's levels.
    pub fn count(&mut self, band: usize, function: Bdd) -> Result<Table> {
        self.count_from(band, 0, function)
    }

    fn count_from(&mut self, band: usize, place: usize, function: Bdd) -> Result<Table> {
        let Some(&(level, weights)) = self.bands[band].levels.get(place).filter(|_| function != Bdd::FALSE) else {
            return Ok(if function == Bdd::FALSE { Table::ZERO } else { Table::ONE });
        };
        if let Some(&known) = self.bands[band].counts.get(&(place, function)) {
            return Ok(known);
        }
        let [low, high] = self.diagrams.branches(function, level);
        let rests = [self.count_from(band, place + 1, low)?, self.count_from(band, place + 1, high)?];
        let table = self.weigh_branches(level, weights, rests)?;
        self.bands[band].counts.insert((place, function), table);
        self.graph.spend(1.0).map(|()| table)
    }

    /// The sealed count of a function of a pair's atoms.
    pub fn pair_table(&mut self, band: usize, function: Bdd) -> Result<Table> {
        if let Some(&known) = self.bands[band].sealed.get(&function) {
            return Ok(known);
        }
        let table = self.count(band, function)?;
        let sealed = self.graph.seal(table)?;
        self.bands[band].sealed.insert(function, sealed);
        if sealed.is_number() && !self.graph.is_blank(sealed) {
            let ladder = self.ladder(band, function, table)?;
            self.domain.ladders.extend(ladder.map(|ladder| (sealed, ladder)));
        }
        Ok(sealed)
    }

    /// `None` if no pair is blank.
    fn ladder(&mut self, band: usize, function: Bdd, mut any: Table) -> Result<Option<Ladder>> {
        let mut is_blank = Bdd::TRUE;
        for &(level, _) in
            self.bands[band].levels.iter().rev().filter(|own| self.domain.effects[own.0 as usize].is_noted())
        {
            is_blank = self.diagrams.decide(level, [is_blank, Bdd::FALSE]);
        }
        let blank = self.and(function, is_blank)?;
        let some = self.diagrams.apply(Operation::Xor, function, blank)?;
        let (mut blank, mut some, mut late, mut rungs) =
            (self.count(band, blank)?, self.count(band, some)?, Table::ZERO, Vec::new());
        if blank.is_zero() {
            return Ok(None);
        }
        for _ in 0..=self.size().max(1).ilog2() {
            rungs.push(Rung { any: any.first, blank: blank.first, some: some.first, late: late.first });
            late = self.graph.product([blank, some])?;
            some = self.graph.sum(&[(None, [some, any, Table::ONE]), (None, [late, Table::ONE, Table::ONE])])?;
            (any, blank) = (self.graph.product([any, any])?, self.graph.product([blank, blank])?);
        }
        Ok(Some(rungs))
    }

    pub fn and(&mut self, first: Bdd, second: Bdd) -> Result<Bdd> {
        self.graph.spend(0.5)?;
        self.diagrams.apply(Operation::And, first, second)
    }

    /// Where some truths at the levels that are to go make the function hold.
    pub fn exists(
        &mut self,
        function: Bdd,
        goes: &dyn Fn(Level) -> bool,
        known: &mut HashMap<Bdd, Bdd>,
    ) -> Result<Bdd> {
        if let Some(&known) = known.get(&function).or([Bdd::FALSE, Bdd::TRUE].iter().find(|&&own| own == function)) {
            return Ok(known);
        }
        let level = self.diagrams.level(function);
        let [low, high] = self.diagrams.branches(function, level);
        let [low, high] = [self.exists(low, goes, known)?, self.exists(high, goes, known)?];
        let found = if goes(level) {
            self.diagrams.apply(Operation::Or, low, high)?
        } else {
            self.diagrams.decide(level, [low, high])
        };
        Ok(*known.entry(function).or_insert(found))
    }
}
