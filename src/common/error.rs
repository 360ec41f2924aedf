//! The one error type: a cause, and where known its place and its mend.

use std::fmt;

use crate::common::setting::Setting;

/// A result whose error is cellsum's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A theory, circuit, database, table or weight is at fault.
    Input,
    /// The request contradicts itself or lacks a part.
    Usage,
    /// The job passes a limit on size, memory or time.
    Limit,
    /// [`Control::cancel`](crate::Control::cancel) stopped the job.
    Cancelled,
}

/// What a question lacks, where code inside the crate acts on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lack {
    Size,
    /// That of a soft rule which is yet to be learned.
    Weight,
    /// A total weight other than zero.
    Models,
    ComplexRing,
}

/// Why cellsum refused. Its `Display` form is the whole diagnostic.
#[derive(Clone, Debug)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    kind: ErrorKind,
    lack: Option<Lack>,
    cause: String,
    /// `file:line:column`, and the quoted line with its underline.
    place: Option<(String, String)>,
    mend: Option<Hint>,
}

/// The first `{}` of the text stands for the first setting, and so on.
#[derive(Clone, Debug)]
struct Hint {
    text: String,
    settings: Vec<Setting>,
}

impl Error {
    fn new(kind: ErrorKind, cause: String) -> Self {
        Self(Box::new(Report { kind, lack: None, cause, place: None, mend: None }))
    }

    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause.into())
    }

    pub(crate) fn usage(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, cause.into())
    }

    pub(crate) fn limit(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, cause.into())
    }

    pub(crate) fn needing_complex(cause: impl Into<String>) -> Self {
        Self::input(cause).mend_by("use {}", [Setting::Ring("complex")]).for_lack_of(Lack::ComplexRing)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the job was cancelled".into())
    }

    pub(crate) fn at(mut self, location: String, excerpt: String) -> Self {
        self.0.place = Some((location, excerpt));
        self
    }

    pub(crate) fn mend(mut self, advice: impl Into<String>) -> Self {
        self.0.mend = Some(Hint { text: advice.into(), settings: Vec::new() });
        self
    }

    /// Advice that names settings, one for each `{}`.
    pub(crate) fn mend_by(mut self, advice: &'static str, settings: impl Into<Vec<Setting>>) -> Self {
        self.0.mend = Some(Hint { text: advice.into(), settings: settings.into() });
        self
    }

    pub(crate) fn for_lack_of(mut self, lack: Lack) -> Self {
        self.0.lack = Some(lack);
        self
    }

    pub(crate) fn lack(&self) -> Option<Lack> {
        self.0.lack
    }

    /// Says which row of weights the error is about.
    pub(crate) fn in_row(mut self, row: u64) -> Self {
        self.0.cause = format!("row {row}: {}", self.0.cause);
        self
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

/// The whole diagnostic, with a front end's words for the settings in its hint.
pub fn diagnostic(error: &Error, word: fn(&Setting) -> String) -> String {
    let Report { cause, place, mend, .. } = &*error.0;
    let mut text = match place {
        Some((location, excerpt)) if excerpt.is_empty() => format!("{location}: {cause}"),
        Some((location, excerpt)) => format!("{location}: {cause}\n{excerpt}"),
        None => cause.clone(),
    };
    if let Some(Hint { text: advice, settings }) = mend {
        text += "\n  help: ";
        for (index, piece) in advice.splitn(settings.len() + 1, "{}").enumerate() {
            text += piece;
            text.extend(settings.get(index).map(word));
        }
    }
    text
}

/// Whether the complex ring is all that the job needs.
pub fn needs_complex(error: &Error) -> bool {
    error.lack() == Some(Lack::ComplexRing)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&diagnostic(self, Setting::to_string))
    }
}

impl std::error::Error for Error {}
