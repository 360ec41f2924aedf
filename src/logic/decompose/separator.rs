//! Finding a separator: a variable of each formula that stands at one place in every atom of some predicates.
//!
//! Those *separated* predicates then fall into a copy for each element. What the copies have in common must be *shared*
//! subformulas, which have no separated atom and at most one free variable.

use std::collections::BTreeMap;

use crate::common::collections::IndexSet;
use crate::common::condition::Condition;
use crate::logic::{Formula, PredicateId, SortId, Subtheory, Term, Variable};

/// The shared subformulas about one sort make two to the power of their number of cells.
const MOST_SHARED: usize = 6;
/// Each try at separating one more predicate reads the whole theory. There are at most so many, or so many formulas read.
const MOST_EXTENSIONS: (usize, usize) = (64, 20_000);
/// What a shared subformula calls its free variable.
pub(super) const SUBJECT: usize = usize::MAX;

/// What a shared subformula is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Subject {
    Nothing,
    Separator,
    Other(SortId),
}

#[derive(Clone)]
pub(super) struct Separator {
    pub sort: SortId,
    /// For each predicate that is separated, the separator's place.
    pub places: Vec<Option<usize>>,
    /// For each formula that has the separator, that variable and the formula for one element. Predicates past the
    /// theory's own stand in it for the shared subformulas.
    pub formulas: Vec<Option<(Variable, Formula)>>,
    pub shared: IndexSet<(Subject, Formula)>,
}

/// The index of a formula, and the variable that must be its separator.
type Seed = Option<(usize, Variable)>;

/// One pass over a formula.
struct Extraction<'s, 'a> {
    theory: &'s Subtheory<'a>,
    places: &'s [Option<usize>],
    variable: Variable,
    shared: &'s mut IndexSet<(Subject, Formula)>,
    /// The predicates that must be separated too, each with its place.
    needs: &'s mut Vec<(PredicateId, usize)>,
    has_failed: bool,
}

impl Subtheory<'_> {
    /// Those that take a variable or a place from the first wide formula, with the fewest cells first.
    pub(super) fn separators(&self) -> Vec<Separator> {
        let Some((index, (formula, _))) = self.formulas().enumerate().find(|(_, own)| own.0.is_wide()) else {
            return Vec::new();
        };
        let (variables, mut found) = (formula.free_variables(), Vec::<Separator>::new());
        let none = || vec![None; self.predicates.len()];
        for &variable in &variables {
            let seed = Some((index, variable));
            let separator = self.closure(variable.sort, seed, none()).map(|least| self.grown(least, seed));
            found.extend(separator.filter(|own| variables.len() > 2 || own.places.iter().any(Option::is_some)));
        }
        for (id, terms) in formula.atoms().filter(|(_, terms)| terms.len() > 2) {
            for place in (0..terms.len()).filter(|&place| terms[place].element().is_some()) {
                if found.iter().all(|known| known.places[id] != Some(place)) {
                    let mut places = none();
                    places[id] = Some(place);
                    let separator = self.closure(self.predicates[id].arguments[place], None, places);
                    found.extend(separator.map(|least| self.grown(least, None)));
                }
            }
        }
        found.retain(|separator| separator.counts().all(|count| count <= MOST_SHARED));
        found.sort_by_key(Separator::cost);
        found
    }

    /// Separates no more predicates than it must, beyond those in `places`.
    fn closure(&self, sort: SortId, seed: Seed, mut places: Vec<Option<usize>>) -> Option<Separator> {
        let structural = self.structural_predicates();
        loop {
            structural.iter().all(|&id| places[id].is_none()).then_some(())?;
            let (mut formulas, mut shared, mut needs) = (Vec::new(), IndexSet::default(), Vec::new());
            for (index, (formula, _)) in self.formulas().enumerate() {
                let mut used = formula.atoms().filter_map(|(id, terms)| terms[places[id]?].variable());
                let Some(variable) = seed.filter(|seed| seed.0 == index).map(|seed| seed.1).or_else(|| used.next())
                else {
                    formulas.push(None);
                    continue;
                };
                let (shared, needs) = (&mut shared, &mut needs);
                let mut extraction =
                    Extraction { theory: self, places: &places, variable, shared, needs, has_failed: false };
                formulas.push(Some((variable, extraction.inner(&formula.simplified()))));
                (!extraction.has_failed && formula.free_variables().contains(&variable)).then_some(())?;
            }
            if needs.is_empty() {
                return Some(Separator { sort, places, formulas, shared });
            }
            for (id, place) in needs {
                (*places[id].get_or_insert(place) == place).then_some(())?;
            }
        }
    }

    /// Also separates the predicates that only speak of the separator, where that leaves no more cells. Those with
    /// evidence stay shared, so that the elements are counted and need not be taken one by one.
    fn grown(&self, mut best: Separator, seed: Seed) -> Separator {
        let (mut tried, subject) = (Vec::new(), Term::Variable(Variable { id: SUBJECT, sort: best.sort }));
        let most = MOST_EXTENSIONS.0.min(MOST_EXTENSIONS.1 / best.formulas.len().max(1));
        loop {
            let own =
                best.shared.iter().filter(|shared| shared.0 == Subject::Separator).flat_map(|shared| shared.1.atoms());
            let mut places = own.filter_map(|(id, terms)| Some((id, terms.iter().position(|term| *term == subject)?)));
            let is_open =
                |id: PredicateId| self.predicates[id].listed.is_empty() || self.predicates[id].arguments.len() > 2;
            let untried = places.find(|own| !tried.contains(own) && best.places[own.0].is_none() && is_open(own.0));
            drop(places);
            let Some((id, place)) = untried.filter(|_| tried.len() < most) else { return best };
            tried.push((id, place));
            let mut places = best.places.clone();
            places[id] = Some(place);
            let is_first = best.places.iter().all(Option::is_none);
            if let Some(more) =
                self.closure(best.sort, seed, places).filter(|more| is_first || more.cost() <= best.cost())
            {
                best = more;
            }
        }
    }
}

