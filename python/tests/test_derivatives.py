"""Derivatives, against closed forms and central differences."""

import numpy as np
import pytest
from beams import AREA, DENSITY, DIAMETER, EI, YOUNG, cantilever, oscillator
from numpy.testing import assert_allclose

import cosserat

D, E = "rod.beam.section.diameter", "rod.beam.material.young"


def difference(model, key, read):
    """Of fourth order, so that its step can be far above the noise of a frequency."""
    values = []
    for steps in (-2, -1, 1, 2):
        other = model.copy()
        other[key] = model[key] * (1 + 0.005 * steps)
        values.append(read(other.solve()))
    return np.dot([1, -8, 8, -1], values) / (12 * 0.005 * model[key])


def fitted_slope(model, key, read):
    """Of a polynomial through many solutions, which averages out the noise of a frequency."""
    changes, values = np.linspace(-0.08, 0.08, 21), []
    for change in changes:
        other = model.copy()
        other[key] = model[key] * (1 + change)
        values.append(read(other.solve()))
    return np.polynomial.polynomial.polyfit(changes, values, 8)[1] / model[key]


def test_a_small_deflection():
    result = cantilever().solve([D, "load.tip.value"], stations=5)
    tip, slopes = result.probes["tip.z"], result.derivatives
    assert_allclose(slopes[D]["tip.z"], -4 * tip / DIAMETER, rtol=1e-4)
    assert_allclose(slopes["load.tip.value"]["tip.y"][-1], [0, 1 / (3 * EI), 0], atol=1e-5)
    sag = result.rods["beam"].position[:, 2]
    assert_allclose(slopes[D].rods["beam"].position[:, 2], -4 * sag / DIAMETER, rtol=1e-4)


def test_a_motion():
    model = oscillator(integrator="radau", accuracy=1e-9, step=0.1)
    model["load.push.value.0"] = 1
    result = model.solve("spring.coil.stiffness")
    angle = 5 * result.probes["t"]
    slope = (0.5 * angle * np.sin(angle) - 1 + np.cos(angle)) / 50**2
    assert_allclose(result.derivatives["spring.coil.stiffness"]["block.x"], slope, atol=1e-7)


def test_double_frequencies_and_buckling_loads_scale_with_the_modulus():
    result = cantilever([0, 0, 0], kind="modes", count=4).solve(E)
    assert_allclose(result.derivatives[E].frequencies, result.frequencies / (2 * YOUNG), rtol=1e-6)
    result = cantilever([-2, 0, 0], kind="buckling", count=4).solve([E, "load.tip.value.0"])
    factors, slopes = result.load_factors, result.derivatives
    assert_allclose(slopes[E].load_factors, factors / YOUNG, rtol=1e-6)
    assert_allclose(slopes["load.tip.value.0"].load_factors, factors / 2, rtol=1e-6)


def test_a_number_that_parts_two_frequencies_draws_a_warning():
    model = cantilever([0, 0, 0], kind="modes", count=2)
    model["rod.beam.section"] = {"kind": "rectangle", "width": 0.004, "height": 0.004}
    with pytest.warns(cosserat.DoubtWarning, match="rise"):
        result = model.solve("rod.beam.section.width")
    slopes = result.derivatives["rod.beam.section.width"].frequencies
    assert_allclose(slopes * 0.004 / result.frequencies, [0, 1], atol=1e-3)


@pytest.mark.parametrize("kind", ["static", "modes"])
@pytest.mark.parametrize("key", [D, "load.tip.value.2", "rod.beam.shape.to.0", "gravity.2"])
def test_a_large_deflection(kind, key):
    model = cantilever([0, 1, -5], kind=kind)
    model["gravity"], model["rod.beam.elements"] = [0, 0, -9.81], 16
    name = "frequency_hz" if kind == "modes" else "tip.z"

    def read(result):
        return result.frequencies if kind == "modes" else result.probes[name][-1:]

    expected = fitted_slope(model, key, read)
    assert_allclose(model.solve(key).derivatives[key][name][-len(expected) :], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("key", "kind"),
    [
        ("rod.beam.elements", "static"),
        ("rod.beam.section.kind", "static"),
        ("rod.beam.section.width", "static"),
        (D, "arc-length"),
    ],
)
def test_what_has_no_derivative_is_refused(key, kind):
    model = cantilever(kind=kind)
    model["rod.beam.elements"] = 4
    with pytest.raises(cosserat.InputError):
        model.solve(key)


