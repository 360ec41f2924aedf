//! The sizes, weights and ring of an evaluation.

use crate::circuit::{Circuit, Sort, WeightNames, WeightSymbol};
use crate::common::control::Control;
use crate::common::error::{Error, Lack, Result};
use crate::common::setting::Setting;
use crate::common::text::harmless;
use crate::eval::{Arithmetic, Method, Request};
use crate::number::Expression;
use crate::ring::LaneKind;
use crate::syntax::{parse_weight_pair, suggest};

pub(super) const MOST_DIGITS: u32 = 1_000_000;

/// What to evaluate a circuit at. Whatever is not set comes from the theory.
///
/// ```
/// use cellsum::{Arithmetic, Circuit, Options, Theory};
///
/// let coins = Circuit::compile(&Theory::parse("ExactlyOne[heads, tails]\ncoins = 2")?)?;
/// assert_eq!(coins.eval(&Options::new())?.to_string(), "4");
///
/// let biased = Options::new().size(3).weight("heads", "1/2");
/// assert_eq!(coins.eval(&biased)?.to_string(), "27/8");
/// assert_eq!(coins.eval(&biased.arithmetic(Arithmetic::Real).digits(4))?.to_string(), "3.375e0");
/// # Ok::<(), cellsum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    /// Each with its type, unless it is for the only one.
    sizes: Vec<(Option<String>, u64)>,
    pub(super) weights: Vec<(String, String)>,
    pub(crate) arithmetic: Option<Arithmetic>,
    pub(crate) digits: u32,
    method: Method,
    pub(super) proves_ln: bool,
    pub(crate) control: Control,
}

impl Default for Options {
    fn default() -> Self {
        let (sizes, weights) = (Vec::new(), Vec::new());
        Self {
            sizes,
            weights,
            arithmetic: None,
            digits: 12,
            method: Method::default(),
            proves_ln: false,
            control: Control::default(),
        }
    }
}

impl Options {
    /// The theory's own sizes and weights, in the first of the exact, real and complex rings that they allow.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the size of the domain, in a theory with one type.
    #[must_use]
    pub fn size(mut self, size: u64) -> Self {
        self.sizes.push((None, size));
        self
    }

    /// Sets the size of one type.
    #[must_use]
    pub fn type_size(mut self, name: impl Into<String>, size: u64) -> Self {
        self.sizes.push((Some(name.into()), size));
        self
    }

    /// Overrides a weight with one in the syntax of theories, such as `2.7`, `-1/3` or `exp(2*i)`.
    ///
    /// The name `P` takes w or `w, w̄`, and `~P` takes w̄. A soft rule is `w1`, `w2`, … and takes its log-weight, or in
    /// a complex network `[a, b, …]`.
    #[must_use]
    pub fn weight(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.weights.push((name.into(), value.to_string()));
        self
    }

    /// Sets the ring.
    #[must_use]
    pub fn arithmetic(mut self, arithmetic: Arithmetic) -> Self {
        self.arithmetic = Some(arithmetic);
        self
    }

    /// Sets the significant digits to prove of a real or complex result. The default is 12.
    #[must_use]
    pub fn digits(mut self, digits: u32) -> Self {
        self.digits = digits;
        self
    }

    /// Sets how counts are read off the circuit's values.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Sets the limits and the listener.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Asks for the digits of the count's logarithm as well, which takes more precision close to 1.
    pub(crate) fn proving_ln(self, proves_ln: bool) -> Self {
        Self { proves_ln, ..self }
    }

    /// For each sort, the size that was set here.
    pub(super) fn given_sizes(&self, sorts: &[Sort]) -> Result<Vec<Option<u64>>> {
        let names = || sorts.iter().map(|sort| sort.name.as_str());
        let mut sizes = vec![None; sorts.len()];
        for (name, size) in &self.sizes {
            match name {
                None if sizes.len() <= 1 => sizes.fill(Some(*size)),
                None => {
                    let all = harmless(&names().collect::<Vec<_>>().join(", "));
                    return Err(Error::usage(format!("the theory has several types: {all}"))
                        .mend_by("name one, as in {}", [Setting::TypeSize]));
                }
                Some(name) => {
                    let unknown =
                        || suggest(Error::input(format!("there is no type `{}`", harmless(name))), name, names());
                    sizes[names().position(|known| known == name).ok_or_else(unknown)?] = Some(*size);
                }
            }
        }
        Ok(sizes)
    }

    /// The size of each sort.
    pub(crate) fn sizes(&self, circuit: &Circuit) -> Result<Vec<u64>> {
        self.sizes_of(&circuit.sorts)
    }

