//! Decomposition: from any theory to products, powers and sums of theories with two variables.
//!
//! Independent parts are always taken apart. The other rules serve only a part that is *wide*: one with a third variable
//! or a third argument. Each keeps the count at every size, except writing out a sort, which fixes its size.

mod conditioning;
mod parts;
mod refusal;
mod separator;
mod short_sorts;
mod simplify;
mod sketch;
mod tree;
mod tuples;

pub(crate) use tree::Decomposition;

use self::conditioning::Split;
use super::{Cardinality, Factor, Formula, SortId, Subtheory};
use crate::circuit::{DegreeTest, Exponent, MOST_NESTED_PARTS, Symbol};
use crate::common::condition::{Comparator, Condition};
use crate::common::control::Control;
use crate::common::error::{Error, Result};

/// The search gives up after so many tries at wide parts.
const MOST_TRIES: usize = 20_000;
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
}

struct Search<'c> {
    control: &'c Control,
    markers: Vec<String>,
    written_out: Vec<SortId>,
    /// Whether a sort may be written out because nothing else helps.
    may_write_out: bool,
    tries: usize,
    depth: usize,
}

/// `None` if the rules at hand do not suffice.
type Found<'a> = Result<Option<Decomposition<'a>>>;

/// `None` if the theory has two variables and nothing is to be gained.
pub(crate) fn decompose<'a>(
    original: &Subtheory<'a>,
    markers: &[String],
    control: &Control,
) -> Result<Option<Decomposed<'a>>> {
    let (mut theory, mut next_id, mut written_out) = (original.clone(), FIRST_BOUND_ID, Vec::new());
    let formulas = theory.rules.iter_mut().map(|rule| &mut rule.formula);
    for formula in formulas.chain(theory.factors.iter_mut().map(|factor| &mut factor.formula)) {
        *formula = formula.standardized(&mut next_id);
    }
    let is_simpler = theory.simplify();
    for sort in by_size(&theory) {
        control.check()?;
        if written_out.len() + 1 < theory.whole.sorts.len() && theory.is_cheaper_written_out(sort) {
            theory = theory.written_out(sort);
            theory.simplify();
            written_out.push(sort);
        }
    }
    let search = |theory: &Subtheory<'a>| -> Result<Option<Decomposed<'a>>> {
        for may_write_out in [false, true] {
            let (markers, written_out) = (markers.to_vec(), written_out.clone());
            let mut search = Search { control, markers, written_out, may_write_out, tries: 0, depth: 0 };
            if let Some(root) = search.any(theory.clone())? {
                return Ok(Some(Decomposed { root, markers: search.markers, written_out: search.written_out }));
            }
        }
        Ok(None)
    };
    let Some(found) = search(&theory)? else {
        return Err(refusal::refusal(&theory, &|fewer| Ok(search(fewer)?.is_some()))?);
    };
    let is_unchanged = matches!(found.root, Decomposition::Domain(_)) && found.written_out.is_empty() && !is_simpler;
    Ok(Some(found).filter(|_| !is_unchanged || original.is_wide()))
}

fn by_size(theory: &Subtheory<'_>) -> Vec<SortId> {
    let mut sorts = theory.sorts();
    sorts.sort_by_key(|&sort| theory.whole.sorts[sort].size);
    sorts
}

