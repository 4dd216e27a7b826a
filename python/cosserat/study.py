"""Comparisons and checks of formulations."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native, _report
from .data import Table


class Ranking:
    """Formulations side by side on one model. It prints as a table, and a notebook shows its plots.

    Attributes:
        rows: A dict for each run, by the columns of compare.csv. None is a measure that it lacks.
        reference_error: Errors below this are in doubt.
        warnings: Reasons to doubt the reference solution.
    """

    def __init__(self, native: _native.Ranking) -> None:
        self.rows: list[dict[str, Any]] = native.rows()
        self.reference_error: float = native.reference_error()
        self.warnings: list[str] = native.warnings
        self._text = native.text()
        self._files = _report.capture(native.write)

    def __getitem__(self, column: str) -> NDArray[Any]:
        """One column, masked where a run lacks that measure."""
        values = [Table(row)[column] for row in self.rows]
        if None not in values:
            return np.array(values)
        return np.ma.array([own or 0 for own in values], mask=[own is None for own in values])

    def write(self, folder: _report.Folder) -> list[Path]:
        """Writes the files that `cosserat compare` would."""
        return _report.release(self._files, folder)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str | None:
        return _report.frame(self._files)


class Finding(NamedTuple):
    """How far one law is from holding: its largest defect, and the largest that passes."""

    law: str
    defect: float
    limit: float


@dataclass(frozen=True, repr=False)
class Report:
    """The verdict of a check. It prints as a table, and is true if every law holds."""

    subject: str
    findings: list[Finding]
    _text: str = field(compare=False)

    @classmethod
    def _of(cls, raw: _native.RawReport) -> Report:
        subject, text, findings = raw
        return cls(subject, [Finding(*own) for own in findings], text)

    @property
    def passed(self) -> bool:
        """Whether every law holds."""
        return all(own.defect <= own.limit for own in self.findings)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._text


def check(*names: str) -> list[Report]:
    """Tests the orientations, interpolations, integrators and laws of these names, or all of them.

    For a model's tangent, use `Model.check`.
    """
    return [Report._of(raw) for raw in _native.check(list(names))]
