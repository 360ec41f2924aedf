import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import cellsum

NETWORK = "person = {Ann, Bob}\nSmokes(person)\nCoughs(person)\nSmokes(x) => Coughs(x)."


def test_sizes_by_type():
    assert cellsum.compile("a = {A}\nb = {B}\nR(a, b)\n0 R(x, y)").eval({"a": 2, "b": 3}) == 2**6


def test_saving_loading_and_pickling(functions, tmp_path):
    functions.save(tmp_path / "f.circ")
    for copy in cellsum.load(str(tmp_path / "f.circ")), pickle.loads(pickle.dumps(functions)):
        assert copy.eval(7) == 7**7


def test_a_path_names_a_file(tmp_path):
    (tmp_path / "t.wfomcs").write_text("Tree[E]\nV = 5")
    assert cellsum.compile(tmp_path / "t.wfomcs").eval() == cellsum.load(tmp_path / "t.wfomcs").eval() == 125


def test_evidence(tmp_path):
    (tmp_path / "x.db").write_text("!Coughs(Bob)")
    circuit = cellsum.compile(NETWORK, evidence=["Smokes(Ann)", tmp_path / "x.db"])
    assert circuit.marginals("Coughs") == {"Coughs(Ann)": 1, "Coughs(Bob)": 0}
    cellsum.compile(NETWORK).save(tmp_path / "x.circ")
    with pytest.warns(cellsum.Note, match="recompiling") as notes:
        closed = cellsum.load(tmp_path / "x.circ", evidence="Smokes(Ann)", closed="Smokes")
    assert notes[0].filename == __file__
    assert closed.eval() == 2


def test_distributions(functions, coins):
    for method in "ntt", "dft", "lagrange":
        assert functions.dist("f(X,X)", 3, method=method) == {0: 8, 1: 12, 2: 6, 3: 1}
    table = coins.dist(["heads", "tails"], 1, {"heads": 3}, normalize=True)
    assert list(table.items()) == [((0, 1), Fraction(1, 4)), ((1, 0), Fraction(3, 4))]


def test_probability(functions):
    assert functions.prob(r"\forall X: (~f(X,X))", n=10) == Fraction(9, 10) ** 10


def test_polytope():
    circuit = cellsum.compile(r"\forall X: (sm(X) -> coughs(X))")
    triangle = circuit.polytope(["sm", "coughs"], n=10)
    assert triangle.formulas == ["sm", "coughs"]
    assert triangle.vertices == [(0, 0), (0, 10), (10, 10)]
    assert sorted(triangle.facets) == [((-1, 0), 0), ((0, 1), 10), ((1, -1), 0)]
    assert (triangle.dimension, triangle.equalities, triangle.facet_complexity) == (2, [], 1)
    assert (triangle.interiority((1, 7)), triangle.interiority((5, 4))) == (1, None)
    assert triangle.to_svg().startswith("<svg")
    scaled = circuit.polytope(["sm", "coughs"], n=10, scaled=True)
    assert (Fraction(1, 3), 0.5) in scaled
    assert (1, 7) not in scaled


def test_pictures(smokers):
    pictures = {smokers.to_dot(), smokers.to_dot(depth=1), smokers.to_dot(cells=True)}
    assert len(pictures) == 3
    assert all("graph" in picture for picture in pictures)


TRANSITIVE = "R(X,Y) & R(Y,Z) -> R(X,Z)."


def test_grounding():
    with pytest.warns(cellsum.Note, match="third variable|recompiling"):
        assert cellsum.compile(TRANSITIVE).eval(4) == 3994
    with pytest.raises(cellsum.InputError, match="third variable"):
        cellsum.compile(TRANSITIVE, ground="never")
    assert cellsum.compile(NETWORK, ground="always").eval() == 9
    assert "c p weight 2 0.25 0" in cellsum.ground(TRANSITIVE, 2, {"R": Fraction(1, 4)})


def test_conditional_learning():
    network = "Smokes(person)\nCoughs(person)\nSmokes(x) ^ Coughs(x)"
    data = "Smokes(Ann)\nSmokes(Bob)\nSmokes(Cy)\nCoughs(Ann)\nCoughs(Bob)\n!Smokes(Di)"
    assert cellsum.learn(network, data, given="Smokes").weights == pytest.approx([math.log(2)], abs=1e-5)


