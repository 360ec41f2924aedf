//! The whole path (compile, save, load, evaluate) on random theories, against enumeration of every world.
//!
//! `CELLSUM_SEEDS=FIRST..END` tries other seeds than the usual ones, and prints each theory.

use cellsum::{Arithmetic, Circuit, ErrorKind, Method, Options, Value};
use fastrand::Rng;
use num_bigint::BigInt;
use num_complex::Complex;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::reference::*;

const WORLDS: f64 = 1e5;

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("CELLSUM_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

fn through_a_file(text: &str, fixed: &[&String]) -> Circuit {
    let theory = cellsum::Theory::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let fixed: Vec<&str> = fixed.iter().map(|name| name.as_str()).collect();
    let circuit = Circuit::compile_with(&theory, &fixed, &Default::default()).unwrap();
    Circuit::from_bytes(&circuit.to_bytes()).unwrap()
}

struct Trial {
    rng: Rng,
    theory: Theory,
    circuit: Circuit,
    n: usize,
    options: Options,
    /// What a failure prints.
    context: String,
}

/// Runs `check` on each seed's theory at every size within reach, or with `largest_only` at the last.
fn for_each_trial(usual: u64, features: impl Fn(&mut Rng) -> Features, largest_only: bool, check: impl Fn(&mut Trial)) {
    for seed in seeds(usual) {
        let mut rng = Rng::with_seed(seed);
        let features = features(&mut rng);
        let theory = Theory::random(&mut rng, &features);
        let (text, mut sizes) = (theory.text(), theory.sizes_within(WORLDS));
        sizes.retain(|&n| n <= 5);
        let circuit = through_a_file(&text, &[]);
        let mut trial = Trial { rng, theory, circuit, n: 0, options: Options::new(), context: String::new() };
        for &n in sizes.iter().skip(if largest_only { sizes.len().saturating_sub(1) } else { 0 }) {
            (trial.n, trial.options) = (n, Options::new().size(n as u64));
            trial.context = format!("seed {seed}, n = {n}\n{text}");
            if std::env::var_os("CELLSUM_SEEDS").is_some() {
                println!("{}", trial.context);
            }
            check(&mut trial);
        }
    }
}

impl Trial {
    fn expect<T>(&self, result: cellsum::Result<T>) -> T {
        result.unwrap_or_else(|error| panic!("{error}\n{}", self.context))
    }

    fn eval(&self, options: Options) -> Value {
        self.expect(self.circuit.eval(&options))
    }

    fn in_ring(&self, arithmetic: Arithmetic) -> Options {
        self.options.clone().arithmetic(arithmetic)
    }

    fn columns(&mut self) -> Vec<Formula> {
        let free_variables: Vec<usize> = (0..self.rng.usize(1..=2)).map(|_| self.rng.usize(0..=2)).collect();
        free_variables.into_iter().map(|free| self.theory.random_formula(&mut self.rng, free)).collect()
    }

    /// Checks that a printed real is within one unit in its last place of the truth.
    fn assert_digits(&self, printed: &Value, truth: &BigRational, digits: usize) {
        let text = printed.to_string();
        let Some((mantissa, exponent)) = text.split_once('e') else {
            return assert!(text == "0" && truth.is_zero(), "{text} is not {truth}\n{}", self.context);
        };
        let mantissa = mantissa.replace('.', "");
        assert_eq!(mantissa.trim_start_matches('-').len(), digits, "{text}\n{}", self.context);
        let unit = ratio(10, 1).pow(exponent.parse::<i32>().unwrap() + 1 - digits as i32);
        let error = &unit * mantissa.parse::<BigInt>().unwrap() - truth;
        assert!(error.abs() <= unit, "{text} is not {truth}\n{}", self.context);
    }
}

fn counts_agree(usual: u64, features: Features) {
    for_each_trial(usual, |_| features, false, assert_exact_count);
}

fn assert_exact_count(trial: &mut Trial) {
    assert_eq!(trial.eval(trial.options.clone()).to_rational(), Some(trial.theory.count(trial.n)), "{}", trial.context);
}

#[test]
fn two_variable_sentences() {
    counts_agree(200, Features::default());
}

#[test]
fn counting_quantifiers() {
    counts_agree(150, Features { counting: true, ..Features::default() });
}

#[test]
fn cardinality_constraints() {
    counts_agree(150, Features { cardinality: true, ..Features::default() });
}

#[test]
fn graph_axioms() {
    for kind in AxiomKind::ALL {
        counts_agree(30, Features { axiom: AxiomChoice::Kind(kind), ..Features::default() });
    }
}

#[test]
fn orders() {
    counts_agree(120, Features { order: true, ..Features::default() });
}

#[test]
fn networks_with_constants_and_evidence() {
    counts_agree(120, Features { constants: true, evidence: true, soft_rules: true, ..Features::default() });
}

#[test]
fn everything_at_once() {
    for_each_trial(200, Features::random, false, assert_exact_count);
}

#[test]
fn several_types() {
    for seed in seeds(80) {
        let theory = Sorted::random(&mut Rng::with_seed(seed));
        let text = theory.text([3, 3]);
        let circuit = through_a_file(&text, &[]);
        for sizes in [[0, 0], [0, 2], [1, 1], [2, 0], [2, 1], [1, 3], [2, 2], [3, 2]] {
            if theory.worlds(sizes) <= WORLDS {
                let named = Sorted::TYPES.into_iter().zip(sizes);
                let options = named.fold(Options::new(), |options, (name, size)| options.type_size(name, size as u64));
                let count = circuit.eval(&options).unwrap().to_rational();
                assert_eq!(count, Some(theory.count(sizes)), "seed {seed}, sizes {sizes:?}\n{text}");
            }
        }
    }
}

#[test]
fn fixed_weights_change_nothing() {
    for_each_trial(60, Features::random, true, |trial| {
        let predicates = trial.theory.predicates();
        let fixed: Vec<&String> = predicates.keys().filter(|_| trial.rng.bool()).collect();
        trial.circuit = through_a_file(&trial.theory.text(), &fixed);
        assert_exact_count(trial);
    });
}

#[test]
fn residues_modulo_any_prime() {
    for_each_trial(100, Features::random, true, |trial| {
        let count = trial.theory.count(trial.n);
        for prime in [2, 3, 7, 13, 257, 1_000_000_007, (1 << 61) - 1] {
            let (residue, modulus) =
                (trial.circuit.eval(&trial.in_ring(Arithmetic::Modular(prime))), BigInt::from(prime));
            match count.denom().modinv(&modulus) {
                Some(inverse) => {
                    let expected = (count.numer() * inverse).mod_floor(&modulus);
                    assert_eq!(trial.expect(residue).to_integer(), Some(expected), "modulo {prime}, {}", trial.context);
                }
                None => assert_eq!(residue.unwrap_err().kind(), ErrorKind::Input),
            }
        }
    });
}

#[test]
fn every_real_digit_is_right() {
    for_each_trial(100, Features::random, true, |trial| {
        for digits in [12, 45] {
            let value = trial.eval(trial.in_ring(Arithmetic::Real).digits(digits));
            trial.assert_digits(&value, &trial.theory.count(trial.n), digits as usize);
        }
    });
}

/// `q·π/π` is q, but is not known to be exact, so it takes the path of any real weight.
#[test]
fn inexact_weights_give_the_same_digits() {
    for_each_trial(100, Features::random, true, |trial| {
        let mut options = trial.options.clone();
        for name in trial.theory.predicates().keys().filter(|_| trial.rng.bool()) {
            options = options.weight(name, format!("({})*exp(1/3)/exp(1/3)*pi/pi", trial.theory.weight(name).0));
        }
        let (columns, options) = (trial.columns(), options.arithmetic(Arithmetic::Real));
        trial.assert_digits(&trial.eval(options.clone()), &trial.theory.count(trial.n), 12);

        let table = trial.expect(trial.circuit.dist(&[columns[0].text()], &options));
        let expected = trial.theory.distribution(trial.n, &columns[..1]);
        assert!(table.rows().map(|row| row.0).eq(expected.iter().map(|row| &row.0[..])), "{}", trial.context);
        table.rows().zip(&expected).for_each(|(row, truth)| trial.assert_digits(row.1, &truth.1, 12));
    });
}

#[test]
fn gaussian_weights_exactly_and_as_complex_balls() {
    for_each_trial(80, Features::random, true, |trial| {
        let (mut options, mut weights) = (trial.options.clone(), std::collections::BTreeMap::new());
        for name in trial.theory.predicates().into_keys() {
            let [w, w_bar] =
                [(); 2].map(|()| Complex::new(ratio(trial.rng.i64(-2..=3), 2), ratio(trial.rng.i64(-1..=1), 1)));
            options = options.weight(&name, format!("{} + ({})*i, {} + ({})*i", w.re, w.im, w_bar.re, w_bar.im));
            weights.insert(name, (w, w_bar));
        }
        let soft: Vec<_> = trial.theory.soft_factors().into_iter().map(Complex::from).collect();
        let truth = trial.theory.census(trial.n, &[]).total(|name| weights[name].clone(), &soft);
        let exact = trial.eval(options.clone());
        assert_eq!(
            [exact.re(), exact.im()].map(|part| part.to_rational().unwrap()),
            [truth.re.clone(), truth.im.clone()],
            "{}",
            trial.context
        );

        let ball = trial.eval(options.arithmetic(Arithmetic::Complex)).to_complex().unwrap();
        let truth = Complex::new(truth.re.to_f64().unwrap(), truth.im.to_f64().unwrap());
        assert!((ball - truth).norm() <= 1e-11 * truth.norm(), "{ball} is not {truth}\n{}", trial.context);
    });
}

#[test]
fn rows_of_weights_in_every_ring() {
    const PRIME: u64 = 1_000_003;
    for_each_trial(40, Features::random, true, |trial| {
        let names: Vec<String> = trial.theory.predicates().into_keys().collect();
        let rows: Vec<Vec<i64>> = (0..18).map(|_| names.iter().map(|_| trial.rng.i64(-2..=9)).collect()).collect();
        let (census, soft) = (trial.theory.census(trial.n, &[]), trial.theory.soft_factors());
        let truth = |row: &Vec<i64>| {
            let weight = |name: &str| ratio(row[names.iter().position(|known| known == name).unwrap()], 1);
            census.total(|name| (weight(name), trial.theory.weight(name).1), &soft)
        };
        let cells: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(i64::to_string).collect()).collect();
        let values = |ring| {
            trial.expect(trial.circuit.evaluator(&names, &trial.in_ring(ring)).and_then(|rows| rows.eval(&cells)))
        };
        let [exact, real, residues] = [Arithmetic::Exact, Arithmetic::Real, Arithmetic::Modular(PRIME)].map(values);
        for (index, truth) in rows.iter().map(truth).enumerate() {
            assert_eq!(exact[index].to_rational().as_ref(), Some(&truth), "{}", trial.context);
            trial.assert_digits(&real[index], &truth, 12);
            let difference = residues[index].to_integer().unwrap() * truth.denom() - truth.numer();
            assert!(difference.is_multiple_of(&PRIME.into()), "{}", trial.context);
        }
    });
}

