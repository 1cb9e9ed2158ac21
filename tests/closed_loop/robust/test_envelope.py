"""The envelope at one place, against plants that are drawn there."""

import numpy as np
import pytest

from drm.closed_loop.robust.envelope import Moduli, row_bounds
from drm.plant.model_error import ModelError


@pytest.mark.parametrize("s", [0.3j, 2j, -0.4 + 0j, -0.4 + 0.3j])
@pytest.mark.parametrize("size", [1, 2])
def test_no_plant_exceeds_it_also_left_of_the_axis(s, size):
    rng = np.random.default_rng(size)
    G, Gd, C = (rng.normal(size=(size, size, 2)) @ [1, 1j] * k for k in (1, 1, 0.15))
    errors = ModelError(
        *(np.full((size, 2 * size), x) for x in (1.0, 0.1, 0.3)),
        *(np.full(size, x) for x in (0.15, 0.2)),
    )
    Y = np.linalg.solve(np.eye(size) + G @ C, np.hstack([G, Gd, np.eye(size)]))
    moduli = [np.abs(M)[None] for M in (np.hstack([G, Gd]), Y, C @ Y)]
    bound = row_bounds(Moduli(np.array([s.imag]), np.array([-s.real]), *moduli), errors)[0]

    def signs(*shape):
        return rng.choice([-1, 1], (2000, *shape))

    own = (1 + 0.1 * signs(size, 2 * size)) * np.exp(0.3 * s * signs(size, 2 * size))
    shared = (1 + 0.15 * signs(1, size)) * np.exp(-0.1 * s * (1 + signs(1, size)))
    y = np.linalg.solve(np.eye(size) + G * own[..., :size] * shared @ C, Gd * own[..., size:])
    drawn = np.abs(np.hstack([y, C @ y])).sum(2).max(0)
    assert (drawn <= bound).all()
    assert (bound < 4 * drawn).all()


def test_it_is_reached_by_a_real_loop_left_of_the_axis():
    """y = Gd'/(1 − 0.2 G'), and both grow to 1.1 exp(0.4 · 0.3), G also by 1.15 exp(0.4 · 0.2)."""
    errors = ModelError(*(np.full((1, 2), x) for x in (1, 0.1, 0.3)), np.r_[0.15], np.r_[0.2])
    Y = np.full((1, 1, 3), 1 / 0.8)
    moduli = Moduli(np.zeros(1), np.r_[0.4], np.ones((1, 1, 2)), Y, 0.2 * Y)
    own = 1.1 * np.exp(0.12)
    y = own / (1 - 0.2 * own * 1.15 * np.exp(0.08))
    assert row_bounds(moduli, errors)[0] == pytest.approx([y, 0.2 * y], rel=1e-5)
