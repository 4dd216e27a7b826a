"""Tendons, free strains, magnets and fluids from model files, and control."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import brentq

import cosserat

LENGTH, OFFSET = 0.2, 0.008
EA, EI = 1e6 * np.pi * 0.02**2 / 4, 1e6 * np.pi * 0.02**4 / 64


def arm(**tendon):
    """Along x, with one straight tendon on its y side."""
    return cosserat.Model(
        {
            "rod": {
                "arm": {
                    "shape": {"kind": "straight", "from": [0, 0, 0], "to": [LENGTH, 0, 0]},
                    "section": {"kind": "circle", "diameter": 0.02},
                    "material": {"young": 1e6, "poisson": 0.5, "density": 1000},
                }
            },
            "joint": {"wall": {"kind": "rigid", "between": ["ground", "arm@0"]}},
            "tendon": {"a": {"on": "arm", "offset": [OFFSET, 0], **tendon}},
            "probe": {"tip": {"at": "arm@1"}, "a": {"tendon": "a"}},
            "analysis": {"kind": "static", "mesh_accuracy": 1e-7},
        }
    )


def arc(tension, offset=OFFSET):
    """The tip's x and y, and its turn."""
    curvature, stretch = tension * offset / EI, 1 - tension / EA
    turn = curvature * LENGTH
    return np.array(
        [np.sin(turn) * stretch / curvature, (1 - np.cos(turn)) * stretch / curvature, turn]
    )


def tip(probes):
    return np.array([probes[f"tip.{axis}"] for axis in ("x", "y", "alpha")])


def test_derivatives_and_the_jacobian_are_those_of_the_arc():
    by_tension, by_offset = arc(10 + 1e-20j).imag / 1e-20, arc(10, OFFSET + 1e-20j).imag / 1e-20
    model = arm(tension=10)
    derivatives = model.solve(derivatives=["tendon.a.tension", "tendon.a.offset.0"]).derivatives
    assert tip(derivatives["tendon.a.tension"])[:, -1] == pytest.approx(by_tension, rel=1e-5)
    assert tip(derivatives["tendon.a.offset.0"])[:, -1] == pytest.approx(by_offset, rel=1e-5)
    run = model.start()
    run.finish()
    assert run.jacobian("tip")[[0, 1, 5], 0] == pytest.approx(by_tension, rel=1e-5)


def test_the_jacobian_by_a_force_is_the_compliance():
    model = arm(tension=0)
    model["load.tip"] = {"kind": "force", "at": "arm@1", "value": [0, 0, 0]}
    model["rod.arm.elements"] = 4
    run = model.start()
    run.finish()
    across = LENGTH**3 / (3 * EI) + 3 * LENGTH / EA
    expected = np.diag([LENGTH / EA, across, across])
    assert run.jacobian("arm@1", "load.tip.value")[:3] == pytest.approx(
        expected, rel=1e-6, abs=1e-12
    )


def test_reach_finds_the_tension_of_an_arc_and_a_steered_pull_keeps_it():
    run = arm(tension=1).start()
    found = run.reach("tip", [*arc(7.0)[:2], 0])
    assert found and found.tensions["a"] == pytest.approx(7, rel=1e-5)
    run = arm(pull=0).start()
    run.finish()
    run["tendon.a.pull"] = 7 * LENGTH * (1 / EA + OFFSET**2 / EI)
    assert run.step().probes["a.tension"] == pytest.approx(7, rel=1e-5)


def test_a_tendon_presses_the_arm_on_a_wall():
    model = arm(tension=1)
    model["obstacle.post"] = {"kind": "sphere", "point": [0.15, 0.021, 0], "radius": 0.011}
    model["contact.prop"] = {"between": ["arm", "post"]}
    model["probe.prop"] = {"contact": "prop"}
    del model["analysis.mesh_accuracy"]
    free = OFFSET * 0.15**2 / (2 * EI)
    expected = free / (0.15**3 / (3 * EI) + 3 * 0.15 / EA)
    assert -model.solve().probes["prop.fy"][-1] == pytest.approx(expected, rel=0.02)


def test_a_strain_with_t_in_it_follows_its_formula():
    model = arm(tension=0)
    model["load.muscle"] = {
        "kind": "strain",
        "on": "arm",
        "value": [0, 0, 0, 0, 0, "10 * xi * t^2"],
        "end": 0.5,
    }
    model["analysis.steps"] = 4
    probes = model.solve().probes
    assert probes["tip.alpha"] == pytest.approx(
        10 * LENGTH * 0.5**2 / 2 * probes["t"] ** 2, abs=1e-7
    )


