//! The result of an evaluation.

use std::fmt;

use num_bigint::BigInt;
use num_complex::Complex;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::Cyclotomic;
use super::cyclotomic::mul_mod;
use crate::ring::ball::{Decimal, Enclosure, bits_for_digits};

/// The bits that arithmetic on values keeps beyond those of its operands.
const GUARD: u64 = 32;
/// Enough to round to an `f64`.
const FLOAT_BITS: u64 = 96;

/// The result of an evaluation: an exact number, a residue modulo a prime, or a real or complex approximation.
///
/// Its `Display` form has no wrong digit:
///
/// | kind | examples |
/// |---|---|
/// | exact | `42`, `-27/10`, `3-4i`, `1+2*root(1/3)` |
/// | residue | `5` |
/// | real | `6.44492788884e29` |
/// | complex | `1.50000000000e3-2.500000000e1i`, `2.00000000000e0+0i` |
///
/// An approximation is right to one unit in the last place, and both parts of a complex one end at the same place.
/// One that cannot be told from zero prints as `0`, and an [`Event::Note`](crate::Event::Note) gives its bound.
///
/// ```
/// use cellsum::{BigInt, BigRational, Circuit, Complex, Options, Theory};
///
/// let coins = Circuit::compile(&Theory::parse("ExactlyOne[heads, tails]")?)?;
/// let count = |n, heads| coins.eval(&Options::new().size(n).weight("heads", heads));
/// assert_eq!(count(100, "1")?.to_integer(), Some(BigInt::from(2).pow(100)));
/// assert_eq!(count(2, "1/2")?.to_rational(), Some(BigRational::new(9.into(), 4.into())));
/// assert_eq!(count(2, "i")?.to_complex(), Some(Complex::new(0.0, 2.0)));
///
/// // Too large for a float, though its logarithm is not.
/// let huge = count(1000, "pi")?;
/// assert!(!huge.is_exact() && huge.to_f64().is_none());
/// assert_eq!(huge.ln(4).unwrap().to_string(), "1.421e3");
/// # Ok::<(), cellsum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Exact(Cyclotomic),
    Residue { value: u64, prime: u64 },
    Approximate { ball: Enclosure, digits: u32, complex: bool },
}

impl Value {
    pub(crate) fn exact(value: Cyclotomic) -> Self {
        Self(Kind::Exact(value))
    }

    pub(crate) fn residue(value: u64, prime: u64) -> Self {
        Self(Kind::Residue { value: value % prime, prime })
    }

    /// The real part of the ball.
    pub(crate) fn real(ball: Enclosure, digits: u32) -> Self {
        Self::approximate(if ball.is_real() { ball } else { ball.real_part() }, digits, false)
    }

    pub(crate) fn complex(ball: Enclosure, digits: u32) -> Self {
        Self::approximate(ball, digits, true)
    }

    fn approximate(ball: Enclosure, digits: u32, complex: bool) -> Self {
        Self(Kind::Approximate { ball, digits: digits.max(1), complex })
    }

    /// A ball around the value, unless it is a residue. An approximation gives its own, whatever `bits` is.
    pub(crate) fn enclosure(&self, bits: u64) -> Option<Enclosure> {
        match &self.0 {
            Kind::Exact(value) => Some(value.enclose(bits)),
            Kind::Residue { .. } => None,
            Kind::Approximate { ball, .. } => Some(ball.clone()),
        }
    }

    pub(crate) fn as_exact(&self) -> Option<&Cyclotomic> {
        if let Kind::Exact(value) = &self.0 { Some(value) } else { None }
    }

    /// Sets the digits that an approximation prints. Any other value stays as it is.
    pub(crate) fn with_digits(self, digits: u32) -> Self {
        match self.0 {
            Kind::Approximate { ball, complex, .. } => Self::approximate(ball, digits, complex),
            _ => self,
        }
    }

    /// Drops the imaginary part of an approximation, if its ball holds zero.
    pub(crate) fn real_if_it_may_be(self) -> Self {
        match self.0 {
            Kind::Approximate { ball, digits, complex: true } if ball.imaginary_part().contains_zero() => {
                Self::real(ball, digits)
            }
            _ => self,
        }
    }

