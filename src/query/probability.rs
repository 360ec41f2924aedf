//! Probabilities: the weight of the models of a sentence, over that of all models.

use super::circuit::{count, note_shortfall};
use super::options::MOST_DIGITS;
use super::{Circuit, Options};
use crate::common::control::Event;
use crate::common::error::{Error, Lack, Result};
use crate::common::text::harmless;
use crate::compile::{Extras, compile};
use crate::eval::{Arithmetic, has_no_models};
use crate::logic::{Formula, Theory};
use crate::number::{Cyclotomic, Value};
use crate::syntax::parse_query;

impl Circuit {
    /// The probability of a sentence in the theory's dialect. It may name elements, and if the theory has no axiom
    /// and no order, it may be a graph axiom.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let functions = Circuit::compile(&Theory::parse(r"\forall X: (\exists_{=1} Y: (f(X,Y)))")?)?;
    /// let has_fixed_point = functions.prob(r"\exists X: (f(X,X))", &Options::new().size(3))?;
    /// assert_eq!(has_fixed_point.to_string(), "19/27");
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn prob(&self, sentence: &str, options: &Options) -> Result<Value> {
        let mut theory = self.theory_at(options)?;
        let (formula, axiom) = parse_query(&mut theory, sentence)?;
        if !formula.free_variables().is_empty() {
            return Err(Error::input(format!("the query `{}` has a free variable", harmless(sentence)))
                .mend("quantify it; only a lone atom may keep its variables, for the probability of each grounding"));
        }
        self.announce_recompiling("the query", &options.control);
        theory.axiom = axiom.or(theory.axiom);
        Ok(self.one_by_one(&theory, vec![formula], options)?.swap_remove(0))
    }

    /// The probability of each sentence beside the theory's axiom, from a circuit of its own.
    pub(super) fn one_by_one(&self, theory: &Theory, sentences: Vec<Formula>, options: &Options) -> Result<Vec<Value>> {
        let restrict = |sentence| self.restricted(theory, sentence, options);
        let (restricted, whole): (Vec<_>, _) =
            (sentences.into_iter().map(restrict).collect::<Result<_>>()?, self.serving(options)?);
        self.probabilities(options, |options| {
            let total = count(&whole, options)?;
            let parts = restricted.iter().filter(|_| !total.is_zero()).map(|circuit| count(circuit, options));
            parts.collect::<Result<_>>().map(|parts| (total, parts))
        })
    }

    /// The [`shares`], with their notes.
    pub(super) fn probabilities(
        &self,
        options: &Options,
        weights: impl FnMut(&Options) -> Result<(Value, Vec<Value>)>,
    ) -> Result<Vec<Value>> {
        let probabilities = shares(options, weights).map_err(|error| self.blame_evidence(error, options))?;
        note_if_improper(&probabilities, options);
        probabilities.iter().for_each(|probability| note_shortfall(probability, options));
        Ok(probabilities)
    }

    /// Names the evidence as the cause of an error, if there are no models with it and some without.
    pub(super) fn blame_evidence(&self, error: Error, options: &Options) -> Error {
        let is_to_blame = || -> Result<bool> {
            let mut theory = self.theory_at(options)?;
            let lacks_models = |theory: &Theory| {
                let circuit = compile(theory, Extras::default(), &options.control)?;
                has_no_models(&circuit, &options.request(&circuit, &Vec::from_iter(0..circuit.weights.len()))?)
            };
            // A total of zero does not show it: weights may cancel, and a residue may vanish.
            if theory.evidence.is_empty() || !lacks_models(&theory)? {
                return Ok(false);
            }
            theory.evidence.clear();
            theory.predicates.iter_mut().for_each(|predicate| predicate.closed = false);
            Ok(!lacks_models(&theory)?)
        };
        if error.lack() == Some(Lack::Models) && is_to_blame().unwrap_or(false) {
            return Error::input(
                "the evidence contradicts the theory: together they have no models, so there are no probabilities",
            );
        }
        error
    }
}

/// Each part over the total. `weights` gives the total and the parts, and is asked for more digits while they cancel.
pub(super) fn shares(
    options: &Options,
    mut weights: impl FnMut(&Options) -> Result<(Value, Vec<Value>)>,
) -> Result<Vec<Value>> {
    let mut extra = 2;
    loop {
        let digits = if options.digits == 0 {
            0
        } else {
            options.digits.saturating_add(extra).min(options.digits.max(MOST_DIGITS))
        };
        let ((total, parts), is_last) = (weights(&options.clone().digits(digits))?, extra > 1000);
        let share = |part: &Value| Some(part.div(&total)?.with_digits(options.digits).real_if_it_may_be());
        match parts.iter().map(share).collect::<Option<Vec<Value>>>().filter(|_| !total.is_zero()) {
            Some(shares)
                if is_last || shares.iter().zip(&parts).all(|(s, part)| s.is_proved() || !part.is_proved()) =>
            {
                return Ok(shares);
            }
            None if is_last || total.zero_bound().is_none() || parts.is_empty() => {
                return Err(no_divisor(&total, options));
            }
            _ => extra *= 8,
        }
    }
}

/// Why there are no shares of this total.
fn no_divisor(total: &Value, options: &Options) -> Error {
    let alternative = match (options.arithmetic, total.zero_bound()) {
        (Some(Arithmetic::Modular(prime)), _) => format!(", or its count is a multiple of {prime}"),
        (_, Some(bound)) => format!(", or their weights cancel to less than {bound}"),
        _ if total.is_zero() => " at this size, or their weights sum to zero, so there are no probabilities".into(),
        _ => {
            return Error::needing_complex("the total weight is too long a sum of roots of unity to divide by");
        }
    };
    Error::input(format!("the theory has no models{alternative}")).for_lack_of(Lack::Models)
}

/// Says so if a probability is not real, or lies outside 0 to 1.
pub(super) fn note_if_improper(probabilities: &[Value], options: &Options) {
    let one = Value::exact(Cyclotomic::integer(1));
    let fault = |probability: &Value| {
        let excess = || probability.add(&one.mul(&Value::exact(Cyclotomic::integer(-1))));
        match probability.enclosure(64)? {
            _ if !probability.is_real() => Some("is not real"),
            ball if ball.negated().is_positive() => Some("is negative"),
            ball => (ball.log2_upper() > -1.0 && excess().enclosure(64)?.is_positive())
                .then_some("is above 1, and its complement negative"),
        }
    };
    if let Some(fault) = probabilities.iter().find_map(fault) {
        options.control.report(Event::Note(&format!("the weights are improper: a probability {fault}")));
    }
}
