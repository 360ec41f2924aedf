//! Sorts, constants and evidence become unary predicates, whose values each group of elements fixes.

use std::collections::BTreeMap;

use super::quantifiers::{Binding, side_of};
use super::{Arguments, Definition, Matrix, Pattern, Rewriter, Side};
use crate::circuit::Group;
use crate::logic::{ElementId, ListedAtom, PredicateId, SortId, Subtheory, Term};

/// The truth and the probe of each atom that speaks of one element alone.
type OwnFacts = BTreeMap<PredicateId, (Option<bool>, Option<u32>)>;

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
    pub(super) fn group_elements(&mut self) {
        let (theory, linked) = (self.theory, self.linked_elements());
        self.apply_shared_facts(!linked.is_empty());
        let mut own_facts: BTreeMap<ElementId, OwnFacts> =
            linked.iter().map(|&element| (element, BTreeMap::new())).collect();
        for (predicate, fact) in facts(theory).filter(|(_, fact)| is_about_one_element(fact)) {
            own_facts.entry(fact.arguments[0]).or_default().insert(predicate, (fact.truth, fact.probe));
        }
        for (&element, &predicate) in &self.singletons {
            own_facts.entry(element).or_default().insert(predicate, (Some(true), None));
        }

        let closed = theory.predicates.iter().enumerate().filter(|(_, p)| p.closed && !p.arguments.is_empty());
        let false_by_default: Vec<PredicateId> =
            closed.map(|(id, _)| id).chain(self.singletons.values().copied()).collect();
        let pattern = |sort: SortId, facts: &OwnFacts| {
            let mut all: BTreeMap<_, _> = false_by_default.iter().map(|&id| (id, Some(false))).collect();
            all.extend(self.sort_predicates.get(&sort).map(|&id| (id, Some(true))));
            all.extend(facts.iter().map(|(&id, fact)| (id, fact.0)));
            Pattern {
                literals: all.into_iter().filter_map(|(id, truth)| Some((id, Arguments::X, truth?))).collect(),
                probes: facts.iter().filter_map(|(&id, fact)| Some((fact.1?, (id, Arguments::X, true)))).collect(),
            }
        };
        let mut alike: BTreeMap<(SortId, Pattern), Vec<ElementId>> = BTreeMap::new();
        for (&element, facts) in &own_facts {
            let sort = theory.whole.elements[element].sort;
            alike.entry((sort, pattern(sort, facts))).or_default().push(element);
        }
        let (mut groups, mut group_of) = (Vec::new(), BTreeMap::new());
        for ((sort, pattern), elements) in alike {
            group_of.extend(elements.iter().map(|&element| (element, groups.len() as u32)));
            groups.push((theory.whole.group_of(sort, &elements), pattern));
            self.form.members.push(elements);
        }
        for &sort in self.sorts {
            let rest = Group { label: theory.whole.sorts[sort].name.clone(), sort, size: None };
            groups.push((rest, pattern(sort, &BTreeMap::new())));
        }
        self.form.groups = groups;
        if !linked.is_empty() {
            self.link(&linked, linked.iter().map(|element| group_of[element]).collect());
        }
        self.form.linked = linked;
    }

    /// Applies the facts about no element. Unless they are links, those about two make singletons of their elements.
    fn apply_shared_facts(&mut self, are_links: bool) {
        let theory = self.theory;
        let mut may_hold: Vec<Vec<Matrix>> = vec![Vec::new(); theory.predicates.len()];
        let is_shared = |fact: &ListedAtom| fact.arguments.is_empty() || !are_links && fact.relates_elements();
        for (predicate, fact) in facts(theory).filter(|(_, fact)| is_shared(fact)) {
            if theory.predicates[predicate].closed && fact.truth == Some(false) {
                continue;
            }
            let place = match fact.arguments[..] {
                [first, second] => self.is_element(first, Side::X).and(self.is_element(second, Side::Y)),
                _ => Matrix::Truth(true),
            };
            may_hold[predicate].push(place.clone());
            let atom = Matrix::Atom(predicate, Arguments::first(fact.arguments.len()));
            if fact.probe.is_some() {
                let probed =
                    if fact.arguments.is_empty() { predicate } else { self.define(2, place.clone().and(atom.clone())) };
                self.form.relations[probed].probe = fact.probe;
            }
            let constraints = if fact.arguments.is_empty() { &mut self.form.ground } else { &mut self.form.universal };
            constraints.extend(fact.truth.map(|truth| place.implies(if truth { atom } else { !atom })));
        }
        for (id, (predicate, mut places)) in theory.predicates.iter().zip(may_hold).enumerate() {
            match predicate.arguments.len() {
                0 if predicate.closed => {
                    self.form.ground.push(Matrix::Atom(id, Arguments::None).implies(Matrix::Or(places)))
                }
                2 if predicate.closed && !are_links => {
                    places.push(Matrix::Same);
                    self.require(Matrix::Atom(id, Arguments::Xy).implies(Matrix::Or(places)));
                }
                _ => {}
            }
        }
        let mut singletons: Vec<Matrix> = self.singletons.values().map(|&id| Matrix::Atom(id, Arguments::X)).collect();
        singletons.push(!Matrix::Or(singletons.clone()));
        self.form.universal.insert(0, Matrix::ExactlyOne(singletons));
    }
}

pub(super) fn facts<'t>(theory: &'t Subtheory<'_>) -> impl Iterator<Item = (PredicateId, &'t ListedAtom)> {
    theory.predicates.iter().enumerate().flat_map(|(id, predicate)| predicate.listed.iter().map(move |fact| (id, fact)))
}

fn is_about_one_element(fact: &ListedAtom) -> bool {
    !fact.arguments.is_empty() && !fact.relates_elements()
}
