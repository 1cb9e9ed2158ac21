"""Each connection of models has the response that the same operation on matrices gives."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from drm import InputError
from drm.numerics import state_space
from drm.numerics.state_space import Realization

S = 0.3 + 0.7j


def response(system, x=S):
    return system.C @ np.linalg.solve(system.pencil(x), system.B) + system.D


def model(seed, rows=2, columns=2, descriptor=False):
    draw = np.random.default_rng(seed).normal
    shapes = [(3, 3), (3, columns), (rows, 3), (rows, columns), *[(3, 3)] * descriptor]
    return Realization(*(draw(size=shape) for shape in shapes))


@pytest.mark.parametrize("descriptor", [False, True])
def test_connections(descriptor):
    first, second, wide = model(1, descriptor=descriptor), model(2), model(3, columns=3)
    F, G, W = map(response, (first, second, wide))
    for system, expected in [
        (state_space.in_series(first, second), G @ F),
        (state_space.in_series(wide, first), F @ W),
        (state_space.added(first, second, state_space.gain(np.eye(2))), F + G + np.eye(2)),
        (state_space.appended(first, wide), block_diag(F, W)),
        (state_space.from_blocks([[first, wide], [second, wide]]), np.block([[F, W], [G, W]])),
        (first.transposed(), F.T),
        (first.scaled(np.array([2, 3]), np.array([5, 7])), F * [[10, 14], [15, 21]]),
    ]:
        assert response(system) == pytest.approx(expected)


def test_the_companion_form_keeps_small_coefficients_and_drops_leading_zeros():
    above, below = np.array([0, 0, 2e-20, 1e-20]), np.array([0, 4.0, 3, 2])
    found = response(state_space.companion(above, below))[0, 0]
    assert found == pytest.approx(np.polyval(above, S) / np.polyval(below, S), rel=1e-12, abs=0)
    with pytest.raises(InputError, match="improper"):
        state_space.companion(below, above)


def test_the_bilinear_map_and_its_inverse():
    system, period = model(4), 0.2
    discrete = state_space.to_discrete(system, period)
    z = (2 + S * period) / (2 - S * period)
    assert response(discrete, z) == pytest.approx(response(system))
    assert response(state_space.to_continuous(discrete, period)) == pytest.approx(response(system))
