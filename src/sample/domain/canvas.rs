//! The world of one domain while it is drawn.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::bands::Rung;
use super::{Domain, Species};
use crate::common::error::Result;
use crate::compile::bdd::Level;
use crate::logic::Origin;
use crate::sample::graph::{Node, Table};
use crate::sample::walk::{Visits, Walker};
use crate::sample::{Atoms, Goal};

/// Pairs are passed over in runs if this is the logarithm of the share that is blank, or more.
const SPARSE: f64 = -0.15;

/// What follows from a true atom.
pub(super) struct Effect {
    pub origin: Option<Origin>,
    /// Which element of the pair each argument is.
    pub sides: [usize; 2],
    /// Those in which the first argument gets a witness.
    pub tallies: Vec<usize>,
    /// Those whose counts it adds to, and how much.
    pub tilts: Vec<(usize, i64)>,
    pub is_edge: bool,
}

/// A first element, and some second ones.
pub(super) type Row<'a> = (u32, &'a [u32]);

pub(super) struct Canvas<'a, 'g> {
    pub domain: &'a Domain,
    pub walker: &'a mut Walker<'g>,
    pub visits: Visits,
    /// For each element.
    pub species: Vec<usize>,
    states: Vec<usize>,
    /// For each tilt.
    pub degrees: Vec<i64>,
    components: UnionFind<u32>,
    /// The pairs of tables with several entries, which are dealt out once all are known.
    deferred: IndexMap<Table, Vec<(u32, Vec<u32>)>>,
    atoms: &'a mut Atoms,
    labels: Vec<u32>,
}

impl Effect {
    pub fn is_noted(&self) -> bool {
        self.origin.is_some() || !self.tallies.is_empty() || !self.tilts.is_empty()
    }
}

impl<'a, 'g> Canvas<'a, 'g> {
    pub fn new(domain: &'a Domain, walker: &'a mut Walker<'g>, atoms: &'a mut Atoms) -> Self {
        let (visits, species, states, deferred, labels) = Default::default();
        let (degrees, components) = (vec![0; domain.tilts.len()], UnionFind::new(0));
        Self { domain, walker, visits, species, states, degrees, components, deferred, atoms, labels }
    }

    /// Makes room for the elements.
    pub fn start(&mut self) {
        let n = self.domain.positions.len();
        (self.species, self.states) = (vec![0; n], vec![0; n]);
        self.components = UnionFind::new(if self.domain.checks_connectivity { n } else { 0 });
    }

    pub fn make_true(&mut self, level: Level, pair: [u32; 2]) {
        let (domain, effect) = (self.domain, &self.domain.effects[level as usize]);
        let [first, second] = effect.sides.map(|side| pair[side] as usize);
        if let Some(origin) = &effect.origin {
            self.atoms.push(origin, [first, second].into_iter().map(|element| domain.positions[element]));
        }
        for &tally in &effect.tallies {
            self.states[first] = domain.tallies.all[tally].after(self.states[first]);
        }
        effect.tilts.iter().for_each(|&(tilt, count)| self.degrees[tilt] += count);
        if effect.is_edge {
            self.components.union(pair[0], pair[1]);
        }
    }

    /// Draws the atoms below a node, for a pair or for one element twice.
    fn paint(&mut self, node: Node, pair: [u32; 2]) -> Result<()> {
        let mut labels = std::mem::take(&mut self.labels);
        self.walker.walk(node, &mut labels, &mut self.visits)?;
        labels.drain(..).for_each(|level| self.make_true(level, pair));
        self.labels = labels;
        Ok(())
    }

    /// Gives an element the species that is the label below a node.
    pub fn choose_species(&mut self, node: Node, element: u32) -> Result<usize> {
        self.walker.walk(node, &mut self.labels, &mut self.visits)?;
        self.species[element as usize] = self.labels.pop().unwrap_or(0) as usize;
        Ok(self.species[element as usize])
    }

    /// Some pairs that have a sealed table. Others may have it too.
    pub fn add_row(&mut self, table: Table, row: Row<'_>) -> Result<()> {
        if table.len == 1 {
            self.fill(table, row, &|_| true)?;
        } else if !self.walker.graph.is_blank(table) {
            self.walker.spend(row.1.len() as u64 / 8)?;
            self.deferred.entry(table).or_default().push((row.0, row.1.to_vec()));
        }
        Ok(())
    }

