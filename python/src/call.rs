//! Running a job on other threads, while the caller's stays free for notes and signals.

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::mpsc::channel;
use std::time::Duration;

use cellsum::front_end::{diagnostic, needs_complex};
use cellsum::{Arithmetic, Control, Error, ErrorKind, Event, Options};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::hints::keyword;

pyo3::import_exception!(cellsum._errors, InputError);
pyo3::import_exception!(cellsum._errors, LimitError);
pyo3::import_exception!(cellsum._errors, UsageError);

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// That of a main thread, on which the command line runs the same code.
const STACK_BYTES: usize = 8 << 20;

/// The exception that carries an error's diagnostic.
pub fn raise(error: Error) -> PyErr {
    let diagnostic = diagnostic(&error, keyword);
    match error.kind() {
        ErrorKind::Usage => UsageError::new_err(diagnostic),
        ErrorKind::Limit | ErrorKind::Cancelled => LimitError::new_err(diagnostic),
        _ => InputError::new_err(diagnostic),
    }
}

/// A `cellsum._call.Call`.
#[derive(FromPyObject)]
pub struct Call<'py> {
    sizes: Vec<(Option<String>, u64)>,
    weights: Vec<(String, String)>,
    ring: Option<String>,
    has_floats: bool,
    digits: u32,
    method: String,
    timeout: Option<f64>,
    max_memory: Option<u64>,
    threads: Option<usize>,
    notify: Bound<'py, PyAny>,
}

enum Message<T> {
    Note(String),
    Done(cellsum::Result<T>),
    Panicked,
}

/// Rayon's global pool would not survive a fork, and its size could not change from call to call.
struct Pool {
    process: u32,
    threads: Option<usize>,
    workers: ThreadPool,
}

thread_local!(static IDLE_POOL: Cell<Option<Pool>> = const { Cell::new(None) });

impl Pool {
    fn take(threads: Option<usize>) -> PyResult<Self> {
        let process = std::process::id();
        match IDLE_POOL.take() {
            // Its threads stayed in the parent, perhaps holding its locks.
            Some(pool) if pool.process != process => std::mem::forget(pool),
            Some(pool) if pool.threads == threads => return Ok(pool),
            _ => {}
        }
        let count = cellsum::front_end::pool_size(threads).unwrap_or(0);
        let workers = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
        let workers = workers.map_err(|cause| LimitError::new_err(format!("cannot start a thread: {cause}")))?;
        Ok(Self { process, threads, workers })
    }
}

impl Call<'_> {
    fn options(&self) -> cellsum::Result<Options> {
        let sized = self.sizes.iter().fold(Options::new(), |options, (name, size)| match name {
            Some(name) => options.type_size(name, *size),
            None => options.size(*size),
        });
        let weighted = self.weights.iter().fold(sized, |options, (name, value)| options.weight(name, value));
        let ring = self.ring.as_deref().map(str::parse).transpose()?;
        Ok(ring.into_iter().fold(weighted, Options::arithmetic).digits(self.digits).method(self.method.parse()?))
    }

    /// Runs `work` without the GIL. An exception from a signal or a note cancels it, and does not wait for its end.
    ///
    /// With floats for weights and no ring, it runs in the real ring, and in the complex one if the result is not real.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&Options, &Control) -> cellsum::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (py, (sender, mut receiver)) = (self.notify.py(), channel());
        let notes = sender.clone();
        let control = Control::default().listen(move |event| {
            if let Event::Note(note) = event {
                // A caller that has left needs no note.
                let _ = notes.send(Message::Note(note.to_owned()));
            }
        });
        let timeout = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let control = timeout.into_iter().fold(control, Control::deadline_in);
        let control = self.max_memory.into_iter().fold(control, Control::max_memory);
        let options = self.options().map_err(raise)?.control(control.clone());

        let (pool, own_control) = (Pool::take(self.threads)?, control.clone());
        let is_inexact = self.has_floats && self.ring.is_none();
        pool.workers.spawn(move || {
            let in_ring = |ring| work(&options.clone().arithmetic(ring), &own_control);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| match is_inexact {
                false => work(&options, &own_control),
                true => match in_ring(Arithmetic::Real) {
                    Err(error) if needs_complex(&error) => in_ring(Arithmetic::Complex),
                    outcome => outcome,
                },
            }));
            let _ = sender.send(outcome.map_or(Message::Panicked, Message::Done));
        });

        let mut seen = HashSet::new();
        loop {
            let inbox = &mut receiver;
            let answered = match py.detach(move || inbox.recv_timeout(SIGNAL_INTERVAL)) {
                Ok(Message::Done(outcome)) => {
                    IDLE_POOL.set(Some(pool));
                    return outcome.map_err(raise);
                }
                Ok(Message::Panicked) => Err(PyRuntimeError::new_err("this is a fault in cellsum; please report it")),
                Ok(Message::Note(note)) if seen.insert(note.clone()) => self.notify.call1((note,)).map(drop),
                _ => py.check_signals(),
            };
            answered.inspect_err(|_| control.cancel())?;
        }
    }
}
