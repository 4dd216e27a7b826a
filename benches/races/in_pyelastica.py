"""Pulls the knot of `examples/contact` tight in PyElastica, and prints the time and the ends' distance.

Usage: python3 in_pyelastica.py ELEMENTS PULL

PyElastica has no statics, so drag brings the cord to rest. Only the stepping is timed.
"""

import importlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

# Its stubs export none of its classes.
elastica: Any = importlib.import_module("elastica")

KNOT = Path(__file__).resolve().parents[2] / "examples/contact/knot.csv"
# The step is near its limit of stability, and the drag is near critical.
STEP, STEPS, DRAG = 2.5e-5, 60_000, 16.0
# The angular frequency of a node on the penalty spring, and that spring's damping ratio.
RINGING, DAMPING = 0.3 / STEP, 0.1


class Cord(elastica.BaseSystemCollection, elastica.Forcing, elastica.Damping, elastica.Contact):  # type: ignore[misc]
    """The modules that the knot needs."""


def tie(rod: Any, elements: int) -> None:
    """Lay a rod along the knot, whose rows are equally far apart, without twisting it."""
    rows = np.loadtxt(KNOT, delimiter=",", skiprows=1)
    points = CubicSpline(np.linspace(0, 1, len(rows)), rows)(np.linspace(0, 1, elements + 1))
    rod.position_collection[:] = points.T
    frame = rod.director_collection[:, :, 0].copy()
    for element, chord in enumerate(np.diff(points, axis=0)):
        frame = Rotation.align_vectors([chord], [frame[2]])[0].apply(frame)
        rod.director_collection[:, :, element] = frame


def describe(elements: int, pull: float) -> tuple[Cord, Any]:
    """The system, and its rod."""
    x, _, z = np.eye(3)
    rod = elastica.CosseratRod.straight_rod(
        elements, 0 * x, x, z, 1.0, 0.0025, 1000.0, youngs_modulus=1e7, shear_modulus=1e7 / 3
    )
    tie(rod, elements)
    cord, mass = Cord(), rod.mass[1]
    cord.append(rod)
    cord.add_forcing_to(rod).using(elastica.EndpointForces, -pull * x, pull * x, ramp_up_time=STEP)
    cord.dampen(rod).using(
        elastica.AnalyticalLinearDamper, uniform_damping_constant=DRAG, time_step=STEP
    )
    cord.detect_contact_between(rod, rod).using(
        elastica.RodSelfContact, k=mass * RINGING**2, nu=2 * DAMPING * mass * RINGING
    )
    cord.finalize()
    return cord, rod


def main() -> None:
    """Run the case that the command line names."""
    cord, rod = describe(int(sys.argv[1]), float(sys.argv[2]))
    stepper = elastica.PositionVerlet()
    # The first step compiles.
    now = stepper.step(cord, np.float64(0), np.float64(STEP))
    start = time.perf_counter()
    for _ in range(1, STEPS):
        now = stepper.step(cord, now, np.float64(STEP))
    span = np.linalg.norm(rod.position_collection[:, -1] - rod.position_collection[:, 0])
    print(json.dumps({"seconds": time.perf_counter() - start, "result": span}))


if __name__ == "__main__":
    main()
