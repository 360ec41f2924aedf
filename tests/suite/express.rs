//! `cellsum express`, by the round trip through `dist --normalize`.

use num_rational::BigRational;

use crate::command::Scratch;

const COINS: &str = "1.5 heads(X)\ncoins = 4\n";
const FRIENDS: &str = "~fr(X,X).\nfr(X,Y) -> fr(Y,X).\n-0.5 sm(X)\n0.25 fr(X,Y) & sm(X) -> sm(Y)\npeople = 4\n";
const RULES: [&str; 2] = ["sm(X)", "fr(X,Y) & sm(X) -> sm(Y)"];
const EXPRESS: [&str; 6] = ["express", "in.mln", "--target", "table.csv", "-o", "out.mln"];

fn prepared(network: &str, table: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in.mln", network).write("table.csv", table);
    scratch
}

fn distribution(scratch: &Scratch, file: &str, formulas: &[&str], more: &[&str]) -> String {
    let columns: Vec<&str> = formulas.iter().flat_map(|formula| ["--of", formula]).collect();
    scratch.output(&[&["dist", file, "--normalize"], &columns[..], more].concat())
}

/// The new network, and its distribution.
fn round_trip(network: &str, table: &str, formulas: &[&str], more: &[&str]) -> (String, String) {
    let scratch = prepared(network, table);
    scratch.output(&[&EXPRESS, more].concat());
    (scratch.read("out.mln"), distribution(&scratch, "out.mln", formulas, &[]))
}

#[test]
fn even_heads_take_two_components() {
    let table = "heads,probability\n0,1/8\n2,3/4\n4,1/8";
    let (network, found) = round_trip(COINS, table, &["heads"], &[]);
    assert_eq!(found, table);
    assert!(network.ends_with("\n[0, pi*i] heads(X)\ncoins = 4\n"), "{network}");
}

#[test]
fn random_tables_come_back_exactly() {
    let mut random = fastrand::Rng::with_seed(7);
    let networks: [(&str, &[&str]); 7] = [
        (COINS, &["heads"]),
        (FRIENDS, &RULES),
        // The header tells the order of the columns.
        (FRIENDS, &[RULES[1], RULES[0]]),
        // Only even counts, from 4 up.
        ("~E(X,X).\nE(X,Y) -> E(Y,X).\n\\exists Y: (E(X,Y)).\n1 E(X,Y)\nV = 4", &["E"]),
        // One count determines the other.
        ("1 P(X)\n2 ~P(X)\nV = 5", &["P", "~P(X)"]),
        ("0 \\top\n[1, i] P(X)\nV = 7\n|P| in {1, 4, 7}\n2/3 5 P", &["P"]),
        ("Tree[E, Leaf].\n1 Leaf(X)\n1 Q(X) & Leaf(X)\nV = 5\n|Q| = 2", &["Leaf", "Q(X) & Leaf(X)"]),
    ];
    for (network, formulas) in networks {
        let support = distribution(&prepared(network, ""), "in.mln", formulas, &[]);
        let (header, rows) = support.split_once('\n').unwrap();
        let shares: Vec<u32> = rows.lines().enumerate().map(|(row, _)| random.u32(u32::from(row == 0)..4)).collect();
        let mut table = header.to_owned();
        for (row, &share) in rows.lines().zip(&shares).filter(|(_, share)| **share > 0) {
            let probability = BigRational::new(share.into(), shares.iter().sum::<u32>().into());
            table += &format!("\n{},{probability}", row.rsplit_once(',').unwrap().0);
        }
        assert_eq!(round_trip(network, &table, formulas, &[]).1, table, "{network}");
    }
}

#[test]
fn a_table_of_reals_comes_back_to_its_digits() {
    let scratch = prepared(FRIENDS, "");
    let table = distribution(&scratch, "in.mln", &RULES, &[]);
    scratch.write("table.csv", &table).output(&EXPRESS);
    let found = distribution(&scratch, "out.mln", &RULES, &["--ring", "real"]);
    assert_eq!(found.lines().count(), table.lines().count());
    for rows in table.lines().zip(found.lines()).skip(1) {
        let [wanted, found] = [rows.0, rows.1].map(|row| row.rsplit_once(',').unwrap());
        let ratio = found.1.parse::<f64>().unwrap() / wanted.1.parse::<f64>().unwrap();
        assert!(wanted.0 == found.0 && (ratio - 1.0).abs() < 2e-11, "{rows:?}");
    }
}

