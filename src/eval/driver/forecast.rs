//! What an evaluation would do and take.

use crate::common::control::Control;
use crate::eval::Arithmetic;

/// Costs are in the seconds of a fast core. An older server takes 2.5 times as long, and estimates aim between the two.
const SLOWDOWN: f64 = 1.7;

#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub arithmetic: Arithmetic,
    /// The lines of each term's tree of solvers.
    pub plan: Vec<String>,
    pub work: Work,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Work {
    /// For an exact result, how many primes it takes.
    pub primes: Option<usize>,
    /// The seconds to work out the schedule.
    pub setup: f64,
    /// Those of all runs, on one thread. Choices rest on this, so that the number of threads never changes a result.
    pub seconds: f64,
    pub bytes: f64,
}

impl Work {
    /// The seconds that the user would wait.
    pub fn elapsed_seconds(self) -> f64 {
        SLOWDOWN * (self.setup + on_all_threads(self.seconds))
    }
}

/// Says so if work of this many seconds on one thread is about to take more than a minute.
pub(super) fn warn_if_long(seconds: f64, control: &Control) {
    control.warn_if_long(on_all_threads(seconds));
}

/// The seconds for work of this many seconds on one thread. Short work does not ask, which would start the pool.
fn on_all_threads(seconds: f64) -> f64 {
    if seconds < 0.1 { seconds } else { seconds / crate::common::threads::count() as f64 }
}