impl Separator {
    /// For each subject, the indices of its shared subformulas.
    pub fn by_subject(&self) -> BTreeMap<Subject, Vec<usize>> {
        let mut indices: BTreeMap<Subject, Vec<usize>> = BTreeMap::new();
        self.shared.iter().enumerate().for_each(|(index, shared)| indices.entry(shared.0).or_default().push(index));
        indices
    }

    fn counts(&self) -> impl Iterator<Item = usize> {
        self.by_subject().into_iter().filter(|own| own.0 != Subject::Nothing).map(|own| own.1.len())
    }

    /// The degree of the number of configurations, and what is left to compare by.
    fn cost(&self) -> (usize, usize) {
        (self.counts().map(|count| (1 << count.min(32)) - 1).sum(), self.shared.len())
    }
}

impl Extraction<'_, '_> {
    fn is_separated(&self, id: PredicateId, terms: &[Term]) -> bool {
        self.places[id].is_some_and(|place| terms[place].variable().is_some())
    }

    /// Its free variable if it has one, or `None` if it cannot be shared.
    fn subject(&self, formula: &Formula) -> Option<Option<Variable>> {
        let free = Some(formula.free_variables()).filter(|free| free.len() <= 1)?;
        formula.atoms().all(|(id, terms)| !self.is_separated(id, terms)).then(|| free.first().copied())
    }

    /// The atom that stands for a shared subformula.
    fn share(&mut self, formula: &Formula, variable: Option<Variable>) -> Formula {
        if let Formula::Not(body) = formula {
            return self.share(body, variable).negated();
        }
        let (subject, terms) = match variable {
            None => (Subject::Nothing, Vec::new()),
            Some(variable) if variable == self.variable => (Subject::Separator, Vec::new()),
            Some(variable) => (Subject::Other(variable.sort), vec![Term::Variable(variable)]),
        };
        let renamed = |old: Variable| formula.substituted(old, Term::Variable(Variable { id: SUBJECT, ..old }));
        let index = self.shared.insert_full((subject, variable.map_or_else(|| formula.clone(), renamed))).0;
        Formula::Atom(self.places.len() + index, terms)
    }

    /// The formula for one element of the separator.
    fn inner(&mut self, formula: &Formula) -> Formula {
        let separator = Term::Variable(self.variable);
        match (formula, self.subject(formula)) {
            (Formula::Truth(truth), _) => Formula::Truth(*truth),
            (_, Some(variable)) => self.share(formula, variable),
            (Formula::Atom(id, terms), _) => {
                let places: Vec<usize> = (0..terms.len()).filter(|&place| terms[place] == separator).collect();
                match (&places[..], self.places[*id]) {
                    (&[place], None) => self.needs.push((*id, place)),
                    (&[place], Some(known)) if place == known => {
                        return self.atom(*id, [&terms[..place], &terms[place + 1..]].concat());
                    }
                    _ => self.has_failed = true,
                }
                formula.clone()
            }
            (Formula::Or(_), _) => self.disjunction(formula.disjuncts(true)),
            (Formula::And(_), _) => self.disjunction(formula.disjuncts(false)).negated(),
            _ => {
                self.has_failed |= matches!(formula, Formula::Cardinality(_)) || formula.terms().contains(&separator);
                formula.map_parts(&mut |part| self.inner(part))
            }
        }
    }

    /// The disjuncts about one variable are shared as one.
    fn disjunction(&mut self, disjuncts: Vec<Formula>) -> Formula {
        let (mut shared, mut parts) = (BTreeMap::<_, Vec<Formula>>::new(), Vec::new());
        for part in disjuncts {
            match self.subject(&part) {
                Some(variable) => shared.entry(variable).or_default().push(part),
                None => parts.push(self.inner(&part)),
            }
        }
        parts.extend(shared.into_iter().map(|(variable, own)| self.share(&Formula::Or(own).folded(), variable)));
        Formula::Or(parts)
    }

    /// The copies must treat all elements alike, so R(c) becomes ∃y (y = c ∧ R(y)), where y = c is shared.
    fn atom(&mut self, id: PredicateId, mut terms: Vec<Term>) -> Formula {
        let Some((place, element)) = terms.iter().enumerate().find_map(|(place, term)| Some((place, term.element()?)))
        else {
            return Formula::Atom(id, terms);
        };
        let variable =
            Variable { id: SUBJECT - terms.len() * 256 - place, sort: self.theory.whole.elements[element].sort };
        let is_element = self.share(&Formula::Equal(Term::Variable(variable), terms[place]), Some(variable));
        terms[place] = Term::Variable(variable);
        let body = Formula::And(vec![is_element, self.atom(id, terms)]);
        Formula::Exists(Condition::SOME, variable, body.into())
    }
}
