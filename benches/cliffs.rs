//! Searches for cliffs: draws mixes of the constructs in `mixes.txt`, counts each exactly at doubling sizes, and prints
//! those that do not reach the last size in time, the worst first.
//!
//! `cargo bench --bench cliffs -- [FIRST..END]` chooses the seeds.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const SIZES: [u32; 5] = [6, 12, 24, 48, 96];
const TIMEOUT_SECONDS: &str = "10";
const MOST_ADDITIONS: usize = 3;

struct Construct {
    kind: &'static str,
    traits: Vec<&'static str>,
    statements: Vec<&'static str>,
}

fn constructs() -> Vec<Construct> {
    let construct = |line: &'static str| {
        let mut fields = line.split("; ");
        let (kind, traits) = (fields.next()?, fields.next()?.split(' ').collect());
        Some(Construct { kind, traits, statements: fields.collect() })
    };
    include_str!("mixes.txt").lines().filter(|line| !line.starts_with('#')).filter_map(construct).collect()
}

/// The structure comes first.
fn draw(constructs: &[Construct], seed: u64) -> Vec<&Construct> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (structures, mut additions): (Vec<_>, Vec<_>) = constructs.iter().partition(|own| own.kind == "structure");
    let mut mix = vec![structures[rng.usize(..structures.len())]];
    additions.retain(|addition| mix[0].traits.contains(&addition.traits[0]));
    for _ in 0..rng.usize(1..=MOST_ADDITIONS) {
        let addition = additions[rng.usize(..additions.len())];
        additions.retain(|other| other.kind != addition.kind);
        mix.push(addition);
    }
    mix
}

/// `None` if the job passes a limit.
fn seconds(theory: &Path, n: u32) -> Option<f64> {
    let (mut command, start) = (Command::new(env!("CARGO_BIN_EXE_cellsum")), Instant::now());
    command.arg("eval").arg(theory).args(["-n", &n.to_string(), "--timeout", TIMEOUT_SECONDS]).stdout(Stdio::null());
    let finished = command.output().expect("cellsum starts");
    assert!(matches!(finished.status.code(), Some(0 | 3)), "{}", String::from_utf8_lossy(&finished.stderr));
    finished.status.success().then(|| start.elapsed().as_secs_f64())
}

fn main() {
    let range = |argument: String| {
        let (first, end) = argument.split_once("..")?;
        Some(first.parse().ok()?..end.parse().ok()?)
    };
    let (seeds, constructs) = (std::env::args().find_map(range).unwrap_or(0..100), constructs());
    let (folder, mut cliffs) = (tempfile::tempdir().expect("there is a scratch folder"), Vec::new());
    for seed in seeds.clone() {
        let (mix, theory) = (draw(&constructs, seed), folder.path().join("mix.mln"));
        let statements = Vec::from_iter(mix.iter().flat_map(|construct| construct.statements.iter().copied()));
        // Evidence and cardinalities must name a predicate that some rule has.
        let text = format!("P(X) | ~P(X).\n{}\nV = 6\n", statements.join("\n"));
        std::fs::write(&theory, text).expect("the scratch folder is writable");
        let sizes = SIZES.map(|n| n + u32::from(mix[0].traits.contains(&"odd")));
        let reached = Vec::from_iter(sizes.into_iter().map_while(|n| Some((n, seconds(&theory, n)?))));
        if reached.len() < SIZES.len() {
            cliffs.push((reached.last().copied().unwrap_or_default(), seed, statements.join("  ")));
        }
    }
    cliffs.sort_by(|a, b| a.0.0.cmp(&b.0.0).then(b.0.1.total_cmp(&a.0.1)));
    println!("| seed | last n | seconds | theory |\n|--:|--:|--:|---|");
    for ((n, seconds), seed, text) in &cliffs {
        println!("| {seed} | {n} | {seconds:.2} | `{}` |", text.replace('|', "\\|"));
    }
    let count = seeds.count();
    println!("\n{} of {count} reach n = {} within {TIMEOUT_SECONDS} s.", count - cliffs.len(), SIZES[SIZES.len() - 1]);
}
