"""The quick experiments of `cosseratbench`, by its own references."""

import pytest
from cosseratbench import registry
from cosseratbench.experiment import run

from cosserat.bench import CosseratSolver


# Each limit is what the experiment says that its reference leaves out.
@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("cantilever", {"tip_deflection_error": 1e-3}),
        ("catenary", {"sag_error": 1e-2, "shape_error": 1e-2}),
        ("pendulum", {"period_error": 1e-3, "amplitude_change": 1e-3}),
        ("capstan", {"slide": 1e-3}),
    ],
)
def test_an_experiment(name, limits):
    metrics = run(registry.load_experiment(name), CosseratSolver()).metrics
    assert all(abs(metrics[key]) < limit for key, limit in limits.items()), metrics