def test_learning(tmp_path):
    network = "Smokes(person)\nSmokes(x)"
    (tmp_path / "x.db").write_text("!Smokes(Cy)")
    learned = cellsum.learn(network, ["Smokes(Ann)\nSmokes(Bob)", tmp_path / "x.db"])
    assert learned.weights == pytest.approx([math.log(2)], abs=1e-5)
    assert learned.log_likelihood == pytest.approx(math.log(4 / 27))
    assert (learned.formulas, learned.boundary) == (["Smokes(x)"], False)
    assert float(cellsum.compile(learned.text).prob("FORALL x Smokes(x)", n=2)) == pytest.approx(4 / 9, abs=1e-5)
    assert cellsum.learn(network, target=[Fraction(1, 2)], n=2).weights == pytest.approx([-math.log(3)], abs=1e-5)
    with pytest.warns(cellsum.Note, match="boundary"):
        assert cellsum.learn(network, "Smokes(Ann)", prior_sd=1).extreme == ["Smokes(x)"]


@pytest.mark.parametrize(
    ("call", "exception", "message"),
    [
        (lambda _: cellsum.compile("P(X) &\n& Q"), cellsum.InputError, r"<theory>:2:1: .*\n  & Q\n  \^"),
        (lambda _: cellsum.compile("smokers.mln"), cellsum.UsageError, "pathlib.Path"),
        (lambda _: cellsum.compile("Tree[E]", dialect="lisp"), cellsum.UsageError, "native or alchemy"),
        (lambda _: cellsum.compile("Tree[E]", fix="E").eval(3, {"E": 2}), cellsum.InputError, "was fixed"),
        (lambda _: cellsum.load(Path("absent.circ")), cellsum.InputError, "cannot read absent.circ"),
        (lambda _: cellsum.learn("P(t)\nP(x)"), cellsum.UsageError, "data or a target"),
        (lambda coins: coins.eval(), cellsum.UsageError, "no domain size"),
        (lambda coins: coins.eval(-1), cellsum.UsageError, "n must be at least 0"),
        (lambda coins: coins.eval(2.5), TypeError, "integer"),
        (lambda coins: coins.eval(3, {"head": 1}), cellsum.InputError, "heads"),
        (lambda coins: coins.eval(3, {"heads": None}), TypeError, "expected a number"),
        (lambda coins: coins.eval(3, ring="float"), cellsum.UsageError, "a ring is"),
        (lambda coins: coins.eval(3, digit=5), TypeError, "digit"),
        (lambda coins: coins.eval(3, shards=2), cellsum.UsageError, "client"),
        (lambda coins: coins.eval(3, timeout=math.nan), cellsum.UsageError, "timeout"),
        (lambda coins: coins.eval(10**8, max_memory=10**6), cellsum.LimitError, "the limit is"),
        (lambda coins: coins.to_dot(cells=True, depth=1), cellsum.UsageError, "no depth"),
    ],
)
def test_errors_carry_the_diagnostic(coins, call, exception, message):
    with pytest.raises(exception, match=message) as caught:
        call(coins)
    assert repr(pickle.loads(pickle.dumps(caught.value))) == repr(caught.value)


@pytest.mark.parametrize(
    "call",
    [
        lambda _: cellsum.compile("Tree[E]", n=10),
        lambda _: cellsum.load("absent.circ", ring="real"),
        lambda _: cellsum.learn("P(t)\nP(x)", "P(A)", digits=3),
        lambda coins: coins.polytope("heads", 3, weights={"heads": 2}),
        lambda coins: coins.eval(3, method="dft"),
        lambda coins: coins.eval_many({"heads": [1]}, n=3, method="dft"),
        lambda coins: coins.prob("heads(V0)", 3, method="dft"),
        lambda coins: coins.marginals("heads", 3, method="dft"),
    ],
)
def test_a_keyword_that_would_do_nothing_is_refused(coins, call):
    with pytest.raises(TypeError, match="unexpected keyword"):
        call(coins)


def test_load_reads_as_compile_does(tmp_path):
    path = tmp_path / "t.mln"
    path.write_text("P(t)\nQ(t)\n1 P(x) <=> Q(x)")
    for reading in {"split_clauses": True}, {"unit_clauses": True}:
        loaded, compiled = cellsum.load(path, **reading), cellsum.compile(path, **reading)
        assert loaded.to_dot() == compiled.to_dot() != cellsum.load(path).to_dot()
    path.write_text("P(ann)")
    assert cellsum.load(path, dialect="native").eval(3) == 4


def test_learned_takes_keywords_only():
    with pytest.raises(TypeError, match="positional"):
        cellsum.Learned([], [], 0.0, [], "")
