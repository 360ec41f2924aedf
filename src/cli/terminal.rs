//! Notes, errors and the progress bar, all on stderr.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use indicatif::{ProgressBar, ProgressStyle};

use crate::common::control::Event;
use crate::common::error::{Error, ErrorKind};
use crate::common::text::harmless;

/// Shorter work shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
const BAR_STEPS: u64 = 1000;
/// So many distinct notes are remembered, to show each once.
const REMEMBERED_NOTES: usize = 1000;

#[derive(Clone)]
pub(super) struct Terminal(Arc<Mutex<State>>);

struct State {
    started: Instant,
    bar: Option<ProgressBar>,
    notes: HashSet<String>,
    has_failed: bool,
}

impl Terminal {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(State {
            started: Instant::now(),
            bar: None,
            notes: HashSet::new(),
            has_failed: false,
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, event: Event<'_>) {
        let mut state = self.state();
        match event {
            Event::Note(note) if state.notes.contains(note) => {}
            Event::Note(note) => {
                if state.notes.len() < REMEMBERED_NOTES {
                    state.notes.insert(note.to_owned());
                }
                state.line(&format!("note: {note}"));
            }
            Event::Progress(share) if state.started.elapsed() > PATIENCE && std::io::stderr().is_terminal() => {
                let style = ProgressStyle::with_template("{wide_bar} {percent}%  {eta} left");
                let new_bar =
                    || ProgressBar::new(BAR_STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
                state.bar.get_or_insert_with(new_bar).set_position((share * BAR_STEPS as f64) as u64);
            }
            Event::Progress(_) => {}
        }
    }

    /// Takes the bar away, so that a result can be printed.
    pub fn clear(&self) {
        self.state().clear();
    }

    /// Shows the error, and gives its exit status.
    pub fn fail(&self, error: &Error) -> u8 {
        let mut state = self.state();
        // The job and its watchdog may both see the timeout.
        if !std::mem::replace(&mut state.has_failed, true) {
            state.line(&format!("error: {error}"));
        }
        match error.kind() {
            ErrorKind::Input => 1,
            ErrorKind::Usage => 2,
            ErrorKind::Limit | ErrorKind::Cancelled => 3,
        }
    }
}

impl State {
    fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
            self.started = Instant::now();
        }
    }

    fn line(&mut self, text: &str) {
        self.clear();
        // A name out of a file could hold a terminal's control sequences.
        let text = text.lines().map(harmless).collect::<Vec<_>>().join("\n");
        // With stderr closed there is nowhere left to complain.
        let _ = writeln!(std::io::stderr(), "{text}");
    }
}