#[test]
fn distributions_by_all_three_methods() {
    for_each_trial(70, Features::random, true, |trial| {
        // Complex arithmetic on every point of a grid is slow, so the other methods get smaller domains.
        for (method, n) in [(Method::Ntt, trial.n), (Method::Lagrange, trial.n.min(3)), (Method::Dft, trial.n.min(2))] {
            let (columns, n) = (trial.columns(), n.max(trial.theory.named_elements()));
            let texts: Vec<String> = columns.iter().map(Formula::text).collect();
            let table = trial.expect(trial.circuit.dist(&texts, &Options::new().size(n as u64).method(method)));
            let rows: Vec<_> =
                table.rows().map(|(counts, weight)| (counts.to_vec(), weight.to_rational().unwrap())).collect();
            assert_eq!(
                rows,
                trial.theory.distribution(n, &columns),
                "{method:?} of {texts:?} at {n}, {}",
                trial.context
            );
        }
    });
}

#[test]
fn distributions_of_predicates_from_the_stored_circuit() {
    for_each_trial(100, Features::random, true, |trial| {
        let predicates: Vec<(String, usize)> =
            trial.theory.predicates().into_iter().filter(|_| trial.rng.bool()).take(2).collect();
        if !predicates.is_empty() {
            let columns: Vec<Formula> =
                predicates.iter().map(|(name, arity)| atom(name, &["X", "Y"][..*arity])).collect();
            let names: Vec<&String> = predicates.iter().map(|predicate| &predicate.0).collect();
            let table = trial.expect(trial.circuit.dist(&names, &trial.options));
            let rows: Vec<_> =
                table.rows().map(|(counts, weight)| (counts.to_vec(), weight.to_rational().unwrap())).collect();
            let expected = trial.theory.distribution(trial.n, &columns);
            assert_eq!(rows, expected, "of {names:?}, {}", trial.context);

            let weighted = trial.expect(trial.circuit.eval_weighted(
                &names,
                |counts| format!("1/{}", counts[0] + 1),
                &trial.options,
            ));
            let truth = expected.iter().map(|(counts, weight)| weight / ratio(counts[0] as i64 + 1, 1)).sum();
            assert_eq!(weighted.to_rational(), Some(truth), "{}", trial.context);
        }
    });
}

