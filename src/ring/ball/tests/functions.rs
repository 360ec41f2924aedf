use super::*;

fn real(numerator: i64, denominator: i64) -> Enclosure {
    Enclosure::from_rational(&ratio(numerator, denominator), 400)
}

fn printed(ball: &Enclosure, digits: u32) -> String {
    ball.to_decimal(digits).unwrap().re.to_string()
}

#[track_caller]
fn assert_agree(a: &Enclosure, b: &Enclosure, bits: u64) {
    assert!(a.sub(b, 64).contains_zero(), "{a:?} misses {b:?}");
    assert!(a.accurate_bits() >= bits as i64 - 6, "{a:?} has fewer than {bits} bits");
}

#[test]
fn known_digits() {
    assert_eq!(printed(&Enclosure::pi(160), 40), "3.141592653589793238462643383279502884197e0");
    assert_eq!(printed(&real(1, 1).exp(160), 40), "2.718281828459045235360287471352662497757e0");
    assert_eq!(printed(&real(2, 1).ln(160).unwrap(), 40), "6.931471805599453094172321214581765680755e-1");
    assert_eq!(printed(&real(1000, 1).ln(160).unwrap(), 30), "6.90775527898213705205397436405e0");
    assert_eq!(printed(&real(1_000_000_000_000, 1).exp(128), 12), "1.78577875159e434294481903");
    assert_eq!(printed(&Enclosure::root(&ratio(-1, 8), 128), 30), "7.07106781186547524400844362105e-1");
    // Six nines start at the 762nd place of π.
    assert!(printed(&Enclosure::pi(2700), 800)[763..].starts_with("9999998"));
}

#[test]
fn exp_and_ln_undo_each_other_at_every_precision() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..400 {
        let bits = [8, 53, 128, 300, 1500][random.usize(..5)];
        let mut part = || Long::exact(random.i64(..), [-200, -80, -64, -62, -58, -25][random.usize(..6)]);
        let (re, im) = (part(), part());
        let x = Enclosure::new(re, if random.bool() { im } else { Long::ZERO });
        assert_agree(&x.exp(bits), &x.exp(2 * bits + 50), bits);
        assert_agree(&x.exp(bits).mul(&x.negated().exp(bits), bits), &real(1, 1), bits);
        for z in [x.add(&real(1, 1), 400), x.clone(), x.exp(bits + 300).map(Long::midpoint)] {
            let logarithm = z.ln(bits).unwrap();
            assert_agree(&logarithm, &z.ln(2 * bits + 50).unwrap(), bits);
            assert_agree(&z.ln(bits + 50).unwrap().exp(bits), &z, bits);
            assert!(logarithm.imaginary_part().to_f64().abs() < 3.2);
        }
    }
}

#[test]
fn functions_cover_the_ends_of_a_wide_ball() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let (re, im, radius) = (random.i64(-400..400), random.i64(-400..400) * random.i64(0..2), random.i64(0..40));
        let part = |middle| Long::exact(middle, -6).widened(Magnitude::new(radius as f64, -6));
        let ball = Enclosure::new(part(re), if im == 0 { Long::ZERO } else { part(im) });
        for (right, up) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
            let im = if im == 0 { 0 } else { im + up * radius };
            let corner = Enclosure::new(Long::exact(re + right * radius, -6), Long::exact(im, -6));
            assert!(ball.exp(64).sub(&corner.exp(128), 64).contains_zero());
            assert!(ball.ln(64).is_none_or(|ln| ln.sub(&corner.ln(128).unwrap(), 64).contains_zero()));
            let inverse = |x| real(1, 1).div(x, 128);
            assert!(inverse(&ball).is_none_or(|all| all.sub(&inverse(&corner).unwrap(), 64).contains_zero()));
        }
    }
}

#[test]
fn special_arguments() {
    assert_agree(&real(-1, 3).ln(128).unwrap().imaginary_part(), &Enclosure::pi(200), 128);
    assert!(real(1, 1).ln(128).unwrap().is_exact_zero() && real(0, 1).ln(128).is_none());
    assert!(Enclosure::pi(128).mul(&Enclosure::gaussian(0, 1), 128).exp(128).ln(128).is_none());
    assert_eq!(real(0, 1).exp(128).accurate_bits(), i64::MAX);
    assert!(real(i64::MAX, 1).exp(128).is_unbounded());
    assert!(real(i64::MIN, 1).exp(128).log2_upper() < -1e17);
    // cos(10^22), the classic test of argument reduction.
    let angle = Enclosure::gaussian(0, 100_000_000_000).mul(&real(100_000_000_000, 1), 128);
    assert_eq!(printed(&angle.exp(128).real_part(), 15), "5.23214785395139e-1");
}

#[test]
fn printing_rounds_as_exact_arithmetic_does() {
    let mut random = fastrand::Rng::with_seed(4);
    let ten = |power: i32| BigRational::from(BigInt::from(10)).pow(power);
    for _ in 0..1500 {
        let digits = random.u32(1..45);
        let leading = match random.u8(0..3) {
            0 => ratio(10, 1) - ratio(random.i64(1..100), 7) * ten(-(digits as i32) - 1),
            1 => ratio(1, 1) + ratio(random.i64(0..100), 7) * ten(-(digits as i32) - 1),
            _ => ratio(random.i64(10007..100070), 10007),
        };
        let (mut exponent, sign) = (random.i32(-60..60), if random.bool() { -1 } else { 1 });
        let ball = Enclosure::from_rational(&(&leading * ten(exponent) * ratio(sign, 1)), 200);
        let mut units = (leading * ten(digits as i32 - 1)).round().to_string();
        if units.len() > digits as usize {
            units.pop();
            exponent += 1;
        }
        if digits > 1 {
            units.insert(1, '.');
        }
        assert!(ball.proves(digits));
        assert_eq!(printed(&ball, digits), format!("{}{units}e{exponent}", if sign < 0 { "-" } else { "" }));
    }
}

#[test]
fn only_proved_digits_print() {
    let ball = |radius| Enclosure::from(real(12342, 10).0.re.widened(Magnitude::new(radius, 0)));
    assert!(ball(0.79).proves(4) && !ball(0.81).proves(4));
    assert_eq!(printed(&ball(0.81), 12), "1.23e3");
    assert!(ball(1000.0).to_decimal(12).is_none());
    assert_eq!(ball(1000.0).modulus_bound().unwrap().to_string(), "2.4e3");
}
