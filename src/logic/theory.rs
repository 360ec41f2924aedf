//! A theory in either dialect, with names resolved and arities and sorts checked.

use std::collections::{HashMap, HashSet};

use super::{ElementId, Formula, PredicateId, SortId, Term, Variable};
use crate::circuit::{self, predecessor_distance};
use crate::common::control::{Control, Event};
use crate::common::source::{Source, Span};
use crate::number::Expression;

#[derive(Clone, Debug, Default)]
pub(crate) struct Theory {
    pub source: Source,
    /// The native dialect has exactly one.
    pub sorts: Vec<Sort>,
    /// The elements that formulas and evidence name. A sort may have more.
    pub elements: Vec<Element>,
    pub predicates: Vec<Predicate>,
    /// Sentences and hard rules, cardinality constraints included. Free variables are universal.
    pub rules: Vec<Rule>,
    pub soft_rules: Vec<SoftRule>,
    /// At most one, and never beside an order predicate.
    pub axiom: Option<Axiom>,
    pub axiom_span: Span,
    /// No fact contradicts or repeats another.
    pub evidence: Vec<Fact>,
    /// Places in the text that are legal, but may not mean what their writer meant.
    pub remarks: Vec<(Span, &'static str)>,
    /// Where a subformula gets a third free variable, and a sentence that says so.
    pub third_variables: Vec<(Span, String)>,
    /// Whether its variables are pracmln's `?x`, so that every other term is a constant.
    pub has_question_marks: bool,
    /// The `#unique` lines of soft templates, which have no use once those are written out.
    pub unique_directives: Vec<Span>,
}

impl Theory {
    pub fn report_remarks(&self, control: &Control) {
        self.remarks.iter().for_each(|&(span, text)| control.report(Event::Note(&self.source.remark(span, text))));
    }

    /// The sorts as a circuit lists them.
    pub fn sort_table(&self) -> Vec<circuit::Sort> {
        self.sorts.iter().map(|sort| circuit::Sort { name: sort.name.clone(), default_size: sort.size }).collect()
    }

    /// Some named elements of a sort, as a circuit lists them.
    pub fn group_of(&self, sort: SortId, elements: &[ElementId]) -> circuit::Group {
        let mut names: Vec<&str> = elements.iter().take(3).map(|&id| self.elements[id].name.as_str()).collect();
        names.extend((elements.len() > 3).then_some("…"));
        circuit::Group { label: names.join(", "), sort, size: Some(elements.len() as u64) }
    }

    /// Those of the hard and of the soft rules.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.rules.iter().map(|rule| &rule.formula).chain(self.soft_rules.iter().map(|rule| &rule.formula))
    }

    /// The predicate called `name`, where `PRED` and `PRED1` are one.
    pub fn predicate_named(&self, name: &str) -> Option<PredicateId> {
        let order = OrderRelation::named(name);
        self.predicates.iter().position(|known| known.name == name || (order.is_some() && known.order == order))
    }

    /// The atom of a predicate on distinct variables.
    pub fn general_atom(&self, predicate: PredicateId) -> Formula {
        let sorts = self.predicates[predicate].arguments.iter().enumerate();
        Formula::Atom(predicate, sorts.map(|(id, &sort)| Term::Variable(Variable { id, sort })).collect())
    }

    /// The element of `sort` called `name`, which is added if it is new.
    pub fn element_id(&mut self, sort: SortId, name: &str) -> ElementId {
        let ids = &mut self.sorts[sort].roster.ids;
        if let Some(&id) = ids.get(name) {
            return id;
        }
        ids.insert(name.to_owned(), self.elements.len());
        self.elements.push(Element { name: name.to_owned(), sort });
        self.elements.len() - 1
    }

