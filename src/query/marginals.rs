//! The probability of each grounding of some atoms. Groundings that the theory cannot tell apart are evaluated once.

use hashbrown::HashMap;

use super::probes::GroundAtom;
use super::{Circuit, Options};
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::logic::{Formula, PredicateId, SortId, Term, Theory};
use crate::number::{Cyclotomic, Value};
use crate::syntax::{parse_atoms, suggest};

/// The probability of each ground atom of some predicates.
#[derive(Clone, Debug)]
pub struct Marginals {
    patterns: Vec<Pattern>,
    probabilities: HashMap<Orbit, Value>,
}

/// An element's name, and its class. Elements of one class are interchangeable.
type Member = (String, usize);

/// An atom with variables.
#[derive(Clone, Debug)]
struct Pattern {
    predicate: PredicateId,
    name: String,
    /// What each variable ranges over, in order of first use. A constant ranges over itself.
    ranges: Vec<(SortId, Vec<Member>)>,
    /// The range of each argument.
    arguments: Vec<usize>,
}

/// A predicate, and for each argument its class and the first argument that is the same element.
type Orbit = (PredicateId, Vec<(usize, usize)>);

impl Circuit {
    /// The probability of each ground atom of a predicate, or of each grounding of an atom such as `fr(ann,X)`.
    ///
    /// Commas part several of these. The elements come in the order in which they were first named.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let circuit = Circuit::compile(&Theory::parse("sm(ann) -> sm(bob)\npeople = {ann, bob}")?)?;
    /// let marginals = circuit.marginals("sm", &Options::new())?;
    /// let lines: Vec<String> = marginals.iter().map(|(atom, p)| format!("{atom}: {p}")).collect();
    /// assert_eq!(lines, ["sm(ann): 1/3", "sm(bob): 2/3"]);
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn marginals(&self, predicate: &str, options: &Options) -> Result<Marginals> {
        let mut theory = self.theory_at(options)?;
        let Some(atoms) = parse_atoms(&mut theory, predicate)? else {
            let error = Error::input(format!("there is no predicate `{}`", harmless(predicate)));
            return Err(suggest(error, predicate, theory.predicates.iter().map(|known| &known.name)));
        };
        let classes = theory.element_classes();
        let patterns = atoms.iter().filter_map(|atom| match atom {
            Formula::Atom(id, terms) => Some(Pattern::new(&theory, *id, terms, &classes, options)),
            _ => None,
        });
        let mut patterns: Vec<Pattern> = patterns.collect::<Result<_>>()?;
        if let [only] = &mut patterns[..]
            && theory.predicate_named(predicate).is_some()
        {
            // An order predicate has several spellings.
            predicate.clone_into(&mut only.name);
        }

        self.announce_recompiling("single atoms", &options.control);
        let evidence = theory.evidence.iter().map(|fact| ((fact.predicate, fact.arguments.clone()), fact.truth));
        let (evidence, mut probabilities) = (HashMap::<GroundAtom, _>::from_iter(evidence), HashMap::new());
        let (mut orbits, mut open) = (Vec::new(), Vec::new());
        for pattern in &patterns {
            let (id, sorts) = (pattern.predicate, theory.predicates[pattern.predicate].arguments.clone());
            for (orbit, names) in pattern.with_few_of_each_class().groundings() {
                let atom =
                    (id, Vec::from_iter(sorts.iter().zip(names).map(|(&sort, name)| theory.element_id(sort, name))));
                let truth = evidence.get(&atom).copied().unwrap_or(theory.predicates[id].closed.then_some(false));
                let settled = Value::exact(Cyclotomic::integer((truth == Some(true)).into()));
                if probabilities.try_insert(orbit.clone(), settled).is_ok() && truth.is_none() {
                    orbits.push(orbit);
                    open.push(atom);
                }
            }
        }
        probabilities.extend(orbits.into_iter().zip(self.atom_probabilities(&theory, &open, options)?));
        Ok(Marginals { patterns, probabilities })
    }

