//! One suite of laws for all rings, each held against the integers.

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;

use super::ball::{Certified, Complexes, Enclosure, LongReals, ShortReals};
use super::lanes::WideLanes;
use super::*;

/// `is` tells whether an element stands for an integer.
fn check_laws<R: Ring>(ring: &R, has_signs: bool, is: impl Fn(&R::Element, &BigInt) -> bool) {
    let mut rng = Rng::with_seed(7);
    let mut draw = || {
        let limbs: Vec<u32> = (0..rng.usize(0..5)).map(|_| if rng.bool() { rng.u32(..) } else { u32::MAX }).collect();
        BigInt::from_slice(
            if has_signs && rng.bool() { num_bigint::Sign::Minus } else { num_bigint::Sign::Plus },
            &limbs,
        )
    };
    assert!(is(&ring.zero(), &0.into()) && is(&ring.one(), &1.into()) && !is(&ring.one(), &0.into()));
    assert!(ring.invert(&ring.zero()).is_none());
    for small in [1, 1 << 50, (1 << 51) - 1, 1 << 51, i64::MAX]
        .into_iter()
        .chain([-1, -(1 << 51), i64::MIN].into_iter().filter(|_| has_signs))
    {
        assert!(is(&ring.integer(small), &small.into()), "{small}");
    }
    for exponent in 0..60 {
        let integers = [draw(), draw(), draw()];
        let ([x, y, z], [a, b, c]) = (&integers, &integers.each_ref().map(|integer| ring.big_integer(integer)));
        assert!(is(&ring.add(&ring.add(a, b), c), &(x + y + z)));
        assert!(is(&ring.mul(&ring.mul(a, b), c), &(x * y * z)));
        assert!(is(&ring.mul(a, &ring.add(b, c)), &(x * y + x * z)));
        assert!(is(&ring.mul_add(a, b, c), &(x * y + z)));
        assert!(is(&ring.vectorized(|ring| ring.mul(a, b)), &(x * y)));
        assert!(!has_signs || is(&ring.sub(a, b), &(x - y)));
        assert!(!has_signs || is(&ring.vectorized(|ring| ring.mul(&ring.loose_sub(a, b), c)), &((x - y) * z)));
        let tightened = ring.vectorized(|ring| {
            let mut sum = (1..8).fold(a.clone(), |sum, _| ring.loose_add(&sum, b));
            ring.tighten(&mut sum);
            sum
        });
        assert!(is(&tightened, &(x + 7 * y)));
        assert!(is(&ring.mul_small(a, SMALL_FACTOR_LIMIT - 1), &(x * (SMALL_FACTOR_LIMIT - 1))));
        assert!(is(&ring.pow(a, exponent), &x.pow(exponent as u32)));
        assert!(is(&powers(ring, a, 61)[exponent as usize], &x.pow(exponent as u32)));
        assert!(is(&pair_powers(ring, a, b, 6)[5], &(x.pow(5) * y.pow(10))));
        assert!(ring.invert(a).is_none_or(|inverse| is(&ring.mul(&ring.mul(a, b), &inverse), y)));

        let terms: Vec<(BigInt, BigInt)> = (0..exponent).map(|_| (draw(), draw())).collect();
        let (left, right): (Vec<_>, Vec<_>) =
            terms.iter().map(|(x, y)| (ring.big_integer(x), ring.big_integer(y))).unzip();
        assert!(is(&ring.dot(&left, &right), &terms.iter().map(|(x, y)| x * y).sum()));
        let triple: BigInt = terms.iter().zip(terms.iter().rev()).map(|((x, y), (z, _))| x * y * z).sum();
        assert!(is(&ring.triple_dot([&left, &right, &left], &mut Vec::new()), &triple));
        let value = terms.iter().rev().fold(BigInt::ZERO, |sum, term| sum * z + &term.0);
        assert!(is(&polynomial_at(ring, &left, c, &mut Vec::new()), &value));
    }
    assert!(Factorials::new(ring, 20).is_none_or(|table| is(&table.binomial(ring, 20, 7), &77_520.into())));
    if let Some(root) = ring.root_of_unity(12).filter(|_| has_signs) {
        let fourth = ring.root_of_unity(4).unwrap();
        assert!(is(&ring.pow(&root, 6), &(-1).into()) && is(&ring.mul(&ring.pow(&root, 9), &fourth), &1.into()));
        assert!(is(&ring.sub(&ring.pow(&root, 2), &ring.pow(&root, 4)), &1.into()));
    }
}

