//! Databases to learn from: complete worlds, each on its own domain.

use std::collections::HashMap;

use super::files::database::{Entry, entries, sort_named};
use super::names::vocabulary::{check_arity, is_alchemy_variable, unknown_predicate, variable_in_fact};
use super::scan::fault::{Fault, Parsed};
use super::scan::word::Word;
use crate::common::error::Result;
use crate::common::source::{Dialect, Span};
use crate::logic::{PredicateId, SortId, Theory};

/// The most bytes that the domains of one file's examples may take.
const DOMAIN_BYTES_LIMIT: u64 = 1 << 30;
/// What a name or a list takes beside its content.
const OVERHEAD_BYTES: u64 = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Example {
    /// For each sort, the names of all its elements. Those in [`Theory::elements`] come first, in that order.
    pub elements: Vec<Vec<String>>,
    /// The true atoms, each once, with positions in `elements` for arguments. All other atoms are false.
    pub atoms: Vec<(PredicateId, Vec<usize>)>,
}

/// The databases that `---` separates in `text`.
///
/// A domain holds the constants of the theory and of the database, and all that a declaration lists. Where the
/// declaration gives only a size, generated names fill the domain up to it.
pub(crate) fn parse_examples(theory: &Theory, name: &str, text: &str) -> Result<Vec<Example>> {
    Reader::new(theory).and_then(|reader| reader.read(text)).map_err(|fault| fault.in_text(name, text))
}

struct Reader<'a> {
    theory: &'a Theory,
    predicates: HashMap<&'a str, PredicateId>,
    /// For each sort, the names that it has in the theory.
    declared: Vec<Vec<String>>,
    /// What the theory adds to each example.
    bytes_per_example: u64,
}

#[derive(Default)]
struct World<'a> {
    positions: HashMap<(SortId, &'a str), usize>,
    elements: Vec<Vec<String>>,
    truths: HashMap<(PredicateId, Vec<usize>), bool>,
    atoms: Vec<(PredicateId, Vec<usize>)>,
    is_written: bool,
}

impl<'a> World<'a> {
    fn new(theory: &'a Theory) -> Self {
        let mut world = Self { elements: vec![Vec::new(); theory.sorts.len()], ..Self::default() };
        for element in &theory.elements {
            world.position(element.sort, &element.name);
        }
        world
    }

    fn position(&mut self, sort: SortId, name: &'a str) -> usize {
        *self.positions.entry((sort, name)).or_insert_with(|| {
            self.elements[sort].push(name.to_owned());
            self.elements[sort].len() - 1
        })
    }

    fn constant(&mut self, theory: &Theory, sort: SortId, name: Word<'a>) -> Parsed<usize> {
        if theory.source.dialect == Dialect::Alchemy && is_alchemy_variable(theory, name.text) {
            return Err(variable_in_fact(name, Dialect::Alchemy));
        }
        Ok(self.position(sort, name.text))
    }
}

impl<'a> Reader<'a> {
    fn new(theory: &'a Theory) -> Parsed<Self> {
        let mut bytes = OVERHEAD_BYTES;
        for sort in &theory.sorts {
            let each = OVERHEAD_BYTES + sort.roster.prefix.len() as u64;
            let named: usize = sort.roster.listed.iter().chain(sort.roster.ids.keys()).map(String::len).sum();
            let count = sort.size.unwrap_or(0).max(sort.roster.ids.len() as u64).saturating_add(1);
            bytes = bytes.saturating_add(count.saturating_mul(each)).saturating_add(named as u64);
        }
        if bytes > DOMAIN_BYTES_LIMIT {
            return Err(too_many_elements(Span::default()));
        }
        let declared =
            theory.sorts.iter().enumerate().map(|(id, sort)| theory.element_names(id, sort.size.unwrap_or(0)));
        let predicates = theory.predicates.iter().enumerate().map(|(id, known)| (known.name.as_str(), id)).collect();
        Ok(Self { theory, predicates, declared: declared.collect(), bytes_per_example: bytes })
    }

