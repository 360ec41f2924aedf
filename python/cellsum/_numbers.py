"""The numbers that go in as weights, and those that come out."""

import cmath
import math
import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, getcontext
from fractions import Fraction
from typing import Any, TypeAlias, cast

from ._errors import InputError


def _wide_context() -> Context:
    return Context(prec=getcontext().prec, Emax=MAX_EMAX, Emin=MIN_EMIN)


def _operator(operation: Callable[[Context, Decimal, Decimal], Decimal], swap: bool) -> Callable[..., "Real"]:
    def apply(self: Decimal, other: object) -> "Real":
        context = _wide_context()
        if isinstance(other, numbers.Rational):
            other = context.divide(int(other.numerator), int(other.denominator))
        if not isinstance(other, Decimal | float):
            return cast("Real", NotImplemented)
        left, right = (Decimal(other), self) if swap else (self, Decimal(other))
        return Real(operation(context, left, right))

    return apply


class Real(Decimal):
    """A real result of any size. Each of its digits is right, to one unit in the last place.

    It is a Decimal whose arithmetic does not overflow and also takes floats and fractions. That arithmetic rounds, and
    proves nothing.
    """

    __module__ = "cellsum"
    __slots__ = ()

    __add__, __radd__ = _operator(Context.add, False), _operator(Context.add, True)
    __sub__, __rsub__ = _operator(Context.subtract, False), _operator(Context.subtract, True)
    __mul__, __rmul__ = _operator(Context.multiply, False), _operator(Context.multiply, True)
    __truediv__, __rtruediv__ = _operator(Context.divide, False), _operator(Context.divide, True)
    __pow__ = _operator(Context.power, False)

    def __neg__(self) -> "Real":
        return Real(self.copy_negate())

    def __abs__(self) -> "Real":
        return Real(self.copy_abs())

    def __float__(self) -> float:
        nearest = super().__float__()
        if math.isinf(nearest):
            raise OverflowError(f"{self} is too large for a float; its log() is not")
        return nearest

    def log(self) -> float:
        """The natural logarithm. numpy.log calls this for each element of an array."""
        if abs(self.adjusted()) < sys.float_info.max_10_exp - 1:
            return math.log1p(self - 1) if self.adjusted() in (-1, 0) and self > 0 else math.log(self)
        return math.log(self.scaleb(-self.adjusted(), _wide_context())) + self.adjusted() * math.log(10)

    def __str__(self) -> str:
        return f"{self:e}".replace("e+", "e") if self else "0"

    def __format__(self, specifier: str, /, *context: Any) -> str:
        return super().__format__(specifier, *context) if specifier else str(self)

    def __repr__(self) -> str:
        return f"Real('{self}')"


@dataclass(frozen=True, eq=False)
class Complex:
    """A complex result that a built-in complex would not hold in full. complex() rounds it."""

    __module__ = "cellsum"

    real: int | Fraction | Real
    imag: int | Fraction | Real

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __abs__(self) -> Real:
        real, imag = Real(1) * self.real, Real(1) * self.imag
        return Real(_wide_context().sqrt(real * real + imag * imag))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Complex | int | Fraction | Decimal | float | complex):
            return NotImplemented
        return self.real == other.real and self.imag == other.imag

    def __hash__(self) -> int:
        """That of an equal built-in number, by the rule in Python's manual."""
        half: int = 2 ** (sys.hash_info.width - 1)
        return (hash(self.real) + sys.hash_info.imag * hash(self.imag) + half) % (2 * half) - half

    def __str__(self) -> str:
        return f"{number_text(self.real)}{'' if self.imag < 0 else '+'}{number_text(self.imag)}i"


@dataclass(frozen=True)
class RootSum:
    """An exact sum of roots of unity, such as 1+2*root(1/3). complex() rounds it."""

    __module__ = "cellsum"

    text: str
    _nearest: complex | None = field(repr=False, compare=False)

    def __complex__(self) -> complex:
        if self._nearest is None:
            raise OverflowError("this sum is beyond the range of floats; use the complex ring")
        return self._nearest

    def __str__(self) -> str:
        return self.text


Value: TypeAlias = int | Fraction | Real | complex | Complex | RootSum
Number: TypeAlias = int | Fraction | Decimal | float | complex | Complex | RootSum | str
# A tuple is the pair of w and w̄, and a list has one log-weight for each component of a complex network.
Weight: TypeAlias = Number | tuple[Number, Number] | list[Number]


@numbers.Rational.register
@dataclass(frozen=True)
class _LowestTerms:
    numerator: int
    denominator: int


def reduced_fraction(numerator: int, denominator: int) -> Fraction:
    """Fraction takes another Rational as it is, and so skips a gcd that takes quadratic time."""
    return Fraction(cast(Fraction, _LowestTerms(numerator, denominator)))


def root_sum(text: str, nearest: tuple[float, float] | None) -> RootSum:
    return RootSum(text, None if nearest is None else complex(*nearest))


def complex_number(real: int | Fraction | Real, imag: int | Fraction | Real) -> complex | Complex:
    """A built-in complex, if that loses no digit."""

    def fits(part: int | Fraction | Real) -> bool:
        if isinstance(part, Real):
            return (
                len(part.as_tuple().digits) <= sys.float_info.dig and abs(part.adjusted()) < -sys.float_info.min_10_exp
            )
        return -sys.float_info.max < part < sys.float_info.max and float(part) == part

    number = Complex(real, imag)
    return complex(number) if fits(real) and fits(imag) else number


def is_float(weight: object) -> bool:
    """Whether a weight holds a binary floating-point number."""
    if isinstance(weight, tuple | list):
        return any(map(is_float, weight))
    return isinstance(weight, numbers.Complex) and not isinstance(weight, numbers.Rational)


def number_text(number: object) -> str:
    """A number in the syntax of theories. A float stands for the shortest decimal that rounds to it."""
    if isinstance(number, str | Complex | RootSum) or (isinstance(number, Decimal) and number.is_finite()):
        return str(number)
    if isinstance(number, numbers.Rational):
        # Unlike that of an int, the text of a Decimal may have any length.
        numerator, denominator = Decimal(int(number.numerator)), Decimal(int(number.denominator))
        return str(numerator) if denominator == 1 else f"{numerator}/{denominator}"
    if not isinstance(number, numbers.Complex | Decimal):
        raise TypeError(f"expected a number or its text, not {type(number).__name__}")
    if not cmath.isfinite(value := complex(number)):
        raise InputError(f"{number} is not a finite number")
    return f"{value.real}{value.imag:+}i" if value.imag else repr(value.real)


def weight_text(weight: object) -> str:
    if isinstance(weight, tuple):
        return ",".join(map(number_text, weight))
    return f"[{','.join(map(number_text, weight))}]" if isinstance(weight, list) else number_text(weight)
