"""The quick experiments of `cosseratbench`, by its own references."""

import dataclasses

import numpy as np
import pytest
from cosseratbench import registry
from cosseratbench.experiment import run

from cosserat.bench import CosseratSolver


# Their ropes are dropped, and it does not matter how they ring.
@pytest.mark.filterwarnings("ignore:the integrator has lost")
@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("cantilever", {"tip_deflection_error": 1e-3}),
        ("catenary", {"sag_error": 1e-3, "shape_error": 1e-3}),
        ("pendulum", {"period_error": 1e-3, "amplitude_change": 1e-3}),
        ("crossing", {"shape_error": 1e-3}),
        ("capstan", {"slide": 1e-3}),
    ],
)
def test_an_experiment(name, limits):
    metrics = run(registry.load_experiment(name), CosseratSolver()).metrics
    assert all(abs(metrics[key]) < limit for key, limit in limits.items()), metrics


def test_the_catenary_comes_to_rest_in_statics_too():
    experiment = registry.load_experiment("catenary")
    scenario = experiment.build(**experiment.values())
    model = CosseratSolver().model(scenario, n_elements=50, n_frames=2)
    model["analysis"] = {"kind": "static"}
    sag = model.solve(stations=[0.5]).rods["rod0"].position[0, 2]
    assert sag == pytest.approx(experiment.reference(scenario)[0][:, 2].min(), rel=1e-3)


def test_a_rod_starts_on_its_polyline():
    experiment = registry.load_experiment("cantilever")
    scenario = experiment.build(**experiment.values())
    bent = dataclasses.replace(scenario.rods[0], centerline=((0, 0, 0), (1, 0, 0), (2, 1, 0)))
    model = CosseratSolver().model(
        dataclasses.replace(scenario, rods=(bent,)), n_elements=20, n_frames=2
    )
    x, y = (np.array(model[f"rod.rod0.initial.file.{axis}"]) for axis in "xy")
    np.testing.assert_allclose(y, np.maximum(x - 1, 0), atol=1e-14)
