use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;

use super::Expression::{I, Pi, Product, Sum};
use super::{Cyclotomic, Expression, Value, fraction};
use crate::ErrorKind;
use crate::ring::ball::Enclosure;

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn number(numerator: i64, denominator: i64) -> Expression {
    Expression::Rational(ratio(numerator, denominator))
}

fn root(steps: i64, order: i64) -> Expression {
    Expression::Root(ratio(steps, order))
}

fn exp(inner: Expression) -> Expression {
    Expression::Exp(inner.into())
}

fn ln(inner: Expression) -> Expression {
    Expression::Ln(inner.into())
}

fn minus(inner: Expression) -> Expression {
    Expression::Negative(inner.into())
}

fn over(inner: Expression) -> Expression {
    Expression::Reciprocal(inner.into())
}

fn pi_i(numerator: i64, denominator: i64) -> Expression {
    Product(vec![number(numerator, denominator), Pi, I])
}

fn ten_to(power: i32) -> Expression {
    Expression::Rational(ratio(10, 1).pow(power))
}

fn exact(expression: Expression) -> Value {
    Value::exact(expression.exact().unwrap())
}

fn real(expression: Expression) -> Value {
    Value::real(expression.enclose(128).unwrap(), 12)
}

fn complex(expression: Expression) -> Value {
    Value::complex(expression.enclose(128).unwrap(), 6)
}

#[track_caller]
fn assert_meet(a: &Enclosure, b: &Enclosure) {
    assert!(a.sub(b, 64).contains_zero(), "{a:?} misses {b:?}");
}

#[test]
fn fractions_stay_in_lowest_terms() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let [x, y] = [(); 2].map(|()| ratio(random.i64(-30..30), random.i64(1..30)));
        assert!(fraction::equal(&fraction::add(&x, &y), &(&x + &y)));
        assert!(fraction::equal(&fraction::mul(&x, &y), &(&x * &y)));
    }
}

#[test]
fn cyclotomic_arithmetic_agrees_with_balls() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..150 {
        let order = [1, 4, 5, 8, 9, 12, 18, 21, 30, 60][random.usize(..10)];
        let [(a, x), (b, y)] = [(); 2].map(|()| {
            let term = |_| (ratio(random.i64(-99..99), order), ratio(random.i64(-4..5), random.i64(1..4)));
            let terms: Vec<_> = (0..3).map(term).collect();
            let products =
                terms.iter().cloned().map(|(t, c)| Product(vec![Expression::Root(t), Expression::Rational(c)]));
            let ball = Sum(products.collect()).enclose(100).unwrap();
            (Cyclotomic::from_terms(terms), ball)
        });
        assert_meet(&a.enclose(100), &x);
        assert_meet(&a.add(&b).enclose(100), &x.add(&y, 100));
        assert_meet(&a.mul(&b).enclose(100), &x.mul(&y, 100));
        assert_meet(&a.real_part().enclose(100), &x.real_part());
        assert_meet(&a.imaginary_part().enclose(100), &x.imaginary_part());
        assert_eq!(a.add(&b).add(&b.mul(&Cyclotomic::integer(-1))), a);
        assert_eq!(Cyclotomic::from_terms(a.terms()), a);
        assert!(a.mul(&a.conjugate()).enclose(64).is_real());
        assert_eq!(a.inverse().map(|inverse| inverse.mul(&a)), (!a.is_zero()).then(|| Cyclotomic::integer(1)));
    }
}

#[test]
fn cyclotomic_identities() {
    for order in 2..64 {
        assert!(Cyclotomic::from_terms((0..order).map(|k| (ratio(k, order), ratio(1, 1)))).is_zero());
    }
    // The square of a Gauss sum is ±p.
    for (prime, square) in [(5, 5), (7, -7), (13, 13)] {
        let sum = Cyclotomic::from_terms((0..prime).map(|k| (ratio(k * k, prime), ratio(1, 1))));
        assert_eq!(sum.mul(&sum).as_rational(), Some(&ratio(square, 1)));
    }
}

#[test]
fn exact_weights() {
    let cases = [
        (exp(number(0, 1)), "1"),
        (exp(Product(vec![number(2, 1), ln(number(3, 1))])), "9"),
        (exp(Product(vec![number(-3, 2), ln(number(4, 9))])), "27/8"),
        (exp(Sum(vec![ln(number(27, 10)), pi_i(1, 1)])), "-27/10"),
        (exp(ln(number(-2, 1))), "-2"),
        (exp(Product(vec![number(1, 2), ln(number(-4, 1))])), "0+2i"),
        (exp(Product(vec![number(1, 2), ln(minus(I))])), "-root(3/8)"),
        (exp(pi_i(2, 3)), "root(1/3)"),
        (over(Sum(vec![number(1, 1), I])), "1/2-1/2i"),
        (Sum(vec![root(1, 6), root(1, 3)]), "1+2*root(1/3)"),
        (Product(vec![root(1, 12), root(1, 6)]), "0+1i"),
        (over(root(1008, 1009)), "root(1/1009)"),
        (Sum(vec![Pi, minus(Pi)]), "0"),
    ];
    for (expression, expected) in cases {
        assert_meet(&expression.exact().unwrap().enclose(100), &expression.enclose(100).unwrap());
        assert_eq!(exact(expression).to_string(), expected);
    }
    let huge_power = exp(Product(vec![ten_to(12), ln(number(3, 1))]));
    let surd = exp(Product(vec![number(1, 2), ln(number(8, 1))]));
    let wide = Sum(vec![root(1, 1009), root(1, 1013)]);
    for inexact in [Pi, exp(number(1, 1)), ln(number(2, 1)), over(number(0, 1)), root(1, 70001), huge_power, surd, wide]
    {
        assert!(inexact.exact().is_none(), "{inexact}");
    }
}

