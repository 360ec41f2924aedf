//! Damaged theories and circuits get an error or an answer, and never a panic.

use cellsum::{Circuit, Theory};

use crate::robustness_exercise::{compile_and_question, question, reseal};

const THEORIES: [&str; 9] = [
    "\\forall X: (\\exists_{=2} Y: (E(X,Y) & P(Y)))\nV = 3\n2 -1/3 E\n|P| <= 2",
    "\\forall X: (\\exists_{1 mod 2} Y: (E(X,Y)) | P(X)) & [|E| in {1, 4}]\nV = {a, b}\n[i] 1 P\nP(a)",
    "Tree[E, P] & \\forall X: (\\exists_{<=2} Y: (E(X,Y)))\nV = 4",
    "DAG[E] & \\forall X: (\\forall Y: (E(X,Y) -> P(X) | Q(Y)))\nV = 3",
    "\\forall X: (\\forall Y: (PRED2(X,Y) | CIRCULAR_PRED(X,Y) -> (P(X) <-> ~P(Y))))\nV = 4",
    "t = {A, B}\nP(t)\nF(t, t!)\n[0.5, pi*i] F(x,y) ^ P(x) => P(y)",
    "P(X) | Q(X).\nE(X,Y) -> E(Y,X).\nV = 3\n|P| - |E| >= 1",
    "E(X,Y) & E(X,Z) & P(X) & P(Y) -> P(Z).\nV = 3\n|E| <= 4\nE(V0,V1)",
    "t = 2\nu = {A, B}\nP(t)\nF(t, u!)\nT(t, t, t)\n0.5 T(x,y,z) ^ F(x,c) ^ P(y) => F(z,c)",
];

#[test]
fn circuits_with_a_valid_checksum() {
    let (mut random, mut refused, mut answers) = (fastrand::Rng::with_seed(1), 0, 0);
    for text in THEORIES {
        let original = Circuit::compile(&Theory::parse(text).unwrap()).unwrap().to_bytes();
        for _ in 0..400 {
            let mut bytes = original.clone();
            for _ in 0..random.usize(1..3) {
                let at = random.usize(24..bytes.len());
                // 252 and 253 start numbers of four and eight bytes.
                let new = match random.u8(..8) {
                    0 => vec![252, 255, 255, 15, 0],
                    1 => vec![253, 254, 255, 255, 255, 255, 255, 255, 127],
                    2 | 3 => vec![bytes[at] ^ 1],
                    _ => vec![random.u8(..6)],
                };
                bytes.splice(at..=at, new);
            }
            reseal(&mut bytes);
            match Circuit::from_bytes(&bytes) {
                Ok(circuit) => answers += question(&circuit, random.u64(..5)),
                Err(error) => refused += usize::from(error.to_string().contains("is damaged")),
            }
        }
    }
    assert!(refused > 1000 && answers > 1000, "{refused} refusals, {answers} answers");
}

#[test]
fn theories_all_the_way_to_a_count() {
    let pieces = ["0", "7", "4611686018427387903", "-", "~", "P", "E", "X", "Y", "a", "|", "&", "<", "", "1e-99"];
    let (mut random, mut answers) = (fastrand::Rng::with_seed(2), 0);
    for text in THEORIES {
        for _ in 0..300 {
            let (mut text, at) = (text.to_owned(), random.usize(..text.len()));
            text.replace_range(at..at + random.usize(..2), pieces[random.usize(..pieces.len())]);
            answers += compile_and_question(Theory::parse(&text), random.u64(..5));
        }
    }
    assert!(answers > 500, "{answers} answers");
}