    /// Whether all the digits asked for are proved. If not, only those that are get printed.
    pub(crate) fn is_proved(&self) -> bool {
        !matches!(&self.0, Kind::Approximate { ball, digits, .. } if !ball.proves(*digits))
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        match Operands::of(self, other) {
            Operands::Exact(a, b) => Self::exact(a.add(b)),
            Operands::Residues { a, b, prime } => Self::residue(a + b, prime),
            Operands::Balls { a, b, bits, digits, complex } => Self::approximate(a.add(&b, bits), digits, complex),
        }
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        match Operands::of(self, other) {
            Operands::Exact(a, b) => Self::exact(a.mul(b)),
            Operands::Residues { a, b, prime } => Self::residue(mul_mod(a, b, prime), prime),
            Operands::Balls { a, b, bits, digits, complex } => Self::approximate(a.mul(&b, bits), digits, complex),
        }
    }

    /// The quotient, unless the divisor is zero or cannot be told from it.
    pub(crate) fn div(&self, other: &Self) -> Option<Self> {
        Some(match Operands::of(self, other) {
            Operands::Exact(a, b) => Self::exact(a.mul(&b.inverse()?)),
            Operands::Residues { a, b, prime } => {
                let inverse = BigInt::from(b).modinv(&prime.into())?.to_u64()?;
                Self::residue(mul_mod(a, inverse, prime), prime)
            }
            Operands::Balls { a, b, bits, digits, complex } => Self::approximate(a.div(&b, bits)?, digits, complex),
        })
    }

    /// Whether the value prints as `0`: it is zero, or so uncertain that not one digit sets it apart from zero.
    pub fn is_zero(&self) -> bool {
        match &self.0 {
            Kind::Exact(value) => value.is_zero(),
            Kind::Residue { value, .. } => *value == 0,
            Kind::Approximate { ball, .. } => ball.is_exact_zero() || !ball.proves(1),
        }
    }

    /// A bound on the modulus, such as `3.1e-4932`, if the value prints as `0` without being proved zero.
    pub(crate) fn zero_bound(&self) -> Option<String> {
        let Kind::Approximate { ball, .. } = &self.0 else { return None };
        (!ball.proves(1)).then(|| ball.modulus_bound().map_or_else(|| "unbounded".into(), |bound| bound.to_string()))
    }

    /// Whether the value is an exact number or a residue.
    pub fn is_exact(&self) -> bool {
        !matches!(self.0, Kind::Approximate { .. })
    }

    /// Whether the value is known to have no imaginary part. A complex approximation never is; a residue always is.
    pub fn is_real(&self) -> bool {
        match &self.0 {
            Kind::Exact(value) => value.is_real(),
            Kind::Residue { .. } => true,
            Kind::Approximate { complex, .. } => !complex,
        }
    }

    /// The value, if it is an exact integer or a residue.
    pub fn to_integer(&self) -> Option<BigInt> {
        self.to_rational().filter(BigRational::is_integer).map(|value| value.into_raw().0)
    }

    /// The value, if it is an exact rational or a residue.
    pub fn to_rational(&self) -> Option<BigRational> {
        match &self.0 {
            Kind::Exact(value) => value.as_rational().cloned(),
            Kind::Residue { value, .. } => Some(BigInt::from(*value).into()),
            Kind::Approximate { .. } => None,
        }
    }

    /// The value as a float, unless it is not real, or too large or too small for a normal `f64`.
    pub fn to_f64(&self) -> Option<f64> {
        self.is_real().then(|| self.to_complex())?.map(|value| value.re)
    }

    /// The value as a pair of floats, unless its larger part is too large or too small for a normal `f64`.
    pub fn to_complex(&self) -> Option<Complex<f64>> {
        if let Kind::Residue { value, .. } = self.0 {
            return Some((value as f64).into());
        }
        let ball = self.enclosure(FLOAT_BITS).filter(|ball| !ball.is_unbounded())?;
        if self.is_zero() {
            return Some(0.0.into());
        }
        let (re, im) = (ball.to_f64(), ball.imaginary_part().to_f64());
        re.abs().max(im.abs()).is_normal().then_some(Complex::new(re, im))
    }

    /// The real part. That of an approximation has the digits that it has in the whole.
    pub fn re(&self) -> Self {
        match &self.0 {
            Kind::Exact(value) => Self::exact(value.real_part()),
            Kind::Approximate { ball, digits, complex: true } => {
                Self::part(ball.real_part(), ball.to_decimal(*digits).map(|whole| whole.re))
            }
            _ => self.clone(),
        }
    }