#[test]
fn real_weights() {
    let one = || number(1, 1);
    assert!(exp(Sum(vec![one(), pi_i(1, 1)])).is_real());
    assert!(exp(Sum(vec![exp(one()), pi_i(-3, 1)])).is_real());
    assert!(Product(vec![Pi, Sum(vec![root(1, 5), root(4, 5)])]).is_real());
    assert!(ln(Sum(vec![Pi, minus(one())])).is_real() && Product(vec![I, I]).is_real());
    assert!(!ln(minus(Pi)).is_real() && !exp(pi_i(1, 2)).is_real() && !exp(I).is_real());
    assert!(!exp(Sum(vec![pi_i(1, 1), Product(vec![ten_to(-90), I])])).is_real());
}

#[test]
fn enclosing_climbs_or_refuses() {
    let small = Sum(vec![exp(ten_to(-300)), number(-1, 1)]);
    assert_eq!(real(over(small)).to_string(), "1.00000000000e300");
    assert_eq!(complex(ln(exp(pi_i(1, 1)))).to_string(), "0+3.14159e0i");
    assert!(exp(Sum(vec![ten_to(12), number(1, 3)])).enclose(128).unwrap().accurate_bits() >= 128);
    let kind = |expression: Expression| expression.enclose(64).unwrap_err().kind();
    assert_eq!(kind(over(Sum(vec![Pi, minus(Pi)]))), ErrorKind::Input);
    assert_eq!(kind(over(Sum(vec![Product(vec![Pi, Pi]), minus(Product(vec![Pi, Pi]))]))), ErrorKind::Input);
    assert_eq!(kind(ln(number(0, 1))), ErrorKind::Input);
    assert_eq!(kind(exp(ten_to(30))), ErrorKind::Limit);
}

#[test]
fn expressions_print_with_the_parentheses_they_need() {
    let sum = Sum(vec![number(-1, 2), minus(Sum(vec![Pi, I])), number(-3, 1)]);
    assert_eq!(sum.to_string(), "-1/2 - (pi + i) + (-3)");
    let product = Product(vec![minus(Pi), over(number(2, 3)), root(-1, 3), exp(over(Product(vec![Pi, I])))]);
    assert_eq!(product.to_string(), "(-pi)/(2/3)*root(2/3)*exp(1/(pi*i))");
}

#[test]
fn approximations_print_their_proved_digits() {
    assert_eq!(real(number(-1, 8)).to_string(), "-1.25000000000e-1");
    assert_eq!(real(Pi).with_digits(1).to_string(), "3e0");
    let value = complex(Sum(vec![number(1500, 1), Product(vec![number(-76, 3), I])]));
    assert_eq!(
        [&value, &value.re(), &value.im()].map(Value::to_string),
        ["1.50000e3-2.533e1i", "1.50000e3", "-2.533e1"]
    );
    let flat = complex(Sum(vec![Pi, Product(vec![ten_to(-9), minus(I)])]));
    assert_eq!([&flat, &flat.im()].map(Value::to_string), ["3.14159e0+0i", "0"]);

    let unproved = real(Pi).with_digits(100);
    assert!(!unproved.is_proved() && unproved.to_string().len() < 50);
    let nothing = real(Pi).add(&real(minus(Pi)));
    assert!(nothing.is_zero() && !nothing.is_proved() && nothing.to_string() == "0");
    assert!(nothing.zero_bound().unwrap().parse::<f64>().unwrap() < 1e-38);
    assert!(real(exp(minus(ten_to(30)))).zero_bound().unwrap().contains("e-4338"));
    let zero = real(number(0, 1));
    assert!(zero.is_zero() && zero.is_proved() && zero.zero_bound().is_none() && zero.to_string() == "0");
}

#[test]
fn values_combine_and_convert() {
    let third = exact(number(1, 3));
    assert_eq!(third.div(&exact(number(2, 9))).unwrap().to_rational(), Some(ratio(3, 2)));
    assert_eq!(third.mul(&real(Pi)).to_string(), "1.04719755120e0");
    assert_eq!(exact(I).mul(&real(number(2, 1))).to_complex(), Some(Complex::new(0.0, 2.0)));
    assert!(third.div(&exact(number(0, 1))).is_none() && third.to_integer().is_none());
    assert_eq!(Value::residue(3, 7).div(&Value::residue(5, 7)).unwrap().to_integer(), Some(BigInt::from(2)));
    assert!(Value::residue(3, 7).div(&Value::residue(0, 7)).is_none());
    assert_eq!([third.to_f64(), real(Pi).to_f64()], [Some(1.0 / 3.0), Some(std::f64::consts::PI)]);
    assert_eq!([exact(ten_to(400)).to_f64(), real(ten_to(-400)).to_f64(), exact(I).to_f64()], [None; 3]);
}

#[test]
fn logarithms_of_values() {
    let logarithm = |value: Value| value.ln(12).map(|value| value.to_string());
    let near_one = |power| Sum(vec![number(1, 1), Product(vec![ten_to(power), number(-1, 3)])]);
    assert_eq!(logarithm(exact(number(1, 1))).unwrap(), "0");
    assert_eq!(logarithm(exact(near_one(-500))).unwrap(), "-3.33333333333e-501");
    assert_eq!(logarithm(real(near_one(-38))).unwrap(), "-3.3333e-39");
    assert_eq!(logarithm(real(exp(ten_to(12)))).unwrap(), "1.00000000000e12");
    assert_eq!(
        [exact(number(0, 1)), real(minus(Pi)), exact(I), Value::residue(2, 7)].map(logarithm),
        [const { None }; 4]
    );
}
