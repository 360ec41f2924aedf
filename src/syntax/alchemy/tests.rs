use std::fs;

use crate::ErrorKind;
use crate::common::source::FileRole;
use crate::logic::{Formula, Theory};
use crate::number::Expression;
use crate::syntax::testing::*;
use crate::syntax::{ReadOptions, parse, parse_formula, read_source, rewrite_weights};

const DECLARATIONS: &str = "P(t)\nQ(t)\nR(t, t)\n";

fn hard(rule: &str) -> String {
    hard_rules(&format!("{DECLARATIONS}{rule}")).join("; ")
}

fn texts(theory: &Theory) -> Vec<&str> {
    theory.soft_rules.iter().map(|rule| rule.text.as_str()).collect()
}

fn split(rule: &str) -> crate::Result<Theory> {
    read_with(&format!("{DECLARATIONS}{rule}"), &ReadOptions { split_clauses: true, ..ReadOptions::default() })
}

#[test]
fn types_come_from_lists_ranges_sizes_and_use() {
    let text = "a = {Ann, \"B b\",\n 7}\nb = { 5, ..., 8 }\nc = 3 {Cy}\nP(a, b)\nQ(c, d)\nQ(Cy, Dee-Dee') v P(7, 6).";
    let theory = read_beside(text, FileRole::Database, "Q(Eli, Flo)").unwrap();
    let names = |sort: usize| theory.element_names(sort, theory.sorts[sort].size.unwrap());
    assert_eq!(names(0), ["Ann", "\"B b\"", "7"]);
    assert_eq!(names(1), ["5", "6", "7", "8"]);
    assert_eq!(names(2), ["Cy", "Eli", "C1"]);
    assert_eq!(names(3), ["Dee-Dee'", "Flo"]);
    assert_eq!(read("P(t)").unwrap().sorts[0].size, None);
    assert_refused(read("t = {1,...,3}\nP(t)\nP(4)."), "3:3", "`1` to `3`");
    assert_refused(read("t = {3,...,1}\nP(t)"), "1:1", "a range runs up");
}

#[test]
fn variables_take_the_types_of_their_positions() {
    let theory = read(include_str!("../../../tests/cases/alchemy-two-types.mln")).unwrap();
    let sorts: Vec<_> = theory.soft_rules[0].formula.free_variables().iter().map(|variable| variable.sort).collect();
    assert_eq!(sorts, [0, 1]);
    assert_eq!(theory.soft_rules[1].log_weights, [rational("-1/10")]);
    assert!(read("P(a)\nQ(b)\n(EXIST x P(x)) ^ (exist x Q(x) ^ Forall y y = x).").is_ok());
    assert_refused(read("P(a)\nQ(b)\nP(x) ^ Q(x)."), "3:10", "has the type `b` here, but `a` elsewhere");
    assert_refused(read("P(a)\nQ(b)\nP(x) ^ Q(y) => x = y."), "3:16", "has the type");
}

#[test]
fn formulas_follow_alchemy() {
    assert_eq!(hard("!P(x) ^ Q(x) v\n [P(v) => Q(v)] <=> x =/= v ."), "iff(or(and(~P0 Q0) or(~P1 Q1)) ~0=1)");
    assert_eq!(hard("P(x) v EXIST y,z R(y,z) ^ P(y)."), "or(P0 [≥ 1] 1([≥ 1] 2(and(R1,2 P1))))");
    assert_eq!(hard("R(x,y), x != y."), "or(~~0=1 R0,1)");
    assert_eq!(hard("P(x) => x = 1."), "or(~P0 0=1)");
}

