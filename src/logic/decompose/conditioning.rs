//! Splitting a theory at a separator: count, then separate.
//!
//! The shared subformulas put the elements into cells. Given how many each cell has, the copies are independent and
//! alike. Elements that the theory names at the separator's place are unlike the rest, so their copies are written out.

use std::collections::BTreeSet;

use super::separator::{SUBJECT, Separator, Subject};
use crate::circuit::{Exponent, Partition, Symbol};
use crate::common::source::Span;
use crate::logic::{
    CopiedPredicate, Copies, ElementId, Factor, Formula, ListedAtom, Origin, PredicateId, Rule, SortId, Subtheory, Tag,
    Term, Variable, WeightedPredicate,
};

/// The operands of a [`Conditioning`](crate::circuit::Conditioning).
pub(super) struct Split<'a> {
    pub outer: Subtheory<'a>,
    pub partitions: Vec<Partition>,
    pub powers: Vec<(Subtheory<'a>, Copies)>,
}

impl Split<'_> {
    /// Gives each formula that a marker from this one on counts a predicate, so that a world shows its cells.
    pub fn name_cells(&mut self, first_marker: u32) {
        for theory in self.powers.iter_mut().map(|power| &mut power.0).chain([&mut self.outer]) {
            for Factor { formula, symbol, span, .. } in &mut theory.factors {
                let Symbol::Marker(marker) = *symbol else { continue };
                if marker >= first_marker {
                    let variables = formula.free_variables();
                    let origin = Some(Origin::new(Tag::Cell(marker), variables.len()));
                    let cell = WeightedPredicate::free("cell".into(), variables.iter().map(|own| own.sort).collect());
                    let atom =
                        Formula::Atom(theory.predicates.len(), variables.into_iter().map(Term::Variable).collect());
                    theory.predicates.push(WeightedPredicate { origin, ..cell });
                    let meaning = std::mem::replace(formula, atom.clone());
                    theory.rules.push(Rule { formula: Formula::Iff(vec![atom, meaning]), span: *span });
                }
            }
        }
    }
}

/// The conjunction with a negation for each bit of `cell` that is 0.
fn cell_formula(parts: impl Iterator<Item = Formula>, cell: usize) -> Formula {
    Formula::And(parts.zip(0..).map(|(part, bit)| if cell >> bit & 1 == 1 { part } else { part.negated() }).collect())
}

impl<'a> Subtheory<'a> {
    /// The labels of the new markers join `markers`.
    pub(super) fn split(&self, separator: &Separator, markers: &mut Vec<String>) -> Split<'a> {
        let named = self.named_separators(separator);
        let (mut outer, mut inner) = (self.clone(), self.copy_for_one_element(separator));
        let mut mark = |formula: Formula, sort: Option<SortId>| {
            let name = |id: PredicateId| self.predicates[id].name.as_str();
            markers.push(format!("|{}|", formula.sketch(&name, &|element| &self.whole.elements[element].name)));
            let subject = Vec::from_iter(sort.map(|sort| Variable { id: SUBJECT, sort }));
            let marker = markers.len() as u32 - 1;
            outer.factors.push(Factor::marking(formula.over(&subject), marker, Span::default()));
            marker
        };
        let subject = |sort| Term::Variable(Variable { id: SUBJECT, sort });
        let (shared, first_shared) = (|&index: &usize| separator.shared[index].1.clone(), self.predicates.len());

        let (mut partitions, mut about_separator) = (Vec::new(), Vec::new());
        for (about, indices) in separator.by_subject() {
            let (sort, sets) = match about {
                Subject::Nothing => (None, indices.chunks(1).collect()),
                Subject::Other(sort) => (Some(sort), vec![&indices[..]]),
                Subject::Separator => {
                    about_separator.clone_from(&indices);
                    continue;
                }
            };
            for set in sets {
                let stand_in = |&index: &usize| Formula::Atom(first_shared + index, Vec::from_iter(sort.map(subject)));
                let marked = |cell: usize| {
                    let marker = mark(cell_formula(set.iter().map(shared), cell), sort);
                    inner.factors.push(Factor::marking(
                        cell_formula(set.iter().map(stand_in), cell),
                        marker,
                        Span::default(),
                    ));
                    marker
                };
                partitions.push(Partition { sort, markers: (1..1 << set.len()).map(marked).collect() });
            }
        }

