//! Learning the weights of a Markov logic network.

use std::collections::BTreeSet;
use std::path::Path;

use super::learning_problem::problem;
use super::polytope::read_point;
use super::{Options, ReadOptions, Theory};
use crate::circuit::{Sort, soft_rule_name};
use crate::common::control::Event;
use crate::common::error::{Error, Result};
use crate::common::files::write_whole;
use crate::common::setting::Setting;
use crate::common::source::{FileRole, Source};
use crate::common::text::{counted, harmless};
use crate::learn::{self, Fit, Observations};
use crate::logic::PredicateId;
use crate::syntax::Example;
use crate::{logic, syntax};

const TOLERANCES: std::ops::RangeInclusive<f64> = 1e-30..=1.0;
/// The extreme formulas that a note names.
const MOST_NAMED: usize = 40;

/// Fits the weights of all soft rules to data or to expected counts, by exact maximum likelihood.
///
/// ```
/// use cellsum::{Circuit, Learner, Options, ReadOptions};
///
/// let learner = Learner::parse("Smokes(person)\nSmokes(x)", &ReadOptions::default())?;
/// let learned = learner.data("Smokes(Ann)\nSmokes(Bob)\n!Smokes(Cy)").learn(&Options::new())?;
/// assert!((learned.weights()[0] - 2f64.ln()).abs() < 1e-6);
///
/// let circuit = Circuit::compile(&learned.theory()?)?;
/// let all_smoke = circuit.prob("FORALL x Smokes(x)", &Options::new().size(2).digits(3))?;
/// assert_eq!(all_smoke.to_string(), "4.44e-1");
/// # Ok::<(), cellsum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Learner {
    /// The network and its data, which are parsed together since templates range over the data's constants.
    source: Source,
    target: Option<Vec<String>>,
    prior_sd: Option<f64>,
    tolerance: f64,
    given: Vec<String>,
}

/// A network with learned weights.
#[derive(Clone, Debug)]
pub struct Learned {
    formulas: Vec<String>,
    pub(crate) decimals: Vec<String>,
    log_likelihood: f64,
    extreme: Vec<usize>,
    text: String,
    dialect: crate::Dialect,
}

impl Learner {
    /// Reads the network from a file. The weights that its soft rules may have are ignored.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        syntax::read_source(path.as_ref(), &options.0).map(Self::new)
    }

    /// Reads the network from text.
    pub fn parse(text: &str, options: &ReadOptions) -> Result<Self> {
        // The extension makes a lone open formula a rule to learn, not a sentence that lacks a quantifier.
        syntax::source_from_text("<network>.mln", text, &options.0).map(Self::new)
    }

    fn new(source: Source) -> Self {
        Self { source, target: None, prior_sd: None, tolerance: 1e-6, given: Vec::new() }
    }

    /// Adds the databases in a `.db` file. Unlisted atoms are false, and `---` separates independent databases.
    pub fn data_file(mut self, path: impl AsRef<Path>) -> Result<Self> {
        self.source.files.push(syntax::read_file(path.as_ref(), FileRole::Examples)?);
        Ok(self)
    }

    /// Adds databases, given as the text of a `.db` file.
    #[must_use]
    pub fn data(mut self, text: &str) -> Self {
        self.source.files.push(syntax::file_from_text("<data>", text, FileRole::Examples));
        self
    }

    /// Fits these expected counts instead of data, one for each soft rule: numbers, or texts such as `1/3`.
    #[must_use]
    pub fn target(mut self, counts: &[impl ToString]) -> Self {
        self.target = Some(counts.iter().map(ToString::to_string).collect());
        self
    }

    /// Takes a predicate as it stands in the data, and fits the likelihood of the others given that. This is how
    /// classifiers and sequence models are trained.
    #[must_use]
    pub fn given(mut self, predicate: impl Into<String>) -> Self {
        self.given.push(predicate.into());
        self
    }

    /// Puts a Gaussian prior with mean 0 and this standard deviation on each weight.
    #[must_use]
    pub fn prior_sd(mut self, deviation: f64) -> Self {
        self.prior_sd = Some(deviation);
        self
    }

    /// Bounds the L1 distance between the learned distribution and the best one. The default is 10⁻⁶.
    #[must_use]
    pub fn tolerance(mut self, distance: f64) -> Self {
        self.tolerance = distance;
        self
    }

    /// Learns. Of the options, only the sizes and the control matter.
    ///
    /// Each database has its own domain. A size adds elements of which no atom is true, up to that size.
    pub fn learn(&self, options: &Options) -> Result<Learned> {
        self.check_settings()?;
        let mut theory = syntax::parse(self.source.clone())?;
        let learned = Vec::from_iter((0..theory.soft_rules.len()).filter(|&rule| !theory.soft_rules[rule].is_fixed));
        if learned.is_empty() {
            let which = if theory.soft_rules.is_empty() { "" } else { " that is not fixed" };
            return Err(Error::input(format!("the theory has no soft rule{which}, so there is no weight to learn"))
                .mend_by("add a formula without a closing period, or use {}", [Setting::UnitClauses]));
        }
        theory.report_remarks(&options.control);
        learned.iter().for_each(|&rule| theory.soft_rules[rule].log_weights.clear());
        let (sorts, mut given) = (theory.sort_table(), self.given_predicates(&theory)?);
        let (observations, examples) = match &self.target {
            Some(target) => (
                Observations::target(&theory, read_point(target, learned.len())?, options.sizes_of(&sorts)?)?,
                Vec::new(),
            ),
            None => observe(&mut theory, &sorts, options)?,
        };
        // The data are the evidence that a closed predicate stands for.
        let in_data = BTreeSet::from_iter(examples.iter().flat_map(|example| &example.atoms).map(|atom| atom.0));
        given.extend(in_data.into_iter().filter(|&id| theory.predicates[id].closed));
        let (problem, log_orders) = problem(&theory, observations, (&examples, &given), &learned, &options.control)?;
        let mut fit = learn::fit(&problem, self.prior_sd, self.tolerance)?;
        fit.extreme.iter_mut().for_each(|rule| *rule = learned[*rule]);
        if !fit.extreme.is_empty() {
            options.control.report(Event::Note(&self.boundary_note(&theory, &fit)));
        }

        let Fit { mut decimals, log_likelihood, extreme, .. } = fit;
        problem.observations.fixed_weights.iter().for_each(|&(rule, weight)| decimals.insert(rule, weight.to_string()));
        let text =
            syntax::rewrite_weights(&theory, &decimals.iter().map(|w| vec![w.clone()]).collect::<Vec<_>>(), None)?;
        let (formulas, dialect) = (theory.soft_rules.into_iter().map(|rule| rule.text).collect(), self.source.dialect);
        Ok(Learned { formulas, decimals, log_likelihood: log_likelihood + log_orders, extreme, text, dialect })
    }

    fn given_predicates(&self, theory: &logic::Theory) -> Result<Vec<PredicateId>> {
        let find = |name: &String| {
            theory.predicate_named(name).ok_or_else(|| {
                let error = Error::input(format!("there is no predicate `{}` to take as given", harmless(name)));
                syntax::suggest(error, name, theory.predicates.iter().map(|known| &known.name))
            })
        };
        self.given.iter().map(find).collect()
    }

    /// The files that were read.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.source.files.iter().map(|file| Path::new(&file.name))
    }

    fn check_settings(&self) -> Result<()> {
        if self.source.files.iter().any(|file| file.role == FileRole::Examples) == self.target.is_some() {
            Err(Error::usage("learning takes either data or a target"))
        } else if self.target.is_some() && !self.given.is_empty() {
            Err(Error::usage("a predicate can be given only by data, not by a target"))
        } else if !TOLERANCES.contains(&self.tolerance) {
            Err(Error::usage("the tolerance must be from 1e-30 to 1"))
        } else if self.prior_sd.is_some_and(|deviation| !(deviation.is_finite() && deviation > 0.0)) {
            Err(Error::usage("the standard deviation of the prior must be a positive number"))
        } else {
            Ok(())
        }
    }

    fn boundary_note(&self, theory: &logic::Theory, fit: &Fit) -> String {
        let name = |&rule: &usize| format!("\n  {}: {}", soft_rule_name(rule), harmless(&theory.soft_rules[rule].text));
        let more = (fit.extreme.len() > MOST_NAMED).then(|| format!("\n  and {} more", fit.extreme.len() - MOST_NAMED));
        format!(
            "the counts {} on the boundary of the marginal polytope, {}. These formulas are extreme:{}",
            if fit.is_proved { "lie" } else { "seem to lie" },
            match self.prior_sd {
                Some(_) => "so only the prior keeps the weights finite",
                None => "so no finite weights are best, but these are within the tolerance",
            },
            fit.extreme.iter().take(MOST_NAMED).map(name).chain(more).collect::<String>()
        )
    }
}

