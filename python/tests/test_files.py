"""Results are written by the command's rules, and numbers and text keep their types."""

import pickle

import numpy as np
import pytest
from beams import cantilever

import cosserat


def results():
    model = cantilever()
    model["compare"] = {"interpolations": ["r12"], "degrees": [2], "refinements": [0.5, 1]}
    result = model.solve()
    return result, pickle.loads(pickle.dumps(result)), model.compare()


def test_a_users_file_is_not_written_over(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    for result in results():
        with pytest.raises(OSError, match=r"report\.html"):
            result.write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_results_replace_each_other(tmp_path):
    for result in results() * 2:
        written = result.write(tmp_path)
        assert sorted(written) == sorted(tmp_path.glob("[!.]*"))


def test_a_stopped_run_is_not_written_over(tmp_path):
    state = '{"format":2,"model":{},"checkpoint":{}}'
    (tmp_path / "state.json").write_text(state)
    for result in results():
        with pytest.raises(OSError, match=r"state\.json.*--resume.*--fresh"):
            result.write(tmp_path)
    assert (tmp_path / "state.json").read_text() == state


def test_quantities_are_floats_and_counts_are_ints_however_they_were_written():
    model = cosserat.Model.example("spring")
    value = np.array(model["load.pull.value"])
    value[2] = 0.3
    model["load.pull.value"] = value
    assert model["load.pull.value"] == [0, 0, 0.3]
    model["rod.spring.elements"] = 80.0
    model["gravity"], model["rod.spring.material.density"] = [0, 0, -10], 7800
    model["load.pull.history"] = [[0, 0], [1, 1]]
    for own in (model, pickle.loads(pickle.dumps(model))):
        tables = own.to_dict()
        assert (
            np.array(tables["gravity"]).dtype == np.array(own["load.pull.history"]).dtype == float
        )
        assert type(own["gravity.2"]) is type(own.start()["gravity.2"]) is float
        assert type(own["rod.spring.elements"]) is type(tables["analysis"]["steps"]) is int
    model["network.frame"] = {"nodes": {"points": [[0, 0, 0]]}, "members": {"pairs": [[1, 2]]}}
    assert np.array(model["network.frame.nodes.points"]).dtype == float
    assert np.array(model["network.frame.members.pairs"]).dtype == int


@pytest.mark.skipif(not hasattr(np.dtypes, "StringDType"), reason="needs NumPy 2")
def test_numpys_strings_are_text():
    model, text = cantilever(), np.dtypes.StringDType()
    model["joint.wall.between"] = np.array(["ground", "beam@0"], dtype=text)
    assert model["joint.wall.between"] == ["ground", "beam@0"]
    result = model.solve(derivatives=np.array(["load.tip.value"], dtype=text))
    assert result.derivatives["load.tip.value"]["tip.z"].shape[1] == 3


def test_any_truth_value_is_a_flag():
    model = cantilever()
    assert model.solve(rod_history=1, verify=0).rod_history["beam"].position.ndim == 3
    run = model.start(rod_history=np.int64(1), energies=1)
    run.finish()
    assert len(run.result().energies["strain"]) == len(run.result().rod_history["beam"].position)


def test_a_stepped_run_warns_of_each_rod():
    model = cantilever(force=(1e7, 0, 0))
    # Else so much tension makes it buckle in shear.
    model["rod.beam.rigid"] = ["shear"]
    for key in ("rod.beam", "joint.wall", "load.tip"):
        model[key + "2"] = model[key]
    model["joint.wall2.between.1"], model["load.tip2.at"] = "beam2@0", "beam2@1"
    with pytest.warns(cosserat.DoubtWarning, match="stretches") as caught:
        model.start().finish()
    assert [str(own.message).split("'")[1] for own in caught] == ["beam", "beam2"]