        let kept = (0..inner.predicates.len()).filter(|&id| match id.checked_sub(first_shared) {
            None => separator.places[id].is_some(),
            Some(index) => !about_separator.contains(&index),
        });
        let (kept, mut powers): (Vec<PredicateId>, _) = (kept.collect(), Vec::new());
        let copied = |((own, place), copy): ((&WeightedPredicate, &Option<usize>), &WeightedPredicate)| {
            CopiedPredicate { origin: own.origin.clone(), place: place.unwrap_or(0), sorts: copy.arguments.clone() }
        };
        let predicates =
            Vec::from_iter(self.predicates.iter().zip(&separator.places).zip(&inner.predicates).map(copied));
        for cell in 0..1 << about_separator.len() {
            let mut copy = inner.clone();
            copy.rewrite(&mut |formula| {
                let Formula::Atom(id, _) = formula else { return None };
                let bit = about_separator.iter().position(|index| first_shared + index == *id)?;
                Some(Formula::Truth(cell >> bit & 1 == 1))
            });
            let exponent = if about_separator.is_empty() {
                Exponent::Tuples { sorts: vec![separator.sort], less: named.len() as u64 }
            } else {
                let differs = |&element| Formula::Equal(subject(separator.sort), Term::Element(element)).negated();
                let members = named.iter().map(differs).chain([cell_formula(about_separator.iter().map(shared), cell)]);
                Exponent::Degree(mark(Formula::And(members.collect()), Some(separator.sort)))
            };
            let listed = named.iter().map(|&element| vec![element]).collect();
            let copies = Copies { exponent, listed, predicates: predicates.clone() };
            powers.push((copy.part(&kept, copy.rules.clone(), copy.factors.clone()), copies));
        }
        Split { outer: outer.with_copies_for(separator, &named, self.factors.len()), partitions, powers }
    }

    /// The elements that stand at the separator's place in a formula or in the evidence.
    pub(super) fn named_separators(&self, separator: &Separator) -> Vec<ElementId> {
        let atoms = self.formulas().flat_map(|own| own.0.atoms());
        let mut named = BTreeSet::from_iter(atoms.filter_map(|(id, terms)| terms[separator.places[id]?].element()));
        for (predicate, place) in self.predicates.iter().zip(&separator.places) {
            named.extend(predicate.listed.iter().filter_map(|atom| Some(atom.arguments[(*place)?])));
        }
        Vec::from_iter(named)
    }

    /// The separated formulas for one element that is not named. It has a free predicate for each shared subformula.
    fn copy_for_one_element(&self, separator: &Separator) -> Self {
        let own = self.predicates.iter().zip(&separator.places).zip(0..);
        let own = own.map(|((own, &at), tag)| own.copied(|place| Some(place) == at, tag));
        let stand_ins = separator.shared.iter().map(|(subject, formula)| {
            let name = formula.sketch(&|id| &self.predicates[id].name, &|element| &self.whole.elements[element].name);
            WeightedPredicate::free(name, if let Subject::Other(sort) = *subject { vec![sort] } else { Vec::new() })
        });
        let (predicates, rules, factors) = (own.chain(stand_ins).collect(), Vec::new(), Vec::new());
        let mut copy = Self { whole: self.whole, predicates, rules, factors, axiom: None };
        for (index, ((formula, span), separated)) in self.formulas().zip(&separator.formulas).enumerate() {
            if let Some((variable, inner)) = separated {
                copy.push_like(self, index, (inner.clone(), span), formula, *variable);
            }
        }
        copy
    }

    /// Adds a rule or a factor like the one of `model` with this index, whose formula is `original`. The new formula
    /// has the same variables but one.
    fn push_like(
        &mut self,
        model: &Self,
        index: usize,
        (formula, span): (Formula, Span),
        original: &Formula,
        but: Variable,
    ) {
        let variables: Vec<Variable> = original.free_variables().into_iter().filter(|&own| own != but).collect();
        match index.checked_sub(model.rules.len()) {
            None => self.rules.push(Rule { formula: formula.for_all(&variables), span }),
            Some(index) => self.factors.push(Factor { formula: formula.over(&variables), ..model.factors[index] }),
        }
    }

    /// The theory with its separated predicates and formulas for the named elements alone. Factors from `first_new` on
    /// came after the separator was found.
    fn with_copies_for(&self, separator: &Separator, named: &[ElementId], first_new: usize) -> Self {
        let (rules, factors) = (Vec::new(), self.factors[first_new..].to_vec());
        let mut outer =
            Self { whole: self.whole, predicates: self.predicates.clone(), rules, factors, axiom: self.axiom.clone() };
        for (index, ((formula, span), separated)) in self.formulas().zip(&separator.formulas).enumerate() {
            let Some((variable, _)) = *separated else {
                outer.push_like(
                    self,
                    index,
                    (formula.clone(), span),
                    formula,
                    Variable { id: SUBJECT, sort: usize::MAX },
                );
                continue;
            };
            for &element in named {
                outer.push_like(
                    self,
                    index,
                    (formula.substituted(variable, Term::Element(element)), span),
                    formula,
                    variable,
                );
            }
        }
        // For each separated predicate, its copy for the first named element.
        let (mut first_copies, positions) = (vec![0; self.predicates.len()], self.whole.positions());
        let position = |element: ElementId| named.partition_point(|&other| other < element);
        for (id, predicate) in self.predicates.iter().enumerate() {
            let Some(at) = separator.places[id] else { continue };
            first_copies[id] = outer.predicates.len();
            let copy = |&element: &ElementId| {
                predicate.specialized(|place| place == at, &[&self.whole.elements[element].name], &[positions[element]])
            };
            outer.predicates.extend(named.iter().map(copy));
            for mut atom in predicate.listed.iter().map(ListedAtom::clone) {
                let element = atom.arguments.remove(at);
                outer.predicates[first_copies[id] + position(element)].listed.push(atom);
            }
        }
        outer.rewrite(&mut |formula| {
            let Formula::Atom(id, terms) = formula else { return None };
            let mut terms = terms.clone();
            let element = terms.remove(separator.places[*id]?).element()?;
            Some(Formula::Atom(first_copies[*id] + position(element), terms))
        });
        let kept = (0..outer.predicates.len()).filter(|&id| separator.places.get(id).is_none_or(Option::is_none));
        outer.part(&kept.collect::<Vec<_>>(), outer.rules.clone(), outer.factors.clone())
    }
}