/// Reads the data at the sizes of `options`.
fn observe(theory: &mut logic::Theory, sorts: &[Sort], options: &Options) -> Result<(Observations, Vec<Example>)> {
    let given = options.given_sizes(sorts)?;
    theory.sorts.iter_mut().zip(&given).for_each(|(sort, size)| sort.size = size.or(sort.size));
    let (mut observations, mut all) = (Observations::new(theory)?, Vec::new());
    for file in theory.source.files.iter().filter(|file| file.role == FileRole::Examples) {
        let examples = syntax::parse_examples(theory, &file.name, &file.text)?;
        let count = examples.len();
        for (mut example, number) in examples.into_iter().zip(1..) {
            let name = harmless(&file.name);
            let name = if count == 1 { name } else { format!("database {number} of {name}") };
            for ((sort, elements), size) in theory.sorts.iter().zip(&example.elements).zip(&given) {
                if let Some(size) = size.filter(|&size| size < elements.len() as u64) {
                    let (sort, count) = (harmless(&sort.name), counted(elements.len(), "element"));
                    return Err(Error::input(format!("`{sort}` has size {size}, but {count} in {name}")));
                }
            }
            learn::complete_order(theory, &mut example, &name)?;
            observations.add(theory, &example, &name, &options.control)?;
            all.push(example);
        }
    }
    Ok((observations, all))
}

impl Learned {
    /// The soft rules, in the order of the file.
    pub fn formulas(&self) -> &[String] {
        &self.formulas
    }

    /// The log-weight of each soft rule. Of equally good weights, these have the least Euclidean norm.
    pub fn weights(&self) -> Vec<f64> {
        self.decimals.iter().filter_map(|decimal| decimal.parse().ok()).collect()
    }

    /// The natural logarithm of the probability of the data, without the prior. For a target t it is w·t − ln Z.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// Whether the counts lie on the boundary of the marginal polytope, where the likelihood has no maximum.
    pub fn boundary(&self) -> bool {
        !self.extreme.is_empty()
    }

    /// The indices of the formulas that take part in a bound which the counts attain.
    pub fn extreme(&self) -> &[usize] {
        &self.extreme
    }

    /// The network in its own dialect, with its comments and order, and with enough digits to keep the tolerance.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The network, ready to compile.
    pub fn theory(&self) -> Result<Theory> {
        Theory::parse_with(&self.text, &ReadOptions::default().dialect(self.dialect))
    }

    /// Writes the network to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_whole(path.as_ref(), self.text.as_bytes())
    }
}
