//! The normal form: one quantifier-free formula that holds for all x and y, over weighted predicates.
//!
//! Each rewrite adds predicates whose values the user's predicates determine, or whose signed weights sum to the same
//! effect, so the weighted count stays as it is at every n.

mod axioms;
mod cardinality;
mod constants;
mod elements;
mod links;
mod matrix;
mod order;
mod quantifiers;
mod weights;

use std::collections::BTreeMap;

use hashbrown::HashMap;

pub(super) use cardinality::push_term;
pub(crate) use matrix::{Arguments, Matrix, Side};

use super::{ElementId, LiteralWeight, PredicateId, SortId, Subtheory};
use crate::circuit::{Counter, DegreeTest, Demand, Group, Structure, Symbol};

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    /// Empty for a helper that is not worth showing.
    pub name: String,
    pub arity: usize,
    /// Indexed by the atom's truth.
    pub weights: [LiteralWeight; 2],
    /// That of its one atom which may be true.
    pub probe: Option<u32>,
}

/// What the evidence says of an element or of a pair, and what is asked of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pattern {
    /// Ascending.
    pub literals: Vec<Literal>,
    /// Each probe, with its atom as a true literal.
    pub probes: Vec<(u32, Literal)>,
}

impl Pattern {
    /// Its literals and one more, ascending.
    pub fn with(&self, literal: Literal) -> Vec<Literal> {
        let (before, after) = self.literals.split_at(self.literals.partition_point(|&own| own < literal));
        [before, &[literal], after].concat()
    }
}

impl From<Vec<Literal>> for Pattern {
    fn from(literals: Vec<Literal>) -> Self {
        Self { literals, probes: Vec::new() }
    }
}

/// The truth of a predicate's atom on the given arguments.
pub(crate) type Literal = (PredicateId, Arguments, bool);

/// How a quantifier is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Witnesses {
    /// By inclusion and exclusion, which is cheapest to count.
    Signed,
    /// With no negative weight, so that worlds can be drawn. Each element has every counter, and the counter's
    /// predicate is true exactly where the demand is met.
    Tallied,
}

#[derive(Debug)]
pub(crate) struct NormalForm {
    /// The user's predicates, under the same indices, and then the helpers.
    pub relations: Vec<Relation>,
    pub user_predicates: usize,
    /// Constraints on nullary atoms alone. They hold on the empty domain too.
    pub ground: Vec<Matrix>,
    /// Constraints on all x and y, equal or not.
    pub universal: Vec<Matrix>,
    /// Nullary predicates that are true exactly if the test passes.
    pub tests: Vec<(PredicateId, DegreeTest)>,
    /// Each counter, with the unary predicate of the elements that it binds. Those predicates ascend.
    pub counters: Vec<(Counter, PredicateId)>,
    pub groups: Vec<(Group, Pattern)>,
    /// The elements of the groups that have a size. Those come first.
    pub members: Vec<Vec<ElementId>>,
    /// The vertices of the links.
    pub linked: Vec<ElementId>,
    pub structure: Structure,
    /// One for each of the structure's tables.
    pub pair_kinds: Vec<Pattern>,
    /// The unary predicate of the structure's special elements.
    pub special: Option<PredicateId>,
    /// The circuit's index for the first of `counters`.
    pub first_counter: u32,
    /// All that the circuit has so far.
    pub markers: Vec<String>,
}

/// The state of the rewriting. Each file of this module adds the rewrites for one construct.
struct Rewriter<'a> {
    theory: &'a Subtheory<'a>,
    sorts: &'a [SortId],
    form: NormalForm,
    witnesses: Witnesses,
    has_counters_or_axiom: bool,
    /// The unary predicate of each sort, if there are several.
    sort_predicates: BTreeMap<SortId, PredicateId>,
    /// The unary predicate of each element that a formula names.
    singletons: BTreeMap<ElementId, PredicateId>,
    definitions: HashMap<Definition, PredicateId>,
    linear_forms: HashMap<Vec<(i64, PredicateId)>, u32>,
}

