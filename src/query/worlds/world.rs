//! One world, and its text as a database.

use std::fmt;
use std::sync::Arc;

use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::logic::{SortId, Tag, Theory};
use crate::sample::Atoms;
use crate::syntax::{Example, suggest};

/// The names that the worlds of one theory share.
#[derive(Debug)]
pub(super) struct Vocabulary {
    /// Each with the sorts of its arguments.
    pub predicates: Vec<(String, Vec<SortId>)>,
    pub sorts: Vec<Sort>,
}

#[derive(Debug)]
pub(super) struct Sort {
    name: String,
    pub elements: Vec<String>,
    /// The position of each, as a draw has it, and the other way round.
    positions: Vec<u32>,
    indices: Vec<u32>,
    /// Whether a database needs to name its elements, since the theory does not give it this size.
    is_open: bool,
}

/// The true atoms of a model. It displays as a database.
#[derive(Clone, Debug)]
pub struct World {
    pub(super) vocabulary: Arc<Vocabulary>,
    /// Each predicate that is shown, with its atoms, ascending. The indices of an atom's elements are its digits.
    pub(super) atoms: Vec<(usize, Vec<u64>)>,
}

impl Vocabulary {
    pub fn new(theory: &Theory, declared_sizes: &[Option<u64>]) -> Result<Self> {
        let sort = |(id, declared): (SortId, &Option<u64>)| {
            let (own, elements) = (&theory.sorts[id], theory.element_names(id, theory.ground_size(id)));
            let (positions, mut indices) = (theory.positions_of(id, &elements), vec![0; elements.len()]);
            positions.iter().zip(0..).for_each(|(&position, index)| indices[position as usize] = index);
            Sort { name: own.name.clone(), elements, positions, indices, is_open: *declared != own.size }
        };
        for predicate in &theory.predicates {
            let atoms =
                predicate.arguments.iter().try_fold(1u64, |atoms, &sort| atoms.checked_mul(theory.ground_size(sort)));
            atoms.ok_or_else(|| Error::limit(format!("`{}` has more than 2^64 atoms", harmless(&predicate.name))))?;
        }
        let predicates = theory.predicates.iter().map(|own| (own.name.clone(), own.arguments.clone())).collect();
        Ok(Self { predicates, sorts: declared_sizes.iter().enumerate().map(sort).collect() })
    }

    /// Gives the sort and the index of the arguments of each atom.
    pub fn for_each_atom(&self, predicate: usize, atoms: &[u64], mut visit: impl FnMut(&[(SortId, usize)])) {
        let mut arguments = Vec::from_iter(self.predicates[predicate].1.iter().map(|&sort| (sort, 0)));
        for &(mut digits) in atoms {
            for (sort, index) in arguments.iter_mut().rev() {
                let size = self.sorts[*sort].elements.len() as u64;
                (*index, digits) = ((digits % size) as usize, digits / size);
            }
            visit(&arguments);
        }
    }
}

pub(super) fn index_of<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    let unknown = || suggest(Error::input(format!("there is no predicate `{}`", harmless(name))), name, known.clone());
    known.clone().position(|own| own == name).ok_or_else(unknown)
}

impl World {
    pub(super) fn new(vocabulary: &Arc<Vocabulary>, drawn: &Atoms) -> Self {
        let mut atoms = Vec::from_iter((0..vocabulary.predicates.len()).map(|id| (id, Vec::new())));
        for (tag, positions) in drawn.iter() {
            let Tag::Predicate(id) = tag else { continue };
            let digits = positions
                .iter()
                .zip(&vocabulary.predicates[id].1)
                .map(|(&own, &sort)| (own, &vocabulary.sorts[sort].indices));
            atoms[id]
                .1
                .push(digits.fold(0, |number, (own, indices)| {
                    number * indices.len() as u64 + u64::from(indices[own as usize])
                }));
        }
        for (_, atoms) in &mut atoms {
            atoms.sort_unstable();
            atoms.dedup();
        }
        Self { vocabulary: vocabulary.clone(), atoms }
    }

    /// The names of its predicates, in the theory's order.
    pub fn predicates(&self) -> impl Iterator<Item = &str> + Clone {
        self.atoms.iter().map(|own| self.vocabulary.predicates[own.0].0.as_str())
    }