    /// Whether a query is for [`Circuit::marginals`]: anything of that form but one ground atom with its arguments.
    pub(crate) fn asks_for_marginals(&self, query: &str, options: &Options) -> Result<bool> {
        if self.compiled.predicate_named(query).is_some() {
            return Ok(true);
        }
        let atoms = parse_atoms(&mut self.theory_at(options)?, query)?;
        Ok(atoms.is_some_and(|atoms| atoms.len() > 1 || !atoms[0].free_variables().is_empty()))
    }
}

impl Pattern {
    /// `classes` has that of each named element.
    fn new(
        theory: &Theory,
        predicate: PredicateId,
        terms: &[Term],
        classes: &[usize],
        options: &Options,
    ) -> Result<Self> {
        let (mut ranges, mut arguments) = (Vec::new(), Vec::new());
        for (place, (term, &sort)) in terms.iter().zip(&theory.predicates[predicate].arguments).enumerate() {
            if let Some(earlier) = terms[..place].iter().position(|other| other == term) {
                arguments.push(arguments[earlier]);
                continue;
            }
            let (size, named) = (theory.sorts[sort].size.unwrap_or(0), &theory.sorts[sort].roster.ids);
            let names = match *term {
                Term::Element(element) => vec![theory.elements[element].name.clone()],
                Term::Variable(_) => {
                    options.control.reserve(size as f64 * 128.0, "naming every atom")?;
                    theory.element_names(sort, size)
                }
            };
            let member = |name: String| {
                let class = named.get(&name).map_or(0, |&element| classes[element]);
                (name, class)
            };
            arguments.push(ranges.len());
            ranges.push((sort, names.into_iter().map(member).collect()));
        }
        Ok(Self { predicate, name: theory.predicates[predicate].name.clone(), ranges, arguments })
    }

    /// A pattern with the same orbits. Of each class it keeps the constants, and as many others as there are arguments.
    fn with_few_of_each_class(&self) -> Self {
        let is_constant =
            |member: &Member| self.ranges.iter().any(|(_, range)| range[..] == *std::slice::from_ref(member));
        let thinned = |(sort, members): &(SortId, Vec<Member>)| {
            let mut seen: HashMap<usize, usize> = HashMap::new();
            let mut is_early =
                |class: usize| *seen.entry(class).and_modify(|seen| *seen += 1).or_default() < self.arguments.len();
            (*sort, members.iter().filter(|member| is_constant(member) || is_early(member.1)).cloned().collect())
        };
        let (name, arguments) = (self.name.clone(), self.arguments.clone());
        Self { predicate: self.predicate, name, ranges: self.ranges.iter().map(thinned).collect(), arguments }
    }

    /// The orbit and the arguments of each grounding. The last variable changes fastest.
    fn groundings(&self) -> impl Iterator<Item = (Orbit, Vec<&str>)> {
        let count = self.ranges.iter().fold(1usize, |count, (_, members)| count.saturating_mul(members.len()));
        (0..count).map(|mut index| {
            let mut chosen = Vec::new();
            for (sort, members) in self.ranges.iter().rev() {
                chosen.push((sort, &members[index % members.len()]));
                index /= members.len();
            }
            let elements: Vec<_> = self.arguments.iter().map(|range| chosen[chosen.len() - 1 - range]).collect();
            let first_place = |element| elements.iter().position(|other| other == element).unwrap_or_default();
            let orbit = elements.iter().map(|element| (element.1.1, first_place(element))).collect();
            ((self.predicate, orbit), elements.iter().map(|element| element.1.0.as_str()).collect())
        })
    }
}

impl Marginals {
    /// Each atom as text, such as `fr(ann,bob)`, with its probability.
    pub fn iter(&self) -> impl Iterator<Item = (String, &Value)> {
        self.patterns.iter().flat_map(move |pattern| {
            pattern.groundings().map(move |(orbit, names)| {
                let name = &pattern.name;
                let text = if names.is_empty() { name.clone() } else { format!("{name}({})", names.join(",")) };
                (text, &self.probabilities[&orbit])
            })
        })
    }
}
