use super::*;
use crate::common::control::Control;
use crate::ring::LaneKind;
use crate::ring::tape::{Recorder, Wire};

type Exact = Complex<BigRational>;

/// With cancellation, far-apart sizes and zeros.
fn random_value(random: &mut fastrand::Rng, is_complex: bool) -> Exact {
    let mut part = || match random.u8(..12) {
        0 => BigRational::zero(),
        1 => dyadic(random.i64(-9..10).into(), random.i64(-300..300)),
        2 => ratio(1, 3) + dyadic(1.into(), -random.i64(40..120)),
        3 => ratio(1, 3),
        _ => ratio(random.i64(-99..100), random.i64(1..50)),
    };
    Complex::new(part(), if is_complex { part() } else { BigRational::zero() })
}

fn enclosed(value: &Exact, bits: u64) -> Enclosure {
    let [re, im] = [&value.re, &value.im].map(|part| Enclosure::from_rational(part, bits).0.re);
    Enclosure::new(re, im)
}

#[test]
fn random_programs_hold_their_exact_values() {
    let (control, mut narrow, mut all) = (Control::default(), 0, 0);
    for (seed, lanes) in (0..120).zip(LaneKind::available().skip(1).collect::<Vec<_>>().into_iter().cycle()) {
        let (random, is_complex) = (&mut fastrand::Rng::with_seed(seed), seed % 4 < 2);
        let rows = Vec::from_iter((0..3).map(|_| Vec::from_iter((0..3).map(|_| random_value(random, is_complex)))));
        let recorder = Recorder::new();
        let mut wires: Vec<Wire> = (0..3).map(|input| recorder.input(input)).chain([recorder.integer(-3)]).collect();
        let minus_three = Some(Exact::from(ratio(-3, 1)));
        let mut values = Vec::from_iter(
            rows.iter().map(|row| Vec::from_iter(row.iter().cloned().map(Some).chain([minus_three.clone()]))),
        );
        for _ in 0..7 {
            let (a, b, kind) = (random.usize(..wires.len()), random.usize(..wires.len()), random.u8(..7));
            wires.push(match kind {
                0 | 1 => recorder.add(&wires[a], &wires[b]),
                2 | 3 => recorder.sub(&wires[a], &wires[b]),
                4 | 5 => recorder.mul(&wires[a], &wires[b]),
                _ => recorder.invert(&wires[a]).unwrap(),
            });
            for row in &mut values {
                let value =
                    row[a].clone().zip(row[if kind == 6 { a } else { b }].clone()).and_then(|(a, b)| match kind {
                        0 | 1 => Some(a + b),
                        2 | 3 => Some(a - b),
                        4 | 5 => Some(a * b),
                        _ => (!a.is_zero()).then(|| a.inv()),
                    });
                row.push(value);
            }
        }
        let tape = recorder.finish_all(&mut wires).unwrap();
        let Some(program) = BallLanes::new(&tape, wires, is_complex, lanes, &control) else { continue };
        let bits = [20, 200, 200][seed as usize % 3];
        let inputs =
            Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(|value| enclosed(value, bits)))));
        let outputs = program.run(&Vec::from_iter(inputs.iter().map(Vec::as_slice)), &control).unwrap();
        for (ball, exact) in outputs.iter().zip(&values).flat_map(|(balls, row)| balls.iter().flatten().zip(row)) {
            let exact = exact.as_ref().expect("a division by zero has no ball");
            // The radius that zero gets is too small to write out.
            if ball.log2_upper() < -1e6 {
                assert!(exact.is_zero() && ball.contains_zero(), "{ball:?} misses {exact}");
            } else {
                assert_holds(ball, exact);
            }
            (narrow, all) = (narrow + usize::from(ball.accurate_bits() > 90), all + 1);
        }
    }
    assert!(3 * narrow >= all, "{narrow} of {all} balls are narrow");
}

#[test]
fn what_cancels_at_one_monomial_keeps_its_digits() {
    let (recorder, control, lanes) = (Recorder::new(), Control::default(), LaneKind::fastest());
    let (x, huge) = (recorder.input(0), recorder.pow(&recorder.integer(3), 200));
    let larger = recorder.mul(&recorder.add(&huge, &recorder.integer(5)), &x);
    let mut outputs = [recorder.sub(&larger, &recorder.mul(&x, &huge))];
    let program = BallLanes::new(&recorder.finish_all(&mut outputs).unwrap(), outputs.into(), false, lanes, &control);
    assert_eq!(program.is_some(), lanes != LaneKind::Scalar);
    if let Some(program) = program {
        let balls = program.run(&[&[enclosed(&ratio(1, 7).into(), 120)]], &control).unwrap().swap_remove(0).unwrap();
        assert_holds(&balls[0], &ratio(5, 7).into());
        assert!(balls[0].accurate_bits() > 90);
    }
}
