//! The released interface of the Rust library. This file is never edited to make a change pass.
//!
//! Signatures and traits are checked as it compiles. The wording of errors and notes, `Debug` forms, the text of
//! pictures and the bytes of new files may change.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cellsum::{
    Arithmetic, BigInt, BigRational, Circuit, Complex, Control, Dialect, Distribution, DotView, Error, ErrorKind,
    Evaluator, Event, Hyperplane, Learned, Learner, Marginals, Merged, Method, Options, Part, Polytope, ReadOptions,
    Result, Shard, Theory, Value,
};

use super::INPUTS;
use crate::command::{Scratch, in_repository};

/// Each method with its signature. A generic one is called with nothing but its released bounds.
#[allow(dead_code, clippy::type_complexity)]
mod signatures {
    use super::*;

    const _: fn(BigInt) -> num_bigint::BigInt = |same| same;
    const _: fn(BigRational) -> num_rational::BigRational = |same| same;
    const _: fn(Complex<f32>) -> num_complex::Complex<f32> = |same| same;
    const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |same| same;
    const _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |same| same;

    const _: fn(&Error) -> ErrorKind = Error::kind;

    const _: fn(Control, u64) -> Control = Control::max_memory;
    const _: fn(Control, Duration) -> Control = Control::deadline_in;
    const _: fn(&Control) = Control::cancel;
    fn listen(control: Control, listener: impl Fn(Event<'_>) + Send + Sync + 'static) -> Control {
        Control::listen(control, listener)
    }

    const _: fn(&str) -> Result<Theory> = Theory::parse;
    const _: fn(&str, &ReadOptions) -> Result<Theory> = Theory::parse_with;
    fn read_theory(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Theory> {
        Theory::read(path, options)
    }

    const _: fn(ReadOptions, Dialect) -> ReadOptions = ReadOptions::dialect;
    const _: fn(ReadOptions, bool) -> ReadOptions = ReadOptions::split_clauses;
    const _: fn(ReadOptions, bool) -> ReadOptions = ReadOptions::unit_clauses;
    fn evidence(options: ReadOptions, database: impl Into<PathBuf>) -> ReadOptions {
        ReadOptions::evidence(options, database)
    }
    fn evidence_text(options: ReadOptions, facts: impl Into<String>) -> ReadOptions {
        ReadOptions::evidence_text(options, facts)
    }
    fn closed(options: ReadOptions, predicate: impl Into<String>) -> ReadOptions {
        ReadOptions::closed(options, predicate)
    }

    const _: fn() -> Options = Options::new;
    const _: fn(Options, u64) -> Options = Options::size;
    const _: fn(Options, Arithmetic) -> Options = Options::arithmetic;
    const _: fn(Options, u32) -> Options = Options::digits;
    const _: fn(Options, Method) -> Options = Options::method;
    const _: fn(Options, Control) -> Options = Options::control;
    fn type_size(options: Options, name: impl Into<String>, size: u64) -> Options {
        Options::type_size(options, name, size)
    }
    fn weight(options: Options, name: impl Into<String>, value: impl ToString) -> Options {
        Options::weight(options, name, value)
    }

    const _: fn(&Theory) -> Result<Circuit> = Circuit::compile;
    const _: fn(&Theory, &[&str], &Control) -> Result<Circuit> = Circuit::compile_with;
    const _: fn(&[u8]) -> Result<Circuit> = Circuit::from_bytes;
    const _: fn(&Circuit) -> Vec<u8> = Circuit::to_bytes;
    const _: fn(&Circuit, DotView) -> String = Circuit::to_dot;
    const _: fn(&Circuit, &Options) -> Result<Value> = Circuit::eval;
    const _: fn(&Circuit, &str, &Options) -> Result<Value> = Circuit::prob;
    const _: fn(&Circuit, &str, &Options) -> Result<Marginals> = Circuit::marginals;
    const _: fn(&Circuit, Shard, &Options) -> Result<Part> = Circuit::eval_shard;
    fn open(path: impl AsRef<Path>, options: &ReadOptions, control: &Control) -> Result<Circuit> {
        Circuit::open(path, options, control)
    }
    fn save_circuit(circuit: &Circuit, path: impl AsRef<Path>) -> Result<()> {
        Circuit::save(circuit, path)
    }
    fn dist(circuit: &Circuit, of: &[impl AsRef<str>], options: &Options) -> Result<Distribution> {
        Circuit::dist(circuit, of, options)
    }
    fn normalized_dist(circuit: &Circuit, of: &[impl AsRef<str>], options: &Options) -> Result<Distribution> {
        Circuit::normalized_dist(circuit, of, options)
    }
    fn dist_shard(circuit: &Circuit, of: &[impl AsRef<str>], shard: Shard, options: &Options) -> Result<Part> {
        Circuit::dist_shard(circuit, of, true, shard, options)
    }
    fn eval_weighted<W: ToString>(
        circuit: &Circuit,
        of: &[impl AsRef<str>],
        weight: impl Fn(&[u64]) -> W,
        options: &Options,
    ) -> Result<Value> {
        Circuit::eval_weighted::<W>(circuit, of, weight, options)
    }
    fn polytope(circuit: &Circuit, of: &[impl AsRef<str>], options: &Options) -> Result<Polytope> {
        Circuit::polytope(circuit, of, options)
    }
    /// It borrows the circuit alone.
    fn evaluator<'a>(circuit: &'a Circuit, weights: &[impl AsRef<str>], options: &Options) -> Result<Evaluator<'a>> {
        Circuit::evaluator(circuit, weights, options)
    }

