//! How much memory this process may use: the machine's, or less under a control group or a resource limit.

use std::path::Path;
use std::sync::OnceLock;

/// What is assumed where the system does not tell.
const ASSUMED_BYTES: u64 = 8 << 30;
/// The allocator reserves 128 MiB for a thread, and without them spends a page on each of its allocations.
const SPACE_PER_THREAD: u64 = 256 << 20;
const LIMITS: &str = "/proc/self/limits";

/// In bytes.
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
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => continue,
        };
        let limit = |group: &Path| number_after("", &read(&Path::new(root).join(group).join(file))?);
        groups.extend(Path::new(path).ancestors().map(limit));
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
        let container = ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "800\n");
        assert_eq!(available_with(&[("/proc/self/cgroup", "5:cpu:/\n4:memory:/docker/1\n"), container]), 800);
    }
}
