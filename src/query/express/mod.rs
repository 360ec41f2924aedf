//! Full expressivity: a complex network with any count distribution that its hard rules allow.
//!
//! A world with the counts n must weigh p(n)/m(n), where m(n) is the weight of all such worlds without the soft rules.
//! Written as Σ c·Π rᵢ^nᵢ, that has a component for each term, with the log-weight ln rᵢ on rule i and ln c on ⊤.

mod powers;
mod rounding;
mod target;

use std::collections::BTreeMap;
use std::path::Path;

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, Sign};

use self::powers::{Component, Grid};
use self::rounding::{DIGITS, rational};
use self::target::Target;
use super::distribution::Counted;
use super::{Circuit, Options};
use crate::circuit::soft_rule_name;
use crate::common::error::{Error, ErrorKind, Result};
use crate::common::source::{Dialect, FileRole};
use crate::eval::{Arithmetic, Column};
use crate::logic::{Formula, Sort, Theory};
use crate::number::Value;
use crate::syntax::{self, rewrite_weights};

/// 29·2⁵⁷ + 1, which has roots of unity for a transform of any size.
const PRIME: u64 = (29 << 57) + 1;

impl Circuit {
    /// The text of a complex network, with the same rules and `\top`, whose count distribution is a given table.
    ///
    /// A row has the true groundings of each soft rule, and their probability in the syntax of weights. Every log-weight
    /// has the exact form `ln(q)` or `ln(q) + pi*i`, and a rational table is met exactly. The network serves one domain
    /// size; of the options, only that and the control are used.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let coins = Circuit::compile(&Theory::parse("0 heads(X)")?)?;
    /// let network = coins.express(&[(vec![0], "1/3"), (vec![2], "2/3")], &Options::new().size(2))?;
    /// let all_heads = Circuit::compile(&Theory::parse(&network)?)?.prob(r"\forall X: (heads(X))", &Options::new())?;
    /// assert_eq!(all_heads.to_string(), "2/3");
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn express(&self, target: &[(Vec<u64>, impl ToString)], options: &Options) -> Result<String> {
        let line = |(counts, probability): &(Vec<u64>, _)| {
            let probability = format!("\"{}\"\n", ToString::to_string(probability).replace('"', "\"\""));
            Vec::from_iter(counts.iter().map(u64::to_string).chain([probability])).join(",")
        };
        self.express_table(&|| Ok(("the target".into(), target.iter().map(line).collect())), options)
    }

    /// The same for a file, as `cellsum dist --normalize` prints it.
    pub(crate) fn express_file(&self, target: &Path, options: &Options) -> Result<String> {
        self.express_table(
            &|| syntax::read_file(target, FileRole::Database).map(|file| (file.name, file.text)),
            options,
        )
    }

    /// `read` gives the name and the text of the table.
    fn express_table(&self, read: &dyn Fn() -> Result<(String, String)>, options: &Options) -> Result<String> {
        let (theory, control) = (self.theory_at(options)?, &options.control);
        admit(&theory)?;
        let target = read().and_then(|(name, text)| Target::parse(&name, &text, &theory, control))?;
        let (size, rules) = (theory.sorts[0].size.unwrap_or(0), theory.soft_rules.len());

        let columns = self.compiled.soft_rule_weights().map(|id| Column::Weight(id as u32)).collect();
        let counted = Counted { circuit: self.serving(options)?, columns };
        let plain = Options::new().size(size).digits(DIGITS).control(control.clone());
        let plain = (0..rules).fold(plain, |options, rule| options.weight(soft_rule_name(rule), 0));
        let grid =
            |table: &[(Vec<u64>, Value)]| Grid::around(&Vec::from_iter(table.iter().map(|row| &row.0[..])), rules);
        // One prime shows a support that is too large long before the exact counts would.
        if let Ok(residues) = counted.table(&plain.clone().arithmetic(Arithmetic::Modular(PRIME))) {
            grid(&residues)?;
        }
        let mut masses = counted.table(&plain)?;
        masses.retain(|(_, mass)| !mass.is_zero());
        let (grid, masses) = (grid(&masses)?, BTreeMap::from_iter(masses));

        let mut function = Vec::new();
        for row in &target.rows {
            let mass = masses.get(&row.counts).ok_or_else(|| target.outside_support(row, size))?;
            let mass = rational(mass, control).ok_or_else(|| Error::input("the predicates' weights must be real"))?;
            function.push((&row.counts[..], &row.probability / mass));
        }
        write(&theory, &grid.expand(&function, control)?)
    }
}

