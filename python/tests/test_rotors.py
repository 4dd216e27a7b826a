"""Full sections, BeamDyn's files and sweeps."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from beams import AREA, DENSITY, DIAMETER, EI, cantilever, oscillator
from numpy.testing import assert_allclose

import cosserat

BLADE = Path(__file__).parents[2] / "examples/blade"
FIRST = 1.8751040687**2 * np.sqrt(EI / (DENSITY * AREA)) / (2 * np.pi)
# Goland's wing in BeamDyn's axes, where it is soft along X and its mass lies along Y.
STIFFNESS = np.diag([1e15, 1e15, 1e15, 1e15, 9.77e6, 0.987e6])
MASS = np.diag([35.71, 35.71, 35.71, 8.64, 0, 8.64])
MASS[2, 3] = MASS[3, 2] = 35.71 * 0.18288
MASS[0, 5] = MASS[5, 0] = -35.71 * 0.18288
GOLAND = np.array([48.15226, 95.70258, 243.73452]) / (2 * np.pi)


def write_blade(folder, members, stiffness=STIFFNESS, damping="0 damp_flag", modal=""):
    points = members[0] + [point for member in members[1:] for point in member[1:]]
    table = "\n".join(" ".join(map(str, point)) for point in points)
    sizes = "\n".join(f"{i + 1} {len(member)} - member" for i, member in enumerate(members))
    head = f"---\ntitle\n{len(members)} member_total\n{len(points)} kp_total\n{sizes}\nkp_xr\n(m)\n"
    (folder / "primary.dat").write_text(
        f'{head}{table}\n---\n5 order_elem\n"my blade.dat" BldFile\n'
    )
    both = "\n\n".join(
        "\n".join(" ".join(map(str, row)) for row in own) for own in (stiffness, MASS)
    )
    head = f"---\ntitle\n2 station_total\n{damping}\n---\nmu1\n(-)\n0 0 0 0 1e-4 1e-4\n{modal}---\n"
    (folder / "my blade.dat").write_text(f"{head}0.0\n{both}\n\n1.0\n{both}\n")
    return clamped({"beamdyn": {"file": str(folder / "primary.dat")}})


def clamped(rod):
    return cosserat.Model(
        {
            "rod": {"wing": rod},
            "joint": {"root": {"kind": "rigid", "between": ["ground", "wing@0"]}},
            "probe": {"tip": {"at": "wing@1"}},
            "analysis": {"kind": "modes", "count": 3, "mesh_accuracy": 1e-6},
        }
    )


STRAIGHT = [[[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 6.096, 0]]]


@pytest.mark.parametrize("form", ["centre", "matrix", "table"])
def test_every_form_of_a_full_section_gives_golands_wing(form):
    order = np.ix_(*[[2, 0, 1, 5, 3, 4]] * 2)
    stiffness, mass = STIFFNESS[order], MASS[order]
    upper = [(i, j) for i in range(6) for j in range(i, 6)]
    columns = {
        f"{k}{i + 1}{j + 1}": [own[i, j]] * 2
        for k, own in (("k", stiffness), ("m", mass))
        for i, j in upper
    }
    parts = {"mass_per_length": 35.71, "inertia": [8.64, 8.64, 0], "mass_centre": [0, 0.18288]}
    section = {
        "centre": {"stiffness": stiffness, **parts},
        "matrix": {"stiffness": stiffness, "mass": mass},
        "table": {"file": {"xi": [0, 1], **columns}},
    }[form]
    shape = {"kind": "straight", "from": [0, 0, 0], "to": [6.096, 0, 0]}
    result = clamped({"shape": shape, "section": {"kind": "stiffness", **section}}).solve()
    assert_allclose(result.frequencies, GOLAND, rtol=2e-6)


@pytest.mark.parametrize("modal", ["", "---\n2 n_modes\n0.1, 0.2 zeta\n"], ids=["old", "new"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(" 0", ",\t0").replace("e-4", "D-04").upper().encode(),
        lambda text: (
            text.replace("title\n", "new BldFile\n---\n").replace("0 0 0 0 1e", "4*0 1e").encode()
        ),
    ],
    ids=["plain", "windows", "fortran", "titled"],
)
def test_a_blade_file_is_read_however_it_was_saved(modal, save, tmp_path):
    model = write_blade(tmp_path, STRAIGHT, damping="1 damp_type", modal=modal)
    for path in tmp_path.iterdir():
        path.write_bytes(save(path.read_text()))
    model["analysis.damped"] = True
    model = pickle.dumps(model)
    for path in tmp_path.iterdir():
        path.unlink()
    assert_allclose(pickle.loads(model).solve().damping_ratios, 1e-4 * np.pi * GOLAND, rtol=1e-5)


def test_members_meet_at_a_corner_and_twist_turns_about_minus_z(tmp_path):
    stiffness = np.diag([1e15, 1e15, 1e15, 4e6, 1e6, 2e6])
    model = write_blade(
        tmp_path, [[[0, 0, 0, 0], [0, 0, 3, 0]], [[0, 0, 3, 0], [0, 0.6, 3.8, 0]]], stiffness
    )
    model["analysis"] = {"kind": "static"}
    model["load.tip"] = {"kind": "force", "at": "wing@1", "value": [1, 0, 0]}
    bending, torsion = ((3.8**3 - 0.8**3) / 3 + 1 / 3) / 1e6, 0.6**2 * 3 / 2e6
    assert model.solve().probes["tip.x"][-1] == pytest.approx(bending + torsion, rel=1e-5)
    write_blade(tmp_path, [[[0, 0, 0, 30], [0, 0, 3, 30]]], stiffness)
    soft = np.array([np.cos(np.pi / 6), -np.sin(np.pi / 6)])
    expected = 9 * (np.array([1, 0]) / 4e6 + soft * soft[0] * (1 / 1e6 - 1 / 4e6))
    assert_allclose([model.solve().probes[f"tip.{axis}"][-1] for axis in "xy"], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        (
            "primary.dat",
            "-0.10   0     10      5",
            "-0.10   0     10",
            "line 11: a key point takes 4",
        ),
        ("primary.dat", "-0.10   0     10", "-0.10   0     1O", "line 11: .*`1O`"),
        ("primary.dat", "-0.10   0     10", "-0.10   0      3", "line 11: z must rise"),
        ("primary.dat", "5   kp_total\n1   5", "4   kp_total\n1   4", "line 13: kp_total is 4"),
        ("primary.dat", "blade.dat", "other.dat", "line 17: there is no blade file"),
        ("blade.dat", "3   station_total", "4   station_total", "ends in station 4"),
        (
            "blade.dat",
            "3   station_total",
            "2   station_total",
            "line 29: the 2 stations must rise",
        ),
        ("blade.dat", "1.5e+08", "-1.5e+08", "line 15: the stiffness of station 1"),
        ("blade.dat", "        -8\n", "         8\n", "line 37: the mass of station 2"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(name, old, new, said, tmp_path):
    shutil.copytree(BLADE, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text((BLADE / name).read_text().replace(old, new, 1))
    with pytest.raises(cosserat.InputError, match=f"{name}.*{said}"):
        cosserat.Model.load(tmp_path / "campbell.toml").solve()


def test_modal_damping_is_said_to_be_ignored(tmp_path):
    with pytest.warns(cosserat.DoubtWarning, match="line 4: modal damping is ignored"):
        write_blade(tmp_path, STRAIGHT, damping="2 damp_type").solve()


def test_modes_keep_their_columns_through_a_crossing():
    model = cantilever(kind="modes", count=2)
    del model["load"]
    model["rod.beam.section"] = {"kind": "rectangle", "width": 0.002, "height": 0.003}
    model["sweep"] = {"key": "rod.beam.section.width", "from": 0.002, "to": 0.03, "points": 15}
    sweep = model.solve().sweep
    per_side = FIRST / (DIAMETER / 4) / np.sqrt(12)
    assert_allclose(
        sweep["mode1.frequency_hz"], per_side * sweep["rod.beam.section.width"], rtol=1e-3
    )
    assert_allclose(sweep["mode2.frequency_hz"], per_side * 0.003, rtol=1e-3)


def test_a_whirl_is_followed_through_its_critical_speed():
    model = cantilever(kind="modes", count=2)
    del model["load"]
    model["spin"] = {"axis": [1, 0, 0], "rate": 1}
    model["sweep"] = {"key": "spin.rate", "from": 1, "to": 40, "points": 14}
    sweep = model.solve().sweep
    turns = sweep["spin.rate"] / (2 * np.pi)
    assert_allclose(sweep["mode1.frequency_hz"], np.abs(FIRST - turns), atol=1e-4 * FIRST)
    assert_allclose(sweep["mode2.frequency_hz"], FIRST + turns, rtol=1e-4)


def test_the_command_sweeps_a_static_run_and_buckling(tmp_path):
    def swept(model, option):
        model.save(tmp_path / "beam.toml")
        words = ["run", "beam.toml", "--out", "out", "--sweep", option]
        subprocess.run([sys.executable, "-m", "cosserat", *words], cwd=tmp_path, check=True)
        assert "<svg" in (tmp_path / "out/sweep.svg").read_text()
        return np.genfromtxt(tmp_path / "out/sweep.csv", delimiter=",", names=True)

    scale = np.linspace(1, 2, 5) ** 4
    table = swept(cantilever(), "rod.beam.section.diameter=0.004:0.008:5")
    assert_allclose(table["tipz"], -1e-3 / (3 * EI * scale), rtol=1e-3)
    table = swept(
        cantilever([-1, 0, 0], kind="buckling", count=1), "rod.beam.section.diameter=0.004:0.008:5"
    )
    assert_allclose(table["mode1load_factor"], np.pi**2 / 4 * EI * scale, rtol=1e-3)


def test_a_sweep_warns_where_a_point_does_and_refuses_what_is_no_model():
    model = cantilever([-1, 0, 0])
    model["sweep"] = {"key": "load.tip.value.0", "values": [-1, -5, -7, -8]}
    with pytest.warns(cosserat.DoubtWarning, match="at load.tip.value.0 = -7: .*critical point"):
        model.solve()
    model["sweep"] = {"key": "rod.beam.section.diameter", "from": 0.004, "to": -1}
    with pytest.raises(cosserat.InputError, match="diameter = -1.*positive"):
        model.solve()


def test_a_sweep_through_no_load_has_no_doubt():
    model = cantilever([0, 0, -1e-3])
    model["sweep"] = {"key": "load.tip.value.2", "values": [-1e-3, 0, 1e-3]}
    assert_allclose(model.solve().sweep["tip.z"], np.array([-1e-3, 0, 1e-3]) / (3 * EI), rtol=1e-3)


def test_a_static_rotor_has_derivatives_by_its_rate():
    model = cantilever((0, 0, 0))
    model["spin"] = {"axis": [0, 0, 1], "rate": 10}
    slope = model.solve(derivatives="spin.rate").derivatives["spin.rate"]["wall.fx"][-1]
    assert slope == pytest.approx(-DENSITY * AREA * 10, rel=1e-4)


def test_a_sweep_of_all_the_modes_that_there_are_misses_no_spare_ones():
    model = oscillator()
    model["analysis"] = {"kind": "modes", "count": 1}
    model["sweep"] = {"key": "spring.coil.stiffness", "from": 50, "to": 200}
    sweep = model.solve().sweep
    rates = np.sqrt(sweep["spring.coil.stiffness"] / 2)
    assert_allclose(2 * np.pi * sweep["mode1.frequency_hz"], rates, rtol=1e-8)
