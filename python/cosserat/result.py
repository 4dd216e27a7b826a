"""What a run has found."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native, _report
from .data import Array, Derivative, Mode, Reaction, Rod, RodFields, Table, columns, listed, rods

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Result:
    """The results of one analysis, as NumPy arrays. In a notebook it shows its report.

    Attributes:
        probes: The columns of probes.csv, such as "t" and "tip.z", with a row a step.
        rods: Each rod in the last state.
        modes: The kind and the shape of each mode, ascending.
        frequencies: Their frequencies, in cycles per unit of time; empty in other analyses.
        growth_rates: The amplitude of each goes as exp(growth rate · t).
        damping_ratios: The share of critical damping of each.
        sweep: The columns of sweep.csv, with a row a point; empty without a sweep.
        load_factors: The factors on the loads at which the structure buckles; empty in other analyses.
        derivatives: For each key that was asked for, the derivatives by it.
        error_estimate: The relative error that the mesh leaves; None in dynamics.
        limit_points: The load factors at which the structure snaps.
        bifurcations: The load factors at which another branch crosses the path.
        critical_points: Both kinds, each with its mode, as summary.json lists them.
        branches: The columns of branches.csv; empty unless all branches were traced.
        warnings: The reasons to doubt it.
        converged: False for the steps of a run that did not reach its end.
        seconds: The time that meshing and solving took.
        summary: All that summary.json holds.
    """

    def __init__(
        self, native: _native.Results, shapes: Mapping[str, tuple[int, ...]] | None = None
    ) -> None:
        self._native = native
        self._text = native.text()
        self.summary: dict[str, Any] = json.loads(native.summary())
        self.converged: bool = self.summary["status"] == "converged"
        self.error_estimate: float | None = self.summary.get("error_estimate")
        self.limit_points: Array = np.array(self.summary["limit_points"], dtype=float)
        self.bifurcations: Array = np.array(self.summary["bifurcations"], dtype=float)
        self.critical_points: list[dict[str, Any]] = self.summary["critical_points"]
        self.branches: Table[Array] = columns(raw) if (raw := native.branches()) else Table()
        self.warnings: list[str] = self.summary["warnings"]
        self.seconds: float = self.summary["solve_seconds"]
        self._reactions: Table[Reaction] = Table(
            (name, Reaction(np.array(own["force"]), np.array(own["moment"])))
            for name, own in self.summary["reactions"].items()
        )
        self.probes: Table[Array] = columns(native.probes())
        self._energies = columns(raw) if (raw := native.energies()) else None
        self.rods: Table[Rod] = rods(native.rods())
        self._history = _history(native, list(self.rods), len(self.probes["t"]))
        found = native.modes()
        self.modes: list[Mode] = [Mode(kind, _shape(parts)) for kind, _, parts in found]
        values = np.array([own for _, own, _ in found]).reshape(-1, 2).T
        none = np.zeros(0)
        self.frequencies: Array = none if native.is_buckling() else values[0]
        self.growth_rates: Array = none if native.is_buckling() else values[1]
        self.damping_ratios: Array = np.array(native.damping_ratios())
        self.sweep: Table[Array] = columns(raw) if (raw := native.sweep()) else Table()
        self.load_factors: Array = values[0] if native.is_buckling() else none
        self.derivatives: Table[Derivative] = _derivatives(native, shapes or {}, self.rods)

    @property
    def reactions(self) -> Table[Reaction]:
        """Each joint's reaction in the last state."""
        return self._reactions

    @property
    def energies(self) -> Table[Array]:
        """The columns of energies.csv. A run that is stepped needs ``energies=True`` for them."""
        if self._energies is None:
            raise AttributeError("the energies were not kept; pass energies=True to start()")
        return self._energies

    @property
    def rod_history(self) -> Table[Rod]:
        """Each rod at every step, if the run was started with ``rod_history=True``."""
        if self._history is None:
            raise AttributeError("the rods' history was not kept; pass rod_history=True")
        return self._history

    @property
    def stiffness(self) -> csr_array:
        """K in the last state, as in stiffness.mtx: M·ẍ + K·x = 0.

        The unknowns are each node's displacement and rotation, and then the multipliers.
        """
        return self._matrices[0]

    @property
    def mass(self) -> csr_array:
        """M, which is zero for the multipliers."""
        return self._matrices[1]

    def write(self, folder: _report.Folder) -> list[Path]:
        """Writes the files that `cosserat run` would, in the place of any earlier results."""
        if "_files" in vars(self):
            return _report.release(self._files, folder)
        return self._native.write(folder)

    @cached_property
    def _matrices(self) -> list[csr_array]:
        from scipy.sparse import csr_array

        size, buffers = self._native.matrices()
        entries = [np.frombuffer(buffer).reshape(-1, 3).T for buffer in buffers]
        return [csr_array((own[2], own[:2].astype(int)), shape=(size, size)) for own in entries]

    @cached_property
    def _files(self) -> _report.Files:
        return _report.capture(self._native.write)

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_files": self._files, "_matrices": self._matrices}
        state.pop("_native", None)
        return state

    def __str__(self) -> str:
        return "\n".join([self._text, *(f"warning: {own}" for own in self.warnings)])

    def __repr__(self) -> str:
        probes = dict.fromkeys(name.rpartition(".")[0] for name in self.probes if name != "t")
        parts = [self._text.splitlines()[0], f"probes: {listed(probes) or 'none'}"]
        parts += [f"{len(self.modes)} modes"] if self.modes else []
        parts += [f"warnings: {len(self.warnings)}"] if self.warnings else []
        return f"<Result of {'; '.join(parts)}>"

    def _repr_html_(self) -> str | None:
        return _report.frame(self._files)


def _history(native: _native.Results, names: Sequence[str], steps: int) -> Table[Rod] | None:
    if (raws := native.rod_history()) is None:
        return None
    tables = zip(names, (columns(raw, (steps, -1)) for raw in raws), strict=True)
    return Table((name, Rod._of(table, table["xi"][0])) for name, table in tables)


def _shape(parts: Sequence[tuple[str, bytearray]]) -> Table[Any]:
    shape = {name: np.frombuffer(buffer, complex).reshape(-1, 6) for name, buffer in parts}
    is_complex = any(own.imag.any() for own in shape.values())
    return Table((name, own if is_complex else own.real.copy()) for name, own in shape.items())


def _stacked(tables: Sequence[Table[Array]], shape: tuple[int, ...]) -> Table[Array]:
    """The derivatives by each number of a list, along that list's axes."""
    arrays = {name: np.stack([own[name] for own in tables], axis=-1) for name in tables[0]}
    return Table((name, own.reshape(len(own), *shape)) for name, own in arrays.items())


def _derivatives(
    native: _native.Results, shapes: Mapping[str, tuple[int, ...]], values: Table[Rod]
) -> Table[Derivative]:
    found, derivatives = native.derivatives(), Table[Derivative]()
    for key, shape in shapes.items():
        count = int(np.prod(shape))
        own, found = found[:count], found[count:]
        if not own:
            continue
        derivative = Derivative(_stacked([columns(each[1]) for each in own], shape))
        for place in ("t", "mode"):
            derivative.pop(place, None)
        energies = [columns(each[3]) for each in own if each[3]]
        derivative.energies = _stacked(energies, shape) if energies else Table()
        derivative.energies.pop("t", None)
        derivative.rods = Table()
        for index, (name, _) in enumerate(own[0][2]):
            table = _stacked([columns(each[2][index][1]) for each in own], shape)
            derivative.rods[name] = RodFields._of(table, values[name].xi, axis=1)
        derivatives[key] = derivative
    return derivatives
