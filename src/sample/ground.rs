//! A part by its ground circuit, in which each atom has a label.

use super::Atoms;
use super::graph::{Graph, Node, STEP_SECONDS, Table};
use super::parts::{Assembly, Part, may_fall};
use super::walk::{Visits, Walker};
use crate::common::error::{ErrorKind, Result};
use crate::compile::ground::{Budget, Engines, record_with_inputs};
use crate::logic::ground::{FamilyWeights, GroundTheory};
use crate::logic::{Origin, SortId, Subtheory};

pub(super) struct GroundPart {
    /// Each predicate's origin, and the sorts of its arguments.
    predicates: Vec<(Option<Origin>, Vec<SortId>)>,
    /// For each label, a predicate and its arguments.
    atoms: Vec<(usize, Vec<u32>)>,
    /// Elements that the theory cannot tell apart. The circuit may have one world for all that differ only by those.
    classes: Vec<(SortId, Vec<u32>)>,
}

impl Assembly<'_> {
    /// Where it is the only way, it may take any time.
    pub fn ground(&mut self, theory: &Subtheory<'_>, is_only_way: bool) -> Result<(Part, Table)> {
        let budget =
            &mut Budget::of_seconds(if is_only_way { f64::INFINITY } else { self.graph.steps_left() * STEP_SECONDS });
        if let Ok((rest, tests)) = theory.with_marked_cardinalities(&mut self.markers) {
            let (first_axis, is_hopeless) = (self.graph.open_axes(), self.plan.is_hopeless);
            let mut narrow = |own: &mut Self| own.recorded(&rest, Engines::NarrowElimination, budget);
            match self.selected(&tests, &|marker| may_fall(&rest, marker), &mut narrow) {
                Err(error) if error.kind() == ErrorKind::Limit => self.graph.admit(0.0)?,
                found => return found,
            }
            self.graph.discard_axes(first_axis);
            self.plan.is_hopeless = is_hopeless;
        }
        self.recorded(theory, Engines::Any, budget)
    }

    fn recorded(&mut self, theory: &Subtheory<'_>, engines: Engines, budget: &mut Budget) -> Result<(Part, Table)> {
        let (graph, is_unlimited) = (&mut *self.graph, budget.seconds_left().is_infinite());
        self.plan.is_hopeless = is_unlimited;
        let ground = budget.ground(theory, true, &graph.control)?;
        let (weights, settled) = weights_of(&ground, graph)?;
        let (mut inputs, mut atoms) = (vec![Vec::new(); ground.propositions.list.len()], Vec::new());
        for (index, family) in ground.families.iter().enumerate() {
            let own = [0, 1].map(|truth| Some(2 * index + truth).filter(|&input| weights[input] != Table::ONE));
            for literal in family.open.iter().filter(|_| own != [None; 2]) {
                inputs[literal.proposition as usize].push(if literal.truth { own } else { [own[1], own[0]] });
            }
        }
        for (literal, predicate, arguments) in
            ground.propositions.atoms().filter(|atom| atom.1 < theory.predicates.len())
        {
            inputs[literal.proposition as usize].push([None, Some(weights.len() + atoms.len())]);
            atoms.push((predicate, arguments.to_vec()));
        }
        let tape = record_with_inputs(&ground, &inputs, engines, budget, &graph.control)?;
        self.plan.is_hopeless = false;
        let mut input = |graph: &mut Graph, index: usize| match index.checked_sub(weights.len()) {
            None => Ok(weights[index]),
            Some(atom) => graph.labelled(atom as u32, Table::ONE),
        };
        graph.grant(tape.as_ref().map_or(0.0, |tape| 2.0 * tape.gates.len() as f64));
        let open = tape.map_or(Ok(Table::ZERO), |tape| graph.replay(&tape, &mut input))?;
        let predicates = theory.predicates.iter().map(|own| (own.origin.clone(), own.arguments.clone())).collect();
        Ok((Part::Ground(GroundPart { predicates, atoms, classes: ground.classes }), graph.product([settled, open])?))
    }
}

/// The weights of a false and of a true member of each family in turn, and that of all the settled members.
fn weights_of(ground: &GroundTheory, graph: &mut Graph) -> Result<(Vec<Table>, Table)> {
    let (mut weights, mut settled) = (Vec::new(), Vec::new());
    for family in &ground.families {
        for truth in 0..2 {
            weights.push(match &family.weights {
                FamilyWeights::Literals(own) => graph.weight(&own[truth])?,
                FamilyWeights::Probe(_) => Table::ONE,
            });
            settled.push((weights[weights.len() - 1], family.settled[truth]));
        }
    }
    Ok((weights, graph.product_of_powers(settled)?))
}

impl GroundPart {
    pub fn draw(&self, walker: &mut Walker<'_>, entry: Node, atoms: &mut Atoms) -> Result<()> {
        let mut names: Vec<Vec<u32>> = Vec::new();
        for (sort, members) in self.classes.iter().filter(|class| class.1.len() > 1) {
            let mut shuffled = members.clone();
            walker.chance.shuffle(&mut shuffled);
            names.resize(names.len().max(sort + 1), Vec::new());
            let names = &mut names[*sort];
            names.extend(names.len() as u32..=members.iter().copied().max().unwrap_or(0));
            members.iter().zip(shuffled).for_each(|(&member, name)| names[member as usize] = name);
        }
        let renamed = |(&own, &sort): (&u32, &SortId)| {
            names.get(sort).and_then(|names| names.get(own as usize)).copied().unwrap_or(own)
        };
        for label in walker.labels(entry, &mut Visits::default())? {
            let (predicate, arguments) = &self.atoms[label as usize];
            let (origin, sorts) = &self.predicates[*predicate];
            origin.iter().for_each(|origin| atoms.push(origin, arguments.iter().zip(sorts).map(renamed)));
        }
        Ok(())
    }
}
