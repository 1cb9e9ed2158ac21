import pytest

import drm
from tests.readers.matlab.layouts import SAMPLED, save_v7


def test_a_matrix_that_is_stable_only_if_discrete(tmp_path, write):
    typed = write("[model]\n" + "".join(f"{k} = {v}\n" for k, v in SAMPLED.items()), "typed.toml")
    for path in (save_v7(tmp_path / "m.mat", **SAMPLED), typed, write("A=.9;B=1;C=1;", "m.m")):
        with pytest.warns(UserWarning, match="may be discrete"):
            assert "sample_time" in drm.load(path).notes[0]
    settled = drm.load(write("model = { file = 'm.mat', sample_time = 0 }"))
    assert not any("discrete" in note for note in settled.notes)
