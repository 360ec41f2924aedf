//! Theories, queries and tables in the forms that other tools write.

use cellsum::{Circuit, Options, Theory};

use crate::command::{Scratch, in_repository};

fn cases() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy_folder("tests/cases");
    scratch
}

fn count(text: &str, n: u64) -> String {
    Circuit::compile(&Theory::parse(text).unwrap()).unwrap().eval(&Options::new().size(n)).unwrap().to_string()
}

#[test]
fn a_part_in_square_brackets_takes_one_share() {
    let scratch = cases();
    let probability = |file, query| scratch.output(&["prob", file, "--split-clauses", "--query", query]);
    // The logistic function at 1 and at 1/2.
    assert_eq!(probability("tests/cases/bracketed-clause.mln", "P(A)"), "7.31058578630e-1");
    assert_eq!(probability("tests/cases/bracketed-clause.mln", "Q(A)"), "6.22459331202e-1");

    let declarations = "t = {A}\nP(t)\nQ(t)\nR(t)\nS(t)\n";
    let splits = [
        ("4 P(x) ^ [Q(x) ^ [R(x) ^ (P(x) v S(x))]]", "2 P(x)\n1 Q(x)\n0.5 R(x)\n0.5 P(x) v S(x)"),
        ("4 P(x) ^ Q(x) ^ [R(x) ^ S(x)]", "-2 !P(x) v !Q(x)\n-2 !R(x) v !S(x)"),
        ("4 P(x) ^ (Q(x) v [R(x) ^ S(x)])", "2 P(x)\n1 Q(x) v R(x)\n1 Q(x) v S(x)"),
        ("4 P(x) ^ ![Q(x) v R(x) ^ S(x)]", "2 P(x)\n1 !Q(x)\n1 !R(x) v !S(x)"),
    ];
    for (whole, clauses) in splits {
        scratch
            .write("whole.mln", format!("{declarations}{whole}"))
            .write("split.mln", format!("{declarations}{clauses}"));
        assert_eq!(scratch.output(&["eval", "whole.mln", "--split-clauses"]), scratch.output(&["eval", "split.mln"]));
    }
}

#[test]
fn a_circuit_that_read_brackets_as_parentheses_keeps_its_results_and_says_so() {
    let (scratch, old) = (cases(), in_repository("tests/format-1/brackets-split.circ"));
    let finished = scratch.run(&["prob", &old, "--query", "P(A)", "--digits", "3"]);
    assert!(finished.stdout == "6.50e-1\n" && finished.stderr.contains("square brackets"), "{finished:?}");
    scratch.output(&["compile", "tests/cases/bracketed-clause.mln", "--split-clauses", "-o", "new.circ"]);
    let finished = scratch.run(&["prob", "new.circ", "--query", "P(A)", "--digits", "3"]);
    assert!(finished.stdout == "7.31e-1\n" && !finished.stderr.contains("square brackets"), "{finished:?}");
}

#[test]
fn an_include_needs_no_quotes_and_is_never_dropped_in_silence() {
    let scratch = cases();
    assert_eq!(scratch.output(&["eval", "tests/cases/bare-include.mln", "-n", "5"]), "1.58387888304e5");
    scratch.write("commented.mln", "#include tests/cases/bare-include-types.mln // types\nP(x) ^ Q(x).");
    assert_eq!(scratch.output(&["eval", "commented.mln"]), "1");
    scratch.write("lost.mln", "#include missing.mln\nP(x) ^ Q(x).");
    scratch.refuses(&["eval", "lost.mln"], 1, &["lost.mln:1:1", "missing.mln"]);

    let notes = |text: &str| scratch.write("native.mln", text).run(&["eval", "native.mln", "-n", "2"]).stderr;
    assert!(notes("#include missing.mln\n1.5 P(X)").contains("native.mln:1:1: this file is read in the native"));
    assert_eq!(notes("#include the loops\n1.5 P(X)"), "");
    assert!(notes("1.5 LEQ(X,Y) & SUC(X,Y)").contains("native.mln:1:16: `SUC` is an ordinary predicate"));
}

#[test]
fn types_alone_lack_a_predicate() {
    let scratch = Scratch::new();
    scratch.write("types.mln", "person = {Ann, Bob}\nclub = {Chess}\n");
    scratch.refuses(&["eval", "types.mln"], 1, &["declares no predicate"]);
}

