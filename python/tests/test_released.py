"""The released interface of the Python package. This file is never edited to make a change pass.

The wording of errors and notes, and the text of pictures, may change. A call may gain parameters that have defaults.
"""

import inspect
import math
import pickle
import typing
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import cellsum
from cellsum import Circuit, Complex, InputError, Learned, LimitError, Note, Polytope, Real, RootSum, UsageError

# Its count is (heads + tails)^n.
COINS = "ExactlyOne[heads, tails]"
FUNCTIONS = r"\forall X: (\exists_{=1} Y: (f(X,Y)))"
COUGHS = "sm(X) -> co(X).\npeople = {ann, bob}"
ALIKE = "P(t)\nQ(t)\nlog(4) P(x) <=> Q(x)"
SMOKES = "Smokes(person)\nSmokes(x)"
TWO_OF_THREE = "Smokes(Ann)\nSmokes(Bob)\n!Smokes(Cy)"

REQUIRED = inspect.Parameter.empty
SIZED = {"n": None, "weights": None}
CLUSTER = {"client": None, "shards": None}
READING = {"dialect": None, "split_clauses": False, "unit_clauses": False}
EVIDENCE = {"evidence": (), "closed": ()}


def coins(n, heads, **settings):
    return cellsum.compile(COINS).eval(n, {"heads": heads}, **settings)


def typed(value):
    """The value with the type of each part, so that 1, 1.0 and Fraction(1) differ. Dicts keep their order."""
    if isinstance(value, dict):
        return type(value), typed(list(value.items()))
    return type(value), [typed(item) for item in value] if isinstance(value, list | tuple) else value


def is_real(value, text):
    """Whether this is a Real with as many digits as the text, and within one unit in the last place of it."""
    place = Decimal(text).as_tuple().exponent
    return (
        type(value) is Real and value.as_tuple().exponent == place and abs(value - Decimal(text)) <= Real(f"1e{place}")
    )


def write(path, text):
    path.write_text(text)
    return path


def test_names():
    classes = {"Circuit", "Complex", "Learned", "Polytope", "Real", "RootSum"}
    classes |= {"Error", "InputError", "LimitError", "Note", "UsageError"}
    assert classes | {"Value", "Weight", "__version__", "compile", "learn", "load"} <= set(cellsum.__all__)
    assert {getattr(cellsum, name).__module__ for name in classes} == {"cellsum"}
    assert isinstance(cellsum.__version__, str)
    assert Path(cellsum.__file__).with_name("py.typed").is_file()


def test_type_aliases():
    assert set(typing.get_args(cellsum.Value)) == {int, Fraction, Real, complex, Complex, RootSum}
    weights = {typing.get_origin(kind) or kind for kind in typing.get_args(cellsum.Weight)}
    assert weights >= {int, Fraction, Decimal, float, complex, Complex, RootSum, str, tuple, list}


