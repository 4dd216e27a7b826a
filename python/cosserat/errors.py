"""What can go wrong, and what can be in doubt."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


class CosseratError(Exception):
    """The base of this package's errors."""


class InputError(CosseratError, ValueError):
    """A model or an argument was refused.

    Attributes:
        key: The place, such as ``rod.spring.elements``; empty if there is none.
        line: Its line, if the value came from a file.
    """

    def __init__(self, message: str, key: str = "", line: int | None = None) -> None:
        super().__init__(message)
        self.key = key
        self.line = line


class SolverError(CosseratError, RuntimeError):
    """The solver gave up.

    Attributes:
        time: The last time or load factor that it reached.
        result: The steps that converged, if any did.
    """

    def __init__(self, message: str, time: float | None = None) -> None:
        super().__init__(message)
        self.time = time
        self.result: Result | None = None


class DoubtWarning(UserWarning):
    """A reason to doubt a result that converged, or an input that looks like a mistake."""


def warn(doubts: Iterable[str]) -> None:
    """Issues each at the first line outside this package."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for doubt in doubts:
        warnings.warn(doubt, DoubtWarning, stacklevel=level)
