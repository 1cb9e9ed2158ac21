import numpy as np
import pytest

import drm
from tests.readers.matlab.layouts import MATRICES, current, record


def test_a_model_inside_a_struct_and_a_cell(load_saved):
    models = np.empty((1, 2), dtype=object)
    models[0] = [current("ss", MATRICES | {"c": [[gain]]}) for gain in (1.0, 2.0)]
    a = record(b=0)
    a["b"][0, 0] = models
    assert load_saved("a.b{2}", a=a).response(0)[0][0, 0, 0] == pytest.approx(-4)
    for variable, cause in [
        (None, r"a.b\{1\} and a.b\{2\}"),
        ("a.b{3}", "1×2"),
        ("a.c", "no field"),
    ]:
        with pytest.raises(drm.InputError, match=cause):
            load_saved(variable, a=a)
