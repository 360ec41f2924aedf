use dashu_int::IBig;
use fastrand::Rng;

use super::*;
use crate::ring::{CheckedSizes, Lanes, Montgomery, Primes, Residues, Ring};

fn ring<R: Residues>() -> R {
    let primes = Primes::any_exceeding(900.0, 1 << 12);
    R::new(&primes.list[..R::WIDTH], primes.order)
}

fn random<R: Ring>(ring: &R, rng: &mut Rng, length: usize) -> Vec<R::Element> {
    (0..length).map(|_| ring.integer(rng.i64(..))).collect()
}

fn plain<R: Residues>(ring: &R, elements: &[R::Element]) -> Vec<u64> {
    elements.iter().flat_map(|element| (0..R::WIDTH).map(|lane| ring.residue(element, lane))).collect()
}

fn horner<R: Ring>(ring: &R, coefficients: &[R::Element], points: &[R::Element]) -> Vec<R::Element> {
    points.iter().map(|x| coefficients.iter().rev().fold(ring.zero(), |sum, c| ring.mul_add(&sum, x, c))).collect()
}

fn check_transforms<R: Residues>(ring: &R) {
    let mut rng = Rng::with_seed(1);
    for length in [1, 2, 4, 8, 16, 128, 256, 512] {
        let (fourier, coefficients) = (Fourier::new(ring, length).unwrap(), random(ring, &mut rng, length));
        let mut data = coefficients.clone();
        fourier.evaluate(ring, &mut data);
        assert_eq!(plain(ring, &data), plain(ring, &horner(ring, &coefficients, &fourier.points(ring))));
        fourier.interpolate(ring, &mut data);
        let scaled: Vec<_> = data.iter().map(|value| ring.mul(value, &fourier.scale)).collect();
        assert_eq!(plain(ring, &scaled), plain(ring, &coefficients));
    }
    for length in [1, 2, 3, 20] {
        let (lagrange, coefficients) = (Lagrange::new(ring, 2, length).unwrap(), random(ring, &mut rng, length));
        let mut data = horner(ring, &coefficients, &lagrange.points);
        lagrange.interpolate(ring, &mut data);
        assert_eq!(plain(ring, &data), plain(ring, &coefficients));
    }
}

#[test]
fn transforms_agree_with_horner() {
    check_transforms(&ring::<Montgomery>());
    if Lanes::are_available() {
        check_transforms(&ring::<Lanes>());
    }
}

#[test]
fn transforms_stay_within_the_sizes_of_the_lanes() {
    for length in (0..17).map(|twos| 1 << twos) {
        let fourier = Fourier::new(&CheckedSizes, length).unwrap();
        let (mut values, mut coefficients) = (vec![1.0; length], vec![1.0; length]);
        fourier.evaluate(&CheckedSizes, &mut values);
        fourier.interpolate(&CheckedSizes, &mut coefficients);
        assert!(values.iter().chain(&coefficients).all(|&size| size <= 1.0));
    }
}

#[test]
fn convolution_agrees_with_the_schoolbook() {
    check_convolutions(ring::<Montgomery>());
    if Lanes::are_available() {
        // This prime has no roots of unity to speak of, so every product is summed directly.
        check_convolutions(Lanes::new(&[(1 << 50) - 27], 1));
        check_convolutions(ring::<Lanes>());
    }
}

fn check_convolutions<R: Residues>(ring: R) {
    let mut rng = Rng::with_seed(2);
    let fixed = [(1, 1, 1), (5, 3, 7), (3, 9, 9), (256, 257, 512), (513, 513, 513), (700, 400, 900), (640, 640, 640)];
    let drawn: Vec<_> = (0..12).map(|_| (rng.usize(200..900), rng.usize(200..900))).collect();
    for (a, b, length) in fixed.into_iter().chain(drawn.into_iter().map(|(a, b)| (a, b, a.max(b)))) {
        let (left, other) = (random(&ring, &mut rng, a), random(&ring, &mut rng, b));
        let right = if a == b { &left } else { &other };
        let mut expected = vec![ring.zero(); a + b];
        for (i, j) in (0..a).flat_map(|i| (0..b).map(move |j| (i, j))) {
            expected[i + j] = ring.mul_add(&left[i], &right[j], &expected[i + j]);
        }
        for degrees in [0..length, length / 2..length, length - 1..length] {
            let sums = convolve(&ring, &left, right, degrees.clone(), true, &Default::default()).unwrap();
            assert_eq!(plain(&ring, &sums), plain(&ring, &expected[degrees]));
        }
    }
}

#[test]
fn online_series_agree_with_their_definition() {
    let (ring, mut rng) = (ring::<Montgomery>(), Rng::with_seed(3));
    for length in [0, 1, 2, 128, 129, 700, 1025, 2048] {
        let known = random(&ring, &mut rng, length);
        let finish = |m: usize, sum: &u64| ring.mul_add(sum, sum, &ring.integer(m as i64 + 1));
        let series = solve_online(&ring, &known, &finish, false, &Default::default()).unwrap();
        let sum = |m: usize| (0..m).fold(0, |sum, k| ring.mul_add(&series[k], &known[m - k], &sum));
        assert_eq!(series, (0..length).map(|m| finish(m, &sum(m))).collect::<Vec<_>>());
    }
}

#[test]
fn remainders_give_back_signed_integers() {
    for exponent in [0, 1, 30, 1000, 20_001] {
        let number = IBig::from(-3).pow(exponent);
        let primes = Primes::any_exceeding(1.6 * exponent as f64 + 2.0, 1).list;
        let residue = |&p: &u64| u64::try_from((&number % IBig::from(p) + p) % IBig::from(p)).unwrap();
        for lanes in crate::ring::LaneKind::available() {
            let remainders = Remainders::new(&primes, lanes, &Default::default()).unwrap();
            assert_eq!(remainders.integer(&primes.iter().map(residue).collect::<Vec<_>>()), number);
        }
    }
}
