//! Probabilities: the weight of the models of a sentence, over that of all models.

use hashbrown::HashMap;

use super::circuit::{count, note_shortfall};
use super::options::MOST_DIGITS;
use super::{Circuit, Options};
use crate::circuit;
use crate::control::Event;
use crate::error::{Error, Lack, Result};
use crate::eval::Arithmetic;
use crate::interner::Interner;
use crate::logic::{Formula, PredicateId, Rule, Term, Theory};
use crate::number::{Cyclotomic, Value};
use crate::syntax::{parse_formula, suggest};
use crate::text::harmless;

/// The probability of each ground atom of a predicate.
#[derive(Clone, Debug)]
pub struct Marginals {
    predicate: String,
    /// For each argument, the name of each element and its class. Elements of one class are interchangeable.
    arguments: Vec<Vec<(String, usize)>>,
    same_sort: bool,
    probabilities: HashMap<AtomClass, Value>,
}

/// The classes of an atom's arguments, and whether they are one element.
type AtomClass = (Vec<usize>, bool);

impl Circuit {
    /// The probability of a sentence in the theory's dialect. It may name elements.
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
        let formula = parse_formula(&mut theory, sentence)?;
        if !formula.free_variables().is_empty() {
            return Err(Error::input(format!("the query `{}` has a free variable", harmless(sentence)))
                .mend("quantify it, or give a bare predicate name for the probability of each of its atoms"));
        }
        self.announce_recompiling("the query", &options.control);
        let restricted = [self.restricted(theory, formula, options)?];
        Ok(self.probabilities(&restricted, options)?.swap_remove(0))
    }

    /// The probability of each ground atom of a predicate.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let circuit = Circuit::compile(&Theory::parse("sm(ann) -> sm(bob)\npeople = {ann, bob}")?)?;
    /// let marginals = circuit.marginals("sm", &Options::new())?;
    /// let lines: Vec<String> = marginals.iter().map(|(atom, p)| format!("{atom}: {p}")).collect();
    /// assert_eq!(lines, ["sm(ann): 1/3", "sm(bob): 2/3"]);
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn marginals(&self, predicate: &str, options: &Options) -> Result<Marginals> {
        let theory = self.theory_at(options)?;
        let unknown = || Error::input(format!("there is no predicate `{}`", harmless(predicate)));
        let names = theory.predicates.iter().map(|known| &known.name);
        let id = theory.predicate_named(predicate).ok_or_else(|| suggest(unknown(), predicate, names))?;
        let (sorts, classes) = (&theory.predicates[id].arguments, theory.element_classes());
        let elements = |&sort: &usize| {
            let (size, named) = (theory.sorts[sort].size.unwrap_or(0), &theory.sorts[sort].roster.ids);
            options.control.reserve(size as f64 * 128.0, "naming every atom")?;
            let classify = |name: String| (named.get(&name).map_or(0, |&element| classes[element]), name);
            Ok(theory.element_names(sort, size).into_iter().map(classify).map(|(class, name)| (name, class)).collect())
        };
        let mut marginals = Marginals {
            predicate: predicate.to_owned(),
            arguments: sorts.iter().map(elements).collect::<Result<_>>()?,
            same_sort: sorts.len() == 2 && sorts[0] == sorts[1],
            probabilities: HashMap::new(),
        };

        self.announce_recompiling("single atoms", &options.control);
        let (mut open, mut restricted) = (Vec::new(), Vec::new());
        for (class, names) in marginals.examples() {
            if let Some(truth) = given_truth(&theory, id, &names) {
                marginals.probabilities.insert(class, Value::exact(Cyclotomic::integer(truth.into())));
                continue;
            }
            let mut theory = theory.clone();
            let terms =
                sorts.iter().zip(&names).map(|(&sort, name)| Term::Element(theory.element_id(sort, name))).collect();
            restricted.push(self.restricted(theory, Formula::Atom(id, terms), options)?);
            open.push(class);
        }
        marginals.probabilities.extend(open.into_iter().zip(self.probabilities(&restricted, options)?));
        Ok(marginals)
    }

    fn restricted(&self, mut theory: Theory, formula: Formula, options: &Options) -> Result<circuit::Circuit> {
        theory.rules.push(Rule { formula, span: Default::default() });
        Ok(self.recompile(&theory, &[], &options.control)?.0)
    }

    fn probabilities(&self, restricted: &[circuit::Circuit], options: &Options) -> Result<Vec<Value>> {
        let weights = |options: &Options| {
            let total = count(&self.compiled, options)?;
            let parts = restricted.iter().filter(|_| !total.is_zero()).map(|circuit| count(circuit, options));
            parts.collect::<Result<_>>().map(|parts| (total, parts))
        };
        let probabilities = shares(options, weights).map_err(|error| self.blame_evidence(error, options))?;
        note_if_improper(&probabilities, options);
        probabilities.iter().for_each(|probability| note_shortfall(probability, options));
        Ok(probabilities)
    }

    /// Names the evidence as the cause of an error, if there are no models with it and some without.
    pub(super) fn blame_evidence(&self, error: Error, options: &Options) -> Error {
        let is_to_blame = || -> Result<bool> {
            let mut theory = self.theory_at(options)?;
            let has_evidence = !std::mem::take(&mut theory.evidence).is_empty();
            theory.predicates.iter_mut().for_each(|predicate| predicate.closed = false);
            Ok(has_evidence && !count(&self.recompile(&theory, &[], &options.control)?.0, options)?.is_zero())
        };
        if error.lack() == Some(Lack::Models) && is_to_blame().unwrap_or(false) {
            return Error::input(
                "the evidence contradicts the theory: together they have no models, so there are no probabilities",
            );
        }
        error
    }
}

