import pytest

import drm
from drm.analyses.design.interior import Interior
from tests.analyses.design.plants import single


@pytest.mark.usefixtures("short_search")
def test_only_the_shared_dead_time_of_a_disturbance_is_unseen():
    """The first output is an early warning, so the second can be held in spite of its dead time."""
    G = [[0], ["10exp(-2s)/(10s+1)"]]
    warned = drm.design(drm.Plant(G, [["0.5/(0.1s+1)"], ["8exp(-4s)/(10s+1)"]]), budget=None)
    blind = drm.design(drm.Plant(G, [[0], ["8exp(-4s)/(10s+1)"]]), budget=None)
    assert warned.upper >= warned.lower > blind.upper
    assert blind.if_measured[("d1",)] > blind.upper


def test_degrees_that_cancel_do_not_lower_the_upper_end():
    Gd = "0.05 z^-5/(1/(z-0.1) - 1/(z-0.2))/(z-0.9)"
    result = drm.design(single("50 z^-1/(z-0.9)", Gd, sample_time=1))
    assert result.verdict == "achievable" and 1.4 < result.lower <= result.upper < 1.78


def test_dead_times_that_cancel_do_not_lower_the_upper_end():
    # This Gd is exp(−3s)/(s+1). With its 5 s taken out it would grow like exp(2s).
    Gd = "exp(-5s)/(s+1)^2/((1 + exp(-2s))/(s+1) - 1/(s+1))"
    assert Interior(single("1/(s+1)", Gd), []).unseen_delays.item() <= 3
