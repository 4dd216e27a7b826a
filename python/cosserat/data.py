"""The arrays that results are made of."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Raw = tuple[list[str], bytearray]
Value = TypeVar("Value")
Fields = TypeVar("Fields", bound="RodFields")

# The most names that a repr or a message lists.
LISTED = 8


def listed(names: Iterable[str]) -> str:
    """The first few."""
    every = list(names)
    return ", ".join(every[:LISTED]) + (f", ... ({len(every)})" if len(every) > LISTED else "")


class Table(dict[str, Value]):
    """A dict by name, which prints briefly and suggests what a misspelt name means."""

    def __missing__(self, name: str) -> NoReturn:
        near = difflib.get_close_matches(str(name), list(self), n=1)
        advice = f"did you mean {near[0]!r}?" if near else f"there are: {listed(self) or 'none'}"
        raise KeyError(f"no {name!r}; {advice}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {listed(self) or 'nothing'}>"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(repr(self))


def columns(raw: Raw, rows: Sequence[int] = (-1,)) -> Table[Array]:
    """Each column of a compiled table, in the shape of its `rows`."""
    names, buffer = raw
    numbers = np.frombuffer(buffer).reshape(-1, len(names)).T.copy()
    return Table(zip(names, numbers.reshape(len(names), *rows), strict=True))


class Reaction(NamedTuple):
    """What a joint puts on its second point, in space. The moment is about the joint."""

    force: Array
    moment: Array


@dataclass(frozen=True, repr=False, eq=False)
class RodFields:
    """Quantities along a rod, with a row for each *station*: a place at which it is read.

    Attributes:
        xi: The stations, from 0 at the rod's start to 1 at its end.
        position: The centerline, (stations, 3).
        quaternion: The section's rotation, scalar first, (stations, 4).
        force: The axial force and the shear forces, in the section's frame.
        moment: The torque and the bending moments, likewise.
        strain: The extension and the shears, from the stress-free shape.
        curvature: The twist and the curvatures, likewise.
        von_mises: The section's largest stress; None if only its stiffness is known.
        pressure: What touches press on it with, per length; None without contact.
        traction: Their force per length, in space; likewise.
    """

    xi: Array
    position: Array
    quaternion: Array
    force: Array
    moment: Array
    strain: Array
    curvature: Array
    von_mises: Array | None
    pressure: Array | None
    traction: Array | None

    @classmethod
    def _of(cls: type[Fields], table: Table[Array], xi: Array, axis: int = -1) -> Fields:  # noqa: PYI019
        def vector(*names: str) -> Array:
            return np.stack([table[name] for name in names], axis=axis)

        return cls(
            xi=xi,
            position=vector("x", "y", "z"),
            quaternion=vector("q0", "q1", "q2", "q3"),
            force=vector("nx", "ny", "nz"),
            moment=vector("mx", "my", "mz"),
            strain=vector("ex", "ey", "ez"),
            curvature=vector("kx", "ky", "kz"),
            von_mises=table.get("von_mises"),
            pressure=table.get("pressure"),
            traction=vector("px", "py", "pz") if "px" in table else None,
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with a position of shape {self.position.shape}>"


class Rod(RodFields):
    """A rod in one state. In a history, every array but `xi` has the steps as its first axis."""

    @property
    def rotation(self) -> Array:
        """The rotation matrices, (stations, 3, 3). Their columns are the section's axes."""
        from scipy.spatial.transform import Rotation

        scalar_last = np.roll(self.quaternion, -1, axis=-1)
        matrices: Array = Rotation.from_quat(scalar_last.reshape(-1, 4)).as_matrix()
        return matrices.reshape(*scalar_last.shape[:-1], 3, 3)


def rods(raws: Iterable[tuple[str, Raw]]) -> Table[Rod]:
    """The rods of one state."""
    tables = {name: columns(raw) for name, raw in raws}
    return Table({name: Rod._of(table, table["xi"]) for name, table in tables.items()})


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of vibration or of buckling.

    Attributes:
        kind: "vibration", "rigid", "divergence", "flutter", "overdamped" or "buckling".
        shape: For each rod, its displacement in space and then its rotation in the section's
            frame, (stations, 6), at the stations of `Result.rods`; for each body, (1, 6).
            Only a mode that needs it has a complex one.
    """

    kind: str
    shape: Table[NDArray[Any]]


class Derivative(Table[Array]):
    """The derivatives of a result by the number at one key.

    Those of a static or dynamic run are by the names of `Result.probes`. Those of modes are
    under "frequency_hz" and "growth_rate", and of buckling under "load_factor". If the key holds
    a list, its shape comes after each array's own.

    Attributes:
        rods: The derivatives of `Result.rods`, for a static or dynamic run.
        energies: Likewise those of the "strain", "kinetic", "gravity" and "total" energy.
    """

    rods: Table[RodFields]
    energies: Table[Array]

    @property
    def frequencies(self) -> Array:
        """The derivatives of `Result.frequencies`."""
        return self["frequency_hz"]

    @property
    def load_factors(self) -> Array:
        """The derivatives of `Result.load_factors`."""
        return self["load_factor"]
