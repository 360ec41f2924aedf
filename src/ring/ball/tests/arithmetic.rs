use super::*;

type Exact = Complex<BigRational>;

fn random_rational(random: &mut fastrand::Rng) -> BigRational {
    match random.u8(0..6) {
        0 | 1 => ratio(random.i64(-3..=3), 1),
        2 => ratio(random.i64(-99..=99), random.i64(1..99)),
        3 => random_integer(random, 130).into(),
        4 => dyadic(random_integer(random, 70), random.i64(-140..140)),
        _ => dyadic(random_integer(random, 10), random.i64(-400..400)),
    }
}

/// Runs random operations on a pool of balls and on their exact values.
fn check_chains<R: Certified>(ring: R, complex: bool, chains: u64) {
    let size = |x: &Exact| [&x.re, &x.im].map(|part| part.numer().bits() + part.denom().bits()).iter().sum::<u64>();
    for seed in 0..chains {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut pool: Vec<(R::Element, Exact)> = Vec::new();
        for _ in 0..4 {
            let mut exact = Exact::from(random_rational(random));
            let mut ball = ring.rational(&exact.re).unwrap();
            if complex && random.bool() {
                exact.im = random_rational(random);
                ball = ring.add(&ball, &ring.mul(&ring.rational(&exact.im).unwrap(), &ring.root_of_unity(4).unwrap()));
            }
            pool.push((ball, exact));
        }
        for _ in 0..16 {
            let [(a, x), (b, y)] = [(); 2].map(|()| &pool[random.usize(..pool.len())]);
            let (ball, exact) = match random.u8(0..11) {
                0 => (ring.add(a, b), x + y),
                1 => (ring.sub(a, b), x - y),
                2 | 3 => (ring.mul(a, b), x * y),
                4 => (ring.sub(&ring.add(a, b), a), y.clone()),
                5 => (ring.absorb(&ring.enclose(a)), x.clone()),
                6 => match ring.invert(a) {
                    Some(inverse) => (inverse, x.inv()),
                    None => continue,
                },
                7 => {
                    let (c, z) = &pool[random.usize(..pool.len())];
                    (ring.mul_add(a, b, c), x * y + z)
                }
                8 => {
                    let length = random.usize(0..4);
                    let [a, b, c]: [(Vec<_>, Vec<_>); 3] =
                        [(); 3].map(|()| (0..length).map(|_| pool[random.usize(..pool.len())].clone()).unzip());
                    let exact = a.1.iter().zip(&b.1).zip(c.1.iter().rev()).map(|((x, y), z)| x * y * z).sum();
                    (ring.triple_dot([&a.0, &b.0, &c.0], &mut Vec::new()), exact)
                }
                _ => {
                    let length = random.usize(0..4);
                    let [left, right]: [(Vec<_>, Vec<_>); 2] =
                        [(); 2].map(|()| (0..length).map(|_| pool[random.usize(..pool.len())].clone()).unzip());
                    (ring.dot(&left.0, &right.0), left.1.iter().zip(&right.1).map(|(x, y)| x * y).sum())
                }
            };
            assert_holds(&ring.enclose(&ball), &exact);
            if size(&exact) < 900 {
                pool.push((ball, exact));
            }
        }
    }
}

#[test]
fn real_chains_hold_the_exact_value() {
    check_chains(ShortReals, false, 900);
    for bits in [2, 9, 64, 200] {
        check_chains(LongReals::new(bits), false, 100);
    }
}

#[test]
fn complex_chains_hold_the_exact_value() {
    check_chains(Complexes(ShortReals), true, 100);
    check_chains(Complexes(LongReals::new(7)), true, 50);
    check_chains(Complexes(LongReals::new(150)), true, 50);
}

macro_rules! in_every_ring {
    ($check:ident) => {
        $check(ShortReals);
        $check(LongReals::new(120));
        $check(Complexes(ShortReals));
        $check(Complexes(LongReals::new(120)));
    };
}

#[test]
fn small_integers_stay_exact() {
    fn check<R: Certified>(ring: R) {
        let factorial = (1..=30).fold(ring.one(), |product, k| ring.mul(&product, &ring.integer(k)));
        let integers: Vec<_> = (-500..=1000).map(|k| ring.integer(k)).collect();
        let sum = ring.enclose(&ring.sub(&factorial, &ring.dot(&integers, &integers)));
        assert_eq!(sum.accurate_bits(), i64::MAX);
        assert_eq!(sum.nearest_integer(), Some((265252859812191058636308480000000i128 - 375625250).into()));
        let third = ring.rational(&ratio(1, 3)).unwrap();
        assert!(ring.enclose(&ring.mul(&third, &ring.zero())).is_exact_zero());
        assert!(ring.enclose(&ring.sub(&factorial, &factorial)).is_exact_zero());
        assert!(ring.invert(&ring.zero()).is_none() && ring.invert(&ring.sub(&third, &third)).is_none());
    }
    in_every_ring!(check);
}

