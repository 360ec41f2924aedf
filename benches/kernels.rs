//! Times each kernel on one thread, through an evaluation that spends nearly all its time there.

use std::time::Duration;

use cellsum::{Arithmetic, Circuit, Options, Theory};
use criterion::{Criterion, Throughput};

fn circuit(theory: &str) -> Circuit {
    let path = format!("{}/benches/theories/{theory}", env!("CARGO_MANIFEST_DIR"));
    Circuit::compile(&Theory::read(path, &Default::default()).expect("the theory is valid")).expect("it compiles")
}

/// Without roots of unity, the smokers' first join is a schoolbook convolution: (n + 1)(n + 2)/2 products in each lane.
fn inner_loops(criterion: &mut Criterion) {
    const N: u64 = 1500;
    let smokers = circuit("smokers.wfomcs");
    let mut group = criterion.benchmark_group("products");
    for (name, arithmetic, lanes) in [
        ("lanes of 50 bits", Arithmetic::Modular((1 << 50) - 27), 16),
        ("one prime of 61 bits", Arithmetic::Modular((1 << 61) - 1), 1),
        ("real balls", Arithmetic::Real, 1),
    ] {
        let evaluator =
            smokers.evaluator(&["infl"], &Options::new().size(N).arithmetic(arithmetic)).expect("the weight exists");
        // So close to 1, no term of a real sum is small enough to skip for its pair weights alone.
        let rows: Vec<[String; 1]> = (1..=lanes).map(|lane| [format!("1.0000{lane}")]).collect();
        group.throughput(Throughput::Elements(lanes * (N + 1) * (N + 2) / 2));
        group.bench_function(name, |bencher| bencher.iter(|| evaluator.eval(&rows).expect("it evaluates")));
    }
    group.finish();
}

fn kernels(criterion: &mut Criterion) {
    for (name, theory, n) in [
        ("convolution by transform", "coloured-4.wfomcs", 400),
        ("general join", "dominating.wfomcs", 60),
        ("folded join", "cycle-5-homomorphisms.wfomcs", 100),
        ("series coefficients", "sparse-no-isolated.wfomcs", 200),
        ("counter recurrence", "regular-4.wfomcs", 60),
        ("order recurrence", "no-adjacent-heads.wfomcs", 2000),
        ("stretches of an order", "ordered-thirds.wfomcs", 200),
        ("tree determinant", "trees-smokers.mln", 5000),
        ("series for subtrees", "trees-degree-at-most-3.wfomcs", 300),
        ("logarithm", "connected.wfomcs", 200),
        ("graph recurrence", "dags.wfomcs", 200),
    ] {
        let (circuit, options) = (circuit(theory), Options::new().size(n));
        criterion.bench_function(name, |bencher| bencher.iter(|| circuit.eval(&options).expect("it evaluates")));
    }
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("the pool is new");
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = quick.measurement_time(Duration::from_secs(1)).configure_from_args();
    inner_loops(&mut criterion);
    kernels(&mut criterion);
    criterion.final_summary();
}
