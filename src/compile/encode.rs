//! The normal form as decision diagrams: one for the nullary atoms, one for an element, and one for a pair.
//!
//! The variables come in four bands: nullary atoms, the atoms of x alone, those of y alone, and those of both. Fixing
//! a band from the top is then a walk down the diagram.

use std::ops::Range;

use super::bdd::{Bdd, Diagrams, Level, Operation};
use crate::common::error::Result;
use crate::logic::PredicateId;
use crate::logic::normal::{Arguments, Literal, Matrix, NormalForm, Side};

/// An operation that makes more nodes than this has its result cut down to the valid elements.
const GROWTH_LIMIT: usize = 256;

pub(crate) struct Variables {
    /// The atom at each level.
    pub atoms: Vec<(PredicateId, Arguments)>,
    /// For each predicate, its level under each kind of [`Arguments`].
    levels: Vec<[Level; 5]>,
    pub nullary: Range<Level>,
    pub own: Range<Level>,
    pub shared: Range<Level>,
}

impl Variables {
    /// Tests come first, so that selections end up above every marker. The rest follow in order of use, which keeps
    /// related atoms close.
    pub fn new(form: &NormalForm) -> Self {
        let (mut seen, mut order) = (vec![false; form.relations.len()], Vec::new());
        let mut visit = |id: PredicateId| order.extend((!std::mem::replace(&mut seen[id], true)).then_some(id));
        form.tests.iter().for_each(|&(id, _)| visit(id));
        let mut pending: Vec<&Matrix> = form.ground.iter().chain(&form.universal).rev().collect();
        while let Some(matrix) = pending.pop() {
            if let Matrix::Atom(id, _) = matrix {
                visit(*id);
            }
            pending.extend(matrix.parts().iter().rev());
        }
        (0..form.relations.len()).for_each(visit);
        follow_definitions(form, &mut order);

        let (mut atoms, mut levels) = (Vec::new(), vec![[0; 5]; form.relations.len()]);
        let mut band = |arities: Range<usize>, kinds: &[Arguments]| {
            let start = atoms.len() as Level;
            for &id in order.iter().filter(|&&id| arities.contains(&form.relations[id].arity)) {
                for &arguments in kinds {
                    levels[id][arguments as usize] = atoms.len() as Level;
                    atoms.push((id, arguments));
                }
            }
            start..atoms.len() as Level
        };
        let (nullary, own) = (band(0..1, &[Arguments::None]), band(1..3, &[Arguments::X]));
        band(1..3, &[Arguments::Y]);
        let shared = band(2..3, &[Arguments::Xy, Arguments::Yx]);
        Self { atoms, levels, nullary, own, shared }
    }

    pub fn level(&self, predicate: PredicateId, arguments: Arguments) -> Level {
        self.levels[predicate][arguments as usize]
    }
}

/// Moves each nullary helper up to just after the atoms that define it, so that the diagram can forget those.
fn follow_definitions(form: &NormalForm, order: &mut [PredicateId]) {
    let mut places = vec![(0, 0); order.len()];
    order.iter().enumerate().for_each(|(place, &id)| places[id] = (place, 0));
    for definition in form.ground.iter().filter(|matrix| matches!(matrix, Matrix::Iff(_))) {
        let [Matrix::Atom(helper, _), meaning] = definition.parts() else { continue };
        let (mut pending, mut last) = (vec![meaning], (form.tests.len(), 0));
        while let Some(matrix) = pending.pop() {
            last = last.max(if let Matrix::Atom(id, _) = matrix { places[*id] } else { last });
            pending.extend(matrix.parts());
        }
        if *helper >= form.user_predicates {
            places[*helper] = places[*helper].min((last.0, last.1 + 1));
        }
    }
    order.sort_by_key(|&id| places[id]);
}

/// What is left of the theory once some nullary atoms are fixed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Constraints {
    pub ground: Bdd,
    pub element: Bdd,
    /// On two distinct valid elements, both ways round.
    pub pair: Bdd,
}

pub(crate) struct Encoder<'a, 'b> {
    pub diagrams: &'a mut Diagrams<'b>,
    pub variables: &'a Variables,
    /// Only where this holds must a diagram agree with its formula.
    pub care: Bdd,
}