#[test]
fn at_most_one_may_be_said_of_any_literals() {
    assert_eq!(cases().output(&["eval", "tests/cases/one-missing-edge.mln"]), "64");
    // An element outside Q has at most one edge into P. With k in P, that leaves it (k + 1)·2^(3−k) of its 8 rows.
    let text = "E(t,t)\nP(t)\nQ(t)\nE(x,y) ^ P(y) ^ P(z) ^ E(x,z) => y = z v Q(x).";
    let by_size = [1u64, 3, 3, 1].into_iter().zip(0..).map(|(ways, k)| ways * u64::pow(8 + (k + 1) * (8 >> k), 3));
    assert_eq!(count(text, 3), by_size.sum::<u64>().to_string());
}

#[test]
fn the_cardinality_of_a_formula_is_its_number_of_true_groundings() {
    assert_eq!(cases().output(&["eval", "tests/cases/formula-cardinality.wfomcs"]), "166192");
    let base = r"\forall X: (\forall Y: (E(X,Y) -> (P(X) | P(Y))))";
    let circuit = Circuit::compile(&Theory::parse(base).unwrap()).unwrap();
    let formulas =
        ["P(X) & E(X,Y)", "~P(X) | E(X,X)", r"\exists Y: (E(Y,X))", "E(X,a) & X != a", "P(a)", "E(X,Y) & [|P| = 1]"];
    for formula in formulas {
        for (counts, weight) in circuit.dist(&[formula], &Options::new().size(3)).unwrap().rows() {
            assert_eq!(count(&format!("{base}\n|{formula}| = {}", counts[0]), 3), weight.to_string(), "{formula}");
        }
    }
    let scratch = Scratch::new();
    scratch.write("inner.wfomcs", r"\forall X: (P(X) -> [|~P(X)| = 1])");
    let finished = scratch.run(&["eval", "inner.wfomcs", "-n", "4"]);
    assert!(finished.stdout == "5\n" && finished.stderr.contains("inner.wfomcs:1:26: a cardinality"), "{finished:?}");
    scratch.write("rule.mln", "0 P(X)\n|~P(X)| <= 1").write("d.db", "P(a)\n!P(b)\n!P(c)");
    scratch.refuses(&["learn", "rule.mln", "--data", "d.db"], 1, &["rule.mln:2:1", "holds 2 times"]);
}

#[test]
fn a_query_may_list_predicates_and_atoms_with_variables() {
    let scratch = cases();
    let query = |text: &str| scratch.output(&["prob", "tests/cases/shopping.mln", "-n", "3", "--query", text]);
    let lists: [(&str, &[&str]); 5] = [
        ("Knows(Ann,x)", &["Knows(Ann,Ann)", "Knows(Ann,Bob)", "Knows(Ann,Person2)"]),
        ("Knows(x,Person2)", &["Knows(Ann,Person2)", "Knows(Bob,Person2)", "Knows(Person2,Person2)"]),
        ("Knows(x,x)", &["Knows(Ann,Ann)", "Knows(Bob,Bob)", "Knows(Person2,Person2)"]),
        ("Buys, Knows(Bob,Ann)", &["Buys(Ann)", "Buys(Bob)", "Buys(Person2)", "Knows(Bob,Ann)"]),
        ("Buys(Bob),Buys(Ann)", &["Buys(Bob)", "Buys(Ann)"]),
    ];
    for (text, atoms) in lists {
        let rows: Vec<String> = atoms.iter().map(|atom| format!("{atom},{}", query(atom))).collect();
        assert_eq!(query(text).replace('"', ""), format!("atom,probability\n{}", rows.join("\n")));
    }
    assert_eq!(query("Buys,Knows").lines().count(), 1 + 3 + 9);
    scratch.refuses(&["prob", "tests/cases/shopping.mln", "--query", "Buys,Nose"], 1, &["1:6", "`Knows`"]);
    scratch.refuses(&["prob", "tests/cases/shopping.mln", "--query", "!Buys(x)"], 1, &["free variable"]);
}

