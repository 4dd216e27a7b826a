"""The adapter for the `cosseratbench` suite: ``cosseratbench run -s cosserat``."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
from cosseratbench import scenario as bench
from cosseratbench.solver import Capability, Diverged
from cosseratbench.trajectory import Trajectory
from scipy.spatial.transform import Rotation

from . import __version__
from .data import Array
from .errors import SolverError
from .model import Model

Tables = dict[str, Any]

DEGREE = 2
# The radians of the slowest mode in a step: where the motion is the result, and where its end is.
PHASES = (0.025, 0.1)
# Two motions that differ by less than this share are one.
ALIKE = 1e-9


class CosseratSolver:
    """Runs every scenario in time, on as many nodes as the suite asks for."""

    name = "cosserat"
    capabilities = frozenset(Capability)
    backend_version = __version__

    def __init__(self, time_step_scale: float = 1.0) -> None:
        self.time_step_scale = time_step_scale

    def settings(self, scenario: bench.Scenario, *, n_elements: int, n_frames: int) -> Tables:
        """The numerical choices that the suite shows beside a result."""
        frame, frequency = scenario.duration / (n_frames - 1), scenario.slowest_frequency()
        parts = math.ceil(frame * frequency / PHASES[scenario.quasi_static] / self.time_step_scale)
        return {
            "degree": DEGREE,
            "elements": math.ceil(n_elements / DEGREE),
            "time_step": frame / parts,
            "spectral_radius": 0.5 if scenario.quasi_static else 0.8,
            # Critical for the slowest mode, as in the suite's own adapters.
            "damping_rate": 2.0 * frequency if scenario.quasi_static else 0.0,
        }

    def model(self, scenario: bench.Scenario, *, n_elements: int, n_frames: int) -> Model:
        """The scenario as a model, whose rods are named "rod0" and so on."""
        chosen = self.settings(scenario, n_elements=n_elements, n_frames=n_frames)
        analysis = {"kind": "dynamic", "step": chosen["time_step"], "end": scenario.duration}
        analysis["spectral_radius"] = chosen["spectral_radius"]
        model = Model({"gravity": scenario.gravity, "analysis": analysis})
        rods = {f"rod{index}": rod for index, rod in enumerate(scenario.rods)}
        for name, rod in rods.items():
            model[f"rod.{name}"] = _rod(rod, chosen["elements"])
            _add_ends(model, name, rod)
            if rate := chosen["damping_rate"] * rod.material.density:
                rotary = rate * rod.second_moment_of_area * np.array([2, 1, 1])
                drag = {"kind": "line_drag", "value": rate * rod.area, "rotary": rotary}
                model[f"load.{name}_drag"] = {"on": name, **drag}
        obstacles = {f"obstacle{index}": own for index, own in enumerate(scenario.obstacles)}
        for name, obstacle in obstacles.items():
            model[f"obstacle.{name}"] = _obstacle(obstacle)
        pairs = [*itertools.combinations(rods, 2), *itertools.product(rods, obstacles)]
        pairs += [(name, name) for name in rods if scenario.self_contact]
        parts: Tables = {**rods, **obstacles}
        for pair in pairs:
            friction = max(parts[name].friction for name in pair)
            model["contact." + "_".join(pair)] = {"between": pair, "friction": friction}
        return model

    def run(self, scenario: bench.Scenario, *, n_elements: int, n_frames: int) -> Trajectory:
        """Solves it, and reads each rod at the ends and the middles of the suite's segments."""
        model = self.model(scenario, n_elements=n_elements, n_frames=n_frames)
        try:
            result = model.solve(stations=2 * n_elements + 1, rod_history=True, progress=False)
        except SolverError as error:
            raise Diverged(str(error), error.time) from error
        rods, parts = result.rod_history.values(), (len(result.probes["t"]) - 1) // (n_frames - 1)
        positions = tuple(rod.position[::parts, ::2] for rod in rods)
        normals = (rod.rotation[::parts, 1::2, :, 1] for rod in rods)
        directors = tuple(map(_across, normals, (np.diff(own, axis=1) for own in positions)))
        _refuse_cylinder_ends(scenario, positions)
        return Trajectory(np.linspace(0.0, scenario.duration, n_frames), positions, directors)


