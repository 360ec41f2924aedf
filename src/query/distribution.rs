//! Count distributions: the weight of the models with each vector of numbers of true groundings.

use std::sync::Arc;

use super::options::MOST_DIGITS;
use super::probability::{note_if_improper, shares};
use super::{Circuit, Options};
use crate::circuit;
use crate::common::control::Event;
use crate::common::error::{Error, Result};
use crate::compile::Extras;
use crate::eval::{self, Column, Request, Table};
use crate::logic::{Formula, SoftRule, Term, Theory};
use crate::number::{Cyclotomic, Value};
use crate::plot::{self, Scale};
use crate::syntax::{parse_formula, parse_weight};

/// A table from the numbers of true groundings of some formulas to a weight or a probability.
#[derive(Clone, Debug)]
pub struct Distribution {
    formulas: Vec<String>,
    rows: Table,
    pub(crate) is_normalized: bool,
}

/// A circuit in which each of some formulas is counted by a symbol.
pub(crate) struct Counted {
    pub circuit: Arc<circuit::Circuit>,
    pub columns: Vec<Column>,
}

impl Counted {
    pub fn request(&self, options: &Options) -> Result<Request> {
        Ok(Request { columns: self.columns.clone(), ..options.request(&self.circuit, &[])? })
    }

    pub fn table(&self, options: &Options) -> Result<Table> {
        eval::evaluate(&self.circuit, &self.request(options)?)
    }
}

impl Circuit {
    /// The weight of the models for each vector of numbers of true groundings of the formulas.
    ///
    /// The formulas are in the theory's dialect, and a bare predicate name stands for its atom.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let functions = Circuit::compile(&Theory::parse(r"\forall X: (\exists_{=1} Y: (f(X,Y)))")?)?;
    /// let fixed_points = functions.dist(&["f(X,X)"], &Options::new().size(3))?;
    /// let weights: Vec<String> = fixed_points.rows().map(|(_, weight)| weight.to_string()).collect();
    /// assert_eq!(weights, ["8", "12", "6", "1"]);
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn dist(&self, formulas: &[impl AsRef<str>], options: &Options) -> Result<Distribution> {
        let table = self.counted(formulas, options)?.table(options)?;
        Ok(Distribution::new(formulas, table, false, options))
    }

    /// As [`Circuit::dist`], with each weight divided by the total.
    pub fn normalized_dist(&self, formulas: &[impl AsRef<str>], options: &Options) -> Result<Distribution> {
        let counted = self.counted(formulas, options)?;
        let weights = |options: &Options| {
            let table = counted.table(options)?;
            // The rows may cancel far more than the count does when it is taken whole.
            let sum = Some(total(table.iter().map(|row| &row.1))).filter(|sum| sum.is_proved());
            Ok((sum.map_or_else(|| super::circuit::count(&counted.circuit, options), Ok)?, table))
        };
        Distribution::normalized(formulas, weights, options).map_err(|error| self.blame_evidence(error, options))
    }

    /// The weighted model count in which each model also weighs a function of its counts of the formulas.
    ///
    /// The function gives a weight in the syntax of theories, such as an integer or `"exp(-3/2)"`.
    pub fn eval_weighted<W: ToString>(
        &self,
        formulas: &[impl AsRef<str>],
        weight: impl Fn(&[u64]) -> W,
        options: &Options,
    ) -> Result<Value> {
        let (counted, mut working) = (self.counted(formulas, options)?, options.clone());
        loop {
            working.digits = working.digits.saturating_mul(2).min(working.digits + 1000).min(MOST_DIGITS);
            let term = |(counts, value): (Vec<u64>, Value)| match &parse_weight(&weight(&counts).to_string())?[..] {
                [factor] => {
                    Ok(value.mul(&eval::weight_value(factor, options.arithmetic, working.digits, &options.control)?))
                }
                _ => Err(Error::input("the function must give one weight, not a vector")),
            };
            let terms: Vec<Value> = counted.table(&working)?.into_iter().map(term).collect::<Result<_>>()?;
            let sum = total(&terms).with_digits(options.digits);
            if sum.is_proved() || working.digits >= (options.digits + 1000).min(MOST_DIGITS) {
                super::circuit::note_shortfall(&sum, options);
                return Ok(sum);
            }
        }
    }

