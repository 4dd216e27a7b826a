"""A model file's network of round, welded members in OpenSees, solved by MUMPS in ten load steps.

Each member is a row of corotational beams with as many nodes as cosserat gives it. Prints the
solver's seconds and the last node's height as JSON.

Usage: in_opensees.py MODEL.toml
"""

import csv
import json
import math
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
from openseespy import opensees

STEPS = 10


def read(path: Path) -> list[dict[str, float]]:
    """The rows of a table."""
    with path.open(newline="") as file:
        return [{key: float(text) for key, text in row.items()} for row in csv.DictReader(file)]


def describe(path: Path) -> int:
    """Give OpenSees the file's only network, and return the number of its last node."""
    (network,) = tomllib.loads(path.read_text())["network"].values()
    nodes, members = (read(path.parent / network[key]["file"]) for key in ("nodes", "members"))
    places = np.array([[node[axis] for axis in "xyz"] for node in nodes])
    opensees.model("basic", "-ndm", 3, "-ndf", 6)
    opensees.timeSeries("Linear", 1)
    opensees.pattern("Plain", 1, 1)
    for tag, node in enumerate(nodes, 1):
        opensees.node(tag, *places[tag - 1])
        opensees.load(tag, node["fx"], node["fy"], 0, 0, 0, 0)
        if node["clamped"]:
            opensees.fix(tag, *[1] * 6)

    radius, young = network["section"]["diameter"] / 2, network["material"]["young"]
    shear, bending = young / (2 * (1 + network["material"]["poisson"])), math.pi * radius**4 / 4
    properties = [math.pi * radius**2, young, shear, 2 * bending, bending, bending]
    opensees.geomTransf("Corotational", 1, 1, 2, 3)
    beams, tag = 2 * network["elements"], len(nodes)
    for index, member in enumerate(members):
        first, last = int(member["from"]), int(member["to"])
        row = [first]
        for place in np.linspace(places[first - 1], places[last - 1], beams + 1)[1:-1]:
            tag += 1
            opensees.node(tag, *place)
            row.append(tag)
        for k, end in enumerate([*row[1:], last]):
            opensees.element("elasticBeamColumn", index * beams + k, row[k], end, *properties, 1)
    return len(nodes)


def main() -> None:
    """Solve the file that the command line names."""
    last = describe(Path(sys.argv[1]))
    opensees.system("Mumps")
    opensees.numberer("RCM")
    opensees.constraints("Plain")
    opensees.integrator("LoadControl", 1 / STEPS)
    opensees.algorithm("Newton")
    opensees.test("NormDispIncr", 1e-8, 50, 0, 0)
    opensees.analysis("Static")
    start = time.perf_counter()
    if opensees.analyze(STEPS) != 0:
        raise SystemExit("OpenSees did not converge")
    height = opensees.nodeCoord(last)[2] + opensees.nodeDisp(last)[2]
    print(json.dumps({"seconds": time.perf_counter() - start, "result": height}), flush=True)


if __name__ == "__main__":
    main()
