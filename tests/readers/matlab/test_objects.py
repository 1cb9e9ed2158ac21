"""MATLAB's model objects, written here in the layouts that MATLAB's own files have."""

import sys

import matio
import numpy as np
import pytest
import scipy.io
from matio.utils.matclass import MatlabOpaque
from scipy.io.matlab import MatlabObject

from drm.plant import Channel
from drm.readers.loading import load

EMPTY = np.zeros((0, 0))
MATRICES = {"a": [[0.5]], "b": [[1.0, 2.0]], "c": [[3.0]], "d": [[0.0, 1.0]], "e": EMPTY}


def cell(*items):
    array = np.empty((1, len(items)), dtype=object)
    for k, item in enumerate(items):
        array[0, k] = np.array([item]) if isinstance(item, str) else np.array(item, ndmin=2)
    return array


def record(**fields):
    array = np.empty((1, 1), dtype=[(name, object) for name in fields])
    for name, value in fields.items():
        array[name][0, 0] = np.array(value, ndmin=2)
    return array


def current(kind, data, delay=None, **own):
    data = {"Ts": 0.0} | data | {"Delay": record(**{"Input": [[0.0], [0.0]]} | (delay or {}))}
    inner = {name: np.array(value, ndmin=2) for name, value in data.items()}
    return MatlabOpaque({"Data_": MatlabOpaque(inner, f"ltipack.{kind}data"), **own}, kind)


@pytest.fixture
def save(tmp_path):
    def save_as(version="v7", **variables):
        matio.save_to_mat(str(tmp_path / "model.mat"), variables, version=version)
        return tmp_path / "model.mat"

    return save_as


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_ss_with_names_delays_a_descriptor_and_a_disturbance_group(save, version):
    system = current(
        "ss",
        MATRICES | {"e": [[2.0]]},
        {"Input": [[1.0], [2.0]], "Output": 0.5, "Internal": EMPTY},
        InputName_=cell("feed", "valve").T,
        OutputName_=cell("level"),
        OutputUnit_=cell("m"),
        InputGroup_=record(Disturbance=1.0, Manipulated=2.0),
        TimeUnit_=np.array(["minutes"]),
    )
    plant = load(save(version, tank=system))
    G, Gd = plant.response(1)
    assert G.item() == pytest.approx((6 / (2j - 0.5) + 1) * np.exp(-2.5j))
    assert Gd.item() == pytest.approx(3 / (2j - 0.5) * np.exp(-1.5j))
    assert plant.outputs + plant.disturbances == (Channel("level", 1, "m"), Channel("feed", 1))
    assert plant.time_unit == "min"


def test_discrete_tf_counts_delays_in_samples(save):
    data = {"num": cell([0.0, 1], [2.0]), "den": cell([1, -0.5], [1.0]), "Ts": 2.0}
    plant = load(save(G=current("tf", data, {"IO": [[3.0, 0.0]]}), Gd=np.array([[4.0]])))
    z = np.exp(0.6j)
    assert np.append(*plant.response(0.3)) == pytest.approx([z**-3 / (z - 0.5), 2, 4])


def test_parameters_beside_an_object_are_not_taken_for_the_model(save):
    parameters = dict.fromkeys("abcg", np.array([[9.81]]))
    plant = load(save(sys=current("ss", MATRICES), **parameters))
    assert plant.response(0)[0].ravel() == pytest.approx([-6, -11])


def test_old_ss(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matio", None)
    parent = record(Ts=0, ioDelay=[[1, 0]], InputDelay=[[0], [2]], InputName=cell("a", "b").T)
    fields = {name: cell(value) for name, value in MATRICES.items()}
    system = MatlabObject(record(**fields, lti=parent), "ss")
    scipy.io.savemat(tmp_path / "old.mat", {"sys": system})
    plant = load(tmp_path / "old.mat")
    expected = [3 / (1j - 0.5) * np.exp(-1j), (6 / (1j - 0.5) + 1) * np.exp(-2j)]
    assert plant.response(1)[0].ravel() == pytest.approx(expected)
    assert [channel.name for channel in plant.inputs] == ["a", "b"]


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (current("ss", MATRICES, {"Internal": 2.0}), "internal delays"),
        (current("ss", MATRICES, {"Other": 2.0}), "the delay 'Other' cannot be applied"),
        (current("ss", MATRICES | {"Ts": -1.0}), "sample time is unspecified"),
        (current("ss", {"a": 1.0}), "layout is not read"),
        (current("zpk", {"k": 1.0}), "layout is not read"),
        (current("idgrey", {}), "class 'idgrey' is not read: convert it with ss(sys)"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(save, refusal, system, cause):
    assert cause in refusal(save(sys=system))


def test_a_plant_file_must_not_contradict_the_object(save, write, refusal):
    save(sys=current("ss", MATRICES, TimeUnit_=np.array(["hours"])))
    assert "time unit is h" in refusal(write("time_unit = 's'\nmodel.file = 'model.mat'"))
    assert "own sample time" in refusal(write("model = { file = 'model.mat', sample_time = 1 }"))


def test_without_the_extra(save, refusal, monkeypatch):
    path = save(sys=current("ss", MATRICES))
    monkeypatch.setitem(sys.modules, "matio", None)
    assert "pip install mat-io" in refusal(path)


@pytest.mark.parametrize(
    ("name", "omega", "expected"),
    [
        ("column_a_v4.mat", 0.01, 18.247292 - 35.710276j),
        ("column_a_v5.mat", 0.01, 18.247292 - 35.710276j),
        ("column_a.toml", 0.01, 18.247292 - 35.710276j),
        ("column_a_lv_packed.mat", 0, 87.540347),
        ("iss_sparse.mat", 1, 4.509470e-05 - 2.000655e-03j),
        ("ss_object.mat", 1, -0.753561 + 0.758529j),
        ("tf_object.mat", 2, -2),
    ],
)
def test_files_that_matlab_wrote(public, name, omega, expected):
    assert load(public / name).response(omega)[0][0, 0, 0] == pytest.approx(expected, rel=1e-6)


def test_leaking_integrators_give_the_gain_or_a_pole(public):
    gain = load(public / "column_a.toml").response(0)[0][0, 0, 0]
    assert np.isnan(gain) or gain == pytest.approx(87.5403, abs=1e-4)


def test_tennessee_eastman(public):
    stored = scipy.io.loadmat(public / "tennessee_eastman.mat", simplify_cells=False)["Gusc"][0, 0]
    A, B, C = (stored[name][0, 0] for name in "abc")
    full = C @ np.linalg.solve(3j * np.eye(50) - A, B) + stored["d"]
    G, Gd = load(public / "tennessee_eastman.toml").response(3)
    assert G[0, 0] == pytest.approx(full[6, :12] * 10 / 54.1)
    assert Gd[0, -1] == pytest.approx(full[21, 12:19] / 0.2)


def test_a_damaged_file_that_matlab_wrote(public, refusal):
    assert "damaged" in refusal(public / "unreadable.mat")
