"""Exceptions and warnings."""

import inspect
import warnings


class Error(Exception):
    """cellsum refused. The message is the whole diagnostic: the place, the cause and the mend."""

    __module__ = "cellsum"


class InputError(Error, ValueError):
    """A theory, circuit, database or weight is at fault."""

    __module__ = "cellsum"


class UsageError(Error, ValueError):
    """The call contradicts itself or lacks a part."""

    __module__ = "cellsum"


class LimitError(Error):
    """The job passes a limit on size, memory or time."""

    __module__ = "cellsum"


class Note(UserWarning):
    """A remark, such as that a job will take long, or that a value cannot be told from zero."""

    __module__ = "cellsum"


def warn(note: str) -> None:
    """Issue a note at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(note, Note, stacklevel=level)
