"""Models as dicts and files, and the arrays of their results."""

import copy
import filecmp
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
from beams import AREA, DENSITY, EI, cantilever, oscillator
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigvals

import cosserat

FIRST_MODE = 1.8751040687**2 * np.sqrt(EI / (DENSITY * AREA)) / (2 * np.pi)


def test_a_cantilever_has_the_textbook_shape_and_forces():
    result = cantilever().solve(stations=11, rod_history=True)
    beam, x = result.rods["beam"], np.linspace(0, 1, 11)
    assert_allclose(beam.position[:, 2], -1e-3 * x**2 * (3 - x) / (6 * EI), rtol=1e-3, atol=1e-12)
    assert_allclose(beam.moment[:, 1], 1e-3 * (1 - x), atol=1e-8)
    assert_allclose(beam.rotation[-1, 2, 0], -1e-3 / (2 * EI), rtol=1e-4)
    assert_allclose(result.reactions["wall"].force, [0, 0, 1e-3], atol=1e-10)
    assert_allclose(result.energies["strain"][-1], 1e-6 / (6 * EI), rtol=1e-4)
    assert_array_equal(result.rod_history["beam"].position[:, -1, 2], result.probes["tip.z"])
    assert result.converged and result.error_estimate < 1e-3


def test_modes_and_matrices_give_the_textbook_frequency():
    model = cantilever(kind="modes", count=2)
    del model["load"]
    result = model.solve()
    assert_allclose(result.frequencies, FIRST_MODE, rtol=1e-3)
    assert result.modes[0].shape["beam"].shape == (len(result.rods["beam"].xi), 6)
    squares = eigvals(result.stiffness.toarray(), result.mass.toarray())
    assert_allclose(np.sqrt(np.abs(squares).min()) / (2 * np.pi), FIRST_MODE, rtol=1e-3)


def test_buckling_and_arc_length():
    result = cantilever([-1, 0, 0], kind="buckling", count=2).solve()
    assert_allclose(result.load_factors, np.pi**2 * EI / 4, rtol=1e-3)
    result = cantilever(kind="arc-length").solve()
    assert_allclose(result.probes["tip.z"][-1], -1e-3 / (3 * EI), rtol=1e-3)


def test_arrays_serve_as_lists_and_as_tables():
    xi = np.linspace(0, 1, 5)
    model = cantilever(np.array([1.0, 0, 0], dtype=np.float32))
    model["rod.beam.elements"] = np.int64(8)
    model["rod.beam.shape"] = {"kind": "table", "file": np.outer(xi, [1, 0, 0])}
    model["rod.beam.section"] = {"kind": "circle", "file": {"xi": xi, "diameter": 1e-3 * (2 - xi)}}
    model["load.tip.history"] = np.array([[0, 0], [1, 3]])
    stretch = model.solve().probes["tip.x"][-1] - 1
    assert_allclose(stretch, 3 * 4 / (np.pi * 2e11 * 2e-3 * 1e-3), rtol=1e-3)


@pytest.mark.parametrize("name", cosserat.examples())
def test_every_example_survives_a_file_a_dict_and_a_pickle(name, tmp_path):
    model = cosserat.Model.example(name)
    model.save(tmp_path / "model.toml")
    assert cosserat.Model.load(tmp_path / "model.toml") == model
    assert cosserat.Model(model.to_dict()) == model == pickle.loads(pickle.dumps(model))


def test_a_pickle_takes_its_tables_along(tmp_path):
    (tmp_path / "rise.csv").write_text("t,factor\n0,0\n1,2\n")
    model = cantilever()
    model.save(tmp_path / "model.toml")
    model = cosserat.Model.load(tmp_path / "model.toml")
    model["load.tip.history"] = {"file": "rise.csv"}
    packed = pickle.dumps(model)
    (tmp_path / "rise.csv").unlink()
    assert_allclose(pickle.loads(packed).solve().probes["tip.z"][-1], -2e-3 / (3 * EI), rtol=1e-3)


@pytest.mark.parametrize("kind", ["static", "modes", "dynamic"])
def test_a_result_writes_what_the_command_does(kind, tmp_path):
    times = {"step": 0.01, "end": 0.1, "integrator": "conserving"} if kind == "dynamic" else {}
    model = cantilever(kind=kind, **times)
    model["rod.beam.elements"] = 8
    model["output"] = {"energies": True, "matrices": True, "vtk": True}
    model.save(tmp_path / "beam.toml")
    key = "rod.beam.material.young"
    command = ["run", "beam.toml", "--out", "command", "--derivative", key, "--quiet"]
    subprocess.run([sys.executable, "-m", "cosserat", *command], cwd=tmp_path, check=True)
    result = cosserat.Model.load(tmp_path / "beam.toml").solve([key])
    result.write(tmp_path / "direct")
    pickle.loads(pickle.dumps(result)).write(tmp_path / "pickled")

    def names(folder):
        return sorted(str(path.relative_to(folder)) for path in folder.rglob("[!.]*.*"))

    for folder in (tmp_path / "direct", tmp_path / "pickled"):
        assert names(folder) == names(tmp_path / "command")
        _, differing, _ = filecmp.cmpfiles(folder, tmp_path / "command", names(folder), False)
        # These two hold the seconds that the run took.
        assert set(differing) <= {"summary.json", "report.html"}
    assert Path(tmp_path, "direct/derivatives.csv").exists()


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("rod.beam.elemnts", 4, "elements"),
        ("rod.beam.elements", 2.5, "2.5"),
        ("rod.beam.elements", None, "del"),
        ("rod.beam.section.diameter", -1, "positive"),
        ("rod.beam.material.young", np.nan, "finite"),
        ("load.tip.value", [1, 2], "three"),
        ("load.tip.value", np.array([1j, 0, 0]), "number"),
        ("load.tip.at", "bean@1", "beam"),
    ],
)
def test_bad_input_names_its_key(key, value, words):
    model = cantilever()
    with pytest.raises(cosserat.InputError, match=words) as caught:
        model[key] = value
        model.solve()
    assert caught.value.key.startswith(key)
    assert pickle.loads(pickle.dumps(caught.value)).key == caught.value.key


