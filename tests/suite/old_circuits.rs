//! Circuits of each format version, which every later release must open. They are never written again.
//!
//! Between them they have every kind of node, symbol, condition, demand, structure and weight expression.

use cellsum::{Circuit, DotView, Options, Theory};

use crate::command::in_repository;
use crate::robustness_exercise::reseal;

/// Each file, a size to override its own, and its count there.
const VERSION_1: [(&str, Option<u64>, &str); 18] = [
    ("alchemy-two-types", None, "8.50587374518e3"),
    ("binary-trees", Some(5), "240"),
    ("brackets-split", None, "1.92584838089e1"),
    ("cardinality-boolean", Some(4), "4381"),
    ("connected", Some(5), "728"),
    ("constants", None, "20412"),
    ("counting-nested", Some(3), "-814780504/19683"),
    ("dags-marked", Some(4), "1272"),
    ("even-heads", None, "16"),
    ("expressions", Some(3), "-27"),
    ("forests", Some(5), "291"),
    ("no-adjacent-heads", Some(5), "1080"),
    ("residues", Some(5), "1024"),
    ("round-table", Some(5), "1320"),
    ("smokers", Some(3), "1023516"),
    ("ternary-trees", Some(7), "15120"),
    ("trees-3-leaves", Some(5), "60"),
    ("variable-reuse", Some(4), "1810368"),
];

const VERSION_2: [(&str, Option<u64>, &str); 9] = [
    ("classifier", None, "3908990664704"),
    ("die", None, "278218429446951548637196401"),
    ("films", None, "7857078272/729"),
    ("linked-facts", None, "1574755832500597134914590053926427196144579237409687794190303896582722998301995565056"),
    ("linked-films", None, "137299968"),
    ("partly-ground", None, "2468848"),
    ("spanning-cardinality", None, "171"),
    ("transitive", None, "3994"),
    ("triples", None, "160000000000000000000000000"),
];

#[test]
fn each_opens_whole_and_gives_its_count() {
    check(1, &VERSION_1);
    check(2, &VERSION_2);
}

fn check(version: u32, files: &[(&str, Option<u64>, &str)]) {
    let folder = in_repository(&format!("tests/format-{version}"));
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), files.len());
    for &(name, size, count) in files {
        let path = format!("{folder}/{name}.circ");
        assert_eq!(std::fs::read(&path).unwrap()[8..12], version.to_le_bytes(), "{name}");
        let circuit = Circuit::open(path, &Default::default(), &Default::default()).unwrap();
        let options = size.into_iter().fold(Options::new(), Options::size);
        assert_eq!(circuit.eval(&options).unwrap().to_string(), count, "{name}");
        // A query compiles the embedded source, so this shows that it still means the same as the nodes.
        let certainty = match name {
            "alchemy-two-types" => "FORALL p Keen(p) v !Keen(p)",
            "brackets-split" => "P(A) v !P(A)",
            "classifier" => "FORALL p Links(p,p) v !Links(p,p)",
            "die" => "Shows(1,1) v !Shows(1,1)",
            "films" | "linked-films" => "FORALL p Star(p) v !Star(p)",
            "linked-facts" => "Buys(P0)",
            "partly-ground" => "FORALL c Heads(c) v !Heads(c)",
            "triples" => "Between(A,B,A)",
            _ => r"\top",
        };
        assert_eq!(circuit.prob(certainty, &options).unwrap().to_f64(), Some(1.0), "{name}");
        assert!(circuit.to_dot(DotView::Nodes).starts_with("digraph"), "{name}");
    }
}

#[test]
fn a_source_with_other_predicates_is_refused() {
    let (text, options) = ("P(X) | Q(X,X).", Options::new().size(1));
    let bytes = Circuit::compile(&Theory::parse(text).unwrap()).unwrap().to_bytes();
    let start = bytes.windows(text.len()).position(|window| window == text.as_bytes()).unwrap();
    let with_source = |source: &str| {
        let mut bytes = bytes.clone();
        bytes[start..start + text.len()].copy_from_slice(source.as_bytes());
        reseal(&mut bytes);
        Circuit::from_bytes(&bytes).unwrap().prob(r"\exists X: (P(X))", &options)
    };
    assert_eq!(with_source(text).unwrap().to_string(), "2/3");
    for other in ["Q(X,X) | P(X).", "P(X) | R(X,X).", "P(X) | Q(X)  ."] {
        assert!(with_source(other).unwrap_err().to_string().contains("not compiled from the source"), "{other}");
    }
}