    /// The names of the elements of `sort` when it has `size` of them: listed, then other constants, then generated.
    ///
    /// Those in [`Theory::elements`] are never left out, even if they are more than `size`.
    pub fn element_names(&self, sort: SortId, size: u64) -> Vec<String> {
        let roster = &self.sorts[sort].roster;
        let listed: HashSet<&str> = roster.listed.iter().map(String::as_str).collect();
        let mut spare = size.saturating_sub(roster.ids.len() as u64);
        let mut fits = |name: &str| roster.ids.contains_key(name) || spare.checked_sub(1).map(|s| spare = s).is_some();
        let mut names: Vec<String> = roster.listed.iter().filter(|name| fits(name)).cloned().collect();

        let mut positions = Vec::new();
        for element in self.elements.iter().filter(|element| element.sort == sort && !listed.contains(&*element.name)) {
            match roster.generated_position(&element.name) {
                Some(position) => positions.push(position),
                None => names.push(element.name.clone()),
            }
        }
        let unused = (roster.listed.len() as u64..).filter(|&position| {
            let name = roster.generated_name(position);
            !roster.ids.contains_key(&name) && !listed.contains(&*name)
        });
        positions.extend(unused.take(usize::try_from(spare).unwrap_or(usize::MAX)));
        positions.sort_unstable();
        names.extend(positions.into_iter().map(|position| roster.generated_name(position)));
        names
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sort {
    pub name: String,
    pub size: Option<u64>,
    pub roster: Roster,
    /// The native dialect's domain line.
    pub declaration: Option<Span>,
}

/// How the elements of a sort are named.
#[derive(Clone, Debug, Default)]
pub(crate) struct Roster {
    /// The names that the declaration lists.
    pub listed: Vec<String>,
    /// The element at a position after the listed ones is called `prefix`, then `first_number` plus the position.
    pub prefix: String,
    pub first_number: u64,
    /// Whether the declaration names every element, so that no other name may join.
    pub complete: bool,
    /// The sort's part of [`Theory::elements`], by name.
    pub ids: HashMap<String, ElementId>,
}

impl Roster {
    pub fn generated_name(&self, position: u64) -> String {
        format!("{}{}", self.prefix, u128::from(self.first_number) + u128::from(position))
    }

    /// The position whose generated name is `name`.
    pub fn generated_position(&self, name: &str) -> Option<u64> {
        let position = name.strip_prefix(&self.prefix)?.parse::<u64>().ok()?.checked_sub(self.first_number)?;
        (position >= self.listed.len() as u64 && self.generated_name(position) == name).then_some(position)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: String,
    pub sort: SortId,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    /// The sort of each argument.
    pub arguments: Vec<SortId>,
    /// The weights w and w̄ of a true and of a false atom.
    pub weights: [Expression; 2],
    /// Whether the atoms that the evidence does not list are false.
    pub closed: bool,
    pub order: Option<OrderRelation>,
}

/// The meaning of a reserved predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OrderRelation {
    /// `LEQ`
    AtOrBefore,
    /// `PREDk`, with k ≥ 1
    Before(u32),
    /// `CIRCULAR_PRED`
    CircularlyBefore,
}

impl OrderRelation {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "LEQ" => Some(Self::AtOrBefore),
            "CIRCULAR_PRED" => Some(Self::CircularlyBefore),
            _ => predecessor_distance(name).map(Self::Before),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub formula: Formula,
    pub span: Span,
}

/// A formula that weighs `exp(log_weight)` for each true grounding of its free variables.
#[derive(Clone, Debug)]
pub(crate) struct SoftRule {
    pub formula: Formula,
    /// One for each component of a complex network, or one for all. Empty where the weight is yet to be learned.
    pub log_weights: Vec<Expression>,
    pub span: Span,
    /// The formula on one line, in the theory's dialect.
    pub text: String,
    /// Where the weight stands or would stand. `None` for a rule that a template or an option generated.
    pub weight_span: Option<Span>,
    /// Whether learning must leave its weight as it is. It then has one.
    pub is_fixed: bool,
}

/// A graph axiom. Its predicates are distinct and have the right arities.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Axiom {
    Tree { edge: PredicateId, leaf: Option<PredicateId> },
    DirectedRootedTree { root: PredicateId, parent: PredicateId, leaf: PredicateId },
    OrderedTree { root: PredicateId, children: Vec<PredicateId>, leaf: PredicateId },
    Forest { edge: PredicateId },
    Connected { edge: PredicateId },
    Dag { arc: PredicateId },
}

impl Axiom {
    pub fn predicates_mut(&mut self) -> Vec<&mut PredicateId> {
        match self {
            Self::Tree { edge, leaf } => std::iter::once(edge).chain(leaf).collect(),
            Self::DirectedRootedTree { root, parent, leaf } => vec![root, parent, leaf],
            Self::OrderedTree { root, children, leaf } => [root, leaf].into_iter().chain(children).collect(),
            Self::Forest { edge } | Self::Connected { edge } | Self::Dag { arc: edge } => vec![edge],
        }
    }
}

/// A ground literal.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub predicate: PredicateId,
    pub arguments: Vec<ElementId>,
    /// `None` keeps an atom of a closed predicate unknown.
    pub truth: Option<bool>,
    pub span: Span,
}
