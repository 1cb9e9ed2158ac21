"""MATLAB's model objects, written here in the layouts that MATLAB's own files have."""

import sys

import matio
import numpy as np
import pytest
import scipy.io
from scipy.io.matlab import MatlabObject

import drm
from drm.plant import Channel
from drm.readers.loading import load
from drm.readers.matlab.objects import object_model
from tests.readers.matlab.layouts import EMPTY, MATRICES, cell, current, record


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


def test_the_ss_of_2010():
    data = current("ss", MATRICES).properties["Data_"]
    parent = record(Data=0, dynamicsys=record(InputName=cell("a", "b").T))
    parent["Data"][0, 0] = data
    plant = drm.Plant(object_model(record(lti=parent), "ss", None))  # no library writes such a file
    assert plant.response(0)[0].ravel() == pytest.approx([-6, -11])
    assert [channel.name for channel in plant.inputs] == ["a", "b"]