#[test]
fn the_network_keeps_the_size_that_it_is_for() {
    let table = "heads,probability\n1,1/3\n30,2/3";
    assert_eq!(round_trip(COINS, table, &["heads"], &["-n", "30"]).1, table);
}

#[test]
fn irrational_rows_are_rounded_and_any_total_is_scaled() {
    let scratch = prepared(COINS, "0,1\n3,exp(1)");
    let notes = scratch.run(&EXPRESS).stderr;
    assert!(notes.contains("rounded") && notes.contains("proportions"), "{notes}");
    let found = distribution(&scratch, "out.mln", &["heads"], &["--ring", "real"]);
    assert_eq!(found, "heads,probability\n0,2.68941421370e-1\n3,7.31058578630e-1");
}

#[test]
fn what_cannot_be_expressed_is_refused() {
    for (network, table, status, words) in [
        (COINS, "h,p\n0,1/2\n5,1/2", 1, &["table.csv", "row 2", "[5]", "outside the support"][..]),
        (FRIENDS, "0,15,1", 1, &["row 1", "[0, 15]", "outside the support"]),
        (COINS, "0,2\n1,-1", 1, &["row 2", "negative"]),
        (COINS, "0,0", 1, &["every probability is zero"]),
        (FRIENDS, "0,1", 1, &["a column for each soft rule"]),
        ("t = {A, B}\nP(t)\n1 P(x)", "0,1", 1, &["Alchemy", "native"]),
        ("P(X).\nV = 2", "2,1", 1, &["no soft rule"]),
        ("1 P(X)\nV = 5000", "0,1", 3, &["5001 components"]),
    ] {
        let scratch = prepared(network, table);
        scratch.refuses(&EXPRESS, status, words);
        assert!(!scratch.path("out.mln").exists());
    }
    for input in ["in.mln", "table.csv"] {
        prepared(COINS, "0,1").refuses(&[&EXPRESS[..5], &[input]].concat(), 2, &["also an input"]);
    }
}

const TWO_RULES: &str = "0 A(X)\n0 B(X,Y)\nV = 2\n";

#[test]
fn the_header_orders_the_columns_in_every_layout() {
    for table in [
        "B(X,Y);A(X);probability\n2;1;1",
        "B(X,Y)\tA(X)\tprobability\n2\t1\t1",
        "A title\n\n\"B(X,Y)\",A(X),probability\n2,1,1",
        "B(X,Y),A(X),probability\na remark\n2,1,1",
        "\u{feff}B;A;p\n2,1,1",
        "w2,w1,p\n2,1,1",
        "first,second,p\n1,2,1",
        "A title\n1,2,1",
        "1,2,1",
    ] {
        assert_eq!(round_trip(TWO_RULES, table, &["A", "B"], &[]).1, "A,B,probability\n1,2,1", "{table}");
    }
}

#[test]
fn a_header_must_name_every_rule_or_none() {
    for (header, place) in [("B,other,p", "2:3"), ("B,B,p", "2:3"), ("~B,~A,p", "2:1"), ("B", "2:2")] {
        let above = if header.contains(',') { "Title" } else { "" };
        let scratch = prepared(TWO_RULES, &format!("{above}\n{header}\n2,1,1"));
        scratch.refuses(&EXPRESS, 1, &[&format!("table.csv:{place}:"), "names none of the soft rules"]);
    }
}

#[test]
fn a_target_has_the_size_limit_of_other_files() {
    let scratch = prepared(COINS, "");
    std::fs::File::create(scratch.path("table.csv")).unwrap().set_len(257 << 20).unwrap();
    scratch.refuses(&EXPRESS, 3, &["table.csv", "256 MiB"]);
}
