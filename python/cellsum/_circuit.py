"""Compiled theories, and the questions that can be put to them."""

import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _cluster, _graphviz, _native
from ._call import Call, Limits, Settings, Size, Weights, only, whole
from ._errors import UsageError
from ._numbers import Number, Value, weight_text
from ._reading import Dialect, Grounding, Reading, Source, source, sources, texts
from ._results import Distribution, Polynomial
from ._rows import Rows
from ._worlds import MostProbable, World, stream

if TYPE_CHECKING:
    from distributed import Client


class Circuit:
    """A theory compiled for every weight and every domain size. It comes from `compile` or `load`, and it pickles.

    Whatever a call does not give comes from the theory. The calls share these arguments:

    n           the size of the domain, or a dict from types to sizes
    weights     a dict from `P`, `~P` or `w1` to a number, its text, or a pair (w, w̄)
    ring        "exact", "real", "complex" or "mod:P"; by default the first that the weights allow, and never exact
                if one of them is a float
    digits      the significant digits to prove of a real or complex result; 12 by default
    timeout     in seconds
    max_memory  in bytes
    threads     the most threads to use
    client      a distributed.Client, on which the job then runs
    shards      how many tasks it makes there
    """

    __module__ = "cellsum"

    def __init__(self, native: _native.Circuit) -> None:
        self._native = native

    def eval(
        self,
        n: Size = None,
        weights: Weights = None,
        *,
        client: "Client | None" = None,
        shards: int | None = None,
        **settings: Unpack[Settings],
    ) -> Value:
        """The weighted model count, which for a Markov logic network is its partition function."""
        call, shards = Call(n, weights, **only(Settings, settings)), _cluster.shard_count(client, shards)
        if client is None:
            return self._native.eval(call)
        count: Value = _cluster.by_primes(client, shards, self._native, None, call)
        return count

    def eval_many(
        self,
        weights: Mapping[str, ArrayLike | Number | Iterable[Number]],
        *,
        n: Size = None,
        client: "Client | None" = None,
        shards: int | None = None,
        **settings: Unpack[Settings],
    ) -> NDArray[np.object_]:
        """The count for each element of the arrays of weights, which broadcast against each other.

        The result has their shape. It holds objects, since counts outgrow floats. A tuple is refused, because `eval`
        reads one as (w, w̄).
        """
        call, shards = Call(n, **only(Settings, settings)), _cluster.shard_count(client, shards)
        rows = Rows.broadcast(weights)
        call.has_floats = rows.has_floats()
        if client is None:
            return rows.shaped(rows.eval(self._native, call))
        return rows.shaped(_cluster.by_rows(client, shards, self._native, rows, call))

    def dist(
        self,
        of: str | Iterable[str],
        n: Size = None,
        weights: Weights = None,
        *,
        normalize: bool = False,
        picture: bool = False,
        method: Literal["ntt", "dft", "lagrange"] = "ntt",
        client: "Client | None" = None,
        shards: int | None = None,
        **settings: Unpack[Settings],
    ) -> dict[Any, Value]:
        """The weight of the models, or their probability, for each number of true groundings of a formula.

        For a list of formulas the keys are tuples. They ascend, and those of weight zero are left out. With
        `picture`, the dict is a `Distribution`, which a notebook draws.
        """
        call, shards = Call(n, weights, method, **only(Settings, settings)), _cluster.shard_count(client, shards)
        if client is None:
            table = self._native.dist(texts(of), normalize, call)
        else:
            table = _cluster.by_primes(client, shards, self._native, (texts(of), normalize), call)
        rows = ((counts[0] if isinstance(of, str) else tuple(counts), value) for counts, value in table.rows())
        return Distribution(rows, table) if picture else dict(rows)

    def poly(
        self,
        n: Size = None,
        weights: Mapping[str, Any] | None = None,
        *,
        degree: Mapping[Any, int] | None = None,
        ring: str | None = None,
        **limits: Unpack[Limits],
    ) -> Polynomial:
        """The count as a polynomial, without the powers of each variable above its `degree`.

        A weight may be a polynomial with rational coefficients, as text or from SymPy, and that of a soft rule the
        logarithm of one.
        """
        symbols: dict[str, Any] = {}

        def plain(weight: Any) -> Any:
            if isinstance(weight, tuple):
                return tuple(map(plain, weight))
            symbols.update((str(symbol), symbol) for symbol in getattr(weight, "free_symbols", ()))
            return str(weight) if hasattr(weight, "free_symbols") else weight

        given = {name: plain(weight) for name, weight in (weights or {}).items()}
        call = Call(n, given, ring=ring or "exact", **only(Limits, limits))
        degrees = [(str(variable), whole("degree", most, 0)) for variable, most in (degree or {}).items()]
        variables, terms = self._native.poly(degrees, call)
        polynomial = Polynomial((tuple(exponents), value) for exponents, value in terms)
        polynomial.variables, polynomial._symbols = tuple(variables), symbols
        return polynomial

    def info(self, n: Size = None, weights: Weights = None, **settings: Unpack[Settings]) -> dict[str, Any]:
        """What the circuit holds and what evaluating it would take, with the fields of `cellsum info --json`."""
        info: dict[str, Any] = json.loads(self._native.info(Call(n, weights, **only(Settings, settings))))
        return info

    def express(self, target: Mapping[Any, Number], n: Size = None, **limits: Unpack[Limits]) -> str:
        """The text of a complex network over the same soft rules, whose count distribution is `target`.

        That has the form which `dist` gives: from a count, or a tuple of one for each soft rule, to a probability.
        """
        counts = (key if isinstance(key, tuple) else (key,) for key in target)
        rows = zip(
            ([whole("a count", count, 0) for count in own] for own in counts),
            map(weight_text, target.values()),
            strict=True,
        )
        return self._native.express(list(rows), Call(n, **only(Limits, limits)))

    def prob(self, query: str, n: Size = None, weights: Weights = None, **settings: Unpack[Settings]) -> Value:
        """The probability of a sentence in the theory's dialect."""
        return self._native.prob(query, Call(n, weights, **only(Settings, settings)))

    def marginals(
        self, predicate: str, n: Size = None, weights: Weights = None, **settings: Unpack[Settings]
    ) -> dict[str, Value]:
        """The probability of each ground atom of a predicate, of an atom with variables, or of several with commas."""
        return dict(self._native.marginals(predicate, Call(n, weights, **only(Settings, settings))))

    def sample(
        self, n: Size = None, weights: Weights = None, *, k: int = 1, seed: int | None = None, **limits: Unpack[Limits]
    ) -> Iterator[World]:
        """`k` independent worlds, each with exactly its probability. They are drawn as they are asked for.

        Within one release a seed fixes them. The timeout holds for the preparation, and anew for each batch.
        """
        call = Call(n, weights, **only(Limits, limits))
        seed = secrets.randbits(64) if seed is None else whole("seed", seed, 0, bits=64)
        return stream(self._native.sample(whole("k", k, 0), seed, call), call)

    def map(self, n: Size = None, weights: Weights = None, **settings: Unpack[Settings]) -> MostProbable:
        """A most probable world, proved so, with its weight and its probability."""
        world, counts, weight, probability = self._native.map(Call(n, weights, **only(Settings, settings)))
        return MostProbable(World(world), counts, weight, probability)

    def polytope(
        self, of: str | Iterable[str], n: Size = None, *, scaled: bool = False, **limits: Unpack[Limits]
    ) -> _native.Polytope:
        """The relational marginal polytope of the formulas. `scaled` divides by their numbers of groundings."""
        return self._native.polytope(texts(of), scaled, Call(n, **only(Limits, limits)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .circ file, whole or not at all."""
        self._native.save(path)

    def to_dot(self, *, cells: bool = False, depth: int | None = None) -> str:
        """The circuit for Graphviz, with what lies deeper than `depth` folded; or its cell graph."""
        if cells and depth is not None:
            raise UsageError("a cell graph has no depth")
        return self._native.to_dot(cells, None if depth is None else whole("depth", depth, 0, bits=32))

    def _repr_svg_(self) -> str | None:
        return _graphviz.svg(self.to_dot(depth=2))


def compile(
    theory: Source,
    *,
    evidence: Source | Iterable[Source] = (),
    closed: str | Iterable[str] = (),
    fix: str | Iterable[str] = (),
    dialect: Dialect = None,
    split_clauses: bool = False,
    unit_clauses: bool = False,
    ground: Grounding = "auto",
    **limits: Unpack[Limits],
) -> Circuit:
    """Compile a theory. For it and for the databases in `evidence`, a str is the text and a Path names a file.

    The atoms of a `closed` predicate are false unless the evidence lists them. The weights in `fix` become constants.
    `ground` says when to compile atom by atom, for one size: by default where there is no lifted route or a dearer one.
    """
    reading = Reading(sources(evidence), texts(closed), dialect, split_clauses, unit_clauses, ground)
    return Circuit(_native.Circuit.compile(source(theory), reading, texts(fix), Call(**only(Limits, limits))))


def load(
    path: str | os.PathLike[str],
    *,
    evidence: Source | Iterable[Source] = (),
    closed: str | Iterable[str] = (),
    dialect: Dialect = None,
    split_clauses: bool = False,
    unit_clauses: bool = False,
    ground: Grounding = "auto",
    **limits: Unpack[Limits],
) -> Circuit:
    """Read a .circ file, or compile a theory's file.

    The options are those of `compile`. If they change a .circ's source, it is compiled again.
    """
    reading = Reading(sources(evidence), texts(closed), dialect, split_clauses, unit_clauses, ground)
    return Circuit(_native.Circuit.load(path, reading, Call(**only(Limits, limits))))


def ground(
    theory: Source,
    n: Size = None,
    weights: Weights = None,
    *,
    evidence: Source | Iterable[Source] = (),
    closed: str | Iterable[str] = (),
    dialect: Dialect = None,
    split_clauses: bool = False,
    unit_clauses: bool = False,
    **limits: Unpack[Limits],
) -> str:
    """The grounding of a theory as weighted DIMACS with the same count, for a propositional counter.

    The options are those of `compile` and of `Circuit.eval`.
    """
    reading = Reading(sources(evidence), texts(closed), dialect, split_clauses, unit_clauses)
    return _native.ground(source(theory), reading, Call(n, weights, **only(Limits, limits)))
