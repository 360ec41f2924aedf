//! Times the `cellsum` command as a whole process, and prints Markdown tables.
//!
//! `cargo bench --bench workloads -- [small] [large] [threads] [reuse] [rows] [cells] [evidence] [worlds] [estimates]`
//! runs only the named tables.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// A command is repeated, and its best time taken, until this much time or so many runs have passed.
const PATIENCE: Duration = Duration::from_millis(700);
const MOST_RUNS: u32 = 20;

/// A run of over a second for each kind of kernel, and how often it is timed on one thread and on all.
const LONG_RUNS: [(&str, u32); 8] = [
    ("smokers.wfomcs", 1400),
    ("coloured-4.wfomcs", 2600),
    ("cycle-5-homomorphisms.wfomcs", 450),
    ("sparse-no-isolated.wfomcs", 1400),
    ("dags.wfomcs", 1800),
    ("trees-degree-at-most-3.wfomcs", 3000),
    ("regular-3.wfomcs", 2500),
    ("regular-4.wfomcs", 400),
];
const TURNS: usize = 3;
/// Theories that decompose, with their flags.
const DECOMPOSED: [(&str, &str); 5] = [
    ("two-permutations.wfomcs", "-n 20000"),
    ("separate-habits.mln", "-n 300000"),
    ("shared-film.mln", "-n film=200 -n person=100"),
    ("mentors.mln", "-n 60"),
    ("teaching.mln", "-n course=30000 -n person=1000 -n year=50 --ring real"),
];
/// Theories for tables of weights, each with its columns and its number of rows.
const TABLES: [(&str, &str, usize); 4] = [
    ("smokers.wfomcs", "infl,sm,~sm", 20_000),
    ("sparse-smokers.wfomcs", "infl,sm,~sm", 4000),
    ("trees-smokers.mln", "w1,w2", 20_000),
    ("rooted-trees-3-leaves.wfomcs", "E,Leaf", 20_000),
];
/// Jobs in which few terms or few counts matter.
const PRUNED: [&str; 7] = [
    "eval THEORIES/four-habits.mln -n 1000",
    "eval THEORIES/mixed-habits-4.mln -n 1000",
    "eval THEORIES/six-habits.mln -n 300",
    "prob THEORIES/mixed-habits-4.mln -n 1000 --query p3",
    "dist THEORIES/four-habits.mln -n 1000 --of a",
    "dist THEORIES/smokers.mln -n 1000 --of sm",
    "polytope THEORIES/smokers-uniform.mln -n 40 --of sm --of sm(X)&fr(X,Y)->sm(Y) --of fr --of fr(X,Y)&fr(Y,X)",
];
/// Jobs that draw worlds, or find the best.
const WORLDS: [&str; 13] = [
    "sample THEORIES/coloured-2.wfomcs -n 100 -k 1000",
    "sample THEORIES/smokers.mln -n 100 -k 1000",
    "sample THEORIES/sparse-smokers.wfomcs -n 30 -k 100",
    "sample THEORIES/mixed-habits-4.mln -n 1000 -k 10",
    "sample THEORIES/regular-3-coloured-2.wfomcs -n 100 -k 1000",
    "sample THEORIES/derangements.wfomcs -n 10000 -k 100",
    "sample THEORIES/trees-degree-at-most-3.wfomcs -n 1000 -k 100",
    "sample THEORIES/connected.wfomcs -n 100 -k 1000",
    "sample THEORIES/dags.wfomcs -n 100 -k 1000",
    "sample THEORIES/no-adjacent-heads.wfomcs -n 100 -k 1000",
    "sample THEORIES/transitive.wfomcs -n 6 -k 1000",
    "map THEORIES/smokers.mln -n 300",
    "map THEORIES/mixed-habits-4.mln -n 1000",
];
/// The estimate of a shorter run says little beside the start of the process.
const LEAST_ESTIMATED_SECONDS: f64 = 0.1;

struct Workload {
    theory: &'static str,
    n: &'static str,
    large_n: &'static str,
}

struct Bench {
    folder: tempfile::TempDir,
}

impl Bench {
    /// The arguments are split at spaces, and `THEORIES` is the folder of the theories.
    fn command(&self, arguments: &str) -> Command {
        let theories = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/theories").display().to_string();
        let mut command = Command::new(env!("CARGO_BIN_EXE_cellsum"));
        command.args(arguments.split(' ').map(|argument| argument.replace("THEORIES", &theories)));
        command.current_dir(self.folder.path()).stdout(Stdio::null());
        command
    }

    fn seconds(&self, arguments: &str) -> f64 {
        let (started, mut best) = (Instant::now(), f64::INFINITY);
        for _ in (0..MOST_RUNS).take_while(|&run| run == 0 || started.elapsed() < PATIENCE) {
            let run = Instant::now();
            let finished = self.command(arguments).output().expect("cellsum starts");
            best = best.min(run.elapsed().as_secs_f64());
            assert!(finished.status.success(), "{arguments}: {}", String::from_utf8_lossy(&finished.stderr));
        }
        best
    }