#[test]
fn long_sums_keep_their_accuracy() {
    fn check<R: Certified>(ring: R) {
        for value in [ratio(-255, 257), ratio(1, 3)] {
            let terms = vec![ring.rational(&value).unwrap(); 5000];
            let sum = ring.enclose(&ring.dot(&terms, &terms));
            assert_holds(&sum, &(&value * &value * ratio(5000, 1)).into());
            assert!(sum.accurate_bits() >= 115);
        }
    }
    in_every_ring!(check);
}

#[test]
fn terms_too_small_to_multiply_out_are_still_held() {
    let (ring, one) = (ShortReals, ShortReals.one());
    for gap in 100..300 {
        let small = dyadic(((1u128 << 120) - 1).into(), -120 - gap);
        let (ball, sum) = (ring.rational(&small).unwrap(), Exact::from(&small + ratio(1, 1)));
        assert_holds(&ring.enclose(&ring.mul_add(&ball, &one, &one)), &sum);
        let triple = ring.enclose(&ring.triple_dot([&[one, ball], &[one; 2], &[one; 2]], &mut Vec::new()));
        assert_holds(&triple, &sum);
        assert!(triple.accurate_bits() >= 115);
    }
}

#[test]
fn exponents_out_of_range_give_true_balls() {
    fn check<R: Certified>(ring: R) {
        let large = ring.pow(&ring.integer(10), 10_000_000_000);
        assert_eq!(ring.enclose(&large).to_decimal(5).unwrap().re.to_string(), "1.0000e10000000000");
        assert!(ring.enclose(&ring.sub(&ring.mul(&large, &ring.invert(&large).unwrap()), &ring.one())).contains_zero());

        let (huge, tiny) = (ring.pow(&large, u64::MAX), ring.pow(&ring.invert(&large).unwrap(), u64::MAX));
        let absorbed = ring.absorb(&ring.enclose(&huge));
        let dot = ring.dot(&[tiny.clone(), ring.one()], &[huge.clone(), ring.one()]);
        let [huges, tinies] = [&huge, &tiny].map(|ball| [ball.clone(), ring.one()]);
        let triple = ring.triple_dot([&huges, &tinies, &tinies], &mut Vec::new());
        for unbounded in [
            triple,
            ring.mul_add(&huge, &tiny, &large),
            ring.mul(&huge, &tiny),
            ring.sub(&huge, &huge),
            ring.mul(&huge, &huge),
            absorbed,
            dot,
        ] {
            assert_eq!(ring.enclose(&unbounded).log2_upper(), f64::INFINITY);
            assert!(ring.invert(&unbounded).is_none() && !ring.enclose(&unbounded).proves(1));
        }
        assert!(ring.enclose(&ring.mul(&huge, &ring.zero())).is_exact_zero());
        assert!(ring.enclose(&ring.add(&tiny, &ring.one())).proves(30));
        let tiny = ring.enclose(&ring.absorb(&ring.enclose(&ring.mul(&tiny, &tiny))));
        assert!(tiny.contains_zero() && !tiny.is_exact_zero() && tiny.log2_upper() < -1e17);
    }
    in_every_ring!(check);
}

#[test]
fn powers_of_a_root_do_not_wrap() {
    fn check<R: Certified>(ring: R) {
        let power = ring.enclose(&ring.pow(&ring.root_of_unity(100_000_007).unwrap(), 100_000_007));
        assert_holds(&power, &ratio(1, 1).into());
        assert!(power.accurate_bits() >= 85);
        let eighth = ring.root_of_unity(8).unwrap();
        let chain = ring.enclose(&(0..8000).fold(ring.one(), |product, _| ring.mul(&product, &eighth)));
        assert_holds(&chain, &ratio(1, 1).into());
        assert!(chain.accurate_bits() >= 100);
    }
    check(Complexes(ShortReals));
    check(Complexes(LongReals::new(120)));
    assert!(ShortReals.root_of_unity(4).is_none());
}

#[test]
fn nearest_integer_needs_exactly_one() {
    let nearest = |quarters: i64, radius: f64| {
        Enclosure::from(Long::exact(quarters, -2).widened(Magnitude::new(radius, 0))).nearest_integer()
    };
    assert_eq!(nearest(-27, 0.3), Some((-7).into()));
    assert_eq!(nearest(28, 0.9), Some(7.into()));
    assert_eq!(nearest(0, 0.0), Some(0.into()));
    assert_eq!([nearest(29, 0.2), nearest(29, 0.75), nearest(28, 1.0)], [None, None, None]);
}
