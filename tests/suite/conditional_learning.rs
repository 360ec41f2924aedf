//! Learning with given predicates, with many weights, and with an order.

use cellsum::{Learned, Learner, Options, ReadOptions};
use fastrand::Rng;

use crate::command::Scratch;

fn learner(text: &str, data: &str) -> Learner {
    Learner::parse(text, &ReadOptions::default()).unwrap().data(data)
}

fn learn(learner: Learner) -> Learned {
    learner.learn(&Options::new()).unwrap()
}

/// For each page, its topic of three and its words.
fn pages(count: usize, words: usize) -> (Vec<(usize, Vec<bool>)>, String) {
    let rng = &mut Rng::with_seed(1);
    let page = |index: usize| (index % 3, Vec::from_iter((0..words).map(|word| rng.usize(..6) <= (index + word) % 3)));
    let (pages, mut data) = (Vec::from_iter((0..count).map(page)), String::new());
    data += &format!("word = {{{}}}\n", Vec::from_iter((0..words).map(|word| format!("W{word}"))).join(", "));
    for (index, (topic, has)) in pages.iter().enumerate() {
        data += &format!("Topic(P{index}, T{topic})\n");
        (0..words).filter(|&word| has[word]).for_each(|word| data += &format!("Has(P{index}, W{word})\n"));
    }
    (pages, data)
}

const CLASSIFIER: &str = "Topic(page, topic!)\nHas(page, word)\nTopic(p, +t)\nHas(p, +w) ^ Topic(p, +t)\n";

/// The best distribution has the frequencies of the data. With so few pages, some of them are 0.
#[test]
fn naive_bayes_with_a_hundred_weights() {
    let (pages, data) = pages(24, 33);
    let learned = learn(learner(CLASSIFIER, &data));
    let counts = (0..99).map(|pair| pages.iter().filter(|page| page.0 == pair % 3 && page.1[pair / 3]).count() as f64);
    let entropy = |count: f64| if count == 0.0 { 0.0 } else { count * (count / 8.0).ln() };
    let expected =
        24.0 * (1f64 / 3.0).ln() + counts.clone().map(|count| entropy(count) + entropy(8.0 - count)).sum::<f64>();
    assert!((learned.log_likelihood() - expected).abs() < 1e-6, "{} is not {expected}", learned.log_likelihood());
    let weights = learned.weights();
    for (rule, count) in (3..).zip(counts) {
        assert_eq!(learned.extreme().contains(&rule), count == 0.0 || count == 8.0, "rule {rule}");
        assert!(count == 0.0 || count == 8.0 || (weights[rule] - (count / (8.0 - count)).ln()).abs() < 1e-6);
    }
    // The topics' own weights can move together, and the least norm centres them.
    assert!(learned.boundary() && weights[..3].iter().sum::<f64>().abs() < 1e-6);
}

/// Given the words it is logistic regression, whose gradient is easy to write down.
#[test]
fn logistic_regression() {
    let (pages, data) = pages(40, 25);
    let learned = learn(learner(CLASSIFIER, &data).given("Has").prior_sd(2.0).tolerance(1e-8));
    let (weights, mut log_likelihood) = (learned.weights(), 0.0);
    let mut gradient = Vec::from_iter(weights.iter().map(|weight| -weight / 4.0));
    for (topic, has) in &pages {
        let rules = |topic: usize| {
            std::iter::once(topic).chain((0..25).filter(|&word| has[word]).map(move |word| 3 + 3 * word + topic))
        };
        let odds = [0, 1, 2].map(|topic| rules(topic).map(|rule| weights[rule]).sum::<f64>().exp());
        let shares = odds.map(|own| own / odds.iter().sum::<f64>());
        log_likelihood += shares[*topic].ln();
        (0..3).for_each(|other| {
            rules(other).for_each(|rule| gradient[rule] += f64::from(other == *topic) - shares[other])
        });
    }
    assert!(gradient.iter().all(|slope| slope.abs() < 1e-6), "{gradient:?}");
    assert!((learned.log_likelihood() - log_likelihood).abs() < 1e-6);
}

/// Given the order, the first toss is fair, and each later one repeats the last with the frequency of the data.
#[test]
fn a_sequence_by_its_order_or_by_a_plain_relation() {
    let tosses = "HHHTTHHHHT".as_bytes();
    let heads: String = (0..10).filter(|&k| tosses[k] == b'H').map(|k| format!("H(t{k})\n")).collect();
    let data = heads + &(1..10).map(|k| format!("PRED(t{}, t{k})\n", k - 1)).collect::<String>();
    let (text, expected) =
        ("PRED(X,Y) & (H(X) <-> H(Y))\n", 0.5f64.ln() + 6.0 * (2f64 / 3.0).ln() + 3.0 * (1f64 / 3.0).ln());
    let orders: f64 = (1..=10).map(|k| f64::from(k).ln()).sum();
    let with_constant = format!("{text}H(t0) | ~H(t0).\n");
    for (learner, log_likelihood) in [
        (learner(text, &data), expected - orders),
        (learner(&format!("{text}LEQ(X,X).\n"), &data), expected - orders),
        (learner(text, &data).given("PRED"), expected),
        (learner(&with_constant, &data).given("PRED"), expected),
        (learner(&text.replace("PRED", "Next"), &data.replace("PRED", "Next")).given("Next"), expected),
    ] {
        let learned = learn(learner);
        assert!((learned.weights()[0] - 2f64.ln()).abs() < 1e-6, "{learned:?}");
        assert!((learned.log_likelihood() - log_likelihood).abs() < 1e-6, "{learned:?}");
    }
    let refusal = |data: &str| learner(text, data).learn(&Options::new()).unwrap_err().to_string();
    assert!(refusal("H(a)\nH(b)").contains("do not give the order"));
    assert!(refusal("PRED(a,b)\nPRED(a,c)").contains("fit no order"));
}

#[test]
fn fixed_weights_and_closed_predicates_are_not_learned() {
    let data = "Smokes(Ann)\nSmokes(Bob)\n!Smokes(Cy)\nOld(Ann)\nOld(Bob)\nOld(Cy)\n";
    let learned = learn(learner("Smokes(person)\n*Old(person)\n#fixweight\n1.5 Smokes(x)\nSmokes(x) ^ Old(x)\n", data));
    let weights = learned.weights();
    assert!(weights[0] == 1.5 && (weights[1] + 1.5 - 2f64.ln()).abs() < 1e-6, "{weights:?}");
    assert!((learned.log_likelihood() - (4f64 / 27.0).ln()).abs() < 1e-6);
}

#[test]
fn given_on_the_command_line() {
    let scratch = Scratch::new();
    scratch.write("n.mln", "A(t)\nB(t)\nA(x) ^ B(x)\n").write("d.db", "A(P)\nA(Q)\nA(R)\nB(P)\nB(S)\n");
    assert!(scratch.output(&["learn", "n.mln", "--data", "d.db", "--given", "A"]).contains("-0.693147"));
    scratch.refuses(&["learn", "n.mln", "--data", "d.db", "--given", "a"], 1, &["no predicate `a`", "`A`"]);
    scratch.refuses(&["learn", "n.mln", "--target", "1", "--given", "A"], 2, &["--given"]);
}
