//! Sorts, constants and evidence become unary predicates, whose values each group of elements fixes.

use std::collections::BTreeMap;

use super::quantifiers::{Binding, side_of};
use super::{Arguments, Definition, Literal, Matrix, Rewriter, Side};
use crate::circuit::Group;
use crate::common::error::{Error, Result};
use crate::logic::{ElementId, ListedAtom, PredicateId, SortId, Subtheory, Term};

/// Each element that stands alone has cells of its own, and a pair table is quadratic in the cells.
const MOST_SINGLETONS: usize = 100;

impl Rewriter<'_> {
    pub(super) fn separate_sorts(&mut self) {
        if self.sorts.len() > 1 {
            let declared = &self.theory.whole.sorts;
            self.sort_predicates =
                self.sorts.iter().map(|&sort| (sort, self.relation(declared[sort].name.clone(), 1))).collect();
            let sorts = self.sorts.iter().map(|&sort| self.in_sort(sort, Side::X)).collect();
            self.require(Matrix::ExactlyOne(sorts));
        }
    }

    pub(super) fn in_sort(&self, sort: SortId, side: Side) -> Matrix {
        self.sort_predicates.get(&sort).map_or(Matrix::Truth(true), |&id| Matrix::Atom(id, Arguments::of(&[side])))
    }

    pub(super) fn in_sorts(&self, sorts: &[SortId]) -> Matrix {
        let sides = sorts.iter().zip([Side::X, Side::Y]);
        sides.fold(Matrix::Truth(true), |all, (&sort, side)| all.and(self.in_sort(sort, side)))
    }

    pub(super) fn well_sorted(&self, binding: Binding<'_>) -> Matrix {
        self.in_sorts(&binding.iter().map(|variable| variable.sort).collect::<Vec<_>>())
    }

    pub(super) fn is_element(&mut self, element: ElementId, side: Side) -> Matrix {
        let known = self.singletons.get(&element).copied();
        let predicate =
            known.unwrap_or_else(|| self.relation(format!("={}", self.theory.whole.elements[element].name), 1));
        self.singletons.insert(element, predicate);
        Matrix::Atom(predicate, Arguments::of(&[side]))
    }

    /// An atom with constants is a helper on the remaining argument, which copies the atom from those elements.
    pub(super) fn atom(&mut self, predicate: PredicateId, terms: &[Term], binding: Binding<'_>) -> Matrix {
        let variable = |term: &Term| if let Term::Variable(free) = term { Some(side_of(*free, binding)) } else { None };
        let free: Vec<Side> = terms.iter().filter_map(variable).collect();
        if free.len() == terms.len() {
            return Matrix::Atom(predicate, Arguments::of(&free));
        }
        let (mut sides, mut place) = (Vec::new(), Matrix::Truth(true));
        for term in terms {
            let taken = !free.is_empty() || !sides.is_empty();
            sides.push(if matches!(term, Term::Element(_)) && taken { Side::Y } else { Side::X });
            if let Term::Element(element) = term {
                place = place.and(self.is_element(*element, sides[sides.len() - 1]));
            }
        }
        let original = Matrix::Atom(predicate, Arguments::of(&sides));
        let copy = self.helper(Definition::GroundAtom(free.len(), place.clone(), original.clone()), |rewriter| {
            let copy = rewriter.relation(String::new(), free.len());
            rewriter.require(place.implies(Matrix::Atom(copy, Arguments::first(free.len())).iff(original)));
            copy
        });
        Matrix::Atom(copy, Arguments::of(&free))
    }

    /// Applies the evidence, and gathers the elements that have the same.
    pub(super) fn group_elements(&mut self) -> Result<()> {
        let theory = self.theory;
        self.apply_shared_facts()?;
        let mut own_facts: BTreeMap<ElementId, BTreeMap<PredicateId, Option<bool>>> = BTreeMap::new();
        for (predicate, fact) in facts(theory).filter(|(_, fact)| is_about_one_element(fact)) {
            own_facts.entry(fact.arguments[0]).or_default().insert(predicate, fact.truth);
        }
        for (&element, &predicate) in &self.singletons {
            own_facts.entry(element).or_default().insert(predicate, Some(true));
        }

        let closed = theory.predicates.iter().enumerate().filter(|(_, p)| p.closed && !p.arguments.is_empty());
        let false_by_default: Vec<PredicateId> =
            closed.map(|(id, _)| id).chain(self.singletons.values().copied()).collect();
        let literals = |sort: SortId, facts: &BTreeMap<PredicateId, Option<bool>>| -> Vec<Literal> {
            let mut all: BTreeMap<_, _> = false_by_default.iter().map(|&id| (id, Some(false))).collect();
            all.extend(self.sort_predicates.get(&sort).map(|&id| (id, Some(true))));
            all.extend(facts);
            all.into_iter().filter_map(|(id, truth)| Some((id, Arguments::X, truth?))).collect()
        };
        let mut alike: BTreeMap<(SortId, Vec<Literal>), Vec<ElementId>> = BTreeMap::new();
        for (&element, facts) in &own_facts {
            let sort = theory.whole.elements[element].sort;
            alike.entry((sort, literals(sort, facts))).or_default().push(element);
        }
        let mut groups = Vec::new();
        for ((sort, literals), elements) in alike {
            groups.push((theory.whole.group_of(sort, &elements), literals));
        }
        for &sort in self.sorts {
            groups.push((
                Group { label: theory.whole.sorts[sort].name.clone(), sort, size: None },
                literals(sort, &BTreeMap::new()),
            ));
        }
        self.form.groups = groups;
        Ok(())
    }

    /// Applies the facts about no element, and about two.
    fn apply_shared_facts(&mut self) -> Result<()> {
        let theory = self.theory;
        let mut may_hold: Vec<Vec<Matrix>> = vec![Vec::new(); theory.predicates.len()];
        for (predicate, fact) in facts(theory).filter(|(_, fact)| !is_about_one_element(fact)) {
            if theory.predicates[predicate].closed && fact.truth == Some(false) {
                continue;
            }
            let place = match fact.arguments[..] {
                [first, second] => self.is_element(first, Side::X).and(self.is_element(second, Side::Y)),
                _ => Matrix::Truth(true),
            };
            if let Some(error) = self.too_many_singletons() {
                return Err(theory.whole.source.locate(error, fact.span));
            }
            may_hold[predicate].push(place.clone());
            let atom = Matrix::Atom(predicate, Arguments::first(fact.arguments.len()));
            let constraints = if fact.arguments.is_empty() { &mut self.form.ground } else { &mut self.form.universal };
            constraints.extend(fact.truth.map(|truth| place.implies(if truth { atom } else { !atom })));
        }
        for (id, (predicate, mut places)) in theory.predicates.iter().zip(may_hold).enumerate() {
            match predicate.arguments.len() {
                0 if predicate.closed => {
                    self.form.ground.push(Matrix::Atom(id, Arguments::None).implies(Matrix::Or(places)))
                }
                2 if predicate.closed => {
                    places.push(Matrix::Same);
                    self.require(Matrix::Atom(id, Arguments::Xy).implies(Matrix::Or(places)));
                }
                _ => {}
            }
        }
        let mut singletons: Vec<Matrix> = self.singletons.values().map(|&id| Matrix::Atom(id, Arguments::X)).collect();
        singletons.push(!Matrix::Or(singletons.clone()));
        self.form.universal.insert(0, Matrix::ExactlyOne(singletons));
        self.too_many_singletons().map_or(Ok(()), Err)
    }

    fn too_many_singletons(&self) -> Option<Error> {
        (self.singletons.len() > MOST_SINGLETONS).then(|| {
            Error::limit(format!(
                "binary facts and constants single out more than {MOST_SINGLETONS} elements, and the cost is \
                 exponential in their number"
            ))
            .mend("keep binary facts to a handful of elements; unary facts may cover any number")
        })
    }
}

fn facts<'t>(theory: &'t Subtheory<'_>) -> impl Iterator<Item = (PredicateId, &'t ListedAtom)> {
    theory.predicates.iter().enumerate().flat_map(|(id, predicate)| predicate.listed.iter().map(move |fact| (id, fact)))
}

fn is_about_one_element(fact: &ListedAtom) -> bool {
    !fact.arguments.is_empty() && !fact.relates_elements()
}
