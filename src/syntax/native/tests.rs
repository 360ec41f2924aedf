use crate::ErrorKind;
use crate::common::source::FileRole;
use crate::logic::{Axiom, OrderRelation};
use crate::syntax::scan::decode::{THEORY_LIMIT, decode};
use crate::syntax::testing::*;
use crate::syntax::{ReadOptions, parse, parse_formula, source_from_text};

#[test]
fn connectives_bind_in_order() {
    assert_eq!(hard_rules("~A & B | C -> D <-> E <-> \\top"), ["iff(or(~or(and(~A B) C) D) E true)"]);
    assert_eq!(hard_rules("A | B | C()"), ["or(A B C)"]);
    assert_refused(read("A -> B -> C"), "1:8", "add parentheses");
}

#[test]
fn a_quantifier_reaches_as_far_as_its_parentheses() {
    assert_eq!(hard_rules("\\forall X: (\\exists X: (R(X,X)) | P(X))"), ["all 0(or([≥ 1] 0(R0,0) P0))"]);
    assert_eq!(hard_rules("∀X: ∃_{1mod2} Y: ¬R(X,Y)"), ["all 0([≡ 1 mod 2] 1(~R0,1))"]);
    assert_eq!(hard_rules("\\exists_{≠3} X: (X != ann)"), ["[≠ 3] 0(~0=ann)"]);
    assert_refused(read("\\forall X: (P(X)) | Q(X)"), "1:23", "no quantifier binds the variable `X`");
    assert_refused(read("\\exists_{2 mod 2} X: (P(X))"), "1:10", "less than the modulus");
}

#[test]
fn a_third_variable_is_refused_where_it_is_needed() {
    let transitive = read(include_str!("../../../circuits/transitive.wfomcs")).unwrap();
    assert_eq!(transitive.third_variables[0].1, "`Z` is a third variable, beside `X` and `Y`");
    assert!(read(include_str!("../../../tests/cases/variable-reuse.wfomcs")).is_ok());
}