    /// The stored circuit, if it has a free weight for each formula. Otherwise one with a marker for each.
    pub(crate) fn counted(&self, formulas: &[impl AsRef<str>], options: &Options) -> Result<Counted> {
        if formulas.is_empty() {
            return Err(Error::usage("a distribution needs at least one formula"));
        }
        let stored = |symbols: Vec<Option<usize>>| {
            let free = |symbol: Option<usize>| {
                symbol.filter(|&id| self.compiled.weights.get(id).is_some_and(|weight| !weight.fixed))
            };
            let columns: Vec<Column> =
                symbols.into_iter().map(|symbol| Some(Column::Weight(free(symbol)? as u32))).collect::<Option<_>>()?;
            Some(self.serving_for(options, &columns, &[]).map(|circuit| Counted { circuit, columns }))
        };
        let by_name =
            |text: &str| self.compiled.predicate_named(text.trim()).map(|id| self.compiled.predicate_weight(id));
        if let Some(counted) = stored(formulas.iter().map(|text| by_name(text.as_ref())).collect()) {
            return counted;
        }
        let mut theory = self.theory_at(options)?;
        let parsed: Vec<Formula> =
            formulas.iter().map(|text| parse_formula(&mut theory, text.as_ref())).collect::<Result<_>>()?;
        let symbols = formulas
            .iter()
            .zip(&parsed)
            .map(|(text, formula)| symbol_of(&self.compiled, &theory, text.as_ref(), formula));
        if let Some(counted) = stored(symbols.collect()) {
            return counted;
        }
        self.announce_recompiling("a count of each formula", &options.control);
        let circuit = self.recompile(&theory, Extras { columns: &parsed, ..Extras::default() }, options)?;
        Ok(Counted { circuit: Arc::new(circuit), columns: (0..parsed.len() as u32).map(Column::Marker).collect() })
    }
}

/// The weight symbol that each true grounding of the formula already carries: a predicate's w, or a soft rule's.
fn symbol_of(circuit: &circuit::Circuit, theory: &Theory, text: &str, formula: &Formula) -> Option<usize> {
    if let Formula::Atom(predicate, terms) = formula
        && terms.iter().all(|term| matches!(term, Term::Variable(_)))
        && formula.free_variables().len() == terms.len()
    {
        return Some(circuit.predicate_weight(*predicate));
    }
    circuit.soft_rule_weights().nth(theory.soft_rules.iter().position(|rule| repeats(rule, text, formula))?)
}

/// Whether a formula, with this text, repeats the soft rule.
pub(super) fn repeats(rule: &SoftRule, text: &str, formula: &Formula) -> bool {
    rule.text.split_whitespace().eq(text.split_whitespace()) || rule.formula == *formula
}

pub(super) fn total<'a>(values: impl IntoIterator<Item = &'a Value>) -> Value {
    values.into_iter().fold(Value::exact(Cyclotomic::integer(0)), |total, value| total.add(value))
}

impl Distribution {
    pub(crate) fn new(formulas: &[impl AsRef<str>], mut rows: Table, is_normalized: bool, options: &Options) -> Self {
        let doubtful = || rows.iter().map(|row| &row.1).filter(|value| value.zero_bound().is_some());
        let size = |value: &&Value| value.enclosure(32).map_or(0.0, |ball| ball.log2_upper());
        if let Some(bound) = doubtful().max_by(|a, b| size(a).total_cmp(&size(b))).and_then(Value::zero_bound) {
            let note = match doubtful().count() {
                1 => format!("1 row that cannot be told from zero is left out: it is below {bound}"),
                rows => format!("{rows} rows that cannot be told from zero are left out: each is below {bound}"),
            };
            options.control.report(Event::Note(&note));
        }
        rows.retain(|row| !row.1.is_zero());
        Self { formulas: formulas.iter().map(|formula| formula.as_ref().to_owned()).collect(), rows, is_normalized }
    }

    /// Each weight over the total. `weights` gives both, and is asked again while more digits are needed.
    pub(super) fn normalized(
        formulas: &[impl AsRef<str>],
        weights: impl Fn(&Options) -> Result<(Value, Table)>,
        options: &Options,
    ) -> Result<Self> {
        let mut counts = Vec::new();
        let probabilities = shares(options, |options| {
            let (total, table) = weights(options)?;
            let parts: Vec<Value>;
            (counts, parts) = table.into_iter().unzip();
            Ok((total, parts))
        })?;
        note_if_improper(&probabilities, options);
        Ok(Self::new(formulas, counts.into_iter().zip(probabilities).collect(), true, options))
    }

    /// The formulas, as they were given.
    pub fn formulas(&self) -> &[String] {
        &self.formulas
    }

    /// The counts of the formulas with their weight, in ascending order. Rows of weight zero are left out.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (&[u64], &Value)> {
        self.rows.iter().map(|(counts, weight)| (&counts[..], weight))
    }

    /// A picture as SVG: a bar chart for one formula, and a heat map on a logarithmic scale for two.
    ///
    /// Values that are not real are shown by their modulus. More formulas, and residues, are an error.
    pub fn to_svg(&self) -> Result<String> {
        Self::plot(&[("", self)], Scale::Linear)
    }

    /// The same on either scale, or one bar chart of up to eight named distributions of one formula.
    pub fn plot(named: &[(&str, &Self)], scale: Scale) -> Result<String> {
        let first = named.first().ok_or_else(|| Error::input("there is no distribution to plot"))?.1;
        if named.iter().any(|own| own.1.formulas.len() != first.formulas.len()) {
            return Err(Error::usage("the distributions in one plot must have equally many formulas"));
        }
        let series = Vec::from_iter(named.iter().map(|(name, own)| (*name, &own.rows[..])));
        plot::distributions(&first.formulas, first.quantity(), &series, scale)
    }

    /// What the values are.
    pub(crate) fn quantity(&self) -> &'static str {
        if self.is_normalized { "probability" } else { "weight" }
    }
}