def _unit(vectors: Array) -> Array:
    unit: Array = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def _across(vectors: Array, tangents: Array) -> Array:
    along = _unit(tangents)
    return _unit(vectors - along * np.sum(vectors * along, axis=-1, keepdims=True))


def _rod(rod: bench.Rod, elements: int) -> Tables:
    """A straight rod whose nodes start on the suite's polyline, and so with its stretch."""
    nodes = rod.nodes(DEGREE * elements)
    x = _unit(np.gradient(nodes, axis=0, edge_order=2))
    legs = np.vstack([np.zeros(3), np.cumsum(x, axis=0)])
    y = _across(bench.parallel_transport(legs, np.asarray(rod.normal, dtype=float)), x)
    quaternions = Rotation.from_matrix(np.stack([x, y, np.cross(x, y)], axis=-1)).as_quat()
    names = ("x", "y", "z", "q1", "q2", "q3", "q0")
    table = dict(zip(names, [*nodes.T, *quaternions.T], strict=True))
    material = rod.material
    return {
        "shape": {"kind": "straight", "from": [0, 0, 0], "to": [rod.length, 0, 0]},
        "initial": {"kind": "table", "file": table},
        "section": {"kind": "circle", "diameter": 2.0 * rod.radius},
        "material": {
            "young": material.youngs_modulus,
            "shear": material.shear_modulus,
            "density": material.density,
        },
        "elements": elements,
        "degree": DEGREE,
        "interpolation": "quaternion",
        "method": "galerkin",
    }


def _add_ends(model: Model, name: str, rod: bench.Rod) -> None:
    points = {bench.End.START: f"{name}@0", bench.End.END: f"{name}@1"}
    kinds = {bench.EndCondition.PINNED: "spherical", bench.EndCondition.CLAMPED: "rigid"}
    for end, point in points.items():
        if kind := kinds.get(rod.condition(end)):
            joint = {"kind": kind, "between": ["ground", point], **_drive(rod.motion(end))}
            model[f"joint.{name}_{end.value}"] = joint
    for index, load in enumerate(rod.loads):
        model[f"load.{name}_{index}"] = {
            "kind": "force",
            "at": points[load.at],
            "value": load.force,
        }


def _drive(motion: bench.Motion | None) -> Tables:
    if motion is None:
        return {}
    keys: Tables = {"kind": "prismatic", "axis": motion.axis} if motion.slides_along else {}
    rows = np.hstack([motion.displacement, motion.rotation])
    farthest = rows[np.argmax(np.linalg.norm(rows, axis=1))]
    if not farthest.any():
        return keys
    factors = rows @ farthest / (farthest @ farthest)
    if np.abs(rows - np.outer(factors, farthest)).max() > ALIKE * np.abs(farthest).max():
        raise NotImplementedError("a clamp that changes its direction of motion")
    shift, turn = farthest[:3], farthest[3:]
    if shift.any():
        keys["shift"] = shift
    if turn.any():
        keys["turn"] = {"axis": turn, "degrees": np.degrees(np.linalg.norm(turn))}
    return {**keys, "history": np.column_stack([motion.times, factors])}


def _obstacle(obstacle: bench.Obstacle) -> Tables:
    if isinstance(obstacle, bench.Plane):
        return {"kind": "plane", "point": obstacle.point, "normal": obstacle.normal}
    place = {"point": obstacle.center, "axis": obstacle.axis}
    return {"kind": "cylinder", **place, "radius": obstacle.radius}


def _refuse_cylinder_ends(scenario: bench.Scenario, positions: tuple[Array, ...]) -> None:
    """Our cylinders have none, so a rod that has come near one beyond its end was held wrongly."""
    cylinders = [own for own in scenario.obstacles if isinstance(own, bench.Cylinder)]
    for cylinder, (rod, nodes) in itertools.product(cylinders, zip(scenario.rods, positions)):
        offsets = nodes - cylinder.center
        is_beyond = np.abs(offsets @ cylinder.unit_axis) > 0.5 * cylinder.length
        distances = np.linalg.norm(np.cross(offsets, cylinder.unit_axis), axis=-1)
        if np.any(is_beyond & (distances < cylinder.radius + 2.0 * rod.radius)):
            raise NotImplementedError("a rod that passes the end of a cylinder")
