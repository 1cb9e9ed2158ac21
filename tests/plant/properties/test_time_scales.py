import numpy as np
import pytest

import drm
from drm.plant.properties.time_scales import corner_span, half_power_intervals, unstable_poles


def test_a_slow_unstable_pole_beside_a_fast_one_is_seen_everywhere():
    plant = drm.Plant([["1/((s-5e-6)(0.0001s+1))"]])
    assert unstable_poles(plant) == pytest.approx([5e-6])
    assert "unstable, with a pole at s = 5e-06" in plant.notes[-1]
    assert corner_span(plant) == pytest.approx((5e-6, 1e4))
    assert not drm.loops.is_stable(plant, lambda s: np.full((len(s), 1, 1), 1e-6))
    assert drm.loops.is_stable(plant, lambda s: np.full((len(s), 1, 1), 1e-5))


def test_half_power_frequencies_have_closed_forms():
    before, past = half_power_intervals(drm.Plant([["3 exp(-s)/(5s+1)", "1/(s+1)^2", "1/s", 2]]))
    expected = [0.2, (2**0.5 - 1) ** 0.5]
    assert (before[0, :2] <= expected).all() and (past[0, :2] >= expected).all()
    assert np.isnan(past[0, 2:]).all()
