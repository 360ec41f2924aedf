//! Damaged inputs: no reader may panic, and every refusal has a place.

use super::scan::decode::{THEORY_LIMIT, decode};
use super::testing::{read, read_beside, read_with, weight_table};
use super::*;
use crate::common::error::Result;
use crate::common::source::{Dialect, FileRole};

const ROUNDS: u64 = 1000;

const NATIVE: [&str; 2] = [
    "Tree[E, L] & ExactlyOne[P, Q] & \\forall X: (\\exists_{1 mod 2} Y: (E(X,Y) -> X != Y) | [|P| in {1, 2}]) &\n\
     V = {a, B}\n[1+i] -1/2 P # w\n2 |P| - (|Q(X) & ~E(X,Y) | P(a)| + 1)/2 >= n\nP(a), ~E(a,B)",
    "∃_{≤2} Y: (fr(X,Y)).\n[0, ln(2)*root(1/3)] sm(X) <-> PRED2(X,Y) & ⊤\n-1.5e-3 ~sm(X)\nsm(X) ∨ X = v1\nv = 3",
];
const ALCHEMY: &str = "t = {1,...,3} /* c */\nk = 4 {A, \"b c\"}\nF(t, k!)\nP(t) 2 -1\nN\n\
    log(0.9/0.1) F(x,+c) ^ *P(x) <=> N\nF(x,y) ^ F(x,z) => y = z.\n-1 [P(x) v !P(y)], x != y\nEXIST x P(x) => N => x = 1";
const PRACMLN: &str = "k = {a.1, B}\n*F(t from, k)\nP(t)\n$w = 1/4\n#unique{+?c,+?d}\nlogx($w) F(?x,+?c) ^ F(?x,+?d)\n\
    #fixweight\n2*3 EXIST ?y (F(?y,+?c)) v *P(b)\n@1 P(?x), F(?x,B) => ?x =/= b\ncount(F(?x,?y)|?x) <= 1.";
const DATABASE: &str = "F(1, A) // c\n!P(2)\nk = {Z}\nN\n---\n?P(3)";
const TABLE: &str = "Title;;\r\n\"a\" ; ~a\n0,5;1E-05\n;exp(1/2)\n";
const PIECES: &str = "( ) [ ] { } , . ... | & ~ ! ? ^ v => -> <=> = != + - * / \" # // /* \n \r ; \t 0 1 n X x é ∀ − \
    1e999999999 18446744073709551615 4611686018427387904 \\exists _{ EXIST #include --- PRED0 in mod";

fn damaged(seed: u64, text: &str) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=characters.len());
        let end = characters.len().min(start + random.usize(..4));
        let from = random.usize(..=characters.len());
        let inserted: Vec<char> = match random.u8(..4) {
            0 => Vec::new(),
            1 => characters[from..].iter().copied().take(random.usize(..12)).collect(),
            _ => pieces[random.usize(..pieces.len())].chars().collect(),
        };
        characters.splice(start..end, inserted);
    }
    characters.into_iter().collect()
}

fn survives<T>(sample: &str, mut reader: impl FnMut(&str) -> Result<T>) {
    for text in (0..ROUNDS).map(|seed| damaged(seed, sample)) {
        let Err(error) = reader(&text) else { continue };
        let message = error.to_string();
        let is_position = |field: &str| field.parse::<usize>().is_ok_and(|position| position > 0);
        assert!(message.split(':').skip(1).take(2).filter(|field| is_position(field)).count() == 2, "{message}");
    }
}

#[test]
fn theories_that_still_read_can_be_rewritten() {
    let samples = [
        (NATIVE[0], Dialect::Native),
        (NATIVE[1], Dialect::Native),
        (ALCHEMY, Dialect::Alchemy),
        (PRACMLN, Dialect::Alchemy),
    ];
    for (sample, dialect) in samples {
        assert_eq!(read(sample).unwrap().source.dialect, dialect);
        survives(sample, read);
        for flags in [false, true] {
            let plain = ReadOptions { dialect: Some(dialect), ..ReadOptions::default() };
            let options = ReadOptions { split_clauses: flags, unit_clauses: flags, ..plain.clone() };
            survives(sample, |text| {
                let theory = read_with(text, &options)?;
                let rewritten =
                    rewrite_weights(&theory, &vec![vec!["-2".to_owned()]; theory.soft_rules.len()], None).unwrap();
                let again =
                    read_with(&rewritten, &plain).unwrap_or_else(|error| panic!("{text}\n\n{rewritten}\n{error}"));
                let shown = |theory: &crate::logic::Theory| -> Vec<String> {
                    theory.soft_rules.iter().map(|rule| testing::show(theory, &rule.formula)).collect()
                };
                assert_eq!(again.soft_rules.len(), theory.soft_rules.len(), "{text}\n\n{rewritten}");
                assert!(flags || shown(&again) == shown(&theory), "{text}\n\n{rewritten}");
                Ok(())
            });
        }
    }
}

#[test]
fn databases_and_queries() {
    let mut theory = read(ALCHEMY).unwrap();
    survives(DATABASE, |text| parse_examples(&theory, "d", text));
    survives(DATABASE, |text| read_beside(ALCHEMY, FileRole::Database, text));
    survives(DATABASE, |text| read_beside(ALCHEMY, FileRole::Examples, text));
    survives("EXIST c F(x,c) ^ !P v x = 2", |text| parse_formula(&mut theory, text));
    survives("P, F(1,c), N", |text| parse_atoms(&mut theory, text));
    let mut theory = read(NATIVE[0]).unwrap();
    survives("\\exists_{=2} X: (E(X,a)) | P & [|Q| > n/2]", |text| parse_formula(&mut theory, text));
}

#[test]
fn weights_and_tables() {
    survives("[1.5e3/2, exp(-pi*i)],ln(2)+root(1/3)", parse_weight_pair);
    survives(TABLE, |text| weight_table(text.as_bytes(), &["a", "~a"])?.collect::<Result<Vec<_>>>());
    survives("a,\"f(X,Y)\",p\n0,1,1/4\n2,3,0.75", |text| {
        read_distribution(text.as_bytes(), "d", 2, &Default::default())
    });
}

#[test]
fn arbitrary_bytes() {
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..ROUNDS {
        let mut bytes = [&b""[..], b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"][random.usize(..4)].to_vec();
        bytes.extend((0..random.usize(..24)).map(|_| random.u8(..)));
        assert!(weight_table(&bytes[..], &["weight"]).is_err());
        if let Ok(text) = decode(&bytes, "t", THEORY_LIMIT) {
            drop(read(&text));
        }
    }
}