    /// The most resident memory in MiB, as Linux last told it before the process ended.
    fn peak_memory(&self, arguments: &str) -> Option<u64> {
        let (mut child, mut peak) = (self.command(arguments).spawn().expect("cellsum starts"), None);
        while child.try_wait().expect("cellsum can be awaited").is_none() {
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let kibibytes =
                status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<u64>().ok());
            peak = peak.max(kibibytes.map(|size| size.div_ceil(1024)));
            std::thread::sleep(Duration::from_millis(2));
        }
        peak
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).expect("the scratch folder is writable");
    }

    fn small(&self, workloads: &[Workload]) {
        println!(
            "| theory | n | eval, ms | compile, ms | .circ, bytes | eval of the .circ, ms |\n|---|--:|--:|--:|--:|--:|"
        );
        for Workload { theory, n, .. } in workloads {
            let direct = 1e3 * self.seconds(&format!("eval THEORIES/{theory} -n {n}"));
            let compile = 1e3 * self.seconds(&format!("compile THEORIES/{theory} -o t.circ"));
            let bytes = fs::metadata(self.folder.path().join("t.circ")).expect("the circuit was written").len();
            let stored = 1e3 * self.seconds(&format!("eval t.circ -n {n}"));
            println!("| {theory} | {n} | {direct:.1} | {compile:.1} | {bytes} | {stored:.1} |");
        }
    }

    fn large(&self, workloads: &[Workload]) {
        println!("| theory | n | seconds | MiB |\n|---|--:|--:|--:|");
        for Workload { theory, large_n, .. } in workloads.iter().filter(|workload| !workload.large_n.is_empty()) {
            let arguments = format!("eval THEORIES/{theory} -n {large_n}");
            let (seconds, memory) = (self.seconds(&arguments), self.peak_memory(&arguments));
            let memory = memory.map_or("?".into(), |size| size.to_string());
            println!("| {theory} | {large_n} | {seconds:.3} | {memory} |");
        }
    }

    /// The two settings take turns, so that both meet the same noise.
    fn threads(&self) {
        println!("| theory | n | one thread, s | all, s | ratio |\n|---|--:|--:|--:|--:|");
        for (theory, n) in LONG_RUNS {
            let mut best = [f64::INFINITY; 2];
            for turn in 0..2 * TURNS {
                let limit = ["--threads 1 ", ""][turn % 2];
                best[turn % 2] = best[turn % 2].min(self.seconds(&format!("eval {limit}THEORIES/{theory} -n {n}")));
            }
            println!("| {theory} | {n} | {:.2} | {:.2} | {:.2} |", best[0], best[1], best[0] / best[1]);
        }
    }

    /// What `info` expects of each run that is not short, beside what it takes.
    fn estimates(&self, workloads: &[Workload]) {
        println!("| theory | flags | measured, s | estimated, s |\n|---|---|--:|--:|");
        let large = workloads.iter().filter(|workload| !workload.large_n.is_empty());
        let large = large.map(|workload| (workload.theory, format!("-n {}", workload.large_n)));
        let long = LONG_RUNS.map(|(theory, n)| (theory, format!("-n {n}")));
        for (theory, flags) in large.chain(long).chain(DECOMPOSED.map(|(theory, flags)| (theory, flags.into()))) {
            let seconds = self.seconds(&format!("eval THEORIES/{theory} {flags}"));
            let info = self.command(&format!("info --json THEORIES/{theory} {flags}")).stdout(Stdio::piped()).output();
            let info: serde_json::Value =
                serde_json::from_slice(&info.expect("cellsum starts").stdout).expect("info prints JSON");
            let estimate = info["estimated_seconds"].as_f64().expect("the job has an estimate");
            if seconds > LEAST_ESTIMATED_SECONDS {
                println!("| {theory} | `{flags}` | {seconds:.2} | {estimate:.2} |");
            }
        }
    }

    /// A count and all marginals, given who knows whom along a path.
    fn evidence(&self) {
        println!("| people | `Knows` | count, s | all marginals, s |\n|--:|---|--:|--:|");
        for (people, knows) in [(2000, "closed"), (20_000, "closed"), (200, "open"), (2000, "open")] {
            let facts = (1..people).map(|person| format!("Knows(P{}, P{person})\n", person - 1));
            self.write("path.db", &facts.collect::<String>());
            let closed = if knows == "closed" { " --closed Knows" } else { "" };
            let job = format!("THEORIES/word-of-mouth.mln --evidence path.db --ring real{closed}");
            let [count, marginals] = ["eval", "prob --query Buys"].map(|task| self.seconds(&format!("{task} {job}")));
            println!("| {people} | {knows} | {count:.2} | {marginals:.2} |");
        }
    }

    /// Rows a second at n = 50, on one thread. The weight of a soft rule is a logarithm.
    fn rows(&self) {
        println!(
            "| theory | modular | real | complex | real, times as long | complex, times as long |\n|---|--:|--:|--:|--:|--:|"
        );
        let mut rng = fastrand::Rng::with_seed(1);
        for (theory, header, count) in TABLES {
            let [modular, real, complex] = ["mod:1125899906842597", "real", "complex"].map(|ring| {
                let mut cell = |column: &str| match (ring, 0.5 + 1.5 * rng.f64()) {
                    ("complex", size) => format!("{size:.6}+{:.6}i", rng.f64()),
                    (_, size) if ring != "real" && column.starts_with('w') => format!("ln({size:.6})"),
                    (_, size) => format!("{size:.6}"),
                };
                let rows = (0..count).map(|_| Vec::from_iter(header.split(',').map(&mut cell)).join(",") + "\n");
                self.write("rows.csv", &format!("{header}\n{}", rows.collect::<String>()));
                count as f64
                    / self
                        .seconds(&format!("eval THEORIES/{theory} -n 50 --weights rows.csv --ring {ring} --threads 1"))
            });
            println!(
                "| {theory} | {modular:.0} | {real:.0} | {complex:.0} | {:.1} | {:.1} |",
                modular / real,
                modular / complex
            );
        }
    }

    fn commands(&self, list: &[&str]) {
        println!("| command | seconds |\n|---|--:|");
        for arguments in list {
            println!("| `{}` | {:.2} |", arguments.replace("THEORIES/", ""), self.seconds(arguments));
        }
    }

    fn reuse(&self) {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut rows = String::from("infl,sm,~sm\n");
        for _ in 0..100_000 {
            let [a, b, c] = [(); 3].map(|()| 0.5 + 1.5 * rng.f64());
            writeln!(rows, "{a:.6},{b:.6},{c:.6}").expect("a string grows");
        }
        self.write("rows.csv", &rows);
        self.write("people.db", &friendships(&mut rng, 1000, 10_000));
        self.seconds("compile THEORIES/smokers.wfomcs -o s.circ");
        println!("| work | seconds |\n|---|--:|");
        for (work, arguments) in [
            (
                "smokers, n = 50, 100,000 rows modulo a prime",
                "eval s.circ -n 50 --weights rows.csv --ring mod:1125899906842597",
            ),
            ("the same in the real ring", "eval s.circ -n 50 --weights rows.csv --ring real"),
            (
                "the exact distribution of two formulas, n = 50",
                "dist THEORIES/smokers-uniform.mln -n 50 --of sm --of (sm(X)&fr(X,Y))->sm(Y)",
            ),
            ("learning from 1,000 people with 10,000 friendships", "learn THEORIES/learn-smokers.mln --data people.db"),
        ] {
            println!("| {work} | {:.2} |", self.seconds(arguments));
        }
    }
}

