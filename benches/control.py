"""What a controller in Python waits for, for `docs/performance.md`.

Usage: python3 benches/control.py, with the package installed.

The arm is `tendon-arm`: eight quadratic elements and three tendons. Each figure is the mean over
a loop, and the best of several loops.
"""

import time
from collections.abc import Callable

import numpy as np

import cosserat

LOOPS = 5
KEYS = [f"tendon.{name}.tension" for name in "abc"]


def tensions(count: int) -> list[list[float]]:
    """They take the tip once round a circle of a third of the arm's length."""
    angles = np.linspace(0, 2 * np.pi, count)[:, None] - np.arange(3) * 2 * np.pi / 3
    return [list(map(float, row)) for row in 4 + 4 * np.cos(angles)]


def steer(run: cosserat.Run, row: list[float]) -> cosserat.State:
    """One step with new tensions."""
    for key, tension in zip(KEYS, row, strict=True):
        run[key] = tension
    return run.step()


def milliseconds(
    start: cosserat.Run, count: int, each: Callable[[cosserat.Run, int], object]
) -> float:
    """For one call of `each`."""
    best = np.inf
    for _ in range(LOOPS):
        run, begin = start.copy(), time.perf_counter()
        for index in range(count):
            each(run, index)
        best = min(best, 1e3 * (time.perf_counter() - begin) / count)
    return best


def arm() -> dict[str, float]:
    """In statics the circle takes 200 steps, and in dynamics two seconds."""
    model, rows = cosserat.Model.example("tendon-arm"), tensions(200)
    del model["probe.a"]
    run = model.start()
    run.finish()
    targets = [
        [state.probes[f"tip.{axis}"] for axis in "xyz"]
        for state in (steer(run, row) for row in rows)
    ]
    times = {
        "a warm solve": milliseconds(run, 200, lambda run, i: steer(run, rows[i])),
        "with the tip's Jacobian": milliseconds(
            run, 200, lambda run, i: (steer(run, rows[i]), run.jacobian("tip"))
        ),
        "inverse kinematics, along the circle": milliseconds(
            run, 200, lambda run, i: run.reach("tip", targets[i])
        ),
        "the same, 36° a time": milliseconds(
            run, 10, lambda run, i: run.reach("tip", targets[20 * i])
        ),
    }
    model["analysis"] = {"kind": "dynamic", "spectral_radius": 0.8, "step": 1e-3, "end": 2.1}
    model["analysis.from_equilibrium"], fine = True, tensions(2000)
    for key, tension in zip(KEYS, fine[0], strict=True):
        model[key] = tension
    run = model.start()
    run.step()
    times["a time step of 1 ms, with new tensions"] = milliseconds(
        run, 2000, lambda run, i: steer(run, fine[i])
    )
    return times


def added(changes_load: bool) -> float:
    """The microseconds that a step from Python adds to the solver's own."""
    model = cosserat.Model.example("wilberforce")
    model["load.push"] = {"kind": "force", "at": "bob", "value": [0, 0, 0]}
    run, start = model.start(), time.perf_counter()
    for state in run:
        if changes_load:
            run["load.push.value"] = [0, 0, -0.1 * state.probes["bob.vz"]]
    whole, result = time.perf_counter() - start, run.result()
    return 1e6 * (whole - result.seconds) / len(result.probes["t"])


if __name__ == "__main__":
    print("| the arm | ms |\n| --- | --- |")
    for title, duration in arm().items():
        print(f"| {title} | {duration:.3f} |")
    print("\n| a step of the pendulum | µs added |\n| --- | --- |")
    for title, changes_load in (("read", False), ("read and steered", True)):
        print(f"| {title} | {min(added(changes_load) for _ in range(LOOPS)):.1f} |")
