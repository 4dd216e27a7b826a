"""Stepping from outside."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._values import frozen
from .data import Array, Reaction, Rod, Table, listed, rods
from .errors import InputError, SolverError, warn
from .result import Result


class State:
    """One step of a run. It stays as it is while the run goes on.

    Attributes:
        t: The time, or in statics the load factor.
        probes: The step's row of probes.csv, by the names of its columns.
    """

    def __init__(self, native: _native.Snapshot) -> None:
        self._native = native
        self.probes: Table[float] = Table()
        native.fill_probes(self.probes)
        self.t: float = self.probes["t"]

    @cached_property
    def rods(self) -> Table[Rod]:
        """Each rod."""
        return rods(self._native.rods())

    @cached_property
    def energies(self) -> Table[float]:
        """The "strain", "kinetic", "gravity" and "total" energy."""
        names = ("strain", "kinetic", "gravity", "total")
        return Table(zip(names, self._native.energies(), strict=True))

    @cached_property
    def reactions(self) -> Table[Reaction]:
        """Each joint's reaction."""
        return Table((name, Reaction(*np.array(own))) for name, own in self._native.reactions())

    def __getstate__(self) -> dict[str, Any]:
        names = ("t", "probes", "rods", "energies", "reactions")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return f"<State at t = {self.t:g}; probes: {listed(list(self.probes)[1:]) or 'none'}>"


@dataclass(frozen=True)
class Reach:
    """How near `Run.reach` has come. It is true if the target is reached.

    Attributes:
        reached: If not, no small change of the tensions comes nearer.
        distance: From the target's position.
        angle: From its direction, in radians.
        tensions: Those of the tendons that are driven by tension, by name.
        state: The state with those tensions.
    """

    reached: bool
    distance: float
    angle: float
    tensions: dict[str, float]
    state: State

    def __bool__(self) -> bool:
        return self.reached


def _vector(key: str, value: ArrayLike) -> list[float]:
    try:
        return [float(own) for own in np.asarray(value, dtype=float).reshape(3)]
    except (TypeError, ValueError):
        raise InputError(f"{key}: must be three numbers", key) from None


class Run:
    """An analysis that is stepped from outside. `Model.start` makes one.

    Iterating gives each state up to the end of the analysis, first the one at t = 0. Between
    steps, ``run[key] = value`` changes `gravity`, the `value` of a load, the `current` of a
    fluid, the `tension` or `pull` of a tendon, or the `shift` or `turn` of a joint or an obstacle.
    From the next state on, the run is that of a model with this value.
    """

    def __init__(self, session: _native.Session) -> None:
        self._session = session

    def __getitem__(self, key: str) -> Any:
        return frozen(self._session.get(key))

    def __setitem__(self, key: str, value: Any) -> None:
        self._session.set(key, value)

    def __iter__(self) -> Iterator[State]:
        is_last = False
        while not is_last:
            state, is_last = self._advance()
            if state is None:
                return
            yield state

    def __next__(self) -> State:
        state, _ = self._advance()
        if state is None:
            raise StopIteration
        return state

    def step(self) -> State:
        """Takes one step, and returns its state.

        Raises:
            SolverError: If the solver gives up. The run then stays so; restore a copy.
            InputError: If the analysis has reached its end.
        """
        state, _ = self._advance()
        if state is None:
            raise InputError("analysis.end: the run has reached its end", "analysis.end")
        return state

    def finish(self) -> State:
        """Takes all the steps that are left, and returns the last state.

        A static run that has ended goes on to the equilibrium under any inputs changed since.
        """
        for _ in self:
            pass
        return self.state

    def jacobian(self, point: str, by: str | Iterable[str] = ()) -> Array:
        """The derivatives of a point's pose in the last state of a static run, (6, inputs).

        Args:
            point: A probe's name, a body's, or "ROD@XI".
            by: The keys of inputs, with a column for each of their numbers. By default the
                tension or the pull of every tendon.

        Returns:
            Rows of the displacement and then of the rotation, both in space.
        """
        keys = [by] if isinstance(by, str) else list(by)
        columns, doubts = self._session.jacobian(point, keys)
        if doubts:
            warn(doubts)
        return np.frombuffer(columns).reshape(-1, 6).T

    def reach(
        self,
        point: str,
        position: ArrayLike,
        *,
        direction: ArrayLike | None = None,
        tolerance: float | None = None,
        max_tension: float | None = None,
    ) -> Reach:
        """Finds tensions that bring a point to a position, or as near to it as they can.

        The run must be static. It goes to its end, and then takes one step to those tensions.

        Args:
            point: A probe's name, a body's, or "ROD@XI".
            position: Where it is to be.
            direction: Where its x axis, which on a rod is the tangent, is to point.
            tolerance: The distance that counts as reached; by default 1e-7 of the rod's length.
            max_tension: The most that any tendon may carry.
        """
        axis = None if direction is None else _vector("direction", direction)
        target = _vector("position", position)
        found, doubts = self._session.reach(point, target, axis, [tolerance, max_tension])
        warn(doubts)
        return Reach(*found[:3], dict(found[3]), self.state)

    @property
    def state(self) -> State:
        """The last state. Before the first step, this takes it."""
        native = self._session.state()
        return self.step() if native is None else State(native)

    @property
    def progress(self) -> float:
        """The share of the analysis that is done, from 0 to 1."""
        return self._session.progress()

    def result(self) -> Result:
        """The results of the steps so far. They count as converged once the analysis has ended."""
        native = self._session.so_far()
        if native is None:
            raise InputError("the run has not taken a step yet")
        return Result(native)

    def copy(self) -> Run:
        """A run that goes on from here by itself, with the same inputs and to the same bits."""
        return Run(self._session.copy())

    def restore(self, saved: Run) -> None:
        """Goes back to a `copy`, which can be used again."""
        if not isinstance(saved, Run):
            raise TypeError(f"a run is restored from its copy(), not from {saved!r:.60}")
        self._session = saved._session.copy()

    def _advance(self) -> tuple[State | None, bool]:
        try:
            native, is_last, doubts = self._session.advance()
        except SolverError as error:
            error.result = Result(so_far) if (so_far := self._session.so_far()) else None
            raise
        if doubts:
            warn(doubts)
        return native and State(native), is_last

    __copy__ = copy

    def __deepcopy__(self, _: object) -> Run:
        return self.copy()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a run cannot be pickled; pickle its model, its states or its result")

    def __repr__(self) -> str:
        native = self._session.state()
        where = "before its first step" if native is None else f"at t = {State(native).t:g}"
        return f"<Run {where}, {self.progress:.0%} done>"
