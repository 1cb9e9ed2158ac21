"""The matrix D + N G of a controller with a model inside, against its closed form."""

import numpy as np
import pytest

from drm import Plant
from drm.closed_loop.controller.characteristic import characteristic
from drm.closed_loop.controller.law import Law
from drm.numerics.patches import Segments
from drm.plant.parts import dynamics_of


def test_only_the_error_of_the_model_is_fed_back():
    Q, model, G = (dynamics_of(Plant([[g]])) for g in ("3/(s+2)", "1/(s+1)", "2exp(-s)/(s+1)"))
    function, x = characteristic(Law(None, Q, model), G), np.linspace(-1, 1, 21)
    s = 1j + 0.1j * x
    true = 1 + 3 / (s + 2) * (2 * np.exp(-s) - 1) / (s + 1)
    with np.errstate(all="ignore"):
        found = function.enclose(Segments(np.array([1j]), np.array([0.1j])))
    modelled = np.polynomial.polynomial.polyval(x, found.terms.ravel())
    assert function.at(s).ravel() == pytest.approx(true)
    assert np.abs(modelled - true).max() <= found.error.item() < 1e-4