#[test]
fn a_chain_of_implications_associates_left_and_stays_shallow() {
    fn holds(formula: &Formula, world: usize) -> bool {
        match formula {
            Formula::Atom(predicate, _) => world >> predicate & 1 == 1,
            Formula::Not(body) => !holds(body, world),
            Formula::And(parts) => parts.iter().all(|part| holds(part, world)),
            _ => formula.parts().iter().any(|part| holds(part, world)),
        }
    }
    fn depth(formula: &Formula) -> usize {
        1 + formula.parts().iter().map(depth).max().unwrap_or(0)
    }
    for length in 2..=11 {
        let names: Vec<String> = (0..length).map(|number| format!("A{number}")).collect();
        let theory = read(&format!("{}\n{}.", names.join("\n"), names.join(" => "))).unwrap();
        for world in 0..1 << length {
            let expected = (0..length).map(|bit| world >> bit & 1 == 1).reduce(|premise, next| !premise || next);
            assert_eq!(Some(holds(&theory.rules[0].formula, world)), expected);
        }
    }
    assert!(depth(&read(&format!("A\n{}A.", "A => ".repeat(50_000))).unwrap().rules[0].formula) < 40);
}

#[test]
fn marked_arguments_and_the_uniqueness_pattern_count() {
    assert_eq!(hard_rules("F(a, b!)\nG(a?, b)\nH(a!)"), ["[= 1] 1(F0,1)", "[≤ 1] 0(G0,1)", "[= 1] 0(H0)"]);
    assert_eq!(hard_rules("F(a!, b!)"), ["[= 1] 0([≥ 1] 1(F0,1))", "[≤ 1] 1(F0,1)"]);
    let forms = [
        "R(x,y) ^ R(x,z) => y = z.",
        "z = y v !R(x,y) v !R(x,z).",
        "FORALL x,y,z !(R(x,y) ^ R(x,z) ^ y != z).",
        "!R(x,y) v !R(x,z), y != z.",
    ];
    for form in forms {
        assert_eq!(hard(form), "[≤ 1] 0(R1,0)", "{form}");
    }
    assert_eq!(hard("R(x,y) ^ R(z,y) => x = z."), "[≤ 1] 0(R0,1)");
    assert_eq!(hard("!R(x,y) ^ !R(x,z) => y = z."), "[≤ 1] 0(~R1,0)");
    assert_eq!(hard("[R(x,y) ^ !R(y,x)] ^ !R(z,x) ^ R(x,z) => y = z v R(x,x)."), "or(R0,0 [≤ 1] 1(and(R0,1 ~R1,0)))");
    for other in [
        "R(x,y) ^ !R(x,z) => y = z.",
        "R(x,y) ^ R(x,z) ^ R(y,y) => y = z.",
        "R(x,y) ^ R(y,z) => x = z.",
        "R(x,y) ^ R(x,z) => x = z.",
        "1 R(x,y) ^ R(x,z) => y = z",
    ] {
        assert!(read(&format!("{DECLARATIONS}{other}")).unwrap().formulas().any(|formula| formula.is_wide()));
    }
}

#[test]
fn weights_take_every_form() {
    let rules = "A 2.0 -1\nlog(0.9/0.1) P(x)\n1e-05 R(x,y), x != y\n[0, pi-1] [A]\n[A] v P(x)\n-2 !A";
    let theory = read(&format!("{DECLARATIONS}{rules}")).unwrap();
    assert_eq!(theory.predicates[3].weights, [rational("2"), rational("-1")]);
    assert_eq!(theory.soft_rules[0].log_weights, [Expression::Ln(Box::new(rational("9")))]);
    assert_eq!(show(&theory, &theory.soft_rules[1].formula), "and(R0,1 ~0=1)");
    assert_eq!(theory.soft_rules.iter().map(|rule| rule.log_weights.len()).collect::<Vec<_>>(), [1, 1, 2, 0, 1]);
}