fn admit(theory: &Theory) -> Result<()> {
    let source = &theory.source;
    if source.dialect != Dialect::Native {
        Err(Error::input("the Alchemy dialect has no way to write the weights of a complex network")
            .mend("write the rules in the native dialect"))
    } else if theory.soft_rules.is_empty() {
        Err(Error::input("the theory has no soft rule to put weights on").mend("add one for each column of the table"))
    } else if !source.closed.is_empty() || source.files.iter().any(|file| file.role == FileRole::Database) {
        Err(Error::usage("the network would hold only together with the database and the closed predicates")
            .mend("write the evidence into the theory"))
    } else {
        Ok(())
    }
}

fn logarithm(number: &IBig) -> String {
    match (number.unsigned_abs(), number.sign()) {
        (size, Sign::Positive) if size.is_one() => "0".into(),
        (size, Sign::Negative) if size.is_one() => "pi*i".into(),
        (size, Sign::Positive) => format!("ln({size})"),
        (size, Sign::Negative) => format!("ln({size}) + pi*i"),
    }
}

/// The theory's text with the new weights, and with its domain at the size that they are for.
fn write(theory: &Theory, components: &[Component]) -> Result<String> {
    let vector = |number: &dyn Fn(&Component) -> IBig| components.iter().map(|c| logarithm(&number(c))).collect();
    let mut weights: Vec<Vec<String>> =
        (0..theory.soft_rules.len()).map(|rule| vector(&|component| component.bases[rule].into())).collect();
    let (coefficients, mut appended): (Vec<String>, _) = (vector(&|c| c.coefficient.clone()), String::new());
    match theory.soft_rules.iter().position(|rule| rule.formula == Formula::Truth(true)) {
        Some(top) => weights[top] = coefficients,
        None if coefficients.iter().all(|weight| weight == "0") => {}
        None => appended = format!("\n[{}] \\top\n", coefficients.join(", ")),
    }
    for vector in &mut weights {
        if vector.iter().all(|weight| *weight == vector[0]) {
            vector.truncate(1);
        }
    }

    let size = theory.sorts[0].size.unwrap_or(0);
    let heading = format!("# These weights give the target distribution on a domain of size {size}.\n");
    // Elements such as `V1` could capture a variable of that name, and then the domain needs another.
    let mut renamed = theory.clone();
    loop {
        let text = heading.clone() + &rewrite_weights(&renamed, &weights, Some(&domain_line(&renamed)))? + &appended;
        let written = syntax::source_from_text("the new network", &text, &Default::default()).and_then(syntax::parse);
        let written = written.map_err(|error| match error.kind() {
            ErrorKind::Limit => error.mend("use a smaller domain, or fewer soft rules"),
            _ => error,
        })?;
        if written.elements.len() <= theory.elements.len() {
            return Ok(text);
        }
        renamed.sorts[0].name.push('_');
        renamed.sorts[0].roster.prefix.push('_');
    }
}

/// It lists the elements if some have names of their own.
fn domain_line(theory: &Theory) -> String {
    let Sort { name, size, roster, .. } = &theory.sorts[0];
    let size = size.unwrap_or(0);
    let is_generated = |name: &String| roster.generated_position(name).is_some_and(|position| position < size);
    if roster.listed.is_empty() && roster.ids.keys().all(is_generated) {
        return format!("{name} = {size}");
    }
    format!("{name} = {{{}}}", theory.element_names(0, size).join(", "))
}
