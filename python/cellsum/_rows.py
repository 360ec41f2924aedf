"""Arrays of weights as the rows of a batch."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._errors import UsageError
from ._numbers import Value, is_float, number_text


def _texts(column: NDArray[Any]) -> list[str]:
    is_plain = column.dtype.kind in "iu" or (column.dtype == np.float64 and np.isfinite(column).all())
    return list(map(repr if is_plain else number_text, column.tolist()))


def _array(weights: object) -> NDArray[Any]:
    # NumPy would round the large integers of a list to floats.
    return np.asarray(weights, dtype=None if hasattr(weights, "dtype") else object)


@dataclass(frozen=True)
class Rows:
    """A flat column for each weight. They are the rows from `start` on of an array of this shape."""

    columns: dict[str, NDArray[Any]]
    shape: tuple[int, ...]
    start: int = 0

    @classmethod
    def broadcast(cls, weights: Mapping[str, object]) -> "Rows":
        if not weights:
            raise UsageError("a batch needs at least one weight")
        for name, values in weights.items():
            if isinstance(values, tuple):
                raise UsageError(
                    f"the weights of `{name}` are a tuple, which eval would read as (w, w̄)\n"
                    f'  help: give a list or an array, and w̄ under the key "~{name}"'
                )
        arrays = {name: _array(values) for name, values in weights.items()}
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items())
            raise UsageError(f"the shapes of the weights do not broadcast: {shapes}") from None
        return cls({name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}, shape)

    def has_floats(self) -> bool:
        return any(
            any(map(is_float, column)) if column.dtype == object else column.dtype.kind in "fc"
            for column in self.columns.values()
        )

    def split(self, shards: int) -> Iterator["Rows"]:
        count = math.prod(self.shape)
        step = max(1, math.ceil(count / shards))
        for start in range(0, max(count, 1), step):
            yield Rows({name: column[start : start + step] for name, column in self.columns.items()}, self.shape, start)

    def eval(self, circuit: _native.Circuit, call: Call) -> list[Value]:
        cells = [cell for row in zip(*map(_texts, self.columns.values()), strict=True) for cell in row]
        return circuit.eval_rows(list(self.columns), cells, call)

    def shaped(self, values: list[Value]) -> NDArray[np.object_]:
        return np.fromiter(values, dtype=object, count=len(values)).reshape(self.shape)
