//! Results on stdout, as plain values, CSV or JSON.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use super::terminal::Terminal;
use crate::common::error::Error;
use crate::number::{Printed, Value};

/// Why a command ended early.
pub(super) enum Failure {
    Error(Error),
    /// The reader has seen enough, which is no fault.
    ClosedPipe,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Error::input(format!("cannot write the output: {cause}")).into(),
        }
    }
}

pub(super) struct Output {
    pub json: bool,
    stdout: BufWriter<Stdout>,
    terminal: Terminal,
    /// Whether results appear where the progress bar does.
    is_on_screen: bool,
    /// Held back until the first row, so that a failure before it prints nothing.
    header: Option<String>,
}

impl Output {
    pub fn new(json: bool, terminal: Terminal) -> Self {
        let (stdout, is_on_screen) = (BufWriter::with_capacity(1 << 16, io::stdout()), io::stdout().is_terminal());
        Self { json, stdout, terminal, is_on_screen, header: None }
    }

    pub fn line(&mut self, text: impl Display) -> Result<(), Failure> {
        self.text(format_args!("{text}\n"))
    }

    pub fn text(&mut self, text: impl Display) -> Result<(), Failure> {
        if self.is_on_screen {
            self.terminal.clear();
        }
        self.end_header()?;
        Ok(write!(self.stdout, "{text}")?)
    }

    /// Starts a CSV table. JSON has no header.
    pub fn header(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        let cells: Vec<String> = names.into_iter().map(|name| text_cell(name.as_ref())).collect();
        self.header = (!self.json).then(|| cells.join(","));
    }

    /// Prints the header, even if no row follows.
    pub fn end_header(&mut self) -> Result<(), Failure> {
        Ok(self.header.take().map_or(Ok(()), |header| writeln!(self.stdout, "{header}"))?)
    }

    /// Hands the lines so far to the reader, while the work and its progress bar go on.
    pub fn pass_on(&mut self) -> Result<(), Failure> {
        Ok(self.stdout.flush()?)
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.terminal.clear();
        self.pass_on()
    }
}

/// A user's text as a CSV cell. An apostrophe keeps a spreadsheet from running it as a formula.
pub(super) fn text_cell(text: &str) -> String {
    let text = crate::common::text::harmless(text);
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// The items with commas between them.
pub(super) fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

/// A JSON object, with its fields in the order given.
#[derive(Default)]
pub(super) struct Object(Vec<String>);

impl Object {
    pub fn field(self, name: &str, value: impl serde::Serialize) -> Self {
        self.number(name, serde_json::to_string(&value).unwrap_or_else(|_| "null".into()))
    }

    /// The value's text must be JSON already. A number so keeps all its digits.
    pub fn number(mut self, name: &str, value: impl Display) -> Self {
        self.0.push(format!("{}:{value}", serde_json::Value::from(name)));
        self
    }

    /// Each item's text must be JSON already.
    pub fn array(self, name: &str, items: impl IntoIterator<Item = impl Display>) -> Self {
        self.number(name, format_args!("[{}]", list(items)))
    }

    /// The value as a string, and if it is complex its parts too.
    pub fn value(self, name: &str, value: &Value) -> Self {
        self.printed(name, &Printed::new(value))
    }

    pub fn printed(self, name: &str, Printed { text, parts, ln }: &Printed) -> Self {
        let with_parts = |object: Self, [re, im]: &[String; 2]| object.field("re", re).field("im", im);
        ln.iter().fold(parts.iter().fold(self.field(name, text), with_parts), |object, ln| object.number("ln", ln))
    }
}

impl Display for Object {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{{{}}}", self.0.join(","))
    }
}