    /// The names of the arguments of each true atom of a predicate, in the order of [`World::domains`].
    pub fn atoms(&self, predicate: &str) -> Result<Vec<Vec<&str>>> {
        let ((id, atoms), vocabulary, mut named) =
            (&self.atoms[index_of(predicate, self.predicates())?], &self.vocabulary, Vec::new());
        let name = |&(sort, index): &(SortId, usize)| vocabulary.sorts[sort].elements[index].as_str();
        vocabulary.for_each_atom(*id, atoms, |arguments| named.push(arguments.iter().map(name).collect()));
        Ok(named)
    }

    /// For each argument of a predicate, the names of all the elements that may stand there.
    pub fn domains(&self, predicate: &str) -> Result<Vec<&[String]>> {
        let sorts = &self.vocabulary.predicates[self.atoms[index_of(predicate, self.predicates())?].0].1;
        Ok(sorts.iter().map(|&sort| &self.vocabulary.sorts[sort].elements[..]).collect())
    }

    /// The same world with only these predicates.
    pub fn only(mut self, predicates: &[impl AsRef<str>]) -> Result<Self> {
        let kept: Vec<usize> =
            predicates.iter().map(|name| index_of(name.as_ref(), self.predicates())).collect::<Result<_>>()?;
        let mut places = 0..;
        self.atoms.retain(|_| places.next().is_some_and(|place| kept.contains(&place)));
        Ok(self)
    }

    /// The number of its atoms.
    pub(super) fn size(&self) -> usize {
        self.atoms.iter().map(|own| own.1.len()).sum()
    }

    /// A JSON object with the arguments of each predicate's true atoms.
    pub(crate) fn to_json(&self) -> String {
        let quoted = |name: &String| serde_json::Value::from(name.as_str()).to_string();
        let names =
            Vec::from_iter(self.vocabulary.sorts.iter().map(|sort| Vec::from_iter(sort.elements.iter().map(quoted))));
        let field = |(id, atoms): &(usize, Vec<u64>)| {
            let mut text = quoted(&self.vocabulary.predicates[*id].0) + ":[";
            self.vocabulary.for_each_atom(*id, atoms, |arguments| {
                text += if text.ends_with(']') { ",[" } else { "[" };
                arguments
                    .iter()
                    .enumerate()
                    .for_each(|(place, own)| text.extend([if place > 0 { "," } else { "" }, &names[own.0][own.1]]));
                text.push(']');
            });
            text + "]"
        };
        format!("{{{}}}", Vec::from_iter(self.atoms.iter().map(field)).join(","))
    }

    /// With the elements by their positions.
    pub(super) fn to_example(&self) -> Example {
        let (sorts, mut atoms) = (&self.vocabulary.sorts, Vec::new());
        for (id, own) in &self.atoms {
            let position = |&(sort, index): &(SortId, usize)| sorts[sort].positions[index] as usize;
            self.vocabulary
                .for_each_atom(*id, own, |arguments| atoms.push((*id, arguments.iter().map(position).collect())));
        }
        let names = |sort: &Sort| sort.indices.iter().map(|&index| sort.elements[index as usize].clone()).collect();
        Example { elements: sorts.iter().map(names).collect(), atoms }
    }
}

/// One line for each atom. A last line such as `V = {V3, V8}` names any elements that a reader of it would miss.
impl fmt::Display for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sorts, mut text) = (&self.vocabulary.sorts, String::new());
        let mut is_named =
            Vec::from_iter(sorts.iter().map(|sort| vec![!sort.is_open && self.size() > 0; sort.elements.len()]));
        for (id, atoms) in &self.atoms {
            self.vocabulary.for_each_atom(*id, atoms, |arguments| {
                text += &self.vocabulary.predicates[*id].0;
                for (place, &(sort, index)) in arguments.iter().enumerate() {
                    text.push(if place == 0 { '(' } else { ',' });
                    text += &sorts[sort].elements[index];
                    is_named[sort][index] = true;
                }
                text += if arguments.is_empty() { "\n" } else { ")\n" };
            });
        }
        for (sort, is_named) in sorts.iter().zip(is_named) {
            let others =
                Vec::from_iter(sort.elements.iter().zip(is_named).filter(|own| !own.1).map(|own| own.0.as_str()));
            text.extend((!others.is_empty()).then(|| format!("{} = {{{}}}\n", sort.name, others.join(", "))));
        }
        f.write_str(&text)
    }
}
