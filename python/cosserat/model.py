"""Models: the tables of a model file, as dicts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._progress import Progress, reporter
from ._values import frozen
from .data import listed
from .errors import InputError, warn
from .result import Result
from .run import Run
from .study import Ranking, Report


def examples() -> list[str]:
    """The names that `Model.example` knows."""
    return _native.Draft.examples()


class Model:
    """Rods, bodies, joints, loads and probes, with an analysis.

    It takes the tables of a model file as dicts, with arrays wherever a file has a list or names
    a CSV table. ``model[key]`` reads, sets or deletes one value, by a dotted key such as
    "rod.spring.elements" or "load.pull.value.2".

    An unknown key or a value of the wrong form raises `InputError` at once. What is missing or
    out of range does so when the model is solved.
    """

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._draft = _native.Draft(tables, "model")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a model file."""
        return cls._of(_native.Draft.load(path))

    @classmethod
    def example(cls, name: str) -> Model:
        """One of the built-in `examples`."""
        return cls._of(_native.Draft.example(name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as a model file. Any CSV files that it names stay where they are."""
        Path(path).write_text(self._draft.to_toml(Path(path).parent), encoding="utf-8")

    def to_dict(self) -> dict[str, Any]:
        """A copy of its tables."""
        return self._draft.tables()

    def copy(self) -> Model:
        """One that can be changed by itself."""
        return self._of(self._draft.copy())

    def solve(
        self,
        derivatives: str | Iterable[str] = (),
        *,
        stations: int | ArrayLike | None = None,
        rod_history: bool = False,
        verify: bool = False,
        progress: bool | Progress | None = None,
    ) -> Result:
        """Runs its analysis. Other threads go on meanwhile, and Ctrl-C stops it.

        Args:
            derivatives: The keys of numbers, or of lists of them, to differentiate the results by.
            stations: The ξ at which every rod is read, or how many equally spaced ones.
                By default they follow the mesh.
            rod_history: Whether to keep every rod at every step.
            verify: Whether to hold a dynamic run's probes to those of a finer run.
            progress: Whether to show a bar; by default in a terminal or a notebook. A function
                is called some ten times a second, with the stage and the share of it that is done.

        Raises:
            InputError: If the model is refused.
            SolverError: If the solver gives up. Its `result` has the steps that converged,
                as has that of a `KeyboardInterrupt`.

        Warns:
            DoubtWarning: For each reason to doubt the result.
        """
        keys = [derivatives] if isinstance(derivatives, str) else list(dict.fromkeys(derivatives))
        shapes = {key: _shape(self[key], key) for key in keys}
        session = _native.Session(self._draft, _stations(stations), bool(rod_history), True)
        with reporter(progress) as report:
            native, error = session.solve(keys, bool(verify), report)
        result = native and Result(native, shapes)
        if error is not None:
            setattr(error, "result", result)  # noqa: B010
            raise error
        assert result is not None
        warn(result.warnings)
        return result

    def start(
        self,
        *,
        stations: int | ArrayLike | None = None,
        rod_history: bool = False,
        energies: bool = False,
    ) -> Run:
        """Starts a static, dynamic or arc-length analysis that is stepped from outside.

        With `energies` it keeps those of every step; the other arguments are those of `solve`.
        Later changes of the model do not reach the run.
        """
        session = _native.Session(
            self._draft, _stations(stations), bool(rod_history), bool(energies)
        )
        if not session.has_steps:
            message = "analysis.kind: modes and buckling have no steps to take; use solve()"
            raise InputError(message, "analysis.kind")
        return Run(session)

    def compare(self, *, timing: bool = False) -> Ranking:
        """Ranks formulations on it, as its "compare" table says.

        With `timing` they run one at a time and for longer, for the steadiest times.
        """
        ranking = Ranking(_native.compare(self._draft, bool(timing)))
        warn(ranking.warnings)
        return ranking

    def check(self) -> Report:
        """Holds its tangent to dual numbers and to finite differences."""
        return Report._of(_native.check_model(self._draft))

    @classmethod
    def _of(cls, draft: _native.Draft) -> Model:
        model = cls.__new__(cls)
        model._draft = draft
        return model

    def __getitem__(self, key: str) -> Any:
        return frozen(self._draft.get(key))

    def __setitem__(self, key: str, value: Any) -> None:
        self._draft.set(key, value)

    def __delitem__(self, key: str) -> None:
        self._draft.remove(key)

    def __contains__(self, key: str) -> bool:
        try:
            self._draft.get(key)
        except InputError:
            return False
        return True

    __iter__ = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_dict() == other.to_dict()

    __copy__ = copy

    def __deepcopy__(self, _: object) -> Model:
        return self.copy()

    def __getstate__(self) -> tuple[dict[str, Any], str, dict[str, str]]:
        # Its CSV files go along, since another machine may not have them.
        return self.to_dict(), os.fspath(self._draft.path()), self._draft.files()

    def __setstate__(self, state: tuple[dict[str, Any], str, dict[str, str]]) -> None:
        self._draft = _native.Draft(*state[:2])
        self._draft.attach(state[2])

    def __str__(self) -> str:
        return self._draft.to_toml(".")

    def __repr__(self) -> str:
        tables = self.to_dict()
        kinds = ("rod", "network", "body", "joint", "spring", "load", "tendon", "contact", "probe")
        parts = [f"{kind}: {listed(tables[kind])}" for kind in kinds if kind in tables]
        title = tables.get("title", self._draft.path().stem)
        analysis = tables.get("analysis", {}).get("kind", "no analysis")
        return f"<Model {title!r}, {'; '.join([analysis, *parts])}>"


def _shape(value: Any, key: str) -> tuple[int, ...]:
    try:
        return tuple(np.shape(value))
    except ValueError:
        raise InputError(f"{key}: has no derivative: its lists differ in length", key) from None


def _stations(stations: int | ArrayLike | None) -> list[float] | None:
    if stations is None:
        return None
    try:
        if isinstance(stations, (int, np.integer)):
            stations = np.linspace(0.0, 1.0, stations) if stations != 1 else [1.0]
        return [float(own) for own in np.ravel(stations)]
    except (TypeError, ValueError):
        raise InputError("stations: must be a count, or numbers from 0 to 1", "stations") from None
