import numpy as np
import pytest
from numpy.testing import assert_allclose

from drm.numerics.laplace import NotCausal, StepSampler, discrete_steps

SAMPLER = StepSampler(0.01, 4096)


def test_a_lag_with_dead_time():
    time = 0.01 * np.arange(2048)
    step = SAMPLER.step(np.exp(-2 * SAMPLER.s) / (3 * SAMPLER.s + 1), 2)
    smooth = np.abs(time - 2) > 0.1  # the kink is blurred
    assert_allclose(step[smooth], -np.expm1(-np.maximum(time - 2, 0) / 3)[smooth], atol=5e-5)


def test_an_unstable_pole_is_refused():
    with pytest.raises(NotCausal):
        SAMPLER.step(np.exp(-2 * SAMPLER.s) / (SAMPLER.s - 1), 2)


def test_discrete_steps_are_geometric_sums():
    poles = np.array([[0.5, 0.9, -0.3]])
    steps = discrete_steps(lambda s: 1 / (np.exp(2 * s)[:, None, None] - poles), 2, 50, np.zeros(0))
    assert_allclose(steps, (1 - poles ** np.arange(51)[:, None, None]) / (1 - poles), atol=1e-6)
