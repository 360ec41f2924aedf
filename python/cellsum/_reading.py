"""Theories and databases, as text or as files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ._errors import UsageError

# A str is the text itself, and a pathlib.Path names a file.
Source: TypeAlias = str | os.PathLike[str]
Dialect: TypeAlias = Literal["native", "alchemy"] | None
Grounding: TypeAlias = Literal["auto", "always", "never"]


@dataclass(frozen=True)
class Reading:
    evidence: list[Source]
    closed: list[str]
    dialect: Dialect
    split_clauses: bool
    unit_clauses: bool
    ground: Grounding = "auto"


def source(given: Source) -> Source:
    """Refuse the name of a file in the place of text, which would only give a puzzling syntax error."""
    if isinstance(given, str) and "\n" not in given and given.lower().endswith((".wfomcs", ".mln", ".db", ".circ")):
        raise UsageError(f"a str is taken as the text itself\n  help: for the file, pass pathlib.Path({given!r})")
    return given


def sources(given: Source | Iterable[Source]) -> list[Source]:
    return [source(given)] if isinstance(given, str | os.PathLike) else [source(each) for each in given]


def texts(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
