import drm
from tests.readers.matlab.layouts import MATRICES, SAMPLED, cell, current, save_v7


def test_an_object_with_the_same_a_gives_the_sample_time(tmp_path):
    twin = current("ss", MATRICES | {"a": [[0.9]], "Ts": 2.0})
    assert drm.load(save_v7(tmp_path / "m.mat", **SAMPLED, sys=twin)).sample_time == 2


def test_a_static_object_beside_a_discrete_one(tmp_path):
    static = current("tf", {"num": cell([2.0]), "den": cell([1.0])})
    path = save_v7(tmp_path / "m.mat", G=current("ss", MATRICES | {"Ts": 2.0}), Gd=static)
    assert drm.load(path).response(1)[1].item() == 2