/// The truth of an atom that the evidence settles.
fn given_truth(theory: &Theory, predicate: PredicateId, names: &[String]) -> Option<bool> {
    let is_about = |arguments: &[usize]| arguments.iter().map(|&element| &theory.elements[element].name).eq(names);
    let fact = theory.evidence.iter().find(|fact| fact.predicate == predicate && is_about(&fact.arguments));
    fact.map_or(theory.predicates[predicate].closed.then_some(false), |fact| fact.truth)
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
            return Error::input("the total weight is too long a sum of roots of unity to divide by")
                .mend("use --ring complex");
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

impl Marginals {
    /// Each atom as text, such as `fr(ann,bob)`, with its probability.
    pub fn iter(&self) -> impl Iterator<Item = (String, &Value)> {
        let lengths: Vec<usize> = self.arguments.iter().map(Vec::len).collect();
        (0..lengths.iter().product()).map(move |index: usize| {
            let places = if let [_, second] = lengths[..] {
                vec![index / second, index % second]
            } else {
                vec![index; lengths.len()]
            };
            let (class, names) = self.atom(&places);
            let text = if names.is_empty() {
                self.predicate.clone()
            } else {
                format!("{}({})", self.predicate, names.join(","))
            };
            (text, &self.probabilities[&class])
        })
    }

    fn atom(&self, places: &[usize]) -> (AtomClass, Vec<String>) {
        let (names, classes) =
            self.arguments.iter().zip(places).map(|(elements, &place)| elements[place].clone()).unzip();
        ((classes, self.same_sort && places[0] == places[1]), names)
    }

    /// One atom of each class. Two elements of each class of elements are enough to find them.
    fn examples(&self) -> Vec<(AtomClass, Vec<String>)> {
        let mut tuples = vec![Vec::new()];
        for elements in &self.arguments {
            let mut seen: HashMap<usize, u32> = HashMap::new();
            let is_early =
                |&place: &usize| *seen.entry(elements[place].1).and_modify(|seen| *seen += 1).or_default() < 2;
            let places: Vec<usize> = (0..elements.len()).filter(is_early).collect();
            tuples = tuples
                .iter()
                .flat_map(|tuple| places.iter().map(move |&place| [&tuple[..], &[place]].concat()))
                .collect();
        }
        let mut classes = Interner::default();
        let is_new = |(class, _): &(AtomClass, _)| classes.len() == classes.intern(class.clone());
        tuples.iter().map(|places| self.atom(places)).filter(is_new).collect()
    }
}
