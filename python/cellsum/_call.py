"""The keyword arguments that calls share, checked and made ready for the native module."""

import operator
from collections.abc import Callable, Mapping
from typing import TypeAlias, TypedDict, TypeVar

from ._errors import UsageError, warn
from ._numbers import Weight, is_float, weight_text

# The size of the domain, or of each of some types.
Size: TypeAlias = int | Mapping[str, int] | None
Weights: TypeAlias = Mapping[str, Weight] | None


class Limits(TypedDict, total=False):
    timeout: float | None
    max_memory: int | None
    threads: int | None


class Settings(Limits, total=False):
    ring: str | None
    digits: int


Keywords = TypeVar("Keywords", bound=Mapping[str, object])


def only(kind: type, given: Keywords) -> Keywords:
    """Refuse the keywords that `kind` lacks. Python does not check an Unpack, and Call would take more."""
    for name in given:
        if name not in kind.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    return given


def whole(name: str, number: int, least: int, bits: int = 63) -> int:
    """Refuse an argument that is no integer, or is out of range."""
    if not least <= operator.index(number) < 2**bits:
        raise UsageError(f"{name} must be at least {least} and below 2^{bits}")
    return operator.index(number)


class Call:
    """The sizes, weights, ring and limits of one call. It pickles."""

    def __init__(
        self,
        n: Size = None,
        weights: Weights = None,
        method: str = "ntt",
        *,
        ring: str | None = None,
        digits: int = 12,
        timeout: float | None = None,
        max_memory: int | None = None,
        threads: int | None = None,
    ) -> None:
        if timeout is not None and not timeout > 0:
            raise UsageError("timeout must be a positive number of seconds")
        sizes = [] if n is None else n.items() if isinstance(n, Mapping) else [(None, n)]
        self.sizes = [(name, whole("n", size, 0)) for name, size in sizes]
        self.weights = [(name, weight_text(weight)) for name, weight in (weights or {}).items()]
        self.has_floats = any(map(is_float, (weights or {}).values()))
        self.method, self.ring, self.timeout = method, ring, timeout
        self.digits = whole("digits", digits, 1, bits=32)
        self.max_memory = None if max_memory is None else whole("max_memory", max_memory, 1)
        self.threads = None if threads is None else whole("threads", threads, 1)
        self.notify: Callable[[str], object] = warn