    /// The imaginary part, as a real number. That of an approximation has the digits that it has in the whole.
    pub fn im(&self) -> Self {
        match &self.0 {
            Kind::Exact(value) => Self::exact(value.imaginary_part()),
            Kind::Residue { prime, .. } => Self::residue(0, *prime),
            Kind::Approximate { ball, digits, .. } => {
                Self::part(ball.imaginary_part(), ball.to_decimal(*digits).map(|whole| whole.im))
            }
        }
    }

    fn part(ball: Enclosure, printed: Option<Decimal>) -> Self {
        match printed.map_or(0, |printed| printed.digits()) {
            0 => Self::real(ball.blurred(), 1),
            digits => Self::real(ball, digits),
        }
    }

    /// A ball around the logarithm of a real approximation, if that is too close to 1 for all its digits.
    pub(crate) fn unproved_ln(&self) -> Option<Enclosure> {
        let Kind::Approximate { ball, digits, complex: false } = &self.0 else { return None };
        ball.unproved_ln(*digits)
    }

    /// The natural logarithm of a positive real value, to `digits` significant digits.
    ///
    /// The logarithm of an approximation close to 1 has only as many as can be proved.
    pub fn ln(&self, digits: u32) -> Option<Self> {
        let bits = bits_for_digits(digits) + GUARD;
        let mut ball = self.enclosure(bits).filter(Enclosure::is_positive).filter(|_| self.is_real())?;
        if let Some(value) = self.as_exact().filter(|_| (ball.to_f64() - 1.0).abs() < 1e-3) {
            // Close to 1 the digits lie in the difference, so it is taken exactly, and 1 added back without loss.
            let offset = value.add(&Cyclotomic::integer(-1)).enclose(bits);
            let places = if offset.is_exact_zero() { 0 } else { -offset.log2_upper() as u64 };
            ball = offset.add(&Enclosure::gaussian(1, 0), bits + places);
        }
        let logarithm = ball.ln(bits)?;
        let proved = if logarithm.proves(digits) { None } else { logarithm.to_decimal(digits) };
        Some(Self::real(logarithm, proved.map_or(digits, |proved| proved.re.digits())))
    }
}

/// Two values, taken into one ring.
enum Operands<'a> {
    Exact(&'a Cyclotomic, &'a Cyclotomic),
    Residues { a: u64, b: u64, prime: u64 },
    Balls { a: Enclosure, b: Enclosure, bits: u64, digits: u32, complex: bool },
}

impl<'a> Operands<'a> {
    /// A residue combines only with one of the same prime, or with an exact integer.
    fn of(a: &'a Value, b: &'a Value) -> Self {
        match (&a.0, &b.0) {
            (Kind::Exact(a), Kind::Exact(b)) => Self::Exact(a, b),
            (&Kind::Residue { prime, .. }, _) | (_, &Kind::Residue { prime, .. }) => {
                let [a, b] = [a, b].map(|value| {
                    let residue = value.to_integer().and_then(|integer| integer.mod_floor(&prime.into()).to_u64());
                    residue.expect("only an integer combines with a residue")
                });
                Self::Residues { a, b, prime }
            }
            _ => {
                let (mut bits, mut digits) = (0, 0);
                for kind in [&a.0, &b.0] {
                    if let Kind::Approximate { ball, digits: wanted, .. } = kind {
                        // Exact short midpoints say nothing of the precision wanted, so the digits count too.
                        let accuracy = ball.accurate_bits().clamp(0, ball.bits() as i64) as u64;
                        bits = bits.max(accuracy.max(bits_for_digits(*wanted)) + GUARD);
                        digits = digits.max(*wanted);
                    }
                }
                let complex = !(a.is_real() && b.is_real());
                let [a, b] = [a, b].map(|value| value.enclosure(bits).expect("neither is a residue"));
                Self::Balls { a, b, bits, digits, complex }
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Exact(value) => write!(f, "{value}"),
            Kind::Residue { value, .. } => write!(f, "{value}"),
            Kind::Approximate { ball, digits, complex } => match ball.to_decimal(*digits) {
                None => f.write_str("0"),
                Some(Complex { re, .. }) if !complex => write!(f, "{re}"),
                Some(Complex { re, im }) => write!(f, "{re}{}{im}i", if im.is_negative() { "" } else { "+" }),
            },
        }
    }
}
