"""The delays of a script's model in state space."""

import numpy as np
import pytest

import drm


def test_a_discrete_model_counts_its_delays_in_samples(write):
    text = "G = ss(0.5, 1, 4, 0, 2, 'InputDelay', 3, 'OutputDelay', 1);"
    z = np.exp(2 * 0.3j)
    response = drm.load(write(text, "plant.m")).response(0.3)[0].item()
    assert response == pytest.approx(4 / (z - 0.5) / z**4)