    /// All the pairs that the visits to a sealed table are for, less those of single entries that are not `wanted`.
    pub fn deal_rows(&mut self, table: Table, rows: &[Row<'_>], wanted: &dyn Fn([u32; 2]) -> bool) -> Result<()> {
        if self.walker.graph.is_blank(table) {
            return Ok(());
        }
        let dealt = self.walker.deal(&mut self.visits, table, rows.iter().map(|row| row.1.len() as u64).sum())?;
        let (mut dealt, mut start) = (dealt.into_iter().peekable(), 0);
        for &(first, seconds) in rows {
            let (end, mut done) = (start + seconds.len() as u64, 0);
            while let Some((index, node)) = dealt.next_if(|own| own.0 < end) {
                let place = (index - start) as usize;
                self.fill(table, (first, &seconds[done..place]), wanted)?;
                self.paint(node, [first, seconds[place]])?;
                done = place + 1;
            }
            self.fill(table, (first, &seconds[done..]), wanted)?;
            start = end;
        }
        Ok(())
    }

    /// Pairs that have the first entry of a sealed table.
    fn fill(&mut self, table: Table, (first, mut seconds): Row<'_>, wanted: &dyn Fn([u32; 2]) -> bool) -> Result<()> {
        let (graph, node) = (self.walker.graph, self.walker.graph.inside(table.first));
        let ln = |node: Node| graph.values[node as usize].ln();
        match self.domain.ladders.get(&table).filter(|_| seconds.len() > 1) {
            _ if graph.is_silent(node) => {}
            Some(rungs) if graph.goal == Goal::Best && !self.walker.passes(rungs[0].some, node)? => {}
            Some(rungs) if graph.goal == Goal::Draw && ln(rungs[0].blank) - ln(node) > SPARSE => {
                while let Some(height) = seconds.len().checked_ilog2() {
                    let run;
                    (run, seconds) = seconds.split_at(1 << height);
                    self.descend(&rungs[..=height as usize], (first, run), false, wanted)?;
                }
            }
            _ => {
                for &second in seconds.iter().filter(|&&second| wanted([first, second])) {
                    self.paint(node, [first, second])?;
                }
            }
        }
        Ok(())
    }

    /// A run of pairs for the last of these rungs. It may be known not to be blank.
    fn descend(
        &mut self,
        rungs: &[Rung],
        (first, run): Row<'_>,
        has_some: bool,
        wanted: &dyn Fn([u32; 2]) -> bool,
    ) -> Result<()> {
        let Some((rung, lower)) = rungs.split_last() else { return Ok(()) };
        if !has_some && self.walker.passes(rung.blank, rung.any)? {
            return Ok(());
        } else if let &[second] = run {
            return if wanted([first, second]) { self.paint(rung.some, [first, second]) } else { Ok(()) };
        }
        let (halves, is_late) = (run.split_at(run.len() / 2), self.walker.passes(rung.late, rung.some)?);
        if !is_late {
            self.descend(lower, (first, halves.0), true, wanted)?;
        }
        self.descend(lower, (first, halves.1), is_late, wanted)
    }

    /// Draws what is left. Each element has weighed a bound on its gain, and passes with the share that it has of that.
    pub fn finish(&mut self, species: &[Species]) -> Result<bool> {
        for (table, rows) in std::mem::take(&mut self.deferred) {
            self.deal_rows(table, &Vec::from_iter(rows.iter().map(|row| (row.0, &row.1[..]))), &|_| true)?;
        }
        let (n, graph) = (self.species.len() as u32, self.walker.graph);
        if self.domain.checks_connectivity && !(1..n).all(|element| self.components.equiv(0, element)) {
            return Ok(false);
        }
        let mut by_bound = IndexMap::<[Table; 2], Vec<(u32, Table)>>::new();
        for (element, (&own, &state)) in self.species.iter().zip(&self.states).enumerate() {
            let bound = species[own].bounds[state % self.domain.tallies.exact_states];
            by_bound.entry(bound).or_default().push((element as u32, species[own].gains[state]));
        }
        for ([bound, sealed], elements) in by_bound {
            let entries = self.walker.deal_all(&mut self.visits, sealed, elements.len())?;
            for ((element, gain), entry) in elements.into_iter().zip(entries) {
                match if gain == bound { Some(entry) } else { graph.counterpart(entry, bound, gain) } {
                    Some(own) if self.walker.passes(own, entry)? => self.paint(own, [element; 2])?,
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }
}