#[test]
fn constraints_are_scaled_to_integers() {
    let text = "P(a) | Q(a)\n|P| <= 2 n\n0.5 |P| - (|Q| + 1)/3 > n - 1\n|Q| + 1 in {4, 2, 4}\nn = 4\n-1 2 P\nn = 2 |P|";
    let expected = ["1|P0| + -2n ≤ 0", "3|P0| + -2|Q0| + -6n > -4", "1|Q0| + 0n in {1, 3}", "-2|P0| + 1n = 0"];
    assert_eq!(hard_rules(&text.replace("(a)", "(n0)"))[1..], expected);
    assert_eq!(hard_rules("[|P| = 2] -> \\exists X: (P(X))"), ["or(~1|P0| + 0n = 2 [≥ 1] 0(P0))"]);
    assert_refused(read("P\n|P| * |P| = 1"), "2:1", "not linear");
    assert_eq!(read("P\n|P| = 1e30").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_formula_is_counted_wherever_a_predicate_is() {
    let last = |text: &str| hard_rules(&format!("\\forall X: (P(X) | Q)\n{text}")).pop().unwrap();
    assert_eq!(last("|P(X) & R(X,Y)| = 3"), "1|and(P0 R0,1)| + 0n = 3");
    assert_eq!(last("|P(X) | R(X,X)| + |P| in {1}"), "1|or(P0 R0,0)| + 1|P0| + 0n in {1}");
    assert_eq!(last("3 <= 2 |Q | P(X)|\nV = 3"), "-2|or(Q P0)| + 0n ≤ -3");
    assert_eq!(last("|P(X) &\n  ~P(Y)| < n"), "1|and(P0 ~P1)| + -1n < 0");
    assert_eq!(last("& [|~P(X)| = 1]"), "and(all 0(or(P0 Q)) 1|~P0| + 0n = 1)");
    // These bars are disjunctions.
    assert_eq!(hard_rules("A\n| B |A| = 1"), ["or(A B)", "1|A| + 0n = 1"]);
    assert_eq!(hard_rules("A\n| B & C\n|A| = 1"), ["or(A and(B C))", "1|A| + 0n = 1"]);
    assert_refused(read("A\n3 = |A & A\nV = 3"), "2:11", "closes this cardinality");
}

#[test]
fn the_parts_come_in_any_order() {
    let theory =
        read("ExactlyOne[P, Q] &\n[2*3] −1/2 Q\n~P(Bob), R(ann, Bob),\nV = {ann, Bob, cy,}\nP(ann), P(ann)").unwrap();
    assert_eq!(theory.predicates[1].weights, [rational("6"), rational("-1/2")]);
    assert_eq!((theory.sorts[0].size, theory.predicates.len()), (Some(3), 3));
    let facts: Vec<_> = theory.evidence.iter().map(|fact| (fact.predicate, &fact.arguments[..], fact.truth)).collect();
    assert_eq!(facts, [(0, &[0][..], Some(false)), (2, &[1, 0], Some(true)), (0, &[1], Some(true))]);
    assert_eq!(theory.element_names(0, 5), ["ann", "Bob", "cy", "V3", "V4"]);
    assert_eq!(theory.element_names(0, 2), ["ann", "Bob"]);
}

#[test]
fn numbered_elements_are_named_lazily() {
    let theory = read("\\forall X: (P(X) | X = V999999999)\nV = 1000000000").unwrap();
    assert_eq!(theory.element_names(0, 3), ["V0", "V1", "V999999999"]);
    assert_refused(read("P(v10)\nv = 10\n"), "1:3", "`v0` to `v9`");
}

#[test]
fn rules_are_hard_soft_or_to_be_learned() {
    let theory = read("Tree[fr] & ~sm(X).\n-0.5 sm(X)\n[0, pi*i] fr(X,Y) # why\n  & sm(X)\n~sm(X)\nsm(ann)").unwrap();
    let soft: Vec<_> = theory.soft_rules.iter().map(|rule| (&*rule.text, rule.log_weights.len())).collect();
    assert_eq!(soft, [("sm(X)", 1), ("fr(X,Y) & sm(X)", 2), ("~sm(X)", 0)]);
    assert_eq!(theory.axiom, Some(Axiom::Tree { edge: 0, leaf: None }));
    assert_eq!((theory.rules.len(), theory.evidence.len()), (1, 1));
    assert_refused(read("[1,2] P(X)\n[1,2,3] P(X)"), "2:1", "3 components");
    assert_refused(read("1 P(X)."), "1:7", "both a weight and a period");

    let named = |name| parse(source_from_text(name, "sm(X)", &ReadOptions::default())?);
    assert_eq!(named("a.MLN").unwrap().soft_rules.len(), 1);
    assert_refused(named("a.wfomcs"), "1:4", "no quantifier binds");
}

#[test]
fn axioms_and_orders_are_checked() {
    let theory = read("\\forall X: (PRED(X,X) | PRED1(X,X) | PRED2(X,X))\n2 1 PRED1").unwrap();
    let orders: Vec<_> = theory.predicates.iter().map(|predicate| predicate.order).collect();
    assert_eq!(orders, [Some(OrderRelation::Before(1)), Some(OrderRelation::Before(2))]);
    let expected = Axiom::OrderedTree { root: 0, children: vec![1, 2], leaf: 3 };
    assert_eq!(read("BinaryOrderedTree[R, A, B, L]").unwrap().axiom, Some(expected));
    assert_refused(read("Tree[E] & DAG[F]"), "1:11", "`DAG` cannot be combined with `Tree`");
    assert_refused(read("Tree[E] & \\exists X: (LEQ(X,X))"), "1:1", "combined with `LEQ`");
    assert_refused(read("Q | Tree[E]"), "1:5", "top-level conjunct");
    assert_refused(read("Tree[E, E]"), "1:9", "twice");
    assert_refused(read("\\exists X: (E(X)) & Forest[E]"), "1:28", "takes 1 argument");
    assert_refused(read("Dag[E]"), "1:1", "did you mean `DAG`?");
    assert_refused(read("\\exists X: (LEQ(X))"), "1:13", "reserved");
}

#[test]
fn slips_are_named() {
    assert_refused(read(include_str!("../../../tests/cases/misspelt-weight.wfomcs")), "5:5", "did you mean `smokes`?");
    assert_refused(read("Q\n1 2 Q\n3 4 Q"), "3:5", "already has weights, at t:2");
    assert_refused(read("Q\n1/0 2 Q"), "2:3", "division by zero");
    assert_refused(read("~Q\nP(a)\n~P(a)"), "3:1", "contradictory evidence");
    assert_refused(read("~Q\nP(anne)\nV = {ann, bob}"), "2:3", "did you mean `ann`?");
    assert_refused(read("~Q\nP(Ann)"), "2:3", "must be ground");
    assert_refused(read("~Q\nQq"), "2:1", "no predicate `Qq`");
    assert_refused(read("A | B\nC | D"), "2:1", "second sentence");
    assert_refused(read("\\forall X: (P(X)\nV = 3"), "1:12", "never closed");
    assert_refused(read(&format!("~R({}a)", "a,".repeat(255))), "1:2", "at most 255");
    assert_refused(read("# nothing"), "1:1", "neither a sentence nor rules");
}

#[test]
fn a_file_saved_on_windows_reads_as_a_clean_one() {
    let theory =
        read(&decode(include_bytes!("../../../tests/cases/saved-on-windows.wfomcs"), "t", THEORY_LIMIT).unwrap())
            .unwrap();
    let expected = "and(all 0(~E0,0) all 0(all 1(or(~E0,1 E1,0))) all 0([≥ 1] 1(E0,1)))";
    assert_eq!(show(&theory, &theory.rules[0].formula), expected);
    assert_eq!(theory.predicates[0].weights, [rational("3"), rational("-2")]);
}

#[test]
fn nesting_is_limited_and_chains_are_not() {
    let small_stack = std::thread::Builder::new().stack_size(2 << 20);
    let check = || {
        for opening in ["(", "~(", "\\forall X: (", "(A <-> B -> C | D & ~"] {
            let nested = |levels: usize| read(&format!("{}(Q){}", opening.repeat(levels - 1), ")".repeat(levels - 1)));
            assert!(nested(1000).is_ok(), "{opening}");
            assert_eq!(nested(1001).unwrap_err().kind(), ErrorKind::Limit, "{opening}");
        }
        let theory = read(&("A & ".repeat(100_000) + "B")).unwrap();
        assert_eq!(theory.rules[0].formula.parts().len(), 100_001);
    };
    small_stack.spawn(check).unwrap().join().unwrap();
}

#[test]
fn databases_are_evidence() {
    let network = "1 fr(X,Y) -> sm(X)\npeople = 5";
    let theory =
        read_beside(network, FileRole::Database, "// x\nfr(Ann, bob)\n!sm(Ann)\n~sm(bob)\n?sm(people4)").unwrap();
    let truths: Vec<_> = theory.evidence.iter().map(|fact| fact.truth).collect();
    assert_eq!(truths, [Some(true), Some(false), Some(false), None]);
    assert_eq!(theory.element_names(0, 5), ["Ann", "bob", "people0", "people1", "people4"]);
    assert_refused(read_beside(network, FileRole::Database, "smo(Ann)"), "1:1", "did you mean `sm`?");
    assert_refused(read_beside(network, FileRole::Database, "sm(Ann)\n---"), "2:1", "one database");
    assert_refused(read_beside("1 sm(X)\nV = {ann}", FileRole::Database, "sm(Ann)"), "1:4", "did you mean `ann`?");

    let closing = |name: &str| read_with(network, &ReadOptions { closed: vec![name.into()], ..ReadOptions::default() });
    assert!(closing("sm").unwrap().predicates[1].closed);
    assert!(closing("Sm").unwrap_err().to_string().contains("did you mean `sm`?"));
}

#[test]
fn queries_are_read_against_the_theory() {
    let mut theory = read("1 fr(X,Y) -> sm(X)\nV = 5").unwrap();
    for (text, expected) in [("fr", "fr0,1"), ("~sm", "~sm0"), ("fr(V3, Y) & sm(ann)", "and(frV3,0 smann)")] {
        let formula = parse_formula(&mut theory, text).unwrap();
        assert_eq!(show(&theory, &formula), expected);
    }
    assert_eq!(parse_formula(&mut theory, "fr(A,B) -> sm(A)").unwrap(), theory.soft_rules[0].formula);
    assert_refused(parse_formula(&mut theory, "sm(bob) & fro(X,Y)"), "1:11", "did you mean `fr`?");
    assert_refused(parse_formula(&mut theory, "sm(X) ^ sm(Y)"), "1:7", "native dialect");
    assert_eq!(theory.elements.len(), 2);
}
