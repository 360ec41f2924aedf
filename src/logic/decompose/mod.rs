//! Decomposition: from any theory to products, powers and sums of theories with two variables.
//!
//! Independent parts are always taken apart. The other rules serve only a part that is *wide*: one with a third variable
//! or a third argument. Each keeps the count at every size, except writing out a sort, which fixes its size. A
//! part that no rule narrows is left to be grounded.

mod conditioning;
mod culprit;
mod parts;
mod separator;
mod short_sorts;
mod simplify;
mod tight;
mod tree;
mod tuples;

pub(crate) use culprit::Culprit;
pub(crate) use tree::Decomposition;

use self::conditioning::Split;
use self::separator::Separator;
use super::{Cardinality, Copies, Formula, SortId, Subtheory};
use crate::circuit::{DegreeTest, MOST_NESTED_PARTS};
use crate::common::condition::{Comparator, Condition};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::source::Grounding;

/// Each try at a wide part reads all its formulas and facts. The search gives up after reading so many, but not before
/// so many tries.
const MOST_READ: usize = 200_000;
const LEAST_TRIES: usize = 4;
/// Each rule nests at most so many nodes.
const NODES_PER_RULE: usize = 4;
/// Quantifiers get variables from this id on.
const FIRST_BOUND_ID: usize = usize::MAX / 2;

pub(crate) struct Decomposed<'a> {
    pub root: Decomposition<'a>,
    /// Those that were given, and then the new ones.
    pub markers: Vec<String>,
    /// The sorts whose size is fixed.
    pub written_out: Vec<SortId>,
    /// Whether the theory has two variables, and nothing was gained.
    pub is_unchanged: bool,
}

struct Search<'c> {
    control: &'c Control,
    markers: Vec<String>,
    written_out: Vec<SortId>,
    /// Whether a sort may be written out because nothing else helps.
    may_write_out: bool,
    /// Whether a part with no lifted route may be left as it is. Below a rule that is only tried, it may not.
    may_ground: bool,
    /// Whether every part is.
    must_ground: bool,
    names_cells: bool,
    tries: usize,
    read: usize,
    depth: usize,
}

/// `None` if the rules at hand do not suffice.
type Found<'a> = Result<Option<Decomposition<'a>>>;

pub(crate) fn decompose<'a>(original: &Subtheory<'a>, markers: &[String], control: &Control) -> Result<Decomposed<'a>> {
    decompose_by(Search { markers: markers.to_vec(), ..Search::new(control) }, original)
}

/// A decomposition from whose parts a world can be put together.
pub(crate) fn decompose_worlds<'a>(original: &Subtheory<'a>, control: &Control) -> Result<Decomposed<'a>> {
    decompose_by(Search { names_cells: true, ..Search::new(control) }, original)
}

fn decompose_by<'a>(search: Search<'_>, original: &Subtheory<'a>) -> Result<Decomposed<'a>> {
    let (mut theory, mut next_id, mut written_out) = (original.clone(), FIRST_BOUND_ID, Vec::new());
    let formulas = theory.rules.iter_mut().map(|rule| &mut rule.formula);
    for formula in formulas.chain(theory.factors.iter_mut().map(|factor| &mut factor.formula)) {
        *formula = formula.standardized(&mut next_id);
    }
    let (is_simpler, must_ground) = (theory.simplify(), original.whole.source.grounding == Grounding::Always);
    let is_simpler = !must_ground && theory.tighten() || is_simpler;
    for sort in by_size(&theory) {
        search.control.check()?;
        if !must_ground && written_out.len() + 1 < theory.whole.sorts.len() && theory.is_cheaper_written_out(sort) {
            theory = theory.written_out(sort);
            theory.simplify();
            written_out.push(sort);
        }
    }
    let mut search = Search { written_out, may_ground: true, must_ground, ..search };
    let root = search.any(theory.clone())?.unwrap_or(Decomposition::Part(theory, None));
    let Search { markers, written_out, .. } = search;
    let is_one_domain =
        matches!(&root, Decomposition::Part(_, Some(lifted)) if matches!(**lifted, Decomposition::Domain(_)));
    let is_unchanged = is_one_domain && written_out.is_empty() && !is_simpler && !original.is_wide();
    Ok(Decomposed { root, markers, written_out, is_unchanged })
}

