"""What a step from Python adds to the solver's own time, for `docs/performance.md`.

Usage: python3 benches/stepping.py, with the package installed.
"""

import math
import time

import cosserat

STEPS = 5000


def beam() -> cosserat.Model:
    """So small that the solver's own time hides nothing."""
    model = cosserat.Model.example("cantilever")
    rod = next(iter(model["rod"]))
    model[f"rod.{rod}.elements"] = 2
    model[f"rod.{rod}.section"] = {"kind": "circle", "diameter": 0.01}
    model[f"rod.{rod}.material"] = {"young": 1e9, "poisson": 0.3, "density": 1000}
    model["load"] = {"push": {"kind": "force", "at": f"{rod}@1", "value": [0, 0, 1e-3]}}
    model["probe"] = {"tip": {"at": f"{rod}@1"}}
    model["analysis"] = {
        "kind": "dynamic",
        "spectral_radius": 0.8,
        "step": 1e-3,
        "end": STEPS / 1e3,
    }
    return model


def added(changes_load: bool) -> tuple[float, float]:
    """The solver's µs a step, and those that the loop adds."""
    run, start = beam().start(), time.perf_counter()
    for state in run:
        if changes_load:
            run["load.push.value"] = [0, 0, 1e-3 * math.cos(state.t + state.probes["tip.z"])]
    whole, own = time.perf_counter() - start, run.result().seconds
    return 1e6 * own / STEPS, 1e6 * (whole - own) / STEPS


if __name__ == "__main__":
    print("| each step | the solver, µs | added, µs |\n| --- | --- | --- |")
    for title, changes_load in (("reads a probe", False), ("also changes a load", True)):
        own, extra = min((added(changes_load) for _ in range(5)), key=sum)
        print(f"| {title} | {own:.1f} | {extra:.1f} |")
