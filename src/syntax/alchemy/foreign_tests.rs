//! The forms of pracmln, ProbCog and Tuffy.

use crate::ErrorKind;
use crate::common::source::{Dialect, FileRole};
use crate::logic::Theory;
use crate::syntax::testing::*;
use crate::syntax::{ReadOptions, parse_atoms, parse_examples, parse_formula, parse_weight, rewrite_weights};

const DECLARATIONS: &str = "P(t)\nQ(t)\nR(t, t)\n";

fn network(rules: &str) -> crate::Result<Theory> {
    read_with(&format!("{DECLARATIONS}{rules}"), &ReadOptions { dialect: Some(Dialect::Alchemy), ..Default::default() })
}

fn hard(rule: &str) -> String {
    hard_rules(&format!("{DECLARATIONS}{rule}")).join("; ")
}

fn soft(theory: &Theory) -> Vec<String> {
    theory.soft_rules.iter().map(|rule| show(theory, &rule.formula)).collect()
}

/// The network with the weight 7 on each rule, after checking that it reads as the same rules.
fn rewritten(theory: &Theory) -> String {
    let text = rewrite_weights(theory, &vec![vec!["7".to_owned()]; theory.soft_rules.len()], None).unwrap();
    let again = read(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(soft(&again), soft(theory), "{text}");
    for (old, new) in theory.soft_rules.iter().zip(&again.soft_rules) {
        assert_eq!(new.is_fixed, old.is_fixed, "{text}");
        assert_eq!(new.log_weights, if old.is_fixed { old.log_weights.clone() } else { vec![rational("7")] }, "{text}");
    }
    text
}

#[test]
fn a_star_closes_a_predicate_that_nothing_else_declares() {
    let closed = |text| read(text).unwrap().predicates.iter().map(|predicate| predicate.closed).collect::<Vec<_>>();
    assert_eq!(
        closed("*Road(town from, town to)\nBusy(town)\n*Port(town)\n1 Road(x,y) => Busy(y)"),
        [true, false, true]
    );
    for template in ["P(t)\n*P(x)", "*P(x)\nP(t)"] {
        assert_eq!((closed(template), soft(&read(template).unwrap())), (vec![false], vec!["P0".into(), "~P0".into()]));
    }
    assert_eq!(soft(&read("*P(t)\n*P(x)").unwrap()), ["P0", "~P0"]);
    assert_refused(read("P(t)\n*Q(Ann)"), "2:2", "no predicate");
}

#[test]
fn commas_before_an_arrow_are_conjunctions() {
    assert_eq!(hard("P(x), !Q(y), x != y => R(x,y) v Q(x)."), hard("P(x) ^ !Q(y) ^ x != y => R(x,y) v Q(x)."));
    assert_eq!(hard("EXIST y P(x), Q(x) => R(x,y)."), hard("EXIST y P(x) ^ Q(x) => R(x,y)."));
    assert_eq!(hard("R(x,y), x != y => P(x)."), "or(~and(R0,1 ~0=1) P0)");
    assert_refused(network("P(x), Q(x)."), "4:11", "only before `=>`");
    assert_refused(network("R(x,y), x != z."), "4:14", "not a free variable");
}

#[test]
fn question_marks_make_every_other_term_a_constant() {
    let text = "k = {cup.n.01, Pot, 12:30}\nP(t)\nIs(t, k)\n1 Is(?Y, cup.n.01) ^ ?Y =/= x\nP(?a) => ?a = y.";
    let mut theory = read_beside(text, FileRole::Database, "Is(etc., 12:30)\n?P(z)").unwrap();
    assert_eq!(soft(&theory), ["and(Is0,cup.n.01 ~0=x)"]);
    assert_eq!(theory.element_names(1, 4), ["x", "y", "etc.", "z"]);
    for (query, expected) in [("P(x) v Is(?x, Pot)", "or(Px Is0,Pot)"), ("Is", "Is0,1")] {
        let formula = parse_formula(&mut theory, query).unwrap();
        assert_eq!(show(&theory, &formula), expected);
    }
    assert_eq!(parse_atoms(&mut theory, "Is(?x, Pot), P").unwrap().unwrap().len(), 2);
    assert_eq!(parse_examples(&theory, "d", "P(w.1)").unwrap()[0].atoms.len(), 1);
    assert_refused(parse_examples(&theory, "d", "P(?w)"), "1:3", "is a variable");
    assert_refused(read("t = {a, ?b}\nP(t)"), "1:9", "no `?`");
    assert_refused(network("EXIST y R(?x, y)."), "4:7", "starts with `?`");
    assert_eq!(hard("R(?x,?y) ^ R(?x,?z) => ?y = ?z."), "[≤ 1] 0(R1,0)");
    assert_eq!(hard("R(?x,y) ^ R(?x,z) => y = z."), "or(~and(R0,y R0,z) y=z)");
}

#[test]
fn parentheses_end_the_reach_of_a_quantifier_over_a_question_mark() {
    assert_eq!(hard("EXIST ?x,?y (R(?x,?y)) ^ P(?x)."), "and([≥ 1] 0([≥ 1] 1(R0,1)) P0)");
    assert_eq!(hard("EXIST x (Q(x)) ^ P(x)."), "[≥ 1] 0(and(Q0 P0))");
    rewritten(&network("t = {a}\n1 EXIST ?y ((P(?y) v Q(?y)) ^ R(?y, +?x))").unwrap());
}

#[test]
fn generated_rules_keep_their_question_marks() {
    let options = ReadOptions { split_clauses: true, unit_clauses: true, ..ReadOptions::default() };
    let text = rewritten(&read_with("P(t)\nQ(t)\n2 P(?a) <=> Q(b)", &options).unwrap());
    assert_eq!(text, "P(t)\nQ(t)\n7 !P(?a) v Q(b)\n7 P(?a) v !Q(b)\n7 P(?x)\n7 Q(?x)\n");
    let text = rewritten(&read("t = {a, b}\nR(t, t)\nP(t)\n0 P(+?x)").unwrap());
    assert!(text.contains("7 P(a)\n7 P(b)\n") && text.ends_with("P(?x1) v !P(?x1).\n"), "{text}");
    assert_eq!(soft(&network("t = {a}\n0 R(+?x, ?x)").unwrap()), ["Ra,0"]);
}

#[test]
fn weights_may_be_arithmetic() {
    let cases = [
        ("logx(0)", "-100"),
        ("-logx(1 - 1)", "100"),
        ("logx(0.25)", "ln(1/4)"),
        ("log(float(2)/3)", "ln(2/3)"),
        ("1+(2*3)-4/8", "13/2"),
        ("2*exp(1)", "2*exp(1)"),
        ("log(2)/2", "ln(2)/2"),
        ("$n = 2 + 3\n$m = 1/$n\nlog($m/($n-1))", "ln(1/20)"),
    ];
    for (weight, value) in cases {
        let theory = network(&format!("{weight} *P(x)")).unwrap();
        assert_eq!((&theory.soft_rules[1].log_weights, theory.soft_rules.len()), (&parse_weight(value).unwrap(), 2));
        rewritten(&theory);
    }
    assert_eq!(soft(&network("2*exp(x)\nlogx(A)\nexp(t)\nlogx(t)").unwrap()), ["exp0", "~exp0", "logxA"]);
    assert_refused(network("logx(-1) P(x)"), "4:1", "no real logarithm");
    assert_refused(network("log($n) P(x)"), "4:6", "no line above");
    let doubling = format!("$a = log(2)\n{}", "$a = $a*$a\n".repeat(64));
    assert_eq!(network(&doubling).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_fixed_weight_survives_rewriting() {
    let theory =
        network("t = {A, B}\n#fixweight\nlogx(0.5) P(x)\n1 Q(x)\n@1.50 R(x,+y)\n#fixweight\nP(A).\nP(B)").unwrap();
    let rules =
        "#fixweight\nlogx(0.5) P(x)\n7 Q(x)\n@1.50 R(x, A)\n#fixweight\n1.50 R(x, B)\n#fixweight\nP(A).\n7 P(B)\n";
    assert!(rewritten(&theory).ends_with(rules));
    rewritten(&network("#fixweight\nlog(3) *P(x)").unwrap());
    let options = ReadOptions { split_clauses: true, ..ReadOptions::default() };
    let text = rewritten(&read_with("P(t)\nQ(t)\n#fixweight\n3 P(x) <=> Q(x)", &options).unwrap());
    assert!(text.ends_with("#fixweight\n3/2 !P(x) v Q(x)\n#fixweight\n3/2 P(x) v !Q(x)\n"), "{text}");
    assert_refused(network("#fixweight\nP(x)"), "5:1", "has none");
    assert_refused(network("1 P(x)\n#fixweight"), "5:1", "needs a formula");
    assert!(!read("#fixweight\n1 P(X)").unwrap().soft_rules[0].is_fixed);
}

#[test]
fn unique_variables_take_each_set_of_constants_once() {
    let theory = network("t = {a, b, c}\n#unique{+?x, +?y}\n0 R(+?x, +?y)\n#group\n0 P(?x)\n#group.").unwrap();
    assert_eq!(soft(&theory), ["Ra,b", "Ra,c", "Rb,c", "P0"]);
    assert!(!rewritten(&theory).contains("#unique"));
    let theory = network("t = {A, B}\n#unique{+y,+x}\nR(+x, +y).\n#unique{+x,+y}\nR(+x, +y) ^ P(+z)").unwrap();
    assert_eq!((show(&theory, &theory.rules[0].formula), theory.soft_rules.len()), ("RB,A".into(), 2));
    assert_eq!(rewritten(&theory).matches("#unique").count(), 1);
    assert_refused(network("t = {A}\n#unique{+x,+y}\nR(+x, +y)"), "5:13", "too few constants");
    assert_refused(network("#unique{+x}\nP(x)"), "4:10", "has no `+`");
}

#[test]
fn a_count_constraint_is_a_counting_quantifier() {
    assert_eq!(
        hard("count(R(x,y)|x)=2.\ncount(R(x,A)) <= 1.\nP(x) ^ Q(x)."),
        "[= 2] 0(R1,0); [≤ 1] 0(R0,A); and(P0 Q0)"
    );
    assert_refused(network("count(R(x,y)) = 2."), "4:1", "one variable");
    assert_refused(network("count(P(x)) = 2"), "4:1", "hard rule");
}

#[test]
fn a_database_may_give_truth_values() {
    let database = |text| read_beside("P(t)", FileRole::Database, text);
    let theory = database("1.0 P(A)\n0 P(B)\n0.0 !P(C)\nP(D) = False\nP(E)=True").unwrap();
    let truths: Vec<_> = theory.evidence.iter().map(|fact| fact.truth).collect();
    assert_eq!(truths, [true, false, true, false, true].map(Some));
    assert_refused(database("0.3 P(A)"), "1:1", "soft evidence");
    assert_refused(database("P(A) 0.3"), "1:6", "soft evidence");
    assert_refused(database("Ann = MotherOf(Bob)"), "1:5", "functions");
}

#[test]
fn other_semantics_are_refused_by_name() {
    let cases = [
        ("P(Q(x) ^ R(x,x)) = 0.3", "4:1", "probability constraints"),
        ("SE(Q(A))=0.3", "4:1", "soft evidence"),
        ("-2:20 P(x)", "4:3", "utilities"),
        (":-1 P(x)", "4:1", "utilities"),
        ("#fuzzy\nS(t)", "4:1", "fuzzy predicates"),
        ("#fixWeightFreq\n1 P(x)", "4:1", "frequencies"),
        ("#fixwait\n1 P(x)", "4:1", "no directive"),
        ("1+domSize(t) P(x)", "4:3", "size of a domain"),
        ("-float('inf') P(x)", "4:2", "infinite weights"),
        ("P(x) => P(x+1).", "4:12", "functions"),
        ("P(x) => P(x++).", "4:12", "functions"),
        ("Q(x) = A.", "4:6", "functions"),
        ("P(x), Q(y), x < y => R(x,y).", "4:15", "comparisons"),
        ("P(x) * (Q(x) - 1)", "4:6", "hybrid"),
        ("P(x) :- Q(x).", "4:6", "Datalog"),
        ("P(x) := Q(x).", "4:6", "scoping rules"),
        ("w: P(x)", "4:2", "weights that are variables"),
        ("1 P|Q(?x)", "4:4", "groups of predicates"),
    ];
    for (rule, place, name) in cases {
        assert_refused(network(rule), place, name);
    }
}