@pytest.mark.parametrize(
    ("call", "positional", "keywords"),
    [
        (cellsum.compile, {"theory": REQUIRED}, {**EVIDENCE, "fix": (), **READING}),
        (cellsum.load, {"path": REQUIRED}, {**EVIDENCE, **READING}),
        (
            cellsum.learn,
            {"network": REQUIRED, "data": ()},
            {"target": None, "n": None, "prior_sd": None, "tolerance": 1e-6, **READING},
        ),
        (Circuit.eval, SIZED, CLUSTER),
        (Circuit.eval_many, {"weights": REQUIRED}, {"n": None, **CLUSTER}),
        (Circuit.dist, {"of": REQUIRED, **SIZED}, {"normalize": False, "method": "ntt", **CLUSTER}),
        (Circuit.prob, {"query": REQUIRED, **SIZED}, {}),
        (Circuit.marginals, {"predicate": REQUIRED, **SIZED}, {}),
        (Circuit.polytope, {"of": REQUIRED, "n": None}, {"scaled": False}),
        (Circuit.save, {"path": REQUIRED}, {}),
        (Circuit.to_dot, {}, {"cells": False, "depth": None}),
        (Polytope.interiority, {"point": REQUIRED}, {}),
        (Complex, {"real": REQUIRED, "imag": REQUIRED}, {}),
    ],
)
def test_parameters_keep_their_names_order_and_defaults(call, positional, keywords):
    parameters = [each for each in inspect.signature(call).parameters.values() if each.name != "self"]
    either_way = [(each.name, each.default) for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert either_way[: len(positional)] == list(positional.items())
    assert {each.name: each.default for each in parameters if each.name in keywords} == keywords


def test_every_call_takes_the_limits_and_no_unknown_keyword(tmp_path):
    circuit, path = cellsum.compile(COINS), write(tmp_path / "coins.wfomcs", COINS)
    calls = [
        (lambda **more: cellsum.compile(COINS, **more).eval(1), 2),
        (lambda **more: cellsum.load(path, **more).eval(1), 2),
        (lambda **more: cellsum.learn(SMOKES, TWO_OF_THREE, **more).formulas, ["Smokes(x)"]),
        (lambda **more: circuit.eval(1, **more), 2),
        (lambda **more: circuit.eval_many({"heads": [1]}, n=1, **more).tolist(), [2]),
        (lambda **more: circuit.dist("heads", 1, **more), {0: 1, 1: 1}),
        (lambda **more: circuit.prob(r"\exists X: (heads(X))", 1, **more), Fraction(1, 2)),
        (lambda **more: list(circuit.marginals("heads", 1, **more).values()), [Fraction(1, 2)]),
        (lambda **more: circuit.polytope("heads", 1, **more).dimension, 1),
    ]
    for call, result in calls:
        assert call(timeout=3600.0, max_memory=2**30, threads=1) == result
        assert call(timeout=None, max_memory=None, threads=None) == result
        with pytest.raises(TypeError):
            call(no_such_keyword=1)


def test_every_evaluation_takes_a_ring_and_digits():
    circuit, weights = cellsum.compile(COINS), {"heads": Fraction(1, 2)}
    calls = [
        lambda **more: circuit.eval(1, {"heads": Fraction(-2, 3)}, **more),
        lambda **more: circuit.eval_many({"heads": [Fraction(-2, 3)]}, n=1, **more)[0],
        lambda **more: circuit.dist("heads", 1, weights, normalize=True, **more)[1],
        lambda **more: circuit.prob(r"\exists X: (heads(X))", 1, weights, **more),
        lambda **more: circuit.marginals("heads", 1, weights, **more).popitem()[1],
    ]
    for call in calls:
        assert typed([call(ring=None), call(ring="exact"), call(ring="mod:7")]) == typed([Fraction(1, 3)] * 2 + [5])
        assert is_real(call(ring="real"), "0.333333333333")
        assert is_real(call(ring="real", digits=3), "0.333")
        assert call(ring="complex") == pytest.approx(1 / 3, abs=2e-12)
    assert type(calls[0](ring="complex")) is complex


def test_sizes():
    assert cellsum.compile(COINS + "\ncoins = 3").eval() == 8
    assert cellsum.compile(COINS).eval(np.int64(100)) == 2**100
    assert cellsum.compile("R(a, b)\nlog(2) R(x, y)").eval(n={"a": 2, "b": 3}) == 3**6


@pytest.mark.parametrize(
    ("heads", "count"),
    [
        (2, 9),
        (Fraction(1, 2), Fraction(9, 4)),
        (Decimal("0.5"), Fraction(9, 4)),
        ("1/2", Fraction(9, 4)),
        ((2, "3"), 25),
        ("2*i", -3 + 4j),
        (Complex(0, 2), -3 + 4j),
    ],
)
def test_exact_weights(heads, count):
    assert typed(coins(2, heads)) == typed(count)


def test_other_weights():
    assert cellsum.compile(COINS).eval(2, {"~heads": 2}) == 9
    assert cellsum.compile("0 heads(X)").eval(2, {"w1": [0, "ln(2)"]}) == 13
    assert is_real(coins(2, 0.1), "1.21000000000")
    assert coins(2, 0.1, ring="exact") == Fraction(121, 100)
    assert type(coins(2, 2j)) is complex
    assert coins(2, 2j) == pytest.approx(-3 + 4j, abs=2e-11)


def test_real():
    huge = coins(10_000, 1.5)
    assert isinstance(huge, Decimal)
    assert is_real(huge, "2.51238805770e3979")
    assert huge.log() == pytest.approx(10_000 * math.log(2.5))
    with pytest.raises(OverflowError):
        float(huge)

    two = Real("2.0")
    assert (str(two), f"{two}", f"{two:.2f}", repr(two), float(two)) == ("2.0e0", "2.0e0", "2.00", "Real('2.0e0')", 2)
    results = [two + 1, 0.5 + two, two - Fraction(1, 2), 3 - two, two * 2, 3 * two, two / 4, 1 / two, two**3, -two]
    assert typed(results) == typed([Real(text) for text in ("3", "2.5", "1.5", "1", "4", "6", ".5", ".5", "8", "-2")])
    assert typed(abs(-two)) == typed(two)
    assert Real("1e900000") * Real("1e900000") == Real("1e1800000")


def test_complex():
    exact = coins(1, "1/3+i")
    assert type(exact) is Complex
    assert typed([exact.real, exact.imag]) == typed([Fraction(4, 3), 1])
    assert (complex(exact), str(exact)) == (4 / 3 + 1j, "4/3+1i")
    assert typed(abs(Complex(3, 4))) == typed(Real(5))
    assert Complex(real=3, imag=4) == 3 + 4j != exact
    assert hash(Complex(3, 4)) == hash(3 + 4j)
    assert Complex(3, 0) == 3

    long = coins(1, "exp(i)", digits=20)
    assert type(long) is Complex
    assert is_real(long.real, "1.5403023058681397174")
    assert is_real(long.imag, "0.8414709848078965067")


def test_root_sum():
    value = coins(1, "2*root(1/3)")
    assert type(value) is RootSum
    assert str(value) == value.text == "1+2*root(1/3)"
    assert complex(value) == pytest.approx(math.sqrt(3) * 1j)
    assert len({value, coins(1, "2*root(1/3)"), coins(1, "3*root(1/3)")}) == 2
    assert cellsum.compile(COINS).eval(2, {"heads": value, "tails": 0}) == -3


def test_eval_many():
    circuit = cellsum.compile(COINS)
    counts = circuit.eval_many({"heads": [[1], [2]], "tails": np.array([1, 2, 3]), "~heads": 1}, n=2)
    assert (type(counts), counts.dtype) == (np.ndarray, object)
    assert typed(counts.tolist()) == typed([[4, 9, 16], [9, 16, 25]])
    reals = circuit.eval_many({"heads": np.array([0.5, 1.5])}, n=10_000)
    assert [type(count) for count in reals] == [Real, Real]
    assert np.log(reals).astype(float) == pytest.approx(10_000 * np.log([1.5, 2.5]))


@pytest.mark.parametrize("method", ["ntt", "dft", "lagrange"])
def test_dist(method):
    assert typed(cellsum.compile(FUNCTIONS).dist("f(X,X)", 3, method=method)) == typed({0: 8, 1: 12, 2: 6, 3: 1})
    circuit = cellsum.compile(COINS)
    shares = circuit.dist(["heads", "tails"], 1, {"heads": 2}, normalize=True, method=method)
    assert typed(shares) == typed({(0, 1): Fraction(1, 3), (1, 0): Fraction(2, 3)})
    assert circuit.dist(["heads"], 1, method=method) == {(0,): 1, (1,): 1}


def test_probabilities():
    assert typed(cellsum.compile(FUNCTIONS).prob(r"\forall X: (~f(X,X))", 3)) == typed(Fraction(8, 27))
    marginals = cellsum.compile(COUGHS, evidence="sm(ann)").marginals("co")
    assert typed(marginals) == typed({"co(ann)": 1, "co(bob)": Fraction(2, 3)})


def test_polytope():
    triangle = cellsum.compile(COUGHS).polytope(["sm", "co"], 3)
    assert type(triangle) is Polytope
    assert typed([triangle.formulas, triangle.dimension, triangle.facet_complexity]) == typed([["sm", "co"], 2, 1])
    assert typed(triangle.vertices) == typed([(0, 0), (0, 3), (3, 3)])
    assert typed([triangle.facets, triangle.equalities]) == typed([[((-1, 0), 0), ((0, 1), 3), ((1, -1), 0)], []])
    assert (Fraction(1, 3), "1/2") in triangle
    assert [2, 1.5] not in triangle
    assert triangle.interiority((0.25, 2)) == pytest.approx(0.25)
    assert typed([triangle.interiority((1, 1)), triangle.interiority((2, 1))]) == typed([0.0, None])
    assert "<svg" in triangle.to_svg()

    half = Fraction(1, 2)
    line = cellsum.compile(COUGHS, evidence="sm(ann)").polytope(["co", "~co(X)"], scaled=True)
    assert typed(line.vertices) == typed([(half, half), (1, 0)])
    assert typed([line.facets, line.equalities]) == typed([[((-1, 0), -half), ((1, 0), 1)], [((1, 1), 1)]])


@pytest.mark.parametrize("read", [cellsum.compile, cellsum.load])
def test_reading(read, tmp_path):
    coughs, ann = write(tmp_path / "coughs.mln", COUGHS), write(tmp_path / "ann.db", "sm(ann)")
    assert type(read(coughs)) is Circuit
    evidence = [(), "sm(ann)", ann, [ann, "!co(bob)"]]
    assert [read(coughs, evidence=each).eval() for each in evidence] == [9, 3, 3, 1]
    assert [read(coughs, closed=each).eval() for each in ("sm", ["sm", "co"])] == [4, 1]

    lone, alike = write(tmp_path / "lone.mln", "P(ann)"), write(tmp_path / "alike.mln", ALIKE)
    assert [read(lone, dialect=each).eval(3) for each in ("native", "alchemy")] == [4, 8]
    assert [float(read(alike, split_clauses=each).eval(1)) for each in (False, True)] == pytest.approx([10, 12])
    assert read(alike, unit_clauses=True).eval(1, {"w2": "ln(2)", "w3": "ln(3)"}) == 33


@pytest.mark.parametrize("fix", ["heads", ["heads"]])
def test_fix(fix):
    circuit = cellsum.compile(COINS + "\n2 1 heads", fix=fix)
    assert circuit.eval(2, {"tails": 3}) == 25
    with pytest.raises(InputError):
        circuit.eval(2, {"heads": 3})


@pytest.mark.parametrize("as_path", [str, Path])
def test_save_and_load(as_path, tmp_path):
    path = as_path(tmp_path / "coughs.circ")
    assert cellsum.compile(COUGHS).save(path) is None
    assert cellsum.load(path).eval() == 9
    with pytest.warns(Note) as notes:
        assert cellsum.load(path, evidence="sm(ann)").eval() == 3
    assert notes[0].filename == __file__


def test_circuits_and_results_pickle():
    assert pickle.loads(pickle.dumps(cellsum.compile(FUNCTIONS))).eval(5) == 3125
    results = [coins(1, 0.5), coins(1, "1/3+i"), coins(1, "2*root(1/3)"), cellsum.learn(SMOKES, TWO_OF_THREE)]
    assert typed(pickle.loads(pickle.dumps(results))) == typed(results)


def test_to_dot():
    circuit = cellsum.compile(FUNCTIONS)
    pictures = [circuit.to_dot(), circuit.to_dot(cells=True), circuit.to_dot(depth=0)]
    assert all("graph" in picture for picture in pictures)
    assert len(set(pictures)) == 3


def test_learned():
    learned = cellsum.learn(SMOKES, TWO_OF_THREE)
    assert type(learned) is Learned
    assert typed([learned.formulas, learned.extreme, learned.boundary]) == typed([["Smokes(x)"], [], False])
    assert [type(learned.weights), type(learned.weights[0]), type(learned.log_likelihood)] == [list, float, float]
    assert learned.weights == pytest.approx([math.log(2)], abs=1e-5)
    assert learned.log_likelihood == pytest.approx(math.log(4 / 27), abs=1e-5)
    assert is_real(cellsum.compile(learned.text).prob("FORALL x Smokes(x)", 2, digits=3), "0.444")
    fields = ("formulas", "weights", "log_likelihood", "extreme", "text")
    assert Learned(**{name: getattr(learned, name) for name in fields}) == learned


def test_learn(tmp_path):
    def odds(*arguments, **keywords):
        return pytest.approx([math.exp(weight) for weight in cellsum.learn(*arguments, **keywords).weights], rel=1e-5)

    network, data = write(tmp_path / "smokes.mln", SMOKES), write(tmp_path / "data.db", TWO_OF_THREE)
    assert odds(network, data) == [2]
    assert odds(network, [data, "!Smokes(Dee)\n!Smokes(Eve)"]) == [2 / 3]
    assert odds(SMOKES, data, n=8) == [1 / 3]
    assert odds(SMOKES, target=[Fraction(3, 4)], n={"person": 3}) == [1 / 3]
    assert odds(ALIKE, target=["5/6", "5/6"], n=1, split_clauses=True) == [2, 2]
    assert odds("P(ann)", target=[2], n=3, dialect="alchemy", unit_clauses=True) == [2]
    assert cellsum.learn(SMOKES, data, tolerance=1e-14).weights == pytest.approx([math.log(2)], abs=1e-13)
    # This is the root of 2 - 3/(1 + exp(-w)) = 4w.
    assert cellsum.learn(SMOKES, data, prior_sd=0.5).weights == pytest.approx([0.105279], abs=1e-5)


def test_the_boundary_is_a_note():
    with pytest.warns(Note):
        learned = cellsum.learn(SMOKES, "Smokes(Ann)")
    assert typed([learned.boundary, learned.extreme]) == typed([True, ["Smokes(x)"]])


@pytest.mark.parametrize(
    ("kind", "bases"),
    [
        (cellsum.Error, [Exception]),
        (InputError, [cellsum.Error, ValueError]),
        (UsageError, [cellsum.Error, ValueError]),
        (LimitError, [cellsum.Error]),
        (Note, [UserWarning]),
    ],
)
def test_exception_classes(kind, bases):
    assert all(issubclass(kind, base) for base in bases)


@pytest.mark.parametrize(
    ("kind", "call"),
    [
        (InputError, lambda: cellsum.load(Path(__file__).with_name("missing.circ"))),
        (InputError, lambda: cellsum.compile(COINS).eval(2, {"nothing": 1})),
        (InputError, lambda: coins(2, math.nan)),
        (InputError, lambda: cellsum.learn(SMOKES, target=[4], n=3)),
        (UsageError, lambda: cellsum.compile(COINS).eval()),
        (UsageError, lambda: coins(-1, 1)),
        (UsageError, lambda: coins(2, 1, ring="no such ring")),
        (UsageError, lambda: coins(2, 1, shards=2)),
        (UsageError, lambda: cellsum.compile(COINS).eval_many({"heads": [1, 2], "tails": [1, 2, 3]}, n=2)),
        (UsageError, lambda: cellsum.learn(SMOKES)),
        (LimitError, lambda: coins(2**33, 1, ring="mod:7")),
        (LimitError, lambda: cellsum.compile("Tree[E]").eval(10**9, max_memory=2**26)),
        (LimitError, lambda: cellsum.compile("Tree[E]").eval(10_000, timeout=1e-9)),
        (TypeError, lambda: coins(2, object())),
    ],
)
def test_faults(kind, call):
    with pytest.raises(kind):
        call()


def test_a_syntax_error_has_a_place(tmp_path):
    with pytest.raises(InputError, match=r"broken\.wfomcs:1:20"):
        cellsum.compile(write(tmp_path / "broken.wfomcs", r"\forall X: (P(X) & & Q(X))"))
