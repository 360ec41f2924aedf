import pickle
import shutil
from fractions import Fraction

import pytest
import sympy

import cellsum

COINS = "ExactlyOne[heads, tails]"


def test_polynomials_from_text():
    found = cellsum.compile(COINS).poly(2, {"heads": "x + x^2", "tails": Fraction(1, 2)}, degree={"x": 2})
    assert found == {(0,): Fraction(1, 4), (1,): 1, (2,): 2}
    assert found.variables == ("x",)
    assert found.to_sympy() == sympy.sympify("1/4 + x + 2*x**2")
    assert pickle.loads(pickle.dumps(found)) == found


def test_polynomials_keep_the_callers_symbols():
    x, y = sympy.symbols("x y", positive=True)
    found = cellsum.compile("0 P(X)").poly(3, {"P": (x / 3, 1 - y), "w1": sympy.log(y)})
    assert found.to_sympy() == sympy.expand((x * y / 3 + 1 - y) ** 3)
    assert cellsum.compile(COINS).poly(7, {"heads": x}, ring="mod:7", degree={x: 7}) == {(0,): 1, (7,): 1}
    with pytest.raises(cellsum.InputError, match="divided only"):
        cellsum.compile(COINS).poly(2, {"heads": 1 / x})


def test_info_is_data():
    trees = cellsum.compile("Tree[E]")
    assert trees.info()["predicates"] == [{"name": "E", "arity": 2}]
    assert "no_estimate" in trees.info()
    assert trees.info(50, ring="real")["ring"] == "real"
    assert trees.info(50)["estimated_seconds"] > 0


def test_express_takes_what_dist_gives():
    target = {0: Fraction(1, 3), 3: Fraction(2, 3)}
    network = cellsum.compile("0 heads(X)").express(target, 3)
    assert cellsum.compile(network).dist("heads", normalize=True) == target


def test_results_show_themselves():
    coins = cellsum.compile(COINS)
    table = coins.dist("heads", 3, picture=True)
    assert table == coins.dist("heads", 3) == pickle.loads(pickle.dumps(table))
    assert "<svg" in table._repr_svg_()
    assert table.to_svg(log=True) != table.to_svg()
    assert coins.dist(["heads"] * 3, 1, picture=True)._repr_svg_() is None
    assert "<svg" in coins.polytope(["heads", "tails"], 3)._repr_svg_()
    for shown in (coins, next(coins.sample(3))):
        assert (shown._repr_svg_() is None) == (shutil.which("dot") is None)
