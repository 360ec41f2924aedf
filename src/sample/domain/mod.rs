//! A theory with two variables: its nullary atoms, and under each of their outcomes, a method for the elements.

mod bands;
mod canvas;
mod classes;
mod configurations;
mod dominant;
mod exploration;
mod kinds;
mod links;
mod pairs;
mod rows;
mod subtrees;
mod tallies;
mod tilts;

use hashbrown::{HashMap, HashSet};

use self::bands::{Band, Ladder};
use self::canvas::{Canvas, Effect};
use self::classes::{Classes, Species};
use self::tallies::Tallies;
use self::tilts::Tilt;
use super::Atoms;
use super::graph::{Graph, Marker, Node, STEP_SECONDS, Table};
use super::parts::Assembly;
use super::plans::{Omission, Plan};
use super::walk::Walker;
use crate::circuit::Structure;
use crate::common::error::{Error, Result};
use crate::compile::bdd::{Bdd, Diagrams, Level};
use crate::compile::encode::{Constraints, Encoder, Variables};
use crate::compile::explosion::Effort;
use crate::logic::Subtheory;
use crate::logic::normal::{NormalForm, Witnesses, normalize};

pub(super) struct Domain {
    /// The position of each element in its sort.
    positions: Vec<u32>,
    /// For each level of the diagrams.
    effects: Vec<Effect>,
    tallies: Tallies,
    tilts: Vec<Tilt>,
    /// Whether the graph is to be connected, though no table says so.
    checks_connectivity: bool,
    ladders: HashMap<Table, Ladder>,
    /// The label of the first outcome. Those below it are the levels of nullary atoms.
    first_outcome: u32,
    /// `None` if there is nothing to say of the elements.
    outcomes: Vec<Option<Outcome>>,
}

struct Outcome {
    species: Vec<Species>,
    method: Box<dyn Method>,
}

type Labels<'a> = std::slice::Iter<'a, u32>;
/// A method, and its table.
type Built = Result<(Box<dyn Method>, Table)>;

/// A way to give all elements their classes, and all pairs their atoms.
trait Method: Send + Sync {
    /// By the labels of a walk from its table.
    fn draw(&self, canvas: &mut Canvas<'_, '_>, labels: &mut Labels<'_>) -> Result<()>;
}

/// The state of writing the tables. Each file of this module adds its own step.
struct Builder<'a> {
    graph: &'a mut Graph,
    plan: &'a mut Plan,
    form: &'a NormalForm,
    /// That of the form, unless the plan leaves it out.
    structure: &'a Structure,
    variables: &'a Variables,
    diagrams: Diagrams<'a>,
    /// For each group, the elements that no link names.
    members: Vec<Vec<u32>>,
    /// The weights of the false and the true literal at each level.
    literals: Vec<[Table; 2]>,
    bands: Vec<Band>,
    /// Those of the outcome at hand.
    classes: Classes,
    domain: Domain,
    decided: HashMap<(Level, Constraints), Table>,
}

/// The position of each element, with the linked ones first, and the others of each group.
fn elements(theory: &Subtheory<'_>, form: &NormalForm, graph: &mut Graph) -> Result<(Vec<u32>, Vec<Vec<u32>>)> {
    let (whole, named) = (theory.whole, theory.whole.positions());
    let mut positions = Vec::from_iter(form.linked.iter().map(|&element| named[element]));
    let taken =
        HashSet::<_>::from_iter(form.members.iter().flatten().map(|&own| (whole.elements[own].sort, named[own])));
    let mut members = Vec::new();
    for (index, (group, _)) in form.groups.iter().enumerate() {
        let first = positions.len() as u32;
        match form.members.get(index) {
            Some(own) => positions
                .extend(own.iter().filter(|own| form.linked.binary_search(own).is_err()).map(|&own| named[own])),
            None => {
                graph.spend(whole.ground_size(group.sort) as f64 / 8.0)?;
                positions.extend(
                    (0..whole.ground_size(group.sort) as u32).filter(|&own| !taken.contains(&(group.sort, own))),
                );
            }
        }
        members.push(Vec::from_iter(first..positions.len() as u32));
    }
    Ok((positions, members))
}

