import numpy as np
import pytest

import drm


def test_a_sharp_resonance_is_found():
    curves = drm.sweep(
        drm.Plant([[1]], [["1/(s^2+0.002s+1)"]]), measures="output_error", prove=False
    )
    assert curves.worst().value == pytest.approx(499, rel=1e-5)


def test_the_ripple_of_dead_time_is_followed():
    plant = drm.Plant([[1]], [["2s (1 - exp(-40s))/(s+1)^2"]])
    omega = np.linspace(0.5, 2, 20_000)
    peak = np.abs(plant.response(omega)[1]).max() - 1
    assert drm.sweep(plant, measures="output_error", prove=False).worst().value == pytest.approx(
        peak, rel=1e-3
    )
