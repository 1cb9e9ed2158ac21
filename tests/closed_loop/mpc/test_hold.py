import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import drm
from drm.closed_loop.mpc.hold import held, sampled
from drm.closed_loop.mpc.predictive import step_samples


@pytest.mark.parametrize(
    ("plant", "step"),
    [
        (drm.Plant([["2 exp(-1.3s)/(5s+1)"]]), lambda t: 2 * (t > 1.3) * -np.expm1((1.3 - t) / 5)),
        (drm.Plant([["1/(s+1)^2 - exp(-2.2s)"]]), lambda t: 1 - (1 + t) * np.exp(-t) - (t > 2.2)),
        (drm.Plant([[3]]), lambda t: 3 * (t > 0)),
        (
            drm.Plant.from_state_space([[-2]], [[2]], [[1]], E=[[2]], dead_time=0.7),
            lambda t: (t > 0.7) * -np.expm1(0.7 - t),
        ),
        (
            drm.Plant([["(z + 1)/(z^2 (2z - 1))"]], sample_time=0.5),
            lambda t: lfilter([0, 0, 1, 1], [2, -1], np.ones(len(t))),
        ),
    ],
)
def test_a_hold_keeps_the_step_response(plant, step):
    A, B, C, D, _ = held(plant, 0.5)
    assert not D.any()
    assert_allclose(step_samples(A, B[:, 0], C[0], 20), step(np.arange(21) / 2), atol=1e-12)


def test_a_hold_agrees_with_python_control():
    system = control.tf([1, -2], [1, 0.4, 3])
    found = sampled(drm.Plant(system), 0.3).response([0.1, 2])[0].ravel()
    assert_allclose(found, control.c2d(system, 0.3)(np.exp(0.3j * np.array([0.1, 2]))))