fn by_size(theory: &Subtheory<'_>) -> Vec<SortId> {
    let mut sorts = theory.sorts();
    sorts.sort_by_key(|&sort| theory.whole.sorts[sort].size);
    sorts
}

impl<'c> Search<'c> {
    fn new(control: &'c Control) -> Self {
        let (markers, written_out) = (Vec::new(), Vec::new());
        Self {
            control,
            markers,
            written_out,
            may_write_out: true,
            may_ground: false,
            must_ground: false,
            names_cells: false,
            tries: 0,
            read: 0,
            depth: 0,
        }
    }

    fn any<'a>(&mut self, mut theory: Subtheory<'a>) -> Found<'a> {
        self.control.check()?;
        theory.simplify();
        if theory.rules.iter().any(|rule| rule.formula == Formula::Truth(false)) {
            return Ok(Some(Decomposition::Sum(Vec::new())));
        } else if (self.depth + 2) * NODES_PER_RULE > MOST_NESTED_PARTS {
            return Ok(None);
        }
        self.depth += 1;
        let found = match theory.spanning_cardinality() {
            Some(rule) => self.decided(&theory, &theory.rules[rule].formula),
            None => self.product(theory.independent_parts().into_iter().map(|part| (part, None))),
        };
        self.depth -= 1;
        found
    }

    /// Of parts that are connected, or each with its copies, of any theories.
    fn product<'a>(&mut self, parts: impl Iterator<Item = (Subtheory<'a>, Option<Copies>)>) -> Found<'a> {
        let mut factors = Vec::new();
        for (part, copies) in parts {
            let found = match copies {
                None if self.may_ground => self.part(part)?,
                None => self.connected(part)?,
                Some(copies) => self.any(part)?.map(|base| Decomposition::Power(base.into(), copies)),
            };
            let Some(found) = found else { return Ok(None) };
            factors.push(found);
        }
        Ok(if factors.len() == 1 { factors.pop() } else { Some(Decomposition::Product(factors)) })
    }

    /// A connected theory with its lifted route. Without one, it may still be a power of a smaller one.
    fn part<'a>(&mut self, theory: Subtheory<'a>) -> Found<'a> {
        if self.must_ground {
            return Ok(Some(Decomposition::Part(theory, None)));
        }
        let lifted = self.lifted(&theory)?;
        for separator in if lifted.is_none() { theory.separators() } else { Vec::new() } {
            if separator.shared.is_empty() && theory.named_separators(&separator).is_empty() {
                return self.separated(&theory, &separator);
            }
        }
        Ok(Some(Decomposition::Part(theory, lifted.map(Box::new))))
    }

    fn lifted<'a>(&mut self, theory: &Subtheory<'a>) -> Found<'a> {
        let (may_ground, mut found) = (std::mem::take(&mut self.may_ground), None);
        for may_write_out in [false, true] {
            if found.is_none() {
                (self.may_write_out, self.tries, self.read) = (may_write_out, 0, 0);
                found = self.attempt(|search| search.connected(theory.clone()))?;
            }
        }
        self.may_ground = may_ground;
        Ok(found)
    }

    fn connected<'a>(&mut self, theory: Subtheory<'a>) -> Found<'a> {
        let is_wide = theory.is_wide();
        let has_relations = theory.predicates.iter().flat_map(|own| &own.listed).any(|atom| atom.relates_elements());
        if let Some(powers) = (is_wide || has_relations).then(|| theory.by_tuples()).flatten() {
            return self.product(powers.into_iter().map(|(base, copies)| (base, Some(copies))));
        }
        if !is_wide {
            return Ok(Some(Decomposition::Domain(theory)));
        } else if let Some(narrow) = theory.miniscoped() {
            return Ok(Some(Decomposition::Domain(narrow)));
        }
        let facts: usize = theory.predicates.iter().map(|predicate| predicate.listed.len()).sum();
        self.read += 10 + theory.rules.len() + theory.factors.len() + theory.predicates.len() + facts;
        for separator in theory.separators() {
            if let Some(found) = self.attempt(|search| search.separated(&theory, &separator))? {
                return Ok(Some(found));
            }
        }
        let is_sentence = |part: &&Formula| {
            let counts = part.binder().is_some() || matches!(part, Formula::Cardinality(_));
            counts && part.atoms().next().is_some() && part.free_variables().is_empty()
        };
        if let Some(sentence) = theory.formulas().flat_map(|own| own.0.subformulas()).find(is_sentence)
            && let Some(found) = self.attempt(|search| search.decided(&theory, sentence))?
        {
            return Ok(Some(found));
        }
        for sort in by_size(&theory) {
            // To write out every sort would be to ground the theory.
            let others = self.written_out.iter().filter(|&&other| other != sort).count();
            if self.may_write_out && others + 1 < theory.whole.sorts.len() && theory.is_short(sort) {
                let written = |search: &mut Self| {
                    search.written_out.extend((others == search.written_out.len()).then_some(sort));
                    search.any(theory.written_out(sort))
                };
                if let Some(found) = self.attempt(written)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// A try that fails leaves nothing behind.
    fn attempt<'a>(&mut self, step: impl FnOnce(&mut Self) -> Found<'a>) -> Found<'a> {
        let (markers, written_out) = (self.markers.len(), self.written_out.len());
        self.tries += 1;
        let found = if self.tries <= LEAST_TRIES || self.read <= MOST_READ { step(self)? } else { None };
        if found.is_none() {
            self.markers.truncate(markers);
            self.written_out.truncate(written_out);
        }
        Ok(found)
    }

    fn separated<'a>(&mut self, theory: &Subtheory<'a>, separator: &Separator) -> Found<'a> {
        let (first_marker, mut split) = (self.markers.len() as u32, theory.split(separator, &mut self.markers));
        if self.names_cells {
            split.name_cells(first_marker);
        }
        let (Split { outer, partitions, powers }, mut found) = (split, Vec::new());
        for (copy, copies) in powers {
            let Some(base) = self.any(copy)? else { return Ok(None) };
            found.push((base, copies));
        }
        let Some(outer) = self.any(outer)? else { return Ok(None) };
        Ok(Some(if partitions.is_empty() && found.len() == 1 {
            let powers = found.into_iter().map(|(base, copies)| Decomposition::Power(base.into(), copies));
            Decomposition::Product(powers.chain([outer]).collect())
        } else {
            Decomposition::Conditioning { outer: outer.into(), partitions, powers: found }
        }))
    }

    /// The sum over both truths of a cardinality or a quantified sentence. A marker counts what it counts.
    fn decided<'a>(&mut self, theory: &Subtheory<'a>, sentence: &Formula) -> Found<'a> {
        let of_witnesses = |condition: &Condition, witness: Formula| Cardinality {
            coefficients: vec![1],
            counted: vec![witness.over(&Vec::from_iter(sentence.binder()))],
            per_element: 0,
            condition: condition.clone(),
        };
        let constraint = match sentence {
            Formula::Cardinality(constraint) => constraint.clone(),
            Formula::Exists(condition, _, body) => of_witnesses(condition, Formula::clone(body)),
            _ => of_witnesses(&Condition::Compare(Comparator::Equal, 0), sentence.parts()[0].clone().negated()),
        };
        let span = theory.formulas().find(|own| own.0.subformulas().any(|part| part == sentence)).map(|own| own.1);
        let (test, factors) = theory.marking(constraint, span.unwrap_or_default(), &mut self.markers);
        let mut cases = Vec::new();
        for holds in [true, false] {
            let mut case = theory.clone();
            case.rewrite(&mut |part| (part == sentence).then_some(Formula::Truth(holds)));
            case.factors.extend_from_slice(&factors);
            let Some(found) = self.any(case)? else { return Ok(None) };
            cases.push(Decomposition::Selection(DegreeTest { holds, ..test.clone() }, found.into()));
        }
        Ok(Some(Decomposition::Sum(cases)))
    }
}
