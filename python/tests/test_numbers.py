import cmath
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import cellsum
from cellsum import Complex, Real, RootSum


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        (2, 27),
        (np.int64(-3), -8),
        (Fraction(-1, 2), Fraction(1, 8)),
        (Decimal("2.7"), Fraction(37, 10) ** 3),
        (Decimal("1E+2"), 101**3),
        ("1/3", Fraction(64, 27)),
        ((2, Fraction(1, 2)), Fraction(125, 8)),
        (0.5, Real("3.375")),
        (np.float32(0.5), Real("3.375")),
        (1e-20, Real(1)),
        ("exp(1)", Real("5.14075507054e1")),
        (-2j, -11 + 2j),
        ("i", -2 + 2j),
        ("i/3", Complex(Fraction(2, 3), Fraction(26, 27))),
        (Complex(0, Fraction(1, 3)), Complex(Fraction(2, 3), Fraction(26, 27))),
    ],
)
def test_each_kind_of_weight_gives_its_kind_of_result(coins, weight, expected):
    count = coins.eval(n=3, weights={"heads": weight})
    assert (type(count), count) == (type(expected), expected)


def test_a_ring_overrides_the_weights(coins):
    assert coins.eval(3, {"heads": 0.1}, ring="exact") == Fraction(1331, 1000)
    assert coins.eval(100, ring="mod:101") == 1
    assert str(coins.eval(100, ring="real", digits=5)) == "1.2677e30"


def test_a_float_beside_the_complex_weights_of_a_theory():
    circuit = cellsum.compile("ExactlyOne[heads, tails]\n[i] 1 heads")
    assert circuit.eval(2, {"tails": 0.5}) == -0.75 + 1j


def test_a_list_weighs_each_component():
    assert cellsum.compile("0 heads(X)").eval(4, {"w1": [0, "pi*i"]}) == 16


def test_numbers_pass_the_limit_on_decimal_text(coins):
    assert coins.eval(100_000, {"heads": Fraction(2, 3)}).as_integer_ratio() == (5**100_000, 3**100_000)
    assert coins.eval(1, {"heads": -(10**5000)}) == 1 - 10**5000


def test_reals_go_beyond_floats(coins):
    huge = coins.eval(10**7, ring="real")
    assert repr(huge) == "Real('9.04981730636e3010299')"
    assert huge.log() == pytest.approx(10**7 * math.log(2), rel=1e-15)
    assert float(0.5 * huge * huge / (huge**2 * Fraction(1, 4))) == pytest.approx(2)
    assert -huge < 1e308 < abs(-huge) - 1
    with pytest.raises(OverflowError):
        float(huge)


def test_the_logarithm_of_a_real_near_one_keeps_its_digits():
    assert Real("1.000000000000000000001").log() == pytest.approx(1e-21, rel=1e-15, abs=0)


def test_complex_results_lose_no_digit(coins):
    assert coins.eval(4001, {"heads": "i"}) == Complex(2**2000, 2**2000)
    precise = coins.eval(1, {"heads": "exp(i)"}, digits=20)
    assert precise == Complex(Real("1.5403023058681397174"), Real("0.8414709848078965067"))
    assert complex(precise) == pytest.approx(1 + cmath.exp(1j))


def test_roots_of_unity_stay_exact(coins):
    count = coins.eval(2, {"heads": "root(1/5)"})
    assert isinstance(count, RootSum)
    assert str(count) == "1+2*root(1/5)+root(2/5)"
    assert complex(count) == pytest.approx((1 + cmath.exp(0.4j * math.pi)) ** 2)
    assert coins.eval(1, {"heads": count, "tails": 0}) == count


@pytest.mark.parametrize("weight", ["1/3", "exp(1000)", "i/3", "root(1/5)"])
def test_results_pickle(coins, weight):
    count = coins.eval(5, {"heads": weight})
    assert repr(pickle.loads(pickle.dumps(count))) == repr(count)


@pytest.mark.parametrize("weight", [math.nan, -math.inf, Decimal("NaN"), complex(0, math.inf)])
def test_a_weight_must_be_finite(coins, weight):
    with pytest.raises(cellsum.InputError, match="not a finite number"):
        coins.eval(1, {"heads": weight})


def test_a_complex_has_a_modulus_beyond_floats():
    assert abs(Complex(Fraction(3, 5), Fraction(-4, 5))) == 1
    assert abs(Complex(Real("3e5000"), 4 * 10**5000)) == Real("5e5000")


def test_a_complex_equals_other_numbers():
    for own, other in (Complex(Fraction(1, 2), -3), 0.5 - 3j), (Complex(Real(2), 0), 2), (Complex(-1, 0), Decimal(-1)):
        assert own == other
        assert other == own
        assert hash(own) == hash(other)
    assert hash(Complex(1, 2**60)) == hash(complex(1, 2**60))
    assert Complex(2**60 + 1, 1) != complex(2**60, 1)
    assert Complex(1, 1) not in (1, "1+1i")
