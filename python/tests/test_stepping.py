"""Runs whose inputs change between steps."""

import contextlib
import pickle

import numpy as np
import pytest
from beams import AREA, DENSITY, EI, cantilever, oscillator
from numpy.testing import assert_allclose, assert_array_equal

import cosserat

INTEGRATORS = [None, "generalized-alpha", "lie-group-alpha", "conserving", "midpoint", "radau"]


def stated(integrator):
    return oscillator(**({"integrator": integrator} if integrator else {}))


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_a_load_that_is_switched_on_and_off(integrator):
    run = stated(integrator).start()
    for state in run:
        run["load.push.value"] = [10 if 0.499 < state.t < 0.999 else 0, 0, 0]
    result = run.result()
    t = result.probes["t"]
    on, off = (0.2 * (1 - np.cos(5 * np.maximum(t - start, 0))) for start in (0.5, 1))
    assert_allclose(result.probes["block.x"] - 1, on - off, atol=1e-4)
    assert result.converged


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_a_support_that_is_led_from_outside(integrator):
    model = stated(integrator)
    model["joint.base.history"], model["joint.base.shift"] = [[0, 0], [1e-9, 1]], [0, 0, 0]
    run = model.start()
    doubt = pytest.warns(cosserat.DoubtWarning, match="the reactions miss those impulses")
    with doubt if integrator in ("conserving", "midpoint", "radau") else contextlib.nullcontext():
        for state in run:
            run["joint.base.shift"] = [0.1 * np.sin(2 * (state.t + 0.002)), 0, 0]
            assert abs(state.probes["base.vx"]) < 0.22
        probes = run.result().probes
    t = probes["t"]
    assert_allclose(probes["base.x"], 0.1 * np.sin(2 * t), atol=1e-9)
    expected = 0.1 * 25 / 21 * (np.sin(2 * t) - 0.4 * np.sin(5 * t))
    assert_allclose(probes["block.x"] - 1, expected, atol=3e-4)


def test_a_static_run_follows_its_inputs_after_its_end():
    run = cantilever().start()
    run.finish()
    run["load.tip.value"] = [0, 2e-3, 0]
    run["gravity"] = [0, 0, -0.01]
    run["joint.wall.shift"] = [0.5, 0, 0]
    probes = run.step().probes
    expected = [1.5, 2e-3 / (3 * EI), -0.01 * DENSITY * AREA / (8 * EI)]
    assert_allclose([probes[f"tip.{axis}"] for axis in "xyz"], expected, rtol=1e-3)
    with pytest.raises(cosserat.InputError, match="end"):
        run.step()


def test_a_mesh_of_our_choosing_follows_a_much_larger_load():
    model = cantilever()
    model["load.curl"] = {"kind": "moment", "at": "beam@1", "value": [0, 0, 0]}
    run = model.start()
    run.finish()
    run["load.tip.value"], run["load.curl.value"] = [0, 0, 0], [0, 0, 3.5 * np.pi * EI]
    probes, radius = run.finish().probes, 1 / (3.5 * np.pi)
    assert_allclose([probes["tip.x"], probes["tip.y"]], [-radius, radius], atol=1e-3)
    assert_allclose(probes["tip.alpha"], 3.5 * np.pi, rtol=1e-3)


def test_a_stated_mesh_is_judged_after_a_large_change():
    model = cantilever([0, 0, 0])
    model["rod.beam.elements"] = 4
    run = model.start()
    run.finish()
    run["load.tip.value.2"] = model["load.tip.value.2"] = -50 * EI
    with pytest.warns(cosserat.DoubtWarning):
        run.step()
    with pytest.warns(cosserat.DoubtWarning):
        solved = model.solve()
    assert_allclose(run.result().error_estimate, solved.error_estimate, rtol=0.3)


def test_twins_guard_a_mesh_that_was_chosen_for_a_rod_at_rest():
    model = cantilever([0, 0, 0], kind="dynamic", step=0.005, end=0.5)
    model["rod.beam.damping"] = {"time": 1e-4}
    run = model.start()
    for state in run:
        run["load.tip.value.2"] = -10 if state.t > 0.099 else 0
    model["load.tip.value.2"], model["load.tip.history"] = -10, [[0.1, 0], [0.1, 1]]
    model["rod.beam.elements"], model["analysis.integrator"] = 24, "radau"
    assert_allclose(run.result().probes["tip.z"], model.solve().probes["tip.z"], atol=0.02)


@pytest.mark.parametrize("integrator", [None, "generalized-alpha", "radau"])
def test_a_copy_goes_on_to_the_same_bits(integrator):
    model = cantilever([0, 0, 0], kind="dynamic", step=0.002, end=0.1)
    model["rod.beam.elements"], model["rod.beam.damping"] = 8, {"time": 1e-4}
    if integrator:
        model["analysis.integrator"] = integrator

    def steer(run, steps):
        for _ in range(steps):
            run["load.tip.value.2"] = np.sin(20 * run.state.t)
            run.step()
        return run.result().probes["tip.z"]

    run = model.start()
    steer(run, 20)
    saved = run.copy()
    first = steer(run, 20)
    for _ in range(2):
        run.restore(saved)
        assert_array_equal(steer(run, 20), first)
    assert pickle.loads(pickle.dumps(run.state)).probes == run.state.probes


def test_an_unchanged_run_is_the_solved_one():
    model = cosserat.Model.example("wilberforce")
    model["analysis.end"] = 0.2
    stepped = [state.probes["bob.z"] for state in model.start()]
    assert_array_equal(stepped, model.solve().probes["bob.z"])


@pytest.mark.parametrize(
    ("key", "value"),
    [("rod.beam.material.young", 1), ("load.tip.value", [0, np.inf, 0]), ("load.top.value", 1)],
)
def test_a_refused_change_leaves_the_run_as_it_was(key, value):
    run = cantilever().start()
    run.step()
    with pytest.raises(cosserat.InputError, match=key.split(".")[1]):
        run[key] = value
    assert_allclose(run.finish().probes["tip.z"], -1e-3 / (3 * EI), rtol=1e-3)


def floating_ball(**analysis):
    ball = {"shape": {"kind": "sphere", "radius": 0.1}, "density": 1000, "position": [0, 0, 0]}
    return cosserat.Model(
        {
            "body": {"ball": ball},
            "analysis": {"kind": "dynamic", "step": 0.01, "end": 0.1, **analysis},
        }
    )


@pytest.mark.parametrize("integrator", ["radau", "conserving"])
def test_reactions_that_cannot_show_a_steered_supports_inertia_are_warned_of(integrator):
    model = floating_ball(integrator=integrator)
    drive = {"shift": [0, 0, 0], "history": [[0, 0], [1e-9, 1]]}
    model["joint.grip"] = {"kind": "rigid", "between": ["ground", "ball"], **drive}
    run = model.start()
    for place in (1e-3, 8e-3):
        run.step()
        run["joint.grip.shift.2"] = place
    with pytest.warns(cosserat.DoubtWarning, match="a steered support changes its speed"):
        run.step()


def test_a_current_that_is_steered_says_what_it_leaves_out():
    model = floating_ball(integrator="generalized-alpha")
    model["load.sea"] = {"kind": "fluid", "at": "ball", "density": 1000, "current": [0, 0, 0]}
    run = model.start()
    run.step()
    run["load.sea.current"] = [0.1, 0, 0]
    with pytest.warns(cosserat.DoubtWarning, match="only its drag follows"):
        run.step()