impl Encoder<'_, '_> {
    pub fn constraints(mut self, form: &NormalForm) -> Result<Constraints> {
        let ground = self.combine(Operation::And, &form.ground, [Side::X; 2])?;
        let element = self.combine(Operation::And, &form.universal, [Side::X; 2])?;
        let other = self.combine(Operation::And, &form.universal, [Side::Y; 2])?;
        self.care = self.diagrams.apply(Operation::And, element, other)?;
        // A constraint on x alone already holds of both elements.
        let binary: Vec<&Matrix> = form.universal.iter().filter(|matrix| mentions_y(matrix)).collect();
        let mut pair = self.care;
        for sides in [[Side::X, Side::Y], [Side::Y, Side::X]] {
            let parts = binary.iter().map(|matrix| self.encode(matrix, sides)).collect::<Result<_>>()?;
            let one_way = self.fold(Operation::And, parts)?;
            pair = self.diagrams.apply(Operation::And, pair, one_way)?;
        }
        Ok(Constraints { ground, element, pair })
    }

    pub fn conjunction(&mut self, literals: &[Literal]) -> Result<Bdd> {
        let literal =
            |&(id, arguments, truth): &Literal| self.diagrams.literal(self.variables.level(id, arguments), truth);
        let parts = literals.iter().map(literal).collect();
        self.fold(Operation::And, parts)
    }

    /// The formula with x and y replaced by `sides`.
    fn encode(&mut self, matrix: &Matrix, sides: [Side; 2]) -> Result<Bdd> {
        match matrix {
            Matrix::Truth(truth) => Ok(Bdd::constant(*truth)),
            Matrix::Same => Ok(Bdd::constant(sides[0] == sides[1])),
            Matrix::Atom(id, arguments) => {
                Ok(self.diagrams.literal(self.variables.level(*id, arguments.renamed(sides)), true))
            }
            Matrix::Not(body) => self.encode(body, sides).and_then(|body| self.diagrams.not(body)),
            Matrix::And(parts) => self.combine(Operation::And, parts, sides),
            Matrix::Or(parts) => self.combine(Operation::Or, parts, sides),
            Matrix::Iff(parts) => {
                let odd_are_true = self.combine(Operation::Xor, parts, sides)?;
                if parts.len() % 2 == 1 { Ok(odd_are_true) } else { self.diagrams.not(odd_are_true) }
            }
            Matrix::ExactlyOne(parts) => Ok(self.none_and_one(parts, sides)?[1]),
        }
    }

    /// That none of the parts is true, and that exactly one is.
    fn none_and_one(&mut self, parts: &[Matrix], sides: [Side; 2]) -> Result<[Bdd; 2]> {
        if parts.len() < 2 {
            let one = self.combine(Operation::Or, parts, sides)?;
            return Ok([self.diagrams.not(one)?, one]);
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (left, right) = (self.none_and_one(left, sides)?, self.none_and_one(right, sides)?);
        let cases = [self.apply(Operation::And, left[0], right[1])?, self.apply(Operation::And, left[1], right[0])?];
        Ok([self.apply(Operation::And, left[0], right[0])?, self.apply(Operation::Or, cases[0], cases[1])?])
    }

    fn combine(&mut self, operation: Operation, parts: &[Matrix], sides: [Side; 2]) -> Result<Bdd> {
        let parts = parts.iter().map(|part| self.encode(part, sides)).collect::<Result<_>>()?;
        self.fold(operation, parts)
    }

    /// Combines neighbours in rounds, so that a long chain costs n·log n.
    fn fold(&mut self, operation: Operation, mut parts: Vec<Bdd>) -> Result<Bdd> {
        let neutral = Bdd::constant(operation == Operation::And);
        while parts.len() > 1 {
            let pairs = parts.chunks(2).map(|pair| self.apply(operation, pair[0], *pair.get(1).unwrap_or(&neutral)));
            parts = pairs.collect::<Result<_>>()?;
        }
        Ok(parts.pop().unwrap_or(neutral))
    }

    fn apply(&mut self, operation: Operation, left: Bdd, right: Bdd) -> Result<Bdd> {
        let before = self.diagrams.size();
        let result = self.diagrams.apply(operation, left, right)?;
        let grew = self.diagrams.size() - before > GROWTH_LIMIT;
        if grew { self.diagrams.apply(Operation::And, result, self.care) } else { Ok(result) }
    }
}

fn mentions_y(matrix: &Matrix) -> bool {
    match matrix {
        Matrix::Atom(_, arguments) => *arguments > Arguments::X,
        Matrix::Same => true,
        _ => matrix.parts().iter().any(mentions_y),
    }
}
