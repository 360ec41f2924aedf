"""Worlds, as names, as arrays and as graphs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _graphviz, _native
from ._call import Call
from ._errors import UsageError
from ._numbers import Value

if TYPE_CHECKING:
    from networkx import Graph


class World:
    """The true atoms of a model, from `Circuit.sample` or `Circuit.map`. Its `str` is a database."""

    __module__ = "cellsum"

    def __init__(self, native: _native.World) -> None:
        self._native = native

    @property
    def atoms(self) -> dict[str, list[tuple[str, ...]]]:
        """For each predicate, the arguments of its true atoms."""
        return {name: list(map(tuple, self._native.atoms(name))) for name in self._native.predicates()}

    def domains(self, predicate: str) -> list[list[str]]:
        """The names of the elements along each axis of a predicate's array."""
        return self._native.domains(predicate)

    def array(self, predicate: str) -> NDArray[np.bool_]:
        """The truth of each atom of a predicate, with an axis for each argument."""
        axes = [{name: index for index, name in enumerate(names)} for names in self.domains(predicate)]
        truths = np.zeros([len(axis) for axis in axes], dtype=np.bool_)
        if atoms := self._native.atoms(predicate):
            truths[tuple([axis[atom[place]] for atom in atoms] for place, axis in enumerate(axes))] = True
        return truths

    def to_networkx(self, predicate: str, *, directed: bool = True) -> "Graph[str]":
        """The graph of a binary predicate. Each unary one on its elements is an attribute of the nodes."""
        import networkx

        domains = self.domains(predicate)
        if len(domains) != 2:
            raise UsageError(f"a graph needs a binary predicate, and `{predicate}` is none")
        graph: Graph[str] = networkx.DiGraph() if directed else networkx.Graph()
        graph.add_nodes_from(name for names in domains for name in names)
        graph.add_edges_from((first, second) for first, second in self._native.atoms(predicate))
        for name in self._native.predicates():
            if len(own := self.domains(name)) == 1 and own[0] in domains:
                for element, truth in zip(own[0], self.array(name).tolist(), strict=True):
                    graph.nodes[element][name] = truth
        return graph

    def to_dot(self) -> str:
        """A picture for Graphviz, with binary atoms as edges and unary ones as colours."""
        return self._native.to_dot()

    def _repr_svg_(self) -> str | None:
        return _graphviz.svg(self.to_dot())

    def __str__(self) -> str:
        return str(self._native)

    def __repr__(self) -> str:
        counts = (f"{len(atoms)} {name}" for name, atoms in self.atoms.items())
        return f"<World with {', '.join(counts)}>"


@dataclass(frozen=True)
class MostProbable:
    """A world than which no other weighs more, with the true groundings of each soft rule in it."""

    __module__ = "cellsum"

    world: World
    counts: list[int]
    weight: Value
    probability: Value


def stream(worlds: _native.Worlds, call: Call) -> Iterator[World]:
    while batch := worlds.next_batch(call):
        yield from map(World, batch)