#[test]
fn kept_columns_are_copied_whole_and_in_shards() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", "\\forall X: (P(X) | ~P(X))\nV = 2");
    scratch.write("w.csv", ",run,p,note\n0,first,2,\"a, \"\"b\"\"\"\n1,-1,,=1+1\n2,third,3,\n");
    let eval = |more: &[&str]| [&["eval", "t.wfomcs", "--weights", "w.csv"], more].concat().join("\n");
    let run = |more: &[&str]| scratch.output(&eval(more).lines().collect::<Vec<_>>());
    let table = "row,note,run,p,value\n1,\"a, \"\"b\"\"\",first,2,9\n2,'=1+1,-1,,4\n3,,third,3,16";
    assert_eq!(run(&["--keep", "note,run,p"]), table);
    let json = run(&["--keep", "run,note", "--json"]);
    assert!(json.starts_with(r#"{"row":1,"run":"first","note":"a, \"b\"","n":2,"value":"9""#), "{json}");
    run(&["--keep", "note,run,p", "--shard", "1/2", "-o", "1.part"]);
    run(&["--keep", "note,run,p", "--shard", "2/2", "-o", "2.part"]);
    assert_eq!(scratch.output(&["merge", "2.part", "1.part"]), table);
    scratch.refuses(&["eval", "t.wfomcs", "--weights", "w.csv"], 1, &["w.csv:1:2", "--keep"]);
    scratch.refuses(&["eval", "t.wfomcs", "--weights", "w.csv", "--keep", "run,note,nose"], 1, &["`nose`", "`note`"]);
}

#[test]
fn a_point_among_semicolons_gets_a_note() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", "P | ~P\nV = 1").write("w.csv", "P;~P\n1;1\n1.250;1\n2.500;1\n");
    let finished = scratch.run(&["eval", "t.wfomcs", "--weights", "w.csv"]);
    assert_eq!(finished.stdout, "row,value\n1,2\n2,9/4\n3,7/2\n");
    assert!(finished.stderr.starts_with("note: w.csv:3: the point in `1.250`") && finished.stderr.lines().count() == 1);
}

#[test]
fn an_expressed_network_has_its_domain() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "w1,probability\n0,1/6\n1,1/3\n2,1/2\n");
    let networks = ["0 P(X)", "0 P(X)\nV = 7.", "0 P(X)\nV = {a, b, c}", "0 P(X)\nQ(ann).", "0 P(V1)"];
    for network in networks {
        scratch.write("n.mln", network).output(&["express", "n.mln", "-n", "2", "--target", "t.csv", "-o", "e.mln"]);
        let table = scratch.output(&["dist", "e.mln", "--of", "P", "--normalize"]);
        assert_eq!(table, "P,probability\n0,1/6\n1,1/3\n2,1/2", "{network}");
    }
}

#[test]
fn long_whole_numbers_count_only_against_the_size_of_a_theory() {
    let weights = vec![format!("ln({})", "7".repeat(20_000)); 40];
    assert!(Theory::parse(&format!("[{}] \\top", weights.join(", "))).is_ok());
}

#[test]
fn a_star_closes_a_predicate_as_the_option_does() {
    let scratch = cases();
    let (starred, database) = ("tests/cases/starred-ferries.mln", "tests/cases/starred-ferries.db");
    scratch.write("open.mln", scratch.read(starred).replace("*Ferry", "Ferry"));
    scratch.output(&["compile", starred, "--evidence", database, "-o", "starred.circ"]);
    let query = |file: &[&str]| scratch.output(&[&["prob"], file, &["--query", "Visited(South)"]].concat());
    let expected = query(&["open.mln", "--evidence", database, "--closed", "Ferry"]);
    assert_eq!(query(&[starred, "--evidence", database]), expected);
    assert_eq!(query(&["starred.circ"]), expected);
    assert_ne!(query(&["open.mln", "--evidence", database]), expected);
}

#[test]
fn question_marks_reach_queries_data_and_the_learned_network() {
    let scratch = cases();
    let file = "tests/cases/marked-variables.mln";
    assert_eq!(scratch.output(&["eval", file, "--digits", "3"]), "4.00e0");
    assert_eq!(scratch.output(&["prob", file, "--query", "Hot(tea)", "--digits", "3"]), "7.50e-1");
    assert_eq!(
        scratch.output(&["prob", file, "--query", "Hot(?d)"]),
        scratch.output(&["prob", file, "--query", "Hot"])
    );

    scratch.write("n.mln", "Hot(drink)\n0 Hot(+?d)").write("d.db", "Hot(tea)\n---\n!Hot(tea)\n---\nHot(tea)");
    scratch.output(&["learn", "n.mln", "--data", "d.db", "-o", "learned.mln"]);
    assert_eq!(scratch.output(&["prob", "learned.mln", "--query", "Hot(tea)", "--digits", "3"]), "6.67e-1");
}
