"""Shards as Dask tasks. Each is a pure function of its arguments, so Dask can run it again if a worker is lost."""

import copy
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from . import _native
from ._call import Call, whole
from ._errors import Error, UsageError
from ._numbers import Value
from ._rows import Rows

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

# With more shards than threads, less is lost with a worker, and slow workers hold up less.
SHARDS_PER_THREAD = 4


def shard_count(client: "Client | None", shards: int | None) -> int:
    if shards is None:
        threads: Callable[[], dict[str, int]] = client.nthreads if client else dict
        return SHARDS_PER_THREAD * max(1, sum(threads().values()))
    if client is None:
        raise UsageError("shards needs a client to run them on")
    return whole("shards", shards, 1, bits=32)


def _on_worker(call: Call, notes: list[str]) -> Call:
    """Dask gives a task one thread. A warning there would not reach the user."""
    own = copy.copy(call)
    own.threads, own.notify = call.threads or 1, notes.append
    return own


def _gather(client: Any, task: Callable[..., T], arguments: Iterable[tuple[object, ...]]) -> list[T]:
    futures: list[object] = []
    try:
        futures.extend(client.submit(task, *each, pure=False) for each in arguments)
        return list(client.gather(futures))
    finally:
        client.cancel(futures)


def cellsum_shard(
    circuit: _native.Circuit, shard: tuple[int, int], dist: tuple[list[str], bool] | None, call: Call
) -> bytes:
    return circuit.shard(shard, dist, _on_worker(call, []))


def by_primes(
    client: "Client", shards: int, circuit: _native.Circuit, dist: tuple[list[str], bool] | None, call: Call
) -> Any:
    """The count, or the native distribution over these formulas."""
    arguments = ((circuit, (number, shards), dist, call) for number in range(1, shards + 1))
    return _native.merge(_gather(client, cellsum_shard, arguments), call)


def cellsum_rows(circuit: _native.Circuit, rows: Rows, call: Call) -> tuple[list[Value], list[str]]:
    notes: list[str] = []
    try:
        return rows.eval(circuit, _on_worker(call, notes)), notes
    except Error as error:
        error.add_note(f"Row 1 of this shard is row {rows.start + 1} of the batch.")
        raise


def by_rows(client: "Client", shards: int, circuit: _native.Circuit, rows: Rows, call: Call) -> list[Value]:
    results = _gather(client, cellsum_rows, ((circuit, part, call) for part in rows.split(shards)))
    for note in dict.fromkeys(note for _, notes in results for note in notes):
        call.notify(note)
    return [value for values, _ in results for value in values]
