//! Cardinalities become the degrees of markers, one marker for each linear form.

use std::collections::BTreeMap;

use super::{Arguments, Definition, Matrix, Rewriter};
use crate::circuit::{DegreeTest, Symbol};
use crate::common::condition::Condition;
use crate::logic::{Cardinality, Formula, PredicateId, SortId};

/// Adds `coefficient·|name|` to the label of a marker.
pub(in crate::logic) fn push_term(label: &mut String, coefficient: i128, name: &str) {
    let sign = [["", "-"], [" + ", " - "]][usize::from(!label.is_empty())][usize::from(coefficient < 0)];
    let factor = if coefficient.abs() == 1 { String::new() } else { coefficient.abs().to_string() };
    *label += &format!("{sign}{factor}|{name}|");
}

impl Rewriter<'_> {
    pub(super) fn cardinality(&mut self, constraint: &Cardinality) -> Matrix {
        let Cardinality { coefficients, counted, per_element, condition } = constraint;
        let terms = coefficients
            .iter()
            .copied()
            .zip(counted.iter().map(|formula| self.name_groundings(formula, true)))
            .collect();
        self.linear_test(terms, *per_element, condition)
    }

    /// The size of a sort meets the condition.
    pub(super) fn sort_size(&mut self, sort: SortId, condition: &Condition) -> Matrix {
        match self.sort_predicates.get(&sort) {
            Some(&predicate) => self.linear_test(vec![(1, predicate)], 0, condition),
            None => self.linear_test(Vec::new(), 1, condition),
        }
    }

    /// `Σ coefficient·|predicate| + per_element·n` meets the condition.
    pub(super) fn linear_test(
        &mut self,
        terms: Vec<(i64, PredicateId)>,
        per_element: i64,
        condition: &Condition,
    ) -> Matrix {
        let marker = (!terms.is_empty()).then(|| self.marker(terms));
        let test = DegreeTest { marker, per_element, condition: condition.clone(), holds: true };
        let predicate = self.helper(Definition::Test(test.clone()), |rewriter| {
            let predicate = rewriter.relation(String::new(), 0);
            rewriter.form.tests.push((predicate, test));
            predicate
        });
        Matrix::Atom(predicate, Arguments::None)
    }

    /// A predicate with one true atom for each true grounding of a formula.
    pub(super) fn name_groundings(&mut self, formula: &Formula, is_counted: bool) -> PredicateId {
        if let Formula::Atom(predicate, terms) = formula
            && terms.is_empty()
        {
            return *predicate;
        }
        let general =
            self.with_stand_in(formula, &formula.free_variables(), is_counted).map(|own| Formula::And(own.1.into()));
        let formula = general.as_ref().unwrap_or(formula);
        let binding = formula.free_variables();
        let meaning = self.well_sorted(&binding).and(self.lower(formula, &binding));
        self.define(binding.len(), meaning)
    }

    fn marker(&mut self, mut terms: Vec<(i64, PredicateId)>) -> u32 {
        terms.sort_by_key(|&(_, predicate)| predicate);
        if let Some(&known) = self.linear_forms.get(&terms) {
            return known;
        }
        let marker = self.form.markers.len() as u32;
        let mut totals: BTreeMap<PredicateId, i128> = BTreeMap::new();
        for &(coefficient, predicate) in &terms {
            self.multiply(predicate, true, Symbol::Marker(marker), coefficient);
            *totals.entry(predicate).or_default() += i128::from(coefficient);
        }
        let mut label = String::new();
        totals
            .into_iter()
            .for_each(|(predicate, coefficient)| push_term(&mut label, coefficient, &self.describe(predicate)));
        self.form.markers.push(label);
        self.linear_forms.insert(terms, marker);
        marker
    }

    /// A predicate's name, or the formula that it stands for.
    fn describe(&self, predicate: PredicateId) -> String {
        let relations = &self.form.relations;
        if relations[predicate].name.is_empty()
            && let Some((Definition::Formula(_, meaning), _)) =
                self.definitions.iter().find(|(_, id)| **id == predicate)
        {
            return meaning.text(relations);
        }
        relations[predicate].name.clone()
    }
}
