from fractions import Fraction

import networkx
import numpy as np
import pytest

import cellsum

TREES = "Tree[E].\n0.5 E(X,Y) & P(X) -> P(Y)\nA | ~A."


def test_a_seed_fixes_the_worlds_whatever_the_threads():
    trees = cellsum.compile(TREES)
    texts = [[str(world) for world in trees.sample(6, k=40, seed=3, threads=threads)] for threads in (1, 2)]
    assert texts[0] == texts[1]
    assert len(set(texts[0])) > 30
    assert texts[0] != [str(world) for world in trees.sample(6, k=40)]


def test_arrays_and_graphs_agree_with_the_atoms():
    for world in cellsum.compile(TREES).sample(7, k=5, seed=1):
        edges, (names, _) = world.array("E"), world.domains("E")
        assert [(names[x], names[y]) for x, y in np.argwhere(edges)] == world.atoms["E"]
        assert world.array("A").shape == ()
        assert world.array("A") == (world.atoms["A"] == [()])
        graph = world.to_networkx("E", directed=False)
        assert networkx.is_tree(graph)
        assert len(graph) == 7
        assert [(name,) for name, holds in graph.nodes(data="P") if holds] == world.atoms["P"]
        assert world.to_networkx("E").number_of_edges() == 12
        assert world.to_dot().count("dir=none") == 6


def test_worlds_come_as_they_are_asked_for():
    assert next(cellsum.compile(TREES).sample(3, k=10**15)).array("E").sum() == 4


def test_the_most_probable_world():
    best = cellsum.compile("[ln(3)] P(X)\n|P| <= 2").map(3)
    assert (best.counts, best.weight, best.probability) == ([2], 9, Fraction(9, 37))
    assert best.world.array("P").sum() == 2


def test_refusals():
    trees = cellsum.compile(TREES)
    with pytest.raises(cellsum.InputError, match="`P` is negative"):
        trees.sample(3, {"P": -1})
    with pytest.raises(cellsum.InputError, match="no predicate `Q`"):
        next(trees.sample(3)).array("Q")
    with pytest.raises(cellsum.UsageError, match="binary"):
        next(trees.sample(3)).to_networkx("P")
