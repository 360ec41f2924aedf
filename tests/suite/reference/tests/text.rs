//! The printed forms.

use crate::reference::*;

#[test]
fn parentheses_follow_precedence() {
    let [a, b, c] = ["A", "B", "C"].map(|name| move || atom(name, &[]));
    assert_eq!(((a() | b()) & !c()).text(), "(A | B) & ~C");
    assert_eq!(((a() & b()) | c()).implies(a()).iff(b()).text(), "A & B | C -> A <-> B");
    assert_eq!(a().implies(b().implies(c())).text(), "A -> (B -> C)");
    assert_eq!((!Formula::Equal(Term::new("X"), Term::new("ann"))).text(), "~(X = ann)");
}

#[test]
fn soft_rules_turn_a_sentence_into_rules() {
    let left = Linear { terms: vec![(2, "P".into()), (-1, "E".into())], ..Linear::default() };
    let right = Linear { terms: Vec::new(), per_element: 1, constant: -1 };
    let mut theory = Theory {
        axiom: Some(Axiom::new(AxiomKind::Dag, &["E"])),
        conjuncts: vec![atom("P", &["X"]) | exists("Y", atom("E", &["X", "Y"]))],
        soft_rules: Vec::new(),
        constants: vec!["ann".into()],
        weights: [("P".into(), (ratio(-1, 2), ratio(3, 1)))].into(),
        constraints: vec![Constraint::Compare(left, Comparator::AtLeast, right)],
        evidence: vec![Literal { holds: false, predicate: "P".into(), constants: vec!["ann".into()] }],
    };
    let tail = "\n\nV = {ann}\n-1/2 3 P\n2 |P| - |E| >= n - 1\n~P(ann)\n";
    assert_eq!(theory.text(), "DAG[E] &\n\\forall X: (P(X) | \\exists Y: (E(X,Y)))".to_string() + tail);
    theory.soft_rules.push(SoftRule { factor: ratio(3, 2), formula: atom("P", &["X"]) });
    assert_eq!(theory.text(), "DAG[E].\nP(X) | \\exists Y: (E(X,Y)).\n[ln(3/2)] P(X)".to_string() + tail);
}