/// A database in which three people in ten smoke, and friends tend to be alike in that.
fn friendships(rng: &mut fastrand::Rng, people: usize, count: usize) -> String {
    let smokes = |person: usize| person % 10 < 3;
    let mut pairs = std::collections::BTreeSet::new();
    while pairs.len() < count {
        let (a, b) = (rng.usize(..people), rng.usize(..people));
        pairs.extend((smokes(a) == smokes(b) || rng.bool()).then_some((a, b)));
    }
    let habits = (0..people).map(|person| format!("{}Smokes(P{person})\n", if smokes(person) { "" } else { "!" }));
    habits.chain(pairs.into_iter().map(|(a, b)| format!("Friends(P{a}, P{b})\n"))).collect()
}

fn main() {
    let workload = |line: &'static str| match line.split(',').collect::<Vec<_>>()[..] {
        [theory, n, _, large_n] => Workload { theory, n, large_n },
        _ => panic!("a workload has four cells: {line}"),
    };
    let workloads: Vec<Workload> = include_str!("workloads.csv").lines().skip(1).map(workload).collect();
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let bench = Bench { folder: tempfile::tempdir().expect("there is a scratch folder") };
    for table in ["small", "large", "threads", "reuse", "rows", "cells", "evidence", "worlds", "estimates"]
        .into_iter()
        .filter(|table| chosen.is_empty() || chosen.iter().any(|name| name == table))
    {
        match table {
            "small" => bench.small(&workloads),
            "large" => bench.large(&workloads),
            "threads" => bench.threads(),
            "reuse" => bench.reuse(),
            "rows" => bench.rows(),
            "cells" => bench.commands(&PRUNED),
            "worlds" => bench.commands(&WORLDS),
            "evidence" => bench.evidence(),
            _ => bench.estimates(&workloads),
        }
        println!();
    }
}
