"""The paper's two experiments in Exudyn, with the fastest settings known to converge.

Exudyn's rod is the two-node SE(3) beam. Only nodes with Tait-Bryan angles converge here, and only
far from their singularity, so the coil's axis is Exudyn's x: the paper's (x, y, z) is its (y, z, x).
Prints the solver's seconds and one height as JSON.

Usage: in_exudyn.py spring ELEMENTS STEPS | in_exudyn.py pendulum ELEMENTS
"""

import json
import sys
import time
from dataclasses import dataclass
from math import atan2, cos, hypot, pi, sin, tau
from typing import Any

import numpy as np

# Chooses Exudyn's build without range checks, and so must come before its import.
vars(sys)["exudynFast"] = True

import exudyn
from exudyn import itemInterface as items

WIRE = 1e-3
STEEL = 7850.0


@dataclass
class Coil:
    """A helical spring of round wire."""

    radius: float
    pitch: float
    turns: int
    young: float
    shear: float

    @property
    def tilt(self) -> float:
        """The angle from the coil's axis to the wire."""
        return atan2(tau * self.radius, self.pitch)

    def build(self, system: Any, elements: int, clamped: int) -> list[Any]:
        """Add the beams, hold the node at the index `clamped`, and return all nodes."""
        area, moment = pi * WIRE**2 / 4, pi * WIRE**4 / 64
        e, g = self.young, self.shear
        section = exudyn.BeamSection()
        section.stiffnessMatrix = np.diag(
            [e * area, g * area, g * area, 2 * g * moment, e * moment, e * moment]
        )
        section.massPerLength = STEEL * area
        section.inertia = np.diag([2.0, 1.0, 1.0]) * STEEL * moment
        piece = self.turns * hypot(tau * self.radius, self.pitch) / elements

        nodes: list[Any] = []
        for index in range(elements + 1):
            turns = self.turns * index / elements
            across = [self.radius * sin(tau * turns), -self.radius * cos(tau * turns)]
            start = [self.pitch * turns, *across, tau * turns, 0, self.tilt]
            nodes.append(system.AddNode(items.NodeRigidBodyRxyz(referenceCoordinates=start)))
            if index:
                beam = items.Beam3D(nodeNumbers=nodes[-2:], length=piece, sectionData=section)
                system.AddObject(beam)

        def coordinate(node: Any, index: int) -> Any:
            return system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=index))

        origin = coordinate(system.AddNode(items.NodePointGround()), 0)
        for index in range(6):
            pair = [origin, coordinate(nodes[clamped], index)]
            system.AddObject(items.ObjectConnectorCoordinate(markerNumbers=pair))
        return nodes


def base_settings() -> Any:
    """No files, and a sparse solver that keeps its analysis."""
    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    settings.linearSolver.reuseAnalyzedPattern = True
    return settings


def full_newton(stepper: Any, tolerance: float, iterations: int) -> None:
    """Iterate to an absolute root mean square residual, which is laxer than our largest entry."""
    stepper.verboseMode = 0
    stepper.newton.useModifiedNewton = False
    stepper.newton.weightTolerancePerCoordinate = True
    stepper.newton.absoluteTolerance = tolerance
    stepper.newton.relativeTolerance = 1e-14
    stepper.newton.maxIterations = iterations


def timed(solver: Any, system: Any, settings: Any) -> float:
    """The seconds of the solve, without the assembly of the model."""
    system.Assemble()
    start = time.perf_counter()
    if not solver.SolveSystem(system, settings):
        raise SystemExit("Exudyn did not converge")
    return time.perf_counter() - start


def spring(system: Any, elements: int, steps: int) -> tuple[float, float]:
    """The seconds, and the tip's height at 100 N."""
    tip = Coil(0.01, 0.005, 10, 1e11, 1e11 / 2.4).build(system, elements, clamped=0)[-1]
    marker = system.AddMarker(items.MarkerNodePosition(nodeNumber=tip))
    system.AddLoad(items.LoadForceVector(markerNumber=marker, loadVector=[100, 0, 0]))
    settings = base_settings()
    statics = settings.staticSolver
    # Its round-off floor rises with the mesh, and steps of 0.2 N diverge unless it may cut them.
    full_newton(statics, 1e-8 * max(1, elements / 150), iterations=12)
    statics.numberOfLoadSteps = steps
    statics.adaptiveStep = True
    statics.minimumStepSize = 1e-12
    statics.computeLoadsJacobian = False
    seconds = timed(exudyn.MainSolverStatic(), system, settings)
    return seconds, system.GetNodeOutput(tip, exudyn.OutputVariableType.Position)[0]


def pendulum(system: Any, elements: int) -> tuple[float, float]:
    """The seconds, and the bob's height at 8 s."""
    exudyn.special.beams.geometricallyExactLumpedMass = True
    coil = Coil(0.016, 0.001, 3, 2.46 * 81e9, 81e9)
    hook = coil.build(system, elements, clamped=-1)[0]

    # The bob rides on the wire's lowest node, so its data are given in that node's axes.
    radius, height = 0.023, 0.036
    mass = STEEL * pi * radius**2 * height
    axis = np.array([cos(coil.tilt), -sin(coil.tilt), 0])
    centre = np.array([0, 0, coil.radius]) - axis * (height + WIRE) / 2
    along = np.outer(axis, axis)
    tensor = along * radius**2 / 2 + (np.eye(3) - along) * (radius**2 / 4 + height**2 / 12)
    tensor = mass * (tensor + np.eye(3) * (centre @ centre) - np.outer(centre, centre))
    six = [*np.diag(tensor), tensor[1, 2], tensor[0, 2], tensor[0, 1]]
    bob = system.AddObject(
        items.ObjectRigidBody(nodeNumber=hook, mass=mass, inertia=six, centerOfMass=centre)
    )
    marker = system.AddMarker(items.MarkerBodyPosition(bodyNumber=bob, localPosition=centre))
    system.AddLoad(items.LoadForceVector(markerNumber=marker, loadVector=[-9.81 * mass, 0, 0]))

    settings = base_settings()
    dynamics = settings.timeIntegration
    full_newton(dynamics, 1e-8, iterations=30)
    dynamics.endTime = 8
    dynamics.numberOfSteps = 1600
    dynamics.adaptiveStep = False
    dynamics.generalizedAlpha.spectralRadius = 0.8
    seconds = timed(exudyn.MainSolverImplicitSecondOrder(), system, settings)
    return seconds, system.GetMarkerOutput(marker, exudyn.OutputVariableType.Position)[0]


def main(name: str, *sizes: str) -> None:
    """Run one experiment."""
    container = exudyn.SystemContainer()
    system, numbers = container.AddSystem(), [int(size) for size in sizes]
    seconds, height = spring(system, *numbers) if name == "spring" else pendulum(system, *numbers)
    print(json.dumps({"seconds": seconds, "result": height, "version": exudyn.__version__}))


if __name__ == "__main__":
    main(*sys.argv[1:])