@pytest.mark.parametrize(
    ("key", "name"),
    [
        *(("rod.beam.interpolation", own) for own in ("se3", "r3-so3", "se3-lagrange", "b-spline")),
        *(("rod.beam.interpolation", own) for own in ("r12", "quaternion", "se3-consistent")),
        *(("rod.beam.orientation", own) for own in ("rotation-vector", "modified-rodrigues")),
        ("rod.beam.law", "neo-hookean"),
    ],
)
def test_every_built_in_has_derivatives(key, name):
    model = cantilever()
    model["rod.beam.elements"], model[key] = 16, name
    result = model.solve(E)
    assert_allclose(result.derivatives[E]["tip.z"], -result.probes["tip.z"] / YOUNG, rtol=1e-4)


@pytest.mark.parametrize("integrator", [{}, {"integrator": "radau"}])
def test_steps_of_our_choosing_follow_the_derivative_of_a_run_at_rest(integrator):
    result = oscillator(step=0.2, **integrator).solve("load.push.value.0")
    slope = (1 - np.cos(5 * result.probes["t"])) / 50
    assert_allclose(result.derivatives["load.push.value.0"]["block.x"], slope, atol=0.05 * 0.04)


def test_the_strain_energy():
    result = cantilever().solve(E)
    expected = -result.energies["strain"] / YOUNG
    assert_allclose(result.derivatives[E].energies["strain"], expected, rtol=1e-4)


def test_a_twin_beyond_the_count_is_warned_of():
    model = cantilever(kind="modes", count=1)
    del model["load"]
    model["rod.beam.section"] = {"kind": "rectangle", "width": 0.004, "height": 0.004}
    with pytest.warns(cosserat.DoubtWarning, match="modes 1 and 2 share their value"):
        model.solve("rod.beam.section.width")


def test_a_corner_that_is_not_there_has_no_derivatives_of_modes():
    model = cantilever(kind="modes", count=1)
    model["rod.beam.shape"] = {
        "kind": "polyline",
        "points": [[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0]],
    }
    with pytest.raises(cosserat.InputError, match="a corner into a straight leg"):
        model.solve("rod.beam.shape.points.1.2")


@pytest.mark.filterwarnings("ignore:the initial velocities")
def test_a_support_that_does_not_move_yet_has_the_derivative_of_one_that_does():
    model = cantilever(kind="dynamic", step=0.002, end=0.02, integrator="generalized-alpha")
    model["rod.beam.elements"], model["joint.wall.shift"] = 4, [0, 0, 0]
    key = "joint.wall.shift.2"
    slope, ends = model.solve(key).derivatives[key]["wall.fz"], []
    for shift in (1e-4, -1e-4):
        model[key] = shift
        ends.append(model.solve().probes["wall.fz"])
    assert_allclose(slope, (ends[0] - ends[1]) / 2e-4, atol=1e-3 * np.abs(slope).max())


def test_derivatives_after_an_impact_with_friction_take_in_its_instant():
    ball = {"shape": {"kind": "sphere", "radius": 0.05}, "mass": 1, "position": [0, 0, 0.2]}
    model = cosserat.Model(
        {
            "gravity": [0, 0, -9.81],
            "body": {"ball": {**ball, "velocity": [1, 0, 0]}},
            "obstacle": {"floor": {"kind": "plane", "point": [0, 0, 0], "normal": [0, 0, 1]}},
            "contact": {"hit": {"between": ["ball", "floor"], "friction": 0.5}},
            "analysis": {"kind": "dynamic", "step": 0.02, "end": 0.4},
        }
    )
    model["probe.ball"] = {"at": "ball"}
    found = model.solve("body.ball.position.2").derivatives["body.ball.position.2"]
    # It keeps its speed for longer, and then rolls with 5/7 of that.
    assert found["ball.x"][-1] == pytest.approx(2 / 7 / np.sqrt(2 * 9.81 * 0.15), rel=1e-2)


def test_derivatives_do_not_ripple_as_a_bar_lifts_off_a_floor():
    model, weight = cantilever(), DENSITY * AREA * 9.81
    model["gravity"] = {"value": [0, 0, -9.81], "held": True}
    model["obstacle.floor"] = {"kind": "plane", "point": [0, 0, -0.002], "normal": [0, 0, 1]}
    model["contact.rest"] = {"between": ["beam", "floor"]}
    for span in (0.5, 0.6, 0.7):
        # The tip rises by w·span⁴/(24·EI), where the force is w·span/2.
        model["load.tip.value.2"] = weight * span / 2
        slope = model.solve("load.tip.value.2").derivatives["load.tip.value.2"]["tip.z"][-1]
        assert_allclose(slope, span**3 / (3 * EI), rtol=0.03)
