//! Limits on a job, and the reports that it sends while it runs.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::error::{Error, Result};
use super::memory::{self, Gauge};
use super::text::{duration_text, memory_text};
use crate::common::setting::Setting;

/// What a running job reports.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A remark for the user, such as a warning that the job will take long.
    Note(&'a str),
    /// The share of the current evaluation that is done, from 0 to 1.
    Progress(f64),
}

/// Merely to fill more memory would take a trial past its deadline.
const MOST_TRIAL_BYTES: f64 = 4e8;

type Listener = dyn Fn(Event<'_>) + Send + Sync;

/// Limits a job and listens to it. Clones share one cancellation.
///
/// ```
/// use std::time::Duration;
///
/// use cellsum::{Circuit, Control, ErrorKind, Options, Theory};
///
/// let trees = Circuit::compile(&Theory::parse("Tree[E]")?)?;
/// let control = Control::default().max_memory(1 << 20).deadline_in(Duration::from_secs(60));
/// let count = |n| trees.eval(&Options::new().size(n).control(control.clone()));
/// assert_eq!(count(5)?.to_string(), "125");
/// assert_eq!(count(100_000_000).unwrap_err().kind(), ErrorKind::Limit);
///
/// control.cancel();
/// assert_eq!(count(5).unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), cellsum::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    max_memory: Option<u64>,
    deadline: Option<(Instant, Duration)>,
    cancelled: Arc<AtomicBool>,
    has_warned: Arc<AtomicBool>,
    /// A warning that is given if the job is still going at this time.
    warning: Option<(Instant, Arc<str>)>,
    listener: Option<Arc<Listener>>,
    caveats: Option<Caveats>,
    gauge: Arc<Gauge>,
    /// Whether all that the process allocates is this job's.
    owns_process: bool,
    /// For a trial, whether it has met a step too large to try.
    trial: Option<Arc<AtomicBool>>,
}

/// The notes that say how far results can be trusted, for whoever prints those later.
#[derive(Clone, Default)]
pub(crate) struct Caveats(Arc<Mutex<BTreeSet<String>>>);

impl Caveats {
    pub fn list(&self) -> Vec<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}

impl Control {
    /// Stops a job whose tables need more bytes. The default is three quarters of the machine's memory, or of what
    /// the process's control group and resource limits allow.
    #[must_use]
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Sets a deadline, this long after this call. Every job under this control stops at it, whenever it started.
    #[must_use]
    pub fn deadline_in(mut self, limit: Duration) -> Self {
        self.deadline = Instant::now().checked_add(limit).map(|deadline| (deadline, limit));
        self
    }

    /// Calls `listener` with each [`Event`], from any thread.
    #[must_use]
    pub fn listen(mut self, listener: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Stops every job under this control, soon, with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the job should stop. Long loops call this.
    pub(crate) fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::cancelled());
        }
        let now = Instant::now();
        if let Some((_, limit)) = self.deadline.filter(|&(deadline, _)| now > deadline) {
            return Err(Error::limit(format!("the job passed its timeout of {} s", limit.as_secs_f64())));
        }
        if let Some((_, warning)) = self.warning.as_ref().filter(|(due, _)| now > *due) {
            self.warn(warning);
        }
        let Some(growth) = self.gauge.growth(now) else { return Ok(()) };
        // Other work in the process must not count against a limit that was meant for this job.
        let limit = if self.owns_process { self.memory_limit() } else { self.memory_limit().max(default_limit()) };
        if growth <= limit {
            return Ok(());
        }
        Err(out_of_memory(format!(
            "the job has taken {}, and the limit is {}",
            memory_text(growth),
            memory_text(limit)
        )))
    }

    /// For the only job of a process. The limit then holds for all the memory that the process takes.
    pub(crate) fn owning_process(self) -> Self {
        Self { owns_process: true, gauge: Gauge::of_whole_process().into(), ..self }
    }

    pub(crate) fn recording(self, caveats: &Caveats) -> Self {
        Self { caveats: Some(caveats.clone()), ..self }
    }

    /// Reports a note that belongs with the result.
    pub(crate) fn caveat(&self, note: &str) {
        if let Some(caveats) = &self.caveats {
            caveats.0.lock().unwrap_or_else(PoisonError::into_inner).insert(note.to_owned());
        }
        self.report(Event::Note(note));
    }

    /// The same control, for a part of a job whose own progress would mislead.
    pub(crate) fn without_progress(&self) -> Self {
        let Some(listener) = self.listener.clone() else { return self.clone() };
        self.clone().listen(move |event| {
            if !matches!(event, Event::Progress(_)) {
                listener(event);
            }
        })
    }

    pub(crate) fn report(&self, event: Event<'_>) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }

    /// Says so, once, if a step is about to take more than a minute. Further steps may follow it.
    pub(crate) fn warn_if_long(&self, seconds: f64) {
        if seconds > 60.0 {
            self.warn(&format!("this is estimated to take {} or more", duration_text(seconds)));
        }
    }

    /// The same control, which gives a warning if work under it goes on this long.
    pub(crate) fn warning_after(self, delay: Duration, warning: String) -> Self {
        Self { warning: Some((Instant::now() + delay, warning.into())), ..self }
    }

    fn warn(&self, warning: &str) {
        if !self.has_warned.swap(true, Ordering::Relaxed) {
            self.report(Event::Note(warning));
        }
    }

    /// The same limits with no listener, for a trial that must end this soon.
    pub(crate) fn for_trial(&self, limit: Duration) -> Self {
        Self { listener: None, has_warned: Arc::default(), trial: Some(Arc::default()), ..self.clone() }
            .deadline_in(limit)
    }

    /// The same with no listener, for a trial whose counted sizes must stay within so many bytes. It reads no clock.
    pub(crate) fn for_trial_within(&self, bytes: u64) -> Self {
        let max_memory = Some(bytes.min(self.memory_limit() as u64));
        Self { listener: None, has_warned: Arc::default(), max_memory, owns_process: false, ..self.clone() }
    }

    /// Only the limit on memory, for work that may be asked for long after its job has ended.
    pub(crate) fn for_later(&self) -> Self {
        Self { max_memory: self.max_memory, ..Self::default() }
    }

    /// Whether a trial has run out of time, or would have.
    pub(crate) fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|(deadline, _)| Instant::now() > deadline)
            || self.trial.as_ref().is_some_and(|is_too_large| is_too_large.load(Ordering::Relaxed))
    }

    /// Refuses `what` if it needs more than the memory limit. The bytes are those of things that have been counted, or
    /// a lower bound on them, and never a guess at how many there will be.
    pub(crate) fn reserve(&self, bytes: f64, what: &str) -> Result<()> {
        let limit = self.memory_limit();
        if bytes <= limit {
            let Some(is_too_large) = self.trial.as_ref().filter(|_| bytes > MOST_TRIAL_BYTES) else { return Ok(()) };
            is_too_large.store(true, Ordering::Relaxed);
            return Err(Error::limit(format!("{what} is too large to try")));
        }
        Err(out_of_memory(format!(
            "{what} needs {} or more, and the limit is {}",
            memory_text(bytes),
            memory_text(limit)
        )))
    }

    pub(crate) fn memory_limit(&self) -> f64 {
        self.max_memory.map_or_else(default_limit, |bytes| bytes as f64)
    }
}

fn default_limit() -> f64 {
    0.75 * memory::available()
}

fn out_of_memory(cause: String) -> Error {
    Error::limit(cause).mend_by("use a smaller domain, or raise {}", [Setting::MaxMemory])
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("max_memory", &self.max_memory).finish_non_exhaustive()
    }
}
