import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import drm
from drm.clock import Deadline
from drm.plant.dynamics.instability import as_function
from drm.plant.parts import dynamics_of
from drm.plant.properties.rhp_zeros import limiting_zero_anywhere, zero_limit

NONE = np.zeros(0, dtype=complex)


def search(G, poles=NONE, high=1e3):
    return limiting_zero_anywhere(
        as_function(dynamics_of(drm.Plant(G))), 1e-4, high, poles, NONE, Deadline(60)
    )


@given(st.floats(-2, 2), st.floats(0.05, 1.55))
def test_a_planted_pair_is_found_without_hints(log_size, angle):
    zero = 10**log_size * np.exp(1j * angle)
    middle, last = 2 * zero.real, abs(zero) ** 2
    found = search([[f"(s^2 - {middle}s + {last})(s - 900)/((s+1)(s+0.1)(s+30))"]])
    assert (found.zero, found.counted) == (pytest.approx(zero), True)
    found = search([[f"(s^2 + {middle}s + {last})/((s+1)(s+0.1)(s-2))"]], np.array([2 + 0j]))
    assert (found.zero, found.counted) == (None, True)


def test_zeros_that_only_dead_time_makes():
    assert search([["1 - 3exp(-2s)"]], high=1).zero == pytest.approx(np.log(3) / 2)
    G = [["-3 exp(-11s)/(20s+1)", "3 exp(-4s)/(24s+1)"], ["-exp(-4s)/(5s+1)", "-3 exp(-s)/(5s+1)"]]
    found = drm.screen(drm.Plant(G)).bandwidths
    assert found.transmission_zero == pytest.approx(0.3192 + 0.7876j, abs=1e-4)
    assert (found.zeros_counted, found.zeros_up_to) == (True, 2)


def test_a_double_zero_is_counted_twice():
    found = search([["(s-2)^2/(s+1)^3"]])
    assert (found.zero, found.counted) == (pytest.approx(2), True)


def test_the_limits_in_skogestad_and_postlethwaite():
    assert zero_limit(4) == 2
    assert zero_limit(1j) == pytest.approx(0.87, abs=5e-3)


@pytest.mark.parametrize(
    ("G", "pole", "zero"),
    [
        ([["(s-2)/(s+1)"]], 2, 2),  # the pole is another element's
        ([["(s-2.0001)/(s-2)"]], 2, 2.0001),
        ([["(s-2)/(s+1)", 0], [0, "1/(s-2)"]], 2, 2),
        ([[1, "1e-6 exp(-s)/(s-2)"], [0, 1e5]], 2, 2),  # det G is constant
        ([["(s-2)/(s+1)", 0], [0, "1/(s-2)^2"]], 2, 2),
        ([["(s^2-2s+5)/(s+1)^2", 0], [0, "1/(s^2-2s+5)"]], 1 + 2j, 1 + 2j),
        ([["(s-2)(s-1)/(s+1)^2", 0], [0, "1/(s-2)"]], 2, 1),
        ([["(s-2)/((s-2)(s+1))"]], 2, None),
        ([["1/(s-2)", 0], [1, "1/(s-2)^2"]], 2, None),
        ([["1/(s-2)", "1/(s-2)"], ["1/(s-2)", "1/(s-2) + 1/(s+1)"]], 2, None),
    ],
)
def test_a_zero_at_the_place_of_a_pole(G, pole, zero):
    found = search(G, np.array([pole, np.conj(pole)], dtype=complex), high=10)
    assert (found.zero, found.counted) == (zero and pytest.approx(zero, rel=1e-3), True)