impl Search<'_> {
    fn any<'a>(&mut self, mut theory: Subtheory<'a>) -> Found<'a> {
        self.control.check()?;
        theory.simplify();
        if theory.rules.iter().any(|rule| rule.formula == Formula::Truth(false)) {
            return Ok(Some(Decomposition::Sum(Vec::new())));
        } else if (self.depth + 2) * NODES_PER_RULE > MOST_NESTED_PARTS {
            return Err(Error::limit("the theory nests too many separators and cardinalities"));
        }
        self.depth += 1;
        let found = match theory.spanning_cardinality() {
            Some(rule) => self.decided(&theory, &theory.rules[rule].formula),
            None => self.product(theory.independent_parts().into_iter().map(|part| (part, None))),
        };
        self.depth -= 1;
        found
    }

    /// Of parts that are connected, or each with an exponent, of any theories.
    fn product<'a>(&mut self, parts: impl Iterator<Item = (Subtheory<'a>, Option<Exponent>)>) -> Found<'a> {
        let mut factors = Vec::new();
        for (part, exponent) in parts {
            let found = match exponent {
                None => self.connected(part)?,
                Some(exponent) => self.any(part)?.map(|base| Decomposition::Power(base.into(), exponent)),
            };
            let Some(found) = found else { return Ok(None) };
            factors.push(found);
        }
        Ok(if factors.len() == 1 { factors.pop() } else { Some(Decomposition::Product(factors)) })
    }

    fn connected<'a>(&mut self, theory: Subtheory<'a>) -> Found<'a> {
        let is_wide = theory.is_wide();
        let has_relations = theory.predicates.iter().flat_map(|own| &own.listed).any(|atom| atom.relates_elements());
        if let Some(powers) = (is_wide || has_relations).then(|| theory.by_tuples()).flatten() {
            return self.product(powers.into_iter().map(|(base, exponent)| (base, Some(exponent))));
        }
        if !is_wide {
            return Ok(Some(Decomposition::Domain(theory)));
        } else if let Some(narrow) = theory.miniscoped() {
            return Ok(Some(Decomposition::Domain(narrow)));
        }
        for separator in theory.separators() {
            let separated = |search: &mut Self| {
                let split = theory.split(&separator, &mut search.markers);
                search.conditioned(split)
            };
            if let Some(found) = self.attempt(separated)? {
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
        let found = if self.tries <= MOST_TRIES { step(self)? } else { None };
        if found.is_none() {
            self.markers.truncate(markers);
            self.written_out.truncate(written_out);
        }
        Ok(found)
    }

    fn conditioned<'a>(&mut self, Split { outer, partitions, powers }: Split<'a>) -> Found<'a> {
        let mut found = Vec::new();
        for (copy, exponent) in powers {
            let Some(base) = self.any(copy)? else { return Ok(None) };
            found.push((base, exponent));
        }
        let Some(outer) = self.any(outer)? else { return Ok(None) };
        Ok(Some(if partitions.is_empty() && found.len() == 1 {
            let powers = found.into_iter().map(|(base, exponent)| Decomposition::Power(base.into(), exponent));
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
        let Cardinality { coefficients, counted, per_element, condition } = match sentence {
            Formula::Cardinality(constraint) => constraint.clone(),
            Formula::Exists(condition, _, body) => of_witnesses(condition, Formula::clone(body)),
            _ => of_witnesses(&Condition::Compare(Comparator::Equal, 0), sentence.parts()[0].clone().negated()),
        };
        let (marker, mut label, mut factors) = (self.markers.len() as u32, String::new(), Vec::new());
        let span = theory.formulas().find(|own| own.0.subformulas().any(|part| part == sentence)).map(|own| own.1);
        for (formula, exponent) in counted.into_iter().zip(coefficients) {
            let name =
                formula.sketch(&|id| &theory.predicates[id].name, &|element| &theory.whole.elements[element].name);
            super::normal::push_term(&mut label, exponent.into(), &name);
            factors.push(Factor { formula, symbol: Symbol::Marker(marker), exponent, span: span.unwrap_or_default() });
        }
        self.markers.push(label);
        let mut cases = Vec::new();
        for holds in [true, false] {
            let mut case = theory.clone();
            case.rewrite(&mut |part| (part == sentence).then_some(Formula::Truth(holds)));
            case.factors.extend_from_slice(&factors);
            let Some(found) = self.any(case)? else { return Ok(None) };
            let test = DegreeTest { marker: Some(marker), per_element, condition: condition.clone(), holds };
            cases.push(Decomposition::Selection(test, found.into()));
        }
        Ok(Some(Decomposition::Sum(cases)))
    }
}