#[test]
fn templates_give_a_rule_for_each_constant_and_sign() {
    let theory = read("k = {A, B}\nHas(t, k)\nP(t)\n2 Has(x, +c) ^ c != B => *P(x)").unwrap();
    let expected = ["A) ^ A != B => P(x)", "A) ^ A != B => !P(x)", "B) ^ B != B => P(x)", "B) ^ B != B => !P(x)"];
    assert_eq!(texts(&theory), expected.map(|rest| format!("Has(x, {rest}")));

    let open = "R(t, k)\nR(x, +c)";
    let theory = read_beside(open, FileRole::Examples, "R(Ann, Go)\n---\nR(Bob, Chess)").unwrap();
    assert_eq!((texts(&theory), theory.elements.len()), (vec!["R(x, Go)", "R(x, Chess)"], 2));
    assert_refused(read(open), "2:7", "has no constants");
    assert_refused(read("t = {A}\nP(t)\nEXIST x P(+x)"), "3:12", "needs a free variable");
    for huge in ["t = {1,...,99999999999}\nP(t)\nP(+x)".to_owned(), format!("A\n{}A", "*A ^ ".repeat(70))] {
        assert_eq!(read(&huge).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn splitting_shares_a_weight_among_clauses() {
    let theory = split("3 P(x) ^ !Q(y) ^ (P(x) => R(x,y) ^ (Q(x) v !Q(x)) ^ EXIST y R(y,x))\nP(x) ^ Q(x).").unwrap();
    assert_eq!(texts(&theory), ["!P(x) v Q(y)", "!P(x) v R(x, y)", "!P(x) v (EXIST y R(y, x))"]);
    let weights: Vec<_> = theory.soft_rules.iter().flat_map(|rule| rule.log_weights.clone()).collect();
    assert_eq!(weights, ["-1", "1", "1"].map(rational));
    assert_eq!(show(&theory, &theory.rules[0].formula), "and(P0 Q0)");
    assert_eq!(texts(&split("1 P(x) => Q(x) => R(x,x)").unwrap()), ["P(x) v R(x, x)", "!Q(x) v R(x, x)"]);
    assert_refused(split("1 EXIST x P(x) ^ Q(x)"), "4:3", "split into clauses");
    assert_eq!(split(&format!("1 {}P(x)", "P(x) <=> ".repeat(60))).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn includes_are_read_once_and_need_no_names_afterwards() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let source = || read_source(&folder.path().join("a.mln"), &ReadOptions::default());
    fs::create_dir(folder.path().join("sub")).unwrap();
    write("a.mln", "#include \"sub/a.mln\"\n#include \"b.mln\"\n3 P(x) ^ Q(x)\n");
    write("sub/a.mln", "#include \"../b.mln\"\nQ(t)\n2 Q(x)");
    write("b.mln", "P(t)\n1 P(x) // first");

    let mut embedded = source().unwrap();
    embedded.files.iter_mut().for_each(|file| file.name.clear());
    let theory = parse(embedded.clone()).unwrap();
    let text = rewrite_weights(&theory, &["4", "5", "6"].map(|weight| vec![weight.to_owned()]), None).unwrap();
    assert_eq!(text, "P(t)\n4 P(x) // first\nQ(t)\n5 Q(x)\n\n6 P(x) ^ Q(x)\n");
    embedded.files.truncate(1);
    assert_refused(parse(embedded), "1:1", "lacks the file");

    write("b.mln", "\n#include \"a.mln\"");
    assert_refused(source(), "2:1", "includes itself");
    write("b.mln", "#include \"none.mln\"");
    assert_refused(source(), "1:1", "cannot read");
}

#[test]
fn what_is_unsupported_is_refused_at_its_line() {
    assert_refused(read(&format!("P(t)\nT({}t)", "t, ".repeat(255))), "2:1", "at most 255");
    assert_refused(read("P(t)\nt Mother(t)"), "2:3", "functions are not supported");
    assert_refused(read("Smokes(t)\n1 Smoke(x)"), "2:3", "did you mean `Smokes`?");
    assert_refused(read("P(t)\nQ(t)\n!P(x) & Q(x)."), "3:7", "Alchemy dialect");
    assert_refused(read("P(t)\n[1/0] P(x)"), "2:4", "division by zero");
    assert_refused(read("P(t)\n/* open"), "2:1", "never closed");
}

#[test]
fn queries_use_the_same_dialect() {
    let mut theory = read(include_str!("../../../tests/cases/alchemy-two-types.mln")).unwrap();
    for (text, expected) in [("Joins", "Joins0,1"), ("!Joins(2, Chess) v Keen(p)", "or(~Joins2,Chess Keen0)")] {
        let formula = parse_formula(&mut theory, text).unwrap();
        assert_eq!(show(&theory, &formula), expected);
    }
    assert_refused(parse_formula(&mut theory, "Popular(Ches)"), "1:9", "did you mean `Chess`?");
    assert_refused(parse_formula(&mut theory, "Popular(+c)"), "1:10", "templates");
}