    pub(super) fn sizes_of(&self, sorts: &[Sort]) -> Result<Vec<u64>> {
        let missing = |name: &str| match sorts.len() {
            1 => Error::usage("the theory gives no domain size").mend_by("give one with {}", [Setting::Size]),
            _ => Error::usage(format!("the type `{}` has no size", harmless(name)))
                .mend_by("give one with {}", [Setting::TypeSize]),
        };
        let sizes = self.given_sizes(sorts)?.into_iter().zip(sorts);
        sizes
            .map(|(size, sort)| size.or(sort.default_size).ok_or_else(|| missing(&sort.name).for_lack_of(Lack::Size)))
            .collect()
    }

    /// The weights in `open` need no value, since the caller will give them one.
    pub(crate) fn request(&self, circuit: &Circuit, open: &[usize]) -> Result<Request> {
        if !(1..=MOST_DIGITS).contains(&self.digits) {
            return Err(Error::usage(format!("the number of digits must be from 1 to {MOST_DIGITS}")));
        }
        let mut given: Vec<Vec<Expression>> = circuit.weights.iter().map(|symbol| symbol.defaults.clone()).collect();
        let names = circuit.weight_names();
        for (name, text) in &self.weights {
            let (id, (value, when_false)) = (free_weight(&names, name)?, parse_weight_pair(text)?);
            let is_soft = circuit.weights[id].soft_rule.is_some();
            if !is_soft && when_false.iter().chain([&value]).any(|components| components.len() > 1) {
                let predicate = harmless(name.trim_start_matches('~'));
                return Err(Error::input(format!(
                    "`{}` takes no vector: only a soft rule has components",
                    harmless(name)
                ))
                .mend_by("give both weights as {}", [Setting::WeightPair(predicate.to_string())]));
            }
            given[id] = value;
            if let Some(value) = when_false {
                if is_soft || name.starts_with('~') {
                    let error = Error::input(format!("`{name}` takes one weight"));
                    return Err(if is_soft { error.mend("write a vector of components as [a, b]") } else { error });
                }
                given[free_weight(&names, &format!("~{name}"))?] = value;
            }
        }
        let components = given.iter().map(Vec::len).max().unwrap_or(1).max(1);
        self.control.reserve(components as f64 * given.len() as f64 * 256.0, "a network with so many components")?;
        let mut weights = vec![Vec::new(); components];
        for (id, (symbol, values)) in circuit.weights.iter().zip(given).enumerate() {
            let name = harmless(&symbol.name);
            if values.is_empty() && !open.contains(&id) {
                let rule = harmless(symbol.soft_rule.as_deref().unwrap_or_default());
                return Err(Error::input(format!("the rule `{rule}` has no weight"))
                    .mend_by(
                        "end it with a period to make it hard, give {}, or run {}",
                        [Setting::Weight(name.to_string()), Setting::Learn],
                    )
                    .for_lack_of(Lack::Weight));
            } else if values.len() > 1 && values.len() != components {
                return Err(Error::input(format!(
                    "`{name}` has {} components, but another weight has {components}",
                    values.len()
                )));
            }
            let values = values.into_iter().cycle().chain(std::iter::repeat(Expression::integer(0)));
            weights.iter_mut().zip(values).for_each(|(weights, value)| weights.push(symbol.value(value)));
        }
        let (arithmetic, digits, method, control) = (self.arithmetic, self.digits, self.method, self.control.clone());
        let (sizes, columns, switched_off) = (self.sizes(circuit)?, Vec::new(), Vec::new());
        Ok(Request {
            sizes,
            weights,
            arithmetic,
            digits,
            proves_ln: self.proves_ln,
            columns,
            polynomials: Default::default(),
            probes: 0,
            method,
            control,
            lanes: LaneKind::fastest(),
            patience: Request::PATIENCE_SECONDS,
            may_prune: true,
            switched_off,
            preferred: None,
        })
    }
}

impl WeightSymbol {
    /// What the symbol stands for when the user gives this.
    pub(super) fn value(&self, given: Expression) -> Expression {
        if self.soft_rule.is_some() { Expression::Exp(Box::new(given)) } else { given }
    }
}

/// The index of the weight with this name, which must not be fixed.
pub(super) fn free_weight(names: &WeightNames, name: &str) -> Result<usize> {
    let shown = harmless(name);
    match names.find(name) {
        Some((_, symbol)) if symbol.fixed => {
            Err(Error::input(format!("the weight `{shown}` was fixed when the circuit was compiled"))
                .mend_by("compile it again without {}", [Setting::Fix]))
        }
        Some((id, _)) => Ok(id),
        None => {
            let error = Error::input(format!("the weight `{shown}` names no predicate or soft rule"));
            Err(suggest(error, name, names.all()))
        }
    }
}
