"""A knowledge compiler for weighted first-order model counting.

>>> import cellsum
>>> cellsum.compile("Tree[E]").eval(n=10)
100000000
"""

from ._circuit import Circuit, compile, ground, load
from ._errors import Error, InputError, LimitError, Note, UsageError
from ._learn import Learned, learn
from ._native import VERSION as __version__
from ._native import Polytope
from ._numbers import Complex, Real, RootSum, Value, Weight
from ._results import Distribution, Polynomial
from ._worlds import MostProbable, World

__all__ = [
    "Circuit",
    "Complex",
    "Distribution",
    "Error",
    "InputError",
    "Learned",
    "LimitError",
    "MostProbable",
    "Note",
    "Polynomial",
    "Polytope",
    "Real",
    "RootSum",
    "UsageError",
    "Value",
    "Weight",
    "World",
    "__version__",
    "compile",
    "ground",
    "learn",
    "load",
]