fn check_residues<R: Residues>(primes: &[u64]) {
    let ring = R::new(primes, 12);
    check_laws(&ring, true, |element, integer| {
        primes
            .iter()
            .enumerate()
            .all(|(lane, &prime)| integer.mod_floor(&prime.into()) == ring.residue(element, lane).into())
    });
    assert!(
        ring.invert(&ring.integer(2)).is_some()
            && ring.invert(&ring.integer(primes[primes.len() - 1] as i64)).is_none()
    );
    let largest = ring.pack(&primes.iter().map(|prime| prime - 1).collect::<Vec<_>>());
    let negative = ring.vectorized(|ring| ring.loose_sub(&ring.zero(), &largest));
    for length in [19, 100, 4096, 10_000] {
        let dot = |other: &R::Element| {
            ring.residue(&ring.dot(&vec![largest.clone(); length], &vec![other.clone(); length]), 0)
        };
        assert_eq!([dot(&largest), (primes[0] - dot(&negative)) % primes[0]], [length as u64 % primes[0]; 2]);
    }
}

fn holds<R: Certified>(ring: &R, element: &R::Element, integer: &BigInt) -> bool {
    let bits = integer.bits() + 1000;
    ring.enclose(element).sub(&Enclosure::from_rational(&integer.clone().into(), bits), bits).contains_zero()
}

#[test]
fn residues_one_at_a_time() {
    for prime in [3, 13, 1_000_000_007, (1 << 50) - 27, (1 << 62) - 57] {
        check_residues::<Montgomery>(&[prime]);
    }
}

#[test]
fn residues_in_lanes() {
    fn check<R: Residues>() {
        check_residues::<R>(&Primes::any_exceeding(900.0, 12).list[..LANES]);
        check_residues::<R>(&[(1 << 50) - 27]);
        check_residues::<R>(&[3, 13, 1_000_000_007]);
    }
    if Lanes::are_available() {
        check::<Lanes>();
    }
    if WideLanes::are_available() {
        check::<WideLanes>();
    }
}

#[test]
fn loose_sums_stay_within_their_sizes() {
    for length in 0..40 {
        assert!(polynomial_at(&CheckedSizes, &vec![1.0; length], &1.0, &mut Vec::new()) <= 1.0);
    }
}

#[test]
fn balls() {
    fn check<R: Certified>(ring: R) {
        check_laws(&ring, true, |element, integer| holds(&ring, element, integer));
    }
    check(ShortReals);
    check(LongReals::new(200));
    check(Complexes(ShortReals));
    check(Complexes(LongReals::new(200)));
}

#[test]
fn sizes() {
    check_laws(&Sizes, false, |size, integer| {
        let (got, wanted) = (size.log2(), Enclosure::from_rational(&integer.clone().into(), 64).log2_upper());
        got == wanted || (got - wanted).abs() < 1e-6
    });
    assert_eq!(Sizes.sub(&Sizes.integer(-3), &Sizes.integer(5)).log2(), 3.0);
}

#[test]
fn jets() {
    let ring = Montgomery::new(&[1_000_000_009], 12);
    let (jets, plain) = (Jets(&ring), |jet: &[u64; 3]| jet.map(|part| ring.residue(&part, 0)));
    check_laws(&jets, true, |jet, integer| {
        plain(jet).map(BigInt::from) == [integer.mod_floor(&1_000_000_009.into()), 0.into(), 0.into()]
    });
    // (1 + 2eᵗ)³ = 1 + 6eᵗ + 12e²ᵗ + 8e³ᵗ
    let cube = jets.pow(&jets.add(&jets.one(), &jets.exponential(&ring.integer(2))), 3);
    assert_eq!(plain(&cube), [27, 6 + 24 + 24, 6 + 48 + 72]);
    assert_eq!(plain(&jets.mul(&cube, &jets.invert(&cube).unwrap())), [1, 0, 0]);
}
