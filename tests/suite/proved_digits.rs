//! What lies below the last digit of a result: its logarithm near 1, its imaginary part, and whether it is zero.

use cellsum::{BigInt, Learner, Options, ReadOptions};

use crate::command::Scratch;

fn coins() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("coins.wfomcs", "\\forall X: (P(X) | ~P(X))\nV = 5").copy_folder("tests/cases");
    scratch
}

#[test]
fn the_logarithm_near_one_has_its_digits() {
    let scratch = coins();
    scratch.write("w.csv", "w1\n-90\n-1000\n");
    let rare = ["eval", "tests/cases/rare-coin.mln", "--json"];
    assert!(scratch.output(&rare).ends_with(r#""ln":4.09700631200e-39}"#));
    let rows = scratch.output(&[&rare[..], &["--weights", "w.csv"]].concat());
    assert!(rows.contains(r#""ln":4.09700631200e-39}"#) && rows.ends_with(r#""ln":2.53797944877e-434}"#), "{rows}");
    let exactly_one = scratch.run(&["eval", "coins.wfomcs", "-w", "P=0.3,0.7", "--ring", "real", "--json"]);
    assert!(exactly_one.stdout.ends_with("\"ln\":0}\n") && exactly_one.stderr.is_empty(), "{exactly_one:?}");
}

#[test]
fn what_is_not_proved_has_its_bound_also_after_a_merge() {
    let scratch = coins();
    for (weights, words) in
        [("P=1/pi,1-1/pi", "the logarithm cannot be told"), ("P=exp(1)*exp(1),-exp(2)", "the value cannot be told")]
    {
        let eval = ["eval", "coins.wfomcs", "-w", weights, "-n", "1..2", "--json"];
        let whole = scratch.run(&eval);
        assert!(whole.stderr.contains(words), "{whole:?}");
        scratch.output(&[&eval[..], &["--shard", "1/1", "-o", "1.part"]].concat());
        let merged = scratch.run(&["merge", "1.part", "--json"]);
        assert!(merged.stdout == whole.stdout && whole.stderr.lines().all(|note| merged.stderr.contains(note)));
    }
}

#[test]
fn the_real_ring_refuses_an_imaginary_part_however_small() {
    let scratch = coins();
    for weight in ["1+1e-30*i", "1+1e-60*i", "1+1e-9000*i", "exp(1e-60*i)", "pi+1e-300*i"] {
        scratch.write("w.csv", format!("P\n{weight}\n"));
        for given in [["-w", &format!("P={weight}")], ["--weights", "w.csv"]] {
            scratch.refuses(&[&["eval", "coins.wfomcs", "--ring", "real"][..], &given].concat(), 1, &["not real"]);
        }
    }
    let real = |weights: &str| scratch.run(&["eval", "coins.wfomcs", "--ring", "real", "-w", weights]);
    let proved = real("P=1+root(1/3),1+root(2/3)");
    assert_eq!((proved.stdout.as_str(), proved.stderr.as_str()), ("1.00000000000e0\n", ""));
    let unproved = real("P=exp(i),exp(-i)");
    assert!(unproved.stdout.starts_with("1.4734") && unproved.stderr.contains("the imaginary part"), "{unproved:?}");
}

#[test]
fn a_weight_that_many_primes_divide_is_not_zero() {
    // Fermat's test finds the primes that exact results are recovered from.
    let passes = |p: &BigInt| BigInt::from(3).modpow(&(p - 1), p) == BigInt::from(1);
    let candidates = (1..1u64 << 25).rev().map(|k| BigInt::from((k << 25) + 1));
    let product: BigInt = candidates.filter(passes).take(1000).product();
    let network = format!("Q.\n{product} 1 Q\nP(X)\nV = 3");
    let learner = Learner::parse(&network, &ReadOptions::default()).unwrap().target(&[1]);
    assert!((learner.learn(&Options::new()).unwrap().weights()[0] + 2f64.ln()).abs() < 1e-6);
}

#[test]
fn evidence_is_blamed_only_if_it_leaves_no_models() {
    let scratch = coins();
    scratch
        .write("t.wfomcs", "\\forall X: (P(X) -> Q(X))\nV = 2")
        .write("e.db", "P(V0)")
        .write("bad.db", "P(V0)\n!Q(V0)");
    let prob = |more: &[&str]| scratch.run(&[&["prob", "t.wfomcs", "--query", "P(V1)", "--evidence"], more].concat());
    assert!(prob(&["bad.db"]).stderr.contains("the evidence contradicts"));
    for vanishing in [&["e.db", "-w", "P=0"][..], &["e.db", "-w", "P=7", "--ring", "mod:7"]] {
        let finished = prob(vanishing);
        assert!(finished.status == 1 && !finished.stderr.contains("contradicts"), "{finished:?}");
    }
}
