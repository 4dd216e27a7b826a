"""Times cosserat beside Exudyn on one core, and prints the table of `docs/performance.md`.

Usage: python3 benches/exudyn/race.py

It builds cosserat, and installs Exudyn from PyPI into a virtual environment under `target`.
"""

import json
import os
import subprocess
import tempfile
import time
import venv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
CONVERGED_TIP = 0.62259822677


@dataclass
class Race:
    """One piece of work, as each program is told it."""

    title: str
    model: str
    overrides: list[str]
    column: str
    peer: list[str]


RACES = [
    Race("spring, 500 steps to 1e-8", "spring", [], "tip.z", ["spring", "150", "500"]),
    Race("pendulum, 1,600 steps to 1e-8", "wilberforce", [], "bob.z", ["pendulum", "36"]),
    Race(
        "spring's tip within 0.01 mm",
        "spring",
        [
            "rod.spring.interpolation=quaternion",
            "rod.spring.reference=nodal",
            "rod.spring.degree=4",
            "rod.spring.elements=50",
            "analysis={kind='static', steps=1, predictor=10}",
        ],
        "tip.z",
        ["spring", "600", "500"],
    ),
]


def prepare() -> Path:
    """Build cosserat, install Exudyn, and return the Python that has it."""
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    folder = TARGET / "exudyn"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "-q", "install", "exudyn==1.13.*", "numpy"], check=True)
    return python


def ours(race: Race) -> tuple[float, float, float]:
    """The solve's seconds, the whole process's, and the height."""
    with tempfile.TemporaryDirectory() as out:
        command = [str(TARGET / "release/cosserat"), "run", f"paper/{race.model}.toml", "-q"]
        command += ["--out", out, *(f"--set={override}" for override in race.overrides)]
        start = time.perf_counter()
        subprocess.run(command, cwd=ROOT, check=True)
        whole = time.perf_counter() - start
        summary = json.loads(Path(out, "summary.json").read_text())
    return summary["solve_seconds"], whole, summary["last"][race.column]


def theirs(python: Path, race: Race) -> Any:
    """What the peer's driver reports."""
    command = [str(python), str(Path(__file__).with_name("peer.py")), *race.peer]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def main() -> None:
    """Run every race: ours seven times and Exudyn's twice, each for its best time."""
    python = prepare()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print("| work | Exudyn, s | cosserat, s | ratio | whole process, s | their z | our z |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for race in RACES:
        peer = min((theirs(python, race) for _ in range(2)), key=lambda run: run["seconds"])
        seconds, whole, height = min(ours(race) for _ in range(7))
        print(
            f"| {race.title} | {peer['seconds']:.2f} | {seconds:.3f} "
            f"| {peer['seconds'] / seconds:.0f} | {whole:.3f} | {peer['z']:.6f} | {height:.6f} |",
            flush=True,
        )
    if max(abs(z - CONVERGED_TIP) for z in (height, peer["z"])) > 1e-5:
        raise SystemExit("a tip is more than 0.01 mm from the converged one")


if __name__ == "__main__":
    main()