    fn eval_rows<Row: AsRef<[Cell]>, Cell: AsRef<str>>(evaluator: &Evaluator<'_>, rows: &[Row]) -> Result<Vec<Value>> {
        Evaluator::eval::<Row, Cell>(evaluator, rows)
    }
    fn covariant<'short, 'long: 'short>(both: (Evaluator<'long>, Event<'long>)) -> (Evaluator<'short>, Event<'short>) {
        both
    }

    const _: fn(&Value) -> bool = Value::is_zero;
    const _: fn(&Value) -> bool = Value::is_exact;
    const _: fn(&Value) -> bool = Value::is_real;
    const _: fn(&Value) -> Option<BigInt> = Value::to_integer;
    const _: fn(&Value) -> Option<BigRational> = Value::to_rational;
    const _: fn(&Value) -> Option<f64> = Value::to_f64;
    const _: fn(&Value) -> Option<Complex<f64>> = Value::to_complex;
    const _: fn(&Value) -> Value = Value::re;
    const _: fn(&Value) -> Value = Value::im;
    const _: fn(&Value, u32) -> Option<Value> = Value::ln;

    const _: fn(&Distribution) -> &[String] = Distribution::formulas;
    const _: fn(&Distribution) -> Result<String> = Distribution::to_svg;
    fn rows(distribution: &Distribution) -> impl ExactSizeIterator<Item = (&[u64], &Value)> + Plain {
        Distribution::rows(distribution)
    }

    fn atoms(marginals: &Marginals) -> impl Iterator<Item = (String, &Value)> + Plain {
        Marginals::iter(marginals)
    }

    const _: fn(&Polytope) -> &[String] = Polytope::formulas;
    const _: fn(&Polytope) -> Vec<Vec<BigRational>> = Polytope::vertices;
    const _: fn(&Polytope) -> &[Hyperplane] = Polytope::facets;
    const _: fn(&Polytope) -> &[Hyperplane] = Polytope::equalities;
    const _: fn(&Polytope) -> usize = Polytope::dimension;
    const _: fn(&Polytope) -> &BigInt = Polytope::facet_complexity;
    const _: fn(&Polytope) -> Polytope = Polytope::scaled;
    const _: fn(&Polytope) -> Result<String> = Polytope::to_svg;
    fn support(polytope: &Polytope) -> impl ExactSizeIterator<Item = Vec<BigRational>> + Plain {
        Polytope::support(polytope)
    }
    fn contains(polytope: &Polytope, point: &[impl ToString]) -> Result<bool> {
        Polytope::contains(polytope, point)
    }
    fn interiority(polytope: &Polytope, point: &[impl ToString]) -> Result<Option<f64>> {
        Polytope::interiority(polytope, point)
    }

    const _: fn(Hyperplane) -> (Vec<BigInt>, BigRational) = |Hyperplane { normal, bound, .. }| (normal, bound);

    const _: fn(&str, &ReadOptions) -> Result<Learner> = Learner::parse;
    const _: fn(Learner, &str) -> Learner = Learner::data;
    const _: fn(Learner, f64) -> Learner = Learner::prior_sd;
    const _: fn(Learner, f64) -> Learner = Learner::tolerance;
    const _: fn(&Learner, &Options) -> Result<Learned> = Learner::learn;
    fn read_learner(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Learner> {
        Learner::read(path, options)
    }
    fn data_file(learner: Learner, path: impl AsRef<Path>) -> Result<Learner> {
        Learner::data_file(learner, path)
    }
    fn target(learner: Learner, counts: &[impl ToString]) -> Learner {
        Learner::target(learner, counts)
    }

    const _: fn(&Learned) -> &[String] = Learned::formulas;
    const _: fn(&Learned) -> Vec<f64> = Learned::weights;
    const _: fn(&Learned) -> f64 = Learned::log_likelihood;
    const _: fn(&Learned) -> bool = Learned::boundary;
    const _: fn(&Learned) -> &[usize] = Learned::extreme;
    const _: fn(&Learned) -> &str = Learned::text;
    const _: fn(&Learned) -> Result<Theory> = Learned::theory;
    fn save_learned(learned: &Learned, path: impl AsRef<Path>) -> Result<()> {
        Learned::save(learned, path)
    }

    const _: fn(u32, u32) -> Result<Shard> = Shard::new;

    const _: fn(&[u8], &str) -> Result<Part> = Part::from_bytes;
    const _: fn(&Part) -> Vec<u8> = Part::to_bytes;
    const _: fn(&[Part], &Control) -> Result<Merged> = Part::merge;
    fn load_part(path: impl AsRef<Path>) -> Result<Part> {
        Part::load(path)
    }
    fn save_part(part: &Part, path: impl AsRef<Path>) -> Result<()> {
        Part::save(part, path)
    }

    const _: fn(u64) -> Arithmetic = Arithmetic::Modular;
    const _: fn(usize) -> DotView = DotView::Folded;
    const _: fn(Value) -> Merged = Merged::Count;
    const _: fn(Distribution) -> Merged = Merged::Distribution;
    const _: fn(f64) -> Event<'static> = Event::Progress;
    const _: fn(&str) -> Event<'_> = |note| Event::Note(note);

    /// The auto traits of a type that holds a listener.
    trait Shared: Send + Sync + Unpin {}
    impl<T: Send + Sync + Unpin> Shared for T {}

    /// Every auto trait.
    trait Plain: Shared + UnwindSafe + RefUnwindSafe {}
    impl<T: Shared + UnwindSafe + RefUnwindSafe> Plain for T {}

    macro_rules! implement {
        ($($kind:ty),+: $($bounds:tt)+) => {
            const _: () = {
                const fn check<T: $($bounds)+>() {}
                $(check::<$kind>();)+
            };
        };
    }

    implement!(Theory, Circuit, Value, Distribution, Marginals, Polytope: Plain + Clone + Debug + 'static);
    implement!(Learner, Learned, Part, Merged, ReadOptions, Hyperplane, Error: Plain + Clone + Debug + 'static);
    implement!(Arithmetic, Method, Dialect, DotView, ErrorKind, Shard: Plain + Copy + Debug + Eq + 'static);
    implement!(Control, Options: Shared + Clone + Debug + 'static);
    implement!(Evaluator<'_>: Shared + Debug);
    implement!(Event<'_>: Plain + Copy + Debug);
    implement!(Control, Options, ReadOptions, Method, Dialect, DotView: Default);
    implement!(Arithmetic, Method, Dialect, Shard: FromStr<Err = Error>);
    implement!(Arithmetic, Shard, Value, Error: Display);
    implement!(Hyperplane: Ord);
    implement!(Error: std::error::Error);
}

/// Its count is (heads + tails)^n.
const COINS: &str = "ExactlyOne[heads, tails]";
const FUNCTIONS: &str = r"\forall X: (\exists_{=1} Y: (f(X,Y)))";
const SMOKES: &str = "Smokes(person)\nSmokes(x)";

fn input(name: &str) -> String {
    in_repository(&format!("{INPUTS}/{name}"))
}

fn compile(text: &str) -> Circuit {
    compile_as(text, ReadOptions::default())
}

fn compile_as(text: &str, options: ReadOptions) -> Circuit {
    Circuit::compile(&Theory::parse_with(text, &options).unwrap()).unwrap()
}

fn at(size: u64) -> Options {
    Options::new().size(size)
}

fn coins(options: Options) -> Value {
    compile(COINS).eval(&options).unwrap()
}

fn count(circuit: &Circuit, options: Options) -> String {
    circuit.eval(&options).unwrap().to_string()
}

fn kind<T: Debug>(result: Result<T>) -> ErrorKind {
    result.unwrap_err().kind()
}

fn joined(items: impl IntoIterator<Item = impl Display>, between: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

fn table(distribution: &Distribution) -> String {
    joined(distribution.rows().map(|(counts, value)| format!("{}:{value}", joined(counts, ","))), " ")
}

fn points(points: impl IntoIterator<Item = Vec<BigRational>>) -> String {
    joined(points.into_iter().map(|point| joined(point, ",")), " ")
}

fn planes(planes: &[Hyperplane]) -> String {
    joined(planes.iter().map(|plane| format!("{}:{}", joined(&plane.normal, ","), plane.bound)), " ")
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

/// The last digit may be rounded either way.
#[track_caller]
fn assert_prints(value: &Value, either: [&str; 2]) {
    assert!(either.contains(&value.to_string().as_str()), "{value} is neither of {either:?}");
}

#[test]
fn names_parse_and_print() {
    let rings = [Arithmetic::Exact, Arithmetic::Real, Arithmetic::Complex, Arithmetic::Modular(7)];
    let names = ["exact", "real", "complex", "mod:7"];
    assert_eq!(names.map(|name| Arithmetic::from_str(name).unwrap()), rings);
    assert_eq!(rings.map(|ring| ring.to_string()), names);
    assert_ne!(Arithmetic::Modular(7), Arithmetic::Modular(11));

    let methods = ["ntt", "dft", "lagrange"].map(|name| Method::from_str(name).unwrap());
    assert_eq!(methods, [Method::Ntt, Method::Dft, Method::Lagrange]);
    let dialects = ["native", "alchemy"].map(|name| Dialect::from_str(name).unwrap());
    assert_eq!(dialects, [Dialect::Native, Dialect::Alchemy]);

    let shard = Shard::new(3, 8).unwrap();
    assert_eq!((shard.to_string().as_str(), Shard::from_str("3/8").unwrap()), ("3/8", shard));
    assert_ne!(shard, Shard::new(4, 8).unwrap());

    assert_eq!([kind(Arithmetic::from_str("?")), kind(Method::from_str("?"))], [ErrorKind::Usage; 2]);
    assert_eq!([kind(Dialect::from_str("?")), kind(Shard::from_str("?"))], [ErrorKind::Usage; 2]);
    assert_eq!([(0, 8), (9, 8), (1, 0)].map(|(number, of)| kind(Shard::new(number, of))), [ErrorKind::Usage; 3]);
}

#[test]
fn defaults() {
    assert_eq!(Method::default(), Method::Ntt);
    assert_eq!(Dialect::default(), Dialect::Native);
    assert_eq!(DotView::default(), DotView::Nodes);
    let circuit = compile("ExactlyOne[heads, tails]\ncoins = 2\n3 1 heads");
    assert_eq!([Options::new(), Options::default()].map(|options| count(&circuit, options)), ["16", "16"]);
    assert_prints(&coins(at(1).weight("heads", "pi")), ["4.14159265358e0", "4.14159265359e0"]);
}

#[test]
fn options_set_sizes_weights_and_rings() {
    assert_eq!(coins(at(3).weight("heads", 2).weight(String::from("tails"), 0.5)).to_string(), "125/8");
    assert_eq!(coins(at(3).weight("heads", "2, 3")).to_string(), "125");
    assert_eq!(coins(at(3).weight("~heads", "-1/3")).to_string(), "8/27");
    assert_eq!(coins(at(10).arithmetic(Arithmetic::Modular(1009))).to_string(), "15");

    let third = at(1).weight("heads", "1/3").digits(4);
    assert_eq!(coins(third.clone().arithmetic(Arithmetic::Exact)).to_string(), "4/3");
    assert_prints(&coins(third.clone().arithmetic(Arithmetic::Real)), ["1.333e0", "1.334e0"]);
    assert_prints(&coins(third.arithmetic(Arithmetic::Complex)), ["1.333e0+0i", "1.334e0+0i"]);

    let two_types = compile("R(a, b)\nlog(2) R(x, y)");
    let sizes = Options::new().type_size("a", 2).type_size(String::from("b"), 3);
    assert_eq!(count(&two_types, sizes.clone()), "729");
    assert_eq!(count(&two_types, sizes.weight("w1", "ln(3)")), "4096");
    assert_eq!(count(&compile("0 heads(X)"), at(2).weight("w1", "[0, ln(2)]")), "13");
}

#[test]
fn exact_values() {
    let integer = coins(at(100));
    assert!(integer.is_exact() && integer.is_real() && !integer.is_zero());
    assert_eq!(integer.to_integer(), Some(BigInt::from(2).pow(100)));
    assert_prints(&integer.ln(4).unwrap(), ["6.931e1", "6.932e1"]);

    let fraction = coins(at(3).weight("heads", "-5/2"));
    assert_eq!((fraction.to_integer(), fraction.to_rational()), (None, Some(BigRational::new((-27).into(), 8.into()))));
    assert_eq!((fraction.to_f64(), fraction.to_complex()), (Some(-3.375), Some(Complex::new(-3.375, 0.0))));
    assert!(fraction.ln(4).is_none());

    let gaussian = coins(at(3).weight("heads", "2*i"));
    assert!(gaussian.is_exact() && !gaussian.is_real());
    assert_eq!(joined([gaussian.clone(), gaussian.re(), gaussian.im()], " "), "-11-2i -11 -2");
    assert_eq!((gaussian.to_rational(), gaussian.to_f64()), (None, None));
    assert_eq!(gaussian.to_complex(), Some(Complex::new(-11.0, -2.0)));

    assert_eq!(coins(at(1).weight("heads", "2*root(1/3)")).to_string(), "1+2*root(1/3)");
    assert!(coins(at(3).weight("heads", -1)).is_zero());

    let residue = coins(at(3).arithmetic(Arithmetic::Modular(5)));
    assert!(residue.is_exact() && residue.is_real() && residue.im().is_zero());
    assert_eq!((residue.to_integer(), residue.to_f64()), (Some(3.into()), Some(3.0)));
}

#[test]
fn approximate_values() {
    let real = coins(at(1).weight("heads", "pi"));
    assert!(!real.is_exact() && real.is_real() && !real.is_zero() && real.im().is_zero());
    assert_eq!((real.to_integer(), real.to_rational()), (None, None));
    assert_near(real.to_f64().unwrap(), 1.0 + std::f64::consts::PI, 1e-11);

    let huge = coins(at(1000).weight("heads", "pi"));
    assert_eq!((huge.to_f64(), huge.to_complex()), (None, None));
    assert_prints(&huge.ln(4).unwrap(), ["1.421e3", "1.422e3"]);

    let complex = coins(at(1).weight("heads", "exp(i)").digits(4));
    assert!(!complex.is_exact() && !complex.is_real() && complex.to_f64().is_none() && complex.ln(4).is_none());
    assert_prints(&complex.re(), ["1.540e0", "1.541e0"]);
    assert_prints(&complex.im(), ["8.41e-1", "8.42e-1"]);
    assert_eq!(complex.to_string(), format!("{}+{}i", complex.re(), complex.im()));
    assert_near((complex.to_complex().unwrap() - Complex::new(1.0 + 1f64.cos(), 1f64.sin())).norm(), 0.0, 2e-3);
}

#[test]
fn theories_are_read_with_evidence() {
    let only_ann_smokes =
        [ReadOptions::default().evidence(input("ann.db")), ReadOptions::default().evidence_text("sm(ann)")];
    for open in only_ann_smokes {
        let read = |options| Circuit::compile(&Theory::read(input("coughs.mln"), &options).unwrap()).unwrap();
        let counts = [ReadOptions::default(), open.clone(), open.closed("sm")].map(read);
        assert_eq!(counts.map(|circuit| count(&circuit, Options::new())), ["9", "3", "2"]);
    }
}

#[test]
fn theories_are_read_in_a_dialect_and_by_clauses() {
    let read = |dialect| compile_as("P(ann)", ReadOptions::default().dialect(dialect));
    assert_eq!([Dialect::Native, Dialect::Alchemy].map(|dialect| count(&read(dialect), at(3))), ["4", "8"]);

    let alike = "P(t)\nQ(t)\nlog(4) P(x) <=> Q(x)";
    let split = |split| compile_as(alike, ReadOptions::default().split_clauses(split)).eval(&at(1)).unwrap();
    assert_near(split(false).to_f64().unwrap(), 10.0, 1e-10);
    assert_near(split(true).to_f64().unwrap(), 12.0, 1e-10);

    let units = |add| compile_as(alike, ReadOptions::default().unit_clauses(add));
    let weights = at(1).weight("w2", "ln(2)").weight("w3", "ln(3)");
    assert_eq!(count(&units(true), weights.clone()), "33");
    assert_eq!(kind(units(false).eval(&weights)), ErrorKind::Input);
}

#[test]
fn fixed_weights_become_constants() {
    let theory = Theory::parse("ExactlyOne[heads, tails]\n2 1 heads").unwrap();
    let circuit = Circuit::compile_with(&theory, &["heads"], &Control::default()).unwrap();
    assert_eq!(count(&circuit, at(2).weight("tails", 3)), "25");
    assert_eq!(kind(circuit.eval(&at(2).weight("heads", 3))), ErrorKind::Input);
}

#[test]
fn circuits_are_saved_and_opened() {
    let (scratch, trees) = (Scratch::new(), compile("Tree[E]"));
    let (path, bytes) = (scratch.path("trees.circ"), trees.to_bytes());
    trees.save(&path).unwrap();
    assert!(bytes.starts_with(b"\x89CIRC\r\n\x1a"));
    assert_eq!((&std::fs::read(&path).unwrap(), &compile("Tree[E]").to_bytes()), (&bytes, &bytes));
    assert_eq!(count(&Circuit::from_bytes(&bytes).unwrap(), at(5)), "125");
    assert_eq!(kind(Circuit::from_bytes(&bytes[..bytes.len() - 1])), ErrorKind::Input);

    let open = |path: &Path, options| Circuit::open(path, &options, &Control::default()).unwrap();
    assert_eq!(count(&open(&path, ReadOptions::default()), at(5)), "125");
    for name in ["coughs.mln", "coughs.circ"] {
        let circuits = [ReadOptions::default(), ReadOptions::default().evidence_text("sm(ann)")];
        assert_eq!(circuits.map(|options| count(&open(input(name).as_ref(), options), Options::new())), ["9", "3"]);
    }
}

#[test]
fn circuits_are_drawn() {
    let circuit = compile(FUNCTIONS);
    let [nodes, folded, cells] = [DotView::Nodes, DotView::Folded(0), DotView::Cells].map(|view| circuit.to_dot(view));
    assert!([&nodes, &folded, &cells].iter().all(|dot| dot.contains("graph") && dot.trim_end().ends_with('}')));
    assert!(nodes != folded && nodes != cells);
}

#[test]
fn rows_of_weights() {
    let circuit = compile(COINS);
    let evaluator = circuit.evaluator(&["heads", "~heads"], &at(3).weight("heads", 4)).unwrap();
    assert_eq!(joined(evaluator.eval(&[["2", "1"], ["1/2", ""], ["", "-1"]]).unwrap(), " "), "27 27/8 27");
    assert_eq!(joined(evaluator.eval(&[vec![String::from("i"); 2]]).unwrap(), " "), "0-8i");
    assert_eq!(kind(evaluator.eval(&[["1", "1", "1"]])), ErrorKind::Input);
    assert_eq!(kind(circuit.evaluator(&["nothing"], &at(3))), ErrorKind::Input);
}

#[test]
fn distributions() {
    let functions = compile(FUNCTIONS);
    for method in [Method::Ntt, Method::Dft, Method::Lagrange] {
        assert_eq!(table(&functions.dist(&["f(X,X)"], &at(3).method(method)).unwrap()), "0:8 1:12 2:6 3:1");
    }
    let shares = functions.normalized_dist(&[String::from("f(X,X)")], &at(3)).unwrap();
    assert_eq!((table(&shares).as_str(), shares.rows().len()), ("0:8/27 1:4/9 2:2/9 3:1/27", 4));
    assert!(shares.to_svg().unwrap().contains("<svg"));

    let pairs = compile(COINS).dist(&["heads", "tails(X)"], &at(2)).unwrap();
    assert_eq!(pairs.formulas(), ["heads", "tails(X)"]);
    assert_eq!(table(&pairs), "0,2:1 1,1:2 2,0:1");
    assert!(pairs.to_svg().unwrap().contains("<svg"));

    let squares = functions.eval_weighted(&["f(X,X)"], |counts| counts[0].pow(2), &at(3));
    assert_eq!(squares.unwrap().to_string(), "45");
    let shares = functions.eval_weighted(&["f(X,X)"], |counts| format!("1/{}", counts[0] + 1), &at(3));
    assert_eq!(shares.unwrap().to_string(), "65/4");
}

#[test]
fn probabilities() {
    assert_eq!(compile(FUNCTIONS).prob(r"\exists X: (f(X,X))", &at(3)).unwrap().to_string(), "19/27");
    let circuit = compile_as("sm(X) -> co(X).\npeople = {ann, bob}", ReadOptions::default().evidence_text("sm(ann)"));
    let marginals = circuit.marginals("co", &Options::new()).unwrap();
    assert_eq!(joined(marginals.iter().map(|(atom, value)| format!("{atom}:{value}")), " "), "co(ann):1 co(bob):2/3");
}

#[test]
fn polytopes() {
    let circuit = compile(r"\forall X: (sm(X) -> co(X))");
    let triangle = circuit.polytope(&["sm", "co"], &at(2)).unwrap();
    assert_eq!(triangle.formulas(), ["sm", "co"]);
    assert_eq!((triangle.dimension(), triangle.facet_complexity()), (2, &BigInt::from(1)));
    assert_eq!(points(triangle.vertices()), "0,0 0,2 2,2");
    assert_eq!((points(triangle.support()).as_str(), triangle.support().len()), ("0,0 0,1 0,2 1,1 1,2 2,2", 6));
    assert_eq!([triangle.facets(), triangle.equalities()].map(planes), ["-1,0:0 0,1:2 1,-1:0", ""]);
    assert!(triangle.facets()[0] < triangle.facets()[1]);
    assert!(triangle.contains(&[1, 1]).unwrap() && !triangle.contains(&[2, 1]).unwrap());
    assert_eq!([[1, 1], [2, 1]].map(|point| triangle.interiority(&point).unwrap()), [Some(0.0), None]);
    assert_near(triangle.interiority(&[0.25, 1.5]).unwrap().unwrap(), 0.25, 1e-12);
    assert_eq!(kind(triangle.contains(&[1])), ErrorKind::Usage);
    assert!(triangle.to_svg().unwrap().contains("<svg"));

    let scaled = triangle.scaled();
    assert_eq!([points(scaled.vertices()), planes(scaled.facets())], ["0,0 0,1 1,1", "-1,0:0 0,1:1 1,-1:0"]);
    assert!(scaled.contains(&["1/3", "0.5"]).unwrap() && !scaled.contains(&["1/3", "1.5"]).unwrap());

    let line = circuit.polytope(&["sm", "~sm(X)"], &at(2)).unwrap();
    assert_eq!(line.dimension(), 1);
    assert_eq!([line.facets(), line.equalities()].map(planes), ["-1,0:0 1,0:2", "1,1:2"]);
    let point = circuit.polytope(&["sm"], &at(0)).unwrap();
    assert_eq!(point.interiority(&[0]).unwrap(), Some(f64::INFINITY));
}

#[test]
fn weights_are_learned_from_data() {
    let options = ReadOptions::default();
    let from_text = Learner::parse(SMOKES, &options).unwrap().data("Smokes(Ann)\nSmokes(Bob)\n!Smokes(Cy)");
    let from_files = Learner::read(input("smokes.mln"), &options).unwrap().data_file(input("two-of-three.db"));
    for learner in [from_text, from_files.unwrap()] {
        let learned = learner.learn(&Options::new()).unwrap();
        assert_eq!(learned.formulas(), ["Smokes(x)"]);
        assert!(learned.weights().len() == 1 && !learned.boundary() && learned.extreme().is_empty());
        assert_near(learned.weights()[0], 2f64.ln(), 1e-5);
        assert_near(learned.log_likelihood(), (4f64 / 27.0).ln(), 1e-5);
        assert_near(learner.learn(&at(8)).unwrap().weights()[0], -(3f64.ln()), 1e-5);

        for theory in [learned.theory(), Theory::parse(learned.text())] {
            let all_smoke = Circuit::compile(&theory.unwrap()).unwrap().prob("FORALL x Smokes(x)", &at(2));
            assert_near(all_smoke.unwrap().to_f64().unwrap(), 4.0 / 9.0, 1e-5);
        }
        let scratch = Scratch::new();
        learned.save(scratch.path("learned.mln")).unwrap();
        assert_eq!(scratch.read("learned.mln"), learned.text());
    }
}

#[test]
fn weights_are_learned_from_a_target() {
    let learner = Learner::parse(SMOKES, &ReadOptions::default()).unwrap();
    let weight = |learner: Learner| learner.learn(&at(3)).unwrap().weights()[0];
    assert_near(weight(learner.clone().target(&["3/4"])), -(3f64.ln()), 1e-5);
    assert_near(weight(learner.clone().target(&[2]).tolerance(1e-14)), 2f64.ln(), 1e-13);
    // At the optimum, the gradients of the likelihood and of the prior cancel.
    let shrunk = weight(learner.clone().target(&[2]).prior_sd(0.5));
    assert_near(2.0 - 3.0 / (1.0 + (-shrunk).exp()), 4.0 * shrunk, 1e-4);

    assert_eq!(kind(learner.learn(&at(3))), ErrorKind::Usage);
    assert_eq!(kind(learner.target(&[4]).learn(&at(3))), ErrorKind::Input);
}

#[test]
fn a_listener_hears_of_the_boundary() {
    let notes = Arc::new(Mutex::new(String::new()));
    let heard = Arc::clone(&notes);
    let control = Control::default().listen(move |event| match event {
        Event::Note(note) => heard.lock().unwrap().push_str(note),
        Event::Progress(share) => assert!((0.0..=1.0).contains(&share)),
        _ => {}
    });
    let learner = Learner::parse("P(t)\nQ(t)\nP(x)\nQ(x)", &ReadOptions::default()).unwrap();
    let learned = learner.target(&[1, 3]).learn(&at(3).control(control)).unwrap();
    assert_eq!((learned.boundary(), learned.extreme()), (true, &[1][..]));
    assert!(notes.lock().unwrap().contains("Q(x)"));
}

#[test]
fn shards_merge() {
    let (scratch, control) = (Scratch::new(), Control::default());
    let shards = [2, 1].map(|number| Shard::new(number, 2).unwrap());
    let parts = shards.map(|shard| compile("Tree[E]").eval_shard(shard, &at(200)).unwrap());
    parts[0].save(scratch.path("a.part")).unwrap();
    assert_eq!(std::fs::read(scratch.path("a.part")).unwrap(), parts[0].to_bytes());
    let read = [Part::load(scratch.path("a.part")), Part::from_bytes(&parts[1].to_bytes(), "b")].map(Result::unwrap);
    let Merged::Count(count) = Part::merge(&read, &control).unwrap() else { panic!("not a count") };
    assert_eq!(count.to_integer(), Some(BigInt::from(200).pow(198)));
    assert_eq!(kind(Part::merge(&read[..1], &control)), ErrorKind::Input);
    assert!(Part::from_bytes(b"no part", "its name").unwrap_err().to_string().contains("its name"));

    for (normalize, expected) in [(false, "0:1 1:2 2:1"), (true, "0:1/4 1:1/2 2:1/4")] {
        let parts = shards.map(|shard| compile(COINS).dist_shard(&["heads"], normalize, shard, &at(2)).unwrap());
        let Merged::Distribution(merged) = Part::merge(&parts, &control).unwrap() else { panic!("not a table") };
        assert_eq!(table(&merged), expected);
    }
}

#[test]
fn released_parts_merge() {
    let merge = |job| {
        let parts = [1, 2].map(|number| Part::load(input(&format!("{job}-{number}.part"))).unwrap());
        Part::merge(&parts, &Control::default()).unwrap()
    };
    let (Merged::Count(count), Merged::Distribution(shares)) = (merge("count"), merge("dist")) else {
        panic!("not a count and a table")
    };
    assert_eq!(count.to_integer(), Some(BigInt::from(200).pow(198)));
    assert_eq!(table(&shares), "0:8/27 1:4/9 2:2/9 3:1/27");
}

#[test]
fn errors_have_a_kind_and_a_place() {
    let error = Theory::read(input("broken.wfomcs"), &ReadOptions::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.to_string().contains("broken.wfomcs:2:20"), "{boxed}");

    assert_eq!(kind(Theory::read(input("missing.wfomcs"), &ReadOptions::default())), ErrorKind::Input);
    assert_eq!(kind(compile(COINS).eval(&Options::new())), ErrorKind::Usage);
    assert_eq!(kind(compile(COINS).eval(&at(1 << 33))), ErrorKind::Limit);
}

#[test]
fn a_control_limits_and_cancels() {
    let trees = compile("Tree[E]");
    let eval = |size, control: &Control| trees.eval(&at(size).control(control.clone()));
    let control = Control::default().max_memory(64 << 20).deadline_in(Duration::from_secs(86_400));
    assert_eq!(eval(5, &control).unwrap().to_string(), "125");
    assert_eq!(kind(eval(1_000_000_000, &control)), ErrorKind::Limit);
    assert_eq!(kind(eval(10_000, &Control::default().deadline_in(Duration::ZERO))), ErrorKind::Limit);

    control.clone().cancel();
    assert_eq!(kind(eval(5, &control)), ErrorKind::Cancelled);
}
