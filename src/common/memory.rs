//! How much memory this process may use, and how much it has taken.

use std::path::Path;
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

/// What is assumed where the system does not tell.
const ASSUMED_BYTES: u64 = 8 << 30;
/// The allocator reserves 128 MiB for a thread, and without them spends a page on each of its allocations.
const SPACE_PER_THREAD: u64 = 256 << 20;
const LIMITS: &str = "/proc/self/limits";
/// Between two readings a thread can touch some tens of megabytes. A short job takes none.
const READING_INTERVAL: Duration = Duration::from_millis(10);
/// For stacks and buffers, and for what the allocator keeps of freed memory.
const ALLOWANCE_BYTES: u64 = 16 << 20;

/// Reads from time to time how much memory the process has taken since the first reading.
#[derive(Default)]
pub(crate) struct Gauge(Mutex<Readings>);

#[derive(Default)]
struct Readings {
    latest: Option<Instant>,
    least_bytes: Option<u64>,
}

impl Gauge {
    /// One that also counts what was taken before its first reading.
    pub fn of_whole_process() -> Self {
        Self(Mutex::new(Readings { latest: None, least_bytes: Some(0) }))
    }

    /// The growth in bytes, if a reading is due and the system gives one.
    pub fn growth(&self, now: Instant) -> Option<f64> {
        let mut readings = self.0.try_lock().ok()?;
        if now.saturating_duration_since(*readings.latest.get_or_insert(now)) < READING_INTERVAL {
            return None;
        }
        readings.latest = Some(now);
        let bytes = number_after("RssAnon:", &std::fs::read_to_string("/proc/self/status").ok()?)? << 10;
        let least = readings.least_bytes.unwrap_or(bytes).min(bytes);
        readings.least_bytes = Some(least);
        Some((bytes - least).saturating_sub(ALLOWANCE_BYTES) as f64)
    }
}

/// The machine's bytes, or fewer under a control group or a resource limit.
pub(crate) fn available() -> f64 {
    static BYTES: OnceLock<u64> = OnceLock::new();
    *BYTES.get_or_init(|| available_by(|path| std::fs::read_to_string(path).ok())) as f64
}

/// The most threads that a limit on the address space leaves room for, if there is such a limit.
pub(crate) fn most_threads() -> Option<usize> {
    let space = address_space(&std::fs::read_to_string(LIMITS).ok()?)?;
    usize::try_from(space / SPACE_PER_THREAD).ok()
}

fn address_space(limits: &str) -> Option<u64> {
    ["Max address space", "Max data size"].into_iter().filter_map(|name| number_after(name, limits)).min()
}

fn available_by(read: impl Fn(&Path) -> Option<String>) -> u64 {
    let text = |path: &str| read(Path::new(path)).unwrap_or_default();
    let machine = number_after("MemTotal:", &text("/proc/meminfo")).map_or(ASSUMED_BYTES, |kib| kib << 10);

    // About half of the address space goes to code, stacks, arenas and the spare room of vectors.
    let usable_space = address_space(&text(LIMITS)).map(|space| space / 2);

    // A line is `id:controllers:path`, and the limit of every ancestor applies too.
    let (memberships, mut groups) = (text("/proc/self/cgroup"), Vec::new());
    for (controllers, path) in memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/")) {
        // Past `memory.high` a process is not killed, but slowed almost to a halt.
        let (root, files) = match controllers {
            "" => ("/sys/fs/cgroup", &["memory.max", "memory.high"][..]),
            "memory" => ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"][..]),
            _ => continue,
        };
        for group in Path::new(path).ancestors().map(|group| Path::new(root).join(group)) {
            groups.extend(files.iter().map(|file| number_after("", &read(&group.join(file))?)));
        }
    }
    groups.into_iter().chain([usable_space]).flatten().fold(machine, u64::min)
}

/// `None` for a word such as `max` or `unlimited`.
fn number_after(label: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> u64 {
        let files = || files.iter().chain(&[("/proc/meminfo", "MemTotal:  1000 kB\nMemFree: 5 kB")]);
        available_by(|path| files().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned()))
    }

    #[test]
    fn the_tightest_limit_counts() {
        assert_eq!(available_by(|_| None), ASSUMED_BYTES);
        assert_eq!(available_with(&[]), 1_024_000);
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  600  unlimited  bytes";
        assert_eq!(available_with(&[("/proc/self/limits", limits)]), 300);
        let (inner, outer) = (("/sys/fs/cgroup/a/b/memory.max", "max\n"), ("/sys/fs/cgroup/a/memory.max", "700\n"));
        assert_eq!(available_with(&[("/proc/self/cgroup", "0::/a/b\n"), inner, outer]), 700);
        let high = ("/sys/fs/cgroup/a/b/memory.high", "650\n");
        assert_eq!(available_with(&[("/proc/self/cgroup", "0::/a/b\n"), inner, outer, high]), 650);
        let container = ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "800\n");
        assert_eq!(available_with(&[("/proc/self/cgroup", "5:cpu:/\n4:memory:/docker/1\n"), container]), 800);
    }
}
