import numpy as np
import pytest

from drm.plant import Plant
from drm.readers.loading import load


@pytest.mark.parametrize(
    "typed",
    [r'"\frac{4\times e^{-3s}}{s+1}"', r"'4\mathrm{e}^{-3s}/(s+1)'", r'"4\text{exp}(-3s)/(s+1)"'],
)
def test_latex_in_a_plant_file(write, typed):
    plant = load(write(f"model.G = {typed}"))
    assert plant.response(1)[0].item() == pytest.approx(4 * np.exp(-3j) / (1 + 1j))


def test_a_windows_path_in_double_quotes_and_the_files_read(write, tmp_path):
    (tmp_path / "data").mkdir()
    np.savez(model := tmp_path / "data" / "tank.npz", G=1)
    path = write(r'model.file = "data\tank.npz"')
    assert load(path).select().with_limits({"y1": 2}).files == (path, model)
    assert (load(model).files, Plant(1).files) == ((model,), ())
