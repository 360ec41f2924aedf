//! The pictures of circuits, and `circ-dot`.

use cellsum::{Circuit, DotView, Theory};

use crate::command::{Finished, Scratch, in_repository};

fn picture(theory: &str, view: DotView) -> String {
    Circuit::compile(&Theory::parse(theory).unwrap()).unwrap().to_dot(view)
}

fn example(name: &str, view: DotView) -> String {
    picture(&std::fs::read_to_string(in_repository(&format!("circuits/{name}"))).unwrap(), view)
}

fn circ_dot(scratch: &Scratch, arguments: &[&str]) -> Finished {
    scratch.run_program(env!("CARGO_BIN_EXE_circ-dot"), arguments)
}

#[test]
fn every_kind_of_node_has_a_readable_label() {
    for (name, labels) in [
        (
            "smokers.wfomcs",
            &["summed over configurations", "w(fr)²·w(infl)²", "w̄(sm)", "+<BR/>", "C(kᵢ,2)", "a helper cell"][..],
        ),
        ("regular-3.wfomcs", &["w(E)²·x₁·y₁", "a witness of ∃=3 y E(x,y)"]),
        ("anti-involutive.wfomcs", &["|M| = 3", "z₁", "its degree is |M|"]),
        ("rooted-trees.wfomcs", &["the root:", "pairs as child and parent", "cells c, graphs"]),
        ("round-table.wfomcs", &["pairs at distance 1", "first and last"]),
        ("friends.mln", &["w2", "(fr(X,Y) &amp; sm(X)) -&gt; sm(Y)"]),
    ] {
        let dot = example(name, DotView::Nodes);
        labels.iter().for_each(|label| assert!(dot.contains(label), "{label} is not in {dot}"));
    }
}

#[test]
fn a_symmetric_pair_is_drawn_once() {
    let nodes = example("coloured-trees.wfomcs", DotView::Nodes);
    assert!(nodes.contains("1–2") && !nodes.contains("2–1"), "{nodes}");
    assert_eq!(example("coloured-trees.wfomcs", DotView::Cells).matches(" -- e").count(), 6);
}

#[test]
fn many_cells_make_a_table() {
    let clashes: Vec<String> = "ABCDF".chars().map(|colour| format!("~(E(X,Y) & {colour}(X) & {colour}(Y))")).collect();
    let theory = format!(r"ExactlyOne[A, B, C, D, F] & \forall X: (\forall Y: ({}))", clashes.join(" & "));
    let cells = picture(&theory, DotView::Cells);
    assert_eq!(["<TD>a</TD>", "<TD>b</TD>", " -- e"].map(|part| cells.matches(part).count()), [5, 20, 0]);
}

#[test]
fn depth_folds_nodes_into_formulas() {
    let [root, top, all] = [0, 1, 9].map(|depth| example("regular-3.wfomcs", DotView::Folded(depth)));
    assert!(root.contains("cells: 1") && !root.contains(" -> "), "{root}");
    assert!(top.contains("dashed") && top.contains(" + ") && !top.contains("+<BR/><FONT"), "{top}");
    assert_eq!(all, example("regular-3.wfomcs", DotView::Nodes));
}

#[test]
fn a_users_text_stays_text() {
    for view in [DotView::Nodes, DotView::Cells] {
        let dot = picture("t = {\"<B>&\\N\", C}\nP(t)\n1 P(\"<B>&\\N\") v P(x)", view);
        assert!(dot.contains(r"&quot;&lt;B&gt;&amp;\\N&quot;") && !dot.contains("<B>&"), "{dot}");
    }
}

#[test]
fn the_command_takes_a_circuit_or_a_theory_and_spares_its_input() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", "Tree[E]").write("cut.circ", "CELL").output(&["compile", "t.wfomcs"]);
    assert_eq!(circ_dot(&scratch, &["t.circ"]).stdout, picture("Tree[E]", DotView::Nodes));
    assert_eq!(circ_dot(&scratch, &["t.circ", "--depth", "0"]).stdout, picture("Tree[E]", DotView::Folded(0)));
    assert_eq!(circ_dot(&scratch, &["t.wfomcs", "--cells", "-o", "t.dot"]).stdout, "");
    assert_eq!(scratch.read("t.dot"), picture("Tree[E]", DotView::Cells));

    assert_eq!(circ_dot(&scratch, &["t.wfomcs", "-o", "t.wfomcs"]).status, 2);
    assert_eq!(scratch.read("t.wfomcs"), "Tree[E]");
    let refused = circ_dot(&scratch, &["cut.circ"]);
    assert!(refused.status == 1 && refused.stderr.contains("cut.circ"), "{refused:?}");
}

#[test]
fn a_long_weight_is_folded_unless_a_depth_is_given() {
    let [usual, all] = [DotView::Nodes, DotView::Folded(99)].map(|view| example("die.mln", view));
    assert_eq!([&usual, &all].map(|picture| picture.matches("dashed").count()), [1, 0]);
    assert!(2 * usual.lines().count() < all.lines().count());
}
