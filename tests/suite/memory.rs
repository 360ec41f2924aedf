//! Jobs that fit in memory run, and all others stop with status 3.

use cellsum::{Circuit, Theory};

use crate::command::Scratch;
use crate::robustness_exercise::reseal;

#[test]
fn a_job_runs_whatever_its_estimate() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", "OrderedTree[Root, C1, C2, C3, Leaf]\nV = 7");
    assert_eq!(scratch.output(&["prob", "t.wfomcs", "--query", "C2(a,b)", "--max-memory", "200M"]), "1/21");
}

#[test]
fn a_job_that_outgrows_the_limit_stops() {
    let scratch = Scratch::new();
    let habits: String = (0..4).map(|k| format!("[ln(1.{k}1)] fr(X,Y) & P{k}(X) -> P{k}(Y)\n")).collect();
    scratch.write("dense.mln", &habits).write("counted.mln", habits + "|P0| = 100\n|P1| = 100");
    scratch.write("regular.wfomcs", r"\forall X: (\forall Y: (E(X,Y) -> E(Y,X)) & \exists_{=5} Y: (E(X,Y)))");
    // No term is negligible modulo a prime.
    let ring = "--ring=mod:1000003";
    for theory in ["dense.mln", "counted.mln", "regular.wfomcs"] {
        scratch.refuses(&["eval", theory, ring, "-n", "200", "--max-memory", "30M"], 3, &["--max-memory"]);
    }
    // A lower bound shows this at once, under any limit.
    scratch.refuses(&["eval", "dense.mln", ring, "-n", "1000", "--max-memory", "1000T"], 3, &["or more"]);
}

#[test]
fn a_shard_is_charged_its_own_share() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", "\\forall X: (\\forall Y: (E(X,Y) -> P(X)))\nV = 3000");
    scratch.refuses(&["eval", "t.wfomcs", "--max-memory", "30M"], 3, &["this exact result"]);
    scratch.output(&["eval", "t.wfomcs", "--max-memory", "30M", "--shard", "1/10000", "-o", "1.part"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_crafted_circuit_decodes_to_little() {
    let (scratch, sound) = (Scratch::new(), Circuit::compile(&Theory::parse("A").unwrap()).unwrap().to_bytes());
    let length = |count: u32| [&[252], &count.to_le_bytes()[..]].concat();
    let payloads = [
        // No nodes, and a predicate whose name claims 250 MiB.
        [vec![0, 1], length(250 << 20), vec![0; 66_000]].concat(),
        // A million empty sums.
        [length(1_000_000), [1, 0].repeat(1_000_000)].concat(),
        // A weight of two million tokens.
        [vec![0, 0, 1, 0, 0], length(2_000_000), vec![1; 2_000_000]].concat(),
    ];
    for payload in payloads {
        let mut bytes = [&sound[..24], &payload].concat();
        reseal(&mut bytes);
        scratch.write("x.circ", bytes).refuses(&["eval", "x.circ"], 1, &["damaged"]);
        let finished = scratch.shell(r#"ulimit -v 200000; "$0" eval x.circ"#);
        assert!(matches!(finished.status, 1 | 3) && finished.stderr.starts_with("error: "), "{finished:?}");
    }
}

#[test]
fn the_densest_circuits_still_open() {
    for unit in ["i,", "i-", "i*", "1,"] {
        let theory = Theory::parse(&format!("[{}i] \\top", unit.repeat(300_000))).unwrap();
        assert!(Circuit::from_bytes(&Circuit::compile(&theory).unwrap().to_bytes()).is_ok(), "{unit}");
    }
}
