import matio
import pytest

import drm
from tests.readers.workspace.arrays import WRITERS


@pytest.fixture
def save(tmp_path):
    def save_as(data, name="v7.mat"):
        WRITERS[name](tmp_path / name, data)
        return tmp_path / name

    return save_as


@pytest.fixture
def load_saved(tmp_path, write):
    def saved(variable=None, **variables):
        matio.save_to_mat(str(tmp_path / "model.mat"), variables, version="v7")
        choice = f"variable = '{variable}'" if variable else ""
        return drm.load(write(f"[model]\nfile = 'model.mat'\n{choice}"))

    return saved
