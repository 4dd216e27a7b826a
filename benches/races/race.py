"""Times cosserat beside Exudyn, OpenSees and PyElastica on one core, for `docs/performance.md`.

Usage: python3 benches/races/race.py [WORD]

With a word, only the races that have it in their title are run.

It builds cosserat, and installs the others from PyPI into a virtual environment under `target`.
On Linux, OpenSees needs the system's BLAS and LAPACK: Debian's libblas3 and liblapack3.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
CONVERGED_TIP = 0.62259822677
LATTICE = TARGET / "races/lattice.toml"
SIDE = 7
# In newtons, and how far apart it leaves the cord's ends.
PULL, SPAN = 0.0958738, 1 - 0.2965


@dataclass
class Race:
    """One piece of work, as each program is told it."""

    title: str
    model: str
    overrides: list[str]
    column: str
    peer: list[str]
    # The result that both must reach, and how nearly.
    goal: tuple[float, float] | None = None
    # The column that the result is measured from.
    origin: str | None = None


def knot(nodes: int) -> Race:
    """The overhand knot, with dead loads in place of its moved ends."""
    overrides = [f"rod.cord.elements={nodes // 2}", "analysis.steps=1"]
    for name, end, pull in (("left", "cord@0", -PULL), ("right", "cord@1", PULL)):
        overrides += [
            f"probe.{name}.at='{end}'",
            f"joint.{name}={{kind='custom', between=['ground', '{end}'], hold=['y', 'z']}}",
            f"load.{name}={{kind='force', at='{end}', value=[{pull}, 0, 0], held=true}}",
        ]
    peer = ["PyElastica", str(nodes - 1), str(PULL)]
    model = "examples/contact/knot.toml"
    return Race(
        f"knot of {nodes} nodes", model, overrides, "right.x", peer, (SPAN, 2.5e-3), "left.x"
    )


RACES = [
    Race(
        "spring, 500 steps to 1e-8",
        "paper/spring.toml",
        [],
        "tip.z",
        ["Exudyn", "spring", "150", "500"],
    ),
    Race(
        "pendulum, 1,600 steps to 1e-8",
        "paper/wilberforce.toml",
        [],
        "bob.z",
        ["Exudyn", "pendulum", "36"],
    ),
    Race(
        "spring's tip within 0.01 mm",
        "paper/spring.toml",
        [
            "rod.spring.interpolation=quaternion",
            "rod.spring.reference=nodal",
            "rod.spring.degree=4",
            "rod.spring.elements=50",
            "analysis={kind='static', steps=1, predictor=10}",
        ],
        "tip.z",
        ["Exudyn", "spring", "600", "500"],
        (CONVERGED_TIP, 1e-5),
    ),
    Race(
        "lattice of 1,015 rods, 10 steps", str(LATTICE), [], "corner.z", ["OpenSees", str(LATTICE)]
    ),
    knot(101),
    knot(201),
]


def write_lattice() -> None:
    """The lattice of `benches/models`: a cubic frame, clamped below and pushed sideways on top."""
    corners = list(itertools.product(range(SIDE), range(SIDE), range(SIDE + 1)))
    numbers = {corner: number for number, corner in enumerate(corners, 1)}
    nodes, members = ["x,y,z,clamped,fx,fy"], ["from,to"]
    for x, y, z in corners:
        nodes.append(f"{x},{y},{z},{int(z == 0)},{'1000,300' if z == SIDE else '0,0'}")
        ends = [end for end in ((x + 1, y, z), (x, y + 1, z), (x, y, z + 1)) if end in numbers]
        members += [f"{numbers[x, y, z]},{numbers[end]}" for end in ends]
    LATTICE.with_name("nodes.csv").write_text("\n".join(nodes))
    LATTICE.with_name("members.csv").write_text("\n".join(members))
    LATTICE.write_text(f"""analysis.kind = "static"
probe.corner.at = "frame@{len(corners)}"

[network.frame]
nodes.file = "nodes.csv"
members.file = "members.csv"
section = {{ kind = "circle", diameter = 0.02 }}
material = {{ young = 2e11, poisson = 0.3 }}
elements = 4
""")


def prepare() -> Path:
    """Build cosserat, install the others, and return the Python that has them."""
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    folder = TARGET / "races/python"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    packages = ["exudyn==1.13.*", "openseespy==3.7.1.2", "pyelastica==1.0.*", "numpy"]
    subprocess.run([python, "-m", "pip", "-q", "install", *packages], check=True)
    write_lattice()
    return python


def ours(race: Race) -> tuple[float, float, float]:
    """The solve's seconds, the whole process's, and the result."""
    with tempfile.TemporaryDirectory() as out:
        command = [str(TARGET / "release/cosserat"), "run", race.model, "-q"]
        command += ["--out", out, *(f"--set={override}" for override in race.overrides)]
        start = time.perf_counter()
        subprocess.run(command, cwd=ROOT, check=True)
        whole = time.perf_counter() - start
        summary = json.loads(Path(out, "summary.json").read_text())
    last = summary["last"]
    result = last[race.column] - (last[race.origin] if race.origin else 0)
    return summary["solve_seconds"], whole, result


def theirs(python: Path, race: Race) -> Any:
    """What the peer's driver reports."""
    driver = Path(__file__).with_name(f"in_{race.peer[0].lower()}.py")
    command = [str(python), str(driver), *race.peer[1:]]
    lines = subprocess.check_output(command, text=True, stderr=subprocess.STDOUT).splitlines()
    return json.loads(next(line for line in lines if line.startswith("{")))


def main() -> None:
    """Run every race: theirs twice and ours five times after each, for the best times."""
    python = prepare()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(
        "| work | beside | theirs, s | ours, s | ratio | whole process, s | their result | ours |"
    )
    print("| --- " * 8 + "|")
    for race in (own for own in RACES if all(word in own.title for word in sys.argv[1:])):
        rounds = [(theirs(python, race), min(ours(race) for _ in range(5))) for _ in range(2)]
        peer = min((own[0] for own in rounds), key=lambda run: run["seconds"])
        seconds, whole, result = min(own[1] for own in rounds)
        print(
            f"| {race.title} | {race.peer[0]} | {peer['seconds']:.2f} | {seconds:.3f} "
            f"| {peer['seconds'] / seconds:.0f} | {whole:.3f} | {peer['result']:.6f} | {result:.6f} |",
            flush=True,
        )
        if race.goal and any(
            abs(x - race.goal[0]) > race.goal[1] for x in (result, peer["result"])
        ):
            raise SystemExit("a result is too far from the converged one")


if __name__ == "__main__":
    main()
