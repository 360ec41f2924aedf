//! Counts on stdout: one alone, or as the rows of a table.

use super::output::{Failure, Object, Output, text_cell};
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::number::{Printed, Value};

/// The fields that a count has in JSON.
const OWN_FIELDS: [&str; 6] = ["row", "n", "value", "re", "im", "ln"];

/// A count as this output shows it.
pub(super) fn printed(output: &Output, value: &Value, digits: u32) -> Printed {
    if output.json { Printed::with_ln(value, digits) } else { Printed::plain(value) }
}

/// `n` is the number of elements over all types.
pub(super) fn print_count(output: &mut Output, n: u64, count: &Printed) -> Result<(), Failure> {
    match output.json {
        true => output.line(Object::default().field("n", n).printed("value", count)),
        false => output.line(&count.text),
    }
}

/// The columns of a table of counts.
pub(super) struct CountTable<'a> {
    /// `n` or `row`.
    key: &'a str,
    kept: &'a [String],
}

impl<'a> CountTable<'a> {
    pub fn start(output: &mut Output, key: &'a str, kept: &'a [String]) -> Result<Self> {
        if let Some(name) = kept.iter().find(|name| output.json && OWN_FIELDS.contains(&name.as_str())) {
            return Err(Error::usage(format!("JSON has a field `{}` of its own", harmless(name)))
                .mend("give the kept column another name, or print CSV"));
        }
        output.header([key].into_iter().chain(kept.iter().map(String::as_str)).chain(["value"]));
        Ok(Self { key, kept })
    }

    pub fn print(
        &self,
        output: &mut Output,
        key: u64,
        kept: &[String],
        n: u64,
        count: &Printed,
    ) -> Result<(), Failure> {
        if !output.json {
            // A negative number is no formula, and should stay a number.
            let cell = |text: &String| if text.parse::<f64>().is_ok() { text.clone() } else { text_cell(text) };
            let kept: String = kept.iter().map(|text| cell(text) + ",").collect();
            return output.line(format_args!("{key},{kept}{}", count.text));
        }
        let start = if self.key == "n" { Object::default() } else { Object::default().field(self.key, key) };
        let start = self.kept.iter().zip(kept).fold(start, |object, (name, text)| object.field(name, text));
        output.line(start.field("n", n).printed("value", count))
    }
}