/// What a helper stands for, so that one serves all places with the same need.
#[derive(PartialEq, Eq, Hash)]
enum Definition {
    Formula(usize, Matrix),
    Witnesses(usize, Demand, Matrix),
    GroundAtom(usize, Matrix, Matrix),
    Test(DegreeTest),
}

/// Rewrites a theory with two variables, on the elements of these sorts, for a circuit that has some symbols already.
pub(crate) fn normalize(
    theory: &Subtheory<'_>,
    sorts: &[SortId],
    markers: Vec<String>,
    first_counter: u32,
    witnesses: Witnesses,
) -> NormalForm {
    let form = NormalForm {
        relations: Vec::new(),
        user_predicates: theory.predicates.len(),
        ground: Vec::new(),
        universal: Vec::new(),
        tests: Vec::new(),
        counters: Vec::new(),
        groups: Vec::new(),
        members: Vec::new(),
        linked: Vec::new(),
        structure: Structure::Free,
        pair_kinds: vec![Pattern::default()],
        special: None,
        first_counter,
        markers,
    };
    let (sort_predicates, singletons) = (BTreeMap::new(), BTreeMap::new());
    let (definitions, linear_forms) = (HashMap::new(), HashMap::new());
    let has_counters_or_axiom = constants::has_counters_or_axiom(theory);
    let mut rewriter = Rewriter {
        theory,
        sorts,
        form,
        witnesses,
        has_counters_or_axiom,
        sort_predicates,
        singletons,
        definitions,
        linear_forms,
    };
    for predicate in &theory.predicates {
        rewriter.relation(predicate.name.clone(), predicate.arguments.len());
    }
    rewriter.separate_sorts();
    for rule in &theory.rules {
        rewriter.require_formula(&rule.formula);
    }
    rewriter.attach_weights();
    rewriter.impose_axiom();
    rewriter.impose_order();
    rewriter.group_elements();
    rewriter.form
}

impl Rewriter<'_> {
    /// A new predicate with weights 1.
    fn relation(&mut self, name: String, arity: usize) -> PredicateId {
        self.form.relations.push(Relation { name, arity, weights: Default::default(), probe: None });
        self.form.relations.len() - 1
    }

    fn require(&mut self, constraint: Matrix) {
        match constraint {
            Matrix::And(parts) => parts.into_iter().for_each(|part| self.require(part)),
            _ => self.form.universal.push(constraint),
        }
    }

    /// The helper for `definition`, which `make` adds if there is none yet.
    fn helper(&mut self, definition: Definition, make: impl FnOnce(&mut Self) -> PredicateId) -> PredicateId {
        if let Some(&known) = self.definitions.get(&definition) {
            return known;
        }
        let predicate = make(self);
        self.definitions.insert(definition, predicate);
        predicate
    }

    /// A predicate whose atom on the first `arity` of x and y is equivalent to `meaning`.
    fn define(&mut self, arity: usize, meaning: Matrix) -> PredicateId {
        // A nullary atom may be a test, which takes no weight.
        if let Matrix::Atom(predicate, arguments) = meaning
            && arity > 0
            && arguments == Arguments::first(arity)
            && self.form.relations[predicate].arity == arity
        {
            return predicate;
        }
        self.helper(Definition::Formula(arity, meaning.clone()), |rewriter| {
            let predicate = rewriter.relation(String::new(), arity);
            let definition = Matrix::Atom(predicate, Arguments::first(arity)).iff(meaning);
            let form = &mut rewriter.form;
            if arity == 0 { &mut form.ground } else { &mut form.universal }.push(definition);
            predicate
        })
    }

    fn multiply(&mut self, predicate: PredicateId, truth: bool, symbol: Symbol, exponent: i64) {
        self.form.relations[predicate].weights[usize::from(truth)].powers.push((symbol, exponent));
    }

    fn negate_weight(&mut self, predicate: PredicateId) {
        let weight = &mut self.form.relations[predicate].weights[1].coefficient;
        *weight = -&*weight;
    }
}