fn probability(trial: &Trial, sentence: Formula) -> Option<BigRational> {
    let table = trial.theory.distribution(trial.n, &[sentence]);
    let total: BigRational = table.iter().map(|row| &row.1).sum();
    (!total.is_zero())
        .then(|| table.iter().filter(|row| row.0[0].is_one()).map(|row| &row.1).sum::<BigRational>() / total)
}

#[test]
fn probabilities_of_sentences() {
    for_each_trial(100, Features::random, true, |trial| {
        let query = trial.theory.random_formula(&mut trial.rng, 0);
        let answer = |ring| trial.circuit.prob(&query.text(), &trial.in_ring(ring));
        match probability(trial, query.clone()) {
            None => {
                assert!(answer(Arithmetic::Exact).unwrap_err().to_string().contains("no models"), "{}", trial.context)
            }
            Some(truth) => {
                trial.assert_digits(&trial.expect(answer(Arithmetic::Real)), &truth, 12);
                assert_eq!(
                    trial.expect(answer(Arithmetic::Exact)).to_rational(),
                    Some(truth),
                    "{}, {}",
                    query.text(),
                    trial.context
                );
            }
        }
    });
}

#[test]
fn marginals_of_whole_predicates() {
    let features =
        |rng: &mut Rng| Features { evidence: true, soft_rules: true, constants: rng.bool(), ..Features::default() };
    for_each_trial(40, features, true, |trial| {
        for (name, arity) in trial.theory.predicates().into_iter().filter(|_| !trial.theory.count(trial.n).is_zero()) {
            let marginals = trial.expect(trial.circuit.marginals(&name, &trial.options));
            let all_atoms = atom(&name, &["X", "Y"][..arity]);
            let table = trial.theory.distribution(trial.n, &[all_atoms]);
            let mean = table.iter().map(|row| &row.1 * ratio(row.0[0] as i64, 1)).sum::<BigRational>()
                / trial.theory.count(trial.n);
            assert_eq!(
                marginals.iter().map(|row| row.1.to_rational().unwrap()).sum::<BigRational>(),
                mean,
                "{name}, {}",
                trial.context
            );
            for (text, value) in marginals.iter() {
                let arguments: Vec<&str> = text.split(['(', ',', ')']).skip(1).take(arity).collect();
                if arguments.iter().all(|argument| trial.theory.constants.iter().any(|known| known == argument)) {
                    assert_eq!(
                        value.to_rational(),
                        probability(trial, atom(&name, &arguments)),
                        "{text}, {}",
                        trial.context
                    );
                }
            }
        }
    });
}