def test_a_change_reaches_only_its_own_model():
    model = cantilever()
    twin = copy.deepcopy(model)
    twin["load.tip.value.2"] = 5
    assert model["load.tip.value"] == [0, 0, -1e-3] and twin != model
    with pytest.raises(TypeError, match="copy"):
        model["load.tip.value"][2] = 5


def test_a_failure_keeps_the_steps_that_converged():
    model = oscillator(kind="static")
    model["analysis"] = {"kind": "static", "steps": 10}
    del model["spring"]
    model["load.push"] = {"kind": "force", "at": "block", "value": [1, 0, 0]}
    model["load.push.history"] = [[0.5, 0], [1, 1]]
    with pytest.raises(cosserat.SolverError) as caught:
        model.solve()
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert not error.result.converged
        assert_allclose(error.result.probes["t"], np.linspace(0, 0.5, 6))


def test_a_doubt_is_a_warning_at_the_callers_line():
    with pytest.warns(cosserat.DoubtWarning, match="buckled") as caught:
        cantilever([-1.5 * np.pi**2 * EI / 4, 0, 0]).solve()
    assert caught[0].filename == __file__


def test_compare_and_check():
    model = cosserat.Model.example("bend45")
    model["compare"] = {"interpolations": ["r12"], "degrees": [1], "refinements": [1, 2]}
    coarse, fine = model.compare()["error"]
    assert_allclose(coarse / fine, 4, rtol=0.1)
    assert model.check() and all(cosserat.check("quaternion"))
    with pytest.raises(cosserat.InputError, match="quaternion"):
        cosserat.check("quaternoin")


def test_stations_come_back_from_a_dict_and_a_pickle():
    model = cantilever()
    stations = [{"xi": 0, "diameter": 0.008}, {"xi": 1, "diameter": 0.004}]
    model["rod.beam.section"] = {"kind": "circle", "stations": stations}
    for own in (cosserat.Model(model.to_dict()), pickle.loads(pickle.dumps(model))):
        # A cone's tip sags as if its diameter were the root's cubed, times the tip's.
        assert own.solve().probes["tip.z"][-1] == pytest.approx(-1e-3 / (3 * EI * 8), rel=2e-3)


def column(nodes):
    bar = {"kind": "rectangle", "width": 0.05, "height": 0.15}
    own = {"nodes": nodes, "members": {"pairs": [[1, 2]]}, "section": bar}
    return cosserat.Model(
        {
            "network": {
                "post": {**own, "clamped": [1], "material": {"young": 2e11, "poisson": 0.3}}
            },
            "load": {"wind": {"kind": "force", "at": "post@2", "value": [100, 0, 0]}},
            "probe": {"top": {"at": "post@2"}},
            "analysis": {"kind": "static"},
        }
    )


def test_a_frames_named_index_is_a_column():
    nodes = pandas.DataFrame({"id": [2, 1], "x": 0, "y": 0, "z": [3, 0], "pinned": False})
    probes = column({"file": nodes.set_index("id")}).solve().probes
    assert probes["top.z"][-1] == pytest.approx(3)
    assert probes["top.x"][-1] == pytest.approx(900 / (2e11 * 0.05 * 0.15**3 / 12), rel=3e-3)
    with pytest.raises(cosserat.InputError, match="`label` is not numbers"):
        column({"file": nodes.assign(label=["top", "foot"])})


def test_a_slight_lean_keeps_a_columns_section():
    upright = column({"points": [[0, 0, 0], [0, 0, 3]]}).solve().probes["top.x"][-1]
    leaning = column({"points": [[0, 0, 0], [0, 1e-3, 3]]}).solve().probes["top.x"][-1]
    assert leaning == pytest.approx(upright, rel=1e-4)
    with pytest.raises(cosserat.InputError, match="`up`"):
        column({"points": [[0, 0, 0], [0, 0.15, 3]]}).solve()


def test_rough_reactions_are_warned_of_though_no_joint_is_probed():
    model = cantilever(force=(1, 0, 0), kind="dynamic", step=0.01, end=0.1)
    del model["probe.wall"]
    model["load.side"] = {"kind": "force", "at": "beam@1", "value": [0, 0, 1]}
    with pytest.warns(cosserat.DoubtWarning, match="joint 'wall'"):
        result = model.solve()
    assert "joint 'wall'" in result.summary["warnings"][-1]
