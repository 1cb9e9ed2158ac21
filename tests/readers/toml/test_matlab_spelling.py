import numpy as np
import pytest

import drm
from tests.readers.script.examples import LAG, P, S


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("G = \"tf(2, [5 1], 'InputDelay', 1)\"", LAG * np.exp(-S)),
        ("G = '2/(5s+1);'", LAG),
        ("G = '[2/(5*s+1), 1; 0 -3]'", [[LAG, 1], [0, -3]]),
        ("G = [['tf(2, [5 1])', '3/(s+1)']]", [[LAG, 3 / (S + 1)]]),
        ("A = '[-1 1; 0 -2]'\nB = '[1 2; 0 1]'\nC = '[1 0; 3 1];'", P),
        ("G = '[1, 2]'\ndead_time = '[0, 1]'", [[1, 2 * np.exp(-S)]]),
        ("G = '2^3^2'", 512),
    ],
)
def test_matlab_spelling_in_a_plant_file(write, keys, expected):
    plant = drm.load(write(f"[model]\n{keys}"))
    assert plant.response(S.imag)[0][0] == pytest.approx(np.atleast_2d(expected))


def test_text_that_loaded_before_keeps_its_meaning(write, refusal):
    with pytest.warns(UserWarning, match="one element"):
        plant = drm.load(write("model.G = '[5/(s+1) -2/(3s+1)]'"))
    assert plant.response(0)[0].item() == pytest.approx(3)
    assert "ambiguous" in refusal(write("model.G = '[1,500]'"))