impl Domain {
    pub fn new(theory: &Subtheory<'_>, assembly: &mut Assembly<'_>) -> Result<(Self, Table)> {
        let Assembly { graph, plan, markers, .. } = assembly;
        let mut form = normalize(theory, &theory.sorts(), markers.clone(), 0, Witnesses::Tallied);
        let (positions, members) = elements(theory, &form, graph)?;
        let (n, first_axis, control) = (positions.len() as u64, graph.open_axes(), &graph.control.clone());
        let tallies = Tallies::new(&mut form, n, plan)?;
        let checks_connectivity = form.structure == Structure::Connected && plan.omits(Omission::Connectivity);

        let (form, variables) = (&form, &Variables::new(&form));
        let effort = Effort::Trial((100.0 * STEP_SECONDS * graph.steps_left()).ceil() as usize);
        let mut diagrams = Diagrams::new(variables.atoms.len(), effort, control);
        let constraints = Encoder { diagrams: &mut diagrams, variables, care: Bdd::TRUE }.constraints(form)?;
        let (effects, tilts, ladders, outcomes) = Default::default();
        let first_outcome = variables.nullary.end;
        let domain = Self { positions, effects, tallies, tilts, checks_connectivity, ladders, first_outcome, outcomes };
        let structure = if checks_connectivity { &Structure::Free } else { &form.structure };
        let (literals, bands, classes, decided) = Default::default();
        let mut builder = Builder {
            graph,
            plan,
            form,
            structure,
            variables,
            diagrams,
            members,
            literals,
            bands,
            classes,
            domain,
            decided,
        };
        let envelope = builder.bind_markers(markers.len() as u32, constraints.ground)?;
        builder.weigh_levels(theory)?;
        let table = builder.decide(0, constraints)?;
        let Builder { graph, domain, .. } = builder;
        graph.markers.retain(|&marker, _| (marker as usize) < markers.len());
        Ok((domain, graph.close(table, first_axis, &|_| envelope)?))
    }

    /// It is false if the world is rejected.
    pub fn draw(&self, walker: &mut Walker<'_>, entry: Node, atoms: &mut Atoms) -> Result<bool> {
        let mut canvas = Canvas::new(self, walker, atoms);
        let labels = canvas.walker.labels(entry, &mut canvas.visits)?;
        let (nullary, rest) = labels.split_at(labels.iter().take_while(|&&label| label < self.first_outcome).count());
        nullary.iter().for_each(|&level| canvas.make_true(level, [0; 2]));
        if let Some(Outcome { species, method }) = &self.outcomes[(rest[0] - self.first_outcome) as usize] {
            canvas.start();
            method.draw(&mut canvas, &mut rest[1..].iter())?;
            if !canvas.finish(species)? {
                return Ok(false);
            }
        }
        canvas.passes_tilts()
    }
}

impl Builder<'_> {
    fn size(&self) -> u64 {
        self.domain.positions.len() as u64
    }

    /// The sum over the nullary atoms from this level on. The tests come first.
    fn decide(&mut self, level: Level, constraints: Constraints) -> Result<Table> {
        if constraints.ground == Bdd::FALSE {
            return Ok(Table::ZERO);
        } else if let Some(&known) = self.decided.get(&(level, constraints)) {
            return Ok(known);
        }
        let table = if level == self.variables.nullary.end {
            self.outcome(constraints)?
        } else {
            self.branch(level, constraints)?
        };
        self.decided.insert((level, constraints), table);
        Ok(table)
    }

    fn branch(&mut self, level: Level, Constraints { ground, element, pair }: Constraints) -> Result<Table> {
        let [ground, element, pair] = [ground, element, pair].map(|part| self.diagrams.branches(part, level));
        let (test, n, mut rests) =
            (self.form.tests.get(level as usize).map(|own| &own.1), self.size(), [Table::ZERO; 2]);
        for (truth, rest) in rests.iter_mut().enumerate() {
            let passes = |degree: i32| test.is_none_or(|test| test.passes(degree.into(), n) == (truth == 1));
            let constraints = Constraints { ground: ground[truth], element: element[truth], pair: pair[truth] };
            *rest = match test.and_then(|test| test.marker).map(|marker| self.graph.markers[&marker]) {
                None if !passes(0) => Table::ZERO,
                Some(Marker::Axis(axis)) => {
                    self.decide(level + 1, constraints).and_then(|all| self.graph.select(all, axis, &passes))?
                }
                _ => self.decide(level + 1, constraints)?,
            };
        }
        self.weigh_branches(level, self.literals[level as usize], rests)
    }

    fn outcome(&mut self, Constraints { element, pair, .. }: Constraints) -> Result<Table> {
        let (outcome, table) = if self.variables.own.is_empty() && [element, pair] == [Bdd::TRUE; 2] {
            (None, Table::ONE)
        } else {
            self.classes = self.find_classes(element, pair)?;
            let (method, table) = self.method()?;
            (Some(Outcome { species: std::mem::take(&mut self.classes.species), method }), table)
        };
        self.domain.outcomes.push(outcome);
        self.graph.labelled(self.domain.first_outcome + self.domain.outcomes.len() as u32 - 1, table)
    }

    fn method(&mut self) -> Built {
        match (self.structure, self.domain.tallies.exact().is_empty()) {
            (Structure::Free | Structure::Linked(_), true) => self.independent_pairs(),
            (Structure::Linked(_), false) => Err(Error::limit("links and counters do not go together")),
            (Structure::Free, false) if let Some(arcs) = self.arc_levels() => self.independent_rows(&arcs),
            (Structure::Tree | Structure::RootedTree | Structure::Forest, _) if self.only_edges_witness()? => {
                self.subtrees()
            }
            _ => self.exploration(),
        }
    }
}
