"""A model in minutes, against the same model written in seconds."""

import numpy as np

from drm import Plant
from drm.numerics.patches import Segments
from drm.plant.dynamics.retimed import retimed
from drm.plant.parts import dynamics_of


def test_the_enclosure_has_its_lags_and_dead_times_in_the_new_unit():
    in_seconds = retimed(dynamics_of(Plant([["exp(-2s)/(3s+1)"]])), 60)
    with np.errstate(all="ignore"):
        model = in_seconds.enclose(Segments(np.array([0.01j]), np.array([0.001j]))).values()
    x = np.linspace(-1, 1, 21)
    s = 0.01j + 0.001j * x
    modelled = np.polynomial.polynomial.polyval(x, model.terms.ravel())
    assert np.abs(modelled - np.exp(-120 * s) / (180 * s + 1)).max() <= model.error.item() < 1e-5