def test_a_warm_side_bends_a_rod_away_from_it():
    model = arm(tension=0)
    model["load.sun"] = {
        "kind": "heat",
        "on": "arm",
        "expansion": 1e-4,
        "value": 0,
        "gradient": [0, 2000],
    }
    assert model.solve().probes["tip.z"][-1] == pytest.approx(
        -(1 - np.cos(0.2 * LENGTH)) / 0.2, rel=1e-6
    )


def test_a_magnet_at_the_tip_turns_until_the_rod_holds_it():
    model = arm(tension=0)
    model["load.field"] = {
        "kind": "magnetic",
        "at": "arm@1",
        "dipole": [2, 0, 0],
        "value": [0, 0.02, 0],
    }
    turn = brentq(lambda angle: EI * angle / LENGTH - 0.04 * np.cos(angle), 0, 2)
    assert model.solve().probes["tip.alpha"][-1] == pytest.approx(turn, rel=1e-6)


def test_an_arm_as_dense_as_water_floats_in_it():
    model = arm(tension=10)
    model["gravity"] = [0, 0, -9.81]
    model["load.water"] = {"kind": "fluid", "on": "arm", "density": 1000}
    probes = model.solve().probes
    assert (
        tip(probes)[:, -1] == pytest.approx(arc(10), rel=1e-6) and abs(probes["tip.z"][-1]) < 1e-10
    )


@pytest.mark.parametrize(
    "tendon", [{"pull": 0.01}, {"tension": 3, "friction": 0.2}], ids=["pull", "friction"]
)
def test_a_saved_run_goes_on_to_the_same_bits(tendon, tmp_path):
    def command(*words):
        subprocess.run([sys.executable, "-m", "cosserat", *words], cwd=tmp_path, check=True)

    model = arm(**tendon, history="(1 - cos(10 * t)) / 2")
    model["rod.arm.elements"] = 6
    model["load.water"] = {"kind": "fluid", "on": "arm", "density": 1000, "drag": 1.2}
    model["analysis"] = {"kind": "dynamic", "spectral_radius": 0.8, "step": 0.002, "end": 0.2}
    model.save(tmp_path / "arm.toml")
    command("run", "arm.toml", "--out", "whole")
    command("run", "arm.toml", "--out", "parts", "--set", "analysis.end=0.1", "--save")
    command("run", "arm.toml", "--out", "parts", "--resume")
    assert (tmp_path / "parts/probes.csv").read_text() == (
        tmp_path / "whole/probes.csv"
    ).read_text()


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ("tension = -1", "push"),
        ("tension = 1\npull = 0.1", "cannot go with"),
        ("tension = 1\nend = 1.5", "1.5"),
        ("tension = 1\nstiffness = 0", "positive"),
    ],
)
def test_a_bad_tendon_is_refused_with_its_line(lines, named, tmp_path):
    arm(tension=1).save(path := tmp_path / "arm.toml")
    text = f'{path.read_text()}\n[tendon.b]\non = "arm"\noffset = [0, 0.008]\n{lines}'
    path.write_text(text)
    with pytest.raises(cosserat.InputError, match=f"(?s)line {len(text.splitlines())}\\b.*{named}"):
        cosserat.Model.load(path).solve()


@pytest.mark.parametrize(
    "pulse", ["max(0, 1 - abs(t - 0.237) / 0.001)", "exp(-((t - 0.237) / 0.0002)^2)"]
)
def test_a_short_pulse_inside_a_formula_gives_its_impulse(pulse):
    model = cosserat.Model(
        {
            "body": {"needle": {"mass": 1, "inertia": [1, 1, 1]}},
            "load": {
                "coil": {
                    "kind": "magnetic",
                    "at": "needle",
                    "dipole": [1, 0, 0],
                    "value": [0, pulse, 0],
                }
            },
            "probe": {"needle": {"at": "needle"}},
            "analysis": {"kind": "dynamic", "step": 0.02, "end": 0.4},
        }
    )
    impulse = 0.001 if "max" in pulse else 0.0002 * np.sqrt(np.pi)
    assert model.solve().probes["needle.wz"][-1] == pytest.approx(impulse, rel=2e-3)


def test_a_jacobian_by_a_pull_of_zero_is_that_of_drawing_in():
    model = cosserat.Model.example("tendon-arm")
    del model["gravity"], model["tendon.b"], model["tendon.c"], model["probe"]
    model["tendon.a"] = {"on": "arm", "offset": [0.008, 0], "pull": 0}
    run = model.start()
    run.finish()
    at_zero = run.jacobian("arm@1")
    run["tendon.a.pull"] = 1e-8
    run.step()
    assert np.abs(at_zero).max() > 1
    np.testing.assert_allclose(at_zero, run.jacobian("arm@1"), atol=1e-3)
