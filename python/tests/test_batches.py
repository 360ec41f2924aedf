from fractions import Fraction

import numpy as np
import pytest

import cellsum


def test_a_hundred_thousand_rows(coins):
    heads = np.random.default_rng(1).uniform(0.1, 3, 100_000)
    counts = coins.eval_many({"heads": heads}, n=2000)
    np.testing.assert_allclose(np.log(counts).astype(float), 2000 * np.log1p(heads), rtol=1e-12)


def test_arrays_broadcast(coins):
    heads, tails = np.arange(3)[:, None], np.arange(-2, 2)
    counts = coins.eval_many({"heads": heads, "tails": tails, "~heads": 2}, n=5)
    assert counts.tolist() == ((heads + 2 * tails) ** 5).tolist()
    assert coins.eval_many({"heads": np.empty((0, 2))}, n=5).shape == (0, 2)


def test_lists_stay_exact(coins):
    assert coins.eval_many({"heads": [2**63 + 1, -1]}, n=1).tolist() == [2**63 + 2, 0]
    assert coins.eval_many({"heads": [Fraction(1, 3), "1/7"]}, n=1).tolist() == [Fraction(4, 3), Fraction(8, 7)]


def test_other_rings(coins):
    assert coins.eval_many({"heads": np.array([1j, 2])}, n=2).tolist() == [2j, 9]
    assert coins.eval_many({"heads": range(40)}, n=9, ring="mod:97").tolist() == [pow(k + 1, 9, 97) for k in range(40)]


@pytest.mark.parametrize(
    ("weights", "exception", "message"),
    [
        ({}, cellsum.UsageError, "at least one weight"),
        ({"heads": [1, 2], "tails": [1, 2, 3]}, cellsum.UsageError, r"heads has \(2,\), tails has \(3,\)"),
        ({"heads": np.array([1, np.nan])}, cellsum.InputError, "nan is not a finite number"),
        ({"heads": [1, "1/0"]}, cellsum.InputError, "row 2"),
        ({"heads": (1, 2)}, cellsum.UsageError, "tuple"),
        ({"head": [1]}, cellsum.InputError, "heads"),
    ],
)
def test_bad_batches(coins, weights, exception, message):
    with pytest.raises(exception, match=message):
        coins.eval_many(weights, n=3)


def test_the_size_is_a_keyword(coins):
    with pytest.raises(TypeError, match="positional"):
        coins.eval_many({"heads": [1]}, 3)