    fn read(&self, text: &str) -> Parsed<Vec<Example>> {
        let mut examples = Vec::new();
        let mut world = World::new(self.theory);
        let mut bytes = self.bytes_per_example;
        for entry in entries(text, 0, self.theory.has_question_marks) {
            match entry? {
                Entry::Literal { predicate, terms, truth, span } => {
                    self.add_literal(&mut world, predicate, &terms, truth, span)?;
                    world.is_written = true;
                }
                Entry::Members { sort, names } => {
                    let sort = sort_named(self.theory, self.theory.source.dialect, sort)?;
                    names.into_iter().try_for_each(|name| world.constant(self.theory, sort, name).map(drop))?;
                    world.is_written = true;
                }
                Entry::Separator(span) if world.is_written => {
                    bytes += self.bytes_per_example;
                    if bytes > DOMAIN_BYTES_LIMIT {
                        return Err(too_many_elements(span));
                    }
                    examples.push(self.complete(std::mem::replace(&mut world, World::new(self.theory))));
                }
                Entry::Separator(_) => {}
            }
        }
        if world.is_written || examples.is_empty() {
            examples.push(self.complete(world));
        }
        Ok(examples)
    }

    fn add_literal<'w>(
        &self,
        world: &mut World<'w>,
        name: Word,
        terms: &[Word<'w>],
        truth: Option<bool>,
        span: Span,
    ) -> Parsed<()> {
        let theory = self.theory;
        let predicate = self.predicates.get(name.text).copied().or_else(|| theory.predicate_named(name.text));
        let predicate = predicate.ok_or_else(|| unknown_predicate(theory, name))?;
        check_arity(&theory.predicates[predicate], name, terms.len())?;
        let Some(truth) = truth else {
            return Err(Fault::input(span, "learning needs complete data, but this atom is marked unknown"));
        };
        let positions = terms.iter().zip(&theory.predicates[predicate].arguments);
        let arguments =
            positions.map(|(term, &sort)| world.constant(theory, sort, *term)).collect::<Parsed<Vec<_>>>()?;
        match world.truths.insert((predicate, arguments.clone()), truth) {
            Some(earlier) if earlier != truth => {
                return Err(Fault::input(span, "contradictory evidence: this database also says the opposite"));
            }
            None if truth => world.atoms.push((predicate, arguments)),
            _ => {}
        }
        Ok(())
    }

    fn complete<'w>(&'w self, mut world: World<'w>) -> Example {
        for (id, (sort, declared)) in self.theory.sorts.iter().zip(&self.declared).enumerate() {
            for (position, name) in declared.iter().enumerate() {
                let is_listed = sort.roster.complete || position < sort.roster.listed.len();
                if is_listed || world.elements[id].len() < declared.len() {
                    world.position(id, name);
                }
            }
        }
        Example { elements: world.elements, atoms: world.atoms }
    }
}

fn too_many_elements(span: Span) -> Fault {
    Fault::limit(span, "the declared domains are too large to list for each example")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::testing::{assert_refused, read};

    #[test]
    fn each_database_has_its_own_domain() {
        let theory = read("club = {Chess, Go}\nIn(person, club)\nIn(x, Go)").unwrap();
        let text = "In(Ann, Chess)\nIn(Ann, Chess)\n!In(Bob, Go)\n---\nperson = {Dee}\nIn(Cy, Bridge)\n---\n";
        let [first, second] = &parse_examples(&theory, "d", text).unwrap()[..] else { panic!("not two examples") };
        assert_eq!(first.elements, [["Go", "Chess"], ["Ann", "Bob"]]);
        assert_eq!(first.atoms, [(0, vec![0, 1])]);
        assert_eq!(second.elements, [vec!["Go", "Bridge", "Chess"], vec!["Dee", "Cy"]]);
        assert_eq!(second.atoms, [(0, vec![1, 1])]);
    }

    #[test]
    fn a_declared_size_is_filled_up() {
        let theory = read("0 sm(X)\nV = 3").unwrap();
        assert_eq!(parse_examples(&theory, "d", "sm(ann)\nsm(V0)").unwrap()[0].elements, [["ann", "V0", "V1"]]);
    }

    #[test]
    fn incomplete_or_contradictory_data_is_refused() {
        let theory = read("Smokes(person)").unwrap();
        let examples = |text| parse_examples(&theory, "d", text);
        assert_refused(examples("?Smokes(Ann)"), "1:1", "complete data");
        assert_refused(examples("Smokes(Ann)\n!Smokes(Ann)"), "2:1", "contradictory");
        assert_refused(examples("Smoke(Ann)"), "1:1", "did you mean `Smokes`?");
        assert_refused(examples("Smokes(ann)"), "1:8", "is a variable");
        assert_eq!(examples("Smokes(Ann)\n---\n!Smokes(Ann)").unwrap().len(), 2);
    }
}
