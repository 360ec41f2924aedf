//! What `compile`, `eval`, `dist`, `prob` and `info` print, and what they refuse.

use serde_json::{Value, json};

use crate::command::{Scratch, in_repository};

const COINS: &str = "ExactlyOne[heads, tails]\ncoins = 2\n2 1 heads\n";
const FRIENDS: &str = "~fr(X,X).\n[ln(2)] sm(X)\n[ln(3)] (fr(X,Y) & sm(X)) -> sm(Y)\npeople = {ann, bob}\n";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("coins.wfomcs", COINS).write("friends.mln", FRIENDS);
    scratch
}

fn object(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn a_circuit_stands_alone_and_does_not_depend_on_its_place() {
    let scratch = scratch();
    std::fs::create_dir(scratch.path("elsewhere")).unwrap();
    scratch.write("elsewhere/coins.wfomcs", COINS);
    for theory in ["coins.wfomcs", "elsewhere/coins.wfomcs"] {
        assert_eq!(scratch.output(&["compile", theory]), "");
        std::fs::remove_file(scratch.path(theory)).unwrap();
    }
    assert_eq!(
        std::fs::read(scratch.path("coins.circ")).unwrap(),
        std::fs::read(scratch.path("elsewhere/coins.circ")).unwrap()
    );
    assert_eq!(scratch.output(&["eval", "coins.circ"]), "9");
    assert_eq!(
        scratch.output(&["eval", "coins.circ", "-n", "0..2", "-w", "tails=1/2,-1"]),
        "n,value\n0,1\n1,-3/2\n2,9/4"
    );
}

#[test]
fn each_ring_has_its_form() {
    let scratch = scratch();
    let eval = |more: &[&str]| scratch.output(&[&["eval", "coins.wfomcs"], more].concat());
    assert_eq!(eval(&["--ring", "mod:7"]), "2");
    assert_eq!(eval(&["--ring", "real", "--digits", "3"]), "9.00e0");
    assert_eq!(eval(&["-w", "heads=i"]), "0+2i");
    assert_eq!(eval(&["-w", "heads=root(1/3)"]), "root(1/3)");
    assert_eq!(eval(&["-w", "heads=pi", "--digits", "20"]), "1.7152789708268945096e1");
    assert_eq!(eval(&["-w", "heads=pi*i", "--digits", "4"]), "-8.870e0+6.283e0i");
    assert_eq!(eval(&["-w", "heads=-1", "--ring", "real"]), "0");
}

#[test]
fn json_has_strings_for_counts() {
    let scratch = scratch();
    let eval = |more: &[&str]| object(&scratch.output(&[&["eval", "coins.wfomcs", "--json"], more].concat()));
    assert_eq!(eval(&[]), json!({"n": 2, "value": "9", "ln": 2.19722457734}));
    assert_eq!(eval(&["-n", "1", "-w", "heads=-3"]), json!({"n": 1, "value": "-2"}));
    assert_eq!(eval(&["-w", "heads=1+i"]), json!({"n": 2, "value": "3+4i", "re": "3", "im": "4"}));
}

#[test]
fn rows_stream_in_order_and_keep_defaults() {
    let scratch = scratch();
    scratch.write("rows.csv", "w1,~sm\n0,1\n,2\n1,\n");
    let rows = scratch.output(&["eval", "friends.mln", "-n", "1", "--weights", "rows.csv", "--digits", "5"]);
    assert_eq!(rows, "row,value\n1,6\n2,12\n3,1.1155e1");
}

#[test]
fn fixed_weights_cannot_be_overridden() {
    let scratch = scratch();
    scratch.output(&["compile", "coins.wfomcs", "--fix", "heads", "-o", "fixed.circ"]);
    assert_eq!(scratch.output(&["eval", "fixed.circ", "-w", "tails=3"]), "25");
    scratch.refuses(&["eval", "fixed.circ", "-w", "heads=3"], 1, &["heads", "fixed"]);
    scratch.refuses(&["compile", "coins.wfomcs", "--fix", "head"], 1, &["heads"]);
}

#[test]
fn a_circuit_is_recompiled_only_when_it_must_be() {
    let scratch = scratch();
    scratch.output(&["compile", "friends.mln"]);
    scratch.write("facts.db", "sm(ann)\n");
    let recompiles = |arguments: &[&str]| {
        let finished = scratch.run(arguments);
        let from_theory: Vec<&str> =
            arguments.iter().map(|&word| if word == "friends.circ" { "friends.mln" } else { word }).collect();
        assert_eq!(finished.stdout.trim_end(), scratch.output(&from_theory));
        finished.stderr.contains("recompiling")
    };
    assert!(!recompiles(&["dist", "friends.circ", "--of", "sm", "--of", "fr(X,Y)"]));
    assert!(!recompiles(&["dist", "friends.circ", "--of", "(fr(X,Y) & sm(X)) -> sm(Y)"]));
    assert!(recompiles(&["dist", "friends.circ", "--of", "fr(X,Y) & fr(Y,X)"]));
    assert!(recompiles(&["prob", "friends.circ", "--query", "sm(ann)"]));
    assert!(recompiles(&["eval", "friends.circ", "--evidence", "facts.db"]));
}

/// With no friendships the two people are independent, and each smokes with odds of 2.
#[test]
fn evidence_and_marginals() {
    let scratch = scratch();
    scratch.write("facts.db", "!sm(ann)\n");
    let prob =
        |query| scratch.output(&["prob", "friends.mln", "--evidence", "facts.db", "--closed", "fr", "--query", query]);
    assert_eq!(prob("sm"), "atom,probability\nsm(ann),0\nsm(bob),2/3");
    assert_eq!(prob(r"\exists X: (sm(X))"), "2/3");
    scratch.write("loop.db", "fr(ann,ann)\n");
    scratch.refuses(
        &["prob", "friends.mln", "--evidence", "loop.db", "--query", "sm(bob)"],
        1,
        &["evidence contradicts"],
    );
    scratch.refuses(&["eval", "friends.mln", "--evidence", "facts.db", "-n", "0"], 1, &["at least 1"]);
}

#[test]
fn improper_weights_are_reported() {
    let scratch = scratch();
    for (weight, probability, fault) in [("heads=-1/2", "-1", "negative"), ("heads=i", "1/2+1/2i", "not real")] {
        let finished = scratch.run(&["prob", "coins.wfomcs", "-n", "1", "-w", weight, "--query", "heads(coins0)"]);
        assert_eq!(finished.stdout.trim_end(), probability);
        assert!(finished.stderr.contains("improper") && finished.stderr.contains(fault), "{}", finished.stderr);
    }
    scratch.refuses(&["prob", "coins.wfomcs", "-w", "heads=-1", "--query", r"\top"], 1, &["no models"]);
}

#[test]
fn info_shows_counters_constraints_and_the_plan() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", "\\forall X: (\\exists_{=1} Y: (f(X,Y)) & (P(X) | ~P(X)))\nV = 9\n2 |P| <= n\n");
    let text = scratch.output(&["info", "t.wfomcs"]);
    for part in ["V = 9", "f/2, P/1", "∃=1 y f(x,y)", "2|P| - n ≤ 0", "independent counters", "at n = 9, exact"] {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
    assert_eq!(
        object(&scratch.output(&["info", "t.wfomcs", "--json"]))["predicates"][0],
        json!({"name": "f", "arity": 2})
    );
}

#[test]
fn refusals_name_the_cause() {
    let scratch = scratch();
    scratch.refuses(
        &["eval", &in_repository("circuits/transitive.wfomcs"), "--ground", "never"],
        1,
        &["transitive.wfomcs:2:"],
    );
    scratch.refuses(&["eval", "coins.wfomcs", "-w", "head=2"], 1, &["`head`", "heads"]);
    scratch.refuses(&["eval", "coins.wfomcs", "-w", "heads=pi", "--ring", "exact"], 1, &["no exact value"]);
    scratch.refuses(&["eval", "coins.wfomcs", "-w", "heads=i", "--ring", "real"], 1, &["not real"]);
    scratch.refuses(&["eval", "coins.wfomcs", "-w", "heads=1/7", "--ring", "mod:7"], 1, &["denominator"]);
    scratch.refuses(&["eval", "coins.wfomcs", "--ring", "mod:9"], 2, &["not a prime"]);
    scratch.refuses(&["dist", "coins.wfomcs", "--of", "heads", "-n", "1..3"], 2, &["range"]);
    scratch.refuses(&["prob", "coins.wfomcs", "--query", "heads(X) | tails(X)"], 1, &["free variable"]);
    scratch.refuses(&["eval", "friends.mln", "-n", "1000000000"], 3, &["needs", "or more, and the limit is"]);
}

#[test]
fn threads_never_change_a_result() {
    let (scratch, theory) = (Scratch::new(), in_repository("benches/theories/smokers.mln"));
    let with = |threads| scratch.output(&["eval", &theory, "-n", "1000", "--threads", threads]);
    assert_eq!([with("1"), with("2")], ["1.26855695747e258938"; 2]);
}

#[test]
fn a_number_is_not_cut_at_a_comment() {
    let scratch = scratch();
    for weight in ["heads=1//2", "heads=1#x"] {
        scratch.refuses(&["eval", "coins.wfomcs", "-w", weight], 1, &["<weight>:1:2", "not a number"]);
    }
    scratch.refuses(&["learn", "friends.mln", "--target", "1//2,3"], 2, &["`1//2` is not"]);
    assert_eq!(scratch.output(&["eval", "coins.wfomcs", "-w", "heads=1/2"]), "9/4");
}

#[test]
fn a_ground_atom_is_not_taken_for_a_declaration() {
    let scratch = Scratch::new();
    for name in ["p.wfomcs", "p.WFOMCS", "p.wfomc"] {
        assert_eq!(scratch.write(name, "P(ann)").output(&["eval", name, "-n", "3"]), "4");
    }
    assert_eq!(scratch.output(&["eval", "p.wfomcs", "-n", "3", "--dialect", "alchemy"]), "8");
    for network in ["sm(ann).\n[ln(2)] sm(X)", "sm(ann)\n[ln(2)] sm(X)"] {
        assert_eq!(scratch.write("p.mln", network).output(&["eval", "p.mln", "-n", "3"]), "18");
    }
}

/// Each of the 6 orders has 2 true atoms of the predecessor.
#[test]
fn the_predecessor_has_both_its_names_everywhere() {
    let scratch = Scratch::new();
    for (own, other) in [("PRED", "PRED1"), ("PRED1", "PRED")] {
        scratch.write("t.wfomcs", format!("\\forall X: (~{own}(X,X))\nV = 3"));
        scratch.write("rows.csv", format!("{other},~{other}\n5,1")).write("twice.csv", "PRED,PRED1\n1,2");
        assert_eq!(scratch.output(&["eval", "t.wfomcs", "--weights", "rows.csv"]), "row,value\n1,150");
        scratch.refuses(&["eval", "t.wfomcs", "--weights", "twice.csv"], 1, &["twice"]);
        let marginals = scratch.output(&["prob", "t.wfomcs", "--query", other]);
        assert!(marginals.contains(&format!("\"{other}(V0,V1)\",1/3")), "{marginals}");
        scratch.output(&["compile", "t.wfomcs", "--fix", other]);
        scratch.refuses(&["eval", "t.circ", "-w", &format!("{own}=2")], 1, &["was fixed"]);
    }
    // In Alchemy's dialect they are two plain predicates.
    scratch.write("a.mln", "t = {A}\nPRED(t)\nPRED1(t)\nPRED(x).");
    assert_eq!(scratch.output(&["eval", "a.mln", "-w", "PRED=5"]), "10");
}

#[test]
fn only_a_soft_rule_takes_a_vector() {
    let scratch = scratch();
    for weight in ["heads=[1,2]", "~heads=[1,2]", "heads=1,[1,2]"] {
        scratch.refuses(&["eval", "coins.wfomcs", "-w", weight], 1, &["no vector", "heads=W,WBAR"]);
    }
    assert_eq!(scratch.output(&["eval", "coins.wfomcs", "-w", "heads=[1],[2]"]), "9");
    assert_eq!(scratch.output(&["eval", "friends.mln", "-n", "1", "-w", "w1=[0,ln(2)]"]), "15");
}

#[test]
fn info_excuses_only_what_is_missing_or_too_large() {
    let scratch = scratch();
    scratch.write("unsized.mln", "1 sm(X)\nsm(ann)").write("unlearned.mln", "sm(X)\nV = 2");
    for (job, reason) in [
        (&["info", "unsized.mln"][..], "no domain size"),
        (&["info", "unlearned.mln"], "has no weight"),
        (&["info", "coins.wfomcs", "-n", "99999999999"], "at most"),
        (&["info", "coins.wfomcs", "-n", "1"], "at n = 1, exact"),
    ] {
        let text = scratch.output(job);
        assert!(text.contains(reason), "{text}");
        scratch.refuses(&[job, &["-w", "bogus=1"]].concat(), 1, &["`bogus`"]);
        scratch.refuses(&[job, &["-n", "bogus=1"]].concat(), 1, &["`bogus`"]);
    }
    scratch.write("unsized.wfomcs", "Tree[E]");
    for file in ["coins.wfomcs", "unsized.wfomcs", "unlearned.mln"] {
        scratch.refuses(&["info", file, "--ring", "mod:4"], 2, &["not a prime"]);
    }
}

/// Each job would fail in its own way once it started.
#[test]
fn an_output_without_a_folder_is_refused_before_the_work() {
    let scratch = scratch();
    for job in [
        "compile friends.mln --fix bogus -o",
        "dist friends.mln --of bogus --plot",
        "polytope friends.mln --of bogus --of sm --plot",
        "learn friends.mln --target 99,99 -o",
        "express friends.mln --target absent.csv -o",
        "merge absent.part --plot",
    ] {
        for (output, cause) in [("nodir/x", "there is no folder nodir"), (".", "it is a folder")] {
            scratch.refuses(&job.split(' ').chain([output]).collect::<Vec<_>>(), 1, &[cause]);
        }
    }
}

#[test]
fn json_counts_the_elements_of_all_types() {
    let scratch = Scratch::new();
    scratch.write("two.mln", "a = {A}\nb = {B, C, D}\nR(a, b)");
    for size in ["a=2", "a=2..2"] {
        let count = object(&scratch.output(&["eval", "two.mln", "-n", size, "--json"]));
        assert_eq!((&count["n"], &count["value"]), (&json!(5), &json!("64")));
    }
    assert_eq!(scratch.output(&["eval", "two.mln", "-n", "a=2..2"]), "n,value\n2,64");
}

#[test]
fn each_flag_and_dialect_has_one_name() {
    let scratch = scratch();
    scratch.refuses(&["eval", "coins.wfomcs", "--weight", "heads=2"], 2, &["--weight"]);
    scratch.refuses(&["eval", "coins.wfomcs", "--dialect", "wfomcs"], 2, &["native or alchemy"]);
    assert_eq!(scratch.output(&["eval", "coins.wfomcs", "--dialect", "native"]), "9");
}
