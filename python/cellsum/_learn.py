"""Learning the weights of a Markov logic network."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Unpack

from . import _native
from ._call import Call, Limits, Size, only
from ._numbers import Number, number_text
from ._reading import Dialect, Grounding, Reading, Source, source, sources, texts


@dataclass(frozen=True, kw_only=True)
class Learned:
    """A network with learned weights.

    formulas        the soft rules, in the order of the file
    weights         the log-weight of each
    log_likelihood  the natural logarithm of the probability of the data, without the prior
    extreme         the formulas that take part in a bound which the counts attain
    text            the network in its own dialect, ready to compile
    """

    __module__ = "cellsum"

    formulas: list[str]
    weights: list[float]
    log_likelihood: float
    extreme: list[str]
    text: str = field(repr=False)

    @property
    def boundary(self) -> bool:
        """Whether the counts lie on the boundary of the marginal polytope, where the likelihood has no maximum."""
        return bool(self.extreme)


def learn(
    network: Source,
    data: Source | Iterable[Source] = (),
    *,
    target: Iterable[Number] | None = None,
    given: str | Iterable[str] = (),
    n: Size = None,
    prior_sd: float | None = None,
    tolerance: float = 1e-6,
    dialect: Dialect = None,
    split_clauses: bool = False,
    unit_clauses: bool = False,
    ground: Grounding = "auto",
    **limits: Unpack[Limits],
) -> Learned:
    """Fit the weights of all soft rules by exact maximum likelihood. A str is the text, and a Path names a file.

    `data` is complete databases, in which unlisted atoms are false. Instead, `target` gives each rule's expected count.
    The predicates in `given` are taken as they stand in the data, and the likelihood is that of the others.
    `prior_sd` puts a Gaussian prior on each weight, and `tolerance` bounds the L1 distance to the best distribution.
    """
    reading, call = Reading([], [], dialect, split_clauses, unit_clauses, ground), Call(n, **only(Limits, limits))
    counts = None if target is None else [number_text(count) for count in target]
    observed = (sources(data), texts(given))
    return Learned(**_native.learn(source(network), reading, observed, counts, prior_sd, tolerance, call))
