//! The count as a polynomial, under weights that are polynomials.

use std::collections::BTreeMap;
use std::fmt;

use super::options::free_weight;
use super::{Circuit, Options};
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::eval::{self, Arithmetic, Column, Request, Table};
use crate::number::Value;
use crate::syntax::{parse_polynomials, parse_weight_pair, suggest};

/// A polynomial with rational coefficients, or with residues. It displays in a form that SymPy and SageMath read.
#[derive(Clone, Debug)]
pub struct Polynomial {
    variables: Vec<String>,
    terms: Table,
}

impl Circuit {
    /// The count as a polynomial in the variables of its weights, without the powers above the given `degrees`.
    ///
    /// Here a weight in the options may be a polynomial with rational coefficients, such as `1 - x^2*y/3`, and that of a
    /// soft rule the logarithm of one. The ring is exact or modular.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let coins = Circuit::compile(&Theory::parse("ExactlyOne[heads, tails]")?)?;
    /// let options = Options::new().size(3).weight("heads", "x").weight("tails", "1 - y");
    /// assert_eq!(coins.poly(&[("x", 1), ("y", 1)], &options)?.to_string(), "1 - 3*y + 3*x - 6*x*y");
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn poly(&self, degrees: &[(&str, u64)], options: &Options) -> Result<Polynomial> {
        let arithmetic = match options.arithmetic.unwrap_or(Arithmetic::Exact) {
            Arithmetic::Real | Arithmetic::Complex => {
                return Err(Error::usage("a polynomial is exact, or modulo a prime"));
            }
            arithmetic => arithmetic,
        };
        let most = |variable: &str| degrees.iter().filter(|own| own.0 == variable).map(|own| own.1).min();
        let (names, mut variables, mut polynomials) =
            (self.compiled.weight_names(), IndexSet::default(), BTreeMap::new());
        let mut plain = options.clone().arithmetic(arithmetic);
        for (name, text) in &mut plain.weights {
            let (id, of_false) = (free_weight(&names, name)?, names.find(&format!("~{name}")).map(|own| own.0));
            let ids = std::iter::once(id).chain(of_false);
            match parse_polynomials(text, self.compiled.weights[id].soft_rule.is_some(), &mut variables, &most)? {
                Some(weights) => {
                    *text = vec!["0"; weights.len()].join(",");
                    polynomials.extend(ids.zip(weights));
                }
                None => ids
                    .take(1 + usize::from(parse_weight_pair(text)?.1.is_some()))
                    .for_each(|id| _ = polynomials.remove(&id)),
            }
        }
        if let Some((name, _)) = degrees.iter().find(|own| !variables.contains(own.0)) {
            return Err(suggest(
                Error::input(format!("no weight has the variable `{}`", harmless(name))),
                name,
                &variables,
            ));
        }
        let circuit = self.serving_for(&plain, &[], &Vec::from_iter(polynomials.keys().copied()))?;
        let request = plain.request(&circuit, &[])?;
        let weights = request.weights.iter().flat_map(|weights| weights.iter().zip(&circuit.weights));
        if let Some((_, symbol)) =
            weights.into_iter().find(|own| own.0.exact().is_none_or(|exact| exact.as_rational().is_none()))
        {
            let error = Error::input(format!(
                "a polynomial needs rational weights, but `{}` has another",
                harmless(&symbol.name)
            ));
            return Err(if symbol.soft_rule.is_some() {
                error.mend("give the rule a logarithm, such as ln(3/2) or ln(x)")
            } else {
                error
            });
        }
        let columns = variables.iter().map(|name| Column::Variable { most: most(name) }).collect();
        let mut terms = eval::evaluate(&circuit, &Request { columns, polynomials, ..request })?;
        terms.retain(|term| !term.1.is_zero());
        Ok(Polynomial { variables: Vec::from_iter(variables), terms })
    }
}

impl Polynomial {
    /// In the order of their first use in the weights.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The exponents of the variables with their coefficient, in ascending order. None is zero.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&[u64], &Value)> {
        self.terms.iter().map(|(exponents, coefficient)| (&exponents[..], coefficient))
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (exponents, coefficient)) in self.terms().enumerate() {
            let (coefficient, used) =
                (coefficient.to_string(), self.variables.iter().zip(exponents).filter(|own| *own.1 > 0));
            let powers =
                Vec::from_iter(used.map(|(name, &own)| if own == 1 { name.clone() } else { format!("{name}**{own}") }));
            let size =
                Some(coefficient.trim_start_matches('-').to_owned()).filter(|size| size != "1" || powers.is_empty());
            let sign = [["", "-"], [" + ", " - "]][usize::from(index > 0)][usize::from(coefficient.starts_with('-'))];
            write!(f, "{sign}{}", Vec::from_iter(size.into_iter().chain(powers)).join("*"))?;
        }
        if self.terms.is_empty() { f.write_str("0") } else { Ok(()) }
    }
}
